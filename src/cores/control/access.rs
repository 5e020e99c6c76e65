//! The course of one access, and what is allowed.

use super::RegisterMap;
use super::ports::Request;
use crate::hdl::prelude::*;

states! {
    /// The address is decoded in the first two.
    enum Step { Idle, Decode, Act, Fetch, Latch, Answer }
}

/// Takes a request through its steps, decides whether it is allowed, and answers it.
///
/// A converter from a wider bus turns one access into several: it reads the word's neighbours too,
/// and writes them with no byte enabled. So such a write succeeds anywhere and does nothing, and
/// the gaps beside whatever can be read are read as 0.
#[derive(LogicBlock)]
pub(super) struct AccessSequencer {
    pub(super) request: Request<In, Out>,
    /// Where the request's address points, within two clocks of it.
    pub(super) is_register: Input<bool>,
    pub(super) is_commit: Input<bool>,
    pub(super) in_table: Input<bool>,
    pub(super) in_map: Input<bool>,
    pub(super) readable: Input<bool>,
    /// What `table_key` holds.
    pub(super) key: Input,
    /// While high, a write to a small table waits.
    pub(super) copying: Input<bool>,
    /// The addressed register, or 0 if there is none; and the addressed entry.
    pub(super) word: Input,
    pub(super) entry: Input,
    /// High for the one clock on which a write that is allowed takes place. Registered.
    pub(super) writing: Output<bool>,
    /// High for a clock, two before `entry` is needed.
    pub(super) reading: Output<bool>,
    /// High for a clock: a write needed the key. Registered.
    pub(super) refused: Output<bool>,
    step: Reg<Step>,
    unlocked: Reg<bool>,
    signature: Const,
}

impl AccessSequencer {
    pub(super) fn new(map: &RegisterMap) -> Self {
        let request = Request::<In, Out>::new(map);
        Self {
            request: Request {
                done: Output::flag(),
                failed: Output::flag(),
                answer: request.answer.registered(),
                ..request
            },
            is_register: Input::default(),
            is_commit: Input::default(),
            in_table: Input::default(),
            in_map: Input::default(),
            readable: Input::default(),
            key: Input::new(32),
            copying: Input::default(),
            word: Input::new(32),
            entry: Input::new(32),
            writing: Output::flag(),
            reading: Output::default(),
            refused: Output::flag(),
            step: Reg::default(),
            unlocked: Reg::default(),
            signature: Const::new(map.signature()),
        }
    }
}

impl Logic for AccessSequencer {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Takes an access through its steps, and decides whether it is allowed.");
        self.unlocked.next = self.key.val() == self.signature.val();
        self.reading.next = self.step.val() == Step::Act && !self.request.write.val();
        self.writing.next = false;
        self.refused.next = false;
        if self.step.val() == Step::Idle {
            if self.request.start.val() {
                self.step.next = Step::Decode;
            }
        } else if self.step.val() == Step::Decode {
            self.step.next = Step::Act;
        } else if self.step.val() == Step::Act {
            self.step.next = Step::Fetch;
            self.request.failed.next = true;
            if !self.request.write.val() {
                self.request.failed.next = !self.readable.val();
            } else if self.request.partial.val() {
                self.request.failed.next = !self.request.empty.val();
            } else if self.is_register.val() && !self.is_commit.val() {
                self.writing.next = true;
                self.request.failed.next = false;
            } else if self.in_table.val() && self.copying.val() {
                self.step.next = Step::Act;
            } else if self.is_register.val() || self.in_table.val() || self.in_map.val() {
                self.writing.next = self.unlocked.val();
                self.refused.next = !self.unlocked.val();
                self.request.failed.next = !self.unlocked.val();
            }
        } else if self.step.val() == Step::Fetch {
            self.step.next = Step::Latch;
        } else if self.step.val() == Step::Latch {
            self.step.next = Step::Answer;
        } else {
            self.step.next = Step::Idle;
        }

        self.request.done.next = self.step.val() == Step::Latch;
        self.request.answer.next = self.word.val();
        if self.in_table.val() && !self.request.write.val() {
            self.request.answer.next = self.entry.val();
        }
    }
}
