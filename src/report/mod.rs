//! What a run tells the user: a summary, `report.json` and a self-contained page.
//!
//! ```text
//! let mut report = Report::new("Cross-talk on demo");
//! report.summary("320×240 pixels, 2 frames");
//! report.comparison("peak_error_percent", "Peak error", "%", 2.6, 0.04);
//! report.pictures("Pictures", [Picture::new("Target", frame, 8).saved_as("target.png")]);
//! report.maps("Error", "% of white", [Map::new("Before", columns, rows, errors)]);
//! report.plot(Plot::new("Centre column", "Row", "Light").series("Before", light));
//! report.write(&folder)?;
//! println!("{}", report.terminal());
//! ```

mod map;
mod number;
mod page;
mod picture;
mod plot;
#[cfg(test)]
mod tests;

use serde_json::{Value, json};

pub(crate) use self::map::Map;
pub(crate) use self::number::readable;
pub(crate) use self::picture::{Picture, gamma_coded};
pub(crate) use self::plot::Plot;
use crate::Result;
use crate::formats::output::OutputFolder;

/// The version of `report.json`.
const FORMAT: u32 = 1;

/// The findings of one run.
///
/// The page shows the summary, warnings and figures first, then everything else in the order in
/// which it was added. All text is plain text.
#[derive(Debug, Clone, Default)]
pub(crate) struct Report {
    title: String,
    summary: Vec<String>,
    conclusion: Option<String>,
    notes: Vec<String>,
    warnings: Vec<String>,
    figures: Vec<Figure>,
    data: serde_json::Map<String, Value>,
    blocks: Vec<Block>,
    attachments: Vec<(String, Vec<u8>)>,
}

#[derive(Debug, Clone)]
struct Figure {
    key: String,
    label: String,
    unit: String,
    before: Option<Value>,
    value: Value,
}

#[derive(Debug, Clone)]
enum Block {
    Paragraph(String),
    Pictures { title: String, pictures: Vec<Picture>, small: bool },
    Maps { title: String, unit: String, maps: Vec<Map> },
    Plot(Plot),
    Table { title: String, header: Vec<String>, rows: Vec<Vec<String>> },
}

impl Report {
    /// An empty report.
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), ..Self::default() }
    }

    /// A line of the summary, for the terminal and the top of the page.
    pub fn summary(&mut self, line: impl Into<String>) -> &mut Self {
        self.summary.push(line.into());
        self
    }

    /// Says what was found, where the first comparison is not of having the design or not.
    pub fn conclusion(&mut self, sentence: String) {
        self.conclusion = Some(sentence);
    }

    /// Heads the summary with any conclusion, or else with the first comparison as a sentence.
    pub fn conclude(&mut self) {
        if let Some(sentence) = self.conclusion.take() {
            return self.summary.insert(0, sentence);
        }
        let first = self.figures.iter().find_map(|figure| Some((figure, figure.before.as_ref()?)));
        let Some((Figure { label, unit, value, .. }, before)) = first else { return };
        let amount = |value| format!("{} {unit}", show(value)).trim_end().to_owned();
        let sentence = format!(
            "{label}: {} without this design, and {} with it.",
            amount(before),
            amount(value)
        );
        self.summary.insert(0, sentence);
    }

    /// Lists the `settings` of a configuration on the page, and in `report.json`.
    pub fn settings(&mut self, settings: Value) {
        fn rows(key: String, value: &Value) -> Vec<Vec<String>> {
            let Value::Object(keys) = value else {
                return vec![vec![key[1..].into(), value.to_string()]];
            };
            keys.iter().flat_map(|(inner, value)| rows(format!("{key}.{inner}"), value)).collect()
        }
        self.table("Settings", &["Key", "Value"], rows(String::new(), &settings));
        self.paragraph("Every other key has its default.").data("settings", settings);
    }

    /// Something worth knowing about how to read the result.
    pub fn note(&mut self, text: impl Into<String>) -> &mut Self {
        self.notes.push(text.into());
        self
    }

    /// Something the user should act on.
    pub fn warning(&mut self, text: impl Into<String>) -> &mut Self {
        self.warnings.push(text.into());
        self
    }

    /// One result: a number, flag, text or `None`. It is `key` at the top of `report.json`.
    pub fn figure(
        &mut self,
        key: &str,
        label: &str,
        unit: &str,
        value: impl Into<Value>,
    ) -> &mut Self {
        let (key, label, unit) = (key.into(), label.into(), unit.into());
        self.figures.push(Figure { key, label, unit, before: None, value: value.into() });
        self
    }

    /// A result without and with the technique: `key: {before, after}` in `report.json`.
    pub fn comparison(
        &mut self,
        key: &str,
        label: &str,
        unit: &str,
        before: impl Into<Value>,
        after: impl Into<Value>,
    ) -> &mut Self {
        let (key, label, unit) = (key.into(), label.into(), unit.into());
        self.figures.push(Figure {
            key,
            label,
            unit,
            before: Some(before.into()),
            value: after.into(),
        });
        self
    }

    /// Anything more for `report.json` alone, as `key` at its top.
    pub fn data(&mut self, key: &str, value: impl Into<Value>) -> &mut Self {
        self.data.insert(key.into(), value.into());
        self
    }

    /// Text on the page, under whatever was added last.
    pub fn paragraph(&mut self, text: impl Into<String>) -> &mut Self {
        self.push(Block::Paragraph(text.into()))
    }

    /// A few pictures side by side.
    pub fn pictures(
        &mut self,
        title: &str,
        pictures: impl IntoIterator<Item = Picture>,
    ) -> &mut Self {
        self.row(title, Vec::from_iter(pictures), false)
    }

    /// Many small pictures, such as subframes.
    pub fn gallery(
        &mut self,
        title: &str,
        pictures: impl IntoIterator<Item = Picture>,
    ) -> &mut Self {
        self.row(title, Vec::from_iter(pictures), true)
    }

    fn row(&mut self, title: &str, pictures: Vec<Picture>, small: bool) -> &mut Self {
        self.push(Block::Pictures { title: title.into(), pictures, small })
    }

    /// Maps side by side on one labelled colour scale. If any value is negative the scale is
    /// symmetric about zero, as errors need; otherwise it runs from the least to the greatest.
    pub fn maps(
        &mut self,
        title: &str,
        unit: &str,
        maps: impl IntoIterator<Item = Map>,
    ) -> &mut Self {
        self.push(Block::Maps {
            title: title.into(),
            unit: unit.into(),
            maps: Vec::from_iter(maps),
        })
    }

    /// A plot or a histogram.
    pub fn plot(&mut self, plot: Plot) -> &mut Self {
        self.push(Block::Plot(plot))
    }

    /// A table on the page. [`readable`] formats numbers for it.
    pub fn table(
        &mut self,
        title: &str,
        header: &[&str],
        rows: impl IntoIterator<Item = Vec<String>>,
    ) -> &mut Self {
        let header = header.iter().map(|&name| name.into()).collect();
        self.push(Block::Table { title: title.into(), header, rows: Vec::from_iter(rows) })
    }

    /// A file to write beside the report.
    pub fn attach(&mut self, name: impl Into<String>, bytes: Vec<u8>) -> &mut Self {
        self.attachments.push((name.into(), bytes));
        self
    }

    fn push(&mut self, block: Block) -> &mut Self {
        self.blocks.push(block);
        self
    }

    /// The title, summary, figures, notes and warnings, to print.
    pub fn terminal(&self) -> String {
        let width =
            self.figures.iter().map(|figure| figure.label.chars().count()).max().unwrap_or(0);
        let mut lines = vec![self.title.clone()];
        lines.extend(self.summary.iter().map(|line| format!("  {line}")));
        lines.extend(self.figures.iter().map(|figure| {
            let [before, value, unit] = figure.shown();
            format!("  {:width$}  {before}{value} {unit}", figure.label).trim_end().to_owned()
        }));
        lines.extend(self.notes.iter().map(|note| format!("  note: {note}")));
        lines.extend(self.warnings.iter().map(|warning| format!("  warning: {warning}")));
        lines.join("\n")
    }

    /// The contents of `report.json`. A number that is not finite is `null`.
    pub fn json(&self) -> Value {
        let mut json = json!({ "format": FORMAT, "title": self.title });
        let mut legend = json!({});
        for Figure { key, label, unit, before, value } in &self.figures {
            json[key] = match before {
                Some(before) => json!({ "before": before, "after": value }),
                None => value.clone(),
            };
            legend[key] = json!({ "label": label, "unit": unit });
        }
        for (key, value) in &self.data {
            json[key] = value.clone();
        }
        json["summary"] = json!(self.summary);
        json["notes"] = json!(self.notes);
        json["warnings"] = json!(self.warnings);
        json["legend"] = legend;
        json
    }

    /// Writes `report.json`, `report.html`, the attachments, and the pictures and maps with names.
    pub fn write(&self, folder: &OutputFolder) -> Result<()> {
        for block in &self.blocks {
            match block {
                Block::Pictures { pictures, .. } => {
                    pictures.iter().try_for_each(|picture| picture.save(folder))?
                }
                Block::Maps { maps, .. } => map::save(maps, folder)?,
                _ => {}
            }
        }
        self.attachments.iter().try_for_each(|(name, bytes)| folder.write(name, bytes))?;
        folder.write("report.json", format!("{:#}\n", self.json()))?;
        folder.write("report.html", page::render(self)?)
    }
}

impl Figure {
    /// The value before with an arrow, the value, and the unit. Each may be empty.
    fn shown(&self) -> [String; 3] {
        let before = self.before.as_ref().map(|before| format!("{} → ", show(before)));
        let has_unit = !self.value.is_null() || self.before.is_some();
        let unit = if has_unit { self.unit.clone() } else { String::new() };
        [before.unwrap_or_default(), show(&self.value), unit]
    }
}

fn show(value: &Value) -> String {
    match value {
        Value::Null => "n/a".into(),
        Value::Bool(flag) => if *flag { "yes" } else { "no" }.into(),
        Value::String(text) => text.clone(),
        Value::Number(number) if number.is_f64() => readable(number.as_f64().unwrap_or(f64::NAN)),
        other => other.to_string(),
    }
}
