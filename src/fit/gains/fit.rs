//! Fitting each kind of map to the gains that the pixels want.

use super::{Policy, Statistic};
use crate::cores::stages::uniformity::layout::{Layout, MapKind};
use crate::cores::stages::uniformity::model::{entries, local_gain};
use crate::cores::stages::uniformity::tables::Tables;

/// Passes that bring block corners from local means towards the least-squares fit.
const BLOCK_PASSES: usize = 8;

/// The values of each of the layout's grids, for one channel at one level.
///
/// A pixel whose wanted gain is NaN has no say, and an entry in which no pixel has a say is
/// `untouched`.
pub(super) fn fit(
    layout: &Layout,
    policy: &Policy,
    wanted: Vec<f32>,
    untouched: f32,
) -> Vec<Vec<f32>> {
    match layout.map {
        MapKind::Pixel | MapKind::Streamed => {
            vec![wanted.into_iter().map(|gain| or(gain, untouched)).collect()]
        }
        MapKind::Module { .. } => {
            vec![modules(layout, &wanted).into_iter().map(|gain| or(gain, untouched)).collect()]
        }
        MapKind::RowColumn => rows_and_columns(layout, policy, wanted, untouched),
        MapKind::Block { shift } => vec![corners(layout, shift, &wanted, untouched)],
    }
}

/// What the pixels want once those of a module must share one gain. Other maps are left alone.
pub(super) fn pooled(layout: &Layout, mut wanted: Vec<f32>) -> Vec<f32> {
    if let MapKind::Module { .. } = layout.map {
        let gains = modules(layout, &wanted);
        wanted
            .iter_mut()
            .enumerate()
            .for_each(|(pixel, gain)| *gain = gains[module_of(layout, pixel)]);
    }
    wanted
}

fn module_of(layout: &Layout, pixel: usize) -> usize {
    let (_, column, row) =
        entries(layout, pixel % layout.format.columns, pixel / layout.format.columns)[0];
    row * layout.grids()[0].0 + column
}

/// The gain that brings each module's mean light to the target; NaN if no pixel has a say.
fn modules(layout: &Layout, wanted: &[f32]) -> Vec<f32> {
    let mut totals = vec![(0.0, 0.0); module_of(layout, wanted.len() - 1) + 1];
    for (pixel, &gain) in wanted.iter().enumerate().filter(|(_, gain)| !gain.is_nan()) {
        let (count, light) = &mut totals[module_of(layout, pixel)];
        (*count, *light) = (*count + 1.0, *light + f64::from(gain).recip());
    }
    totals.into_iter().map(|(count, light)| (count / light) as f32).collect()
}

fn or(gain: f32, otherwise: f32) -> f32 {
    if gain.is_nan() { otherwise } else { gain }
}

/// Takes one direction's gains out of `wanted`, then the other's out of what remains.
fn rows_and_columns(
    layout: &Layout,
    policy: &Policy,
    mut wanted: Vec<f32>,
    untouched: f32,
) -> Vec<Vec<f32>> {
    let mut grids = vec![Vec::new(); 2];
    let passes = [(policy.columns_first, untouched), (!policy.columns_first, 1.0)];
    for (is_columns, otherwise) in passes {
        let line = |pixel| {
            if is_columns { pixel % layout.format.columns } else { pixel / layout.format.columns }
        };
        let mut totals = vec![(f64::NAN, 0.0); line(wanted.len() - 1) + 1];
        for (pixel, &gain) in wanted.iter().enumerate().filter(|(_, gain)| !gain.is_nan()) {
            let ((total, count), gain) = (&mut totals[line(pixel)], f64::from(gain));
            *count += 1.0;
            *total = match policy.statistic {
                _ if total.is_nan() => gain,
                Statistic::Mean => *total + (gain - *total) / *count,
                Statistic::Maximum => total.max(gain),
                Statistic::Minimum => total.min(gain),
            };
        }
        let gains: Vec<f32> = totals.iter().map(|total| or(total.0 as f32, otherwise)).collect();
        wanted.iter_mut().enumerate().for_each(|(pixel, gain)| *gain /= gains[line(pixel)]);
        grids[usize::from(is_columns)] = gains;
    }
    grids
}

/// Moves each corner, pass after pass, by the weighted mean of the errors around it.
fn corners(layout: &Layout, shift: u32, wanted: &[f32], untouched: f32) -> Vec<f32> {
    let ((columns, rows), size) = (layout.grids()[0], 1 << shift);
    let mut corners = vec![untouched; columns * rows];
    for _ in 0..BLOCK_PASSES {
        let mut errors = vec![(0.0, 0.0); corners.len()];
        for (pixel, gain) in wanted.iter().enumerate().filter(|(_, gain)| !gain.is_nan()) {
            let (column, row) = (pixel % layout.format.columns, pixel / layout.format.columns);
            let [right, down] = [column, row].map(|at| (at % size) as f32 / size as f32);
            let first = (row >> shift) * columns + (column >> shift);
            let weights = [
                (first, (1.0 - right) * (1.0 - down)),
                (first + 1, right * (1.0 - down)),
                (first + columns, (1.0 - right) * down),
                (first + columns + 1, right * down),
            ];
            let error = gain - weights.iter().map(|&(at, share)| corners[at] * share).sum::<f32>();
            for (at, share) in weights {
                errors[at] = (errors[at].0 + error * share, errors[at].1 + share);
            }
        }
        for (corner, (error, weight)) in corners.iter_mut().zip(errors) {
            *corner += or(error / weight, 0.0);
        }
    }
    corners
}

/// Lowers gains at darker levels until no pixel's output falls as its input rises. Gives the
/// number of subpixels that needed it.
pub(super) fn keep_rising(layout: &Layout, tables: &mut Tables) -> usize {
    let mut flattened = 0;
    let steepest: Vec<i64> = (1..layout.levels()).map(|at| layout.blend.steepest(at - 1)).collect();
    for channel in 0..layout.format.channels {
        let mut changed = vec![false; layout.format.columns * layout.format.rows];
        for (level, &steepest) in steepest.iter().enumerate().rev() {
            for (pixel, changed) in changed.iter_mut().enumerate() {
                let (column, row) = (pixel % layout.format.columns, pixel / layout.format.columns);
                loop {
                    let gain = |level| local_gain(layout, tables, column, row, channel, level);
                    let (lower, upper) = (gain(level), gain(level + 1));
                    let excess = steepest * (lower - upper) - lower;
                    if excess <= 0 {
                        break;
                    }
                    // This ends: once no entry falls from one level to the next, no gain does.
                    let step = (excess / (4 * steepest)).max(1) as u16;
                    for (grid, column, row) in entries(layout, column, row) {
                        let at = tables.grids[grid].index(column, row, channel) + level;
                        let gains = &mut tables.grids[grid].gains;
                        gains[at] -= gains[at].saturating_sub(gains[at + 1]).min(step);
                    }
                    *changed = true;
                }
            }
        }
        flattened += changed.iter().filter(|&&changed| changed).count();
    }
    flattened
}
