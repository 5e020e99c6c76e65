//! The global factor: what takes the average pixel to the target.

use super::Findings;
use super::response::Response;
use crate::cores::stages::uniformity::layout::{GlobalFactor, Layout};
use crate::cores::stages::uniformity::model::globally_corrected;
use crate::cores::stages::uniformity::tables::{Segment, Tables};

/// One channel's global gain at each calibrated drive.
pub(super) struct Global {
    gains: Vec<(f64, f64)>,
}

impl Global {
    /// The gains, up to `limit`, that bring the `average` pixel to `targets` at the `knots`.
    pub fn reaching(knots: &[i64], average: &Response, targets: &[f64], limit: f64) -> Self {
        let gain = |(&drive, &target): (&i64, &f64)| {
            (drive as f64, (average.drive_for(target) / drive as f64).min(limit))
        };
        Self { gains: knots.iter().zip(targets).map(gain).collect() }
    }

    /// The gain at any drive: a power law between the knots, and constant beyond them.
    fn at(&self, drive: f64) -> f64 {
        let below = self.gains.partition_point(|&(knot, _)| knot <= drive);
        let (low, lower) = self.gains[below.saturating_sub(1)];
        match self.gains.get(below).filter(|_| below > 0) {
            Some(&(high, upper)) => lower * (upper / lower).powf((drive / low).log(high / low)),
            None => lower,
        }
    }

    /// The chords of the curve, moved up where rounding would make the output fall.
    fn chords(&self, layout: &Layout, findings: &mut Findings) -> Vec<Segment> {
        let length = (1 << layout.bits) / layout.segments().max(1) as i64;
        let unity = layout.unity() as f64;
        let mut curve = vec![Segment { gain: 0, offset: 0 }; layout.segments()];
        let mut reached = 0.0;
        for at in 0..curve.len() {
            let start = at as i64 * length;
            let end = (start + length) as f64;
            let slope = (end * self.at(end) - reached) / length as f64;
            findings.greatest_factor = findings.greatest_factor.max(slope);
            let gain = storable(layout, slope);
            let offset = (reached - (start * gain) as f64 / unity).round() as i64;
            curve[at] = Segment { gain, offset };
            let first = start << layout.guard_bits();
            let output = |scaled: i64| globally_corrected(layout, &curve, scaled.max(0));
            curve[at].offset += (output(first - 1) - output(first)).max(0);
            reached += (length * gain) as f64 / unity;
        }
        curve
    }
}

/// The nearest gain that a table can hold and that can be undone.
fn storable(layout: &Layout, gain: f64) -> i64 {
    ((gain * layout.unity() as f64).round() as i64).clamp(1, layout.largest_gain())
}

/// Puts the channels' global factors where the layout wants them. An analogue factor cannot vary
/// with the code, so it is that of the brightest level.
pub(super) fn store(
    layout: &Layout,
    globals: &[Global],
    tables: &mut Tables,
    findings: &mut Findings,
) {
    tables.curves = globals.iter().map(|global| global.chords(layout, findings)).collect();
    let at_white = globals.iter().map(|global| global.at(f64::MAX));
    let factors = match layout.global {
        GlobalFactor::Reference => at_white.collect(),
        GlobalFactor::Supply => vec![at_white.fold(0.0, f64::max)],
        _ => Vec::new(),
    };
    findings.greatest_factor = factors.iter().copied().fold(findings.greatest_factor, f64::max);
    tables.analogue = factors.into_iter().map(|factor| storable(layout, factor)).collect();
}

/// The code that `curve` turns into `output`.
pub(super) fn undo(layout: &Layout, curve: &[Segment], output: f64) -> f64 {
    let length = f64::from(1 << layout.bits) / curve.len() as f64;
    let code = |segment: &Segment| {
        (output - segment.offset as f64) * layout.unity() as f64 / segment.gain as f64
    };
    let mut codes = curve.iter().map(code).zip(1..);
    let inside = codes.find(|&(code, end)| code < f64::from(end) * length).map(|(code, _)| code);
    inside.or(curve.last().map(code)).unwrap_or(output)
}
