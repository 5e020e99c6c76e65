//! Which setting to change when a design does not fit.

use super::flow::{Resource, Shortage};
use crate::Error;
use crate::config::Config;
use crate::cores::outputs::hub75::Hub75Plan;
use crate::cores::outputs::lcd::LcdPlan;
use crate::cores::outputs::passive::PassivePlan;

/// The refusal for `shortage`, at the setting that would help most.
pub(crate) fn advise(config: &Config, shortage: Shortage) -> Error {
    let common = &config.controller().common;
    let has = |section| config.document.root().has(section);
    let passive = config.controller().output_as::<PassivePlan>();
    let factorises = passive.is_some_and(|passive| passive.mla.is_some());
    let stores_a_field = config.controller().stored_frames() > 0;
    let uniformity = config.document.root().child("uniformity").ok().flatten();
    let map = uniformity.and_then(|section| section.text("map", "pixel").ok());
    let maps_pixels = map.is_some_and(|map| ["pixel", "codebook"].contains(&&*map.to_lowercase()))
        && config.controller().side_streams().is_empty();
    let is_wide = common.format.pixels_per_clock > 1;
    let lcd = config.controller().output_as::<LcdPlan>();
    let has_many_loops = lcd.and_then(|lcd| lcd.calibration.as_ref()).is_some_and(|t| t.loops > 1);
    let wall = config.controller().output_as::<Hub75Plan>().map(|plan| &plan.wall);

    let (key, remedy) = match shortage.resource {
        Resource::Pins | Resource::Multipliers if wall.is_some_and(|wall| wall.chains > 1) => {
            ("hub75.chains", "Each chain has six pins and three multipliers. Choose fewer")
        }
        Resource::Memory if wall.is_some() && maps_pixels => (
            "uniformity.map",
            "Choose `map = \"module\"`, or `map = \"codebook\"` with few `map_bits` and one level, \
             or fewer modules",
        ),
        Resource::Memory if wall.is_some() => {
            ("panel.columns", "The two frame banks take 60 bits a pixel. Choose fewer modules")
        }
        Resource::Pins => (
            "panel.columns",
            "Choose fewer columns or rows, or fewer ports in `board.ports`: with `ports = []` \
             under `[board]` the controller runs and tests itself with no panel",
        ),
        Resource::Memory if stores_a_field => ("crosstalk.store", "Set `store = \"line\"`"),
        Resource::Memory if maps_pixels => (
            "uniformity.map",
            "Choose a coarser map, such as `map = \"block\"`, or a codebook with few `map_bits`",
        ),
        Resource::Multipliers | Resource::Logic if is_wide => {
            ("input.pixels_per_clock", "Take fewer pixels a clock")
        }
        Resource::Memory if is_wide => (
            "input.pixels_per_clock",
            "Each pixel of a clock has its own copy of the tables. Take fewer pixels a clock, or \
             choose fewer columns or `input.bits`",
        ),
        Resource::Multipliers if factorises => (
            "mla.multipliers",
            "Choose fewer, which makes a sweep longer, or leave out `[scan]` or `[uniformity]`",
        ),
        Resource::Logic if factorises => {
            ("mla.multipliers", "Choose fewer, which makes a sweep longer, or fewer columns")
        }
        Resource::Logic if has_many_loops => {
            ("calibration.loops", "Let more columns share a loop, or choose fewer columns")
        }
        Resource::Multipliers if has("uniformity") => (
            "uniformity.levels",
            "A single level takes the fewest multipliers, and so does `map = \"pixel\"`. Choose \
             one of those, or set `channels = 1`",
        ),
        Resource::Memory if factorises => {
            ("mla.subframes", "Choose fewer subframes or a smaller panel, or leave `[mla]` out")
        }
        Resource::Multipliers if common.format.channels > 1 => {
            ("panel.channels", "Each colour has multipliers of its own. Set `channels = 1`")
        }
        Resource::Multipliers => ("input.bits", "Choose fewer bits or fewer stages"),
        Resource::Memory => {
            ("panel.columns", "Choose fewer columns or rows, or fewer `input.bits`")
        }
        Resource::Logic => ("panel.columns", "Choose fewer columns or fewer stages"),
    };
    let larger = if shortage.resource == Resource::Pins { "" } else { ", or use a larger device" };
    Error::setting(key, format!("{}. {remedy}{larger}", shortage.numbers))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::presets;

    #[test]
    fn a_shortage_names_the_setting_that_causes_it() {
        for (preset, resource, key) in [
            ("amoled", Resource::Multipliers, "panel.channels"),
            ("amoled-1080p", Resource::Memory, "panel.columns"),
            ("amoled-4k", Resource::Memory, "input.pixels_per_clock"),
            ("uniformity", Resource::Memory, "uniformity.map"),
            ("uniformity", Resource::Multipliers, "uniformity.levels"),
            ("pmoled-mla", Resource::Memory, "mla.subframes"),
            ("pmoled-mla", Resource::Multipliers, "mla.multipliers"),
            ("pmoled-mla", Resource::Logic, "mla.multipliers"),
            ("pmoled-exact", Resource::Memory, "panel.columns"),
            ("amlcd", Resource::Logic, "calibration.loops"),
        ] {
            let config = Config::parse(presets::find(preset).unwrap()).unwrap();
            let error = advise(&config, Shortage { resource, numbers: "too many".into() });
            assert!(error.to_string().contains(key), "{preset} {resource:?}: {error}");
        }
    }
}
