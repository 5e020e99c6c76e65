//! The sections of an active-matrix LCD: `[source]`, `[calibration]` and `[lcd]`.

mod lcd;
mod tables;
#[cfg(test)]
mod tests;
mod trim;

use super::{Section, Sections, Setup, StageReader, gamma};
use crate::Result;
use crate::cores::control::Bus;
use crate::cores::outputs::lcd::LcdPlan;
use crate::cores::outputs::lcd::driver::{
    Blanking, Current, Grid, Inversion, Ramp, Sampling, Settings, TimeTable, Timing,
};
use crate::cores::transfer::Transfer;
use crate::hdl::RamStyle;
use crate::panel::amlcd::{Curve, Panel};
use crate::pipeline::{Common, Controller};
use lcd::Crystal;

/// The clock that is assumed, unless the grid would then be shorter than [`USUAL_GRID_US`].
const USUAL_CLOCK_MHZ: f64 = 100.0;
const USUAL_GRID_US: f64 = 10.0;
/// The most clocks of any one part of a line.
const LONGEST_PART: usize = 65_536;

/// An active-matrix LCD controller and its panel.
#[derive(Debug, Clone)]
pub(crate) struct AmlcdSetup {
    pub(crate) plan: Controller<LcdPlan>,
    pub(crate) panel: Panel,
    pub(crate) crystal: Crystal,
    pub(crate) gamma: Transfer,
    sections: Sections,
}

impl Setup for AmlcdSetup {
    /// The output takes the input's greys as they are, so there are no stages.
    fn read(root: &Section, common: Common, _: &[StageReader]) -> Result<Self> {
        read(root, common)
    }

    fn controller(&self) -> &Controller {
        &self.plan
    }

    fn sections(&self) -> &Sections {
        &self.sections
    }
}

/// Reads everything that is particular to this kind of panel.
fn read(root: &Section, common: Common) -> Result<AmlcdSetup> {
    let input = root.child_or_empty("input")?;
    if !(6..=12).contains(&common.input_bits) {
        return Err(input.error("bits", "an LCD's greys have from 6 to 12 bits"));
    }
    let gamma = gamma::of_input(root)?;
    let section = root.child_or_empty("source")?;
    let calibration = root.child("calibration")?;
    let mut notes = Vec::new();
    let lcd = root.child_or_empty("lcd")?;
    let crystal = Crystal::read(&lcd, common.format.channels, &mut notes)?;
    let mut panel = lcd::panel(&lcd, &crystal, calibration.is_some(), &mut notes)?;
    let sampling = calibration.as_ref().map(trim::sampling).transpose()?;

    let (mut source, ramp) = read_source(&section, &common, &crystal, gamma, sampling)?;
    if source.tables.len() == 1 && crystal.curves.iter().any(|curve| *curve != crystal.curves[0]) {
        notes.push("the colours have different curves but share one table; set `source.tables = \"by_colour\"`".into());
    }
    let calibration = calibration.map(|section| trim::read(&section, &source)).transpose()?;
    if calibration.as_ref().is_some_and(|stage| !stage.dead_band) {
        panel.comparators.dead_band_v = None;
    }
    if let (Some(stage), Some(sampling)) = (&calibration, &mut source.timing.sampling) {
        sampling.update_clocks = stage.update_clocks();
    }

    let extra =
        calibration.as_ref().map_or(0, |stage| usize::from(stage.trim_lines().after_frames));
    let clock_mhz = fit_line(&section, &mut source, common.clock_mhz, common.format.rows + extra)?;
    read_timeout(&section, &mut source, clock_mhz)?;
    let serialise = section.flag("serialise", false)?;
    let output = LcdPlan { source, calibration, ramp, clock_mhz, serialise, notes };
    let plan = Controller::new(common, Vec::new(), output);
    Ok(AmlcdSetup { plan, panel, crystal, gamma, sections: Sections::default() })
}

fn read_source(
    section: &Section,
    common: &Common,
    crystal: &Crystal,
    gamma: Transfer,
    sampling: Option<Sampling>,
) -> Result<(Settings, Ramp)> {
    let currents = [
        ("bipolar", Current::Bipolar),
        ("unipolar", Current::Unipolar),
        ("conditional", Current::Conditional),
    ];
    let current = section.choice("current", &currents, Current::Bipolar)?;
    let grid = Grid {
        time_bits: section.integer("time_bits", 1..=14, 13)?,
        ticks_per_clock: section.one_of("ticks_per_clock", &[1, 2, 4, 8], 1)?,
        current_bits: section.integer("current_bits", 0..=4, 0)?,
    };
    let inversions = [
        ("frame", Inversion::Frame),
        ("row", Inversion::Row),
        ("column", Inversion::Column),
        ("dot", Inversion::Dot),
        ("two_line_dot", Inversion::TwoLineDot),
    ];
    let inversion = section.choice("inversion", &inversions, Inversion::Dot)?;
    let swap_frames = section.integer("swap_frames", 0..=1024, 0)?;
    if swap_frames % 2 == 1 {
        let reason = "must be even: an odd period would itself leave DC on a still picture";
        return Err(section.error("swap_frames", reason));
    }
    let part = |key, default: usize| section.integer(key, 1..=LONGEST_PART, default.max(2));
    let has_chip = section.choice("gates", &[("pins", false), ("driver", true)], false)?;
    let usual_pulse = (grid.clocks() / 16).max(2);
    let pulse = section.integer("gate_pulse_clocks", 2..=LONGEST_PART, usual_pulse)?;
    if !has_chip && section.has("gate_pulse_clocks") {
        return Err(section.error("gate_pulse_clocks", "has no use without `gates = \"driver\"`"));
    }
    let timing = Timing {
        precharge_clocks: part("precharge_clocks", grid.clocks() / 8)?,
        gap_clocks: part("gap_clocks", 2)?,
        settle_clocks: part("settle_clocks", grid.clocks() / 16)?,
        sampling,
        gate_pulse_clocks: has_chip.then_some(pulse),
        padding_clocks: 0,
    };
    let memories = [("ram", RamStyle::Automatic), ("logic", RamStyle::Logic)];
    let table_style = section.choice("table_memory", &memories, RamStyle::Automatic)?;

    let (format, grey_bits) = (common.format, common.input_bits);
    let by_colour = section.choice("tables", &[("shared", false), ("by_colour", true)], false)?;
    if by_colour && format.channels == 1 {
        return Err(section.error("tables", "the panel has only one colour: `channels` is 1"));
    }
    // Green carries most of the light, so a shared table is made for it.
    let curves =
        if by_colour { &crystal.curves } else { &crystal.curves[format.channels / 2..][..1] };
    let peak_v = curves.iter().map(Curve::peak_v).fold(0.0, f64::max);
    let ramp = Ramp::spanning(current, grid, peak_v, crystal.feed_through_v);
    let from_curve = |curve: &Curve| {
        TimeTable::for_gamma(grey_bits, grid, &ramp, gamma, |light| curve.volts_for(light))
    };
    let mut tables = tables::times(section, format.channels, grey_bits, grid)?
        .unwrap_or_else(|| curves.iter().map(from_curve).collect());
    if !by_colour && tables.iter().any(|table| *table != tables[0]) {
        let reason = "the colours' files differ, which needs `tables = \"by_colour\"`";
        return Err(section.error("gamma_table", reason));
    }
    tables.truncate(curves.len());
    let (negative, entry) = ramp.blank(grid);
    let blanking = Blanking { negative, entry, after_lines: 0, possible: common.bus != Bus::None };
    let settings = Settings {
        format,
        grey_bits,
        grid,
        timing,
        current,
        inversion,
        swap_frames,
        tables,
        table_style,
        blanking,
    };
    Ok((settings, ramp))
}

/// `blank_after_ms`, rounded up to whole lines.
fn read_timeout(section: &Section, source: &mut Settings, clock_mhz: f64) -> Result<()> {
    let line_ms = source.line_clocks() as f64 / clock_mhz / 1e3;
    let lines = (section.number("blank_after_ms", 0.0..=60_000.0, 0.0)? / line_ms).ceil();
    if lines > Blanking::MOST_LINES.into() {
        let most = (line_ms * f64::from(Blanking::MOST_LINES)).floor();
        let reason = format!("must be at most {most}, which is {} lines", Blanking::MOST_LINES);
        return Err(section.error("blank_after_ms", reason));
    }
    source.blanking.after_lines = lines as u32;
    source.blanking.possible |= lines > 0.0;
    Ok(())
}

/// Stretches the line to the time that the file asks for, if it asks, and returns the clock in MHz.
fn fit_line(
    section: &Section,
    source: &mut Settings,
    clock_mhz: Option<f64>,
    lines: usize,
) -> Result<f64> {
    let line_time_us = section.optional_number("line_time_us", 0.01..=1e6)?;
    let (key, line_us) = match (line_time_us, section.optional_number("refresh_hz", 1.0..=1e5)?) {
        (None, None) => {
            let slowed = source.grid.clocks() as f64 / USUAL_GRID_US;
            return Ok(clock_mhz.unwrap_or(slowed.min(USUAL_CLOCK_MHZ)));
        }
        (Some(line_us), None) => ("line_time_us", line_us),
        (None, Some(refresh_hz)) => ("refresh_hz", 1e6 / refresh_hz / lines as f64),
        (Some(_), Some(_)) => {
            return Err(section.error("refresh_hz", "set this or `line_time_us`, not both"));
        }
    };
    let clock_mhz = clock_mhz.unwrap_or(USUAL_CLOCK_MHZ);
    // A product that should be whole may come out a little short.
    let available = (line_us * clock_mhz + 1e-6) as usize;
    let (needed, grid) = (source.line_clocks(), source.grid);
    if needed > available {
        let reason = format!(
            "a line of {line_us:.3} µs has {available} clocks at {clock_mhz} MHz, but needs {needed}: \
             {} for the grid of {} ticks at {} a clock, and {} for precharge, settling, sampling, \
             gates and loading {} electrodes. Set `clock.mhz` to at least {:.1}, raise `ticks_per_clock`, or \
             lower `time_bits`",
            grid.clocks(),
            grid.longest() + 1,
            grid.ticks_per_clock,
            needed - grid.clocks(),
            source.format.electrodes(),
            (10.0 * needed as f64 / line_us).ceil() / 10.0,
        );
        return Err(section.error(key, reason));
    }
    source.timing.padding_clocks = available - needed;
    Ok(clock_mhz)
}
