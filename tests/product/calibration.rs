//! The cross-talk table from test structures, and its reload as the panel ages.

use crate::support::{Project, number, repository};
use serde_json::Value;

const PANEL: &str = "[panel]\nkind = 'amoled'\ncolumns = 10\nrows = 16\n[output]\nbits = 12\n\
                     [control]\nbus = 'wishbone'\n[crosstalk]\n";
const WRITTEN: &str = "segment_ohms = 2000\ntft_lambda = 0.04\noled_peak_v = 5\n";
const MEASURED: &str = "[crosstalk.measured]\ntft_file = 'Prüfling 1.dat'\noled_file = 'oled.txt'\n\
                        oled_area_ratio = 1000\nstrip_file = 'strip.csv'\nstrip_rows = 100\n";

/// A project with synthetic measurements of the devices in [`WRITTEN`], in three file dialects.
fn measured(more: &str) -> Project {
    let project = Project::with(&format!("{PANEL}{MEASURED}{more}"));
    let rows = |row: &dyn Fn(f64) -> String| {
        String::from_iter((0..=40).map(|step| row(f64::from(step) / 4.0)))
    };
    let curves = rows(&|volts| {
        let share = (2.0 * volts).tanh() * (1.0 + 0.04 * (volts - 8.5));
        format!("{volts}   2E-011   {:E}   {:E}   \n", 1e-6 * share, 9e-6 * share)
    });
    project.write(
        "Prüfling 1.dat",
        [b"Messung f\xfcr A1\n41   3\n0   4   8\nDaten:\n", curves.as_bytes()].concat(),
    );
    let sweep = rows(&|volts| {
        let milliamperes = 8.0 * ((volts - 2.0) / 3.0).max(0.0).powi(2) + 0.02 * volts;
        format!("{volts}\t{milliamperes}\r\n")
    });
    project.write("oled.txt", format!("Voltage(V)\tCurrent(mA)\r\n{sweep}"));
    let strip = rows(&|volts| format!("{};{volts}\n", 5.0 * volts).replace('.', ","));
    project.write("strip.csv", format!("\u{feff}Current [µA];Voltage [V]\n{strip}"));
    project
}

#[test]
fn measurements_give_the_table_of_the_devices_that_were_measured() {
    let project = measured("");
    project.ok("calibrate panel.toml -o out");
    let device = &project.json("out/report.json")["crosstalk_devices"][2];
    for (key, truth) in [
        ("segment_ohms", 2000.0),
        ("tft_lambda", 0.04),
        ("oled_peak_v", 5.0),
        ("oled_exponent", 2.0),
    ] {
        assert!((number(&device[key]) / truth - 1.0).abs() < 0.01, "{device}");
    }
    assert_eq!(project.read("out/report.html").matches("<svg").count(), 5);

    project
        .write("written.toml", format!("{PANEL}{WRITTEN}[crosstalk.measured]\nstrip_ohms = 32000"));
    project.ok("calibrate written.toml -o written");
    let [fitted, written] =
        ["out", "written"].map(|folder| project.json(&format!("{folder}/tables.json")));
    assert_eq!(fitted["signature"], written["signature"]);
    let words = |set: &Value| -> Vec<f64> {
        let tables = set["tables"].as_array().unwrap().iter();
        tables.flat_map(|table| table["words"].as_array().unwrap()).map(number).collect()
    };
    for (fitted, written) in words(&fitted).iter().zip(words(&written)) {
        assert!((fitted - written).abs() <= 1.0 + 0.002 * written, "{fitted} is not {written}");
    }
}

#[test]
fn the_measured_table_cures_the_measured_panel() {
    let project = measured("");
    assert!(project.ok("sim panel.toml").contains("Measured transistor"));
    let codes = &project.json("out/report.json")["peak_error_codes"];
    assert!(number(&codes["before"]) > 30.0 && number(&codes["after"]) < 1.5, "{codes}");
}

#[test]
fn bad_measurements_are_explained_and_write_nothing() {
    let short =
        String::from_iter((-5..20).map(|step| format!("{},{step}e-3\n", f64::from(step) / 5.0)));
    for (more, sweep, expected) in [
        ("", short.as_str(), "oled.txt: this OLED is little more than a short"),
        ("", "V,I\n1,2\n3,x\n4,5", "oled.txt:3:"),
        ("strip_ohms = 5", "", "not both"),
        ("tft_drain_v = 30", "", "short of `tft_drain_v`"),
        ("[crosstalk.aged.measured]\noled_area_ratio = 2", "", "no effect without `oled_file`"),
    ] {
        let project = measured(more);
        if !sweep.is_empty() {
            project.write("oled.txt", sweep);
        }
        let message = project.exits(2, "calibrate panel.toml -o out");
        assert!(message.contains(expected) && !project.path("out").exists(), "{message}");
    }
    assert!(
        Project::with(PANEL).exits(2, "calibrate panel.toml -o out").contains("no measurements")
    );
}

#[test]
fn workbooks_are_read_and_the_summary_names_the_sheet_and_the_columns() {
    let project = |file: &str, more: &str| {
        let project =
            Project::with(&format!("{PANEL}[crosstalk.measured]\ntft_file = '{file}'\n{more}"));
        let path = repository().join("tests/product/workbooks").join(file);
        project.write(file, std::fs::read(path).unwrap());
        project
    };
    let calibrate = "calibrate panel.toml -o out";
    for (file, more, sheet) in [
        ("curves.xls", "", "Data"),
        ("runs.xlsx", "tft_sheet = 'run2'", "Run2"),
        ("curves.ods", "", "Readings"),
    ] {
        let summary = project(file, more).ok(calibrate);
        let used = format!("in sheet \"{sheet}\", drain voltage from \"DrainV(1)\"");
        assert!(summary.contains("λ = 0.0171 /V at white, from 4 curves"), "{summary}");
        assert!(summary.contains(&used), "{summary}");
    }
    for (more, expected) in [
        ("", "the sheets \"Run1\", \"Run2\"; set `tft_sheet`"),
        ("tft_sheet = 1", "runs.xlsx[Run1]: holds transfer curves"),
        ("tft_sheet = 'Run3'", "has 0 sheets named \"Run3\""),
    ] {
        let message = project("runs.xlsx", more).exits(2, calibrate);
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn keys_give_the_roles_and_the_area_that_a_file_does_not() {
    // 8 µA through 4000 µm² is 200 mA/cm².
    let rows = String::from_iter((0..=45).map(|step| {
        let volts = f64::from(step) / 5.0;
        format!("{step},{},{volts}\n", 200.0 * ((volts - 3.0) / 4.0).max(0.0).powi(2))
    }));
    let area = "subpixel_area_um2 = 4000\n";
    for (header, keys, missing) in [
        ("n,J (mA/cm2),Voltage (V)", area.to_owned(), "`subpixel_area_um2`"),
        (
            "n,J,Voltage",
            format!("{area}oled_current_column = 'J in mA/cm2'"),
            "`subpixel_area_um2`",
        ),
        ("x,y (mA cm-2),z", format!("{area}oled_voltage_column = 3"), "`oled_voltage_column`"),
    ] {
        let run = |keys: &str, status| {
            let project = measured(keys);
            project.write("oled.txt", format!("{header}\n{rows}"));
            project.exits(status, "calibrate panel.toml -o out")
        };
        assert!(run("", 2).contains(missing), "{header}");
        assert!(run(&keys, 0).contains("Measured OLED: 7 V at white"), "{header}");
    }
}

#[test]
fn ageing_brings_the_error_back_and_a_reload_removes_it() {
    let aged = "[crosstalk.aged]\ntft_lambda = 0.07\n";
    let field = Project::with(&format!("{PANEL}{WRITTEN}store = 'field'\n{aged}"));
    for project in [Project::preset("ageing"), field, measured(aged)] {
        assert!(project.ok("sim panel.toml").contains("no frame mixed old and new"));
        let report = project.json("out/report.json");
        let new = number(&report["peak_error_percent"]["after"]);
        let [stale, reloaded] =
            ["before", "after"].map(|key| number(&report["aged_error_percent"][key]));
        assert!(stale > 10.0 * new && reloaded < stale / 10.0, "{new}, {stale}, {reloaded}");
    }
    let no_bus = Project::with(&format!("{}{aged}", PANEL.replace("wishbone", "none")));
    assert!(no_bus.exits(2, "sim panel.toml").contains("control.bus"));
}
