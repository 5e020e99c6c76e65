//! From luminance maps to tables.
//!
//! For each channel: screen the readings, choose each level's target, find the drive at which each
//! pixel reaches it, hold that to the life limit, split it into a global and a local factor, and
//! fit the local factors to the kind of map.

use super::global::{self, Global};
use super::response::Response;
use super::screen::Screened;
use super::{Policy, Target, fit};
use crate::cores::stages::uniformity::{Layout, Tables};
use rayon::prelude::*;

/// What a calibration found. Counts are of subpixels.
#[derive(Debug, Clone, Default)]
pub(crate) struct Findings {
    /// For each channel, the target luminance at each level.
    pub targets: Vec<Vec<f64>>,
    /// The least and the greatest combined gain that was asked of the circuit.
    pub least_gain: f64,
    pub greatest_gain: f64,
    /// The greatest digital gain at the brightest level, which is the one that white gets.
    pub greatest_white_gain: f64,
    /// The greatest factor that a table was asked to hold.
    pub greatest_factor: f64,
    /// Beyond the life limit at some level.
    pub beyond_limit: usize,
    /// Within the tolerance at every level.
    pub within_tolerance: usize,
    /// Whose gain at a darker level was lowered so that the output never falls.
    pub flattened: usize,
}

/// Calibrates a panel from each channel's readings at each level of `layout`.
pub(super) fn solve(
    layout: &Layout,
    policy: &Policy,
    channels: &[Vec<&Screened>],
) -> (Tables, Findings) {
    let mut tables = Tables::unity(layout);
    let mut findings = Findings { least_gain: f64::INFINITY, ..Findings::default() };
    let mut globals = Vec::new();
    for (channel, levels) in channels.iter().enumerate() {
        let knots = &layout.blend.knots;
        let targets: Vec<f64> = (levels.iter().zip(knots))
            .map(|(level, &drive)| match &policy.target {
                Target::Mean => level.mean,
                Target::Brightest => level.brightest,
                Target::Dimmest => level.dimmest,
                Target::Proportional(per_code) => per_code[channel] * drive as f64,
            })
            .collect();
        let average = Response::average(knots, levels);
        globals.push(Global::reaching(knots, &average, &targets, policy.gain_limit));
        findings.targets.push(targets);
    }
    global::store(layout, &globals, &mut tables, &mut findings);
    let each = channels.par_iter().zip(&findings.targets);
    let wanted: Vec<_> =
        each.map(|(levels, targets)| combined_gains(layout, policy, targets, levels)).collect();
    for (channel, Wanted { gains, beyond_limit, within_tolerance }) in
        wanted.into_iter().enumerate()
    {
        findings.beyond_limit += beyond_limit;
        findings.within_tolerance += within_tolerance;
        store_local(layout, policy, channel, gains, &mut tables, &mut findings);
    }
    findings.flattened = fit::keep_rising(layout, &mut tables);
    findings.least_gain = findings.least_gain.min(findings.greatest_gain);
    (tables, findings)
}

/// What one channel's pixels want.
struct Wanted {
    /// For each level, each pixel's combined gain; NaN for a pixel that is not to be corrected.
    gains: Vec<Vec<f32>>,
    beyond_limit: usize,
    within_tolerance: usize,
}

fn combined_gains(
    layout: &Layout,
    policy: &Policy,
    targets: &[f64],
    levels: &[&Screened],
) -> Wanted {
    let (knots, pixels) = (&layout.blend.knots, layout.format.columns * layout.format.rows);
    let average = Response::average(knots, levels);
    let mut response = average.clone();
    let mut gains = vec![vec![f32::NAN; pixels]; levels.len()];
    let (mut beyond_limit, mut within_tolerance) = (0, 0);
    for pixel in 0..pixels {
        response.set_to_pixel(&average, levels, pixel);
        let (mut beyond, mut tolerated) = (false, 0);
        for (at, (level, gains)) in levels.iter().zip(&mut gains).enumerate() {
            let Some(luminance) = level.good(pixel) else { continue };
            let target = targets[at];
            let mut gain = response.drive_for(target) / knots[at] as f64;
            if policy.tolerance > 0.0 && (luminance / target - 1.0).abs() <= policy.tolerance {
                (gain, tolerated) = (1.0, tolerated + 1);
            }
            beyond |= gain > policy.gain_limit * (1.0 + 1e-6);
            gains[pixel] = gain.min(policy.gain_limit) as f32;
        }
        if beyond && policy.exclude_beyond_limit {
            gains.iter_mut().for_each(|gains| gains[pixel] = f32::NAN);
        }
        beyond_limit += usize::from(beyond);
        within_tolerance += usize::from(tolerated == levels.len());
    }
    Wanted { gains, beyond_limit, within_tolerance }
}

/// Takes the global factor out of a channel's combined gains, and fits the map to the rest.
fn store_local(
    layout: &Layout,
    policy: &Policy,
    channel: usize,
    gains: Vec<Vec<f32>>,
    tables: &mut Tables,
    findings: &mut Findings,
) {
    let analogue = tables.analogue_factor(layout, channel);
    let curve = tables.curves[channel].clone();
    for (level, mut gains) in gains.into_iter().map(|all| fit::pooled(layout, all)).enumerate() {
        let drive = layout.blend.knots[level] as f64;
        let local = |gain: f64| global::undo(layout, &curve, drive * gain / analogue) / drive;
        for gain in gains.iter_mut().filter(|gain| !gain.is_nan()) {
            let combined = f64::from(*gain);
            findings.least_gain = findings.least_gain.min(combined);
            findings.greatest_gain = findings.greatest_gain.max(combined);
            if level + 1 == layout.levels() {
                findings.greatest_white_gain =
                    findings.greatest_white_gain.max(combined / analogue);
            }
            *gain = local(combined) as f32;
            findings.greatest_factor = findings.greatest_factor.max((*gain).into());
        }
        let ceiling = (local(policy.gain_limit) * layout.unity() as f64 + 1e-6) as i64;
        let ceiling = ceiling.min(layout.largest_gain());
        tables.ceilings[channel] = tables.ceilings[channel].min(ceiling);
        let untouched = local(policy.gain_limit.min(1.0)) as f32;
        let fitted = fit::fit(layout, policy, gains, untouched);
        // The circuit holds a product of two grids to the ceiling; either may be above it.
        let most = if fitted.len() > 1 { layout.largest_gain() } else { ceiling };
        for (grid, values) in tables.grids.iter_mut().zip(fitted) {
            let first = grid.index(0, 0, channel) + level;
            let words =
                grid.gains[first..].iter_mut().step_by(layout.format.channels * layout.levels());
            for (word, value) in words.zip(values) {
                *word = ((value * layout.unity() as f32).round() as i64).clamp(0, most) as u16;
            }
        }
    }
}
