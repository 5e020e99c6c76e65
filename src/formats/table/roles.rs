//! Which column plays which part in a measurement: the one that a key of the configuration
//! names, or else the one whose name and unit say so.

use super::cell::Separator;
use super::heading::{Heading, Terminal};
use super::layout::quote;
use super::unit::{self, Quantity};
use super::{Choice, Table, at_line};
use crate::{Error, Result};

/// Instruments write 7e22, 9.91e37 or more where they have no reading.
const OVERFLOW: f64 = 1e20;
/// The most columns that a message lists.
const LISTED: usize = 8;

/// A table's columns, with what their headings say.
pub(crate) struct Columns<'a> {
    table: &'a Table,
    pub all: Vec<Heading>,
    /// Why the line above the data does not name the columns, though it looks like a header.
    misfit: Option<String>,
}

impl<'a> Columns<'a> {
    pub fn of(table: &'a Table) -> Self {
        let width = table.width;
        let by_spaces = table.separator == Separator::Spaces;
        let read = |cells: &[String]| -> Vec<Heading> {
            cells.iter().enumerate().map(|(at, cell)| Heading::new(at, cell, "")).collect()
        };
        let named = |cells: &[String]| read(cells).iter().filter(|one| one.is_named).count();
        // Spare names head empty columns, unless spaces have split a name in two.
        let fits = |cells: &[String]| cells.len() == width || (cells.len() > width && !by_spaces);
        let rows: Vec<&[String]> = table.headers.iter().map(|(_, cells)| &cells[..]).collect();
        let units = (0..rows.len().min(3)).find(|&at| {
            // A setting such as `Range, mA` may stand above the names.
            let is_placed = rows[..at].iter().all(|row| named(row) < 2)
                || rows[at].iter().all(|cell| unit::parse(cell).is_some());
            (fits(rows[at]) || !by_spaces) && are_units(rows[at]) && is_placed
        });
        // Further up, a line of prose may by chance have a word for each column.
        let least = if by_spaces { width.div_ceil(2).max(2) } else { 2 };
        let is_header = |&at: &usize| {
            let is_nearest = at == units.map_or(0, |units| units + 1);
            let least = if is_nearest { usize::from(rows[at].len() > width) } else { least };
            Some(at) != units && fits(rows[at]) && named(rows[at]) >= least
        };
        let names = (0..rows.len()).rev().filter(is_header).max_by_key(|&at| named(rows[at]));
        let cell = |row: Option<usize>, index: usize| {
            row.and_then(|row| rows[row].get(index)).map_or("", String::as_str)
        };
        let heading = |index: usize| {
            // A Keithley 2450 follows each column of values with a column of their unit.
            let beside = table.first_row.get(index + 1).map_or("", String::as_str);
            let has_beside = cell(names, index + 1).eq_ignore_ascii_case("unit");
            let unit = if has_beside { beside } else { cell(units, index) };
            let unit = unit.trim_matches(['(', ')', '[', ']', ' ']);
            Heading::new(index, cell(names.or(units), index), unit)
        };
        let matters = |one: &Heading| {
            let is_scaled = unit::parse(&one.unit).is_some_and(|unit| unit.1 != 1.0);
            let is_gate = one.terminal == Some(Terminal::Gate);
            is_scaled || (one.is_named && (!by_spaces || is_gate || one.stem.contains("err")))
        };
        let misfit = rows.first().filter(|row| {
            names.or(units).is_none() && row.len() > 1 && read(row).iter().any(matters)
        });
        let misfit = misfit.map(|row| {
            format!("the header names {} columns, and the rows have {width} values", row.len())
        });
        Self { table, all: (0..width).map(heading).collect(), misfit }
    }

    /// Whether the file gives its columns neither names nor units.
    pub fn is_bare(&self) -> bool {
        self.misfit.is_none() && self.all.iter().all(|one| one.text.is_empty())
    }

    /// The columns of a quantity, at the terminals that `wanted` accepts. Only the most plainly
    /// named are given, so `Id` hides `Id smoothed`.
    pub fn named(
        &self,
        quantity: Quantity,
        wanted: impl Fn(Option<Terminal>) -> bool,
    ) -> Vec<Heading> {
        let mut found = self.all.clone();
        found.retain(|one| {
            // `ID` over whole numbers identifies a row.
            let counts = || self.raw(one).all(|value| value >= 1.0 && value.fract() == 0.0);
            one.quantity == Some(quantity)
                && wanted(one.terminal)
                && self.raw(one).any(f64::is_finite)
                && !(one.text == "ID" && counts())
        });
        let rank = |one: &Heading| (!one.is_named, one.qualifiers);
        let best = found.iter().map(rank).min();
        found.retain(|one| Some(rank(one)) == best);
        found
    }

    /// The columns that a key names, by heading or by number, and perhaps with a unit as
    /// `3 in mA`. `None` if the key is not set.
    pub fn chosen(&self, choice: &Choice) -> Result<Option<Vec<Heading>>> {
        let letters = |text: &str| {
            super::header::narrow(text).to_lowercase().replace(|c: char| " _[]()".contains(c), "")
        };
        let find = |name: &str| -> Vec<Heading> {
            let name = letters(name);
            let tests: [&dyn Fn(&Heading) -> bool; 4] = [
                &|one| name.parse() == Ok(one.index + 1),
                &|one| letters(&one.text) == name,
                &|one| letters(&one.text).strip_suffix(&letters(&one.unit)) == Some(name.as_str()),
                &|one| one.stem == name,
            ];
            let matching = |test: &&dyn Fn(&Heading) -> bool| -> Vec<Heading> {
                self.all.iter().filter(|one| test(one)).cloned().collect()
            };
            tests.iter().map(matching).find(|found| !found.is_empty()).unwrap_or_default()
        };
        let mut all = Vec::new();
        for name in &choice.names {
            let mut found = find(name);
            if let Some((name, unit)) = name.rsplit_once(" in ").filter(|_| found.is_empty()) {
                found = find(name);
                found.iter_mut().for_each(|one| one.unit = unit.into());
            }
            if found.is_empty() {
                return Err(self.refuse(&format!("has no column {}", quote(name)), choice));
            }
            all.extend(found);
        }
        Ok((!all.is_empty()).then_some(all))
    }

    /// The one column for a role: the key's, or else the best of `candidates`.
    pub fn optional(
        &self,
        role: &str,
        choice: &Choice,
        candidates: Vec<Heading>,
    ) -> Result<Option<Heading>> {
        let mut found = self.chosen(choice)?.unwrap_or(candidates);
        let plainest = found.iter().map(|one| one.rarity).min();
        found.retain(|one| Some(one.rarity) == plainest);
        if found.windows(2).any(|pair| !self.raw(&pair[0]).eq(self.raw(&pair[1]))) {
            let cause = format!("{} could each be {role}", Self::list(&found));
            return Err(self.refuse(&cause, choice));
        }
        Ok(found.into_iter().next())
    }

    /// Like [`Columns::optional`], for a role that must be filled.
    pub fn one(&self, role: &str, choice: &Choice, candidates: Vec<Heading>) -> Result<Heading> {
        self.optional(role, choice, candidates)?.ok_or_else(|| self.missing(role, choice))
    }

    /// A column's values in the base unit of `quantity`; NaN where it has no reading. A voltage
    /// or a current without a unit is in volts or amperes.
    pub fn values(&self, column: &Heading, quantity: Quantity, key: &Choice) -> Result<Vec<f64>> {
        let is_implied = column.unit.is_empty() && quantity != Quantity::Density;
        let scale = match unit::parse(&column.unit) {
            _ if is_implied || !quantity.is_electrical() => 1.0,
            Some((written, scale)) if written == quantity => scale,
            _ => {
                let (units, example) = match quantity {
                    Quantity::Voltage => ("V or mV", "V"),
                    Quantity::Current => ("A, mA, µA, nA or pA", "A"),
                    _ => ("a unit such as mA/cm2 or A/m2", "mA/cm2"),
                };
                let found = match column.unit.as_str() {
                    "" => "has no unit".into(),
                    unit => format!("is in {}", quote(unit)),
                };
                return Err(self.error(format!(
                    "{} {found}; it must be in {units}. If it is, set `{}` = \"{} in {example}\"",
                    column.label(),
                    key.key,
                    column.index + 1
                )));
            }
        };
        Ok(self.raw(column).map(|value| value * scale).collect())
    }

    /// A column's values as they were written; NaN where it has no reading.
    pub fn raw(&self, column: &Heading) -> impl Iterator<Item = f64> + Clone + use<'a> {
        let table: &'a Table = self.table;
        let values = table.values[column.index..].iter().step_by(table.width);
        values.map(|&value| if value.abs() < OVERFLOW { value } else { f64::NAN })
    }

    /// Columns as a message names them.
    pub fn list(columns: &[Heading]) -> String {
        let labels: Vec<String> = columns.iter().take(LISTED).map(Heading::label).collect();
        match columns.len().saturating_sub(LISTED) {
            0 => labels.join(", "),
            more => format!("{} and {more} more", labels.join(", ")),
        }
    }

    /// The refusal of a table in which no column can be seen to play `role`.
    pub fn missing(&self, role: &str, choice: &Choice) -> Error {
        let mut empty = self.all.clone();
        empty.retain(|one| one.is_named && !self.raw(one).any(f64::is_finite));
        let mut cause = format!("no column's name or unit marks it as {role}");
        if !empty.is_empty() {
            cause = format!(
                "{} holds no plain numbers, and no other {}",
                Self::list(&empty),
                &cause[3..]
            );
        }
        self.refuse(&cause, choice)
    }

    /// A refusal that lists the columns and names the key that would settle the matter.
    pub fn refuse(&self, cause: &str, choice: &Choice) -> Error {
        let found = match &self.misfit {
            Some(misfit) => misfit.clone(),
            None if self.is_bare() => format!("there are {} columns without names", self.all.len()),
            None => format!("the columns are {}", Self::list(&self.all)),
        };
        self.error(format!("{cause}; {found}. Set `{}` to a name or a number", choice.key))
    }

    fn error(&self, cause: String) -> Error {
        let line = self.table.headers.first().filter(|_| !self.is_bare()).map_or(0, |row| row.0);
        at_line(&self.table.path, line, cause)
    }
}

/// Whether at least half of a row's cells are units, and no other is a column's name.
fn are_units(cells: &[String]) -> bool {
    let written = cells.iter().filter(|cell| !cell.is_empty() && *cell != "-");
    let (units, others): (Vec<_>, Vec<_>) = written.partition(|cell| unit::parse(cell).is_some());
    let is_name = |cell: &&String| Heading::new(0, cell, "").quantity.is_some();
    units.len() >= others.len().max(1) && !others.iter().any(is_name)
}
