//! The sections of a wall of HUB75 LED modules.

mod timing;
pub(crate) mod wall;

use super::{Draft, Drive, Section, Sections, Setup, StageReader, dither, gamma};
use crate::Result;
use crate::cores::outputs::hub75::{Addressing, Chip, DRIVE_BITS, FULL_DRIVE, Hub75Plan};
use crate::cores::outputs::hub75::{Light, UNITY, Wall};
use crate::cores::transfer::Transfer;
use crate::fit::gains::FittedGains;
use crate::pipeline::{Common, Controller};
use crate::report::readable;

/// The least `white_level` that is chosen for the gains' sake. The gamma table keeps its width.
const LEAST_CHOSEN_WHITE: f64 = 0.51;

/// A HUB75 controller and its wall.
#[derive(Debug, Clone)]
pub(crate) struct Hub75Setup {
    pub(crate) plan: Controller<Hub75Plan>,
    pub(crate) gamma: Transfer,
    /// For `sim`: the time constant of a row's switch, and the exposure of the camera.
    pub(crate) row_switch_ns: f64,
    pub(crate) exposure_us: f64,
    pub(crate) sections: Sections,
}

impl Setup for Hub75Setup {
    fn read(root: &Section, mut common: Common, stages: &[StageReader]) -> Result<Self> {
        let (panel, section) = (root.child_or_empty("panel")?, root.child_or_empty("hub75")?);
        if common.format.channels != 3 {
            return Err(
                panel.error("channels", "must be 3: a HUB75 module has red, green and blue")
            );
        }
        let clock_mhz = *common.clock_mhz.get_or_insert(Hub75Plan::DEFAULT_CLOCK_MHZ);
        let mut output = read_output(&section, wall::read(root)?, clock_mhz)?;

        let gamma = gamma::of_input(root)?;
        let dither = dither::read(&root.child_or_empty("output")?, DRIVE_BITS, 1)?;
        let with_white = |level: f64| {
            let white = (level * FULL_DRIVE as f64) as i64;
            let drive = Drive { gamma, white, bits: DRIVE_BITS, mirror: None, is_coded: false };
            Draft::read(root, common.clone(), drive.before(dither), stages)
        };
        let chosen = section.optional_number("white_level", 0.1..=1.0)?;
        let mut draft = with_white(chosen.unwrap_or(1.0))?;
        let greatest = |draft: &Draft| {
            draft
                .sections
                .get::<FittedGains>()
                .map_or(1.0, |gains| gains.findings.greatest_white_gain)
        };
        if chosen.is_none() && greatest(&draft) > 1.0 {
            draft = with_white((0.999 / greatest(&draft)).max(LEAST_CHOSEN_WHITE))?;
        }
        output.white = draft.drive.white >> dither.map_or(0, |dither| dither.fraction_bits);
        dither.into_iter().for_each(|dither| draft.add(dither));
        if greatest(&draft) * output.white as f64 > 1.001 * FULL_DRIVE as f64 {
            let level = (100.0 / greatest(&draft)).floor() / 100.0;
            let advice =
                format!("for the dimmest LEDs to reach white, set `hub75.white_level = {level}`");
            draft.sections.warnings.push(advice);
        }
        if draft.sections.get::<FittedGains>().is_some_and(|gains| gains.survey.is_synthetic) {
            let warning = "the gains are for a made-up panel, and would make a real one less even; \
                           remove [uniformity.synthetic] before you build for one";
            draft.sections.warnings.push(warning.into());
        }
        let (plan, sections) = draft.finish(output);
        Ok(Self {
            plan,
            gamma,
            row_switch_ns: panel.number("row_switch_ns", 0.0..=10_000.0, 50.0)?,
            exposure_us: panel.number("camera_exposure_us", 10.0..=100_000.0, 2000.0)?,
            sections,
        })
    }

    fn controller(&self) -> &Controller {
        &self.plan
    }

    fn sections(&self) -> &Sections {
        &self.sections
    }
}

fn read_output(section: &Section, wall: Wall, clock_mhz: f64) -> Result<Hub75Plan> {
    let ways = [
        ("binary", Addressing::Binary),
        ("one_cold", Addressing::OneCold),
        ("shift_ab", Addressing::ShiftAb),
        ("shift_ac", Addressing::ShiftAc),
        ("sm5266", Addressing::Sm5266),
        ("sm5368", Addressing::Sm5368),
    ];
    let addressing = section.choice("row_addressing", &ways, Addressing::Binary)?;
    if addressing == Addressing::OneCold && wall.scan > 4 {
        let reason = format!("A to D choose among four rows this way, and `scan` is {}", wall.scan);
        return Err(section.error("row_addressing", reason));
    }
    let chips = [
        ("plain", Chip::Plain),
        ("fm6126a", Chip::Fm6126a),
        ("fm6124", Chip::Fm6124),
        ("icn2038s", Chip::Fm6124),
        ("fm6127", Chip::Fm6127),
    ];
    let chip = section.choice("chip", &chips, Chip::Plain)?;
    if chip != Chip::Plain && !wall.module_length().is_multiple_of(Chip::LENGTH) {
        let reason = format!(
            "has 16 outputs, which do not divide a module's {} positions",
            wall.module_length()
        );
        return Err(section.error("chip", reason));
    }
    let orders = [
        ("rgb", [0, 1, 2]),
        ("rbg", [0, 2, 1]),
        ("grb", [1, 0, 2]),
        ("gbr", [1, 2, 0]),
        ("brg", [2, 0, 1]),
        ("bgr", [2, 1, 0]),
    ];
    let share = |share: f64| (share * UNITY as f64).round() as i64;
    let white_point = section.per_channel("white_point", 0.0..=1.0, 1.0, 3)?;
    let limit = section.optional_number("current_limit_a", 0.01..=655.0)?;
    let plan = Hub75Plan {
        addressing,
        chip,
        colour_order: section.choice("colour_order", &orders, orders[0].1)?,
        takes_on_fall: section.choice(
            "clock_edge",
            &[("rising", false), ("falling", true)],
            false,
        )?,
        timetable: timing::read(section, &wall, addressing, clock_mhz)?,
        dithers: true,
        light: Light {
            brightness: share(section.number("brightness", 0.0..=1.0, 1.0)?),
            white_point: [0, 1, 2].map(|channel| share(white_point[channel])),
            current_limit: limit.map_or(0, |amps| (100.0 * amps + 1e-6) as i64),
        },
        led_ma: section.number("led_ma", 0.1..=200.0, 20.0)?,
        white: FULL_DRIVE,
        clock_mhz,
        wall,
    };
    let least = (200.0 * plan.reserve_amps()).ceil() / 100.0;
    if limit.is_some_and(|amps| amps < least) {
        let reason = format!(
            "must be at least {least} A, since one step of every LED alone takes {} A",
            readable(plan.reserve_amps())
        );
        return Err(section.error("current_limit_a", reason));
    }
    Ok(plan)
}
