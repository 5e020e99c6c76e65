//! The board's top, powered up in simulation.

use super::picture::{TestPicture, test_picture};
use super::*;
use crate::board::flow::Program;
use crate::board::flow::replay::replay;
use crate::cores::video::{Packet, VideoFormat};
use crate::engine::{Bench, cosim};
use crate::sim::{Pauses, Receiver, Rig};

fn config(kind: &str, rest: &str) -> Config {
    let text = format!("name = 'tiny'\n[panel]\nkind = '{kind}'\ncolumns = 8\nrows = 6\n{rest}");
    Config::parse(&text).unwrap()
}

fn plan<'a>(config: &'a Config, board: &str) -> BoardPlan<'a> {
    BoardPlan::new(config, Board::named(board).unwrap()).unwrap()
}

/// The top with its button up and its serial line idle.
fn powered(plan: &BoardPlan) -> Bench {
    let mut bench = Bench::boxed(plan.block(), &plan.name()).unwrap();
    bench.record();
    bench.poke("serial_rx", true);
    bench.poke("button", plan.board.button.as_ref().unwrap().active_low);
    bench
}

/// Runs until an LED lights, and says whether that was the one for a pass.
fn passes(bench: &mut Bench, plan: &BoardPlan) -> bool {
    let dark = i64::from(plan.board.pass_led.active_low);
    for _ in 0..plan.most_clocks() {
        bench.cycle();
        let (passed, failed) = (bench.peek("pass_led") != dark, bench.peek("fail_led") != dark);
        if passed || failed {
            assert!(passed != failed);
            return passed;
        }
    }
    panic!("no LED lit");
}

const CROSSTALK: &str = "[crosstalk]\nsegment_ohms = 9000\n";

#[test]
fn the_picture_is_the_host_s_and_stops_between_frames() {
    for (columns, rows, channels, pixels_per_clock) in [(12, 5, 3, 4), (7, 9, 1, 1), (1, 1, 3, 1)] {
        let format = VideoFormat { columns, rows, channels, pixels_per_clock };
        let mut bench = Bench::new(TestPicture::new(format, 8), "picture").unwrap();
        bench.reset();
        let mut sink = Receiver::new(&bench, "stream").unwrap();
        sink.pauses = Pauses::new(0.3, 1);
        for clock in 0..500 {
            bench.poke("stop", clock > 200);
            sink.drive(&mut bench);
            bench.cycle();
            sink.observe(&bench);
        }
        let frame = test_picture(format, 8);
        assert!(sink.packets.len() > 2 && bench.peek("stream_tvalid") == 0);
        assert!(sink.packets.iter().all(|packet| *packet == Packet::of_frame(&frame, format)));
        assert_eq!(frame.code(columns - 1, rows - 1, 0), if columns > 1 { 255 } else { 0 });
    }
}

#[test]
fn every_sound_stream_controller_passes() {
    for (board, rest) in [
        ("icebreaker", "channels = 1\n".to_owned()),
        ("ulx3s", format!("{CROSSTALK}[control]\nbus = 'axi4lite'\n[clock]\nmhz = 50")),
        ("arty-a7", format!("{CROSSTALK}store = 'field'\n[control]\nbus = 'wishbone'")),
        ("ulx3s", format!("{CROSSTALK}[input]\npixels_per_clock = 4")),
        ("ulx3s", format!("{CROSSTALK}[uniformity]\n[uniformity.synthetic]")),
    ] {
        let config = config("amoled", &rest);
        let plan = plan(&config, board);
        assert!(passes(&mut powered(&plan), &plan), "{rest}");
    }
}

const PASSIVE: &str = "[pwm]\nbits = 4\nclocks_per_tick = 1\n[clock]\nmhz = 25\n";
const MULTI_LINE: &str = "[mla]\nsubframes = 2\nsweeps = 2\n[scan]\n";
const LCD: &str = "channels = 1\n[input]\nbits = 6\n[clock]\nmhz = 25\n\
    [source]\ntime_bits = 7\nticks_per_clock = 2\n[calibration]\nstartup_slots = 2\n";

#[test]
fn every_sound_panel_driver_passes() {
    let no_pins = "[board]\nports = []\n";
    for (kind, rest) in [
        ("pmoled", format!("{PASSIVE}[control]\nbus = 'wishbone'")),
        ("pmoled", format!("{PASSIVE}[scan]\n").replace("bits = 4", "bits = 8")),
        ("pmoled", format!("{PASSIVE}{MULTI_LINE}").replace("bits = 4", "bits = 8")),
        ("amlcd", format!("{LCD}{no_pins}[control]\nbus = 'axi4lite'")),
    ] {
        let config = config(kind, &rest);
        let plan = plan(&config, "ulx3s");
        assert!(plan.coverage.ends_with("end of the first refresh"), "{}", plan.coverage);
        assert!(passes(&mut powered(&plan), &plan), "{rest}");
    }
}

#[test]
fn a_panel_driver_with_another_gamma_fails() {
    let sound = config("pmoled", PASSIVE);
    let wrong = config("pmoled", &format!("{PASSIVE}[input]\ngamma = 2.0"));
    let plan = BoardPlan { config: &wrong, ..plan(&sound, "ulx3s") };
    assert!(!passes(&mut powered(&plan), &plan));
}

#[test]
fn the_pins_are_the_controller_s_ports_with_their_polarity() {
    let board = "[board]\nports = ['column_on', 'row_select']\nactive_low = ['column_on']";
    let config = config("pmoled", &format!("channels = 1\n{PASSIVE}{board}"));
    let plan = plan(&config, "ulx3s");
    assert_eq!([&plan.connections[7].label, &plan.connections[8].label], ["GN3", "GP14"]);
    let pins_over_time = |step: &mut dyn FnMut() -> Vec<i64>| {
        let mut seen: Vec<_> = (0..1500).map(|_| step()).collect();
        seen.dedup();
        seen
    };
    let mut top = powered(&plan);
    let on_board = pins_over_time(&mut || {
        top.cycle();
        top.peek_lanes("panel_out").to_vec()
    });
    let mut rig = Rig::new(config.controller()).unwrap();
    rig.send(&test_picture(config.controller().common.format, 8));
    let alone = pins_over_time(&mut || {
        rig.step();
        let columns = rig.bench.peek_lanes("column_on").iter().map(|on| 1 - on);
        columns.chain(rig.bench.peek_lanes("row_select").iter().copied()).collect()
    });
    assert!(on_board.len() > 50 && alone.starts_with(&on_board));
}

#[test]
fn a_core_with_a_slightly_wrong_table_fails() {
    let sound = config("amoled", CROSSTALK);
    let wrong = config("amoled", &CROSSTALK.replace("9000", "9300"));
    let plan = BoardPlan { config: &wrong, ..plan(&sound, "ulx3s") };
    assert!(!passes(&mut powered(&plan), &plan));
}

#[test]
fn status_and_analogue_ports_reach_pins_and_the_self_test() {
    let analogue = "channels = 1\n[uniformity]\nglobal = 'reference'\n[uniformity.synthetic]\n";
    let eight_bits = format!("{PASSIVE}{MULTI_LINE}").replace("bits = 4", "bits = 8");
    for (kind, rest, ports) in [
        ("amoled", analogue, "'global_factor'"),
        ("pmoled", &eight_bits, "'line_scan', 'pictures_shown'"),
    ] {
        let config = config(kind, &format!("{rest}[board]\nports = [{ports}]"));
        let plan = plan(&config, "ulx3s");
        let mut bench = powered(&plan);
        assert!(passes(&mut bench, &plan));
        assert!(bench.peek_lanes("panel_out").contains(&1), "{ports}");
        assert!(plan.panel.row(Direction::Output).any(|(port, _)| ports.contains(&port.name)));
    }
}

#[test]
fn the_button_runs_the_test_again() {
    let config = config("amoled", CROSSTALK);
    let plan = plan(&config, "icebreaker");
    let mut bench = powered(&plan);
    assert!(passes(&mut bench, &plan));
    bench.poke("button", false);
    bench.run(7);
    assert_eq!([bench.peek("pass_led"), bench.peek("fail_led")], [1, 1]);
    bench.poke("button", true);
    assert!(passes(&mut bench, &plan));
}

#[test]
fn ports_are_refused_by_name() {
    for (section, reason) in [
        ("ports = ['column_on']", "panel ports: m_axis_video_tdata"),
        ("ports = ['m_axis_video_tuser', 'm_axis_video_tuser']", "listed twice"),
        ("active_low = ['m_axis_video_tuser']", "not among the ports with pins"),
        ("ports = ['m_axis_video_tdata']", "needs 30 pins"),
    ] {
        let config = config("amoled", &format!("[board]\n{section}"));
        let error = BoardPlan::new(&config, Board::named("icebreaker").unwrap()).err().unwrap();
        assert!(error.to_string().contains(reason), "{error}");
    }
}

#[test]
#[ignore = "needs iverilog, verilator and yosys"]
fn the_verilog_and_the_netlist_of_a_top_equal_its_rust() {
    for (kind, rest, board) in [
        ("amoled", format!("channels = 1\n{CROSSTALK}"), "icebreaker"),
        ("amoled", format!("channels = 1\n{CROSSTALK}"), "ulx3s"),
        ("pmoled", format!("channels = 1\n{PASSIVE}"), "ulx3s"),
    ] {
        let config = config(kind, &rest);
        let plan = plan(&config, board);
        let mut bench = powered(&plan);
        assert!(passes(&mut bench, &plan));
        cosim::check(&bench);
        replay(&bench, &Program::yosys().unwrap(), plan.board.device.name, &[]).unwrap();
    }
}
