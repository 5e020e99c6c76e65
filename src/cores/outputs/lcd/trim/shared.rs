//! Calibration loops that take turns at one set of arithmetic.

use super::Settings;
use super::bank::TrimBank;
use crate::hdl::prelude::*;

/// The sweep's count, the memory's read, the verdict, and the verdict again for the sinks.
const STAGES: usize = 4;

/// Takes every loop's verdict at once, and then serves the loops one a clock.
///
/// ```text
/// high, low, heard, on_sink ──► shift registers ──► comparator test ──► sources ──► trim_source
///                                                                  └──► sinks ────► trim_sink
/// ```
///
/// The trim words take the same values as with a [`Trim`](super::Trim) for each, only later.
#[derive(LogicBlock)]
pub(super) struct SharedLoops {
    /// One clock, at least [`SharedLoops::sweep_clocks`] after the last.
    pub(super) judge: Input<bool>,
    /// Returns to the state after reset. Changes only between sweeps.
    pub(super) clear: Input<bool>,
    /// The synchronised comparators, with `judge`.
    pub(super) high: Lanes<Input<bool>>,
    pub(super) low: Lanes<Input<bool>>,
    /// A clock after `judge`: the loop was sampled; its sink drove the column.
    pub(super) heard: Lanes<Input<bool>>,
    pub(super) on_sink: Lanes<Input<bool>>,
    pub(super) trim_source: Lanes<Output>,
    /// Absent without sinks.
    pub(super) trim_sink: Lanes<Output>,
    /// Of any loop, as of the last whole sweep.
    pub(super) unlocked: Output<bool>,
    pub(super) saturated: Output<bool>,
    pub(super) contradicts: Output<bool>,
    /// The sources, and then any sinks.
    banks: EdgeOnly<Vec<TrimBank>>,
    /// For each loop, from the lowest bit: `too_high` has fired alone; `too_low` has; both fired
    /// at the last verdict.
    records: Ram,
    fresh: Reg<bool>,
    /// `low << 1 | high` and `on_sink << 1 | heard`. They load on different clocks, so that no
    /// register has to steer them all.
    verdicts: Vec<Reg>,
    samples: Vec<Reg>,
    judged: Reg<bool>,
    turn: Vec<Reg<bool>>,
    index: Vec<Reg>,
    is_high: Reg<bool>,
    is_low: Reg<bool>,
    known: Wire,
    record: Reg,
    counts: Wire<bool>,
    /// These three have an element for each bank. The sinks follow a clock behind the sources.
    for_bank: Vec<Reg<bool>>,
    outside: Vec<Reg<bool>>,
    raise: Vec<Reg<bool>>,
    for_sink: Reg<bool>,
    contradicts_so_far: Reg<bool>,
    last: Const,
    dead_band: Const<bool>,
    tests: Const<bool>,
}

impl SharedLoops {
    /// Clocks from `judge` until the last trim word has changed.
    pub(super) fn sweep_clocks(loops: usize) -> usize {
        loops - 1 + STAGES + TrimBank::LATENCY
    }

    pub(super) fn new(settings: &Settings, has_sinks: bool) -> Self {
        let Settings { loops, trim_bits, dead_band, comparator_test, .. } = *settings;
        let sinks = if has_sinks { loops } else { 0 };
        let bank = |_| TrimBank::new(loops, trim_bits, !dead_band);
        let flag = || Reg::default().without_reset();
        Self {
            judge: Input::default(),
            clear: Input::default(),
            high: Lanes::new(loops, Input::default()),
            low: Lanes::new(loops, Input::default()),
            heard: Lanes::new(loops, Input::default()),
            on_sink: Lanes::new(loops, Input::default()),
            trim_source: Lanes::new(loops, Output::new(trim_bits)),
            trim_sink: Lanes::new(sinks, Output::new(trim_bits)),
            unlocked: Output::default(),
            saturated: Output::default(),
            contradicts: Output::flag(),
            banks: EdgeOnly::new((0..1 + usize::from(has_sinks)).map(bank).collect()),
            records: Ram::new(loops, 1, 3),
            fresh: Reg::default().resets_to(true),
            verdicts: vec![Reg::data(2); loops],
            samples: vec![Reg::data(2); loops],
            judged: Reg::default(),
            turn: vec![Reg::default(); STAGES],
            index: vec![Reg::up_to(loops - 1); STAGES],
            is_high: flag(),
            is_low: flag(),
            known: Wire::new(3),
            record: Reg::data(3),
            counts: Wire::default(),
            for_bank: vec![flag(); 2],
            outside: vec![flag(); 2],
            raise: vec![flag(); 2],
            for_sink: flag(),
            contradicts_so_far: flag(),
            last: Const::new(loops - 1),
            dead_band: Const::flag(dead_band),
            tests: Const::flag(dead_band && comparator_test),
        }
    }
}

impl Logic for SharedLoops {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Takes every loop's verdict at once, and then serves the loops one a clock.");
        self.judged.next = self.judge.val();
        for i in 1..self.verdicts.len() {
            self.verdicts[i - 1].next = self.verdicts[i].val();
            self.samples[i - 1].next = self.samples[i].val();
        }
        for i in 0..self.verdicts.len() {
            if self.judge.val() {
                self.verdicts[i].next =
                    (self.low[i].val().to_bits() << 1) | self.high[i].val().to_bits();
            }
            if self.judged.val() {
                self.samples[i].next =
                    (self.on_sink[i].val().to_bits() << 1) | self.heard[i].val().to_bits();
            }
        }
        self.is_high.next = self.verdicts[0].val().get_bit(0);
        self.is_low.next = self.verdicts[0].val().get_bit(1);

        self.turn[0].next = self.judge.val();
        self.index[0].next = 0;
        if self.turn[0].val() && self.index[0].val() != self.last.val() {
            self.turn[0].next = true;
            self.index[0].next = self.index[0].val() + 1;
        }
        for i in 1..self.turn.len() {
            self.turn[i].next = self.turn[i - 1].val();
            self.index[i].next = self.index[i - 1].val();
        }

        self.records.read.next = true;
        self.records.read_address.next = self.index[0].val();
        self.known.next = self.records.read_data[0].val();
        if self.fresh.val() {
            self.known.next = 0;
        }
        self.record.next = self.known.val();
        self.counts.next = false;
        if self.samples[0].val().get_bit(0) {
            if self.dead_band.val() && self.is_high.val() && self.is_low.val() {
                self.record.next = self.known.val() | 4;
            } else {
                self.counts.next = true;
                self.record.next = (self.known.val() & 3)
                    | (self.is_low.val().to_bits() << 1)
                    | self.is_high.val().to_bits();
            }
        }
        self.records.write.next = self.turn[2].val();
        self.records.write_address.next = self.index[2].val();
        self.records.write_data[0].next = self.record.val();

        // Until both comparators have fired, a verdict in the band moves towards one that has not.
        self.raise[0].next = !self.is_high.val()
            && (!self.tests.val() || self.is_low.val() || !self.known.val().get_bit(0));
        self.outside[0].next = !self.dead_band.val()
            || self.is_high.val()
            || self.is_low.val()
            || (self.tests.val() && (self.known.val() & 3) != 3);
        self.for_bank[0].next = self.counts.val() && !self.samples[0].val().get_bit(1);
        self.for_sink.next = self.counts.val() && self.samples[0].val().get_bit(1);
        self.for_bank[1].next = self.for_sink.val();
        self.raise[1].next = self.raise[0].val();
        self.outside[1].next = self.outside[0].val();

        self.unlocked.next = false;
        self.saturated.next = false;
        for i in 0..self.banks.len() {
            self.banks[i].turn.next = self.turn[i + 2].val();
            self.banks[i].index.next = self.index[i + 2].val();
            self.banks[i].judge.next = self.for_bank[i].val();
            self.banks[i].outside.next = self.outside[i].val();
            self.banks[i].raise.next = self.raise[i].val();
            self.banks[i].clear.next = self.clear.val();
            self.unlocked.next = self.unlocked.val() || !self.banks[i].all_locked.val();
            self.saturated.next = self.saturated.val() || self.banks[i].some_saturated.val();
        }
        for i in 0..self.trim_source.len() {
            self.trim_source[i].next = self.banks[0].trim[i].val();
        }
        for i in 0..self.trim_sink.len() {
            self.trim_sink[i].next = self.banks[1].trim[i].val();
        }

        self.contradicts_so_far.next =
            self.turn[2].val() && (self.contradicts_so_far.val() || self.record.val().get_bit(2));
        if self.clear.val() {
            self.fresh.next = true;
            self.contradicts.next = false;
        } else if self.turn[3].val() && !self.turn[2].val() {
            self.fresh.next = false;
            self.contradicts.next = self.contradicts_so_far.val();
        }
    }
}
