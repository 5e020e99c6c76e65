//! The LCD source driver through the commands.

use crate::support::{Project, port};

fn small_panel(more: &str) -> Project {
    Project::with(&format!("[panel]\nkind = 'amlcd'\ncolumns = 4\nrows = 3\n{more}"))
}

#[test]
fn the_preset_locks_and_removes_its_streaks() {
    let project = Project::preset("amlcd");
    project.ok("sim panel.toml -o out");
    let report = project.json("out/report.json");
    let figure = |key: &str, when: &str| report[key][when].as_f64().unwrap();
    assert!(report["samples_to_lock"].as_u64().unwrap() <= 64);
    assert!(figure("end_error_percent", "before") > 20.0);
    assert!(report["hunting_percent"].as_f64().unwrap() < 0.05);
    assert!(figure("streaks_percent", "before") > 1.0 && figure("streaks_percent", "after") < 0.05);
    assert!(figure("grey_error_rms", "after") < 0.5);
    assert!(figure("dc_alternating_mv", "before") > 1000.0);
    assert!(figure("dc_alternating_mv", "after") < 1.0 && figure("dc_still_mv", "after") < 2.0);
    assert!(report["collapsed_greys"] == 0 && report["monotonic"] == true);
    assert_eq!(report["warnings"], serde_json::json!([]));
    let page = project.read("out/report.html");
    assert!(page.contains("Convergence") && page.contains("Column waveform"));
    assert!(
        ["target", "before", "after"]
            .iter()
            .all(|name| project.path(&format!("out/{name}.png")).exists())
    );
}

#[test]
fn sim_waits_for_the_lock_unless_told_how_long_to_run() {
    let project = small_panel("[source]\ntime_bits = 8\nticks_per_clock = 8\n[calibration]");
    project.ok("sim panel.toml -o waited");
    assert_eq!(project.json("waited/report.json")["locked"], true);
    let printed = project.ok("sim panel.toml -o hurried --frames 1");
    assert!(printed.contains("has not settled") && printed.contains("greys collapse"), "{printed}");
    let report = project.json("hurried/report.json");
    assert!(report["frames"] == 1 && report["flicker_percent"]["after"].is_null());
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn the_generated_core_has_the_promised_ports_and_passes_its_bench() {
    let project = small_panel("[source]\ntime_bits = 7\nticks_per_clock = 4\n[calibration]");
    project.ok("gen panel.toml -o core");
    project.verify("core");
    let manifest = project.json("core/manifest.json");
    for (name, width) in [
        ("frame_start", 1),
        ("row_select", 3),
        ("precharge", 1),
        ("column_on", 48),
        ("column_sink", 12),
        ("sample", 1),
        ("trim_source", 12),
        ("trim_sink", 12),
        ("too_high", 1),
        ("too_low", 1),
    ] {
        assert_eq!(port(&manifest, name)["width"], width, "{name}");
    }
}
