//! Multi-line addressing from outside: `sim`, `gen` and the comparison with scikit-learn.

use crate::support::{Project, number, port, repository};

fn panel(size: &str, sections: &str) -> Project {
    Project::with(&format!("[panel]\nkind = 'pmoled'\n{size}\n{sections}\n"))
}

const EXACT: &str = "[mla]\nmethod = 'exact'";
const SMALL: &str = "columns = 11\nrows = 13";

/// Smooth waves, which a few subframes show well but not exactly.
fn write_waves(project: &Project, name: &str, phase: f64) {
    let code = |i: usize| {
        let (x, y, channel) = ((i / 3 % 11) as f64, (i / 33) as f64, (i % 3) as f64);
        (140.0 + 110.0 * (0.03 * x * y + 0.2 * y + channel + phase).sin()) as u8
    };
    project
        .write(name, [b"P6 11 13 255\n".to_vec(), (0..11 * 13 * 3).map(code).collect()].concat());
}

#[test]
fn the_report_shows_the_gain_and_its_price() {
    let project = panel(SMALL, "[mla]\nsubframes = 3\nsweeps = 4\n[scan]\nweights = [1, 1, 1]");
    write_waves(&project, "waves.ppm", 0.0);
    let printed = project.ok("sim panel.toml --image waves.ppm --frames 3");
    assert!(printed.contains("3 frames, each equal to the integer model"), "{printed}");
    let report = project.json("out/report.json");
    let number = |pointer: &str| report.pointer(pointer).and_then(|v| v.as_f64()).expect(pointer);
    assert!(number("/by_frame/0/psnr_linear_db") < number("/psnr_linear_db"));
    assert!((20.0..50.0).contains(&number("/psnr_linear_db")));
    assert!((15.0..50.0).contains(&number("/psnr_gamma_db")));
    assert!(number("/peak_current_ratio") < 0.3);
    assert!(number("/worst_pixel_ageing/after") < 0.3 * number("/worst_pixel_ageing/before"));
    assert!(number("/peak_column_current/after") > 0.3);
    assert_eq!(report["line_scan"], false);
    assert!(project.path("out/subframe-03.png").exists());
    assert!(!project.path("out/subframe-04.png").exists());
}

#[test]
fn the_report_tells_of_a_fall_back_to_line_scan() {
    let project = panel(SMALL, "[mla]\nsubframes = 2\nsweeps = 2\nmin_psnr_db = 50");
    project.ok("sim panel.toml");
    let report = project.json("out/report.json");
    assert_eq!(report["line_scan"], true);
    assert!(report["pin_error_percent"].as_f64().unwrap() < 1.0);
}

#[test]
fn damage_to_text_is_warned_of_or_avoided() {
    let (size, few) = ("columns = 18\nrows = 11\nchannels = 1", "[mla]\nsubframes = 2\nsweeps = 2");
    for (sections, is_damaged) in
        [(few, true), (&format!("{few}\nmin_psnr_db = 24"), false), (EXACT, false)]
    {
        let project = panel(size, sections);
        let printed = project.ok("gen panel.toml -o rtl --bench-clocks 1");
        assert_eq!(printed.contains("fall-back to line scan is off"), is_damaged, "{printed}");
        let printed = project.ok("sim panel.toml --builtin text --frames 1");
        assert_eq!(printed.contains("visibly damaged"), is_damaged, "{printed}");
        let error = number(&project.json("out/report.json")["pin_error_percent"]);
        assert!(if is_damaged { error > 20.0 } else { error < 1.0 }, "{sections}: {error}");
    }
}

#[test]
fn black_borders_do_not_raise_the_psnr() {
    let psnr = |columns: usize| {
        let project =
            panel(&format!("columns = {columns}\nrows = 13"), "[mla]\nsubframes = 2\nsweeps = 2");
        write_waves(&project, "waves.ppm", 0.0);
        project.ok("sim panel.toml --image waves.ppm");
        number(&project.json("out/report.json")["psnr_linear_db"])
    };
    let (filled, bordered) = (psnr(11), psnr(22));
    assert!(filled < 50.0 && (filled - bordered).abs() < 0.1, "{filled} and {bordered}");
}

#[test]
fn exact_addressing_lowers_the_current_and_keeps_the_picture() {
    let simulate = |sections: &str| {
        let project = panel(SMALL, sections);
        write_waves(&project, "waves.ppm", 0.0);
        project.ok("sim panel.toml --image waves.ppm --frames 1");
        project.json("out/report.json")
    };
    let report = simulate(&format!("{EXACT}\n[scan]\nreference_limit = 2"));
    let by_rows = number(&simulate("[scan]\nweights = [1, 1, 1]")["peak_current_ratio"]);
    assert!(number(&report["peak_current_ratio"]) < 0.75 * by_rows, "{by_rows}: {report}");
    assert!(number(&report["peak_column_current"]["after"]) <= 2.0);
    assert!(number(&report["pin_error_percent"]) < 0.8);
    assert!(number(&report["slots_of_two"]) > 0.0);
    assert_eq!(report["warnings"], serde_json::json!([]));
}

#[test]
fn exact_addressing_says_what_it_ignores_and_what_hinders_it() {
    for (size, rest, warning) in [
        (SMALL, "sweeps = 3", "ignores `mla.sweeps`"),
        (SMALL, "[scan]\nweights = [0, 0, 1]", "ignores `scan.weights`"),
        (SMALL, "[scan]\nreference_limit = 1.5", "cannot feed two rows"),
        ("columns = 70\nrows = 2\nchannels = 1", "", "Raise `pwm.clocks_per_tick`"),
    ] {
        let printed =
            panel(size, &format!("{EXACT}\n{rest}")).ok("gen panel.toml -o rtl --bench-clocks 1");
        assert!(printed.contains(warning), "{printed}");
    }
}

#[test]
fn an_empty_section_works_at_any_size() {
    for size in ["columns = 1\nrows = 1\nchannels = 1", "columns = 2\nrows = 3"] {
        panel(size, "[mla]").ok("sim panel.toml --frames 2");
    }
    // Here the lanes are done long before the next picture is in.
    let sections = "[mla]\nsubframes = 1\nsweeps = 1\nmultipliers = 40";
    panel("columns = 40\nrows = 20\nchannels = 1", sections).ok("sim panel.toml --frames 3");
}

#[test]
fn settings_that_cannot_work_are_refused_at_their_line() {
    for (sections, line) in [
        ("[mla]\nsubframes = 14", "subframes = 14"),
        ("[mla]\nsubframes = 0", "subframes = 0"),
        ("[mla]\nmethod = 'best'", "method = 'best'"),
        ("[mla]\nplanes = 2", "planes = 2"),
        ("[mla]\nsubframes = 2\nblocks = 3", "blocks = 3"),
        ("[mla]\nmultipliers = 12", "multipliers = 12"),
        ("[mla]\nmin_psnr_db = -1", "min_psnr_db = -1"),
        ("[mla]\n[pwm]\nactive_rows = 5", "active_rows = 5"),
    ] {
        let printed = panel(SMALL, sections).exits(2, "gen panel.toml -o rtl");
        assert!(printed.contains(line), "{printed}");
    }
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn the_generated_verilog_passes_its_test_bench() {
    let project = panel("columns = 3\nrows = 5", "[mla]\nsubframes = 2\nsweeps = 2");
    project.ok("gen panel.toml -o rtl");
    project.verify("rtl");
    let manifest = project.json("rtl/manifest.json");
    let width = |name| &port(&manifest, name)["width"];
    assert_eq!([width("row_level"), width("line_scan"), width("pictures_shown")], [5 * 8, 1, 8]);
}

#[test]
#[ignore = "needs python with scikit-learn"]
fn the_comparison_with_scikit_learn_holds_to_its_targets() {
    let script = repository().join("examples/mla_against_nmf.py");
    let has_it = |python: &std::path::PathBuf| {
        let import = std::process::Command::new(python).args(["-c", "import sklearn"]).output();
        import.is_ok_and(|output| output.status.success())
    };
    let python = which::which_all("python3").unwrap().find(has_it).expect("no scikit-learn");
    let python = python.to_str().unwrap();
    for (sweeps, status) in [(20, 0), (1, 1)] {
        let sections =
            format!("[mla]\nsubframes = 2\nsweeps = {sweeps}\n[scan]\nweights = [1, 1, 1]");
        let project = panel(SMALL, &sections);
        write_waves(&project, "waves.ppm", 1.0);
        let program = env!("CARGO_BIN_EXE_paneldrive");
        let options = ["--config", "panel.toml", "--engine", "rust", "--paneldrive", program];
        let outcome =
            project.run(python, &[&[script.to_str().unwrap(), "."], &options[..]].concat());
        assert_eq!(outcome.status, Some(status), "{}", outcome.text);
        assert!(outcome.text.contains("fifth frame, dB below NMF"), "{}", outcome.text);
    }
}
