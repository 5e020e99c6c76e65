//! What the passive output is built from, and how long it takes.

use super::DisplayPlan;
use super::circuit::Passive;
use super::exact::{self, Splitter};
use super::multi_line::MlaPlan;
use crate::cores::control::RegisterMap;
use crate::cores::part::{OutputPart, Pace, Part, Site};
use crate::hdl::AsBlock;

/// A passive matrix's display, and the multi-line addressing before it.
#[derive(Debug, Clone)]
pub(crate) struct PassivePlan {
    /// With multi-line addressing, it must be planned for those slots.
    pub(crate) display: DisplayPlan,
    /// The factoriser. Exact addressing has no settings but the format of its slots.
    pub(crate) mla: Option<MlaPlan>,
    pub(crate) warnings: Vec<String>,
}

impl PassivePlan {
    /// The clock where the configuration names none and nothing needs a faster one.
    pub(crate) const DEFAULT_CLOCK_MHZ: f64 = 12.0;
    /// The refresh rate assumed where the configuration names no clock.
    pub(crate) const DEFAULT_REFRESH_HZ: f64 = 60.0;

    /// The most clocks from a frame's last beat here until any refresh that starts will show it.
    pub(crate) fn preparing_clocks(&self) -> u64 {
        const MARGIN_CLOCKS: u64 = 64;
        let slots = &self.display.slots;
        let splitting = if slots.is_exact() { Splitter::clocks(slots) } else { 0 };
        MARGIN_CLOCKS + (splitting + self.display.planning_clocks()) as u64
    }

    /// The most refreshes for which exact addressing shows a picture while the next one waits.
    pub(crate) fn refreshes_a_picture(&self) -> u64 {
        self.preparing_clocks().div_ceil(self.display.refresh_clocks() as u64)
    }

    /// The most clocks that the factoriser spends on a new picture.
    fn factorising_clocks(&self) -> u64 {
        self.mla.as_ref().map_or(0, |mla| mla.most_frame_clocks() + self.preparing_clocks())
    }
}

impl Part for PassivePlan {
    fn name(&self) -> &str {
        "passive"
    }

    fn declare(&self, map: &mut RegisterMap) {
        self.display.pwm.declare(map, self.display.scan.is_none());
        self.display.scan.iter().for_each(|scan| scan.declare(map));
        self.mla.iter().for_each(|mla| mla.declare(map));
        if self.display.slots.is_exact() {
            exact::declare(&self.display.slots, map);
        }
    }

    fn block(&self, site: &Site) -> Box<dyn AsBlock> {
        Box::new(Passive::new(self, site))
    }

    fn manifest_fields(&self) -> Vec<(&'static str, serde_json::Value)> {
        vec![
            ("white_charge", self.display.pwm.white_charge().into()),
            ("refresh_clocks", self.display.refresh_clocks().into()),
        ]
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }
}

impl OutputPart for PassivePlan {
    fn summary(&self) -> &'static str {
        "Passive-matrix controller: video in, row and column pins out."
    }

    fn usual_clock_mhz(&self) -> f64 {
        let mut frame_clocks = self.factorising_clocks().max(self.display.refresh_clocks() as u64);
        if self.display.slots.is_exact() {
            frame_clocks = self.refreshes_a_picture() * self.display.refresh_clocks() as u64;
        }
        let needed = frame_clocks as f64 * Self::DEFAULT_REFRESH_HZ * 1e-6;
        needed.ceil().max(Self::DEFAULT_CLOCK_MHZ)
    }

    /// Within this, a frame that is offered without pause is on show, whatever came before.
    fn exercise_clocks(&self) -> u64 {
        let pwm = &self.display.pwm;
        let writing = (pwm.columns * pwm.rows) as u64 + self.preparing_clocks();
        2 * (writing + self.factorising_clocks() + self.display.refresh_clocks() as u64)
    }

    fn usual_pins(&self) -> &'static [&'static str] {
        &["row_select", "column_on"]
    }

    fn drive_pins(&self) -> &'static [&'static str] {
        &["column_on"]
    }

    fn pace(&self) -> Pace {
        Pace::WholeFrames
    }
}
