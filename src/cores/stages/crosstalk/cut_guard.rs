//! Notices a scene cut from the rows so far.
//!
//! Totals from a darker frame correct too little, which is never worse than no correction. Totals
//! from a brighter one correct too much, which can be. So the picture is divided into zones side
//! by side, and after each band of rows the guard compares each zone's drive so far, channel by
//! channel, with that of the frame before. Where more than an eighth has gone, the old totals are
//! not used in the next band. On a line fed at both ends, they would do harm from a fifth.

use super::CrosstalkPlan;
use super::sums::BeatSums;
use crate::Frame;
use crate::cores::video::{Position, VideoFormat};
use crate::hdl::prelude::*;

const ZONES: usize = 8;
/// With the zones this makes 256 words, which is one small block RAM deep.
const BANDS: usize = 32;
/// The top bits of a column's running sum that are added up, and of a zone's that are kept.
const COLUMN_BITS: u32 = 10;
const LEVEL_BITS: u32 = 8;
/// A level may fall by itself shifted this far to the right, and by the slack.
const TOLERANCE_SHIFT: u32 = 3;
/// The slack is a white zone's level over this. It lets an edge move down by a few rows.
const SLACK_DIVISOR: i64 = 96;

/// How a guard divides the picture, and its number formats.
#[derive(Debug, Clone, Copy)]
pub(super) struct Zones {
    format: VideoFormat,
    zone_beats: usize,
    band_rows: usize,
    sum_bits: u32,
    column_shift: u32,
    zone_bits: u32,
    level_shift: u32,
    slack: i64,
}

impl CrosstalkPlan {
    /// The guard of the columns' totals.
    pub(super) fn line_guard(&self) -> Option<Zones> {
        self.guard(ZONES)
    }

    /// The guard of the drop that all columns share.
    pub(super) fn common_guard(&self) -> Option<Zones> {
        self.guard(1).filter(|_| self.common.is_some())
    }

    fn guard(&self, zones: usize) -> Option<Zones> {
        let (format, largest_sum) = (self.settings.format, self.settings.largest_sum());
        let (zone_beats, sum_bits) = (format.line_beats().div_ceil(zones), width_of(largest_sum));
        let column_shift = sum_bits.saturating_sub(COLUMN_BITS);
        let white = (largest_sum >> column_shift) * (zone_beats * format.pixels_per_clock) as i64;
        let level_shift = width_of(white).saturating_sub(LEVEL_BITS);
        (self.settings.refinements.cut_guard && format.rows > 1).then_some(Zones {
            format,
            zone_beats,
            band_rows: format.rows.div_ceil(BANDS),
            sum_bits,
            column_shift,
            zone_bits: width_of(white),
            level_shift,
            slack: ((white >> level_shift) / SLACK_DIVISOR).max(1),
        })
    }
}

impl Zones {
    fn count(&self) -> usize {
        self.format.line_beats().div_ceil(self.zone_beats)
    }

    /// A column's channel as an index among the levels of one band.
    fn place(&self, column: usize, channel: usize) -> usize {
        column / (self.zone_beats * self.format.pixels_per_clock) * self.format.channels + channel
    }

    /// The levels above each band.
    fn levels(&self, frame: &Frame) -> Vec<Vec<i64>> {
        let mut sums = vec![0; frame.electrodes()];
        let mut bands = Vec::new();
        for row in 0..frame.rows {
            if row % self.band_rows == 0 {
                let mut zones = vec![0; self.count() * frame.channels];
                for (at, sum) in sums.iter().enumerate() {
                    zones[self.place(at / frame.channels, at % frame.channels)] +=
                        sum >> self.column_shift;
                }
                bands.push(zones.iter().map(|zone: &i64| zone >> self.level_shift).collect());
            }
            sums.iter_mut().zip(frame.row(row)).for_each(|(sum, code)| *sum += i64::from(*code));
        }
        bands
    }

    /// The integer model: whether `frame` is seen to be darker than `before` at a column, a row
    /// and a channel.
    pub(super) fn darker(
        self,
        frame: &Frame,
        before: &Frame,
    ) -> impl Fn(usize, usize, usize) -> bool + use<> {
        let (new, old) = (self.levels(frame), self.levels(before));
        move |column, row, channel| {
            let (band, place) = (row / self.band_rows, self.place(column, channel));
            let old = old[band][place];
            new[band][place] < old - (old >> TOLERANCE_SHIFT) - self.slack
        }
    }
}

/// Tells for each beat whether its zone has become darker than in the frame before.
///
/// ```text
/// running sums ─(Σ zone)─► level ─┬───────────────────(<)─► a verdict for each zone ─► darker
///                                 └─► memory ─(×7/8)───┘
/// ```
///
/// The outputs mean nothing unless the frame before was whole.
#[derive(LogicBlock)]
pub(super) struct CutGuard {
    pub(super) at: Position<In>,
    /// Each column's drive down to this beat's row.
    pub(super) running_sum: Lanes<Input>,
    /// For each channel, six clocks after `at`. Registered.
    pub(super) darker: Lanes<Output<bool>>,
    pub(super) any_darker: Output<bool>,
    beat: BeatSums,
    /// Of the latest beat: its place in its zone, and its row's in its band.
    zone_beat: Reg,
    band_row: Reg,
    now_zone_beat: Wire,
    now_band_row: Wire,
    adding: Reg<bool>,
    starts_zone: Reg<bool>,
    /// Element `i` is the flag of the beat that came in `i + 1` clocks ago.
    past_ends_zone: Vec<Reg<bool>>,
    past_ends_band: Vec<Reg<bool>>,
    past_first_row: Vec<Reg<bool>>,
    zone_sum: Lanes<Reg>,
    levels: Ram,
    read_address: Reg,
    write_address: Reg,
    old_level: Lanes<Reg>,
    new_level: Lanes<Reg>,
    least_level: Lanes<Reg>,
    tested_level: Lanes<Reg>,
    fell: Lanes<Reg<bool>>,
    /// For each channel a ring of a bit for each zone, with the present zone's lowest.
    verdicts: Lanes<Reg>,
    verdict: Lanes<Wire<bool>>,
    next_verdict: Lanes<Wire<bool>>,
    last_zone: Const,
    last_zone_beat: Const,
    last_band_row: Const,
    column_shift: Const,
    level_shift: Const,
    tolerance_shift: Const,
    slack: Const,
}

impl CutGuard {
    pub(super) fn new(zones: Zones) -> Self {
        let Zones { format, zone_beats, band_rows, sum_bits, .. } = zones;
        let (channels, level_bits) = (format.channels, zones.zone_bits - zones.level_shift);
        let words = (format.rows - 1) / band_rows * zones.count();
        let flag = || Reg::default().without_reset();
        let levels = || Lanes::new(channels, Reg::data(level_bits));
        Self {
            at: Position::new(format),
            running_sum: Lanes::new(format.lanes(), Input::new(sum_bits)),
            darker: Lanes::new(channels, Output::flag()),
            any_darker: Output::flag(),
            beat: BeatSums::new(format, sum_bits - zones.column_shift),
            zone_beat: Reg::up_to(zone_beats - 1),
            band_row: Reg::up_to(band_rows - 1),
            now_zone_beat: Wire::up_to(zone_beats - 1),
            now_band_row: Wire::up_to(band_rows - 1),
            adding: Reg::default(),
            starts_zone: Reg::default(),
            past_ends_zone: vec![Reg::default(); 5],
            past_ends_band: vec![flag(); 5],
            past_first_row: vec![flag(); 5],
            zone_sum: Lanes::new(channels, Reg::data(zones.zone_bits)),
            levels: Ram::new(words, channels, level_bits),
            read_address: Reg::up_to(words - 1),
            write_address: Reg::data(width_of(words - 1)),
            old_level: levels(),
            new_level: levels(),
            least_level: Lanes::new(channels, Reg::data(level_bits + 1).signed()),
            tested_level: levels(),
            fell: Lanes::new(channels, flag()),
            verdicts: Lanes::new(channels, Reg::data(zones.count() as u32)),
            verdict: Lanes::new(channels, Wire::default()),
            next_verdict: Lanes::new(channels, Wire::default()),
            last_zone: Const::new(zones.count() - 1),
            last_zone_beat: Const::new(zone_beats - 1),
            last_band_row: Const::new(band_rows - 1),
            column_shift: Const::new(zones.column_shift),
            level_shift: Const::new(zones.level_shift),
            tolerance_shift: Const::new(TOLERANCE_SHIFT),
            slack: Const::new(zones.slack),
        }
    }
}

impl Logic for CutGuard {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Tells whether a zone's rows so far are darker than in the frame before.");
        self.now_zone_beat.next = self.zone_beat.val() + 1;
        if self.at.first_column.val() || self.zone_beat.val() == self.last_zone_beat.val() {
            self.now_zone_beat.next = 0;
        }
        self.now_band_row.next = self.band_row.val();
        if self.at.first_column.val() {
            self.now_band_row.next = self.band_row.val() + 1;
            if self.at.first.val() || self.band_row.val() == self.last_band_row.val() {
                self.now_band_row.next = 0;
            }
        }
        if self.at.valid.val() {
            self.zone_beat.next = self.now_zone_beat.val();
            self.band_row.next = self.now_band_row.val();
        }
        self.adding.next = self.at.valid.val();
        self.starts_zone.next = self.at.valid.val() && self.now_zone_beat.val() == 0;
        self.past_ends_zone[0].next = self.at.valid.val()
            && (self.at.last.val() || self.now_zone_beat.val() == self.last_zone_beat.val());
        self.past_ends_band[0].next =
            self.now_band_row.val() == self.last_band_row.val() && !self.at.last_row.val();
        self.past_first_row[0].next = self.at.first_row.val();
        for i in 1..self.past_ends_zone.len() {
            self.past_ends_zone[i].next = self.past_ends_zone[i - 1].val();
            self.past_ends_band[i].next = self.past_ends_band[i - 1].val();
            self.past_first_row[i].next = self.past_first_row[i - 1].val();
        }
        for i in 0..self.running_sum.len() {
            self.beat.values[i].next = self.running_sum[i].val() >> self.column_shift.val();
        }

        comment!("A level is read, and on the next clock replaced.");
        self.levels.read.next = self.past_ends_zone[0].val() && self.past_ends_band[0].val();
        self.levels.read_address.next = self.read_address.val();
        self.levels.write.next = self.past_ends_zone[1].val() && self.past_ends_band[1].val();
        self.levels.write_address.next = self.write_address.val();
        self.write_address.next = self.read_address.val();
        if self.at.valid.val() && self.at.first.val() {
            self.read_address.next = 0;
        } else if self.past_ends_zone[0].val() && self.past_ends_band[0].val() {
            self.read_address.next = self.read_address.val() + 1;
        }

        self.any_darker.next = false;
        for c in 0..self.darker.len() {
            if self.starts_zone.val() {
                self.zone_sum[c].next = self.beat.sums[c].val();
            } else if self.adding.val() {
                self.zone_sum[c].next = self.zone_sum[c].val() + self.beat.sums[c].val();
            }
            self.levels.write_data[c].next = self.zone_sum[c].val() >> self.level_shift.val();
            self.new_level[c].next = self.zone_sum[c].val() >> self.level_shift.val();
            self.old_level[c].next = self.levels.read_data[c].val();
            self.least_level[c].next = self.old_level[c].val()
                - (self.old_level[c].val() >> self.tolerance_shift.val())
                - self.slack.val();
            self.tested_level[c].next = self.new_level[c].val();
            self.fell[c].next = self.tested_level[c].val() < self.least_level[c].val();

            self.verdict[c].next =
                !self.past_first_row[4].val() && self.verdicts[c].val().get_bit(0);
            self.next_verdict[c].next = self.verdict[c].val();
            if self.past_ends_band[4].val() {
                self.next_verdict[c].next = self.fell[c].val();
            }
            if self.past_ends_zone[4].val() {
                self.verdicts[c].next = (self.verdicts[c].val() >> 1)
                    | (self.next_verdict[c].val().to_bits() << self.last_zone.val());
            }
            self.darker[c].next = self.verdict[c].val();
            if self.verdict[c].val() {
                self.any_darker.next = true;
            }
        }
    }
}
