//! The queue that carries words from one clock to another.

use super::prelude::*;

/// A queue of words of `lanes` values and a tag, written on one clock and read on another. Either
/// clock may change its rate or stop. A reset empties it, also while one of them is stopped.
///
/// Each side counts its words in a Gray code, in which one bit changes at a time. So the other side
/// sees, through a [`Synchroniser`], a count that is late but never wrong.
///
/// ```text
///         write clock   │   read clock
/// push ─────────────► memory ──► read register ──► output register ──► valid, data, tag
///         written ──────┼──► synchroniser
/// room ◄─ synchroniser ◄┼─── fetched
/// ```
#[derive(LogicBlock)]
pub struct AsyncFifo {
    /// On the write clock: `push_data` and `push_tag` join the queue on this edge, if there is
    /// `room`.
    pub push: Input<bool>,
    /// The word, with `push`.
    pub push_data: Lanes<Input>,
    /// A few bits that travel with it.
    pub push_tag: Input,
    /// On the write clock: a word pushed on this edge is taken. Registered; low during a reset.
    pub room: OnClock<Output<bool>>,
    /// On the read clock: the oldest word is on `data` and `tag`; all three hold until `ready`.
    /// Registered.
    pub valid: OnClock<Output<bool>>,
    /// The oldest word, while `valid` is high.
    pub data: OnClock<Lanes<Output>>,
    /// Its tag.
    pub tag: OnClock<Output>,
    /// On the read clock: the word is taken on this edge, if it is `valid`.
    pub ready: Input<bool>,
    data_store: OnClock<Ram>,
    tag_store: OnClock<Vec<Ram>>,
    /// The counts have a bit more than an address, which tells a full memory from an empty one.
    write_count: OnClock<Reg>,
    write_gray: OnClock<Reg>,
    read_count: OnClock<Reg>,
    read_gray: OnClock<Reg>,
    writes_seen: OnClock<Synchroniser<i64>>,
    reads_seen: OnClock<Synchroniser<i64>>,
    fetched: OnClock<Reg<bool>>,
    store: Wire<bool>,
    advance: Wire<bool>,
    fetch: Wire<bool>,
    next_write_count: Wire,
    next_write_gray: Wire,
    next_read_count: Wire,
    /// The bits in which the Gray codes of two counts differ that are a whole memory apart.
    lap: Const,
}

impl AsyncFifo {
    /// A queue of `depth` words, rounded up to a power of two. `tag_width` may be 0. From a depth
    /// of 8 it passes a word on every edge of the slower clock.
    pub fn new(
        write_clock: impl Into<Clock>,
        read_clock: impl Into<Clock>,
        depth: usize,
        lanes: usize,
        width: u32,
        tag_width: u32,
    ) -> Self {
        let (writer, reader): (Clock, Clock) = (write_clock.into(), read_clock.into());
        let depth = depth.max(2).next_power_of_two();
        let bits = width_of(depth);
        let memory = |lanes, width| Ram::new(depth, lanes, width).written_on(writer);
        let tags = (tag_width > 0).then(|| memory(1, tag_width));
        Self {
            push: Input::default(),
            push_data: Lanes::new(lanes, Input::new(width)),
            push_tag: Input::new(tag_width),
            room: OnClock::new(writer, Output::flag()),
            valid: OnClock::new(reader, Output::flag()),
            data: OnClock::new(reader, Lanes::new(lanes, Output::new(width).registered())),
            tag: OnClock::new(reader, Output::new(tag_width).registered()),
            ready: Input::default(),
            data_store: OnClock::new(reader, memory(lanes, width)),
            tag_store: OnClock::new(reader, Vec::from_iter(tags)),
            write_count: OnClock::new(writer, Reg::new(bits)),
            write_gray: OnClock::new(writer, Reg::new(bits)),
            read_count: OnClock::new(reader, Reg::new(bits)),
            read_gray: OnClock::new(reader, Reg::new(bits)),
            writes_seen: OnClock::new(reader, Synchroniser::word(bits)),
            reads_seen: OnClock::new(writer, Synchroniser::word(bits)),
            fetched: OnClock::new(reader, Reg::default()),
            store: Wire::default(),
            advance: Wire::default(),
            fetch: Wire::default(),
            next_write_count: Wire::new(bits),
            next_write_gray: Wire::new(bits),
            next_read_count: Wire::new(bits),
            lap: Const::new(depth + depth / 2),
        }
    }
}

impl Logic for AsyncFifo {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("A queue from one clock to another. Each side's count crosses as a Gray code.");
        self.store.next = self.push.val() && self.room.val();
        self.next_write_count.next = self.write_count.val() + self.store.val().to_bits();
        self.next_write_gray.next =
            self.next_write_count.val() ^ (self.next_write_count.val() >> 1);
        self.write_count.next = self.next_write_count.val();
        self.write_gray.next = self.next_write_gray.val();
        self.reads_seen.raw[0].next = self.read_gray.val();
        self.room.next =
            self.next_write_gray.val() != (self.reads_seen.settled[0].val() ^ self.lap.val());

        self.writes_seen.raw[0].next = self.write_gray.val();
        self.advance.next = !self.valid.val() || self.ready.val();
        self.fetch.next = self.read_gray.val() != self.writes_seen.settled[0].val()
            && (self.advance.val() || !self.fetched.val());
        self.next_read_count.next = self.read_count.val() + 1;
        if self.fetch.val() {
            self.read_count.next = self.next_read_count.val();
            self.read_gray.next = self.next_read_count.val() ^ (self.next_read_count.val() >> 1);
        }

        self.data_store.write.next = self.store.val();
        self.data_store.write_address.next = self.write_count.val();
        Wires::join(&mut self.push_data, &mut self.data_store.write_data);
        self.data_store.read.next = self.fetch.val();
        self.data_store.read_address.next = self.read_count.val();
        for i in 0..self.tag_store.len() {
            self.tag_store[i].write.next = self.store.val();
            self.tag_store[i].write_address.next = self.write_count.val();
            self.tag_store[i].write_data[0].next = self.push_tag.val();
            self.tag_store[i].read.next = self.fetch.val();
            self.tag_store[i].read_address.next = self.read_count.val();
        }

        self.fetched.next = self.fetch.val() || (self.fetched.val() && !self.advance.val());
        if self.advance.val() {
            self.valid.next = self.fetched.val();
        }
        if self.advance.val() && self.fetched.val() {
            for i in 0..self.data.len() {
                self.data[i].next = self.data_store.read_data[i].val();
            }
            for i in 0..self.tag_store.len() {
                self.tag.next = self.tag_store[i].read_data[0].val();
            }
        }
    }
}

#[cfg(test)]
mod tests;
