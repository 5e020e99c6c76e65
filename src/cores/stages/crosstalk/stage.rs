//! The corrector and its field store as stages of a controller.

use super::corrector::Crosstalk;
use super::field_store::FieldStore;
use super::table::Layout;
use super::{CrosstalkPlan, CrosstalkSettings, Store};
use crate::Frame;
use crate::cores::control::{Domain, RegisterMap, Table};
use crate::cores::part::{History, Part, Site, Stage};
use crate::hdl::AsBlock;

const FIRST_PAGE: usize = 4;

impl Part for CrosstalkPlan {
    fn name(&self) -> &str {
        "crosstalk"
    }

    fn declare(&self, map: &mut RegisterMap) {
        let CrosstalkSettings { format, feed, peak, .. } = self.settings;
        let Layout { relative, correction_bits, .. } = self.layout;
        map.format((relative, correction_bits, feed as u8, self.settings.is_mirror(), peak));
        let signed = self.shares().is_none();
        if let Some(common) = &self.common {
            map.format(self.moment_scale);
            common.declare(map);
        }
        for (channel, contents) in self.tables.iter().enumerate() {
            let about = "The correction for each level of drive, per unit of supply-line drop.";
            let name = format.channel_name("crosstalk", channel);
            let width = self.precision + u32::from(signed);
            let table = Table::small(FIRST_PAGE + channel, &name, width, Domain::Input, about);
            map.table(Table { signed, ..table }.holding(contents.clone()));
        }
    }

    fn block(&self, site: &Site) -> Box<dyn AsBlock> {
        Box::new(Crosstalk::new(self, site.map))
    }
}

impl Stage for CrosstalkPlan {
    fn latency(&self) -> usize {
        Crosstalk::LATENCY + self.added_latency()
    }

    fn bits(&self, _: u32) -> u32 {
        self.settings.output_bits
    }

    fn model(&self, frame: &Frame, history: History) -> Frame {
        let totals_of = if self.looks_back() { history.before } else { Some(frame) };
        totals_of.map_or_else(|| frame.clone(), |totals_of| self.apply(frame, totals_of))
    }

    fn looks_back(&self) -> bool {
        self.settings.store == Store::Line
    }
}

/// The store that comes straight before a corrector with [`Store::Field`].
#[derive(Debug, Clone)]
pub(crate) struct FieldStorePlan(pub(crate) CrosstalkPlan);

impl Part for FieldStorePlan {
    fn name(&self) -> &str {
        "field_store"
    }

    fn block(&self, site: &Site) -> Box<dyn AsBlock> {
        Box::new(FieldStore::new(&self.0, site.lead))
    }
}

impl Stage for FieldStorePlan {
    fn latency(&self) -> usize {
        FieldStore::LATENCY
    }

    fn model(&self, frame: &Frame, _: History) -> Frame {
        frame.clone()
    }

    fn stores_frames(&self) -> bool {
        true
    }
}
