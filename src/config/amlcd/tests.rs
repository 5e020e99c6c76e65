//! What the sections accept, and how they refuse.

use super::AmlcdSetup;
use crate::Result;
use crate::config::Config;

impl AmlcdSetup {
    /// A panel of columns, rows and channels, with `more` sections.
    pub(crate) fn of([columns, rows, channels]: [usize; 3], more: &str) -> Result<Self> {
        Self::parse(&format!(
            "[panel]\nkind = 'amlcd'\ncolumns = {columns}\nrows = {rows}\nchannels = {channels}\n{more}"
        ))
    }

    pub(crate) fn parse(text: &str) -> Result<Self> {
        Ok(Config::parse(text)?.setup_as::<Self>().unwrap().clone())
    }
}

#[track_caller]
fn assert_refused(outcome: Result<AmlcdSetup>, words: &[&str]) {
    let error = outcome.expect_err("accepted");
    assert_eq!(error.exit_status(), 2);
    assert!(words.iter().all(|word| error.to_string().contains(word)), "{error}");
}

/// Reads `more`, in which `FILE` stands for a file of `contents`.
fn with_file(more: &str, contents: &str) -> Result<AmlcdSetup> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, contents).unwrap();
    AmlcdSetup::of([2, 2, 1], &more.replace("FILE", &format!("'{}'", file.path().display())))
}

#[test]
fn defaults_suit_every_size_grid_and_mode() {
    for size in [[2, 2, 1], [2, 2, 3], [1920, 1080, 3]] {
        for time_bits in 1..=14 {
            for mode in ["content", "slot", "pixel", "column", "row"] {
                let more =
                    format!("[source]\ntime_bits = {time_bits}\n[calibration]\nmode = '{mode}'");
                assert_eq!(
                    AmlcdSetup::of(size, &more).unwrap().plan.output.calibration.unwrap().loops,
                    1
                );
            }
        }
    }
}

#[test]
fn a_grid_that_does_not_fit_is_refused_with_the_numbers() {
    let with = |mhz, line| {
        let source = format!("[source]\ntime_bits = 14\nticks_per_clock = 8\n{line}");
        AmlcdSetup::of([64, 100, 1], &format!("[clock]\nmhz = {mhz}\n{source}"))
    };
    let numbers = ["2050 clocks", "needs 2438", "2048 for the grid of 16384 ticks", "243.8"];
    assert_refused(with(205.0, "line_time_us = 10"), &numbers);
    assert_refused(with(205.0, "refresh_hz = 1000"), &numbers);
    assert_eq!(with(243.8, "line_time_us = 10").unwrap().plan.output.source.line_clocks(), 2438);
    assert_eq!(with(300.0, "refresh_hz = 1000").unwrap().plan.output.source.line_clocks(), 3000);
}

#[test]
fn settings_that_cannot_work_are_refused() {
    for (more, words) in [
        ("[input]\nbits = 5", "6 to 12"),
        ("[source]\nswap_frames = 3", "must be even"),
        ("[source]\nline_time_us = 900\nrefresh_hz = 60", "not both"),
        ("[calibration]\nmode = 'column'\nloops = 'column'", "every column"),
        ("[calibration]\nsensed = [1, 2]", "one electrode in each group"),
        ("[calibration]\nloops = 'averaged'\nsensed = [1, 2]", "all even or all odd"),
        ("[calibration]\nlevels = []", "from 1 to 8"),
        ("[source]\ntime_bits = 1\n[calibration]\nlevels = [255]", "has no time"),
        ("[source]\ntables = 'by_colour'", "only one colour"),
        ("[source]\ngate_pulse_clocks = 9", "no use without"),
        ("[lcd]\nactual_curve_sheet = 2", "without `actual_curve_file`"),
        ("[lcd]\nthreshold_v = 6", "above the threshold"),
    ] {
        assert_refused(AmlcdSetup::of([4, 4, 1], more), &[words]);
    }
}

#[test]
fn a_calibration_that_leaves_no_picture_is_refused() {
    let with = |size, keys| AmlcdSetup::of(size, &format!("[calibration]\n{keys}"));
    for (size, keys) in [
        ([4, 4, 1], "mode = 'column'\nloops = 'group'\ngroup_size = 1"),
        ([4, 4, 3], "mode = 'column'\nloops = 'group'\ngroup_size = 3"),
        ([2, 4, 3], "mode = 'column'\nloops = 'averaged'"),
        ([1, 4, 3], "mode = 'column'"),
        ([4, 1, 1], "mode = 'row'"),
        ([4, 1, 1], "mode = 'pixel'\nloops = 'column'"),
    ] {
        assert_refused(with(size, keys), &["would give up every"]);
    }
    with([4, 4, 3], "mode = 'column'\nloops = 'group'\ngroup_size = 4").unwrap();
    with([4, 2, 1], "mode = 'pixel'\nloops = 'column'").unwrap();
    with([1, 1, 1], "").unwrap();
}

#[test]
fn a_table_of_times_is_taken_as_it_is_or_refused_at_its_line() {
    let more = "[input]\nbits = 6\n[source]\ntime_bits = 7\ngamma_table = FILE";
    let rows: String =
        (0..64).rev().map(|code| format!("{code},{},{}\n", 2 * code, 127 - code)).collect();
    let good = format!("code,positive,negative\n{rows}");
    let table = with_file(more, &good).unwrap().plan.output.source.tables[0].clone();
    assert_eq!(table.entries.each_ref().map(|side| side[5].ticks), [10, 122]);
    assert_eq!(table.fullest(), 63);
    for (from, to, words) in [
        ("63,126,", "63,128,", [":2:", "from 0 to 127"]),
        ("62,124,", "62,1.5,", [":3:", "whole numbers"]),
        ("62,124,", "63,124,", [":3:", "twice"]),
        ("62,124,65\n", "", ["code 62", "missing"]),
        ("negative", "minus", [":1:", "negative"]),
    ] {
        assert_refused(with_file(more, &good.replace(from, to)), &words);
    }

    let steps = format!("code,positive,negative,step_negative\n{}", rows.replace('\n', ",1\n"));
    let table =
        with_file(&format!("{more}\ncurrent_bits = 2"), &steps).unwrap().plan.output.source.tables
            [0]
        .clone();
    assert_eq!(table.entries.map(|side| side[5].step), [3, 1]);
}

#[test]
fn each_colour_may_have_its_own_file() {
    let folder = tempfile::tempdir().unwrap();
    let files = [1, 2, 3].map(|first| {
        let path = folder.path().join(format!("{first}.csv"));
        let rows: String = (0..64).map(|code| format!("{code},{},9\n", code + first)).collect();
        std::fs::write(&path, format!("code,positive,negative\n{rows}")).unwrap();
        path
    });
    let with = |more| {
        AmlcdSetup::of(
            [2, 2, 3],
            &format!("[input]\nbits = 6\n[source]\ngamma_table = {files:?}\n{more}"),
        )
    };
    let tables = with("tables = 'by_colour'").unwrap().plan.output.source.tables;
    assert_eq!(Vec::from_iter(tables.iter().map(|table| table.entries[0][5].ticks)), [6, 7, 8]);
    assert_refused(with(""), &["by_colour"]);
    let green = "tables = 'by_colour'\n[calibration]\nmode = 'content'\nsensed = [1]";
    assert_refused(with(green), &["only red electrodes"]);
}

#[test]
fn the_actual_curve_changes_the_simulated_panel_and_not_the_table() {
    let plain = AmlcdSetup::of([2, 2, 1], "").unwrap();
    let keys = "[lcd]\nactual_curve_file = FILE\ncurve_error_percent = 100";
    let other = with_file(keys, "voltage,transmittance\n1,0\n3,8\n").unwrap();
    assert_eq!(other.plan.output.source, plain.plan.output.source);
    assert_eq!(other.panel.light(0, 3.0), 0.25);
}

#[test]
fn a_measured_curve_sets_the_table() {
    let more = "[input]\ngamma = 1.0\n[source]\ntime_bits = 10\n[lcd]\nfeed_through_v = 0\ncurve_file = FILE";
    let curve = "Voltage (mV),Transmittance (%)\n0,2\n1000,2\n2000,22\n3000,42\n4000,42\n";
    let table = with_file(more, curve).unwrap().plan.output.source.tables[0].clone();
    assert_eq!([0, 51, 255].map(|grey| table.entries[0][grey].ticks), [341, 477, 1023]);
    assert_refused(with_file(more, &curve.replace(" (mV)", "")), &[":3:", "1000 V"]);
    assert_refused(with_file(more, "voltage,transmittance\n1,5\n2,5\n"), &["does not change"]);
}

#[test]
fn a_curves_columns_are_found_by_name_and_unit_or_by_key() {
    let table = |keys: &str, header: &str| {
        let more = format!("[lcd]\ncurve_file = FILE\n{keys}");
        let rows = "7,0,2\n8,1,2\n9,2,22\n10,3,42\n11,4,42\n";
        with_file(&more, &format!("{header}\n{rows}"))
            .map(|setup| setup.plan.output.source.tables[0].entries.clone())
    };
    let plain = table("", "n,voltage,transmittance").unwrap();
    for header in [
        "n,Voltage (V),Intensity (a.u.)",
        "t (s),Vrms,T（%）",
        "Intensity error,U/V,Photodiode (V)",
        "t,Drive [V],I (a.u.)",
    ] {
        assert_eq!(table("", header).unwrap(), plain, "{header}");
    }
    let keys = "curve_voltage_column = 2\ncurve_light_column = 'z'";
    assert_eq!(table(keys, "x,y,z").unwrap(), plain);
    assert!(table("", "x,V,z").unwrap_err().to_string().contains("`curve_light_column`"));
}

#[test]
fn a_table_of_times_names_its_columns_in_keys_and_holds_no_voltages() {
    let more = "[input]\nbits = 6\n[source]\ntime_bits = 7\ngamma_table = FILE";
    let rows: String =
        (0..64).map(|code| format!("{},{code},{}\n", 2 * code, 127 - code)).collect();
    let file = format!("up,Code,Negative（ticks）\n{rows}");
    assert_refused(with_file(more, &file), &["`gamma_positive_column`"]);
    let more = format!("{more}\ngamma_positive_column = 'up'");
    let table = with_file(&more, &file).unwrap().plan.output.source.tables[0].clone();
    assert_eq!(table.entries.map(|side| side[5].ticks), [10, 122]);
    assert_refused(with_file(&more, &file.replace("ticks", "mV")), &["is in mV"]);
}
