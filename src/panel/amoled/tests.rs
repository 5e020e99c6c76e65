//! The panel model against cases that can be worked by hand.

use super::*;

const WHITE: u16 = 1000;

fn panel(addressing: Addressing, feed: Feed, segment_ohms: f64) -> Panel {
    Panel {
        addressing,
        feed,
        common_ohms: 0.0,
        devices: vec![Device::built_in(segment_ohms, 8.0, 0.05, 2.0, 4.0)],
    }
}

fn white(rows: usize) -> Frame {
    Frame::from_fn(1, rows, 1, |_, _, _| WHITE)
}

const DARK_PROGRAMMING: Addressing = Addressing::Global { alpha: 0.0 };

#[test]
fn one_pixel_obeys_its_own_equation() {
    for exponent in [1.0, 2.0, 3.3] {
        let mut panel = panel(DARK_PROGRAMMING, Feed::Top, 1e6);
        panel.devices[0].oled.exponent = exponent;
        let level = panel.light(&white(1), WHITE)[0];
        let drain_source_rise = -8.0 * level - 2.0 * (level.powf(1.0 / exponent) - 1.0);
        assert!(level < 0.8 && (level - (1.0 + 0.05 * drain_source_rise)).abs() < 1e-9);
    }
}

#[test]
fn a_480_row_line_of_1100_ohms_dims_white_by_a_fortieth_and_a_mirror_barely_brightens_it() {
    let centre = |addressing| panel(addressing, Feed::Both, 2.29).light(&white(480), WHITE)[240];
    assert!((centre(DARK_PROGRAMMING) - 0.9753).abs() < 2e-4);
    assert!((centre(Addressing::Mirror { ratio: 1.0 }) - 1.000_052).abs() < 2e-6);
}

#[test]
fn nothing_changes_without_resistance_or_when_programming_draws_the_same_current() {
    let ramp = Frame::from_fn(2, 9, 1, |x, y, _| (x * y * 100) as u16);
    for (alpha, ohms) in [(0.0, 0.0), (1.0, 500.0)] {
        let light = panel(Addressing::Global { alpha }, Feed::Both, ohms).light(&ramp, WHITE);
        for (light, &code) in light.iter().zip(&ramp.codes) {
            assert!((light - f64::from(code) / 1000.0).abs() < 1e-12);
        }
    }
}

#[test]
fn a_collapsed_supply_still_satisfies_kirchhoff() {
    let (rows, ohms) = (2160, 1e3);
    let drive = Frame::from_fn(1, rows, 1, |_, y, _| [WHITE, 0, 3][y % 3]);
    let light = panel(DARK_PROGRAMMING, Feed::Top, ohms).light(&drive, WHITE);
    let (mut carried, mut sag) = (light.iter().sum::<f64>(), 0.0);
    for (&level, &code) in light.iter().zip(&drive.codes) {
        sag += carried * ohms * 8e-6;
        carried -= level;
        let programmed = f64::from(code) / 1000.0;
        let passed = programmed * (1.0 + 0.05 * (-sag - 2.0 * (level.sqrt() - programmed.sqrt())));
        assert!((level - passed.max(0.0)).abs() < 1e-5);
    }
    assert!(light[rows - 3] < 0.05 && light[rows - 1] == 0.0);
}

#[test]
fn a_common_resistance_acts_on_equal_columns_as_its_multiple_does_on_one() {
    for ohms in [1e3, 1e6, 1e8] {
        let one = panel(DARK_PROGRAMMING, Feed::Top, ohms).light(&white(1), WHITE)[0];
        let shared = Panel { common_ohms: ohms / 12.0, ..panel(DARK_PROGRAMMING, Feed::Top, 0.0) };
        let light = shared.light(&Frame::from_fn(4, 3, 1, |_, _, _| WHITE), WHITE);
        assert!(light.iter().all(|light| (light - one).abs() < 1e-7), "{light:?}, {one}");
    }
}

#[test]
fn each_channel_has_its_own_device() {
    let mut panel = panel(DARK_PROGRAMMING, Feed::Both, 0.0);
    panel.devices.extend([1e5, 0.0].map(|ohms| Device::built_in(ohms, 8.0, 0.05, 2.0, 4.0)));
    let drive = Frame::from_fn(2, 1, 3, |_, _, _| WHITE);
    let light = panel.light(&drive, WHITE);
    let percent: Vec<f64> = light.iter().map(|light| (light * 100.0).round()).collect();
    assert_eq!(percent, [100.0, 98.0, 100.0, 100.0, 98.0, 100.0]);
}

#[test]
fn lambda_follows_the_logarithm_of_the_level_between_its_points() {
    let transistor = Transistor { lambdas: vec![(0.01, 0.1), (1.0, 0.3)] };
    for (level, lambda) in [(0.0, 0.1), (0.1, 0.2), (1.0, 0.3), (2.0, 0.3)] {
        assert!((transistor.lambda(level) - lambda).abs() < 1e-12);
    }
}
