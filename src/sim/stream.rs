//! The two ends of an AXI4-Stream.

use crate::Result;
use crate::cores::video::Packet;
use crate::engine::{Bench, Pin};
use crate::hdl::AsBlock;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::collections::VecDeque;
use std::rc::Rc;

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
pub(crate) struct Pauses {
    share: f64,
    random: ChaCha8Rng,
}

impl Pauses {
    /// Waits on about this `share` of the clocks.
    pub(crate) fn new(share: f64, seed: u64) -> Self {
        Self { share, random: ChaCha8Rng::seed_from_u64(seed) }
    }

    fn now(&mut self) -> bool {
        self.share > 0.0 && self.random.gen_bool(self.share)
    }
}

/// Sends packets into a port. Call `drive` before each clock and `observe` after it.
pub(crate) struct Sender {
    pins: StreamPins,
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
        Ok(Self {
            pins: StreamPins::of(bench, prefix)?,
            queue: VecDeque::new(),
            beat: 0,
            offering: false,
            pauses: Pauses::new(0.0, 0),
            repeat: false,
            sent: 0,
        })
    }

    pub(crate) fn push(&mut self, packet: impl Into<Rc<Packet>>) {
        self.queue.extend(Some(packet.into()).filter(|packet| !packet.marks.is_empty()));
    }

    /// Whether everything has been taken.
    pub(crate) fn is_done(&self) -> bool {
        self.queue.is_empty()
    }

    pub(crate) fn drive<B: AsBlock + ?Sized>(&mut self, bench: &mut Bench<B>) {
        if !self.offering
            && let Some(packet) = self.queue.front()
            && !self.pauses.now()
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
    pub(crate) pauses: Pauses,
    /// The last one may still be growing.
    pub(crate) packets: Vec<Packet>,
    /// Beats taken so far.
    pub(crate) received: u64,
}

impl Receiver {
    pub(crate) fn new<B: AsBlock + ?Sized>(bench: &Bench<B>, prefix: &str) -> Result<Self> {
        let pins = StreamPins::of(bench, prefix)?;
        Ok(Self { pins, pauses: Pauses::new(0.0, 0), packets: Vec::new(), received: 0 })
    }

    pub(crate) fn drive<B: AsBlock + ?Sized>(&mut self, bench: &mut Bench<B>) {
        bench.set(self.pins.ready, !self.pauses.now());
    }

    pub(crate) fn observe<B: AsBlock + ?Sized>(&mut self, bench: &Bench<B>) {
        if !(bench.is_high(self.pins.valid) && bench.is_high(self.pins.ready)) {
            return;
        }
        let (values, first) = (bench.lanes(self.pins.data), bench.is_high(self.pins.user));
        if first || self.packets.is_empty() {
            self.packets.push(Packet { lanes: values.len(), ..Packet::default() });
        }
        if let Some(packet) = self.packets.last_mut() {
            packet.values.extend(values.iter().map(|value| *value as u32));
            packet.marks.push((first, bench.is_high(self.pins.last)));
        }
        self.received += 1;
    }
}
