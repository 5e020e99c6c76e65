//! The planner and the scaler as plain arithmetic.

use super::{PlanFormat, ScanSettings, Weighting};

/// A slot as it is written: a drive for each electrode, and the spread of its levels.
pub(crate) struct Written {
    pub(crate) drives: Vec<i64>,
    pub(crate) spread: i64,
}

/// A slot as it is shown.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Shown {
    pub(crate) slot: usize,
    pub(crate) ticks: i64,
    pub(crate) references: Vec<i64>,
    /// Each electrode's on-time in ticks.
    pub(crate) codes: Vec<i64>,
}

fn divide_up(numerator: i64, denominator: i64) -> i64 {
    (numerator + denominator - 1) / denominator.max(1)
}

/// The refresh that shows `frame`, or none if it does not fit the limits.
pub(crate) fn plan(
    format: &PlanFormat,
    scan: &ScanSettings,
    contrast: &[i64],
    frame: &[Written],
) -> Option<Vec<Shown>> {
    let (channels, fraction_bits) = (format.slots.channels, format.slots.fraction_bits);
    let spread_bits = format.slots.spread_fraction_bits();
    let peak = |slot: &Written, c: usize| {
        slot.drives[c..].iter().step_by(channels).fold(0, |a, &b| b.max(a))
    };
    let current = |slot: &Written, c: usize| contrast[c].min(scan.limits[c]) * slot.spread;
    let charge =
        |slot, c| divide_up(current(slot, c) * peak(slot, c), 1 << (spread_bits + fraction_bits));

    let floor = |slot| {
        let lit = (0..channels).filter(|&c| charge(slot, c) > 0);
        let accurate = |c| match scan.weighting {
            Weighting::Peak => peak(slot, c),
            _ => (peak(slot, c) >> (fraction_bits + ScanSettings::BOOST_BITS)) + 1,
        };
        let floors = lit.map(|c| divide_up(charge(slot, c), scan.limits[c]).max(accurate(c)));
        floors.max().map_or(0, |floor| floor.max(format.fewest_ticks) | 1)
    };
    let weigh = |pixel: &[i64]| pixel.iter().zip(&scan.weights).map(|(a, b)| a * b).sum::<i64>();
    let weight = |slot| match scan.weighting {
        _ if floor(slot) == 0 => 0,
        Weighting::SumOfMaxima => weigh(&(0..channels).map(|c| peak(slot, c)).collect::<Vec<_>>()),
        Weighting::MaximumOfSum => slot.drives.chunks(channels).map(weigh).fold(0, i64::max),
        Weighting::Equal => 1,
        Weighting::Peak => slot.drives.iter().copied().fold(0, i64::max),
    };
    let floors: Vec<i64> = frame.iter().map(floor).collect();
    let weights: Vec<i64> = frame.iter().map(weight).collect();
    let times = divide_refresh(format, &floors, &weights)?;

    let show = |(index, (slot, &ticks)): (usize, (_, &i64))| {
        let references: Vec<_> = (0..channels).map(|c| divide_up(charge(slot, c), ticks)).collect();
        let gain_bits = format.gain_fraction_bits();
        let code = |(electrode, drive): (usize, &i64)| {
            let c = electrode % channels;
            let gain = (current(slot, c) << gain_bits >> spread_bits).checked_div(references[c]);
            (((drive * gain.unwrap_or(0)) >> (gain_bits + fraction_bits - 1)) + 1) >> 1
        };
        let codes = slot.drives.iter().enumerate().map(code).collect();
        Shown { slot: index, ticks, references, codes }
    };
    Some(frame.iter().zip(&times).enumerate().filter(|(_, (_, t))| **t > 0).map(show).collect())
}

/// Each slot's ticks.
fn divide_refresh(format: &PlanFormat, floors: &[i64], weights: &[i64]) -> Option<Vec<i64>> {
    let parts = if weights.iter().any(|&weight| weight > 0) { weights } else { floors };
    let whole = parts.iter().sum::<i64>().max(1);
    let times = |span: i64| -> Vec<i64> {
        let time = |(&floor, part): (&i64, &i64)| {
            let share = (part << format.share_bits()) / whole;
            let ticks = (span * share + format.share_rounding()) >> format.share_bits();
            if floor == 0 { 0 } else { floor.max(ticks) | 1 }
        };
        floors.iter().zip(parts).map(time).collect()
    };
    let extra_slots = floors.len().saturating_sub(format.active_rows) as i64;
    let budget = format.budget_ticks - extra_slots * format.extra_slot_ticks;
    let fits = |span| times(span).iter().sum::<i64>() <= budget;
    let widen = |span: i64, bit: u32| if fits(span | 1 << bit) { span | 1 << bit } else { span };
    fits(0).then(|| times((0..format.tick_bits()).rev().fold(0, widen)))
}
