//! Flow control for pipelines that never stall: a queue at the end, and a count of its free
//! places at the start.

use super::prelude::*;

/// A queue of words of `lanes` values and a tag. It has no `full`: a [`Credit`] keeps the writer
/// within its depth.
///
/// ```text
/// push ──► memory ──► read register ──► output register ──► valid, data, tag
/// ```
#[derive(LogicBlock)]
pub struct Fifo {
    /// `push_data` and `push_tag` join the queue on this edge.
    pub push: Input<bool>,
    /// The word, with `push`.
    pub push_data: Lanes<Input>,
    /// A few bits that travel with it.
    pub push_tag: Input,
    /// The oldest word is on `data` and `tag`; all three hold until `ready`. Registered.
    pub valid: Output<bool>,
    /// The oldest word, while `valid` is high.
    pub data: Lanes<Output>,
    /// Its tag.
    pub tag: Output,
    /// The word is taken on this edge, if it is `valid`.
    pub ready: Input<bool>,
    data_store: Ram,
    tag_store: Vec<Ram>,
    write_position: Reg,
    read_position: Reg,
    /// Words in the memory, less one: negative when there is none.
    stored_less_one: Reg,
    fetched: Reg<bool>,
    advance: Wire<bool>,
    fetch: Wire<bool>,
}

impl Fifo {
    /// Clocks from `push` to `valid` in an empty queue.
    pub const LATENCY: usize = 3;

    /// A queue of `depth` words, rounded up to a power of two. `tag_width` may be 0.
    pub fn new(depth: usize, lanes: usize, width: u32, tag_width: u32) -> Self {
        let depth = depth.max(2).next_power_of_two();
        Self {
            push: Input::default(),
            push_data: Lanes::new(lanes, Input::new(width)),
            push_tag: Input::new(tag_width),
            valid: Output::flag(),
            data: Lanes::new(lanes, Output::new(width).registered()),
            tag: Output::new(tag_width).registered(),
            ready: Input::default(),
            data_store: Ram::new(depth, lanes, width),
            tag_store: (tag_width > 0).then(|| Ram::new(depth, 1, tag_width)).into_iter().collect(),
            write_position: Reg::up_to(depth - 1),
            read_position: Reg::up_to(depth - 1),
            stored_less_one: Reg::new(signed_width(depth - 1)).signed().resets_to(-1),
            fetched: Reg::default(),
            advance: Wire::default(),
            fetch: Wire::default(),
        }
    }
}

impl Logic for Fifo {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("A queue with registered outputs. The writer keeps count of the free places.");
        self.advance.next = !self.valid.val() || self.ready.val();
        self.fetch.next =
            self.stored_less_one.val() >= 0 && (self.advance.val() || !self.fetched.val());

        self.data_store.write.next = self.push.val();
        self.data_store.write_address.next = self.write_position.val();
        Wires::join(&mut self.push_data, &mut self.data_store.write_data);
        self.data_store.read.next = self.fetch.val();
        self.data_store.read_address.next = self.read_position.val();
        for i in 0..self.tag_store.len() {
            self.tag_store[i].write.next = self.push.val();
            self.tag_store[i].write_address.next = self.write_position.val();
            self.tag_store[i].write_data[0].next = self.push_tag.val();
            self.tag_store[i].read.next = self.fetch.val();
            self.tag_store[i].read_address.next = self.read_position.val();
        }

        if self.push.val() {
            self.write_position.next = self.write_position.val() + 1;
        }
        if self.fetch.val() {
            self.read_position.next = self.read_position.val() + 1;
        }
        if self.push.val() != self.fetch.val() {
            if self.push.val() {
                self.stored_less_one.next = self.stored_less_one.val() + 1;
            } else {
                self.stored_less_one.next = self.stored_less_one.val() - 1;
            }
        }
        self.fetched.next = self.fetch.val() || (self.fetched.val() && !self.advance.val());
        if self.advance.val() {
            self.valid.next = self.fetched.val();
        }
        if self.advance.val() && self.fetched.val() {
            Wires::join(&mut self.data_store.read_data, &mut self.data);
            for i in 0..self.tag_store.len() {
                self.tag.next = self.tag_store[i].read_data[0].val();
            }
        }
    }
}

/// Counts the words that have entered a pipeline and have not yet left the store at its end.
#[derive(LogicBlock)]
pub struct Credit {
    /// A word enters on this edge. Raise it only while `room` is high.
    pub spend: Input<bool>,
    /// A word leaves on this edge.
    pub refund: Input<bool>,
    /// A word may enter. Registered.
    pub room: Output<bool>,
    /// No word is on its way. Registered; it falls on the clock after `spend`.
    pub idle: Output<bool>,
    spent: Reg<bool>,
    refunded: Reg<bool>,
    in_use: Reg,
    limit: Const,
}

impl Credit {
    /// Places that the count's own delay leaves unused. For a word on every clock, the capacity
    /// must be this much more than the clocks from `spend` to `refund`.
    pub const MARGIN: usize = 5;

    /// Lets at most `capacity` words be on their way.
    pub fn new(capacity: usize) -> Self {
        Self {
            spend: Input::default(),
            refund: Input::default(),
            room: Output::flag(),
            idle: Output::flag(),
            spent: Reg::default(),
            refunded: Reg::default(),
            in_use: Reg::up_to(capacity),
            // `room` lags `spend` by three clocks.
            limit: Const::new(capacity - 2),
        }
    }
}

impl Logic for Credit {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Counts the words between the start of a pipeline and the store at its end.");
        self.spent.next = self.spend.val();
        self.refunded.next = self.refund.val();
        if self.spent.val() && !self.refunded.val() {
            self.in_use.next = self.in_use.val() + 1;
        } else if self.refunded.val() && !self.spent.val() {
            self.in_use.next = self.in_use.val() - 1;
        }
        self.room.next = self.in_use.val() < self.limit.val();
        self.idle.next = self.in_use.val() == 0 && !self.spent.val() && !self.spend.val();
    }
}
