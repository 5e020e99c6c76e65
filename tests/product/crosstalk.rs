//! Cross-talk from outside: the window pictures to a table, scene cuts, and the refinements' keys.

use crate::support::{Project, number};
use image::{Rgb, RgbImage};

const PANEL: &str = "[panel]\nkind = 'amoled'\ncolumns = 16\nrows = 48\n[output]\nbits = 12\n";

/// The luminance at a picture's centre on a panel with the default devices, fed at both ends. The
/// currents are found by repeated substitution.
fn luminance(picture: &RgbImage, segment_ohms: f64, common_ohms: f64) -> f64 {
    let (electrodes, rows) = (3 * picture.width() as usize, picture.height() as usize);
    let programmed =
        Vec::from_iter(picture.iter().map(|code| (f64::from(*code) / 255.0).powf(2.2)));
    let mut levels = programmed.clone();
    for _ in 0..8 {
        let shared = common_ohms * levels.iter().sum::<f64>();
        let next = |at: usize| {
            let (row, column) =
                (at / electrodes, levels[at % electrodes..].iter().step_by(electrodes));
            let weight = |other: usize| ((row.min(other) + 1) * (rows - row.max(other))) as f64;
            let line: f64 = column.enumerate().map(|(other, level)| level * weight(other)).sum();
            let drop_v = 8e-6 * (shared + segment_ohms * line / (rows + 1) as f64);
            let oled_rise_v = 2.0 * (levels[at].sqrt() - programmed[at].sqrt());
            programmed[at] * (1.0 - 0.05 * (drop_v + oled_rise_v))
        };
        levels = (0..levels.len()).map(next).collect();
    }
    let centre = &levels[rows / 2 * electrodes + electrodes / 6 * 3..];
    100.0 * centre[0] + 350.0 * centre[1] + 50.0 * centre[2]
}

#[test]
fn readings_of_the_window_pictures_give_the_resistances() {
    let config = |keys: &str| format!("{PANEL}[control]\nbus = 'wishbone'\n[crosstalk]\n{keys}\n");
    let measured = "[crosstalk.measured]\nwindows_file = 'windows.csv'";
    let project = Project::with(&config(&format!("common_ohms = 0.1\n{measured}")));
    project.ok("patterns panel.toml -o patterns");
    assert!(project.read("patterns/README.md").contains("windows_file"));
    let row = |at: u32| {
        let picture = image::open(project.path(&format!("patterns/window_{at:02}.png"))).unwrap();
        format!("{at},{:.3}\n", luminance(&picture.into_rgb8(), 250.0, 20.0))
    };
    project.write(
        "windows.csv",
        format!("picture,luminance\n{}", String::from_iter((1..=12).map(row))),
    );
    let printed = project.ok("calibrate panel.toml -o out");
    assert!(!printed.to_lowercase().contains("warning"), "{printed}");
    let report = project.json("out/report.json");
    let segment_ohms = number(&report["crosstalk_devices"][1]["segment_ohms"]);
    assert!((segment_ohms / 250.0 - 1.0).abs() < 0.02, "{segment_ohms}");
    assert!((number(&report["common_ohms"]) / 20.0 - 1.0).abs() < 0.03, "{report}");

    // The tables load into a controller from before the readings, if it has the common circuit.
    project.write("earlier.toml", config("common_ohms = 0.1"));
    project.ok("gen earlier.toml -o rtl --bench-clocks 1");
    let signature =
        |folder: &str| project.json(&format!("{folder}/tables.json"))["signature"].clone();
    assert_eq!(signature("rtl"), signature("out"));
    project.write("without.toml", config(measured));
    assert!(project.ok("calibrate without.toml -o other").contains("Run `gen` again"));

    project.write("mirror.toml", config(&format!("addressing = 'mirror'\n{measured}")));
    assert!(project.exits(2, "calibrate mirror.toml -o none").contains("too small to fit"));
}

#[test]
fn sim_reports_the_worst_frame_of_a_cut_and_the_guard_mends_it() {
    let worst = |keys: &str| {
        let project = Project::with(&format!("{PANEL}[crosstalk]\nsegment_ohms = 229\n{keys}"));
        for (name, rows) in [("white.png", 0..48), ("bar.png", 23..25)] {
            let shade = |_, row| Rgb([255 * u8::from(rows.contains(&row)); 3]);
            RgbImage::from_fn(16, 48, shade).save(project.path(name)).unwrap();
        }
        let printed = project.ok("sim panel.toml --image white.png --image bar.png -o out");
        let report = project.json("out/report.json");
        assert_eq!(report["worst_frame"], 2);
        let errors =
            ["before", "after"].map(|key| number(&report["worst_frame_error_percent"][key]));
        (errors, printed.contains("worse with correction"))
    };
    let (([without, stale], warned), ([_, guarded], still_warned)) =
        (worst(""), worst("cut_guard = true"));
    assert!(stale > 10.0 * without && warned, "{without}, {stale}");
    assert!(guarded <= without && !still_warned, "{without}, {guarded}");
}

#[test]
fn a_refinement_that_does_not_apply_is_named() {
    for (keys, warning) in [
        ("order = 2\nalpha = 0.5", "the first order is used"),
        ("common_ohms = 1\naddressing = 'mirror'", "not corrected"),
    ] {
        let project = Project::with(&format!("{PANEL}[crosstalk]\n{keys}"));
        assert!(project.ok("gen panel.toml -o rtl --bench-clocks 1").contains(warning));
    }
    let project = Project::with(&format!("{PANEL}[crosstalk]\ncommon_ohms = 1e6"));
    assert!(project.exits(2, "gen panel.toml -o rtl").contains("crosstalk.common_ohms"));
}
