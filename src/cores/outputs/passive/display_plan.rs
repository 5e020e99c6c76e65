//! What the display is built from, how long it takes, and what it shows.

use super::exact::{self, Part};
use crate::Frame;
use crate::cores::outputs::passive::pwm::{FrameStore, PwmSettings, SlotFormat, WHITE_REFERENCE};
use crate::cores::outputs::passive::scan::model::{self, Shown, Written};
use crate::cores::outputs::passive::scan::{PlanFormat, Planner, ScanSettings};
use crate::cores::video::Mirror;
use crate::hdl::width_of;

/// What a [`Display`](super::Display) is built from.
#[derive(Debug, Clone)]
pub(crate) struct DisplayPlan {
    pub(crate) pwm: PwmSettings,
    pub(crate) slots: SlotFormat,
    /// With none, every row has the same time and its codes are shown as they are. Subframes need
    /// one: see [`ScanSettings::unweighted`].
    pub(crate) scan: Option<ScanSettings>,
    /// Whether a frame is flipped as it is written rather than as it is shown, so that a stage
    /// before it knows where on the glass each pixel will be.
    pub(crate) flips_writes: bool,
}

impl DisplayPlan {
    /// Line scan.
    pub(crate) fn new(pwm: PwmSettings, scan: Option<ScanSettings>) -> Self {
        Self { slots: SlotFormat::line_scan(&pwm), pwm, scan, flips_writes: false }
    }

    /// The flips after a reset, if frames are flipped as they are written.
    pub(crate) fn write_mirror(&self) -> Option<Mirror> {
        self.flips_writes.then(|| self.pwm.mirror())
    }

    /// `drive` as it is written.
    pub(super) fn written(&self, drive: &Frame) -> Frame {
        self.write_mirror().unwrap_or_default().apply(drive)
    }

    /// Where a subpixel that was written is shown, both counted in the order of a frame's codes.
    pub(crate) fn place(&self, subpixel: usize) -> usize {
        let PwmSettings { columns, channels, .. } = self.pwm;
        let mirror = if self.flips_writes { Mirror::default() } else { self.pwm.mirror() };
        let pixel = subpixel / channels;
        let (column, row) = mirror.place(pixel % columns, pixel / columns, columns);
        (row * columns + column) * channels + subpixel % channels
    }

    pub(crate) fn planned(&self) -> Option<PlanFormat> {
        self.scan.as_ref().map(|scan| PlanFormat::new(&self.pwm, self.slots, scan))
    }

    pub(super) fn load_clocks(&self) -> i64 {
        self.planned().map_or(FrameStore::load_clocks(&self.slots), |plan| plan.load_clocks)
    }

    /// Clocks from one `frame_start` to the next.
    pub(crate) fn refresh_clocks(&self) -> i64 {
        let equal_times = self.pwm.refresh_clocks(self.load_clocks());
        self.planned().map_or(equal_times, |plan| plan.refresh_clocks)
    }

    /// The most clocks from a frame's last word until it is ready to go on show.
    pub(crate) fn planning_clocks(&self) -> i64 {
        self.planned().as_ref().map_or(0, Planner::clocks)
    }

    pub(crate) fn reference_bits(&self) -> u32 {
        self.scan.as_ref().map_or(width_of(WHITE_REFERENCE), ScanSettings::reference_bits)
    }

    /// What is written for `drive`: a slot for each row, and with exact addressing also what the
    /// rows share.
    fn parts(&self, drive: &Frame) -> Vec<Part> {
        let widen = |&code| i64::from(code) << self.slots.fraction_bits;
        let rows = (0..self.pwm.active_rows).map(|row| drive.row(row).iter().map(widen).collect());
        match self.planned().zip(self.scan.as_ref()) {
            Some((format, scan)) if self.slots.is_exact() => {
                exact::split(&format, exact::room(&self.pwm.contrast, &scan.limits), rows.collect())
            }
            _ => {
                rows.enumerate().map(|(row, drives)| Part { rows: row..row + 1, drives }).collect()
            }
        }
    }

    /// The slots of a refresh that shows `parts`.
    fn shown(&self, parts: &[Part]) -> Vec<Shown> {
        let pwm = &self.pwm;
        let written = |part: &Part| Written {
            drives: part.drives.clone(),
            spread: (part.rows.len() as i64) << self.slots.spread_fraction_bits(),
        };
        let frame: Vec<_> = parts.iter().map(written).collect();
        if let Some((format, scan)) = self.planned().zip(self.scan.as_ref()) {
            return model::plan(&format, scan, &pwm.contrast, &frame).unwrap_or_default();
        }
        let as_it_is = |(slot, row): (usize, Written)| Shown {
            slot,
            ticks: pwm.row_ticks(),
            references: pwm.contrast.clone(),
            codes: row.drives,
        };
        frame.into_iter().enumerate().map(as_it_is).collect()
    }

    /// Each subpixel's `column_on × reference × share` over a refresh that shows `drive` by line
    /// scan or by exact addressing.
    pub(crate) fn light(&self, drive: &Frame) -> Vec<f64> {
        let PwmSettings { channels, timing, .. } = self.pwm;
        let parts = self.parts(&self.written(drive));
        let mut light = vec![0.0; drive.codes.len()];
        for Shown { slot, references, codes, .. } in self.shown(&parts) {
            let rows = &parts[slot].rows;
            for (electrode, code) in codes.iter().enumerate() {
                let charge = code * timing.clocks_per_tick * references[electrode % channels];
                for row in rows.clone() {
                    light[self.place(row * codes.len() + electrode)] +=
                        charge as f64 / rows.len() as f64;
                }
            }
        }
        light
    }
}
