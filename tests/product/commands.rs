//! `init`, `gen` and `sim` as a user runs them.

use crate::support::{Project, port, repository};

const SMALL: &str = "name = \"demo\"
[panel]
kind = \"amoled\"
columns = 12
rows = 9
[output]
bits = 12
[crosstalk]
segment_ohms = 5000
";

#[test]
fn init_writes_each_preset_and_overwrites_nothing() {
    let project = Project::new();
    let list = project.ok("init");
    for entry in repository().join("sims").read_dir().unwrap() {
        let file = entry.unwrap().file_name().into_string().unwrap();
        let Some(name) = file.strip_suffix(".toml") else { continue };
        assert!(list.contains(name), "{name} is not listed");
        project.ok(&format!("init {name}"));
        assert_eq!(
            project.read(&file),
            std::fs::read_to_string(repository().join("sims").join(&file)).unwrap()
        );
    }
    project.write("mine.toml", "mine");
    project.exits(2, "init amoled -o mine.toml");
    assert_eq!(project.read("mine.toml"), "mine");
    assert!(project.exits(2, "init amoeld").contains("Did you mean `amoled`"));
}

#[test]
fn a_wrong_configuration_is_explained_and_writes_nothing() {
    for (from, to, expected) in [
        ("segment_ohms", "segment_ohm", &["panel.toml:9", "segment_ohms"][..]),
        (
            "segment_ohms = 5000",
            "feed = \"botom\"",
            &["panel.toml:9", "crosstalk.feed", "both", "top", "bottom"],
        ),
        ("columns = 12", "columns = 0", &["panel.toml:4", "panel.columns", "8192"]),
        ("rows = 9", "rows = 99999999999", &["panel.toml:5", "panel.rows"]),
        ("bits = 12", "bits = 4", &["panel.toml:7", "input.bits"]),
        ("\"demo\"", "\"module\"", &["panel.toml:1", "name"]),
        ("5000", "1e6\npeak_current_ua = 1e6", &["panel.toml:9", "crosstalk.segment_ohms"]),
        ("[crosstalk]", "[pwm]", &["panel.toml:8", "pwm"]),
        ("[output]", "[output", &["panel.toml:6"]),
    ] {
        let project = Project::with(&SMALL.replace(from, to));
        for command in ["gen", "sim"] {
            let message = project.exits(2, &format!("{command} panel.toml -o out"));
            assert!(expected.iter().all(|part| message.contains(part)), "{to}: {message}");
            assert!(!project.path("out").exists());
        }
    }
}

#[test]
fn gen_is_repeatable_and_names_everything_after_the_design() {
    let project = Project::with(&format!("{SMALL}[control]\nbus = \"axi4lite\"\n"));
    project.ok("gen panel.toml -o one");
    project.ok("gen panel.toml -o two");
    for entry in project.path("one").read_dir().unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        assert!(
            project.read(&format!("one/{name}")) == project.read(&format!("two/{name}")),
            "{name}"
        );
    }
    let manifest = project.json("one/manifest.json");
    assert_eq!(
        (&manifest["format"], &manifest["top"], &manifest["white_code"]),
        (&1.into(), &"demo".into(), &2040.into())
    );
    let data = port(&manifest, "m_axis_video_tdata");
    assert_eq!((&data["direction"], &data["width"]), (&"output".into(), &40.into()));
    for file in manifest["files"].as_array().unwrap() {
        let text = project.read(&format!("one/{}", file.as_str().unwrap()));
        assert!(
            text.contains("\nmodule demo") && !text.replace("$signed(", "").contains('$'),
            "{file}"
        );
    }
}

#[test]
fn the_preset_shows_cross_talk_and_its_cure() {
    let project = Project::preset("amoled");
    assert!(project.ok("sim panel.toml").contains("Peak error"));
    let error = &project.json("out/report.json")["peak_error_percent"];
    let (before, after) = (error["before"].as_f64().unwrap(), error["after"].as_f64().unwrap());
    assert!((2.0..2.7).contains(&before) && after < before / 10.0, "{error}");
    for picture in ["target", "before", "after"] {
        let picture = image::open(project.path(&format!("out/{picture}.png"))).unwrap();
        assert_eq!((picture.width(), picture.height()), (256, 480));
    }
}

#[test]
fn a_fault_below_one_code_is_not_worth_correcting() {
    let project = Project::with(&SMALL.replace("segment_ohms = 5000", "addressing = \"mirror\""));
    assert!(project.ok("sim panel.toml").contains("not worth having"));
}

#[test]
fn the_correction_helps_with_every_feed_and_addressing() {
    for feed in ["both", "top", "bottom"] {
        for addressing in
            ["alpha = 0.0", "alpha = 2.0", "addressing = \"mirror\"\nmirror_ratio = 4"]
        {
            let config = SMALL.replace("5000", &format!("1000\nfeed = \"{feed}\"\n{addressing}"));
            let project = Project::with(&config.replace("bits = 12", "bits = 16"));
            project.ok("sim panel.toml");
            let error = &project.json("out/report.json")["peak_error_percent"];
            assert!(
                error["after"].as_f64().unwrap() < error["before"].as_f64().unwrap() / 10.0,
                "{feed}, {addressing}: {error}"
            );
        }
    }
}

#[test]
fn pictures_are_fitted_and_shown_in_turn() {
    let project = Project::with(SMALL);
    image::RgbImage::from_pixel(100, 75, [255, 0, 0].into()).save(project.path("red.bmp")).unwrap();
    image::RgbImage::from_pixel(12, 9, [0, 0, 200].into()).save(project.path("blue.png")).unwrap();
    assert!(project.ok("sim panel.toml --image red.bmp --image blue.png").contains("100×75"));
    assert_eq!(project.json("out/report.json")["frames"], 3);
    assert_eq!(
        image::open(project.path("out/target.png")).unwrap().to_rgb8()[(3, 3)].0,
        [0, 0, 200]
    );
    project.exits(2, "sim panel.toml --image red.bmp --image blue.png --frames 1");
    project.exits(2, "sim panel.toml --image panel.toml");
    assert_eq!(
        project.json("out/report.json")["frames"],
        3,
        "a failed run leaves the last one whole"
    );
}

#[test]
fn a_waveform_has_real_time_and_only_its_window() {
    let project = Project::with(&format!("{SMALL}[clock]\nmhz = 50\n"));
    project.ok("sim panel.toml --vcd-window 10..20");
    let text = project.read("out/wave.vcd");
    let mut parser = vcd::Parser::new(text.as_bytes());
    let header = parser.parse_header().unwrap();
    assert_eq!(header.timescale, Some((1, vcd::TimescaleUnit::PS)));
    assert_eq!(
        header.find_var(&["demo", "u_crosstalk", "u_lane_2", "corrected"]).unwrap().size,
        12
    );
    let times = parser.filter_map(|command| match command.unwrap() {
        vcd::Command::Timestamp(time) => Some(time),
        _ => None,
    });
    assert!(times.eq((20..40).map(|half| half * 10_000)));
    assert!(project.read("out/wave.gtkw").contains("demo.m_axis_video_tdata[39:0]"));
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn the_test_bench_passes_and_catches_a_change() {
    let project = Project::with(SMALL);
    project.ok("gen panel.toml -o rtl");
    project.verify("rtl");
    let lane = project.read("rtl/demo_crosstalk_lane.v");
    project.write("rtl/demo_crosstalk_lane.v", lane.replace("<= product;", "<= ~product;"));
    let outcome = project.run("bash", &["-c", "iverilog -o bench rtl/*.v && vvp bench"]);
    assert!(outcome.status != Some(0) && outcome.text.contains("FAIL"), "{}", outcome.text);
}

#[test]
#[ignore = "needs iverilog"]
fn two_cores_live_in_one_design() {
    let project = Project::with(SMALL);
    project.write("other.toml", SMALL.replace("demo", "other").replace("rows = 9", "rows = 5"));
    project.ok("gen panel.toml -o one");
    project.ok("gen other.toml -o two");
    assert!(project.shell("iverilog -o both one/*.v two/*.v && vvp both").contains("PASS"));
}

#[test]
#[ignore = "needs verilator"]
fn both_engines_give_the_same_files() {
    let project = Project::with(SMALL);
    project.ok("sim panel.toml -o rust");
    project.ok("sim panel.toml -o verilator --engine verilator");
    project.shell("diff -r rust verilator");
}
