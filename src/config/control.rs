//! The bus of the `[control]` section.

use super::Section;
use crate::Result;
use crate::cores::control::{Bus, WishboneStyle};

pub(super) fn read_bus(control: &Section) -> Result<Bus> {
    let wishbone = Bus::Wishbone(WishboneStyle::default());
    let buses = [("none", Bus::None), ("axi4lite", Bus::Axi4Lite), ("wishbone", wishbone)];
    let bus = control.choice("bus", &buses, Bus::None)?;
    let option = |key| match control.flag(key, false)? {
        true if bus != wishbone => Err(control.error(key, "applies only to `bus = \"wishbone\"`")),
        chosen => Ok(chosen),
    };
    let style = WishboneStyle {
        word_addresses: option("word_addresses")?,
        acknowledge_always: option("acknowledge_always")?,
    };
    Ok(if bus == wishbone { Bus::Wishbone(style) } else { bus })
}
