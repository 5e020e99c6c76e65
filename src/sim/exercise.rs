//! The run behind the test bench that `gen` writes.

use super::{Pauses, Rig, stimulus};
use crate::Result;
use crate::cores::control::standard::{ERROR, INTERRUPT_ENABLE, SIGNATURE, SIZE, STATUS};
use crate::cores::part::Pace;
use crate::cores::video::{Packet, VideoFormat};
use crate::engine::Bench;
use crate::hdl::mask;
use crate::pipeline::Controller;
use crate::verilog::{Digest, Direction, Port, Sources, Stimulus, frames_bench, mix};

/// Work is clocks times signals. Up to the first of a pair, a test bench covers whole frames unless
/// the user chooses its length. A larger design gets the second, so that `gen` takes seconds.
const VIDEO_WORK: [u64; 2] = [15_000_000_000, 300_000_000];
/// The signals of a panel's drivers mostly rest, which costs little, and their lines are long.
const DRIVER_WORK: [u64; 2] = [90_000_000_000, 30_000_000_000];
/// Frames of noise, which then repeat.
pub(super) const FRAMES: usize = 2;
/// The inputs that belong to no stream or bus change at random once in this many clocks.
pub(super) const OTHER_CLOCKS: u64 = 32;
pub(super) const SEED_STEP: u32 = 65_536;

/// The pauses on each stream.
pub(super) struct Shares {
    pub(super) video: Pauses,
    pub(super) side: Pauses,
    pub(super) output: Pauses,
}

impl Shares {
    pub(super) fn of(controller: &Controller) -> Self {
        let share = if controller.output.pace() == Pace::OwnTiming { 0.0 } else { 0.05 };
        Self {
            video: Pauses::new(share, 2),
            side: Pauses::new(share, 3),
            output: Pauses::new(0.1, 4),
        }
    }
}

fn is_scripted(name: &str) -> bool {
    ["aresetn", "s_axi_", "wb_"].iter().any(|prefix| name.starts_with(prefix))
}

pub(super) fn is_other(port: &Port) -> bool {
    let is_video =
        ["s_axis_", "m_axis_", "vid_in_"].iter().any(|prefix| port.name.starts_with(prefix));
    port.direction == Direction::Input && !is_video && !is_scripted(&port.name)
}

/// A finished run.
pub(crate) struct Exercise {
    pub(crate) rig: Rig,
    digest: Digest,
    pub(crate) stimulus: Stimulus,
}

impl Exercise {
    /// Sends noisy video with pauses on every stream, and makes some register accesses. Other inputs
    /// change at random. With `is_compiled` false, the structs themselves are clocked.
    pub(crate) fn run(
        controller: &Controller,
        clocks: Option<u64>,
        is_compiled: bool,
    ) -> Result<Self> {
        let common = &controller.common;
        let mut bench = Bench::boxed(controller.block(), &common.name)?;
        if is_compiled {
            bench.compile();
        }
        bench.digest = Some(Digest::new(bench.ports(), is_scripted));
        let (wanted, signals) =
            (controller.exercise_clocks(), bench.netlist().top.signal_count() as u64);
        let mut rig = Rig::on(bench, controller)?;
        let [most, sample] = if rig.output.is_some() { VIDEO_WORK } else { DRIVER_WORK };
        let length =
            clocks.unwrap_or(if wanted * signals <= most { wanted } else { sample / signals });

        let shares = Shares::of(controller);
        (rig.video.repeat, rig.video.pauses) = (true, shares.video);
        for frame in 0..FRAMES {
            rig.video.push(noise(
                common.format,
                common.format.lanes(),
                common.input_bits,
                frame,
                length,
            ));
        }
        for (source, (prefix, packet)) in rig.side.iter_mut().zip(controller.side_streams()) {
            let data = rig.bench.ports().iter().find(|port| port.name == format!("{prefix}_tdata"));
            source.pauses = shares.side;
            source.replace(noise(
                common.format,
                packet.lanes,
                data.map_or(0, |port| port.lane_width),
                0,
                length,
            ));
        }
        rig.output.iter_mut().for_each(|sink| sink.pauses = shares.output);
        rig.start(controller)?;
        if let Some(bus) = &mut rig.bus {
            bus.push(INTERRUPT_ENABLE, Some(3));
            [SIGNATURE, SIZE, SIZE + 4, STATUS, ERROR]
                .into_iter()
                .for_each(|at| bus.push(at, None));
        }

        let others = rig.bench.ports().iter().filter(|port| is_other(port));
        let others = others.map(|port| rig.bench.pin(&port.name)).collect::<Result<Vec<_>>>()?;
        let start = rig.bench.clocks();
        for clock in start..start + length {
            if clock.is_multiple_of(OTHER_CLOCKS) {
                for (pin, number) in others.iter().zip(1u32..) {
                    let seeds = (0u32..)
                        .map(|lane| mix(clock as u32).wrapping_add(number * SEED_STEP + lane));
                    rig.bench
                        .lanes_mut(*pin)
                        .iter_mut()
                        .zip(seeds)
                        .for_each(|(lane, seed)| *lane = (mix(seed) >> 31).into());
                }
                rig.output.iter_mut().for_each(|sink| sink.packets.clear());
            }
            rig.step();
        }
        let stimulus = stimulus::stimulus(controller, &rig, start, length >= wanted);
        let mut digest = rig.bench.digest.take().unwrap_or_else(|| Digest::new(&[], is_scripted));
        digest.finish();
        Ok(Self { rig, digest, stimulus })
    }

    /// The test bench for `sources`, which are those of the run's design.
    pub(crate) fn test_bench(&self, sources: &Sources) -> String {
        frames_bench(sources, &self.digest, &self.stimulus)
    }
}

/// The frame of this number: noise with some black and white in it. Only as much as `clocks` can take.
fn noise(format: VideoFormat, lanes: usize, bits: u32, frame: usize, clocks: u64) -> Packet {
    let rows = format.rows.min(clocks as usize / format.line_beats() + 8);
    let marks = Vec::from_iter(VideoFormat { rows, ..format }.marks());
    let code = |index: usize| match mix((frame * format.frame_beats() * lanes + index) as u32) {
        word if word >> 29 == 0 => (word >> 28) * mask(bits) as u32,
        word => word >> 8 & mask(bits) as u32,
    };
    Packet { lanes, values: (0..marks.len() * lanes).map(code).collect(), marks }
}
