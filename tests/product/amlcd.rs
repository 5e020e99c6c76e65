//! The LCD source driver through the commands.

use crate::support::{Project, port};

fn small_panel(more: &str) -> Project {
    Project::with(&format!("[panel]\nkind = 'amlcd'\ncolumns = 4\nrows = 3\n{more}"))
}

#[test]
fn the_preset_locks_and_removes_its_streaks() {
    let project = Project::preset("amlcd");
    // With ideal comparators, all that is left is the circuit's own error.
    let ideal = project
        .read("panel.toml")
        .replace("comparator_spread_mv = 1.0", "")
        .replace("dead_band_mv = 3.0", "");
    project.write("panel.toml", ideal);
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
    assert!(manifest["ticks_per_clock"] == 4 && manifest["trim_bits"] == 12);
}

#[test]
fn a_range_that_is_too_small_is_reported_with_the_one_that_is_needed() {
    let run = |range| {
        let lcd = format!("[lcd]\ncurrent_error_percent = -20\ntrim_range_percent = {range}");
        let project = small_panel(&format!(
            "[source]\ntime_bits = 9\nticks_per_clock = 8\n[calibration]\n{lcd}"
        ));
        (project.ok("sim panel.toml -o out"), project.json("out/report.json"))
    };
    let (printed, report) = run(25);
    assert!(report["locked"] == false && printed.contains("needs more than 25.0 %"), "{printed}");
    assert_eq!(run(26).1["locked"], true);
}

fn serialised(ticks: u32) -> Project {
    let source =
        format!("time_bits = 7\nticks_per_clock = {ticks}\nsettle_clocks = 6\nserialise = true");
    Project::with(&format!(
        "name = 'lcd'\n[panel]\nkind = 'amlcd'\ncolumns = 3\nrows = 2\nchannels = 1\n[input]\nbits = 6\n\
         [clock]\nmhz = 30\n[source]\ngates = 'driver'\n{source}"
    ))
}

/// Reads the pins in the middle of every tick, and compares each clock's ticks with the word that
/// the controller gave a clock earlier.
const DECODER: &str = "module decoder;
  reg oscillator = 0;
  wire [2:0] pins;
  wire led;
  reg [3*`TICKS-1:0] sent, heard;
  integer tick, pin, closed = 0, partial = 0;
  lcd_board top (.oscillator(oscillator), .button(!`LIT), .serial_rx(1'b1), .pass_led(led), .column_on(pins));
  always #10 oscillator = !oscillator;
  initial begin
    wait (top.aresetn === 1'b1);
    repeat (1500) begin
      sent = top.u_core.column_on;
      @(posedge top.aclk) #5;
      for (tick = 0; tick < `TICKS; tick = tick + 1) begin
        if (tick > 0) #10;
        for (pin = 0; pin < 3; pin = pin + 1) heard[`TICKS*pin+tick] = pins[pin];
      end
      if (closed > 0 && heard !== sent) $fatal(1, \"sent %b, heard %b\", sent, heard);
      if (heard != 0) closed = closed + 1;
      if (heard[0] != heard[`TICKS-1] || heard[`TICKS] != heard[2*`TICKS-1]) partial = partial + 1;
    end
    if (closed > 200 && partial > 2 && led === `LIT) $display(\"DECODED\");
    $finish;
  end
endmodule
";

#[test]
#[ignore = "needs iverilog"]
fn a_board_s_serialised_pins_decode_to_the_controller_s_ticks() {
    for (board, ticks) in [("icebreaker", 2), ("ulx3s", 4), ("arty-a7", 2)] {
        let project = serialised(ticks);
        project.ok(&format!("gen panel.toml --board {board} -o top"));
        let lit = u8::from(board != "icebreaker");
        project
            .write("decoder.v", format!("`define TICKS {ticks}\n`define LIT 1'b{lit}\n{DECODER}"));
        let printed = project.shell(
            "iverilog -g2012 -o decoder decoder.v top/board/rtl/*.v; vvp -n decoder; \
             iverilog -o bench top/board/lcd_board_tb.v top/board/rtl/*.v; vvp -n bench",
        );
        assert!(printed.contains("DECODED") && printed.contains("PASS"), "{board}: {printed}");
    }
}

#[test]
fn ticks_that_a_board_cannot_serialise_are_refused_with_those_that_it_can() {
    for (board, ticks, from, to, words) in [
        ("icebreaker", 4, "", "", "serialise 2 ticks a clock, not 4"),
        ("arty-a7", 8, "", "", "serialise 2 or 4 ticks a clock, not 8"),
        ("ulx3s", 4, "mhz = 30", "mhz = 230", "need 460 MHz"),
        ("ulx3s", 4, "columns = 3", "columns = 17", "have 16"),
        ("icebreaker", 2, "columns = 3", "columns = 17", "column_on 17"),
        ("ulx3s", 2, "settle_clocks = 6", "settle_clocks = 5", "more than 5"),
        (
            "ulx3s",
            2,
            "[input]",
            "[board]\nactive_low = ['column_on']\n[input]",
            "cannot be active low",
        ),
    ] {
        let project = serialised(ticks);
        project.write("panel.toml", project.read("panel.toml").replace(from, to));
        let printed = project.exits(2, &format!("gen panel.toml --board {board} -o top"));
        assert!(printed.contains(words), "{printed}");
    }
}
