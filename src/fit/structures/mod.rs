//! Device values from test structures: a transistor's output curves, an OLED's sweep and a strip
//! of supply metal.
//!
//! Every slope is a median of slopes, so a few wild readings do not move it.

#[cfg(test)]
mod export_tests;
mod leak;
mod limit;
mod line;
mod oled;
mod output_curves;
mod strip;
mod sweep;
#[cfg(test)]
mod tests;
mod transistor;

pub(crate) use self::oled::OledFit;
pub(crate) use self::output_curves::CurveKeys;
pub(crate) use self::strip::StripFit;
pub(crate) use self::sweep::SweepKeys;
pub(crate) use self::transistor::TransistorFit;
use crate::Result;
use crate::formats::table::{Columns, Heading, Table};

/// A voltage and a current, in volts and amperes.
pub(crate) type Reading = (f64, f64);

/// Each role, and the columns that play it.
type Roles = Vec<(&'static str, Vec<Heading>)>;

/// How a file was read, for the user to check.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Account {
    /// Which columns were used for what.
    pub columns: String,
    /// What was left out, and why.
    pub remarks: Vec<String>,
}

impl Account {
    /// Reads every record that `read` accepts, or fails as the first does. `read` also gives the
    /// columns that it used for each role.
    fn of<T>(
        records: &[Table],
        read: impl Fn(&Table) -> Result<(T, Roles)>,
    ) -> Result<(Vec<T>, Self)> {
        let (mut all, mut parts, mut remarks, mut refusal) = (vec![], vec![], vec![], None);
        for table in records {
            match read(table) {
                Ok((found, roles)) => {
                    let roles = roles.iter().filter(|(_, columns)| !columns.is_empty());
                    let roles = roles
                        .map(|(role, columns)| format!("{role} from {}", Columns::list(columns)));
                    let origin =
                        table.origin().map_or(String::new(), |part| format!("in {part}, "));
                    parts.push(origin + &roles.collect::<Vec<_>>().join("; "));
                    all.push(found);
                }
                Err(error) => {
                    remarks.push(format!("{} was left out: {error}", table.origin().unwrap_or("")));
                    refusal.get_or_insert(error);
                }
            }
        }
        match refusal {
            Some(error) if all.is_empty() => Err(error),
            _ => Ok((all, Self { columns: parts.join("; "), remarks })),
        }
    }
}

/// The lowest and the highest of some values.
fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)))
}

/// The largest magnitude among some values.
fn reach(values: impl Iterator<Item = f64>) -> f64 {
    values.map(f64::abs).fold(0.0, f64::max)
}

/// Whether a column of voltages moves from row to row, and is not held or now and then stepped.
fn is_swept(columns: &Columns, column: &Heading) -> bool {
    let volts: Vec<f64> = columns.raw(column).filter(|volts| volts.is_finite()).collect();
    let (low, high) = extent(volts.iter().copied());
    let moves = volts.windows(2).filter(|pair| (pair[1] - pair[0]).abs() > 5e-4 * (high - low));
    high - low > 0.05 * reach(volts.iter().copied()) && 3 * moves.count() >= volts.len()
}

/// Keeps the columns that pass a test, unless none does.
fn prefer(columns: &mut Vec<Heading>, test: impl Fn(&Heading) -> bool) {
    if columns.iter().any(&test) {
        columns.retain(test);
    }
}
