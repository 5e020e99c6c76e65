//! The integer model against real numbers, judged by the light that its subframes give.

use super::{line_scan, picture, plan, scene};
use crate::Frame;
use crate::cores::outputs::passive::multi_line::{MlaPlan, MlaSettings, Model, Outcome, Subframe};

const SIZE: (usize, usize, usize) = (24, 32, 3);

fn eight_subframes() -> MlaPlan {
    plan(SIZE, |settings| settings.subframes = 8)
}

fn show(model: &mut Model, picture: &Frame) -> Vec<Subframe> {
    model.load(picture);
    match model.round() {
        Outcome::Subframes(subframes) => subframes,
        other => panic!("{other:?}"),
    }
}

/// Each subpixel's light, with white at 1.
fn light(plan: &MlaPlan, subframes: &[Subframe]) -> Vec<f64> {
    let of = |(row, electrode): (usize, usize)| {
        let sum: i64 = subframes.iter().map(|s| s.levels[row] * s.drives[electrode]).sum();
        sum as f64 / (plan.white() * plan.full_level()) as f64
    };
    let electrodes = plan.electrodes();
    (0..plan.rows * electrodes).map(|i| of((i / electrodes, i % electrodes))).collect()
}

fn decibels(errors: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = errors.len() as f64;
    -10.0 * (errors.map(|error| error * error).sum::<f64>() / count).log10()
}

fn psnr(plan: &MlaPlan, subframes: &[Subframe], picture: &Frame) -> f64 {
    let error = |(light, &code): (f64, &u16)| light - f64::from(code) / 255.0;
    decibels(light(plan, subframes).into_iter().zip(&picture.codes).map(error))
}

/// The PSNR of alternating least squares in floating point, continued from `start`.
fn real_valued(plan: &MlaPlan, start: &[Subframe], picture: &Frame, sweeps: usize) -> f64 {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let scaled = |words: &[i64], one: i64| words.iter().map(|&w| w as f64 / one as f64).collect();
    let mut factors: Vec<(Vec<f64>, Vec<f64>)> = (start.iter())
        .map(|s| (scaled(&s.levels, plan.full_level()), scaled(&s.drives, plan.white())))
        .collect();
    let error = |(light, &code): (f64, &u16)| f64::from(code) / 255.0 - light;
    let mut rest: Vec<f64> =
        light(plan, start).into_iter().zip(&picture.codes).map(error).collect();
    let add = |rest: &mut [f64], g: &[f64], f: &[f64], sign: f64| {
        (0..rest.len()).for_each(|i| rest[i] += sign * g[i / f.len()] * f[i % f.len()]);
    };
    for _ in 0..sweeps {
        for (g, f) in &mut factors {
            add(&mut rest, g, f, 1.0);
            *g = rest.chunks(f.len()).map(|row| (dot(row, f) / dot(f, f)).max(0.0)).collect();
            let column = |u: usize| rest[u..].iter().step_by(f.len()).copied().collect::<Vec<_>>();
            *f = (0..f.len()).map(|u| (dot(&column(u), g) / dot(g, g)).max(0.0)).collect();
            add(&mut rest, g, f, -1.0);
        }
    }
    decibels(rest.into_iter())
}

#[test]
fn twenty_sweeps_follow_real_numbers_within_half_a_decibel() {
    let (plan, first_sweep) = (eight_subframes(), plan(SIZE, |s| (s.subframes, s.sweeps) = (8, 1)));
    // Rounding can lead to another local minimum, better or worse, so the bound is on the mean.
    let shortfall = |seed| {
        let picture = scene(&plan, seed, 0.0);
        let start = show(&mut Model::new(&first_sweep), &picture);
        let exact = real_valued(&plan, &start, &picture, 19);
        let fixed = psnr(&plan, &show(&mut Model::new(&plan), &picture), &picture);
        assert!(fixed > 30.0, "{fixed}");
        exact - fixed
    };
    let mean = (0..8).map(shortfall).sum::<f64>() / 8.0;
    assert!(mean.abs() < 0.5, "{mean}");
}

#[test]
fn a_pan_starts_from_the_last_subframes_and_a_cut_or_black_does_not() {
    let plan = eight_subframes();
    let cold = |picture: &Frame| show(&mut Model::new(&plan), picture);
    let gain = |seed| {
        let (mut model, panned) = (Model::new(&plan), scene(&plan, seed, 0.5));
        show(&mut model, &scene(&plan, seed, 0.0));
        psnr(&plan, &show(&mut model, &panned), &panned) - psnr(&plan, &cold(&panned), &panned)
    };
    let mean = (0..8).map(gain).sum::<f64>() / 8.0;
    assert!(mean > 0.3, "{mean}");

    let (first, other) = (scene(&plan, 1, 0.0), scene(&plan, 5, 0.0));
    let mut model = Model::new(&plan);
    show(&mut model, &first);
    assert_eq!(show(&mut model, &other), cold(&other));
    let black = show(&mut model, &picture(&plan, |_, _, _| 0));
    assert!(light(&plan, &black).iter().all(|&light| light == 0.0));
    assert_eq!(show(&mut model, &first), cold(&first));
}

#[test]
fn subframes_that_died_come_back() {
    let plan = eight_subframes();
    let bar = |_, row, _| if row == 0 { 255 } else { 0 };
    let mut model = Model::new(&plan);
    let lit = |subframes: &[Subframe]| {
        subframes.iter().filter(|s| s.drives.iter().any(|&drive| drive > 16)).count()
    };
    assert!(lit(&show(&mut model, &picture(&plan, bar))) <= 3);
    // Five dots in rows and columns of their own need a subframe each, and are no scene cut.
    let dot = |column: usize, row: usize| column < 5 && row == 10 + 4 * column;
    let dotted = picture(&plan, |x, y, c| if dot(x, y) { 200 } else { bar(x, y, c) });
    assert!(model.clone().load(&dotted));
    let subframes = show(&mut model, &dotted);
    assert!(lit(&subframes) >= 6 && psnr(&plan, &subframes, &dotted) > 55.0);
}

#[test]
fn blank_rows_and_columns_are_exactly_dark_after_one_sweep() {
    let plan = plan(SIZE, |settings| (settings.subframes, settings.sweeps) = (8, 1));
    let whole = scene(&plan, 1, 0.0);
    let blank = |column: usize, row: usize, channel: usize| {
        row % 7 == 3 || (column + channel).is_multiple_of(11)
    };
    let barred = picture(&plan, |x, y, c| if blank(x, y, c) { 0 } else { whole.code(x, y, c) });
    let mut model = Model::new(&plan);
    show(&mut model, &whole);
    assert!(model.clone().load(&barred));
    let light = light(&plan, &show(&mut model, &barred));
    let marks = picture(&plan, |x, y, c| blank(x, y, c).into());
    assert!(light.iter().zip(&marks.codes).all(|(&light, &blank)| blank == 0 || light == 0.0));
    assert!(light.iter().sum::<f64>() > 100.0);
}

#[test]
fn subframes_run_from_top_to_bottom() {
    let plan = eight_subframes();
    let centre = |Subframe { levels, .. }: &Subframe| {
        let moment: i64 = (0..).zip(levels).map(|(row, level)| row * level).sum();
        moment as f64 / levels.iter().sum::<i64>() as f64
    };
    let subframes = show(&mut Model::new(&plan), &scene(&plan, 2, 0.0));
    let centres: Vec<f64> = subframes.iter().map(centre).collect();
    assert!(centres.is_sorted_by(|a, b| *a < b + 1.0 / 16.0), "{centres:?}");
}

#[test]
fn planes_and_blocks_keep_to_themselves() {
    let plan = plan(SIZE, |s| (s.subframes, s.planes, s.blocks) = (25, 3, 2));
    let picture = scene(&plan, 2, 0.0);
    let subframes = show(&mut Model::new(&plan), &picture);
    assert!(subframes.len() == 25 && psnr(&plan, &subframes, &picture) > 30.0);
    for Subframe { levels, drives, .. } in &subframes {
        let dark = |levels: &[i64]| levels.iter().all(|&level| level == 0);
        assert!(dark(&levels[..16]) || dark(&levels[16..]));
        let lit = |channel: &usize| drives[*channel..].iter().step_by(3).any(|&drive| drive > 0);
        assert!((0..3).filter(lit).count() <= 1);
    }
}

#[test]
fn the_limit_is_the_psnr_of_the_light() {
    let free = eight_subframes();
    let picture = scene(&free, 1, 0.0);
    let reached = psnr(&free, &show(&mut Model::new(&free), &picture), &picture);
    for margin in [-0.05, 0.05] {
        let plan = plan(SIZE, |s| (s.subframes, s.min_psnr_db) = (8, reached + margin));
        let mut model = Model::new(&plan);
        model.load(&picture);
        assert_eq!(model.round() == Outcome::LineScan, margin > 0.0);
    }
}

#[test]
fn settings_that_cannot_work_name_their_key() {
    let usual = MlaSettings::for_panel(8, 8);
    for (settings, size, key) in [
        (MlaSettings { subframes: 9, ..usual }, (8, 8, 3), "mla.subframes"),
        (MlaSettings { planes: 3, ..usual }, (8, 8, 1), "mla.planes"),
        (MlaSettings { planes: 3, subframes: 2, ..usual }, (8, 8, 3), "mla.planes"),
        (MlaSettings { planes: 3, blocks: 3, ..usual }, (8, 8, 3), "mla.blocks"),
        (MlaSettings { multipliers: 9, ..usual }, (8, 8, 3), "mla.multipliers"),
        (usual, (8, 513, 3), "panel.rows"),
        (usual, (1366, 8, 3), "panel.columns"),
    ] {
        let error = MlaPlan::new(settings, line_scan(size)).unwrap_err().to_string();
        assert!(error.contains(key), "{error}");
    }
}
