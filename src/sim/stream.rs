//! What sends frames to a controller and takes them from it: as an AXI4-Stream, or as parallel video.

use super::parallel::{Reader, Scanner};
use crate::Result;
use crate::cores::inputs::parallel::ParallelInput;
use crate::cores::video::{Packet, VideoFormat};
use crate::engine::{Bench, Pin};
use crate::hdl::AsBlock;
use crate::verilog::mix;
use std::collections::VecDeque;
use std::rc::Rc;

#[derive(Default)]
struct StreamPins {
    data: Pin,
    valid: Pin,
    user: Pin,
    last: Pin,
    ready: Pin,
}

impl StreamPins {
    fn of<B: AsBlock + ?Sized>(bench: &Bench<B>, prefix: &str) -> Result<Self> {
        let pin = |signal| bench.pin(&format!("{prefix}_{signal}"));
        Ok(Self {
            data: pin("tdata")?,
            valid: pin("tvalid")?,
            user: pin("tuser")?,
            last: pin("tlast")?,
            ready: pin("tready")?,
        })
    }
}

/// Decides, repeatably, on which clocks one end of a stream waits.
#[derive(Clone, Copy)]
pub(crate) struct Pauses {
    /// It waits if the clock's number, salted and scrambled, is below this.
    pub(super) below: u64,
    pub(super) salt: u32,
}

impl Pauses {
    /// Waits on about this `share` of the clocks.
    pub(crate) fn new(share: f64, seed: u64) -> Self {
        Self { below: (share * 2f64.powi(32)) as u64, salt: mix(seed as u32) }
    }

    fn at(self, clock: u64) -> bool {
        u64::from(mix(clock as u32 ^ self.salt)) < self.below
    }
}

/// Sends packets into a port. Call `drive` before each clock and `observe` after it.
pub(crate) struct Sender {
    pins: StreamPins,
    /// With this, `pins` and `pauses` are not used.
    scanner: Option<Scanner>,
    queue: VecDeque<Rc<Packet>>,
    beat: usize,
    offering: bool,
    pub(crate) pauses: Pauses,
    /// Sends its packets over and over.
    pub(crate) repeat: bool,
    /// Beats taken so far.
    pub(crate) sent: u64,
}

impl Sender {
    pub(crate) fn new<B: AsBlock + ?Sized>(bench: &Bench<B>, prefix: &str) -> Result<Self> {
        Ok(Self::on(StreamPins::of(bench, prefix)?, None))
    }

    pub(super) fn parallel<B: AsBlock + ?Sized>(
        bench: &Bench<B>,
        input: ParallelInput,
    ) -> Result<Self> {
        Ok(Self::on(StreamPins::default(), Some(Scanner::new(bench, input)?)))
    }

    fn on(pins: StreamPins, scanner: Option<Scanner>) -> Self {
        Self {
            pins,
            scanner,
            queue: VecDeque::new(),
            beat: 0,
            offering: false,
            pauses: Pauses::new(0.0, 0),
            repeat: false,
            sent: 0,
        }
    }

    pub(crate) fn push(&mut self, packet: impl Into<Rc<Packet>>) {
        self.queue.extend(Some(packet.into()).filter(|packet| !packet.marks.is_empty()));
    }

    /// Sends `packet` in place of those that wait. Call it before any has begun.
    pub(super) fn replace(&mut self, packet: Packet) {
        self.queue = [Rc::new(packet)].into();
    }

    /// Whether everything has been taken.
    pub(crate) fn is_done(&self) -> bool {
        self.queue.is_empty()
    }

    pub(crate) fn drive<B: AsBlock + ?Sized>(&mut self, bench: &mut Bench<B>) {
        if let Some(scanner) = &mut self.scanner {
            let (is_beat, has_passed) = scanner.drive(bench, self.queue.front().map(Rc::as_ref));
            self.sent += u64::from(is_beat);
            let packet = self.queue.pop_front_if(|_| has_passed);
            return self.queue.extend(packet.filter(|_| self.repeat));
        }
        if !self.offering
            && let Some(packet) = self.queue.front()
            && !self.pauses.at(bench.clocks())
        {
            self.offering = true;
            for (lane, value) in
                bench.lanes_mut(self.pins.data).iter_mut().zip(packet.beat(self.beat))
            {
                *lane = (*value).into();
            }
            bench.set(self.pins.user, packet.marks[self.beat].0);
            bench.set(self.pins.last, packet.marks[self.beat].1);
        }
        bench.set(self.pins.valid, self.offering);
    }

    pub(crate) fn observe<B: AsBlock + ?Sized>(&mut self, bench: &Bench<B>) {
        if !(self.offering && bench.is_high(self.pins.ready)) {
            return;
        }
        self.offering = false;
        self.sent += 1;
        self.beat += 1;
        if let Some(packet) = self.queue.pop_front_if(|packet| self.beat == packet.marks.len()) {
            self.beat = 0;
            self.queue.extend(self.repeat.then_some(packet));
        }
    }
}

/// Takes what a port sends, a packet for each `tuser`. Call `drive` before each clock and `observe`
/// after it.
pub(crate) struct Receiver {
    pins: StreamPins,
    /// With this, `pins` and `pauses` are not used.
    reader: Option<Reader>,
    pub(crate) pauses: Pauses,
    /// The last one may still be growing.
    pub(crate) packets: Vec<Packet>,
    /// Beats taken so far.
    pub(crate) received: u64,
}

impl Receiver {
    pub(crate) fn new<B: AsBlock + ?Sized>(bench: &Bench<B>, prefix: &str) -> Result<Self> {
        Ok(Self::on(StreamPins::of(bench, prefix)?, None))
    }

    pub(super) fn parallel<B: AsBlock + ?Sized>(
        bench: &Bench<B>,
        format: VideoFormat,
    ) -> Result<Self> {
        Ok(Self::on(StreamPins::default(), Some(Reader::new(bench, format)?)))
    }

    fn on(pins: StreamPins, reader: Option<Reader>) -> Self {
        Self { pins, reader, pauses: Pauses::new(0.0, 0), packets: Vec::new(), received: 0 }
    }

    pub(crate) fn drive<B: AsBlock + ?Sized>(&mut self, bench: &mut Bench<B>) {
        if self.reader.is_none() {
            bench.set(self.pins.ready, !self.pauses.at(bench.clocks()));
        }
    }

    pub(crate) fn observe<B: AsBlock + ?Sized>(&mut self, bench: &Bench<B>) {
        if let Some(reader) = &mut self.reader {
            reader.beat(bench).into_iter().for_each(|(values, marks)| self.take(&values, marks));
        } else if bench.is_high(self.pins.valid) && bench.is_high(self.pins.ready) {
            let marks = (bench.is_high(self.pins.user), bench.is_high(self.pins.last));
            self.take(bench.lanes(self.pins.data), marks);
        }
    }

    fn take(&mut self, values: &[i64], (first, last): (bool, bool)) {
        if first || self.packets.is_empty() {
            self.packets.push(Packet { lanes: values.len(), ..Packet::default() });
        }
        if let Some(packet) = self.packets.last_mut() {
            packet.values.extend(values.iter().map(|value| *value as u32));
            packet.marks.push((first, last));
        }
        self.received += 1;
    }
}
