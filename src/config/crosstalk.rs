//! The `[crosstalk]` section.

use super::devices::{self, Structures};
use super::{Draft, Drive, Section};
use crate::Result;
use crate::cores::control::Bus;
use crate::cores::stages::crosstalk::{
    Addressing, CrosstalkPlan, CrosstalkSettings, Feed, FieldStorePlan, Store, coupling,
};
use crate::cores::stages::uniformity::UniformityPlan;
use crate::hdl::mask;
use crate::panel::amoled::{self as physics, Device, Panel};
use crate::pipeline::Common;

/// The most subpixels in a field store: an 8K frame, far beyond any FPGA's memory.
const MAX_FIELD: usize = 7680 * 4320 * 3;

/// The corrector's structure, and the panel it corrects.
#[derive(Debug, Clone)]
pub(crate) struct CrosstalkSection {
    addressing: Addressing,
    feed: Feed,
    store: Store,
    pub(crate) panel: Panel,
    /// For each channel, the test structures from which its device values came.
    pub(crate) structures: Vec<Structures>,
    /// The same panel later in its life, for `sim`.
    pub(crate) aged: Option<Panel>,
    /// For each channel, the drive that gives the peak current: white's, unless an analogue global
    /// factor changes the current that a code gives.
    pub(crate) peak_codes: Vec<f64>,
}

impl CrosstalkSection {
    fn read(section: &Section, common: &Common, peak_codes: Vec<f64>) -> Result<Self> {
        let mirror = section.choice("addressing", &[("global", false), ("mirror", true)], false)?;
        let alpha = section.number("alpha", 0.0..=100.0, 0.0)?;
        let ratio = section.number("mirror_ratio", 0.0..=1000.0, 1.0)?;
        let addressing = match mirror {
            false => (Addressing::Global { alpha }, physics::Addressing::Global { alpha }),
            true => (Addressing::Mirror { ratio }, physics::Addressing::Mirror { ratio }),
        };
        let feeds = [
            ("both", (Feed::Both, physics::Feed::Both)),
            ("top", (Feed::Top, physics::Feed::Top)),
            ("bottom", (Feed::Bottom, physics::Feed::Bottom)),
        ];
        let feed = section.choice("feed", &feeds, feeds[0].1)?;
        let store = section.choice(
            "store",
            &[("line", Store::Line), ("field", Store::Field)],
            Store::Line,
        )?;
        let subpixels = common.format.electrodes() * common.format.rows;
        if store == Store::Field && subpixels > MAX_FIELD {
            let reason = format!(
                "a field store holds at most {MAX_FIELD} subpixels, not {subpixels}; use \"line\""
            );
            return Err(section.error("store", reason));
        }
        let (devices, structures) = devices::read(section, common.format, None)?;
        let panel = Panel { addressing: addressing.1, feed: feed.1, devices };
        let aged = section.child("aged")?;
        if aged.is_some() && common.bus == Bus::None {
            return Err(
                section.error("aged", "the table is reloaded over the bus, so set `control.bus`")
            );
        }
        let aged = aged
            .map(|aged| devices::read(&aged, common.format, Some(&panel.devices)))
            .transpose()?;
        let aged = aged.map(|(devices, _)| Panel { devices, ..panel });
        Ok(Self {
            addressing: addressing.0,
            feed: feed.0,
            store,
            panel,
            structures,
            aged,
            peak_codes,
        })
    }
}

/// Reads `[crosstalk]`, if it is there, and adds the corrector.
pub(crate) fn read_stage(root: &Section, draft: &mut Draft) -> Result<()> {
    let Some(section) = root.child("crosstalk")? else { return Ok(()) };
    let (common, even) = (&draft.common, draft.stage::<UniformityPlan>());
    let Drive { white, bits, .. } = draft.drive;
    let factor = |channel| even.map_or(1.0, |stage| stage.analogue_factor(channel));
    let peak_codes = (0..common.format.channels).map(|channel| white as f64 / factor(channel));
    let section = CrosstalkSection::read(&section, common, peak_codes.collect())?;
    let settings = CrosstalkSettings {
        format: common.format,
        addressing: section.addressing,
        feed: section.feed,
        store: section.store,
        peak: if even.is_some() { mask(bits) } else { white },
        output_bits: bits,
        reloadable: common.bus != Bus::None,
        coarse_bits: if draft.drive.is_coded { 2 } else { 0 },
    };
    let plan = corrector_for(&section.panel, settings, &section.peak_codes)?;
    if section.store == Store::Field {
        draft.add(FieldStorePlan(plan.clone()));
    }
    draft.add(plan);
    draft.sections.keep(section);
    Ok(())
}

/// The corrector with the table that suits `panel`, where a channel's `white` drives the peak
/// current.
pub(crate) fn corrector_for(
    panel: &Panel,
    settings: CrosstalkSettings,
    white: &[f64],
) -> Result<CrosstalkPlan> {
    CrosstalkPlan::new(settings, &|channel, drive| {
        device_coupling(&panel.devices[channel], drive as f64 / white[channel])
    })
}

/// The table's value at `level` of the peak current, from the slopes of the devices' curves there.
pub(crate) fn device_coupling(device: &Device, level: f64) -> f64 {
    let (current, oled) = (level * device.peak_current_a, device.oled);
    let above_threshold = (oled.peak_v - oled.threshold_v) * level.powf(oled.exponent.recip());
    let mu = if level > 0.0 { oled.exponent * current / above_threshold } else { 0.0 };
    coupling(device.segment_ohms, current * device.transistor.lambda(level), mu)
}
