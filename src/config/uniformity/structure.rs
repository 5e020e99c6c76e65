//! The keys of `[uniformity]` that decide the circuit, and its bypass.

use super::rectangle;
use crate::Result;
use crate::config::Section;
use crate::cores::control::Table;
use crate::cores::stages::gamma::GammaPlan;
use crate::cores::stages::uniformity::{Blend, Bypass, GlobalFactor, Layout, MapKind};

/// The largest map that is written into Verilog, and the largest that is streamed.
const MOST_BITS_ON_CHIP: u64 = 1 << 27;
const MOST_BITS_STREAMED: u64 = 1 << 32;

pub(super) fn layout(
    section: &Section,
    gamma: &GammaPlan,
    bits: u32,
    knots: Vec<i64>,
    has_bus: bool,
    module: Option<[usize; 2]>,
) -> Result<Layout> {
    let (format, drive_bits) = (gamma.format, gamma.drive_bits);
    let block_size = section.one_of("block_size", &[4u32, 8, 16, 32, 64, 128, 256], 8)?;
    let block = MapKind::Block { shift: block_size.ilog2() };
    let mut maps = vec![
        ("pixel", (MapKind::Pixel, None)),
        ("row_column", (MapKind::RowColumn, None)),
        ("block", (block, None)),
        ("codebook", (MapKind::Pixel, Some(section.integer("map_bits", 2..=10, 8)?))),
    ];
    maps.extend(
        module.map(|[columns, rows]| ("module", (MapKind::Module { columns, rows }, None))),
    );
    let (map, codebook_bits) = section.choice("map", &maps, maps[0].1)?;
    let map = match section.choice("store", &[("chip", false), ("stream", true)], false)? {
        true if map == MapKind::Pixel => MapKind::Streamed,
        true => {
            return Err(
                section.error("store", "only a `pixel` or a `codebook` map can be streamed")
            );
        }
        false => map,
    };
    let segment_bits = section.integer("segment_bits", 1..=bits.min(6), bits.min(4))?;
    let globals = [
        ("combined", GlobalFactor::Combined),
        ("separate", GlobalFactor::Separate { segment_bits }),
        ("reference", GlobalFactor::Reference),
        ("supply", GlobalFactor::Supply),
    ];
    let global = section.choice("global", &globals, GlobalFactor::Combined)?;
    let gain_bits = section.integer("gain_bits", 8..=16, (bits + 2).clamp(12, 16))?;
    let integer_bits =
        section.integer("gain_integer_bits", 1..=4, (bits - drive_bits).clamp(1, 4))?;
    let (fraction_bits, blend) = (gain_bits - integer_bits, Blend::new(knots));
    let layout = Layout {
        format,
        drive_bits,
        bits,
        map,
        codebook_bits,
        global,
        gain_bits,
        fraction_bits,
        blend,
        mirror: None,
    };

    let (most, instead) = match map {
        MapKind::Streamed => (MOST_BITS_STREAMED, "a coarser map or fewer levels"),
        _ => (MOST_BITS_ON_CHIP, "`store = \"stream\"` or a coarser map"),
    };
    if layout.map_bits() > most {
        let [size, most] = [layout.map_bits(), most].map(|bits| bits / 8000);
        return Err(section
            .error("map", format!("takes {size} kB, and the most is {most} kB; use {instead}")));
    }
    if has_bus && layout.longest_table() > Table::LARGE {
        let (entries, most) = (layout.longest_table(), Table::LARGE);
        let reason = format!("has {entries} entries, and the bus reaches {most}; use {instead}");
        return Err(section.error("map", reason));
    }
    Ok(layout)
}

pub(super) fn bypass(section: &Section, layout: &Layout) -> Result<Bypass> {
    let (largest, format) = (layout.largest_code(), layout.format);
    let lowest = section.integer("bypass_below", 0..=largest, 0)?;
    let highest = section.integer("bypass_above", lowest..=largest, largest)?;
    let [left, top, columns, rows] = rectangle(section, "bypass_window")?.unwrap_or_default();
    if left + columns > format.columns || top + rows > format.rows {
        let reason =
            format!("reaches outside the panel's {}×{} pixels", format.columns, format.rows);
        return Err(section.error("bypass_window", reason));
    }
    Ok(Bypass { corrected: lowest..=highest, columns: left..left + columns, rows: top..top + rows })
}
