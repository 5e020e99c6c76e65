//! `sim` for an active-matrix LCD: the source driver and its loop, closed through the panel model.

#[cfg(test)]
mod blanking_tests;
mod dc;
mod display;
mod figures;
mod gates;
mod loop_report;
#[cfg(test)]
mod tests;

use super::{Run, Scenario};
use crate::Result;
use crate::config::AmlcdSetup;
use crate::cores::outputs::lcd::LcdPlan;
use crate::pipeline::Controller;
use crate::report::{Map, Picture, Plot, Report, gamma_coded, readable};
use display::Display;
use figures::Shown;
pub(crate) use gates::Gates;

/// A controller for an active-matrix LCD.
pub(crate) type AmlcdPlan = Controller<LcdPlan>;

/// Unless the user chose the number of frames, a run waits for the loop up to this many frames, and
/// up to this many clocks times electrodes.
const MOST_FRAMES: usize = 100;
const MOST_WORK: u64 = 2_000_000_000;
/// Time constants after which a precharge or a pixel is within 0.1 % of its end.
const SETTLING: f64 = 7.0;

impl Scenario for AmlcdSetup {
    fn simulate(&self, run: &mut Run, report: &mut Report) -> Result<()> {
        let schedule = run.schedule(2);
        let lines = self.plan.output.trim_lines().at_startup
            + schedule.len() * self.plan.output.frame_lines();
        let rig = run.rig(&self.plan, (lines * self.plan.output.source.line_clocks()) as u64)?;
        let mut display = Display::new(rig, &self.plan, &self.panel)?;
        for &picture in &schedule {
            display.show(&run.pictures[picture])?;
        }
        let last = run.pictures.len() - 1;
        let picture = &run.pictures[last];
        while run.frames.is_none() && self.wants_another_frame(&display, last) {
            display.rig.progress.inc_length(
                (self.plan.output.frame_lines() * self.plan.output.source.line_clocks()) as u64,
            );
            display.show(picture)?;
        }

        let still = self.has_both_polarities(last, display.frames);
        let untrimmed = display.closed.as_ref().map_or(&display.array, |closed| &closed.untrimmed);
        let [before, after] =
            [untrimmed, &display.array].map(|array| Shown::new(self, picture, array, still));
        self.report_timing(display.frames, report);
        self.report_pictures(&before, &after, report);
        if !still {
            report.note(
                "The last picture was not shown in both polarities, so its flicker and DC are not \
                 known. Add a frame.",
            );
        }
        if self.panel.curves == self.crystal.curves {
            report.note(
                "The simulated liquid crystal has exactly the curve that was configured, so the grey \
                 error leaves out any error in that curve. `lcd.curve_error_percent` adds one.",
            );
        }
        dc::report(self, run.engine, report)?;
        match &display.closed {
            Some(closed) => loop_report::report(self, closed, report),
            None => _ = report.note("There is no [calibration], so before and after are the same."),
        }
        self.report_curves(&display, report);
        run.finish(display.rig, report)
    }
}

impl AmlcdSetup {
    /// Whether frames `first..end` end in two of opposite polarity.
    fn has_both_polarities(&self, first: usize, end: usize) -> bool {
        let swapped =
            (end - 1).checked_rem(self.plan.output.source.swap_frames as usize) == Some(0);
        end >= first + 2 + usize::from(swapped)
    }

    /// Whether the picture first shown in frame `first` has still to be shown both ways with a
    /// settled loop, and that is worth waiting for.
    fn wants_another_frame(&self, display: &Display, first: usize) -> bool {
        let waiting = display.closed.as_ref().is_some_and(|closed| {
            let work =
                display.rig.bench.clocks() * self.plan.output.source.format.electrodes() as u64;
            match closed.settled {
                _ if display.frames >= first + MOST_FRAMES => false,
                Some(settled) => !self.has_both_polarities(settled.frames, display.frames),
                None => {
                    !closed.has_failed() && closed.sensing.most_samples() > 0 && work < MOST_WORK
                }
            }
        });
        waiting || !self.has_both_polarities(first, display.frames)
    }

    fn report_timing(&self, frames: usize, report: &mut Report) {
        let (plan, source) = (&self.plan, &self.plan.output.source);
        let line_us = source.line_clocks() as f64 / plan.clock_mhz();
        let amperes =
            self.panel.amperes_for(plan.output.ramp.volts_per_tick[0], plan.output.tick_s());
        report.summary(format!(
            "{}-bit grey, {}-bit grid, {} MHz; frames shown: {frames}",
            source.grey_bits,
            source.grid.time_bits,
            readable(plan.clock_mhz())
        ));
        report.data("frames", frames);
        report.figure("tick_ps", "Tick", "ps", plan.output.tick_s() * 1e12);
        report.figure("line_time_us", "Line time", "µs", line_us);
        report.figure(
            "refresh_hz",
            "Refresh rate",
            "Hz",
            1e6 / line_us / plan.output.frame_lines() as f64,
        );
        report.figure("column_current_ua", "Column current", "µA", amperes * 1e6);
        report.figure("collapsed_greys", "Greys that collapse", "", source.collapsed());
        report.figure("monotonic", "Table is monotonic", "", source.is_monotonic());

        let needed = (SETTLING * self.panel.time_constant_s() * plan.clock_mhz() * 1e6).ceil();
        if (source.timing.precharge_clocks as f64) < needed {
            report.warning(format!(
                "a precharge of {} clocks leaves some of the line before on the column; this panel \
                 needs `source.precharge_clocks` = {needed}",
                source.timing.precharge_clocks
            ));
        }
    }

    fn report_pictures(&self, before: &Shown, after: &Shown, report: &mut Report) {
        let (picture, bits) = (after.picture, self.plan.output.source.grey_bits as usize);
        let coded = |shown: &Shown| gamma_coded(&shown.light, picture, self.gamma, bits);
        report.pictures(
            "Pictures",
            [
                Picture::new("Target", picture.clone(), bits).saved_as("target.png"),
                Picture::new("Without calibration", coded(before), bits).saved_as("before.png"),
                Picture::new("With calibration", coded(after), bits).saved_as("after.png"),
            ],
        );
        let map = |caption, shown: &Shown| {
            Map::new(caption, picture.columns, picture.rows, shown.grey_errors())
        };
        report.maps(
            "Error",
            "greys",
            [map("Without calibration", before), map("With calibration", after)],
        );
        let mut compare = |key, label, unit, figure: fn(&Shown) -> f64| {
            report.comparison(key, label, unit, figure(before), figure(after));
        };
        compare("grey_error_rms", "Grey error, RMS", "greys", |shown| shown.grey_error_rms());
        compare("streaks_percent", "Streaks: σ of the columns' swing", "%", |shown| {
            shown.streaks() * 100.0
        });
        compare("flicker_percent", "Flicker between polarities", "%", |shown| {
            shown.flicker() * 100.0
        });
        compare("dc_still_mv", "Worst DC, still picture", "mV", |shown| shown.worst_dc_v() * 1e3);
    }

    fn report_curves(&self, display: &Display, report: &mut Report) {
        let mut waveform =
            Plot::new("Column waveform", "Time from the last frame's start (µs)", "Volts");
        let mut table = Plot::new("Table", "Grey", "Column's end voltage (V)");
        for side in 0..2 {
            let point = |&(clock, volts): &(usize, [f64; 2])| {
                (clock as f64 / self.plan.clock_mhz(), volts[side])
            };
            let name = format!("Electrode {}", display.probed[side]);
            waveform = waveform.line(&name, display.waveform.iter().map(point));
            let end_v = |grey| {
                self.plan.output.ramp.precharge_v[side] + self.plan.output.swing_v(0, grey)[side]
            };
            table = table.series(
                ["Positive", "Negative"][side],
                (0..1 << self.plan.output.source.grey_bits).map(end_v),
            );
        }
        report.plot(waveform).plot(table);
    }
}
