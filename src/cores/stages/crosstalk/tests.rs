//! The integer model against the real-valued formula. The circuit is held to the model in the
//! controller's tests.

use super::*;
use crate::Frame;
use crate::cores::video::VideoFormat;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// 8 µA at white through the built-in devices.
fn devices(ohms: f64, white: i64) -> impl Fn(usize, i64) -> f64 {
    move |_, drive| {
        let current = 8e-6 * drive as f64 / white as f64;
        coupling(ohms, 0.05 * current, (current * 8e-6).sqrt())
    }
}

fn settings(rows: usize, bits: u32, addressing: Addressing, feed: Feed) -> CrosstalkSettings {
    CrosstalkSettings {
        coarse_bits: 0,
        format: VideoFormat { columns: 8, rows, channels: 1, pixels_per_clock: 1 },
        addressing,
        feed,
        store: Store::Field,
        refinements: Refinements::default(),
        peak: 255 << (bits - 9),
        output_bits: bits,
        reloadable: false,
    }
}

/// Columns that strain the arithmetic: white, single lit rows, a half, a ramp and noise.
fn worst_cases(settings: &CrosstalkSettings) -> Frame {
    let (rows, peak) = (settings.format.rows, settings.peak as u16);
    let mut random = ChaCha8Rng::seed_from_u64(3);
    Frame::from_fn(8, rows, 1, |column, row, _| match column {
        0 => peak,
        1..=3 => peak * u16::from(row == (column - 1) * (rows - 1) / 2),
        4 => peak * u16::from(row < rows / 2),
        5 => (usize::from(peak) * (row + 1) / rows) as u16,
        6 if row % 16 != 0 => peak,
        _ => random.gen_range(0..=peak),
    })
}

/// The voltage at each row for each unit of segment resistance, from Kirchhoff's laws: the
/// line's tridiagonal system, solved by elimination.
fn line_drop(currents: &[f64], feed: Feed) -> Vec<f64> {
    let rows = currents.len();
    let mut diagonal = vec![2.0; rows];
    diagonal[0] -= f64::from(feed == Feed::Bottom);
    diagonal[rows - 1] -= f64::from(feed == Feed::Top);
    let mut drop = currents.to_vec();
    for row in 1..rows {
        diagonal[row] -= 1.0 / diagonal[row - 1];
        drop[row] += drop[row - 1] / diagonal[row - 1];
    }
    for row in (0..rows).rev() {
        drop[row] = (drop[row] + drop.get(row + 1).unwrap_or(&0.0)) / diagonal[row];
    }
    drop
}

fn worst_error(settings: CrosstalkSettings, ohms: f64) -> f64 {
    let devices = devices(ohms, settings.peak);
    let plan = CrosstalkPlan::new(settings, &devices).unwrap();
    let frame = worst_cases(&settings);
    let corrected = plan.apply(&frame, &frame);
    let n = frame.rows as f64;
    let mut worst: f64 = 0.0;
    for column in 0..frame.columns {
        let drive: Vec<_> =
            (0..frame.rows).map(|row| f64::from(frame.code(column, row, 0))).collect();
        for (row, drop) in line_drop(&drive, settings.feed).into_iter().enumerate() {
            let (above, below) = (row as f64 + 1.0, n - row as f64);
            let own = match settings.feed {
                Feed::Both => above * below / (n + 1.0),
                Feed::Top => above,
                Feed::Bottom => below,
            };
            let loss = match settings.addressing {
                Addressing::Global { alpha } => (1.0 - alpha) * drop,
                Addressing::Mirror { ratio } => ratio * (drop / n - own * drive[row]),
            };
            let exact = drive[row] + devices(0, drive[row] as i64) * loss;
            let exact = exact.clamp(0.0, f64::from((1 << settings.output_bits) - 1));
            worst = worst.max((f64::from(corrected.code(column, row, 0)) - exact).abs());
        }
    }
    worst
}

#[test]
fn within_one_code_of_the_formula_at_every_size() {
    let addressings = [
        Addressing::Global { alpha: 0.0 },
        Addressing::Global { alpha: 2.5 },
        Addressing::Mirror { ratio: 1.0 },
        Addressing::Mirror { ratio: 400.0 },
    ];
    for rows in [1, 2, 3, 31, 32, 33, 480, 1080, 2160, 8192] {
        for (bits, reloadable) in [(9, false), (10, true), (12, false), (12, true), (16, false)] {
            for feed in [Feed::Both, Feed::Top, Feed::Bottom] {
                for addressing in addressings {
                    let settings =
                        CrosstalkSettings { reloadable, ..settings(rows, bits, addressing, feed) };
                    // The usual segment, and the usual drop whatever the rows.
                    for ohms in [2.29, 1100.0 * 480.0 / (rows * (rows + 400)) as f64] {
                        let error = worst_error(settings, ohms);
                        assert!(error <= 1.0, "{error} codes at {ohms} ohms with {settings:?}");
                    }
                }
            }
        }
    }
}

#[test]
fn stale_totals_never_correct_more_than_a_white_column_needs() {
    for feed in [Feed::Both, Feed::Top, Feed::Bottom] {
        let settings = settings(480, 12, Addressing::Global { alpha: 0.0 }, feed);
        let plan = CrosstalkPlan::new(settings, &devices(2.29, settings.peak)).unwrap();
        let flat = |code| Frame::from_fn(8, 480, 1, |_, _, _| code);
        let (white, frame) = (flat(settings.peak as u16), worst_cases(&settings));
        let line = line_drop(&[settings.peak as f64; 480], feed);
        for before in [&white, &flat(0)] {
            for (i, code) in plan.apply(&frame, before).codes.into_iter().enumerate() {
                let most = devices(2.29, settings.peak)(0, frame.codes[i].into()) * line[i / 8];
                assert!((frame.codes[i]..=frame.codes[i] + (most + 1.0) as u16).contains(&code));
            }
        }
    }
}

#[test]
fn other_device_values_fit_a_reloadable_table() {
    for bits in [10, 12, 16] {
        let settings = settings(480, bits, Addressing::Global { alpha: 0.0 }, Feed::Both);
        let settings = CrosstalkSettings { reloadable: true, ..settings };
        let layout =
            |ohms| CrosstalkPlan::new(settings, &devices(ohms, settings.peak)).unwrap().layout;
        assert!(layout(0.0) == layout(2.29) && layout(2.29) == layout(20.0));
    }
}

#[test]
fn an_absurd_supply_line_is_refused() {
    let settings = settings(2160, 12, Addressing::Global { alpha: 0.0 }, Feed::Top);
    let error = CrosstalkPlan::new(settings, &devices(1e6, settings.peak)).unwrap_err();
    assert!(error.to_string().contains("segment_ohms"));
}
