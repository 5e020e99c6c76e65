//! Sends an LCD's two or four ticks a clock through one pin for each electrode.

use super::BoardPlan;
use super::pll::PllPlan;
use crate::board::constraints::Placement;
use crate::board::wiring::TICKS_PORT;
use crate::board::{Board, Family};
use crate::config::Config;
use crate::cores::outputs::lcd::LcdPlan;
use crate::hdl::prelude::*;
use crate::hdl::{Assembly, Terminal};
use crate::{Error, Result};

/// A serialised pin lags the others by less than this, which comes off the time to settle.
const LATENCY_CLOCKS: usize = 5;
/// The least rate of an Artix clock manager's oscillator, which may run at up to twice that.
const XILINX_VCO_MHZ: f64 = 600.0;

/// How a board serialises `column_on`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::board) struct Gearing {
    family: Family,
    ticks: u32,
    clock_mhz: f64,
}

impl Gearing {
    /// None unless the configuration asks for it. Refuses what the board cannot do.
    pub(in crate::board) fn of(config: &Config, board: &Board) -> Result<Option<Self>> {
        let controller = config.controller();
        let Some(lcd) = controller.output_as::<LcdPlan>().filter(|lcd| lcd.serialise) else {
            return Ok(None);
        };
        let (family, ticks) = (board.device.family, lcd.source.grid.ticks_per_clock);
        let gearing = Self { family, ticks, clock_mhz: controller.clock_mhz() };
        let (name, fast_mhz) = (&board.name, 2.0 * gearing.clock_mhz);
        let refuse = |key: &str, reason: String| Err(Error::setting(key, reason));
        let (most, can) = if family == Family::Ice40 { (2, "2") } else { (4, "2 or 4") };
        if !(2..=most).contains(&ticks) {
            let reason = format!(
                "the output cells of {name} serialise {can} ticks a clock, not {ticks}. Choose that, \
                 or remove `source.serialise` to give every tick a pin"
            );
            return refuse("source.ticks_per_clock", reason);
        } else if lcd.source.timing.settle_clocks <= LATENCY_CLOCKS {
            let reason = format!(
                "must be more than {LATENCY_CLOCKS}, the clocks by which a serialised pin may be late"
            );
            return refuse("source.settle_clocks", reason);
        } else if config.board.active_low.iter().any(|port| port == TICKS_PORT) {
            let reason = format!(
                "a serialised `{TICKS_PORT}` is low at power-up, so it cannot be active low"
            );
            return refuse("board.active_low", reason);
        } else if ticks == 4 && !matches!(PllPlan::new(board, fast_mhz), Ok(Some(_))) {
            let reason = format!(
                "4 ticks a clock need {fast_mhz} MHz, twice the clock, from the PLL of {name}. That \
                 is beyond its range, or is the oscillator's own rate. Choose another clock, or 2 ticks"
            );
            return refuse("clock.mhz", reason);
        } else if ticks == 4 && family == Family::Xilinx && fast_mhz < 10.0 {
            return refuse("clock.mhz", format!("4 ticks a clock need at least 5 MHz on {name}"));
        }
        Ok(Some(gearing))
    }

    /// The rate of the board's PLL over that of the controller.
    pub(super) fn pll_ratio(gearing: Option<Self>) -> u32 {
        gearing.map_or(1, |gearing| gearing.ticks / 2)
    }

    /// Whether only the board's `edge_pins` have the cells for it.
    pub(in crate::board) fn needs_edge_pins(&self) -> bool {
        self.family == Family::Ecp5 && self.ticks == 4
    }
}

impl BoardPlan<'_> {
    /// The pins of the serialised port.
    pub(super) fn tick_placements(&self) -> Vec<Placement> {
        let pins = Vec::from_iter(self.connections.iter().filter(|pin| pin.serialised));
        let place = |(index, pin): (usize, &&super::Connection)| Placement {
            port: if pins.len() > 1 { format!("{TICKS_PORT}[{index}]") } else { TICKS_PORT.into() },
            pin: pin.pin.clone(),
            pull_up: None,
            is_pair: false,
        };
        pins.iter().enumerate().map(place).collect()
    }

    /// Adds the serialisers to `top`, and returns the controller's clock if they make it.
    pub(super) fn add_ticks(
        &self,
        top: &mut Assembly,
        support: &[Terminal],
        core: &[Terminal],
    ) -> Option<Terminal> {
        let pins = self.tick_placements().len();
        let ticks = top.add("ticks", Box::new(Ticks::new(self.gearing?, pins)));
        let find = |ports: &[Terminal], name| ports.iter().find(|port| port.name == name).cloned();
        for (source, name, target) in [
            (core, TICKS_PORT, "words"),
            (support, "clock", "source"),
            (support, "pll_locked", "locked"),
        ] {
            if let (Some(source), Some(target)) = (find(source, name), find(&ticks, target)) {
                top.connect(&[&source], &target);
            }
        }
        find(&ticks, TICKS_PORT).iter().for_each(|port| top.expose(port));
        find(&ticks, "clock")
    }
}

/// ```text
/// words ──► serialiser, for each electrode ──► column_on
///               ▲ fast clock
/// source ──► divider ──► clock                (with four ticks)
/// ```
///
/// A pin changes on both edges of a clock: of the controller's for two ticks, and of one at twice
/// its rate for four.
#[derive(LogicBlock)]
struct Ticks {
    words: Lanes<Input>,
    column_on: Lanes<Output<bool>>,
    /// The PLL's output and its lock, and half of that rate for the controller.
    source: Input<bool>,
    locked: Input<bool>,
    clock: Output<bool>,
    divider: Vec<Divider>,
    serialisers: Vec<Serialiser>,
}

impl Ticks {
    fn new(gearing: Gearing, pins: usize) -> Self {
        let divides = gearing.ticks == 4;
        let serialiser = |_| Serialiser {
            word: Input::new(gearing.ticks),
            fast_clock: Input::default().only_if(divides),
            aligning: Input::default().only_if(divides),
            pin: Output::default(),
            held: Reg::new(gearing.ticks),
            _gearing: gearing,
        };
        let divider = || Divider {
            source: Input::default(),
            locked: Input::default(),
            clock: Output::default(),
            fast_clock: Output::default(),
            aligning: Output::default(),
            _gearing: gearing,
        };
        Self {
            words: Lanes::new(pins, Input::new(gearing.ticks)),
            column_on: Lanes::new(pins, Output::default()),
            source: Input::default().only_if(divides),
            locked: Input::default().only_if(divides),
            clock: Output::default().only_if(divides),
            divider: Vec::from_iter(divides.then(divider)),
            serialisers: (0..pins).map(serialiser).collect(),
        }
    }
}

impl Logic for Ticks {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Sends each electrode's ticks through one pin, the earliest first.");
        for i in 0..self.serialisers.len() {
            self.serialisers[i].word.next = self.words[i].val();
            self.column_on[i].next = self.serialisers[i].pin.val();
        }
        for d in 0..self.divider.len() {
            self.divider[d].source.next = self.source.val();
            self.divider[d].locked.next = self.locked.val();
            self.clock.next = self.divider[d].clock.val();
            for i in 0..self.serialisers.len() {
                self.serialisers[i].fast_clock.next = self.divider[d].fast_clock.val();
                self.serialisers[i].aligning.next = self.divider[d].aligning.val();
            }
        }
    }
}

/// A register and the device's output cell. Rust sees a pin once a clock, during its last tick.
#[derive(LogicBlock)]
struct Serialiser {
    word: Input,
    fast_clock: Input<bool>,
    /// Holds the cell in reset until its two clocks are in step.
    aligning: Input<bool>,
    pin: Output<bool>,
    held: Reg,
    _gearing: Gearing,
}

impl Logic for Serialiser {
    fn update(&mut self) {
        self.held.next = self.word.val();
        self.pin.next = self.held.val() >> (self._gearing.ticks - 1) != 0;
    }

    fn hdl(&self) -> ast::Verilog {
        let Gearing { family, ticks, .. } = self._gearing;
        let cell = match (family, ticks) {
            (Family::Ice40, _) => include_str!("../../../synth/ticks_two_ice40.v.in"),
            (Family::Ecp5, 2) => include_str!("../../../synth/ticks_two_ecp5.v.in"),
            (Family::Ecp5, _) => include_str!("../../../synth/ticks_four_ecp5.v.in"),
            (_, 2) => include_str!("../../../synth/ticks_two_xilinx.v.in"),
            _ => include_str!("../../../synth/ticks_four_xilinx.v.in"),
        };
        let model = match ticks {
            2 => "held[!aclk]",
            _ => "held[{!aclk, !fast_clock}] && !aligning",
        };
        ast::Verilog::Custom(format!(
            "// Sends {ticks} ticks a clock through one pin.\n  \
             always @(posedge aclk) held <= aresetn ? word : {ticks}'d0;\n\n\
             `ifdef SYNTHESIS\n{cell}`else\n  assign pin = {model};\n`endif\n"
        ))
    }
}

/// Halves the PLL's rate, in step with the output cells. Rust counts only the controller's clocks,
/// so there it passes its source through.
#[derive(LogicBlock)]
struct Divider {
    source: Input<bool>,
    locked: Input<bool>,
    clock: Output<bool>,
    fast_clock: Output<bool>,
    aligning: Output<bool>,
    _gearing: Gearing,
}

impl Logic for Divider {
    fn update(&mut self) {
        self.clock.next = self.source.val();
        self.fast_clock.next = self.source.val();
        self.aligning.next = !self.locked.val();
    }

    fn hdl(&self) -> ast::Verilog {
        let source_mhz = 2.0 * self._gearing.clock_mhz;
        // With a margin, since the PLL's rate may be a little under the one that was asked for.
        let multiply = (1.03 * XILINX_VCO_MHZ / source_mhz).ceil();
        let cells = match self._gearing.family {
            Family::Ecp5 => include_str!("../../../synth/ticks_clocks_ecp5.v.in").into(),
            _ => format!(
                include_str!("../../../synth/ticks_clocks_xilinx.v.in"),
                period = 1e3 / source_mhz,
                multiply = multiply,
                twice = 2.0 * multiply,
            ),
        };
        ast::Verilog::Custom(format!(
            "// Makes the controller's clock, at half the rate of the output cells'.\n\
             `ifdef SYNTHESIS\n{cells}`else\n  reg half = 1'b0;\n  \
             always @(posedge source) half <= !half;\n  assign clock = half;\n  \
             assign fast_clock = source;\n  assign aligning = !locked;\n`endif\n"
        ))
    }
}
