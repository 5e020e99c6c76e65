//! The parallel output as one block.

use super::ParallelOutput;
use super::paced::Paced;
use crate::cores::outputs::dvi::{Encoder, SYMBOL_BITS};
use crate::cores::part::Site;
use crate::cores::video::{ParallelPort, Pixels, Syncs};
use crate::hdl::prelude::*;

/// ```text
/// the input's syncs ─► delay ─┐
/// pixels_in ──────────────────┴─ or paced ─► vid_out ─► (encoders) ─► tmds_symbols
/// ```
#[derive(LogicBlock)]
pub(in crate::cores::outputs) struct ParallelOut {
    admit: Input<bool>,
    allow: Output<bool>,
    /// Every beat that entered is past the stages. Registered.
    drained: Output<bool>,
    pixels_in: Pixels<In>,
    /// The input's timing, in step with `admit`. Absent if the output has its own.
    video_syncs: Syncs<In>,
    event: Named<Output<bool>>,
    /// Registered. `data` is 0 wherever there is no pixel to show.
    vid_out: ParallelPort<Out>,
    /// High from a pixel that was not there in time until one is shown again. Registered.
    vid_out_underflow: Output<bool>,
    /// With DVI: a symbol for each of the channels 0 (blue), 1 (green) and 2 (red). Registered.
    tmds_symbols: Lanes<Output>,
    followed: Vec<Delay>,
    paced: Vec<Paced>,
    encoder: Vec<Encoder>,
    /// Clocks until the last beat admitted has arrived.
    in_flight: Reg,
    was_underflow: Reg<bool>,
    lead: Const,
    pin_lane: Vec<Const>,
    channels: Const,
}

impl ParallelOut {
    pub(crate) fn new(plan: &ParallelOutput, bits: u32, site: &Site) -> Self {
        let (format, follows) = (site.format, plan.timing.is_none());
        let encoders = if plan.dvi { 3 } else { 0 };
        let [hsync, vsync] = plan
            .timing
            .map_or([false; 2], |timing| [!timing.horizontal.positive, !timing.vertical.positive]);
        let paced = |timing| Paced::new(timing, plan.queue_beats, bits, site);
        Self {
            admit: Input::default(),
            allow: Output::default(),
            drained: Output::flag(),
            pixels_in: Pixels::new(format, bits),
            video_syncs: Syncs::only_if(follows),
            event: site.events(),
            vid_out: ParallelPort {
                de: Output::flag(),
                hsync: Output::flag().resets_to(hsync),
                vsync: Output::flag().resets_to(vsync),
                data: Lanes::new(format.lanes(), Output::new(bits).registered()),
            },
            vid_out_underflow: Output::flag().only_if(!follows),
            tmds_symbols: Lanes::new(encoders, Output::new(SYMBOL_BITS)),
            followed: Vec::from_iter(follows.then(|| Delay::with_reset(site.lead, 3, 1))),
            paced: plan.timing.iter().map(paced).collect(),
            encoder: (0..encoders).map(|_| Encoder::default()).collect(),
            in_flight: Reg::up_to(site.lead),
            was_underflow: Reg::default().only_if(!follows),
            lead: Const::new(site.lead),
            pin_lane: format.pin_lanes(),
            channels: Const::new(format.channels),
        }
    }
}

impl Logic for ParallelOut {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Sends parallel video.");
        if self.admit.val() {
            self.in_flight.next = self.lead.val();
        } else if self.in_flight.val().any() {
            self.in_flight.next = self.in_flight.val() - 1;
        }
        self.drained.next = !self.admit.val() && !self.in_flight.val().any();

        for i in 0..self.pin_lane.len() {
            self.vid_out.data[i].next = 0;
        }
        for f in 0..self.followed.len() {
            self.allow.next = true;
            self.followed[f].early[0].next = self.video_syncs.de.val().into();
            self.followed[f].early[1].next = self.video_syncs.hsync.val().into();
            self.followed[f].early[2].next = self.video_syncs.vsync.val().into();
            self.vid_out.de.next = self.followed[f].late[0].val().any();
            self.vid_out.hsync.next = self.followed[f].late[1].val().any();
            self.vid_out.vsync.next = self.followed[f].late[2].val().any();
            if self.pixels_in.valid.val() {
                for i in 0..self.pin_lane.len() {
                    self.vid_out.data[self.pin_lane[i].index()].next =
                        self.pixels_in.codes[i].val();
                }
            }
        }
        for p in 0..self.paced.len() {
            self.paced[p].admit.next = self.admit.val();
            self.allow.next = self.paced[p].allow.val();
            Wires::join(&mut self.pixels_in, &mut self.paced[p].pixels_in);
            self.vid_out.de.next = self.paced[p].syncs.de.val();
            self.vid_out.hsync.next = self.paced[p].syncs.hsync.val();
            self.vid_out.vsync.next = self.paced[p].syncs.vsync.val();
            if self.paced[p].shown.val() {
                for i in 0..self.pin_lane.len() {
                    self.vid_out.data[self.pin_lane[i].index()].next = self.paced[p].codes[i].val();
                }
            }
            if self.paced[p].syncs.de.val() {
                self.vid_out_underflow.next = !self.paced[p].shown.val();
            }
            self.was_underflow.next = self.vid_out_underflow.val();
            self.event[p].next = self.vid_out_underflow.val() && !self.was_underflow.val();
        }

        for i in 0..self.encoder.len() {
            self.encoder[i].de.next = self.vid_out.de.val();
            self.encoder[i].data.next = self.vid_out.data[i % self.channels.index()].val();
            self.encoder[i].control.next = 0;
            if i.to_bits() == 0 {
                self.encoder[i].control.next =
                    self.vid_out.hsync.val().to_bits() | (self.vid_out.vsync.val().to_bits() << 1);
            }
            self.tmds_symbols[i].next = self.encoder[i].symbol.val();
        }
    }
}
