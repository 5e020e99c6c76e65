//! The settings of the scan, and the sizes that follow from them.

use super::Scaler;
use crate::cores::control::{Domain, Field, RegisterMap};
use crate::cores::outputs::passive::pwm::{
    FrameStore, PwmSettings, SlotFormat, Timing, WHITE_REFERENCE,
};
use crate::hdl::{mask, width_of};

/// What a slot's time is in proportion to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Weighting {
    /// x·max R + y·max G + z·max B.
    SumOfMaxima,
    /// max(x·R + y·G + z·B).
    MaximumOfSum,
    /// The same for every slot that is not blank.
    Equal,
    /// max(R, G, B), so that all slots run at one pixel current, which is at most white's.
    Peak,
}

/// How a refresh is divided.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct ScanSettings {
    pub(crate) weighting: Weighting,
    /// For each channel, of [`Self::WEIGHT_BITS`].
    pub(crate) weights: Vec<i64>,
    /// Each channel's highest `reference`.
    pub(crate) limits: Vec<i64>,
}

impl ScanSettings {
    pub(crate) const WEIGHT_BITS: u32 = 8;
    /// A slot is never so short that a pixel needs more than 2 to this power of white's current.
    /// Half a tick is then under 0.8 % of white, given [`Self::FEWEST_PWM_BITS`].
    pub(crate) const BOOST_BITS: u32 = 2;
    pub(crate) const FEWEST_PWM_BITS: u32 = 8;

    /// The default limit, as a multiple of white's reference. A column that feeds many rows at
    /// once gets one that no frame can exceed.
    pub(crate) fn default_limit(format: &SlotFormat) -> i64 {
        format.rows_at_once().max(3) as i64
    }

    /// For slots of several rows that are shown without weights: equal times for subframes, and
    /// one pixel current for the slots of exact addressing.
    pub(crate) fn unweighted(format: &SlotFormat) -> Self {
        let limits = vec![Self::default_limit(format) * WHITE_REFERENCE; format.channels];
        let weighting = if format.is_exact() { Weighting::Peak } else { Weighting::Equal };
        Self { weighting, weights: vec![0; format.channels], limits }
    }

    pub(crate) fn reference_bits(&self) -> u32 {
        width_of(self.limits.iter().copied().fold(WHITE_REFERENCE, i64::max))
    }

    pub(crate) fn declare(&self, map: &mut RegisterMap) {
        let about = "How strongly this colour's brightest pixel lengthens a row's time.";
        let weight =
            |&value| Field::setting("weight", Self::WEIGHT_BITS, value, Domain::Refresh, about);
        if self.weighting != Weighting::Peak {
            map.words(0x500, self.weights.iter().map(weight));
        }
        let about = "A channel's highest reference. Below the contrast, it dims the channel.";
        let bits = self.reference_bits();
        let limit = |&value| Field::setting("reference_limit", bits, value, Domain::Refresh, about);
        map.words(0x510, self.limits.iter().map(limit));
    }
}

/// The time that there is to divide, and the widths of a plan.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct PlanFormat {
    pub(crate) slots: SlotFormat,
    pub(crate) weighting: Weighting,
    pub(crate) reference_bits: u32,
    /// Rows from the top that line scan shows.
    pub(crate) active_rows: usize,
    /// Clocks to shift in a slot.
    pub(crate) load_clocks: i64,
    /// The shortest slot that lasts until the next has been shifted in. Odd, as all lengths are.
    pub(crate) fewest_ticks: i64,
    /// Ticks in a refresh.
    pub(crate) budget_ticks: i64,
    /// What each slot beyond one a row takes from the budget for its blanking. Exact addressing
    /// pays in this way, so that its refresh is as long as that of line scan.
    pub(crate) extra_slot_ticks: i64,
    pub(crate) refresh_clocks: i64,
}

impl PlanFormat {
    pub(crate) fn new(pwm: &PwmSettings, slots: SlotFormat, scan: &ScanSettings) -> Self {
        let (overhead, tick) = (pwm.timing.overhead_clocks(), pwm.timing.clocks_per_tick);
        let load_clocks = FrameStore::load_clocks(&slots) + Scaler::LATENCY;
        let fewest_ticks = (((load_clocks - overhead).max(0) + tick - 1) / tick) | 1;
        let rows = pwm.active_rows as i64;
        let budget_ticks = rows * pwm.row_ticks().max(fewest_ticks);
        Self {
            slots,
            weighting: scan.weighting,
            reference_bits: scan.reference_bits(),
            active_rows: pwm.active_rows,
            load_clocks,
            fewest_ticks,
            budget_ticks,
            extra_slot_ticks: if slots.is_exact() { (overhead + tick - 1) / tick } else { 0 },
            refresh_clocks: Timing::CHANGEOVER_CLOCKS
                + load_clocks
                + rows * overhead
                + budget_ticks * tick,
        }
    }

    /// Of a slot's length and of the column driver's count: one slot may take the whole refresh.
    pub(crate) fn tick_bits(&self) -> u32 {
        width_of(self.budget_ticks)
    }

    /// Fraction bits of a slot's share of the weights.
    pub(super) fn share_bits(&self) -> u32 {
        self.tick_bits() + 2
    }

    /// Added to a slot's part of the span before its fraction is dropped. Where all slots are to
    /// run at one current, a short one must not lose a tick, so the part is rounded up.
    pub(super) fn share_rounding(&self) -> i64 {
        if self.weighting == Weighting::Peak { mask(self.share_bits()) } else { 0 }
    }

    /// Of a slot's weighted peak.
    pub(super) fn weight_bits(&self) -> u32 {
        if self.weighting == Weighting::Peak {
            return self.slots.drive_bits();
        }
        let heaviest = mask(self.slots.drive_bits()) * mask(ScanSettings::WEIGHT_BITS);
        width_of(heaviest * self.slots.channels as i64)
    }

    /// Whole bits that the number of rows in a slot adds to a current.
    fn spread_whole_bits(&self) -> u32 {
        self.slots.spread_bits() - self.slots.spread_fraction_bits()
    }

    /// Of the fewest ticks that a slot can have.
    pub(super) fn floor_bits(&self) -> u32 {
        let SlotFormat { bits, headroom_bits, .. } = self.slots;
        (bits + headroom_bits + self.spread_whole_bits()).max(width_of(self.fewest_ticks))
    }

    /// Fraction bits of a gain, which is the ticks for each step of a code.
    pub(super) fn gain_fraction_bits(&self) -> u32 {
        self.slots.bits + 4
    }

    pub(super) fn gain_bits(&self) -> u32 {
        let rows = if self.slots.is_multi_line() { self.spread_whole_bits() } else { 0 };
        width_of(WHITE_REFERENCE) + rows + self.gain_fraction_bits()
    }
}
