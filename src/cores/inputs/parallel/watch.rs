//! Brings what is known of the source onto `aclk`.

use super::gauge::News;
use super::{DROPPED_BITS, ParallelInput, SIZE_BITS};
use crate::hdl::prelude::*;

/// The source's clock has stopped if it gives no echo in this many clocks of `aclk`, a power of two.
const ECHO_CLOCKS: usize = 128;

/// Keeps the source's state and size, and watches its clock.
///
/// ```text
/// news, dropped ─► queue ─► locked, size, events
///        ping ─► (source's clock) ─► echo ─► timer ─► stopped
/// ```
#[derive(LogicBlock)]
pub(super) struct Watch {
    /// These three are on the source's clock.
    pub(super) news: News<In>,
    pub(super) dropped: Input<bool>,
    /// The clock had stopped, so the source may now be anywhere in its frame.
    pub(super) resumed: Output<bool>,
    /// The rest are on `aclk`, and registered.
    pub(super) locked: Output<bool>,
    pub(super) size: Output,
    pub(super) dropped_frames: Output,
    /// Each is high for a clock.
    pub(super) signal_lost: Output<bool>,
    pub(super) mode_changed: Output<bool>,
    pub(super) wrong_size: Output<bool>,
    pub(super) frame_dropped: Output<bool>,
    queue: AsyncFifo,
    measured: Wire<bool>,
    ping: Reg<bool>,
    /// Carries `ping` and `stopped`. Absent, like `echo`, with one clock.
    at_source: OnClock<Vec<Synchroniser>>,
    echo: Vec<Synchroniser>,
    waited: Reg,
    stopped: Reg<bool>,
    timeout_bit: Const,
}

impl Watch {
    pub(super) fn new(plan: &ParallelInput, has_bus: bool) -> Self {
        let own = plan.own_rate.is_some();
        let flags = |count| Vec::from_iter(own.then(|| Synchroniser::flags(count)));
        let size_bits = if has_bus { 2 * SIZE_BITS } else { 0 };
        Self {
            news: News::default(),
            dropped: Input::default(),
            resumed: Output::default(),
            locked: Output::flag(),
            size: Output::new(size_bits).registered(),
            dropped_frames: Output::new(DROPPED_BITS).registered(),
            signal_lost: Output::flag(),
            mode_changed: Output::flag(),
            wrong_size: Output::flag(),
            frame_dropped: Output::flag(),
            queue: AsyncFifo::new(plan.clock(), Clock::ACLK, 4, 5, 1, size_bits),
            measured: Wire::default(),
            ping: Reg::default().resets_to(true).only_if(own),
            at_source: OnClock::new(plan.clock(), flags(2)),
            echo: flags(1),
            waited: Reg::up_to(ECHO_CLOCKS).only_if(own),
            stopped: Reg::default().resets_to(true).only_if(own),
            timeout_bit: Const::new(ECHO_CLOCKS.ilog2()),
        }
    }
}

impl Logic for Watch {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Keeps the state and the size of the source, and watches its clock.");
        self.queue.push.next =
            self.news.measured.val() || self.news.silent.val() || self.dropped.val();
        self.queue.push_data[0].next = self.news.measured.val().into();
        self.queue.push_data[1].next = self.news.good.val().into();
        self.queue.push_data[2].next = self.news.changed.val().into();
        self.queue.push_data[3].next = self.news.silent.val().into();
        self.queue.push_data[4].next = self.dropped.val().into();
        self.queue.push_tag.next = self.news.size.val();
        self.queue.ready.next = true;

        self.measured.next = self.queue.valid.val() && self.queue.data[0].val().any();
        if self.measured.val() {
            self.size.next = self.queue.tag.val();
            self.locked.next = self.queue.data[1].val().any();
        }
        self.wrong_size.next = self.measured.val() && !self.queue.data[1].val().any();
        self.mode_changed.next = self.measured.val() && self.queue.data[2].val().any();
        self.signal_lost.next = self.queue.valid.val() && self.queue.data[3].val().any();
        self.frame_dropped.next = self.queue.valid.val() && self.queue.data[4].val().any();
        if self.frame_dropped.val() {
            self.dropped_frames.next = self.dropped_frames.val() + 1;
        }
        if self.signal_lost.val() {
            self.locked.next = false;
        }

        self.resumed.next = false;
        for i in 0..self.echo.len() {
            self.at_source[i].raw[0].next = self.ping.val();
            self.at_source[i].raw[1].next = self.stopped.val();
            self.resumed.next = self.at_source[i].settled[1].val();
            self.echo[i].raw[0].next = self.at_source[i].settled[0].val();
            if self.echo[i].settled[0].val() == self.ping.val() {
                self.ping.next = !self.ping.val();
                self.waited.next = 0;
                self.stopped.next = false;
            } else if !self.waited.val().get_bit(self.timeout_bit.val()) {
                self.waited.next = self.waited.val() + 1;
            } else if !self.stopped.val() {
                self.stopped.next = true;
                self.signal_lost.next = true;
            }
        }
    }
}
