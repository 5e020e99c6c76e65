//! Coded output and parallel video, as a user meets them.

use crate::support::{Project, number, port, repository};

fn measured(file: &str, contents: &str) -> Project {
    let project = Project::with(&format!(
        "[panel]\nkind = 'amoled'\ncolumns = 4\nrows = 4\n[control]\nbus = 'wishbone'\n\
         [output]\nencoding = 'measured'\ndither = 'temporal'\nresponse_file = '{file}'"
    ));
    project.write(file, contents);
    project
}

/// A driver that is no power law, with another exponent for each colour.
fn driver(code: f64, colour: usize) -> f64 {
    let signal = code / 255.0;
    0.9 * signal.powf([2.4, 2.2, 2.0][colour]) + 0.1 * signal.powi(4)
}

#[test]
fn nine_readings_give_each_colour_its_curve() {
    let rows = |row: &dyn Fn(f64) -> String| {
        String::from_iter((0..9).map(|at| row(f64::from(32 * at).min(255.0)) + "\n"))
    };
    let nits = |code, colour| 0.3 + 200.0 * driver(code, colour);
    let colours =
        rows(&|code| format!("{code},{},{},{}", nits(code, 0), nits(code, 1), nits(code, 2)));
    let xyy = rows(&|code| format!("{code};0,31;0,33;{}", nits(code, 1)).replace('.', ","));
    let patch = |colour: usize| {
        rows(&|code| {
            let [r, g, b] =
                [0, 1, 2].map(|other| if other == colour { code / 2.55 } else { 0.0 }.min(100.0));
            format!("1 \"A 1\" {r:.4} {g:.4} {b:.4} 1 {} 1", nits(code, colour))
        })
    };
    let ti3 = format!(
        "CTI3\nBEGIN_DATA_FORMAT\nSAMPLE_ID SAMPLE_LOC RGB_R RGB_G RGB_B XYZ_X XYZ_Y XYZ_Z\n\
         END_DATA_FORMAT\nBEGIN_DATA\n{}END_DATA\n",
        [0, 1, 2].map(patch).concat()
    );
    for (file, contents, curves) in [
        ("rgb.csv", format!("Code,Red (cd/m2),Green (cd/m2),Blue (cd/m2)\n{colours}"), [0, 1, 2]),
        ("xyy.csv", format!("Gray;x;y;Y\n{xyy}"), [1; 3]),
        ("bare.txt", rows(&|code| format!("{code} {}", nits(code, 1))), [1; 3]),
        ("display.ti3", ti3, [0, 1, 2]),
    ] {
        let project = measured(file, &contents);
        project.ok("gen panel.toml -o rtl --bench-clocks 1");
        let tables = project.json("rtl/tables.json");
        for (table, curve) in tables["tables"].as_array().unwrap().iter().zip(curves) {
            for grey in 24..256 {
                let light = driver(number(&table["words"][grey]) / 16.0, curve);
                let ideal = (grey as f64 / 255.0).powf(2.2);
                assert!(
                    (light / ideal - 1.0).abs() < 0.012,
                    "{file}: grey {grey} of colour {curve}"
                );
            }
        }
    }
}

#[test]
fn a_response_that_cannot_be_right_is_refused_with_the_cause() {
    for (contents, cause) in [
        ("code,nits\n0,0\n64,5\n128,30\n192,70\n", "largest code is 192"),
        ("code,nits\n0,0\n256,5\n512,30\n1023,70\n", "output.response_top_code"),
        ("code,nits\n0,0\n64,50\n128,30\n255,70\n", "falls at 50.2 %"),
        ("code,nits\n0,0\n255,70\n", "at least 3 codes"),
        ("code,a,b\n0,0,0\n128,9,9\n255,70,70\n", "response_luminance_column"),
        ("CTI3\nBEGIN_DATA_FORMAT\nRGB_R\nEND_DATA_FORMAT\nBEGIN_DATA\n1\n", "cut short"),
    ] {
        let printed = measured("r.csv", contents).exits(2, "gen panel.toml -o rtl");
        assert!(printed.contains(cause), "{printed}");
    }
}

#[test]
fn a_report_counts_the_greys_that_the_output_keeps() {
    let kept = |output: &str| {
        let project = Project::with(&format!(
            "[panel]\nkind = 'amoled'\ncolumns = 8\nrows = 8\n[crosstalk]\n[output]\n{output}"
        ));
        project.ok("sim panel.toml");
        let report = project.json("out/report.json");
        ["greys_kept", "codes_turned_black"].map(|key| number(&report[key]))
    };
    assert_eq!(kept(""), [216.0, 10.0]);
    assert_eq!(kept("encoding = 'gamma'\nwhite_level = 0.8\ndither = 'spatial'"), [256.0, 0.0]);
}

#[test]
fn every_kind_of_controller_takes_parallel_video() {
    for (kind, input, rest) in [
        ("amoled", "own_clock = true\ncrop = [2, 1]", "[crosstalk]\nstore = 'field'"),
        ("amoled", "pixels_per_clock = 2", "[output]\ninterface = 'parallel'\n[crosstalk]"),
        ("amoled", "own_clock = true", "[output]\ninterface = 'parallel'\nhorizontal = [8, 8, 8]"),
        ("pmoled", "own_clock = true", "[pwm]\nbits = 5"),
        ("amlcd", "bits = 6\ngamma = 'srgb'", "[source]\ntime_bits = 8"),
    ] {
        let project = Project::with(&format!(
            "[panel]\nkind = '{kind}'\ncolumns = 8\nrows = 4\n[input]\ninterface = 'parallel'\n{input}\n{rest}"
        ));
        project.ok("sim panel.toml");
        project.ok("gen panel.toml -o rtl --bench-clocks 100");
        let manifest = project.json("rtl/manifest.json");
        assert_eq!(port(&manifest, "vid_in_de")["direction"], "input");
        assert_eq!(manifest.to_string().contains("\"vid_in_clk\""), input.contains("own_clock"));
    }
}

#[test]
#[ignore = "needs iverilog"]
fn the_serial_pins_of_a_board_decode_to_its_picture() {
    let project = Project::with(
        "name = 'dut'\n[panel]\nkind = 'amoled'\ncolumns = 16\nrows = 4\n[clock]\nmhz = 25\n[output]\n\
         interface = 'dvi'\nencoding = 'gamma'\nhorizontal = [2, 3, 3]\nvertical = [1, 1, 1]",
    );
    project.ok("gen panel.toml -o rtl --board ulx3s --bench-clocks 1");
    let passed =
        project.shell("cd rtl/board; iverilog -o bench dut_board_tb.v rtl/*.v; vvp -n bench");
    assert!(passed.contains("PASS"), "{passed}");
    let bench = repository().join("tests/product/tmds_tb.v");
    let printed = project
        .shell(&format!("iverilog -o bench '{}' rtl/board/rtl/*.v; vvp -n bench", bench.display()));
    let samples = Vec::from_iter(
        printed.lines().skip(3000).filter_map(|line| u8::from_str_radix(line, 2).ok()),
    );
    let start = samples.windows(2).position(|pair| pair[0] < 8 && pair[1] >= 8).unwrap() + 1;
    let (mut frames, mut in_sync) = (vec![Vec::new()], false);
    for bits in samples[start..].chunks_exact(10) {
        let symbol =
            |lane: u8| (0..10).map(|at| u16::from(bits[at] >> lane & 1) << at).sum::<u16>();
        assert_eq!(symbol(3), 0x01F);
        let byte = |lane| {
            let chained = if symbol(lane) & 0x200 != 0 { !symbol(lane) } else { symbol(lane) };
            (chained ^ chained << 1 ^ if symbol(lane) & 0x100 != 0 { 0 } else { 0xFE }) & 0xFF
        };
        match [0x354, 0x0AB, 0x154, 0x2AB].iter().position(|control| *control == symbol(0)) {
            Some(syncs) => frames
                .extend((!std::mem::replace(&mut in_sync, syncs < 2) && syncs < 2).then(Vec::new)),
            None => frames.last_mut().unwrap().push([2, 1, 0].map(byte)),
        }
    }
    let picture = Vec::from_iter(
        (0..64)
            .map(|at| (at % 16 * 17, at / 16 * 85))
            .map(|(red, green)| [red, green, red ^ green]),
    );
    assert!(frames.iter().filter(|frame| **frame == picture).count() >= 2, "{frames:?}");
}

#[test]
fn led_and_passive_panels_take_parallel_video_and_the_dither() {
    for (panel, dither) in [
        ("kind = 'hub75'\ncolumns = 16\nrows = 8", "spatial"),
        ("kind = 'hub75'\ncolumns = 16\nrows = 8", "temporal"),
        ("kind = 'pmoled'\ncolumns = 8\nrows = 4\n[pwm]\nbits = 5", "temporal"),
    ] {
        let project = Project::with(&format!(
            "[panel]\n{panel}\n[input]\ninterface = 'parallel'\nown_clock = true\n\
             [output]\ndither = '{dither}'"
        ));
        project.ok("sim panel.toml");
        project.ok("gen panel.toml -o rtl --bench-clocks 100");
        let modules = project.shell("ls rtl");
        assert!(modules.contains("dither"), "{modules}");
    }
}
