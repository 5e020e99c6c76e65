//! The DC that alternating pictures leave on a pixel, with and without the phase swap.

use super::display::Display;
use crate::config::AmlcdSetup;
use crate::cores::control::Bus;
use crate::cores::outputs::lcd::LcdPlan;
use crate::cores::outputs::lcd::driver::{Blanking, Grid, Settings, Timing};
use crate::cores::video::VideoFormat;
use crate::panel::amlcd::Panel;
use crate::pipeline::{Common, Controller};
use crate::report::Report;
use crate::sim::{Engine, Rig};
use crate::{Frame, Result};

/// The most there can be, since that takes the fewest clocks.
const TICKS_PER_CLOCK: u32 = 8;

pub(super) fn report(setup: &AmlcdSetup, engine: Engine, report: &mut Report) -> Result<()> {
    let source = &setup.plan.output.source;
    let extremes = [0, (1 << source.grey_bits) - 1];
    let [plain, swapped] =
        [0, source.swap_frames].map(|swap_frames| mean_v(setup, engine, swap_frames, extremes));
    let label = "Worst DC, alternating pictures: plain inversion, and as configured";
    report.comparison("dc_alternating_mv", label, "mV", plain?.abs() * 1e3, swapped?.abs() * 1e3);
    if source.swap_frames == 0 {
        report.note("Set `source.swap_frames` to remove the DC that alternating pictures leave.");
    }
    Ok(())
}

/// The mean voltage, over one period of the inversion, of a pixel that shows `greys` in turn.
///
/// A period can be two thousand frames, so this runs the same driver built for a single pixel, with
/// the first colour's table and the same tick, on a nominal column.
pub(super) fn mean_v(
    setup: &AmlcdSetup,
    engine: Engine,
    swap_frames: u32,
    greys: [u16; 2],
) -> Result<f64> {
    let LcdPlan { source, ramp, clock_mhz, .. } = &setup.plan.output;
    let format = VideoFormat { columns: 1, rows: 1, channels: 1, pixels_per_clock: 1 };
    let slower = (TICKS_PER_CLOCK / source.grid.ticks_per_clock) as usize;
    let timing = Timing {
        precharge_clocks: source.timing.precharge_clocks.div_ceil(slower),
        gap_clocks: 1,
        settle_clocks: source.timing.settle_clocks.div_ceil(slower),
        sampling: None,
        gate_pulse_clocks: None,
        padding_clocks: 0,
    };
    let grid = Grid { ticks_per_clock: TICKS_PER_CLOCK, ..source.grid };
    let blanking = Blanking { after_lines: 0, possible: false, ..source.blanking };
    let tables = source.tables[..1].to_vec();
    let output = LcdPlan {
        source: Settings { format, grid, timing, swap_frames, blanking, tables, ..source.clone() },
        calibration: None,
        ramp: *ramp,
        clock_mhz: clock_mhz / slower as f64,
        serialise: false,
        notes: Vec::new(),
    };
    let common = Common { format, bus: Bus::None, preload: true, ..setup.plan.common.clone() };
    let plan = Controller::new(common, Vec::new(), output);
    let panel = Panel {
        error: [0.0; 2],
        current_spread: 0.0,
        capacitance_spread: 0.0,
        drift_per_s: 0.0,
        ..setup.panel.clone()
    };

    // Verilator would take longer to build this driver than the whole run takes.
    let rig = if engine == Engine::Rust { Rig::new(&plan) } else { Rig::compiled(&plan) };
    let mut display = Display::new(rig?, &plan, &panel)?;
    let frames = 2 * swap_frames.max(1);
    let mut sum = 0.0;
    for frame in 0..frames as usize {
        display.show(&Frame::from_fn(1, 1, 1, |_, _, _| greys[frame % 2]))?;
        sum += display.array.pixel_v()[0];
    }
    Ok(sum / f64::from(frames))
}
