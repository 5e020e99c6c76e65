//! One shift along the chain.

use super::Hub75Plan;
use super::model::DITHER_BITS;
use super::shader::{Cues, Shader};
use crate::hdl::prelude::*;

/// What the sequencer asks of the shifter. All but `start` hold for the whole shift.
pub(super) struct Order<K: Kind> {
    /// High for a clock.
    pub(super) start: Signal<K, bool>,
    /// The row's address, and the index of its first pixel.
    pub(super) row: Signal<K>,
    pub(super) first_index: Signal<K>,
    /// Counts refreshes, for the dither.
    pub(super) refresh: Signal<K>,
    /// The start-up word to shift; their number once all have been sent.
    pub(super) word: Signal<K>,
}
bundle!(Order<K> { start, row, first_index, refresh, word });

impl<K: Kind> Order<K> {
    pub(super) fn new(plan: &Hub75Plan) -> Self {
        let (wall, words) = (&plan.wall, plan.chip.words().len());
        Self {
            start: Signal::default(),
            row: Signal::up_to(wall.scan - 1),
            first_index: Signal::up_to(wall.pixels() / wall.chains - 1),
            refresh: Signal::new(4),
            word: Signal::up_to(words).only_if(words > 0),
        }
    }
}

/// Walks along a row: reads each column's two pixels, and makes the shift clock and the dither.
#[derive(LogicBlock)]
pub(super) struct Shifter {
    pub(super) order: Order<In>,
    /// The banks are to read `index`. All outputs are registered.
    pub(super) read: Output<bool>,
    pub(super) index: Output,
    pub(super) cues: Cues<Out>,
    /// With `cues.take`, and for that column's whole time: a start-up word needs the latch high.
    pub(super) word_latch: Output<bool>,
    pub(super) shift_clock: Output<bool>,
    active: Reg<bool>,
    /// Clocks into the column.
    tick: Reg,
    position: Reg,
    /// The pixel's place in a 4×4 Bayer matrix.
    rank: Delay,
    flags: Delay,
    rising: Reg<bool>,
    words: Vec<Const>,
    latch_from: Vec<Const>,
    low_bit: Const,
    high_bit: Const,
    last_tick: Const,
    low_ticks: Const,
    last_position: Const,
    dithers: Const<bool>,
    idles_high: Const<bool>,
}

impl Shifter {
    pub(super) fn new(plan: &Hub75Plan) -> Self {
        let (wall, words) = (&plan.wall, plan.chip.words());
        let (ticks, [low_bit, high_bit]) = (plan.timetable.delays.per_column, wall.column_bits());
        let threshold = Output::data(DITHER_BITS);
        Self {
            order: Order::new(plan),
            read: Output::flag(),
            index: Output::up_to(wall.pixels() / wall.chains - 1).registered(),
            cues: Cues { threshold, take: Output::flag(), word_bit: Output::flag() },
            word_latch: Output::flag(),
            shift_clock: Output::flag().resets_to(plan.takes_on_fall),
            active: Reg::default(),
            tick: Reg::up_to(ticks - 1),
            position: Reg::up_to(wall.length() - 1),
            rank: Delay::new(Shader::THRESHOLD_AT - 1, 1, 4),
            flags: Delay::with_reset(Shader::LATENCY - 1, 4, 1),
            rising: Reg::default(),
            words: words.iter().map(|word| Const::new(word.0.reverse_bits())).collect(),
            latch_from: words.iter().map(|word| Const::new(wall.length() - word.1)).collect(),
            low_bit: Const::new(low_bit),
            high_bit: Const::new(high_bit),
            last_tick: Const::new(ticks - 1),
            low_ticks: Const::new(ticks.div_ceil(2)),
            last_position: Const::new(wall.length() - 1),
            dithers: Const::flag(plan.dithers),
            idles_high: Const::flag(plan.takes_on_fall),
        }
    }
}

impl Logic for Shifter {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Walks along a row: reads its pixels, and makes the shift clock and the dither.");
        self.read.next = self.active.val() && self.tick.val() == 0;
        if self.read.val() {
            self.index.next = self.index.val() + 1;
        }
        if self.order.start.val() {
            self.active.next = true;
            self.read.next = true;
            self.index.next = self.order.first_index.val();
            self.tick.next = 0;
            self.position.next = 0;
        } else if self.active.val() && self.tick.val() == self.last_tick.val() {
            self.active.next = self.position.val() != self.last_position.val();
            self.read.next = self.position.val() != self.last_position.val();
            self.tick.next = 0;
            self.position.next = self.position.val() + 1;
        } else if self.active.val() {
            self.tick.next = self.tick.val() + 1;
        }

        self.rank.early[0].next =
            ((((self.position.val() >> self.low_bit.val()) ^ self.order.row.val()) & 1) << 3)
                | ((self.order.row.val() & 1) << 2)
                | ((((self.position.val() >> self.high_bit.val()) << 1) ^ self.order.row.val())
                    & 2)
                | ((self.order.row.val() >> 1) & 1);
        self.cues.threshold.next = 128;
        if self.dithers.val() {
            comment!("The refresh's number, bit-reversed, so that a pixel alternates quickly.");
            self.cues.threshold.next = ((self.rank.late[0].val() << 4) | self.rank.late[0].val())
                ^ (((self.order.refresh.val() & 1) << 7)
                    | ((self.order.refresh.val() & 2) << 5)
                    | ((self.order.refresh.val() & 4) << 3)
                    | ((self.order.refresh.val() & 8) << 1));
        }

        self.flags.early[0].next = (self.active.val() && self.tick.val() == 0).into();
        self.flags.early[1].next =
            (self.active.val() && self.tick.val() >= self.low_ticks.val()).into();
        self.flags.early[2].next = 0;
        self.flags.early[3].next = 0;
        for w in 0..self.words.len() {
            if self.active.val() && self.order.word.val() == w.to_bits() {
                self.flags.early[2].next = self.words[w].val() >> (self.position.val() & 15);
                self.flags.early[3].next = (self.position.val() >= self.latch_from[w].val()).into();
            }
        }
        self.cues.take.next = self.flags.late[0].val().any();
        self.rising.next = self.flags.late[1].val().any();
        self.shift_clock.next = self.rising.val() ^ self.idles_high.val();
        self.cues.word_bit.next = self.flags.late[2].val().any();
        self.word_latch.next = self.flags.late[3].val().any();
    }
}
