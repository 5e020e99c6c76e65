//! HUB75 LED panels, through the commands.

use crate::support::{Project, number, port};

/// Four small modules that differ, with `rest` after the keys of `[hub75]`.
fn wall(rest: &str) -> Project {
    Project::with(&format!(
        "name = 'wall'\n[panel]\nkind = 'hub75'\ncolumns = 16\nrows = 16\ncamera_exposure_us = 100\n\
         [hub75]\nmodule_columns = 8\nmodule_rows = 8\nchains = 2\nrefresh_hz = 7000\n{rest}"
    ))
}

const UNEVEN: &str = "[uniformity]\nmap = 'module'\n[uniformity.synthetic]\nmodules_percent = 10\n\
    grain_percent = 0\nstreaks_percent = 0\nclouds_percent = 0\nthreshold_percent = 0\n";

#[test]
fn sim_shows_an_even_wall_with_more_greys_and_fainter_bars() {
    let project = wall(&format!("rotation = 90\ncurrent_limit_a = 0.5\n{UNEVEN}"));
    project.ok("sim panel.toml -o out");
    let report = project.json("out/report.json");
    let pair = |key: &str| ["before", "after"].map(|side| number(&report[key][side]));
    let [before, after] = pair("rms_error_codes");
    assert!(before > 3.0 && after < 1.0, "{before} {after}");
    assert!(pair("distinct_greys")[0] < 200.0 && pair("distinct_greys")[1] >= 250.0);
    assert!(pair("camera_bars_percent")[1] < pair("camera_bars_percent")[0]);
    assert!(pair("current_a")[0] > 0.5 && pair("current_a")[1] <= 0.5);
    for name in ["target", "before", "after", "camera_after"] {
        assert!(project.path(&format!("out/{name}.png")).exists());
    }
}

#[test]
fn one_reading_for_each_module_is_enough() {
    let project = wall(
        "rotation = 90\n[control]\nbus = 'wishbone'\n[uniformity]\nmap = 'module'\n\
        target = 'dimmest'\nmeasurements = [{ level = 255, file = 'modules.csv' }]",
    );
    project.write("modules.csv", "100,125\n200,160\n");
    project.ok("calibrate panel.toml -o out");
    let tables = project.json("out/tables.json");
    let gains = tables["tables"]
        .as_array()
        .unwrap()
        .iter()
        .find(|table| table["name"] == "module_gain_red_0");
    assert_eq!(gains.unwrap()["words"], serde_json::json!([26214, 20480, 32768, 16384]));
}

#[test]
fn a_longer_wait_after_a_change_of_row_weakens_the_ghosts() {
    let ghost = |settle: u32| {
        let project = wall(&format!("settle_ns = {settle}"));
        project.ok("sim panel.toml -o out --frames 1");
        number(&project.json("out/report.json")["ghost_percent"]["after"])
    };
    let [brief, long] = [160, 400].map(ghost);
    assert!(long > 0.0 && brief > 50.0 * long, "{brief} {long}");
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn gen_says_what_it_reached_and_its_test_bench_passes() {
    let project = wall("");
    let printed = project.ok("gen panel.toml -o rtl --bench-clocks 2500");
    assert!(
        ["Hz", "bit planes", "white lit"].iter().all(|words| printed.contains(words)),
        "{printed}"
    );
    let manifest = project.json("rtl/manifest.json");
    assert!(
        port(&manifest, "hub75_rgb")["width"] == 12 && number(&manifest["refresh_hz"]) >= 7000.0
    );
    project.verify("rtl");
}

#[test]
fn the_registration_picture_turns_with_the_wall() {
    let [upright, turned] = [0, 180].map(|rotation| {
        let project = wall(&format!("rotation = {rotation}"));
        project.ok("patterns panel.toml -o out");
        assert!(project.read("out/README.md").contains("wiring.png"));
        let wiring = image::open(project.path("out/wiring.png")).unwrap().into_rgb8();
        assert!(wiring.get_pixel(3, 8).0 == [192, 0, 0] && project.path("out/ruler.png").exists());
        image::open(project.path("out/registration.png")).unwrap()
    });
    assert!(upright != turned && upright.rotate180() == turned);
}

#[test]
fn the_colorlight_has_each_chain_on_its_own_connector() {
    let project = wall("");
    for (board, second_red, enable) in
        [("colorlight-5a-75b", "F1", "M4"), ("colorlight-5a-75b-v7", "J4", "F12")]
    {
        project.ok(&format!("gen panel.toml --board {board} -o {board} --bench-clocks 1"));
        let wiring = project.read(&format!("{board}/board/wiring.md"));
        let has = |signal: &str, pin: &str| {
            wiring.lines().any(|line| line.contains(signal) && line.contains(&format!("| {pin} |")))
        };
        assert!(has("hub75_rgb[6]", second_red) && has("hub75_oe_n", enable), "{wiring}");
    }
}

#[test]
#[ignore = "needs yosys, nextpnr-ice40 and icepack"]
fn the_preset_becomes_an_icebreaker_bitstream_with_its_frames_in_single_port_ram() {
    let project = Project::preset("hub75");
    project.ok("synth panel.toml --board icebreaker -o out");
    let report = project.json("out/report.json");
    assert!(report["timing_met"] == true && report["sprams"] == 4, "{report}");
    assert!(project.path("out/hub75_board.bin").exists());
}
