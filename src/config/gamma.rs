//! `input.gamma`, and the stage that undoes it.

use super::section::Rule;
use super::{Draft, Section};
use crate::Result;
use crate::cores::stages::gamma::GammaPlan;
use crate::cores::transfer::Transfer;

/// `input.gamma`: from a code to linear light.
pub(super) fn of_input(root: &Section) -> Result<Transfer> {
    curve(&root.child_or_empty("input")?, Transfer::Power(2.2))
}

/// The key `gamma` of `section`: an exponent, or a curve's name.
pub(super) fn curve(section: &Section, default: Transfer) -> Result<Transfer> {
    const NAMED: [(&str, Transfer); 2] = [("srgb", Transfer::Srgb), ("cie", Transfer::Cie)];
    let rule = Rule::new("a number from 0.1 to 5, \"srgb\" or \"cie\"", |node| match node.text() {
        Some(text) => NAMED
            .iter()
            .find(|named| named.0.eq_ignore_ascii_case(text.trim()))
            .map(|named| named.1),
        None => node.number().filter(|power| (0.1..=5.0).contains(power)).map(Transfer::Power),
    });
    let written = match default {
        Transfer::Power(exponent) => Some(format!("{exponent:?}")),
        _ => NAMED.iter().find(|named| named.1 == default).map(|named| format!("{:?}", named.0)),
    };
    let rule = Rule { words: NAMED.map(|named| named.0).into(), ..rule };
    Ok(section.optional("gamma", &rule, written)?.unwrap_or(default))
}

/// The table from input codes to the drive that the output wants.
pub(super) fn table(draft: &Draft) -> GammaPlan {
    let (common, drive) = (&draft.common, draft.drive);
    let table = GammaPlan::new(common.format, common.input_bits, drive.gamma, drive.white);
    if drive.is_coded { table.keeping_dark_codes() } else { table }
}

pub(crate) fn read_stage(_: &Section, draft: &mut Draft) -> Result<()> {
    draft.add(table(draft));
    Ok(())
}
