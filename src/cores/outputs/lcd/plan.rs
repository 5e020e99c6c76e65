//! What the LCD output is built from, and what it expects of the analogue side.

use super::circuit::Lcd;
use super::driver::{self, Ramp};
use super::trim;
use crate::cores::control::RegisterMap;
use crate::cores::part::{OutputPart, Part, Site};
use crate::hdl::AsBlock;
use serde_json::json;

/// A source driver, its calibration, and what they expect of the analogue side.
#[derive(Debug, Clone)]
pub(crate) struct LcdPlan {
    pub(crate) source: driver::Settings,
    pub(crate) calibration: Option<trim::Settings>,
    pub(crate) ramp: Ramp,
    /// The configured clock, or the one assumed.
    pub(crate) clock_mhz: f64,
    /// A board sends each electrode's ticks through one pin.
    pub(crate) serialise: bool,
    /// Warnings from the making of the tables.
    pub(crate) notes: Vec<String>,
}

impl LcdPlan {
    pub(crate) fn trim_lines(&self) -> driver::TrimLines {
        self.calibration.as_ref().map(trim::Settings::trim_lines).unwrap_or_default()
    }

    /// Lines in a frame, with its trim line.
    pub(crate) fn frame_lines(&self) -> usize {
        self.source.format.rows + usize::from(self.trim_lines().after_frames)
    }

    pub(crate) fn tick_s(&self) -> f64 {
        1e-6 / self.clock_mhz / f64::from(self.source.grid.ticks_per_clock)
    }

    /// How far `grey` moves a nominal `electrode` from its precharge: positive, then negative.
    /// A calibration level moves every electrode as it does the first.
    pub(crate) fn swing_v(&self, electrode: usize, grey: usize) -> [f64; 2] {
        let (table, grid) = (self.source.table_of(electrode), self.source.grid);
        [false, true].map(|negative| table.swing_v(grid, &self.ramp, negative, grey))
    }
}

impl OutputPart for LcdPlan {
    fn summary(&self) -> &'static str {
        "Active-matrix LCD controller: video in, gates and timed currents out."
    }

    fn usual_clock_mhz(&self) -> f64 {
        self.clock_mhz
    }

    fn exercise_clocks(&self) -> u64 {
        let lines = self.trim_lines().at_startup + 2 * self.frame_lines() + 2;
        let emptying = self.source.format.rows * self.source.shift_clocks();
        lines as u64 * self.source.line_clocks() as u64 + emptying as u64
    }

    fn usual_pins(&self) -> &'static [&'static str] {
        &[
            "row_select",
            "gate_start",
            "gate_clock",
            "gate_enable",
            "column_on",
            "column_sink",
            "column_step",
            "precharge",
            "sample",
            "sample_level",
            "calibration_line",
            "trim_source",
            "trim_sink",
            "too_high",
            "too_low",
        ]
    }

    fn drive_pins(&self) -> &'static [&'static str] {
        &["column_on"]
    }
}

impl Part for LcdPlan {
    fn name(&self) -> &str {
        "lcd"
    }

    fn declare(&self, map: &mut RegisterMap) {
        self.source.declare(map);
        self.calibration.iter().for_each(|stage| stage.declare(self.source.grey_bits, map));
    }

    fn block(&self, site: &Site) -> Box<dyn AsBlock> {
        Box::new(Lcd::new(self, site))
    }

    fn manifest_fields(&self) -> Vec<(&'static str, serde_json::Value)> {
        let mut fields = vec![
            ("line_clocks", self.source.line_clocks().into()),
            ("collapsed_greys", self.source.collapsed().into()),
            ("ticks_per_clock", self.source.grid.ticks_per_clock.into()),
            ("time_bits", self.source.grid.time_bits.into()),
            ("precharge_v", json!(self.ramp.precharge_v)),
            ("volts_per_tick", json!(self.ramp.volts_per_tick)),
        ];
        if let Some(stage) = &self.calibration {
            let level = |&grey: &usize| json!({ "grey": grey, "swing_v": self.swing_v(0, grey) });
            fields.push(("calibration_levels", stage.levels.iter().map(level).collect()));
            fields.push(("sensed_electrodes", json!(stage.sensed)));
            fields.push(("trim_bits", stage.trim_bits.into()));
        }
        fields
    }

    fn warnings(&self) -> Vec<String> {
        let driver::Settings { grid, grey_bits, .. } = &self.source;
        let mut warnings = self.notes.clone();
        if self.source.collapsed() > 0 {
            warnings.push(format!(
                "{} of {} greys collapse on the {}-bit grid: each gets the same charge as the grey \
                 before it",
                self.source.collapsed(),
                1 << grey_bits,
                grid.time_bits
            ));
        }
        if !self.source.is_monotonic() {
            warnings.push("the table is not monotonic: some grey steps run backwards".into());
        }
        warnings
    }
}
