//! Uniformity correction through the commands.

use crate::support::Project;
use serde_json::Value;

const STRIP: &str = r#"
[panel]
kind = "amoled"
columns = 4
rows = 2
channels = 1

[input]
gamma = 1.0

[uniformity]
map = "pixel"
measurements = [{ level = 200, file = "map.csv" }]
"#;

fn strip(more: &str) -> Project {
    let project = Project::with(&format!("{STRIP}{more}"));
    project.write("map.csv", "150,200,200,250\n200,200,200,200\n");
    project
}

fn spread(report: &Value, level: u16) -> (f64, f64) {
    let spread = &report[format!("spread_percent_{level}")];
    (spread["before"].as_f64().unwrap(), spread["after"].as_f64().unwrap())
}

#[test]
fn the_preset_evens_out_a_panel_that_it_calls_synthetic() {
    let project = Project::preset("uniformity");
    assert!(project.ok("sim panel.toml").contains("SYNTHETIC"));
    let report = project.json("out/report.json");
    assert_eq!(report["synthetic_panel"], true);
    let in_full = project.read("panel.toml").replace("map = \"codebook\"", "map = \"pixel\"");
    let in_full = in_full.replace("\"gamma\"", "\"linear\"").replace("dither =", "# dither =");
    let in_full = in_full.replace("bits = 8\n# dither", "bits = 16\n# dither");
    project.write("full.toml", in_full.replace("map_bits = 8", ""));
    project.ok("calibrate full.toml -o full");
    let full = project.json("full/report.json");
    for (level, most) in [(16, 0.5), (32, 1.1), (64, 0.5), (128, 1.1), (192, 0.5)] {
        let (before, after) = spread(&report, level);
        assert!(before > 4.0 && after <= 0.9, "grey {level}: {before} → {after}");
        assert!(spread(&full, level).1 <= most, "grey {level}: {:?}", spread(&full, level));
    }
    let printed = project.ok("calibrate panel.toml -o tables");
    assert!(printed.contains("Qualifies for phone"), "{printed}");
    assert!(printed.contains("Does not qualify for signage"), "{printed}");
    assert!(project.path("tables/grey_64_after.png").exists());
    assert!(project.read("tables/report.html").contains("histogram"));
}

#[test]
fn the_light_is_even_with_cross_talk_and_wherever_the_global_factor_is() {
    for global in ["combined", "separate", "reference", "supply"] {
        for crosstalk in ["", "[crosstalk]\nsegment_ohms = 50000"] {
            let keys = format!("global = '{global}'\ntarget_luminance = 140\n[output]\nbits = 14");
            let project = strip(&format!("{keys}\n{crosstalk}"));
            let grey = image::GrayImage::from_pixel(4, 2, [200].into());
            grey.save(project.path("grey.png")).unwrap();
            project.ok("sim panel.toml --image grey.png");
            let report = project.json("out/report.json");
            assert!(
                report["peak_error_percent"]["after"].as_f64().unwrap() < 0.1,
                "{global} {crosstalk}"
            );
            let (before, after) = spread(&report, 200);
            assert!(before > 12.0 && after < 0.1, "{global} {crosstalk}: {before} → {after}");
            let after = image::open(project.path("out/after.png")).unwrap().into_luma8();
            assert_eq!(after.into_raw(), [140; 8], "{global} {crosstalk}");
        }
    }
}

#[test]
fn a_panel_that_suits_no_application_is_rejected_with_its_report() {
    let applications = "panel_life_hours = 1200\napplications = [\
                        { name = 'watch', required_life_hours = 1000, fault_percent = 2 }";
    let project = strip(&format!("{applications}]"));
    let printed = project.exits(1, "calibrate panel.toml -o out");
    assert!(printed.contains("watch: 1 faulty subpixels"), "{printed}");
    assert_eq!(project.json("out/report.json")["accepted"], false);

    let project = strip(&format!(
        "{applications}, {{ name = 'toy', required_life_hours = 1000, max_faulty = 1 }}]"
    ));
    assert!(project.ok("calibrate panel.toml -o out").contains("Qualifies for toy"));
    let dim_pixel = |file: &str| {
        let tables = project.json(file)["tables"].as_array().unwrap().clone();
        tables.into_iter().find(|table| table["name"] == "pixel_gain_0").unwrap()["words"][0]
            .clone()
    };
    assert_eq!(dim_pixel("out/tables.json"), 2048 * 4 / 3 + 1);
    assert_eq!(dim_pixel("out/applications/toy/tables.json"), 2048 * 12 / 10);
    assert!(!project.path("out/applications/watch").exists());
}

#[test]
fn a_streamed_map_is_written_as_a_dma_buffer() {
    let project = strip("store = 'stream'");
    project.ok("calibrate panel.toml -o out");
    project.ok("gen panel.toml -o rtl");
    let gains = [2731u16, 2048, 2048, 1638, 2048, 2048, 2048, 2048];
    for file in ["out/map.bin", "rtl/map.bin"] {
        assert_eq!(
            std::fs::read(project.path(file)).unwrap(),
            gains.map(u16::to_le_bytes).concat()
        );
    }
}

/// A bench that knows only the ports: it sends 200 and prints what comes out.
const BENCH: &str = "
module bench;
  reg aclk = 0, aresetn = 0;
  reg [2:0] sent = 0;
  wire ready, valid;
  wire [15:0] drive;
  paneldrive core (.aclk(aclk), .aresetn(aresetn), .s_axis_video_tdata(8'd200),
    .s_axis_video_tvalid(aresetn && sent < 4), .s_axis_video_tready(ready),
    .s_axis_video_tuser(sent == 0), .s_axis_video_tlast(sent == 3),
    .m_axis_video_tdata(drive), .m_axis_video_tvalid(valid), .m_axis_video_tready(1'b1));
  always #1 aclk = !aclk;
  always @(posedge aclk) if (aresetn) begin
    if (ready && sent < 4) sent <= sent + 1;
    if (valid) $write(\"%0d \", drive);
  end
  initial begin #10 aresetn = 1; #200 $finish; end
endmodule
";

#[test]
#[ignore = "needs iverilog and verilator"]
fn in_verilog_200_widens_to_400_and_a_dim_pixel_gets_533() {
    let project = strip("");
    project.ok("gen panel.toml -o rtl");
    project.verify("rtl");
    project.write("bench.v", BENCH);
    let printed = project.shell("iverilog -s bench -o run bench.v rtl/*.v; vvp -n run");
    assert!(printed.contains("533 400 400 320 "), "{printed}");
}
