//! The run behind the test bench that `gen` writes.

use super::{Pauses, Rig};
use crate::cores::control::standard::{ERROR, INTERRUPT_ENABLE, SIGNATURE, SIZE, STATUS};
use crate::cores::part::Pace;
use crate::cores::video::{Packet, VideoFormat};
use crate::pipeline::Controller;
use crate::verilog::Direction;
use crate::{Frame, Result};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// The length of a test bench unless the user chooses one, so that `gen` stays quick and its
/// files small whatever the panel. Work is clocks times signals.
const MOST_CLOCKS: u64 = 200_000;
const MOST_WORK: u64 = 150_000_000;
const MOST_BYTES: usize = 6 << 20;
/// No test bench grows beyond this, whatever length was asked for.
const LIMIT_BYTES: usize = 1 << 30;

/// Records noisy video with pauses on every stream, and some register accesses. Other inputs
/// change at random. Returns the rig, and whether the run reached all of the circuit.
pub(crate) fn exercise(controller: &Controller, clocks: Option<u64>) -> Result<(Rig, bool)> {
    let mut rig = Rig::recorded(controller)?;
    let wanted = controller.exercise_clocks();
    let affordable = MOST_CLOCKS.min(MOST_WORK / rig.bench.netlist().top.signal_count() as u64);
    let length = clocks.unwrap_or(wanted.min(affordable));
    let common = &controller.common;
    rig.start(controller)?;
    if let Some(bus) = &mut rig.bus {
        bus.push(INTERRUPT_ENABLE, Some(3));
        [SIGNATURE, SIZE, SIZE + 4, STATUS, ERROR].into_iter().for_each(|at| bus.push(at, None));
    }

    let mut random = ChaCha8Rng::seed_from_u64(1);
    for _ in 0..2 {
        rig.video.push(noise(common.format, common.input_bits, length, &mut random));
    }
    rig.video.repeat = true;
    let may_pause = controller.output.pace() != Pace::OwnTiming;
    rig.video.pauses = Pauses::new(if may_pause { 0.05 } else { 0.0 }, 2);
    rig.side.iter_mut().for_each(|source| source.pauses = Pauses::new(0.05, 3));
    rig.output.iter_mut().for_each(|sink| sink.pauses = Pauses::new(0.1, 4));
    let driven = ["aresetn", "s_axi", "m_axis", "wb_", "vid_in"];
    let others = (rig.bench.ports().iter())
        .filter(|port| port.direction == Direction::Input)
        .filter(|port| !driven.iter().any(|prefix| port.name.starts_with(prefix)))
        .map(|port| rig.bench.pin(&port.name));
    let others = others.collect::<Result<Vec<_>>>()?;

    let start = rig.bench.clocks();
    let most_bytes = if clocks.is_some() { LIMIT_BYTES } else { MOST_BYTES };
    while rig.bench.clocks() - start < length
        && rig.bench.recording().is_some_and(|run| run.bytes() < most_bytes)
    {
        for pin in others.iter().filter(|_| random.gen_ratio(1, 32)).collect::<Vec<_>>() {
            rig.bench.lanes_mut(*pin).fill_with(|| random.gen_range(0..2));
        }
        rig.step();
    }
    let complete = rig.bench.clocks() - start >= wanted;
    Ok((rig, complete))
}

/// A frame of noise with some black and white in it, or as much of one as `clocks` can take.
fn noise(format: VideoFormat, bits: u32, clocks: u64, random: &mut ChaCha8Rng) -> Packet {
    let rows = format.rows.min(clocks as usize / format.line_beats() + 1);
    let white = (1 << bits) - 1;
    let code =
        |_, _, _| random.gen_range(-white / 8..=white + white / 8_i32).clamp(0, white) as u16;
    Packet::of_frame(&Frame::from_fn(format.columns, rows, format.channels, code), format)
}
