//! The Verilog that does in `gen`'s test bench what [`super::exercise`] does in Rust.

use super::Rig;
use super::exercise::{FRAMES, OTHER_CLOCKS, SEED_STEP, Shares, is_other};
use super::parallel::{BLANK_LINES, BLANKING};
use super::stream::Pauses;
use crate::cores::inputs::parallel::ParallelInput;
use crate::cores::video::VideoFormat;
use crate::pipeline::Controller;
use crate::verilog::{Port, Stimulus};
use std::fmt::Write;

/// True on the clocks in which `pauses` waits.
fn waits(pauses: Pauses) -> String {
    format!("(tb_mix(tb_clock ^ 32'd{}) < 33'd{})", pauses.salt, pauses.below)
}

/// Declarations, statements before an edge, and statements at it, that send frames to a stream.
fn stream(data: &Port, format: VideoFormat, pauses: Pauses, frames: usize) -> [String; 3] {
    let name = data.name.trim_end_matches("_tdata");
    let (Port { lanes, lane_width, .. }, beats, line) =
        (data, format.frame_beats(), format.line_beats());
    [
        format!("  reg [31:0] tb_{name}_beat = 0;\n  reg tb_{name}_offering = 0;\n"),
        format!(
            include_str!("stimulus_stream.v.in"),
            name = name,
            waits = waits(pauses),
            lanes = lanes,
            bits = lane_width,
            beats = beats,
            line = line
        ),
        format!(
            "      if (tb_rises[0] && tb_{name}_offering && {name}_tready) begin\n        \
             tb_{name}_offering = 0;\n        tb_{name}_beat = (tb_{name}_beat + 1) % {};\n      end\n",
            frames * beats
        ),
    ]
}

fn parallel(input: &ParallelInput, bits: u32) -> [String; 3] {
    let format = input.format;
    let lane = |lane| {
        let (pin, wire) = (format.pin_lane(lane) as u32, format.wire_lane(lane));
        format!(
            "        vid_in_data[{}+:{bits}] = tb_noise(tb_beat * {} + {wire});\n",
            pin * bits,
            format.lanes()
        )
    };
    [
        "  reg [31:0] tb_x = 0, tb_y = 0, tb_beat = 0;\n  reg tb_ready = 0, tb_ending = 0;\n"
            .into(),
        format!(
            include_str!("stimulus_parallel.v.in"),
            blanking = BLANKING,
            blank_lines = BLANK_LINES,
            left = BLANKING + input.crop_left / format.pixels_per_clock,
            top = BLANK_LINES + input.crop_top,
            line = format.line_beats(),
            rows = format.rows,
            beats = FRAMES * format.frame_beats(),
            lanes = String::from_iter((0..format.lanes()).map(lane)),
        ),
        "      tb_ready = vid_in_ready;\n".into(),
    ]
}

/// For a `rig` whose other inputs began to change on the clock `start`.
pub(super) fn stimulus(
    controller: &Controller,
    rig: &Rig,
    start: u64,
    is_complete: bool,
) -> Stimulus {
    let (format, shares, ports) =
        (controller.common.format, Shares::of(controller), rig.bench.ports());
    let [mut state, mut at_aclk, mut at_source, mut watch] = [const { String::new() }; 4];
    let mut add = |[declared, driven, watched]: [String; 3], is_video| {
        state += &declared;
        watch += &watched;
        *(if is_video { &mut at_source } else { &mut at_aclk }) += &driven;
    };
    let mut others = 0;
    for port in ports {
        let (name, mut driven) = (port.name.as_str(), String::new());
        if name == "s_axis_video_tdata" {
            add(stream(port, format, shares.video, FRAMES), true);
        } else if name.starts_with("s_axis_") && name.ends_with("_tdata") {
            add(stream(port, format, shares.side, 1), false);
        } else if name == "m_axis_video_tready" {
            let _ = writeln!(driven, "      {name} = !{};", waits(shares.output));
        } else if is_other(port) {
            others += 1;
            let _ = writeln!(
                driven,
                "      if (tb_clock >= {start} && tb_clock % {OTHER_CLOCKS} == 0)\n        \
                 for (tb_i = 0; tb_i < {}; tb_i = tb_i + 1)\n          \
                 {name}[tb_i*{bits}+:{bits}] = tb_mix(tb_mix(tb_clock) + {others} * {SEED_STEP} + tb_i) >> 31;",
                port.lanes,
                bits = port.lane_width,
            );
            if port.width == 1 {
                driven = driven.replace("[tb_i*1+:1]", "");
            }
        }
        add([String::new(), driven, String::new()], false);
    }
    controller
        .parallel_input()
        .iter()
        .for_each(|input| add(parallel(input, controller.common.input_bits), true));
    Stimulus { state, at_aclk, at_source, watch, periods: rig.bench.periods(), is_complete }
}
