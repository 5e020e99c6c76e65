//! The parallel input as one block.

use super::direct::Direct;
use super::queued::Queued;
use super::receiver::Receiver;
use super::watch::Watch;
use super::{DROPPED_BITS, ParallelInput, Path, SIZE_BITS};
use crate::cores::control::FrameControl;
use crate::cores::part::Site;
use crate::cores::video::{Gate, ParallelPort, Pixels, Syncs};
use crate::hdl::prelude::*;

#[derive(LogicBlock)]
pub(super) struct ParallelIn {
    vid_in: ParallelPort<In>,
    /// On the source's clock: a frame that starts now is taken. A source need not look at it.
    vid_in_ready: Output<bool>,
    /// Frames arrive, and the last one filled the panel. From a register on `aclk`.
    vid_in_locked: Output<bool>,
    /// Without a bus: high from a lost signal, a changed mode or a wrong size until the reset.
    vid_in_fault: Output<bool>,
    /// Without a bus: the frames for which the output was not ready.
    vid_in_dropped: Output,
    video: FrameControl<In, Out>,
    /// On the direct path: the source's timing, in step with `gate.admit`.
    video_syncs: Syncs<Out>,
    gate: Gate<Out, In>,
    pixels_out: Pixels<Out>,
    setting: Named<Input>,
    status: Named<Output>,
    event: Named<Output<bool>>,
    receiver: OnClock<Receiver>,
    watch: Watch,
    direct: Vec<Direct>,
    queued: Vec<Queued>,
    size_bits: Const,
    beat_shift: Const,
}

impl ParallelIn {
    pub(super) fn new(plan: &ParallelInput, site: &Site) -> Self {
        let (is_direct, has_bus) = (plan.path == Path::Direct, site.map.has_bus());
        Self {
            vid_in: ParallelPort::new(site.format, site.bits),
            vid_in_ready: Output::default(),
            vid_in_locked: Output::default(),
            vid_in_fault: Output::flag().only_if(!has_bus),
            vid_in_dropped: Output::new(DROPPED_BITS).only_if(!has_bus),
            video: FrameControl::new(site.map),
            video_syncs: Syncs::only_if(is_direct),
            gate: Gate::passed_on(),
            pixels_out: Pixels::new(site.format, site.bits),
            setting: site.settings(),
            status: site.statuses(),
            event: site.events(),
            receiver: OnClock::new(plan.clock(), Receiver::new(plan, site.bits)),
            watch: Watch::new(plan, has_bus),
            direct: Vec::from_iter(is_direct.then(|| Direct::new(site))),
            queued: Vec::from_iter((!is_direct).then(|| Queued::new(plan, site))),
            size_bits: Const::new(SIZE_BITS),
            beat_shift: Const::new(site.format.pixels_per_clock.ilog2()),
        }
    }
}

impl Logic for ParallelIn {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Takes parallel video, and passes on the panel's window of whole frames.");
        Wires::join(&mut self.vid_in, &mut self.receiver.pins);
        self.receiver.offsets[0].next = self.setting["crop_left"].val();
        self.receiver.offsets[1].next = self.setting["crop_top"].val();
        self.receiver.abandon.next = self.watch.resumed.val();
        Wires::join(&mut self.receiver.news, &mut self.watch.news);
        for i in 0..self.direct.len() {
            Wires::join(&mut self.receiver.pixels, &mut self.direct[i].pixels);
            self.direct[i].last_column.next = self.receiver.last_column.val();
            self.direct[i].last_row.next = self.receiver.last_row.val();
            self.direct[i].resting.next = self.receiver.resting.val();
            self.vid_in_ready.next = self.direct[i].ready.val();
            self.watch.dropped.next = self.receiver.dropped.val();
            Wires::join(&mut self.receiver.syncs, &mut self.video_syncs);
            Wires::join(&mut self.video, &mut self.direct[i].video);
            Wires::join(&mut self.direct[i].gate, &mut self.gate);
            Wires::join(&mut self.direct[i].pixels_out, &mut self.pixels_out);
        }
        for i in 0..self.queued.len() {
            Wires::join(&mut self.receiver.pixels, &mut self.queued[i].pixels);
            self.vid_in_ready.next = self.queued[i].ready.val();
            self.watch.dropped.next =
                self.receiver.dropped.val() || self.queued[i].overflowed.val();
            Wires::join(&mut self.video, &mut self.queued[i].video);
            Wires::join(&mut self.queued[i].gate, &mut self.gate);
            Wires::join(&mut self.queued[i].pixels_out, &mut self.pixels_out);
        }
        self.receiver.ready.next = self.vid_in_ready.val();

        self.vid_in_locked.next = self.watch.locked.val();
        self.vid_in_dropped.next = self.watch.dropped_frames.val();
        self.vid_in_fault.next = self.vid_in_fault.val()
            || self.watch.signal_lost.val()
            || self.watch.mode_changed.val()
            || self.watch.wrong_size.val();
        self.status["input_columns"].next =
            (self.watch.size.val() & ((1 << self.size_bits.val()) - 1)) << self.beat_shift.val();
        self.status["input_rows"].next = self.watch.size.val() >> self.size_bits.val();
        self.status["input_locked"].next = self.watch.locked.val().into();
        self.status["dropped_frames"].next = self.watch.dropped_frames.val();
        self.event["signal_lost"].next = self.watch.signal_lost.val();
        self.event["mode_changed"].next = self.watch.mode_changed.val();
        self.event["wrong_size"].next = self.watch.wrong_size.val();
        self.event["frame_dropped"].next = self.watch.frame_dropped.val();
    }
}
