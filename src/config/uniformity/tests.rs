//! From a configuration and its maps to what the integer model does with a drive.

use super::*;
use crate::config::Document;
use crate::cores::control::{Bus, RegisterMap};
use crate::cores::transfer::Transfer;
use crate::cores::video::VideoFormat;
use crate::fit::gains::Faults;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// A panel with linear 8-bit codes and one bit of headroom.
#[derive(Clone, Copy)]
struct Setup {
    columns: usize,
    rows: usize,
    channels: usize,
    bits: u32,
}

const STRIP: Setup = Setup { columns: 4, rows: 1, channels: 1, bits: 10 };
const SQUARE: Setup = Setup { columns: 2, rows: 2, ..STRIP };

impl Setup {
    /// Reads `[uniformity]` with these keys, and with a file `gLEVEL.csv` for each of `maps`.
    fn read(self, keys: &str, maps: &[(u16, &str)]) -> Result<FittedGains> {
        let folder = tempfile::tempdir().unwrap();
        let mut text = format!("[uniformity]\n{keys}\n");
        for (level, values) in maps {
            std::fs::write(folder.path().join(format!("g{level}.csv")), values).unwrap();
            text +=
                &format!("[[uniformity.measurements]]\nlevel = {level}\nfile = 'g{level}.csv'\n");
        }
        std::fs::write(folder.path().join("mask.csv"), "0,9,9,9").unwrap();
        let Self { columns, rows, channels, bits } = self;
        let format = VideoFormat { columns, rows, channels, pixels_per_clock: 1 };
        let gamma = GammaPlan::new(format, 8, Transfer::Power(1.0), 255 << (bits - 9));
        let document = Document::parse(&text, folder.path().join("panel.toml"))?;
        let calibration = read(&document.root(), &gamma, bits, true)?;
        document.finish().map(|()| calibration.unwrap())
    }

    /// What each pixel makes of a drive of 400, from one map taken at that drive.
    fn at_400(self, keys: &str, map: &str) -> Vec<u16> {
        outputs(&self.read(keys, &[(200, map)]).unwrap(), 400)
    }
}

fn outputs(calibration: &FittedGains, drive: u16) -> Vec<u16> {
    let VideoFormat { columns, rows, channels, .. } = calibration.plan.layout.format;
    calibration.plan.correct(&crate::Frame::from_fn(columns, rows, channels, |_, _, _| drive)).codes
}

fn matrix(columns: usize, rows: usize, mut value: impl FnMut(usize, usize) -> f64) -> String {
    let cell = |at| {
        format!(
            "{:.6}{}",
            value(at % columns, at / columns),
            if (at + 1) % columns == 0 { '\n' } else { ',' }
        )
    };
    (0..columns * rows).map(cell).collect()
}

#[test]
fn each_target_gives_its_gains_whether_the_global_factor_is_combined_or_separate() {
    for (target, expected) in [
        ("", [533, 400, 400, 320]),
        ("target = 'brightest'", [667, 500, 500, 400]),
        ("target = 'dimmest'", [400, 300, 300, 240]),
        ("target_luminance = 100", [267, 200, 200, 160]),
        ("target_luminance = 100\ntarget_level = 100", [533, 400, 400, 320]),
    ] {
        for global in ["combined", "separate"] {
            let keys = format!("{target}\nglobal = '{global}'");
            assert_eq!(STRIP.at_400(&keys, "150,200,200,250"), expected, "{keys}");
        }
    }
}

#[test]
fn an_analogue_factor_leaves_only_the_local_gains_to_the_codes() {
    let colour = Setup { channels: 3, ..STRIP };
    let read = |global| {
        let keys = format!("global = '{global}'\ntarget_luminance = [100, 200, 300]");
        colour.read(&keys, &[(200, "150,200,200,250")]).unwrap()
    };
    assert_eq!(read("reference").plan.tables.analogue, [1024, 2048, 3072]);
    assert_eq!(outputs(&read("reference"), 400)[..3], [533; 3]);
    assert_eq!(read("supply").plan.tables.analogue, [3072]);
    assert_eq!(outputs(&read("supply"), 400)[3..6], [133, 267, 400]);
}

#[test]
fn the_separate_curve_straightens_a_panel_that_is_not_linear() {
    let light = |drive: f64| 200.0 * (drive / 400.0).powf(1.25);
    let maps =
        [25, 100, 200].map(|level| (level, matrix(4, 1, |_, _| light(f64::from(2 * level)))));
    let maps = maps.each_ref().map(|(level, text)| (*level, text.as_str()));
    let calibration =
        STRIP.read("global = 'separate'\nsegment_bits = 6\ntarget_luminance = 200", &maps).unwrap();
    assert!(calibration.plan.tables.curves[0].iter().any(|segment| segment.offset > 5));
    for drive in 50..=400 {
        let shown = light(outputs(&calibration, drive)[0].into());
        assert!((shown / (f64::from(drive) / 2.0) - 1.0).abs() < 0.02, "{drive}: {shown}");
    }
}

#[test]
fn life_and_tolerance_bound_the_correction() {
    let life = "panel_life_hours = 14400\nrequired_life_hours = 10000";
    for (keys, expected) in [
        (life.into(), [533, 408, 392, 320]),
        (format!("{life}\nageing_exponent = 2"), [480, 408, 392, 320]),
        (format!("{life}\nageing_exponent = 2\nbeyond_limit = 'exclude'"), [400, 408, 392, 320]),
        ("tolerance_percent = 3".into(), [533, 400, 400, 320]),
    ] {
        assert_eq!(STRIP.at_400(&keys, "150,196,204,250"), expected, "{keys}");
    }
    let keys = format!("{life}\nageing_exponent = 2\nmap = 'row_column'");
    assert_eq!(SQUARE.at_400(&keys, "100,100\n100,260").iter().max(), Some(&480));
}

#[test]
fn bad_readings_are_counted_and_left_uncorrected() {
    let maps = [(50, "40,45,NaN,-0.5,50,60,50,50"), (200, "160,0.4,200,200,9000,240,200,200")];
    let calibration = Setup { columns: 8, ..STRIP }.read("", &maps).unwrap();
    let faults = Faults { dead: 1, missing: 1, negative: 1, stuck: 1, masked: 0 };
    assert_eq!(calibration.survey.faults(), faults);
    assert_eq!(outputs(&calibration, 100), [125, 100, 100, 100, 100, 83, 100, 100]);
    assert_eq!(outputs(&calibration, 400), [500, 400, 400, 400, 400, 333, 400, 400]);
    assert_eq!(STRIP.at_400("mask = 'mask.csv'", "90,150,200,250"), [400, 533, 400, 320]);
}

#[test]
fn rows_and_columns_follow_the_chosen_statistic_and_order() {
    // The pixels want 400, 500 / 600, 400.
    for (keys, expected) in [
        ("statistic = 'mean'", [470, 430, 522, 478]),
        ("statistic = 'maximum'", [500, 500, 600, 600]),
        ("statistic = 'maximum'\nfirst = 'columns'", [600, 500, 600, 500]),
        ("statistic = 'minimum'", [400; 4]),
    ] {
        let keys = format!("map = 'row_column'\ntarget = 'brightest'\n{keys}");
        assert_eq!(SQUARE.at_400(&keys, "300,240\n200,300"), expected, "{keys}");
    }
}

#[test]
fn blocks_follow_a_slope_between_their_corners() {
    let gain = |column: usize, row: usize| 1.0 + 0.02 * column as f64 + 0.01 * row as f64;
    let setup = Setup { columns: 19, rows: 13, ..STRIP };
    let map = matrix(19, 13, |column, row| 100.0 / gain(column, row));
    let codes = setup.at_400("map = 'block'\nblock_size = 4\ntarget = 'brightest'", &map);
    for (at, code) in codes.into_iter().enumerate() {
        assert!((f64::from(code) - 400.0 * gain(at % 19, at / 19)).abs() < 1.5, "{at}: {code}");
    }
}

/// Every code of every pixel, on measurements that are little more than noise.
#[test]
fn black_stays_black_and_the_output_never_falls() {
    let mut random = ChaCha8Rng::seed_from_u64(5);
    let mut flattened = 0;
    for (bits, levels) in [(10, [1, 9, 10, 200]), (16, [3, 120, 128, 255])] {
        for map in ["pixel", "row_column", "block"] {
            for keys in [
                "gain_bits = 8",
                "global = 'separate'\ntarget = 'brightest'\ngain_integer_bits = 2",
                "global = 'separate'\ntarget = 'dimmest'\nbypass_below = 40\nbypass_above = 300",
            ] {
                let mut noise =
                    |level: u16| matrix(5, 2, |_, _| f64::from(level) * random.gen_range(0.3..1.7));
                let maps = levels.map(|level| (level, noise(level)));
                let maps = maps.each_ref().map(|(level, text)| (*level, text.as_str()));
                let keys = format!("map = '{map}'\nblock_size = 4\n{keys}");
                let calibration =
                    Setup { columns: 5, rows: 2, channels: 1, bits }.read(&keys, &maps).unwrap();
                flattened += calibration.findings.flattened;
                let mut last = outputs(&calibration, 0);
                assert_eq!(last, [0; 10]);
                for drive in 1..1 << (bits - 1) {
                    let now = outputs(&calibration, drive);
                    assert!(
                        now.iter().zip(&last).all(|(now, last)| now >= last),
                        "{keys}: {drive}"
                    );
                    last = now;
                }
            }
        }
    }
    assert!(flattened > 20, "the measurements were not wild enough to test anything");
}

#[test]
fn no_grey_is_lost_unless_a_warning_says_so() {
    let calibration = STRIP.read("", &[(200, "101,199,101,399")]).unwrap();
    assert_eq!(calibration.warnings(), [""; 0]);
    for pixel in 0..4 {
        let mut greys: Vec<u16> =
            (0..256).map(|code| outputs(&calibration, 2 * code)[pixel]).collect();
        greys.dedup();
        assert_eq!(greys.len(), 256);
    }
    let warnings = STRIP.read("", &[(200, "70,150,150,430")]).unwrap().warnings().join("\n");
    for expected in ["need 2 high bits", "need 2 low bits", "raise `gain_integer_bits`"] {
        assert!(warnings.contains(expected), "{warnings}");
    }
}

#[test]
fn a_capture_is_cropped_and_averaged_to_the_panel() {
    let capture = matrix(11, 5, |column, row| match (column, row) {
        (2..10, 1..3) => [150.0, 200.0, 200.0, 250.0][column / 2 - 1] + (row as f64 - 1.5) * 20.0,
        _ => 0.3,
    });
    for keys in ["", "crop = [2, 1, 8, 2]"] {
        assert_eq!(STRIP.at_400(keys, &capture), [533, 400, 400, 320], "{keys}");
    }
}

#[test]
fn a_matrix_one_larger_than_the_panel_needs_a_crop() {
    for map in ["150,200,200,250,800", "150,200,200,250,190\n210,170,220,190,200"] {
        let error = STRIP.read("", &[(200, map)]).unwrap_err().to_string();
        assert!(error.contains("one more than the panel's 4×1"), "{error}");
        assert_eq!(STRIP.at_400("crop = [0, 0, 4, 1]", map), [533, 400, 400, 320]);
    }
}

#[test]
fn readings_of_zones_are_interpolated_for_the_coarse_maps() {
    let light = |x: f64, y: f64| (200.0 + x) * (1.0 - 0.004 * y);
    let zones = matrix(4, 3, |x, y| light(8.0 * x as f64 + 3.5, 8.0 * y as f64 + 3.5));
    let corners = [(0, 0), (31, 0), (0, 23), (31, 23)];
    let corners = corners.map(|(x, y)| format!("{x},{y},{}\n", light(x.into(), y.into()))).concat();
    let setup = Setup { columns: 32, rows: 24, ..STRIP };
    for map in [zones, format!("x,y,L\n{corners}")] {
        for keys in ["map = 'block'\nblock_size = 4", "map = 'row_column'"] {
            for (at, code) in setup.at_400(keys, &map).into_iter().enumerate() {
                let shown = f64::from(code) * light((at % 32) as f64, (at / 32) as f64);
                assert!((shown / (400.0 * light(15.5, 11.5)) - 1.0).abs() < 0.003, "{keys}: {at}");
            }
        }
        let error = setup.read("", &[(200, &map)]).unwrap_err().to_string();
        assert!(error.contains("serve only `map = \"block\"`"), "{error}");
    }
}

#[test]
fn clipping_is_warned_of_and_a_stated_gamma_is_undone() {
    let warnings = STRIP.read("", &[(200, "3900,4095,4095,4000")]).unwrap().warnings();
    assert!(warnings[0].contains("2 values are clipped"), "{warnings:?}");
    assert_eq!(
        STRIP.at_400("camera_gamma = 2", "12.2474,14.1421,14.1421,15.8114"),
        [533, 400, 400, 320]
    );
}

#[test]
fn maps_with_a_unit_each_are_used_with_a_warning() {
    let maps = [(50, "0.75,1,1,1.25"), (200, "0.75,1,1,1.25")];
    let calibration = STRIP.read("", &maps).unwrap();
    assert!(calibration.warnings()[0].contains("hardly brighter"));
    assert_eq!(outputs(&calibration, 400), [533, 400, 400, 320]);
}

#[test]
fn a_colour_map_of_256_by_256_takes_under_500_kilobytes() {
    for bits in [10, 16] {
        let calibration =
            Setup { columns: 256, rows: 256, channels: 3, bits }.read("", &[]).unwrap();
        let mut map =
            RegisterMap::new("amoled", calibration.plan.layout.format, Bus::Axi4Lite, true);
        crate::cores::part::Part::declare(&calibration.plan, &mut map);
        let stored: usize =
            map.tables.iter().map(|table| table.contents.len() * table.width as usize).sum();
        assert_eq!(stored as u64, calibration.plan.layout.map_bits());
        assert!(stored < 8 * 500_000);
    }
}

#[test]
fn wrong_settings_name_their_cause() {
    let good = "150,200,200,250";
    for (keys, map, cause) in [
        ("", "150,200,250", "too few for a panel of 4×1"),
        ("", "0,-3,NaN,0", "shows no light"),
        ("levels = [64]", good, "level 64 has no measurement"),
        ("levels = []", good, "needs a level"),
        ("crop = [1, 0, 4, 1]", good, "reaches outside"),
        ("crop = [0, 0, 4]", good, "[left, top, columns, rows]"),
        ("bypass_window = [3, 0, 2, 1]", good, "reaches outside"),
        ("map = 'block'\nstore = 'stream'", good, "can be streamed"),
        ("target = 'luminance'", good, "needs `target_luminance`"),
        ("target = 'mean'\ntarget_luminance = 3", good, "needs `target = "),
        ("required_life_hours = 5", good, "panel_life_hours"),
        ("applications = [{ name = '../x' }]", good, "names a folder"),
        ("synthetic = {}", good, "cannot be used with"),
    ] {
        let error = STRIP.read(keys, &[(200, map)]).unwrap_err();
        assert!(error.exit_status() == 2 && error.to_string().contains(cause), "{keys}: {error}");
    }
    let error = Setup { columns: 1920, rows: 1080, ..STRIP }.read("", &[]).unwrap_err();
    assert!(error.to_string().contains("store = \"stream\""), "{error}");
}
