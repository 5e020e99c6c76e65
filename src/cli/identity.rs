//! What `link` says of the panel that a set of tables is for.

use crate::cores::control::{Identity, RegisterPort, TableSet};
use crate::{Error, Result};
use std::path::Path;

fn describe(set: &TableSet) -> String {
    let panel =
        set.serial.as_ref().map_or("no panel serial".into(), |text| format!("panel {text}"));
    format!("{panel}, checksum {:#010x}", Identity::of(set).checksum)
}

/// Refuses the tables of `file` if they are for another panel than the configuration's `own`.
pub(super) fn check(file: &Path, set: &TableSet, own: Option<&String>) -> Result<()> {
    match (&set.serial, own) {
        (Some(theirs), Some(ours)) if theirs != ours => Err(Error::file(
            file,
            format!(
                "is for panel {theirs}, but the configuration's `panel.serial` is {ours}. Another \
                 panel's gains add unevenness, so nothing was loaded"
            ),
        )),
        _ => Ok(()),
    }
}

/// The line that follows a load.
pub(super) fn loaded(set: &TableSet, own: Option<&String>) -> String {
    let unchecked = own.filter(|_| set.serial.is_none());
    let doubt = unchecked.map(|ours| format!("; nothing shows that they are for panel {ours}"));
    format!("Tables: {}{}", describe(set), doubt.unwrap_or_default())
}

/// Says whose tables the board holds. It fails if they are not for the panel of the `own` ones.
pub(super) fn on_board(port: &mut dyn RegisterPort, own: &TableSet) -> Result<String> {
    let Some(Identity { serial, checksum }) = Identity::read(port) else {
        return Ok("Tables: this bitstream does not say whose they are".into());
    };
    let ours = Identity::of(own);
    let panel = match &own.serial {
        _ if checksum == 0 => return Ok("Tables: no whole set has been loaded".into()),
        _ if serial == 0 => "no panel serial".into(),
        Some(text) if serial == ours.serial => format!("panel {text}"),
        Some(text) => {
            return Err(Error::failed(format!(
                "the board holds the tables of another panel than {text}: the serial's CRC is \
                 {serial:#010x} and the checksum {checksum:#010x}. `link … load` replaces them"
            )));
        }
        None => format!("a panel whose serial has the CRC {serial:#010x}"),
    };
    let whose = if checksum == ours.checksum { "the configuration's own" } else { "other values" };
    Ok(format!("Tables: {panel}, checksum {checksum:#010x} ({whose})"))
}
