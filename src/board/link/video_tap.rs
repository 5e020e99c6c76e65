//! The bridge's own addresses: its identity, and video in and out.

use super::bridge::Access;
use super::protocol::{CAPTURE, CODE_BITS, IDENTITY, Packing, VIDEO, VideoLayout};
use crate::cores::video::StreamPort;
use crate::hdl::prelude::*;

/// Beats of the output that can wait for the host.
const QUEUE_BEATS: usize = 256;

/// Where a lane is among the words of its beat.
struct Place {
    word: Const,
    low_bit: Const,
}
bundle!(Place { word, low_bit });

fn places(packing: Packing) -> Vec<Place> {
    let place = |(word, low_bit)| Place { word: Const::new(word), low_bit: Const::new(low_bit) };
    (0..packing.lanes).map(|lane| place(packing.place(lane))).collect()
}

/// Gathers words into beats for the controller, and queues its output to be read as words. An
/// access that would have to wait fails instead, and the host tries again.
#[derive(LogicBlock)]
pub(super) struct VideoTap {
    pub(super) access: Access<In, Out>,
    pub(super) video: StreamPort<Out, In>,
    /// Absent unless the controller gives out video.
    pub(super) result: StreamPort<In, Out>,
    in_word: Reg,
    out_word: Reg,
    at_capture: Reg<bool>,
    at_video: Reg<bool>,
    at_identity: Reg<bool>,
    acting: Reg<bool>,
    wanted: Reg<bool>,
    capturing: Reg<bool>,
    keeps: Wire<bool>,
    popping: Reg<bool>,
    has_word: Wire<bool>,
    out_bits: Wire,
    credit: Vec<Credit>,
    queue: Vec<Fifo>,
    in_place: Vec<Place>,
    out_place: Vec<Place>,
    last_in_word: Const,
    last_out_word: Const,
    identity: Const,
    identity_address: Const,
    capture_address: Const,
    video_address: Const,
    code_bits: Const,
}

impl VideoTap {
    pub(super) fn new(layout: &VideoLayout) -> Self {
        let VideoLayout { input, output, identity } = *layout;
        let has_output = output.lanes > 0;
        Self {
            access: Access::served(),
            video: StreamPort::registered(input.lanes, input.bits),
            result: StreamPort::new(output.lanes, output.bits),
            in_word: Reg::up_to(input.beat_words() - 1),
            out_word: Reg::up_to(output.beat_words() - 1),
            at_capture: Reg::default(),
            at_video: Reg::default(),
            at_identity: Reg::default(),
            acting: Reg::default(),
            wanted: Reg::default(),
            capturing: Reg::default(),
            keeps: Wire::default(),
            popping: Reg::default(),
            has_word: Wire::default(),
            out_bits: Wire::new(32),
            credit: Vec::from_iter(has_output.then(|| Credit::new(QUEUE_BEATS))),
            queue: Vec::from_iter(
                has_output.then(|| Fifo::new(QUEUE_BEATS, output.lanes, output.bits, 2)),
            ),
            in_place: places(input),
            out_place: places(output),
            last_in_word: Const::new(input.beat_words() - 1),
            last_out_word: Const::new(output.beat_words() - 1),
            identity: Const::new(identity),
            identity_address: Const::new(IDENTITY),
            capture_address: Const::new(CAPTURE),
            video_address: Const::new(VIDEO),
            code_bits: Const::new(CODE_BITS),
        }
    }
}

impl Logic for VideoTap {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("The bridge's own addresses: its identity, and video in and out.");
        comment!("While nothing is captured, the controller's output runs free.");
        self.keeps.next = self.wanted.val() && (self.capturing.val() || self.result.tuser.val());
        self.has_word.next = false;
        self.out_bits.next = 0;
        for q in 0..self.queue.len() {
            self.result.tready.next = self.credit[q].room.val() || !self.wanted.val();
            self.queue[q].push.next =
                self.result.tvalid.val() && self.credit[q].room.val() && self.keeps.val();
            Wires::join(&mut self.result.tdata, &mut self.queue[q].push_data);
            self.queue[q].push_tag.next =
                self.result.tuser.val().to_bits() | (self.result.tlast.val().to_bits() << 1);
            self.queue[q].ready.next = self.popping.val();
            self.credit[q].spend.next = self.queue[q].push.val();
            self.credit[q].refund.next = self.queue[q].valid.val() && self.popping.val();
            self.capturing.next =
                self.wanted.val() && (self.capturing.val() || self.queue[q].push.val());
            self.has_word.next = self.queue[q].valid.val();
            self.out_bits.next = self.queue[q].tag.val() << self.code_bits.val();
            for i in 0..self.out_place.len() {
                if self.out_word.val() == self.out_place[i].word.val() {
                    self.out_bits.next = self.out_bits.val()
                        | (self.queue[q].data[i].val() << self.out_place[i].low_bit.val());
                }
            }
        }
        self.popping.next = !self.wanted.val();
        if self.video.tready.val() {
            self.video.tvalid.next = false;
        }

        self.at_identity.next = self.access.address.val() == self.identity_address.val();
        self.at_capture.next = self.access.address.val() == self.capture_address.val();
        self.at_video.next = self.access.address.val() == self.video_address.val();
        self.acting.next = self.access.start.val();
        self.access.done.next = self.acting.val();
        self.access.failed.next = false;
        self.access.answer.next = self.out_bits.val();
        if self.at_identity.val() {
            self.access.answer.next = self.identity.val();
        } else if self.at_capture.val() {
            self.access.answer.next = self.video.tvalid.val().into();
            if self.acting.val() && self.access.write.val() {
                self.wanted.next = self.access.data.val().get_bit(0);
                self.in_word.next = 0;
                self.out_word.next = 0;
            }
        } else if !self.at_video.val() {
            self.access.failed.next = true;
        } else if self.access.write.val() {
            self.access.failed.next = self.video.tvalid.val();
            if self.acting.val() && !self.video.tvalid.val() {
                for i in 0..self.in_place.len() {
                    if self.in_word.val() == self.in_place[i].word.val() {
                        self.video.tdata[i].next =
                            self.access.data.val() >> self.in_place[i].low_bit.val();
                    }
                }
                self.video.tuser.next = self.access.data.val().get_bit(self.code_bits.val());
                self.video.tlast.next = self.access.data.val().get_bit(self.code_bits.val() + 1);
                self.in_word.next = self.in_word.val() + 1;
                if self.in_word.val() == self.last_in_word.val() {
                    self.in_word.next = 0;
                    self.video.tvalid.next = true;
                }
            }
        } else {
            self.access.failed.next = !self.has_word.val();
            if self.acting.val() && self.has_word.val() {
                self.out_word.next = self.out_word.val() + 1;
                if self.out_word.val() == self.last_out_word.val() {
                    self.out_word.next = 0;
                    self.popping.next = true;
                }
            }
        }
    }
}
