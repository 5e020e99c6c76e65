//! The HUB75 output as one block.

use super::Hub75Plan;
use super::banks::{Banks, Exchange};
use super::dimmer::Dimmer;
use super::protocol::ADDRESS_PINS;
use super::sequencer::Sequencer;
use super::shader::Shader;
use super::shifter::Shifter;
use super::writer::Writer;
use crate::cores::part::Site;
use crate::cores::video::Pixels;
use crate::hdl::prelude::*;

/// Stores whole frames, and shows them as bit planes on chains of HUB75 modules.
#[derive(LogicBlock)]
pub(super) struct Hub75 {
    pub(crate) pixels_in: Pixels<In>,
    pub(crate) admit: Input<bool>,
    pub(crate) between_frames: Input<bool>,
    /// A frame may start only when there is a bank for it.
    pub(crate) allow: Output<bool>,
    pub(crate) drained: Output<bool>,
    pub(crate) setting: Named<Input>,
    pub(crate) status: Named<Output>,
    pub(crate) refresh_commit: Output<bool>,
    /// High for a clock before a refresh's first shift. From a register, as are those below.
    pub(crate) frame_start: Output<bool>,
    /// R1, G1, B1, R2, G2 and B2 of each chain. They hold for half a shift clock around its edge.
    pub(crate) hub75_rgb: Lanes<Output<bool>>,
    /// The panel takes a column as this rises, unless `clock_edge` says otherwise.
    pub(crate) hub75_clk: Output<bool>,
    /// High to latch what was shifted. It changes only while the panel is dark.
    pub(crate) hub75_lat: Output<bool>,
    /// Low while a row is lit. High in reset, and from an FPGA's power-up.
    pub(crate) hub75_oe_n: Output<bool>,
    /// A to E. They change only while the panel is dark.
    pub(crate) hub75_addr: Output,
    writer: EdgeOnly<Writer>,
    exchange: EdgeOnly<Exchange>,
    banks: EdgeOnly<Vec<Banks>>,
    dimmer: EdgeOnly<Dimmer>,
    sequencer: EdgeOnly<Sequencer>,
    shifter: EdgeOnly<Shifter>,
    shader: EdgeOnly<Vec<Shader>>,
    mean_shift: Const,
}

impl Hub75 {
    pub(super) fn new(plan: &Hub75Plan, site: &Site) -> Self {
        let (chains, has_limit) =
            (plan.wall.chains, site.map.has_bus() || plan.light.current_limit > 0);
        Self {
            pixels_in: site.pixels_in(),
            admit: Input::default(),
            between_frames: Input::default(),
            allow: Output::default(),
            drained: Output::default(),
            setting: site.settings(),
            status: site.statuses(),
            refresh_commit: Output::default(),
            frame_start: Output::default(),
            hub75_rgb: Lanes::new(6 * chains, Output::default()),
            hub75_clk: Output::default(),
            hub75_lat: Output::default(),
            hub75_oe_n: Output::default(),
            hub75_addr: Output::new(ADDRESS_PINS),
            writer: EdgeOnly::new(Writer::new(plan, site, has_limit)),
            exchange: EdgeOnly::new(Exchange::new(site.lead + Writer::LATENCY, has_limit)),
            banks: EdgeOnly::new(
                (0..chains).map(|_| Banks::new(plan.wall.pixels() / chains)).collect(),
            ),
            dimmer: EdgeOnly::new(Dimmer::new(plan, has_limit)),
            sequencer: EdgeOnly::new(Sequencer::new(plan)),
            shifter: EdgeOnly::new(Shifter::new(plan)),
            shader: EdgeOnly::new((0..chains).map(|_| Shader::new(plan)).collect()),
            mean_shift: Const::new(plan.load_scale().mean_shift),
        }
    }
}

impl Logic for Hub75 {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Stores whole frames, and shows them as bit planes on chains of HUB75 modules.");
        Wires::join(&mut self.pixels_in, &mut self.writer.pixels);
        self.exchange.admit.next = self.admit.val();
        self.exchange.done.next = self.writer.done.val();
        for c in 0..3 {
            self.exchange.written_means[c].next =
                self.writer.sums[c].val() >> self.mean_shift.val();
        }
        self.exchange.changeover.next = self.sequencer.changeover.val();
        self.allow.next = self.exchange.may_start.val() || !self.between_frames.val();
        self.drained.next = self.exchange.drained.val();

        self.refresh_commit.next = self.sequencer.changeover.val();
        self.dimmer.start.next = self.sequencer.changeover.val();
        self.dimmer.brightness.next = self.setting["brightness"].val();
        self.dimmer.current_limit.next = self.setting["current_limit"].val();
        for c in 0..3 {
            self.dimmer.white_point[c].next = self.setting[("white_point", c)].val();
        }
        Wires::join(&mut self.exchange.means, &mut self.dimmer.means);
        self.status["dimming"].next = self.dimmer.dimming.val();

        self.sequencer.enable.next = self.setting["enable"].val().any();
        self.sequencer.has_frame.next = self.exchange.has_frame.val();
        self.sequencer.word_latch.next = self.shifter.word_latch.val();
        Wires::join(&mut self.sequencer.order, &mut self.shifter.order);
        for i in 0..self.banks.len() {
            self.banks[i].front.next = self.exchange.front.val();
            self.banks[i].write.next =
                self.writer.write.val() && self.writer.chain.val() == i.to_bits();
            self.banks[i].write_index.next = self.writer.index.val();
            Wires::join(&mut self.writer.codes, &mut self.banks[i].write_codes);
            self.banks[i].read.next = self.shifter.read.val();
            self.banks[i].read_index.next = self.shifter.index.val();
            Wires::join(&mut self.banks[i].codes, &mut self.shader[i].codes);
            Wires::join(&mut self.shifter.cues, &mut self.shader[i].cues);
            Wires::join(&mut self.dimmer.gains, &mut self.shader[i].gains);
            self.shader[i].plane.next = self.sequencer.plane.val();
            self.shader[i].showing.next = self.sequencer.showing.val();
            for pin in 0..6 {
                self.hub75_rgb[6 * i + pin].next = self.shader[i].rgb[pin].val();
            }
        }

        self.frame_start.next = self.sequencer.frame_start.val();
        self.hub75_clk.next = self.shifter.shift_clock.val();
        self.hub75_lat.next = self.sequencer.latch.val();
        self.hub75_oe_n.next = !self.sequencer.lit.val();
        self.hub75_addr.next = self.sequencer.address.val();
    }
}
