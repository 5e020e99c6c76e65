//! An active-matrix panel's device values: written in `[crosstalk]`, or fitted to the files that
//! `[crosstalk.measured]` names. `[crosstalk.aged]` has the same keys.

use super::Section;
use crate::Result;
use crate::cores::video::VideoFormat;
use crate::fit::structures::{CurveKeys, OledFit, StripFit, SweepKeys, TransistorFit};
use crate::formats::table::{Choice, Table};
use crate::panel::amoled::Device;
use std::path::PathBuf;

/// The test structures of one channel. Each that was measured replaces the values written for it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Structures {
    pub(crate) transistor: Option<TransistorFit>,
    /// The test transistor's current when it is driven as hard as a white subpixel's.
    pub(crate) transistor_white_a: f64,
    pub(crate) oled: Option<OledFit>,
    pub(crate) strip: Option<StripFit>,
    pub(crate) strip_ohms: Option<f64>,
}

/// Each channel's device and test structures. Keys that are absent keep the `earlier` devices'
/// values, if there are any.
pub(super) fn read(
    section: &Section,
    format: VideoFormat,
    earlier: Option<&[Device]>,
) -> Result<(Vec<Device>, Vec<Structures>)> {
    let mut devices = written(section, format.channels, earlier)?;
    let structures = measured(&section.child_or_empty("measured")?, format, &mut devices)?;
    Ok((devices, structures))
}

fn written(section: &Section, channels: usize, earlier: Option<&[Device]>) -> Result<Vec<Device>> {
    let values = |key, range, default| match earlier {
        Some(_) => section.optional_per_channel(key, range, channels),
        None => section.per_channel(key, range, default, channels).map(Some),
    };
    let ohms = values("segment_ohms", 0.0..=1e6, 2.29)?;
    let current = values("peak_current_ua", 1e-6..=1e6, 8.0)?;
    let lambda = values("tft_lambda", 0.0..=10.0, 0.05)?;
    let threshold = values("oled_threshold_v", 0.0..=100.0, 2.0)?;
    let peak = values("oled_peak_v", 0.0..=100.0, 4.0)?;
    let device = |channel: usize| {
        let earlier = earlier.map(|devices| &devices[channel]);
        let value = |values: &Option<Vec<f64>>, kept: fn(&Device) -> f64| {
            values.as_ref().map(|values| values[channel]).or(earlier.map(kept)).unwrap_or_default()
        };
        let threshold_v = value(&threshold, |device| device.oled.threshold_v);
        let peak_v = value(&peak, |device| device.oled.peak_v);
        if peak_v <= threshold_v {
            let reason = format!("{peak_v} V is not above `oled_threshold_v`, {threshold_v} V");
            return Err(section.error("oled_peak_v", reason));
        }
        let mut device = Device::built_in(
            value(&ohms, |device| device.segment_ohms),
            value(&current, |device| device.peak_current_a * 1e6),
            value(&lambda, |_| 0.0),
            threshold_v,
            peak_v,
        );
        if let Some(earlier) = earlier {
            device.oled.exponent = earlier.oled.exponent;
            if lambda.is_none() {
                // λ belongs to a current, and levels are shares of a peak that may have moved.
                let shift = earlier.peak_current_a / device.peak_current_a;
                let lambdas = earlier.transistor.lambdas.iter();
                device.transistor.lambdas =
                    lambdas.map(|(level, lambda)| (level * shift, *lambda)).collect();
            }
        }
        Ok(device)
    };
    (0..channels).map(device).collect()
}

fn measured(
    section: &Section,
    format: VideoFormat,
    devices: &mut [Device],
) -> Result<Vec<Structures>> {
    let channels = format.channels;
    let tft_files = section.per_channel_paths("tft_file", channels)?;
    let drain_v = section.optional_per_channel("tft_drain_v", 0.01..=1000.0, channels)?;
    let size_ratio = section.per_channel("tft_size_ratio", 1e-6..=1e9, 1.0, channels)?;
    let oled_files = section.per_channel_paths("oled_file", channels)?;
    let area_ratio = section.per_channel("oled_area_ratio", 1e-6..=1e9, 1.0, channels)?;
    let strip_files = section.per_channel_paths("strip_file", channels)?;
    let strip_ohms = section.optional_per_channel("strip_ohms", 0.0..=1e9, channels)?;
    let strip_rows =
        section.optional_number("strip_rows", 1e-3..=1e9)?.unwrap_or(format.rows as f64);
    if strip_files.is_some() && strip_ohms.is_some() {
        return Err(section.error("strip_ohms", "give this or `strip_file`, not both"));
    }
    let each = |key| section.per_channel_pick(key, channels);
    let (tft_sheets, oled_sheets) = (each("tft_sheet")?, each("oled_sheet")?);
    let curve_keys = CurveKeys {
        voltage: section.picks("tft_voltage_column")?,
        current: section.picks("tft_current_column")?,
        gate: section.picks("tft_gate_column")?,
    };
    let (oled_voltages, oled_currents) =
        (each("oled_voltage_column")?, each("oled_current_column")?);
    let oled_lights = each("oled_luminance_column")?;
    let area_um2 = section.optional_per_channel("subpixel_area_um2", 1e-2..=1e12, channels)?;
    let strip_sheets = each("strip_sheet")?;
    let (strip_voltages, strip_currents) =
        (each("strip_voltage_column")?, each("strip_current_column")?);
    for (file, keys) in [
        ("tft_file", &["tft_drain_v", "tft_size_ratio", "tft_sheet"][..]),
        ("tft_file", &["tft_voltage_column", "tft_current_column", "tft_gate_column"]),
        ("oled_file", &["oled_area_ratio", "subpixel_area_um2", "oled_sheet"]),
        ("oled_file", &["oled_voltage_column", "oled_current_column", "oled_luminance_column"]),
        ("strip_file", &["strip_sheet", "strip_voltage_column", "strip_current_column"]),
    ] {
        section.needs_file(file, keys)?;
    }
    if section.has("strip_rows") && strip_files.is_none() && strip_ohms.is_none() {
        let reason = "has no effect without `strip_ohms` or `strip_file`";
        return Err(section.error("strip_rows", reason));
    }

    let fit = |(channel, device): (usize, &mut Device)| {
        let records = |files: &Option<Vec<PathBuf>>, sheets: &[Choice]| {
            let read =
                |files: &Vec<PathBuf>| Table::read_records(&files[channel], &sheets[channel]);
            files.as_ref().map(read).transpose()
        };
        let drain_v = drain_v.as_ref().map(|volts| volts[channel]);
        let transistor_white_a = device.peak_current_a * size_ratio[channel];
        let oled_white_a = device.peak_current_a * area_ratio[channel];
        let oled_keys = SweepKeys {
            voltage: oled_voltages[channel].clone(),
            current: oled_currents[channel].clone(),
            luminance: Some(oled_lights[channel].clone()),
            area_m2: area_um2.as_ref().map(|um2| 1e-12 * um2[channel] * area_ratio[channel]),
        };
        let strip_keys = SweepKeys {
            voltage: strip_voltages[channel].clone(),
            current: strip_currents[channel].clone(),
            ..SweepKeys::default()
        };
        let transistor = records(&tft_files, &tft_sheets)?
            .map(|records| TransistorFit::new(&records, &curve_keys, drain_v))
            .transpose()?;
        let oled = records(&oled_files, &oled_sheets)?
            .map(|records| OledFit::new(&records, &oled_keys, oled_white_a))
            .transpose()?;
        let strip = records(&strip_files, &strip_sheets)?
            .map(|records| StripFit::new(&records, &strip_keys))
            .transpose()?;
        let strip_ohms =
            strip.as_ref().map(StripFit::ohms).or(strip_ohms.as_ref().map(|ohms| ohms[channel]));
        if let Some(fit) = &transistor {
            device.transistor = fit.model(transistor_white_a);
        }
        device.oled = oled.as_ref().map_or(device.oled, |fit| fit.model);
        device.segment_ohms = strip_ohms.map_or(device.segment_ohms, |ohms| ohms / strip_rows);
        Ok(Structures { transistor, transistor_white_a, oled, strip, strip_ohms })
    };
    devices.iter_mut().enumerate().map(fit).collect()
}
