//! What the HUB75 output is built from, and its registers.

use super::circuit::Hub75;
use super::dimmer::Dimmer;
use super::{Addressing, Chip, FULL_DRIVE, Light, Timetable, Wall};
use crate::cores::control::{Domain, Field, RegisterMap};
use crate::cores::part::{OutputPart, Pace, Part, Site};
use crate::hdl::AsBlock;

const BRIGHTNESS: u32 = 0xC00;
const CURRENT_LIMIT: u32 = 0xC04;
const DIMMING: u32 = 0xC08;
const WHITE_POINT: u32 = 0xC10;

/// A wall of HUB75 modules, and how it is driven.
#[derive(Debug, Clone)]
pub(crate) struct Hub75Plan {
    pub wall: Wall,
    pub addressing: Addressing,
    pub chip: Chip,
    /// The channels that the pins R, G and B light.
    pub colour_order: [usize; 3],
    /// The panel takes data as the shift clock falls.
    pub takes_on_fall: bool,
    pub timetable: Timetable,
    /// Otherwise light is rounded to the nearest step.
    pub dithers: bool,
    /// After a reset.
    pub light: Light,
    /// Through one LED while it is on.
    pub led_ma: f64,
    /// The drive of a white pixel before any correction.
    pub white: i64,
    pub clock_mhz: f64,
}

impl Hub75Plan {
    pub(crate) const DEFAULT_CLOCK_MHZ: f64 = 50.0;

    pub(crate) fn refresh_hz(&self) -> f64 {
        self.clock_mhz * 1e6 / self.timetable.refresh_clocks() as f64
    }

    /// The share of the time for which white is lit, at full brightness and before any correction.
    pub(crate) fn white_lit_share(&self) -> f64 {
        self.timetable.lit_share() * self.white as f64 / FULL_DRIVE as f64
    }

    /// The rate, the depth and the time lit, as a sentence.
    pub(crate) fn achieved(&self) -> String {
        let Timetable { planes, passes, step, .. } = self.timetable;
        let dithered = if self.dithers { " and 8 dithered bits" } else { "" };
        format!(
            "{:.1} Hz, {planes} bit planes{dithered}, white lit {:.1} % of the time; shortest pulse \
             {:.0} ns, passes over the rows: {passes}",
            self.refresh_hz(),
            100.0 * self.white_lit_share(),
            1e3 * step as f64 / self.clock_mhz
        )
    }
}

impl Part for Hub75Plan {
    fn name(&self) -> &str {
        "hub75"
    }

    fn declare(&self, map: &mut RegisterMap) {
        // Gains lie in the order of the picture, so they suit only one rotation.
        map.format(self.wall.rotation.0);
        let setting = |name, value, about| Field::setting(name, 16, value, Domain::Refresh, about);
        let about = "Scales all light. 32768 or more is full.";
        map.word(BRIGHTNESS, setting("brightness", self.light.brightness, about));
        let about = "The most mean current through the LEDs, in units of 10 mA. 0 is no limit.";
        map.word(CURRENT_LIMIT, setting("current_limit", self.light.current_limit, about));
        let about = "The share of the light that the current limit leaves; 32768 is all of it.";
        map.word(DIMMING, Field::status("dimming", 16, about));
        let about = "Scales one colour's light: red, green, blue. 32768 or more is full.";
        map.words(
            WHITE_POINT,
            self.light.white_point.map(|white| setting("white_point", white, about)),
        );
    }

    fn block(&self, site: &Site) -> Box<dyn AsBlock> {
        Box::new(Hub75::new(self, site))
    }

    fn manifest_fields(&self) -> Vec<(&'static str, serde_json::Value)> {
        vec![
            ("refresh_clocks", self.timetable.refresh_clocks().into()),
            ("refresh_hz", self.refresh_hz().into()),
            ("planes", self.timetable.planes.into()),
            ("step_clocks", self.timetable.step.into()),
            ("white_lit_percent", (100.0 * self.white_lit_share()).into()),
        ]
    }
}

impl OutputPart for Hub75Plan {
    fn summary(&self) -> &'static str {
        "HUB75 LED panel controller: video in, bit planes out."
    }

    fn usual_clock_mhz(&self) -> f64 {
        self.clock_mhz
    }

    /// The start-up words, a frame's writing, and two refreshes.
    fn exercise_clocks(&self) -> u64 {
        let word = self.timetable.shift_clocks() + Dimmer::CLOCKS;
        let starting = (self.chip.words().len() as u64 + 1) * word;
        starting + 2 * (self.wall.pixels() as u64 + self.timetable.refresh_clocks())
    }

    fn usual_pins(&self) -> &'static [&'static str] {
        &["hub75_rgb", "hub75_addr", "hub75_clk", "hub75_lat", "hub75_oe_n"]
    }

    fn drive_pins(&self) -> &'static [&'static str] {
        &["hub75_oe_n"]
    }

    fn pace(&self) -> Pace {
        Pace::WholeFrames
    }
}
