//! Many trim words behind one pipeline of arithmetic.

use super::trim::{CALM_TO_LOCK, RUN_TO_GROW, RUN_TO_UNLOCK, step_limits};
use crate::hdl::prelude::*;

/// Registers that a loop's turn passes.
const STAGES: usize = 7;
/// `run`, `calm`, `rising`, `locked` and `saturated`, from the lowest bit up.
const HISTORY_BITS: u32 = 9;

/// Does for each of its words what a [`Trim`](super::Trim) does for one, a word on every clock.
///
/// ```text
/// stage    0       1         2       3         4      5           6
/// turn ─► read ─► decide ─► step ─► negate ─► add ─► saturate ─► write ─► memories, trim
/// ```
///
/// The words take their turns in one *sweep*, without a gap. The memories need no reset, because
/// the first sweep ignores what they hold.
#[derive(LogicBlock)]
pub(super) struct TrimBank {
    /// It is the turn of word `index`.
    pub(super) turn: Input<bool>,
    pub(super) index: Input,
    /// With `turn`: there is a verdict; it is outside the dead band; it asks for more current.
    pub(super) judge: Input<bool>,
    pub(super) outside: Input<bool>,
    pub(super) raise: Input<bool>,
    /// Returns to the state after reset. Changes only between sweeps.
    pub(super) clear: Input<bool>,
    /// Each changes [`TrimBank::LATENCY`] clocks after its turn. Mid-scale at power-up, and after
    /// the second clock of a reset.
    pub(super) trim: Lanes<Output>,
    /// As of the last whole sweep.
    pub(super) all_locked: Output<bool>,
    pub(super) some_saturated: Output<bool>,
    words: Ram,
    steps: Ram,
    histories: Ram,
    /// No sweep has ended since the reset or `clear`.
    fresh: Reg<bool>,
    /// Each of these has an element for each stage.
    valid: Vec<Reg<bool>>,
    place: Vec<Reg>,
    judged: Vec<Reg<bool>>,
    moving: Vec<Reg<bool>>,
    raising: Vec<Reg<bool>>,
    step: Vec<Reg>,
    run: Vec<Reg>,
    calm: Vec<Reg>,
    rising: Vec<Reg<bool>>,
    locked: Vec<Reg<bool>>,
    saturated: Vec<Reg<bool>>,
    reversed: Wire<bool>,
    shrinking: Reg<bool>,
    calming: Reg<bool>,
    long_run: Reg<bool>,
    word: Reg,
    addend: Reg,
    /// Its top bit shows that it left the range, at either end.
    sum: Reg,
    /// The reset reaches the words through these two, and so has few loads.
    result: Reg,
    selected: Vec<Reg<bool>>,
    ended: Reg<bool>,
    locked_so_far: Reg<bool>,
    saturated_so_far: Reg<bool>,
    bits: Const,
    first_step: Const,
    largest_step: Const,
    run_to_grow: Const,
    run_to_unlock: Const,
    calm_to_lock: Const,
    patient: Const<bool>,
}

impl TrimBank {
    pub(super) const LATENCY: usize = STAGES + 1;

    /// `patient` is as for a [`Trim`](super::Trim).
    pub(super) fn new(words: usize, bits: u32, patient: bool) -> Self {
        let (first_step, largest_step) = step_limits(bits);
        let flag = || Reg::default().without_reset();
        let staged = |width| vec![Reg::data(width); STAGES];
        Self {
            turn: Input::default(),
            index: Input::up_to(words - 1),
            judge: Input::default(),
            outside: Input::default(),
            raise: Input::default(),
            clear: Input::default(),
            trim: Lanes::new(words, Output::data(bits).powers_up_as(1 << (bits - 1))),
            all_locked: Output::flag(),
            some_saturated: Output::flag(),
            words: Ram::new(words, 1, bits),
            steps: Ram::new(words, 1, width_of(largest_step)),
            histories: Ram::new(words, 1, HISTORY_BITS),
            fresh: Reg::default().resets_to(true),
            valid: vec![Reg::default(); STAGES],
            place: staged(width_of(words - 1)),
            judged: vec![flag(); STAGES],
            moving: vec![flag(); STAGES],
            raising: vec![flag(); STAGES],
            step: staged(width_of(largest_step)),
            run: staged(width_of(RUN_TO_UNLOCK - 1)),
            calm: staged(width_of(CALM_TO_LOCK - 1)),
            rising: vec![flag(); STAGES],
            locked: vec![flag(); STAGES],
            saturated: vec![flag(); STAGES],
            reversed: Wire::default(),
            shrinking: flag(),
            calming: flag(),
            long_run: flag(),
            word: Reg::data(bits),
            addend: Reg::data(bits + 1),
            sum: Reg::data(bits + 1),
            result: Reg::new(bits).resets_to(1 << (bits - 1)),
            selected: vec![Reg::default().resets_to(true); words],
            ended: Reg::default(),
            locked_so_far: flag(),
            saturated_so_far: flag(),
            bits: Const::new(bits),
            first_step: Const::new(first_step),
            largest_step: Const::new(largest_step),
            run_to_grow: Const::new(RUN_TO_GROW),
            run_to_unlock: Const::new(RUN_TO_UNLOCK),
            calm_to_lock: Const::new(CALM_TO_LOCK),
            patient: Const::flag(patient),
        }
    }
}

impl Logic for TrimBank {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Moves many trim words in turn, through one pipeline of arithmetic.");
        self.valid[0].next = self.turn.val();
        self.place[0].next = self.index.val();
        self.judged[0].next = self.judge.val();
        self.moving[0].next = self.judge.val() && self.outside.val();
        self.raising[0].next = self.raise.val();
        for i in 1..self.valid.len() {
            self.valid[i].next = self.valid[i - 1].val();
            self.place[i].next = self.place[i - 1].val();
            self.judged[i].next = self.judged[i - 1].val();
            self.moving[i].next = self.moving[i - 1].val();
            self.raising[i].next = self.raising[i - 1].val();
        }
        for i in 2..self.valid.len() {
            self.step[i].next = self.step[i - 1].val();
            self.run[i].next = self.run[i - 1].val();
            self.calm[i].next = self.calm[i - 1].val();
            self.rising[i].next = self.rising[i - 1].val();
            self.locked[i].next = self.locked[i - 1].val();
            self.saturated[i].next = self.saturated[i - 1].val();
        }

        self.steps.read.next = true;
        self.steps.read_address.next = self.index.val();
        self.histories.read.next = true;
        self.histories.read_address.next = self.index.val();
        self.words.read.next = true;
        self.words.read_address.next = self.place[2].val();
        self.step[1].next = self.steps.read_data[0].val();
        self.run[1].next = self.histories.read_data[0].val();
        self.calm[1].next = self.histories.read_data[0].val() >> 4;
        self.rising[1].next = self.histories.read_data[0].val().get_bit(6);
        self.locked[1].next = self.histories.read_data[0].val().get_bit(7);
        self.saturated[1].next = self.histories.read_data[0].val().get_bit(8);
        self.word.next = self.words.read_data[0].val();
        if self.fresh.val() {
            self.step[1].next = self.first_step.val();
            self.run[1].next = 0;
            self.calm[1].next = 0;
            self.rising[1].next = false;
            self.locked[1].next = false;
            self.saturated[1].next = false;
            self.word.next = 1 << (self.bits.val() - 1);
        }

        self.reversed.next =
            self.run[1].val().any() && self.rising[1].val() != self.raising[1].val();
        self.shrinking.next =
            self.judged[1].val() && (!self.moving[1].val() || self.reversed.val());
        self.calming.next = !self.moving[1].val() || self.step[1].val().get_bit(0);
        self.long_run.next = self.run[1].val() == self.run_to_unlock.val() - 1
            || (!(self.locked[1].val() || (self.patient.val() && self.calm[1].val().any()))
                && self.run[1].val() == self.run_to_grow.val() - 1);
        if self.judged[1].val() {
            self.rising[2].next = self.raising[1].val();
            self.saturated[2].next = false;
        }

        if self.shrinking.val() {
            self.run[3].next = self.moving[2].val().into();
            self.step[3].next = (self.step[2].val() >> 1) | (self.step[2].val() & 1);
            if self.calming.val() && self.calm[2].val() == self.calm_to_lock.val() - 1 {
                self.locked[3].next = true;
                self.step[3].next = 1;
            } else if self.calming.val() {
                self.calm[3].next = self.calm[2].val() + 1;
            }
        } else if self.moving[2].val() && self.long_run.val() {
            self.step[3].next =
                (self.step[2].val() << 1) | (self.step[2].val() & self.largest_step.val());
            self.run[3].next = self.run_to_grow.val() - 1;
            self.locked[3].next = false;
            self.calm[3].next = 0;
        } else if self.moving[2].val() {
            self.run[3].next = self.run[2].val() + 1;
        }

        self.addend.next = 0;
        if self.moving[3].val() && self.rising[3].val() {
            self.addend.next = self.step[3].val();
        } else if self.moving[3].val() {
            self.addend.next = 0 - self.step[3].val();
        }
        self.sum.next = self.word.val() + self.addend.val();
        self.result.next = self.sum.val();
        if self.sum.val().get_bit(self.bits.val()) {
            self.result.next = 0 - self.rising[5].val().to_bits();
            self.saturated[6].next = true;
            self.locked[6].next = false;
            self.run[6].next = self.run_to_grow.val() - 1;
            self.calm[6].next = 0;
        }

        self.words.write.next = self.valid[6].val();
        self.words.write_address.next = self.place[6].val();
        self.words.write_data[0].next = self.result.val();
        self.steps.write.next = self.valid[6].val();
        self.steps.write_address.next = self.place[6].val();
        self.steps.write_data[0].next = self.step[6].val();
        self.histories.write.next = self.valid[6].val();
        self.histories.write_address.next = self.place[6].val();
        self.histories.write_data[0].next = self.run[6].val()
            | (self.calm[6].val() << 4)
            | (self.rising[6].val().to_bits() << 6)
            | (self.locked[6].val().to_bits() << 7)
            | (self.saturated[6].val().to_bits() << 8);
        for i in 0..self.trim.len() {
            self.selected[i].next =
                self.clear.val() || (self.valid[5].val() && self.place[5].val() == i.to_bits());
            if self.selected[i].val() {
                self.trim[i].next = self.result.val();
            }
        }

        self.locked_so_far.next =
            !self.valid[6].val() || (self.locked_so_far.val() && self.locked[6].val());
        self.saturated_so_far.next =
            self.valid[6].val() && (self.saturated_so_far.val() || self.saturated[6].val());
        self.ended.next = self.valid[6].val() && !self.valid[5].val();
        if self.clear.val() {
            self.result.next = 1 << (self.bits.val() - 1);
            self.fresh.next = true;
            self.all_locked.next = false;
            self.some_saturated.next = false;
        } else if self.ended.val() {
            self.fresh.next = false;
            self.all_locked.next = self.locked_so_far.val();
            self.some_saturated.next = self.saturated_so_far.val();
        }
    }
}
