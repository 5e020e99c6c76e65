//! Which setting to change when a design does not fit.

use super::flow::{Resource, Shortage};
use crate::Error;
use crate::cores::crosstalk::Store;
use crate::files::config::{Config, Setup};

/// The refusal for `shortage`, at the setting that would help most.
pub(crate) fn advise(config: &Config, shortage: Shortage) -> Error {
    let common = config.controller().common();
    let has = |section| config.document.root().has(section);
    let stores_a_field = matches!(&config.setup, Setup::Amoled(amoled)
        if amoled.plan.store() == Some(Store::Field));
    let uniformity = config.document.root().child("uniformity").ok().flatten();
    let map = uniformity.and_then(|section| section.text("map", "pixel").ok());
    let maps_pixels = map.is_some_and(|map| map.eq_ignore_ascii_case("pixel"))
        && config.controller().side_streams().is_empty();
    let is_wide = common.format.pixels_per_clock > 1;

    let (key, remedy) = match shortage.resource {
        Resource::Pins => (
            "panel.columns",
            "Choose fewer columns or rows, or fewer ports in `board.ports`: with `ports = []` \
             under `[board]` the controller runs and tests itself with no panel",
        ),
        Resource::Memory if stores_a_field => ("crosstalk.store", "Set `store = \"line\"`"),
        Resource::Memory if maps_pixels => {
            ("uniformity.map", "Choose a coarser map, such as `map = \"block\"`")
        }
        Resource::Multipliers | Resource::Logic if is_wide => {
            ("input.pixels_per_clock", "Take fewer pixels a clock")
        }
        Resource::Memory | Resource::Multipliers if has("mla") => {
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
