//! Everything on a board but the controller.

use super::BoardPlan;
use super::changeover::Changeover;
use super::dvi::DviPins;
use super::picture::TestPicture;
use super::pll::Pll;
use super::reset::ResetTimer;
use super::self_test::SelfTest;
use crate::board::link::{Bridge, VideoLayout};
use crate::cores::control::{AxiLitePort, WishbonePort};
use crate::cores::outputs::dvi::SYMBOL_BITS;
use crate::cores::video::StreamPort;
use crate::hdl::prelude::*;
use crate::verilog::Direction;

/// What a controller needs on a board: a clock, a reset, a picture, a self-test and a serial link.
///
/// ```text
/// oscillator ─► (PLL) ─► aclk          button ─► reset timer ─► aresetn
///
/// test picture ─► changeover ─► controller ─┬─► panel_out
///                  ▲      │         ▲       └─► self-test ─► LEDs
/// serial ◄─► bridge ◄─────┘ ◄─ bus ─┘
/// ```
///
/// The self-test needs every clock to be as it was simulated, so until it ends the serial input
/// reads as idle and the panel's inputs as 0. Without a PLL, the oscillator is the port `aclk`.
#[derive(LogicBlock)]
pub(super) struct Support {
    oscillator: Input<bool>,
    /// No input need be synchronous to the clock.
    button: Input<bool>,
    serial_rx: Input<bool>,
    serial_tx: Output<bool>,
    pass_led: Output<bool>,
    fail_led: Output<bool>,
    panel_out: Lanes<Output<bool>>,
    panel_in: Lanes<Input<bool>>,
    /// For parallel video: it rises in the middle of each pixel.
    pixel_clock: Output<bool>,
    /// For DVI: blue, green, red and the clock lane.
    tmds: Lanes<Output<bool>>,
    /// The pins that the board needs at one level.
    tied: Lanes<Output<bool>>,
    /// The clock of the whole design, if a PLL makes it, and its reset.
    clock: Output<bool>,
    serial_clock: Output<bool>,
    running: Output<bool>,
    pll_locked: Output<bool>,
    /// Each `core_NAME` is joined to the controller's port `NAME`.
    core_s_axis_video: StreamPort<Out, In>,
    core_m_axis_video: StreamPort<In, Out>,
    core_s_axi: AxiLitePort<Out, In>,
    core_wb: WishbonePort<Out, In>,
    core_bypass_pin: Output<bool>,
    core_tmds_symbols: Lanes<Input>,
    /// The controller's panel ports, as a row of bits in each direction.
    to_panel: Lanes<Input<bool>>,
    from_panel: Lanes<Output<bool>>,
    pll: Vec<Pll>,
    dvi: Vec<DviPins>,
    reset: ResetTimer,
    picture: TestPicture,
    changeover: Changeover,
    self_test: SelfTest,
    bridge: Bridge,
    tested: Reg<bool>,
    /// For each pin, its bit among the panel's ports, and whether it is inverted.
    out_bit: Vec<Const>,
    out_inverted: Vec<Const<bool>>,
    in_bit: Vec<Const>,
    in_inverted: Vec<Const<bool>>,
    tied_level: Vec<Const<bool>>,
    pressed_low: Const<bool>,
    button_bypasses: Const<bool>,
    lit_low: Const<bool>,
    is_stream: Const<bool>,
}

impl Support {
    pub(super) fn new(plan: &BoardPlan) -> Self {
        let (board, panel, controller) = (&plan.board, &plan.panel, plan.config.controller());
        let (common, layout) = (&controller.common, VideoLayout::new(controller, panel.video()));
        let bits = |way| plan.pins(way).map(|pin| Const::new(pin.bit)).collect();
        let inverted = |way| plan.pins(way).map(|pin| Const::flag(pin.active_low)).collect();
        let is_serial = plan.is_serial();
        Self {
            oscillator: Input::default().only_if(plan.pll.is_some()),
            button: Input::default().only_if(board.button.is_some()),
            serial_rx: Input::default(),
            serial_tx: Output::default(),
            pass_led: Output::default(),
            fail_led: Output::default().only_if(board.fail_led.is_some()),
            panel_out: Lanes::new(plan.pins(Direction::Output).count(), Output::default()),
            panel_in: Lanes::new(plan.pins(Direction::Input).count(), Input::default()),
            pixel_clock: Output::default().only_if(plan.monitor.is_some() && !is_serial),
            tmds: Lanes::new(4 * usize::from(is_serial), Output::default()),
            serial_clock: Output::default().only_if(is_serial),
            core_bypass_pin: Output::default().only_if(common.has_bypass_pin),
            core_tmds_symbols: Lanes::new(3 * usize::from(is_serial), Input::new(SYMBOL_BITS)),
            dvi: Vec::from_iter(is_serial.then(DviPins::default)),
            button_bypasses: Const::flag(common.has_bypass_pin),
            tied: Lanes::new(board.tied.len(), Output::default()),
            clock: Output::default().only_if(plan.pll.is_some()),
            running: Output::default(),
            pll_locked: Output::default().only_if(super::Gearing::pll_ratio(plan.gearing) > 1),
            core_s_axis_video: StreamPort::new(common.format.lanes(), common.input_bits),
            core_m_axis_video: panel.stream(),
            core_s_axi: AxiLitePort::new(controller.registers()),
            core_wb: WishbonePort::new(controller.registers()),
            to_panel: Lanes::new(panel.bits(Direction::Output), Input::default()),
            from_panel: Lanes::new(panel.bits(Direction::Input), Output::default()),
            pll: plan.pll.into_iter().map(Pll::new).collect(),
            reset: ResetTimer::default(),
            picture: TestPicture::new(common.format, common.input_bits),
            changeover: Changeover::new(common, panel),
            self_test: SelfTest::new(panel.bits(Direction::Output), plan.expected),
            bridge: Bridge::new(plan.clocks_per_bit, controller.registers(), &layout),
            tested: Reg::default(),
            out_bit: bits(Direction::Output),
            out_inverted: inverted(Direction::Output),
            in_bit: bits(Direction::Input),
            in_inverted: inverted(Direction::Input),
            tied_level: board.tied.iter().map(|(_, high)| Const::flag(*high)).collect(),
            pressed_low: Const::flag(board.button.as_ref().is_some_and(|button| button.active_low)),
            lit_low: Const::flag(board.pass_led.active_low),
            is_stream: Const::flag(panel.video().is_some()),
        }
    }
}

impl Logic for Support {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("The clock, the reset, a test picture, a self-test and a serial link.");
        self.reset.steady.next =
            self.button_bypasses.val() || self.button.val() == self.pressed_low.val();
        self.core_bypass_pin.next =
            self.tested.val() && self.button.val() != self.pressed_low.val();
        for i in 0..self.pll.len() {
            self.pll[i].oscillator.next = self.oscillator.val();
            self.clock.next = self.pll[i].clock.val();
            self.pixel_clock.next = !self.pll[i].clock.val();
            self.serial_clock.next = self.pll[i].serial_clock.val();
            self.pll_locked.next = self.pll[i].locked.val();
            self.reset.steady.next = self.reset.steady.val() && self.pll[i].locked.val();
        }
        self.running.next = self.reset.running.val();
        for i in 0..self.dvi.len() {
            self.dvi[i].clock.next = self.pll[i].serial_clock.val();
            Wires::join(&mut self.core_tmds_symbols, &mut self.dvi[i].symbols);
            Wires::join(&mut self.dvi[i].pins, &mut self.tmds);
        }

        Wires::join(&mut self.picture.stream, &mut self.changeover.picture);
        self.picture.stop.next = self.changeover.stop.val();
        Wires::join(&mut self.changeover.video, &mut self.core_s_axis_video);
        Wires::join(&mut self.core_m_axis_video, &mut self.changeover.drive);
        Wires::join(&mut self.bridge.video, &mut self.changeover.host);
        Wires::join(&mut self.bridge.axi, &mut self.core_s_axi);
        Wires::join(&mut self.bridge.wb, &mut self.core_wb);
        Wires::join(&mut self.changeover.result, &mut self.bridge.result);
        self.bridge.rx.next = self.serial_rx.val() || !self.tested.val();
        self.serial_tx.next = self.bridge.tx.val();

        self.self_test.valid.next = self.core_m_axis_video.tvalid.val() || !self.is_stream.val();
        Wires::join(&mut self.to_panel, &mut self.self_test.bits);
        self.tested.next = self.self_test.passed.val() || self.self_test.failed.val();
        self.pass_led.next = self.self_test.passed.val() ^ self.lit_low.val();
        self.fail_led.next = self.self_test.failed.val() ^ self.lit_low.val();
        // A PLL that has not locked may give no clock, so this passes through no register.
        for i in 0..self.pll.len() {
            if !self.pll[i].locked.val() {
                self.pass_led.next = self.lit_low.val();
                self.fail_led.next = !self.lit_low.val();
            }
        }
        for i in 0..self.tied.len() {
            self.tied[i].next = self.tied_level[i].val();
        }

        for i in 0..self.panel_out.len() {
            self.panel_out[i].next =
                self.to_panel[self.out_bit[i].index()].val() ^ self.out_inverted[i].val();
        }
        for i in 0..self.from_panel.len() {
            self.from_panel[i].next = false;
        }
        for i in 0..self.panel_in.len() {
            self.from_panel[self.in_bit[i].index()].next =
                self.tested.val() && (self.panel_in[i].val() ^ self.in_inverted[i].val());
        }
    }
}
