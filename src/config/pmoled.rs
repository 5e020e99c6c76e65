//! The sections of a passive-matrix OLED panel.

use super::{Draft, Drive, Section, Sections, Setup, StageReader, dither, gamma, mla, scan};
use crate::Result;
use crate::cores::control::Bus;
use crate::cores::outputs::passive::pwm::{ActiveLow, Order, PwmSettings, Timing, WHITE_REFERENCE};
use crate::cores::outputs::passive::scan::ScanSettings;
use crate::cores::outputs::passive::{DisplayPlan, PassivePlan};
use crate::cores::transfer::Transfer;
use crate::cores::video::VideoFormat;
use crate::panel::pmoled::Device;
use crate::pipeline::{Common, Controller};
use crate::report::readable;

/// Every electrode is a pin, with a driver of its own.
const MAX_COLUMNS: usize = 2048;
const MAX_ROWS: usize = 1024;
/// Of a code, with its headroom.
const MAX_BITS: u32 = 12;
const MAX_CLOCKS_PER_TICK: i64 = (1 << 24) - 1;

/// A passive-matrix controller and its panel.
#[derive(Debug, Clone)]
pub(crate) struct PmoledSetup {
    pub(crate) plan: Controller<PassivePlan>,
    pub(crate) gamma: Transfer,
    pub(crate) device: Device,
    pub(crate) sections: Sections,
}

impl Setup for PmoledSetup {
    fn read(root: &Section, mut common: Common, stages: &[StageReader]) -> Result<Self> {
        let panel = root.child_or_empty("panel")?;
        let VideoFormat { columns, rows, .. } = common.format;
        for (key, size, most) in [("columns", columns, MAX_COLUMNS), ("rows", rows, MAX_ROWS)] {
            if size > most {
                return Err(panel.error(key, format!("a passive matrix has at most {most} {key}")));
            }
        }
        let gamma = gamma::of_input(root)?;
        let section = root.child_or_empty("pwm")?;
        let mut display =
            DisplayPlan::new(read_pwm(&section, common.format, root.has("uniformity"))?, None);
        let scan_section = root.child("scan")?;
        let mla_section = root.child("mla")?;
        let mut warnings = Vec::new();
        if scan_section.is_some() || mla_section.is_some() {
            warnings.extend(deepen(&mut display));
        }
        let mla = mla_section
            .map(|mla| mla::read(&mla, &mut display, &mut warnings))
            .transpose()?
            .flatten();
        let is_multi_line = display.slots.is_multi_line();
        if let Some(scan) = scan_section.as_ref().filter(|_| display.slots.is_exact()) {
            warnings.extend(mla::unused(scan, "scan", &["weights", "weighting"]));
        }
        display.scan = match scan_section {
            Some(scan) => Some(scan::read(&scan, &display.slots)?),
            None => is_multi_line.then(|| ScanSettings::unweighted(&display.slots)),
        };
        read_tick(&section, &mut common, &mut display)?;
        warnings.extend(mla::hindrances(&display));

        let pwm = &display.pwm;
        let can_flip = common.bus != Bus::None || pwm.flip_horizontal || pwm.flip_vertical;
        let (white, bits) = (pwm.white_code(), pwm.code_bits());
        display.flips_writes = can_flip && root.has("uniformity");
        let drive = Drive { gamma, white, bits, mirror: display.write_mirror(), is_coded: false };
        display.slots.reversible = display.flips_writes && !is_multi_line;
        let output = PassivePlan { display, mla, warnings };
        let dither = dither::read(&root.child_or_empty("output")?, bits, 1)?;
        let mut draft = Draft::read(root, common, drive.before(dither), stages)?;
        dither.into_iter().for_each(|dither| draft.add(dither));
        let (plan, sections) = draft.finish(output);
        Ok(Self { plan, gamma, device: read_device(&panel)?, sections })
    }

    fn controller(&self) -> &Controller {
        &self.plan
    }

    fn sections(&self) -> &Sections {
        &self.sections
    }
}

/// Gives slots of varying length the ticks that they need. Says so if that is more than was asked.
fn deepen(display: &mut DisplayPlan) -> Option<String> {
    let (asked, fewest) = (display.pwm.bits, ScanSettings::FEWEST_PWM_BITS);
    (asked < fewest).then(|| {
        (display.pwm.bits, display.slots.bits) = (fewest, fewest);
        format!(
            "`pwm.bits` is raised from {asked} to {fewest}: with fewer, varying times cannot keep \
             the light within 1 %."
        )
    })
}

/// Everything in `[pwm]` but the length of a tick.
fn read_pwm(section: &Section, format: VideoFormat, is_corrected: bool) -> Result<PwmSettings> {
    let VideoFormat { columns, rows, channels, .. } = format;
    let default = PwmSettings::new(columns, rows, channels);
    let inversions = [("data", Order::Alternate), ("count", Order::AlternateCount)];
    let alternate = section.choice("invert", &inversions, Order::Alternate)?;
    let orders =
        [("leading", Order::Leading), ("alternate", alternate), ("adaptive", Order::Adaptive)];
    let clocks = |key, fewest, default| section.integer(key, fewest..=65535, default);
    let contrast = section.per_channel("contrast", 0.0..=1.0, 1.0, channels)?;
    let ports = ["row_select", "column_on", "column_discharge", "column_precharge"];
    let low = section.choices("active_low", &ports.map(|port| (port, port)))?.unwrap_or_default();
    let [row_select, column_on, column_discharge, column_precharge] =
        ports.map(|port| low.contains(&port));
    let bits = section.integer("bits", 1..=MAX_BITS, default.bits)?;
    let spare = (MAX_BITS - bits).min(4);
    Ok(PwmSettings {
        bits,
        headroom_bits: section.integer(
            "headroom_bits",
            0..=spare,
            spare.min(is_corrected.into()),
        )?,
        order: section.choice("order", &orders, default.order)?,
        timing: Timing {
            dead_clocks: clocks("dead_clocks", 1, default.timing.dead_clocks)?,
            discharge_clocks: clocks("discharge_clocks", 1, default.timing.discharge_clocks)?,
            precharge_clocks: clocks("precharge_clocks", 0, default.timing.precharge_clocks)?,
            ..default.timing
        },
        contrast: contrast.into_iter().map(reference_word).collect(),
        flip_horizontal: section.flag("flip_horizontal", false)?,
        flip_vertical: section.flag("flip_vertical", false)?,
        active_rows: section.integer("active_rows", 1..=rows, rows)?,
        active_low: ActiveLow { row_select, column_on, column_discharge, column_precharge },
        ..default
    })
}

/// `reference` for a multiple of white's current.
pub(super) fn reference_word(multiple: f64) -> i64 {
    (multiple * WHITE_REFERENCE as f64).round() as i64
}

/// `clocks_per_tick`, or the longest tick that reaches `refresh_hz`, which also fixes the clock.
fn read_tick(section: &Section, common: &mut Common, display: &mut DisplayPlan) -> Result<()> {
    let mut tick = section.integer("clocks_per_tick", 1..=MAX_CLOCKS_PER_TICK, 1)?;
    if let Some(wanted) = section.optional_number("refresh_hz", 0.1..=1e6)? {
        if section.has("clocks_per_tick") {
            return Err(section.error("refresh_hz", "set this or `clocks_per_tick`, not both"));
        }
        let mhz = *common.clock_mhz.get_or_insert(PassivePlan::DEFAULT_CLOCK_MHZ);
        let mut rate = |tick| {
            display.pwm.timing.clocks_per_tick = tick;
            mhz * 1e6 / display.refresh_clocks() as f64
        };
        let highest = rate(1);
        if highest < wanted {
            let scale = 10f64.powi(2 - (highest.log10().floor() as i32).min(2));
            let reason = format!(
                "the highest rate possible at {mhz} MHz is {} Hz; raise `clock.mhz`, or lower \
                 `pwm.bits` or `pwm.active_rows`",
                readable((highest * scale).floor() / scale)
            );
            return Err(section.error("refresh_hz", reason));
        }
        let mut too_long = MAX_CLOCKS_PER_TICK + 1;
        while tick + 1 < too_long {
            let middle = tick.midpoint(too_long);
            *(if rate(middle) >= wanted { &mut tick } else { &mut too_long }) = middle;
        }
    }
    display.pwm.timing.clocks_per_tick = tick;
    if display.pwm.timing.precharge_clocks > tick {
        let reason =
            format!("must be at most {tick}, a tick, or it would outlast the shortest pulse");
        return Err(section.error("precharge_clocks", reason));
    }
    Ok(())
}

/// The keys of `[panel]` that only the simulation uses.
fn read_device(panel: &Section) -> Result<Device> {
    let default = Device::default();
    let device = Device {
        pixel_capacitance_pf: panel.number(
            "pixel_capacitance_pf",
            0.001..=1e6,
            default.pixel_capacitance_pf,
        )?,
        row_segment_ohms: panel.number("row_segment_ohms", 0.0..=1e4, default.row_segment_ohms)?,
        peak_current_ua: panel.number("peak_current_ua", 0.001..=1e6, default.peak_current_ua)?,
        oled_threshold_v: panel.number("oled_threshold_v", 0.0..=50.0, default.oled_threshold_v)?,
        oled_peak_v: panel.number("oled_peak_v", 0.0..=50.0, default.oled_peak_v)?,
        supply_v: panel.number("supply_v", 0.1..=100.0, default.supply_v)?,
        precharge_fraction: panel.number(
            "precharge_fraction",
            0.0..=1.0,
            default.precharge_fraction,
        )?,
    };
    let threshold = device.oled_threshold_v;
    for (key, volts) in [("oled_peak_v", device.oled_peak_v), ("supply_v", device.supply_v)] {
        if volts <= threshold {
            let reason = format!("must be above `oled_threshold_v`, which is {threshold}");
            return Err(panel.error(key, reason));
        }
    }
    Ok(device)
}
