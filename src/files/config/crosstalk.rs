//! The `[crosstalk]` section.

use super::Section;
use crate::Result;
use crate::controller::Common;
use crate::cores::control::Bus;
use crate::cores::crosstalk::{
    Addressing, CrosstalkPlan, CrosstalkSettings, Feed, Store, coupling,
};
use crate::panel::amoled::{self as physics, Device, Panel};

/// The most subpixels in a field store: an 8K frame, far beyond any FPGA's memory.
const MAX_FIELD: usize = 7680 * 4320 * 3;

/// The corrector's structure, and the panel it corrects.
#[derive(Debug, Clone)]
pub(super) struct CrosstalkSection {
    addressing: Addressing,
    feed: Feed,
    store: Store,
    pub(super) panel: Panel,
}

impl CrosstalkSection {
    pub(super) fn read(section: &Section, common: &Common) -> Result<Self> {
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
        let devices = read_devices(section, common.format.channels)?;
        let panel = Panel { addressing: addressing.1, feed: feed.1, devices };
        Ok(Self { addressing: addressing.0, feed: feed.0, store, panel })
    }

    /// The corrector for drives up to `peak`, where `white` is the peak current.
    pub(super) fn plan(
        &self,
        common: &Common,
        white: i64,
        peak: i64,
        output_bits: u32,
    ) -> Result<CrosstalkPlan> {
        let settings = CrosstalkSettings {
            format: common.format,
            addressing: self.addressing,
            feed: self.feed,
            store: self.store,
            peak,
            output_bits,
            reloadable: common.bus != Bus::None,
        };
        CrosstalkPlan::new(settings, &|channel, drive| {
            device_coupling(&self.panel.devices[channel], drive as f64 / white as f64)
        })
    }
}

fn read_devices(section: &Section, channels: usize) -> Result<Vec<Device>> {
    let ohms = section.per_channel("segment_ohms", 0.0..=1e6, 2.29, channels)?;
    let current = section.per_channel("peak_current_ua", 1e-6..=1e6, 8.0, channels)?;
    let lambda = section.per_channel("tft_lambda", 0.0..=10.0, 0.05, channels)?;
    let threshold = section.per_channel("oled_threshold_v", 0.0..=100.0, 2.0, channels)?;
    let peak = section.per_channel("oled_peak_v", 0.0..=100.0, 4.0, channels)?;
    if let Some(c) = (0..channels).find(|c| peak[*c] <= threshold[*c]) {
        let reason = format!("{} V is not above `oled_threshold_v`, {} V", peak[c], threshold[c]);
        return Err(section.error("oled_peak_v", reason));
    }
    let device = |c: usize| Device::built_in(ohms[c], current[c], lambda[c], threshold[c], peak[c]);
    Ok((0..channels).map(device).collect())
}

/// The table's value at `level` of the peak current, from the slopes of the devices' curves there.
fn device_coupling(device: &Device, level: f64) -> f64 {
    let (current, oled) = (level * device.peak_current_a, device.oled);
    let above_threshold = (oled.peak_v - oled.threshold_v) * level.powf(oled.exponent.recip());
    let mu = if level > 0.0 { oled.exponent * current / above_threshold } else { 0.0 };
    coupling(device.segment_ohms, current * device.transistor.lambda(level), mu)
}
