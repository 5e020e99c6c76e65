//! Holds a user's stage to what it says of itself.

use super::within;
use crate::cores::control::{Register, RegisterMap};
use crate::cores::part::{Site, Stage};
use crate::engine::Bench;
use crate::hdl::mask;
use crate::pipeline::Common;
use crate::{Error, Result};
use std::ops::RangeInclusive;

/// No core of ours will ever have a register here.
const ADDRESSES: RangeInclusive<u32> = 0xF00..=0xFFC;
const MOST_LATENCY: usize = 4096;

/// Refuses a `stage` for codes of `bits` whose registers or latency would break the controller.
pub(super) fn check(stage: &dyn Stage, common: &Common, bits: u32) -> Result<()> {
    let refuse = |why: String| Error::circuit(format!("the stage `{}`: {why}", stage.name()));
    within("bits", stage.bits(bits), 1..=16)?;
    within("latency", stage.latency(), 0..=MOST_LATENCY)?;
    let mut map = common.register_map();
    let first = map.registers.len();
    stage.declare(&mut map);
    let own = &map.registers[first..];
    own.iter().try_for_each(check_register).map_err(refuse)?;
    if stage.stores_frames() {
        return Ok(());
    }
    match latency(stage, &Site { format: common.format, bits, lead: 1, map: &map, own })? {
        Some(clocks) if clocks == stage.latency() => Ok(()),
        Some(clocks) => Err(refuse(format!("takes {clocks} clocks, not {}", stage.latency()))),
        None => Err(refuse(format!("gives no beat within {MOST_LATENCY} clocks"))),
    }
}

fn check_register(
    Register { name, address, fields }: &Register,
) -> std::result::Result<(), String> {
    if !ADDRESSES.contains(address) || !address.is_multiple_of(4) {
        return Err(format!("`{name}` must be at a multiple of 4 from 0xF00 to 0xFFC"));
    }
    let mut taken = 0;
    for field in fields {
        let fits = (1..=32).contains(&field.width) && field.low_bit <= 32 - field.width;
        if !fits || taken & field.mask() != 0 {
            return Err(format!("`{}` does not fit the free bits of `{name}`", field.name));
        }
        if field.value & !mask(field.width) != 0 {
            return Err(format!("`{}` cannot hold {}", field.name, field.value));
        }
        taken |= field.mask();
    }
    Ok(())
}

/// Refuses two registers at one address, and two that give a field the same name.
pub(super) fn check_map(map: &RegisterMap) -> Result<()> {
    let own = |register: &&Register| ADDRESSES.contains(&register.address);
    for (at, register) in map.registers.iter().enumerate().filter(|(_, register)| own(register)) {
        let shares_a_name = |other: &Register| {
            let is_ours = |name: &String| register.fields.iter().any(|field| field.name == *name);
            other.name == register.name || other.fields.iter().any(|field| is_ours(&field.name))
        };
        let mut others = map.registers.iter().enumerate().filter(|other| other.0 != at);
        if let Some((_, other)) =
            others.find(|(_, other)| other.address == register.address || shares_a_name(other))
        {
            let (ours, theirs) = (&register.name, &other.name);
            let reason =
                format!("the registers `{ours}` and `{theirs}` share an address or a name");
            return Err(Error::circuit(reason));
        }
    }
    Ok(())
}

/// The clocks that a beat takes through the stage's block.
fn latency(stage: &dyn Stage, site: &Site) -> Result<Option<usize>> {
    let mut bench = Bench::boxed(stage.block(site), stage.name())?;
    let (enters, leaves) = (bench.pin("pixels_in_valid")?, bench.pin("pixels_out_valid")?);
    bench.reset();
    bench.set(bench.pin("pixels_in_first")?, true);
    Ok((0..=MOST_LATENCY).find(|&clock| {
        bench.set(enters, clock == 0);
        bench.cycle();
        bench.is_high(leaves)
    }))
}
