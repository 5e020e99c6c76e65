//! The passive-matrix controller, through the commands.

use crate::support::{Project, number, port};
use serde_json::Value;

fn panel(columns: usize, rows: usize, rest: &str) -> Project {
    Project::with(&format!("[panel]\nkind = 'pmoled'\ncolumns = {columns}\nrows = {rows}\n{rest}"))
}

fn simulate(project: &Project, flags: &str) -> Value {
    project.ok(&format!("sim panel.toml -o out{flags}"));
    project.json("out/report.json")
}

/// After over before.
fn change(report: &Value, figure: &str) -> f64 {
    number(&report[figure]["after"]) / number(&report[figure]["before"])
}

/// A 16×16 picture without black or white, whose blue fades from top to bottom.
fn fading_blue(project: &Project) {
    let pixel = |i: usize| [200 - i % 16 * 5, 150, 250 - i / 16 * 12].map(|code| code as u8);
    let pixels: Vec<u8> = (0..256).flat_map(pixel).collect();
    project.write("blue.ppm", [b"P6 16 16 255\n", &pixels[..]].concat());
}

#[test]
fn time_reversal_halves_the_charging_for_the_same_picture() {
    let orders = ["'leading'", "'alternate'", "'alternate'\ninvert = 'count'", "'adaptive'"];
    for (order, ratio) in orders.into_iter().zip([1.0, 0.5, 0.5, 0.5]) {
        let project = panel(16, 16, &format!("[pwm]\norder = {order}"));
        fading_blue(&project);
        let report = simulate(&project, " --image blue.ppm");
        assert_eq!(report["charge_events"]["before"], 768.0);
        assert_eq!(report["charge_event_ratio"], ratio, "{order}");
        assert!((change(&report, "capacitive_mw") - ratio).abs() < 0.01, "{order}");
        assert!((change(&report, "oled_mw") - 1.0).abs() < 0.01, "{order}");
        assert_eq!(report["pin_error_percent"], 0.0);
    }
}

#[test]
fn deeper_pwm_turns_fewer_codes_black() {
    // 255 · (14/255)^2.2 is 0.43, and 4095 · (4/255)^2.2 is 0.44.
    for (bits, black) in [(8, 14), (12, 4)] {
        let report = simulate(&panel(1, 1, &format!("[pwm]\nbits = {bits}")), "");
        assert_eq!(report["codes_turned_black"], black);
    }
}

#[test]
fn blue_is_spared_and_red_pays() {
    let project = panel(16, 16, "[scan]");
    fading_blue(&project);
    let report = simulate(&project, " --image blue.ppm");
    assert!(change(&report, "ageing_blue") < 0.8 && change(&report, "peak_current_blue") < 0.6);
    assert!(change(&report, "ageing_red") > 1.2);
    assert!(number(&report["peak_current_red"]["after"]) <= 3.0);
    assert!(number(&report["pin_error_percent"]) < 1.0);
}

#[test]
fn black_pictures_and_changes_of_picture_are_simulated() {
    let project = panel(2, 3, "[scan]\n[pwm]\nbits = 4\nflip_vertical = true\nactive_rows = 2");
    fading_blue(&project);
    project.write("black.pgm", b"P5 1 1 255\n\0");
    let printed = project.ok("sim panel.toml -o out --image blue.ppm --image black.pgm");
    assert!(printed.contains("raised from 4 to 8"), "{printed}");
    let report = project.json("out/report.json");
    assert_eq!(report["charge_event_ratio"], Value::Null);
    assert_eq!(report["power_mw"]["after"], 0.0);
}

/// A 4×3 panel whose pixels differ by up to a fifth from the mean.
fn uneven_panel(sections: &str) -> Project {
    let uniformity = "[uniformity]\nmeasurements = [{ level = 255, file = 'white.csv' }]";
    let project = panel(4, 3, &format!("channels = 1\n{uniformity}\n{sections}"));
    project.write("white.csv", "80,95,100,110\n120,105,90,100\n100,85,115,100\n");
    project.write("white.pgm", [b"P5 4 3 255\n", &[255; 12][..]].concat());
    project
}

#[test]
fn an_uneven_panel_shows_an_even_white() {
    let flipped = "[pwm]\nflip_horizontal = true\nflip_vertical = true";
    let exact = format!("{flipped}\n[mla]\nmethod = 'exact'");
    for sections in ["", flipped, "store = 'stream'", "[scan]", "[mla]\nsubframes = 3", &exact] {
        let project = uneven_panel(sections);
        let error = &simulate(&project, " --image white.pgm")["peak_error_percent"];
        let most = if sections.contains("subframes") { 5.0 } else { 1.5 };
        assert!(
            number(&error["before"]) > 19.0 && number(&error["after"]) < most,
            "{sections}: {error}"
        );
        project.ok("calibrate panel.toml -o tables");
    }
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn the_corrected_controller_equals_its_verilog() {
    let project = uneven_panel("[control]\nbus = 'wishbone'");
    project.ok("gen panel.toml -o out");
    project.verify("out");
}

#[test]
fn a_refresh_rate_becomes_the_longest_tick_that_reaches_it() {
    for scan in ["", "[scan]"] {
        let clocks = |pwm: &str| {
            let project = panel(8, 8, &format!("[clock]\nmhz = 12\n[pwm]\n{pwm}\n{scan}"));
            project.ok("gen panel.toml -o out");
            number(&project.json("out/manifest.json")["refresh_clocks"])
        };
        assert_eq!(clocks("refresh_hz = 1000"), clocks("clocks_per_tick = 5"));
        assert!(clocks("clocks_per_tick = 5") <= 12e3 && clocks("clocks_per_tick = 6") > 12e3);
    }
    // 8 rows of 260 clocks, 15 to shift in the first and 5 between refreshes: 5714.3 Hz.
    let refusal = panel(8, 8, "[pwm]\nrefresh_hz = 6000").exits(2, "gen panel.toml -o out");
    assert!(refusal.contains("highest rate possible at 12 MHz is 5714 Hz"), "{refusal}");
    panel(8, 8, "[pwm]\nrefresh_hz = 5714").ok("gen panel.toml -o out");
}

#[test]
fn wrong_settings_are_explained() {
    for (rest, explanation) in [
        ("[pwm]\nbits = 13", "from 1 to 12"),
        ("[pwm]\nactive_rows = 5", "from 1 to 4"),
        ("[pwm]\ndead_clocks = 0", "from 1 to"),
        ("[pwm]\nprecharge_clocks = 2", "a tick"),
        ("[pwm]\nclocks_per_tick = 2\nrefresh_hz = 60", "not both"),
        ("[pwm]\nactive_low = ['rows']", "row_select"),
        ("[scan]\nweights = [0, 0, 0]", "above 0"),
        ("[scan]\nweights = [1, 2]", "three numbers"),
        ("[scan]\nreference_limit = 0.5", "from 1 to 4"),
        ("oled_peak_v = 2", "above `oled_threshold_v`"),
    ] {
        let printed = panel(4, 4, rest).exits(2, "gen panel.toml -o out");
        assert!(printed.contains(explanation), "{rest}: {printed}");
    }
    assert!(panel(4096, 4, "").exits(2, "gen panel.toml -o out").contains("at most 2048"));
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn a_users_bench_sums_the_picture_from_the_pins() {
    for (columns, rows, channels, scan) in [
        (1, 1, 1, ""),
        (3, 2, 3, ""),
        (1, 1, 3, "[scan]"),
        (2, 5, 1, "[scan]"),
        (2, 3, 3, "[scan]"),
    ] {
        let project = panel(columns, rows, &format!("channels = {channels}\n{scan}"));
        project.ok("gen panel.toml -o out");
        project.verify("out");
        project.write("light_tb.v", include_str!("pmoled_light_tb.v"));
        let manifest = project.json("out/manifest.json");
        let bits = number(&port(&manifest, "reference")["width"]) as usize / channels;
        let printed = project.shell(&format!(
            "iverilog -y out -o light light_tb.v -Plight_tb.{{COLUMNS={columns},ROWS={rows},\
             CHANNELS={channels},REFERENCE_BITS={bits}}}; vvp -n light"
        ));
        assert_eq!(printed.lines().count(), columns * rows * channels, "{printed}");
        for line in printed.lines() {
            let (code, charge) = line.split_once(' ').unwrap();
            let target = (code.parse::<f64>().unwrap() / 255.0).powf(2.2);
            let light = charge.parse::<f64>().unwrap() / number(&manifest["white_charge"]);
            let tolerance = if scan.is_empty() { 0.5 / 255.0 } else { 0.01 };
            assert!((light - target).abs() <= tolerance, "{light} for {target}");
        }
    }
}
