//! The keys of `[hub75]` that say how the modules are built, joined and turned.

use crate::Result;
use crate::config::Section;
use crate::config::setup::MAX_SIDE;
use crate::cores::outputs::hub75::{ChainLayout, Mapping, Rotation, Wall};
use crate::formats::table::Table;
use std::path::Path;

const MOST_PIXELS: usize = 1 << 18;
const MOST_CHAINS: usize = 16;
/// Five address pins choose this many rows.
const MOST_SCAN: usize = 32;

/// The wall, if the panel is of the kind `hub75`. No other section need be complete.
pub(crate) fn of(root: &Section) -> Result<Option<Wall>> {
    let kind = root.child_or_empty("panel")?.optional_text("kind")?;
    kind.filter(|kind| kind.trim().eq_ignore_ascii_case("hub75")).map(|_| read(root)).transpose()
}

pub(super) fn read(root: &Section) -> Result<Wall> {
    let (panel, section) = (root.child_or_empty("panel")?, root.child_or_empty("hub75")?);
    let side = |key| panel.required_integer(key, 1..=MAX_SIDE);
    let picture = [side("columns")?, side("rows")?];
    if picture[0] * picture[1] > MOST_PIXELS {
        return Err(panel.error("columns", format!("a wall has at most {MOST_PIXELS} pixels")));
    }
    let rotation = Rotation(section.one_of("rotation", &[0, 90, 180, 270], 0)? / 90);
    let size = rotation.size(picture);
    let usual_rows =
        [64, 32, 16].into_iter().find(|rows| size[1] > 64 && size[1].is_multiple_of(*rows));
    let module = [
        section.integer("module_columns", 1..=MAX_SIDE, size[0])?,
        section.integer("module_rows", 1..=MAX_SIDE, usual_rows.unwrap_or(size[1]))?,
    ];
    for (at, key) in ["module_columns", "module_rows"].into_iter().enumerate() {
        if !size[at].is_multiple_of(module[at]) {
            let turned = if rotation.0 % 2 == 1 { ", which is the picture turned," } else { "" };
            let reason = format!(
                "a wall of {}×{} pixels{turned} is no whole number of modules of {}×{}",
                size[0], size[1], module[0], module[1]
            );
            return Err(section.error(key, reason));
        }
    }
    let scan = section.integer("scan", 1..=MOST_SCAN, (module[1] / 2).clamp(1, MOST_SCAN))?;
    let mapping = mapping(&section, module, scan)?;

    let chains = section.integer("chains", 1..=MOST_CHAINS, 1)?;
    let (across, down) = (size[0] / module[0], size[1] / module[1]);
    let each = across * down / chains;
    if each * chains != across * down
        || !(each.is_multiple_of(across) || across.is_multiple_of(each))
    {
        let reason = format!(
            "{across}×{down} modules cannot be shared among {chains} chains in whole rows or equal \
             parts of a row; check `module_columns` and `module_rows`"
        );
        return Err(section.error("chains", reason));
    }
    let corners = [
        ("top_right", (false, false)),
        ("top_left", (true, false)),
        ("bottom_right", (false, true)),
        ("bottom_left", (true, true)),
    ];
    let (starts_left, starts_below) = section.choice("chain_start", &corners, corners[0].1)?;
    let layouts = [
        ("straight", ChainLayout::Straight),
        ("serpentine", ChainLayout::Serpentine),
        ("serpentine_upright", ChainLayout::SerpentineUpright),
    ];
    let layout = section.choice("chain_layout", &layouts, ChainLayout::Straight)?;
    Ok(Wall { size, module, scan, mapping, chains, starts_left, starts_below, layout, rotation })
}

fn mapping(section: &Section, [columns, rows]: [usize; 2], scan: usize) -> Result<Mapping> {
    let file = section.path("mapping_file")?;
    let block = section.integer("block", 1..=MAX_SIDE, columns)?;
    let upper_is_later =
        section.choice("later_stripe", &[("upper", true), ("lower", false)], true)?;
    let upper_is_reversed = section.flag("reverse_upper", false)?;
    let is_striped = file.is_none() && rows == 4 * scan;
    let mut set =
        ["block", "later_stripe", "reverse_upper"].into_iter().filter(|key| section.has(key));
    if let Some(key) = set.next().filter(|_| !is_striped) {
        let reason =
            "applies only where `scan` is a quarter of `module_rows`, with no `mapping_file`";
        return Err(section.error(key, reason));
    }
    match file {
        Some(path) if (columns * rows).is_multiple_of(2 * scan) => {
            table(&path, [columns, rows], scan)
        }
        Some(_) => {
            let reason = format!("{columns}×{rows} pixels do not fill {} equal lines", 2 * scan);
            Err(section.error("scan", reason))
        }
        None if rows == 2 * scan => Ok(Mapping::Direct),
        None if is_striped && columns.is_multiple_of(block) => {
            Ok(Mapping::Striped { block, upper_is_later, upper_is_reversed })
        }
        None if is_striped => {
            Err(section.error("block", format!("must divide the module's {columns} columns")))
        }
        None => {
            let reason = format!(
                "a module of {rows} rows at 1/{scan} scan lights neither two rows at once nor four; \
                 check `module_rows` and `scan`, or give a `mapping_file`"
            );
            Err(section.error(if section.has("scan") { "scan" } else { "module_rows" }, reason))
        }
    }
}

/// A file with a row for each pixel of a module: its x, y, line and position.
fn table(path: &Path, [columns, rows]: [usize; 2], scan: usize) -> Result<Mapping> {
    let file = Table::read_sheet(path, &Default::default())?;
    let length = columns * rows / (2 * scan);
    let limits = [("x", columns), ("y", rows), ("line", 2 * scan), ("position", length)];
    let mut cells = Vec::new();
    for (name, count) in limits {
        let values = file.column(&[name])?.values;
        let is_wrong = |value: &f64| value.fract() != 0.0 || !(0.0..count as f64).contains(value);
        if let Some(row) = values.iter().position(is_wrong) {
            let cause = format!("`{name}` must be a whole number from 0 to {}", count - 1);
            return Err(file.error(row, cause));
        }
        cells.push(Vec::from_iter(values.into_iter().map(|value| value as usize)));
    }
    let (mut seats, mut taken) = (vec![None; columns * rows], vec![false; columns * rows]);
    let cells_of = |row: usize| [0, 1, 2, 3].map(|column| cells[column][row]);
    for (row, [x, y, line, position]) in (0..cells[0].len()).map(cells_of).enumerate() {
        if seats[y * columns + x].replace([line, position]).is_some() {
            return Err(file.error(row, format!("the pixel at x = {x}, y = {y} is listed twice")));
        } else if std::mem::replace(&mut taken[line * length + position], true) {
            return Err(
                file.error(row, format!("position {position} of line {line} is used twice"))
            );
        }
    }
    match seats.iter().position(Option::is_none) {
        Some(at) => Err(file.file_error(format!(
            "has no row for the pixel at x = {}, y = {} of a module of {columns}×{rows}",
            at % columns,
            at / columns
        ))),
        None => Ok(Mapping::Table(seats.into_iter().flatten().collect())),
    }
}
