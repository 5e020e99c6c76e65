//! The `[crosstalk]` section.

use super::devices::{self, Structures};
use super::{Draft, Drive, Section, windows};
use crate::cores::control::Bus;
use crate::cores::part::Part;
use crate::cores::stages::crosstalk::{
    Addressing, CommonLoad, CrosstalkPlan, CrosstalkSettings, Feed, FieldStorePlan, Refinements,
    Store, coupling,
};
use crate::cores::stages::uniformity::UniformityPlan;
use crate::fit::windows::WindowFit;
use crate::hdl::mask;
use crate::panel::amoled::{self as physics, Device, Panel};
use crate::{Error, Result};

/// The most subpixels in a field store: an 8K frame, far beyond any FPGA's memory.
const MAX_FIELD: usize = 7680 * 4320 * 3;
/// A line whose drop is less than the common one over this is taken to have that much, which
/// changes no code.
const MOST_COMMON_RATIO: f64 = (1 << 20) as f64;

/// The corrector's structure, and the panel it corrects.
#[derive(Debug, Clone)]
pub(crate) struct CrosstalkSection {
    addressing: Addressing,
    feed: Feed,
    store: Store,
    second_order: bool,
    cut_guard: bool,
    pub(crate) panel: Panel,
    /// The panel before `windows` were fitted.
    written: Panel,
    pub(crate) windows: Option<WindowFit>,
    /// Whether a controller for the written panel would refuse the tables of the fitted one.
    pub(crate) outgrows_written: bool,
    /// For each channel, the test structures from which its device values came.
    pub(crate) structures: Vec<Structures>,
    /// The same panel later in its life, for `sim`.
    pub(crate) aged: Option<Panel>,
    /// For each channel, the drive that gives the peak current: white's, unless an analogue global
    /// factor changes the current that a code gives.
    pub(crate) peak_codes: Vec<f64>,
}

impl CrosstalkSection {
    fn read(section: &Section, draft: &Draft, peak_codes: Vec<f64>) -> Result<Self> {
        let common = &draft.common;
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
        let second_order = section.one_of("order", &[1, 2], 1)? == 2;
        let cut_guard = section.flag("cut_guard", false)?;
        let common_ohms = section.number("common_ohms", 0.0..=1e6, 0.0)?;
        let subpixels = common.format.electrodes() * common.format.rows;
        if store == Store::Field && subpixels > MAX_FIELD {
            let reason = format!(
                "a field store holds at most {MAX_FIELD} subpixels, not {subpixels}; use \"line\""
            );
            return Err(section.error("store", reason));
        }
        let (devices, structures) = devices::read(section, common.format, None)?;
        let written = Panel { addressing: addressing.1, feed: feed.1, common_ohms, devices };
        let windows = windows::read(&section.child_or_empty("measured")?, draft, &written)?;
        let panel = windows.as_ref().map_or(&written, |fit| &fit.panel).clone();
        let aged = section.child("aged")?;
        if aged.is_some() && common.bus == Bus::None {
            return Err(
                section.error("aged", "the table is reloaded over the bus, so set `control.bus`")
            );
        }
        let later = |aged: Section| -> Result<Panel> {
            let common_ohms = aged.optional_number("common_ohms", 0.0..=1e6)?;
            let (devices, _) = devices::read(&aged, common.format, Some(&panel.devices))?;
            Ok(Panel { devices, common_ohms: common_ohms.unwrap_or(panel.common_ohms), ..panel })
        };
        let aged = aged.map(later).transpose()?;
        Ok(Self {
            addressing: addressing.0,
            feed: feed.0,
            store,
            second_order,
            cut_guard,
            panel,
            written,
            windows,
            outgrows_written: false,
            structures,
            aged,
            peak_codes,
        })
    }

    /// The corrector for `panel`, with those of the refinements asked for that apply to it.
    fn corrector(&self, panel: &Panel, settings: CrosstalkSettings) -> Result<CrosstalkPlan> {
        let mut panels = [panel, &self.written].into_iter().chain(&self.aged);
        let has_common = !self.is_mirror() && panels.any(|panel| panel.common_ohms > 0.0);
        // A reloadable format follows the written values, with room for the fitted ones.
        let written = common_load(&self.written, &settings, &self.peak_codes).1.ratio(&settings);
        let room = if settings.reloadable { (2.0 * written).max(1.0) } else { 0.0 };
        let refinements = Refinements {
            second_order: self.second_order && self.is_programmed_dark(),
            cut_guard: self.cut_guard && self.store == Store::Line,
            common_room: has_common.then_some(room),
        };
        corrector_for(panel, CrosstalkSettings { refinements, ..settings }, &self.peak_codes)
    }

    fn is_mirror(&self) -> bool {
        matches!(self.addressing, Addressing::Mirror { .. })
    }

    fn is_programmed_dark(&self) -> bool {
        self.addressing == Addressing::Global { alpha: 0.0 }
    }

    fn warnings(&self) -> impl Iterator<Item = String> {
        let order = "`crosstalk.order = 2` holds only for global addressing with `alpha = 0`, so \
                     the first order is used";
        let common =
            "`crosstalk.common_ohms` is simulated but not corrected with mirror addressing";
        let order = (self.second_order && !self.is_programmed_dark()).then_some(order);
        let common = (self.is_mirror() && self.panel.common_ohms > 0.0).then_some(common);
        order.into_iter().chain(common).map(String::from)
    }
}

/// Reads `[crosstalk]`, if it is there, and adds the corrector.
pub(crate) fn read_stage(root: &Section, draft: &mut Draft) -> Result<()> {
    let Some(section) = root.child("crosstalk")? else { return Ok(()) };
    let (common, even) = (&draft.common, draft.stage::<UniformityPlan>());
    let Drive { white, bits, .. } = draft.drive;
    let factor = |channel| even.map_or(1.0, |stage| stage.analogue_factor(channel));
    let peak_codes = (0..common.format.channels).map(|channel| white as f64 / factor(channel));
    let mut section = CrosstalkSection::read(&section, draft, peak_codes.collect())?;
    let settings = CrosstalkSettings {
        format: common.format,
        addressing: section.addressing,
        feed: section.feed,
        store: section.store,
        refinements: Refinements::default(),
        peak: if even.is_some() { mask(bits) } else { white },
        output_bits: bits,
        reloadable: common.bus != Bus::None,
        coarse_bits: if draft.drive.is_coded { 2 } else { 0 },
    };
    let plan = section.corrector(&section.panel, settings)?;
    if settings.reloadable && section.windows.is_some() {
        let signature = |plan: &CrosstalkPlan| {
            let mut map = common.register_map();
            plan.declare(&mut map);
            map.signature()
        };
        let written = section.corrector(&section.written, settings);
        section.outgrows_written = written.is_ok_and(|old| signature(&old) != signature(&plan));
    }
    draft.sections.warnings.extend(section.warnings());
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
    let coupling = |devices: &[Device], channel: usize, drive: i64| {
        device_coupling(&devices[channel], drive as f64 / white[channel])
    };
    if settings.refinements.common_room.is_none() {
        return CrosstalkPlan::new(settings, &|c, drive| coupling(&panel.devices, c, drive));
    }
    let (devices, load) = common_load(panel, &settings, white);
    let plan =
        CrosstalkPlan::with_common(settings, &|c, drive| coupling(&devices, c, drive), Some(&load));
    plan.map_err(|error| match load.ratio(&settings) > 1.0 {
        true => Error::setting(
            "crosstalk.common_ohms",
            "with this resistance the correction is too large to hold to one code; check it and \
             the device values, or lower `output.bits`",
        ),
        false => error,
    })
}

/// The load on the panel's common resistance, and the devices in whose lines' unit it is given.
fn common_load(
    panel: &Panel,
    settings: &CrosstalkSettings,
    white: &[f64],
) -> (Vec<Device>, CommonLoad) {
    let mut devices = panel.devices.clone();
    let per_code = devices.iter().zip(white).map(|(device, white)| device.peak_current_a / white);
    let all: f64 = per_code.clone().sum();
    let shares = Vec::from_iter(per_code.map(|current| current / all));
    let unit_ratio = CommonLoad { shares: Vec::new(), gains: vec![1.0] }.ratio(settings);
    let gain = |(device, share): (&mut Device, &f64)| {
        let ohms = panel.common_ohms / share;
        device.segment_ohms = device.segment_ohms.max(ohms * unit_ratio / MOST_COMMON_RATIO);
        if ohms > 0.0 { ohms / device.segment_ohms } else { 0.0 }
    };
    let gains = devices.iter_mut().zip(&shares).map(gain).collect();
    (devices, CommonLoad { shares, gains })
}

/// The table's value at `level` of the peak current, from the slopes of the devices' curves there.
pub(crate) fn device_coupling(device: &Device, level: f64) -> f64 {
    let (current, oled) = (level * device.peak_current_a, device.oled);
    let above_threshold = (oled.peak_v - oled.threshold_v) * level.powf(oled.exponent.recip());
    let mu = if level > 0.0 { oled.exponent * current / above_threshold } else { 0.0 };
    coupling(device.segment_ohms, current * device.transistor.lambda(level), mu)
}
