//! A configuration file's text, the keys that were asked of it, and errors that point into it.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use codespan_reporting::diagnostic::{Diagnostic, Label};
use codespan_reporting::files::SimpleFile;
use codespan_reporting::term;

use super::Section;
use super::tree::{Entry, Node, Span};
use crate::formats::text;
use crate::{Error, Result};

/// The newest version of the configuration format that this build reads.
const FORMAT: i64 = 1;
const MAX_BYTES: u64 = 1 << 20;

/// A key or section that the program asked for, whether or not the file has it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct KnownKey {
    /// The dotted key, without list positions: `uniformity.measurements.level`.
    pub key: String,
    /// The allowed values in words, or `None` for a section.
    pub allowed: Option<String>,
    /// The default as it would be written in the file.
    pub default: Option<String>,
}

/// A parsed configuration file.
///
/// Read values through [`Document::root`], then call [`Document::finish`] to refuse the keys that
/// were never asked for. Keep the document to [`Document::locate`] later errors.
#[derive(Debug, Clone)]
pub(crate) struct Document {
    path: PathBuf,
    text: String,
    tree: Node,
    known: Arc<Mutex<Vec<KnownKey>>>,
}

impl Document {
    /// Reads and parses a file.
    pub fn open(path: &Path) -> Result<Self> {
        Self::parse(&text::read(path, MAX_BYTES)?, path)
    }

    /// Parses `text`. `path` names it in errors and anchors the paths in it.
    pub fn parse(text: &str, path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let toml = toml_edit::Document::parse(text).map_err(|error| {
            let message = format!("this is not valid TOML: {}", error.message().trim());
            let hint = error.span().and_then(|span| syntax_hint(text, span.start));
            render(path, text, error.span(), &message, hint.map(String::from))
        })?;
        let tree = Node::from_table(toml.as_table(), 0..0);
        let document = Self { path: path.into(), text: text.into(), tree, known: Arc::default() };
        let format = document.root().integer("format", 1..=i64::MAX, FORMAT)?;
        if format > FORMAT {
            let reason = format!(
                "this file has format {format}, and this paneldrive reads format {FORMAT}; \
                 install a newer paneldrive"
            );
            return Err(document.root().error("format", reason));
        }
        Ok(document)
    }

    /// The same file as if it ended in `more`.
    pub fn followed_by(&self, more: &str) -> Result<Self> {
        Self::parse(&format!("{}{more}", self.text), &self.path)
    }

    /// The file's path.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The settings that the file gives.
    pub fn settings(&self) -> serde_json::Value {
        super::record::json(&self.tree)
    }

    /// The top level of the file.
    pub fn root(&self) -> Section<'_> {
        Section::root(self, &self.tree)
    }

    /// Refuses the first key or section that nobody asked for.
    pub fn finish(&self) -> Result<()> {
        self.refuse_unknown(&self.tree, "")
    }

    /// Points an [`Error::Setting`] at its key's line, or at its section's if the key took its
    /// default. Other errors pass unchanged. The key may hold positions: `a.list[1].file`.
    pub fn locate(&self, error: Error) -> Error {
        let Error::Setting { key, .. } = &error else { return error };
        let (mut node, mut span, mut note) = (&self.tree, None, None);
        for step in key.split(['.', '[', ']']).filter(|step| !step.is_empty()) {
            let found =
                step.parse().map_or_else(|_| node.get(step), |at| node.items().get::<usize>(at));
            // An entry has either `file` or `files`, and errors name the first.
            let Some(found) = found.or_else(|| node.get("files").filter(|_| step == "file")) else {
                note = Some(format!("`{key}` is not set in this file, so it has its default"));
                break;
            };
            (node, span) = (found, Some(found.span.clone()));
        }
        self.diagnose(span, &error.to_string(), note)
    }

    /// Every key and section asked for so far, in order.
    pub fn known_keys(&self) -> Vec<KnownKey> {
        self.known().clone()
    }

    fn known(&self) -> MutexGuard<'_, Vec<KnownKey>> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn is_known(&self, key: &str) -> bool {
        self.known().iter().any(|known| known.key == key)
    }

    pub(super) fn record(&self, known: KnownKey) {
        if !self.is_known(&known.key) {
            self.known().push(known);
        }
    }

    pub(super) fn diagnose(
        &self,
        span: Option<Span>,
        message: &str,
        notes: impl IntoIterator<Item = String>,
    ) -> Error {
        render(&self.path, &self.text, span, message, notes)
    }

    fn refuse_unknown(&self, node: &Node, section: &str) -> Result<()> {
        for (index, entry) in node.entries().iter().enumerate() {
            let key = dotted(section, &entry.key);
            if entry.key.contains('.') || !self.is_known(&key) {
                return Err(self.unknown(section, entry));
            }
            if node.entries()[..index].iter().any(|earlier| earlier.key == entry.key) {
                let note = "letter case does not tell keys apart".to_owned();
                let message = format!("`{key}` is given twice");
                return Err(self.diagnose(Some(entry.key_span.clone()), &message, [note]));
            }
            self.refuse_unknown(&entry.node, &key)?;
        }
        node.items().iter().try_for_each(|item| self.refuse_unknown(item, section))
    }

    fn unknown(&self, section: &str, entry: &Entry) -> Error {
        let known = self.known_keys();
        let split =
            known.iter().map(|known| known.key.rsplit_once('.').unwrap_or(("", &known.key)));
        let (here, elsewhere): (Vec<_>, Vec<_>) = split.partition(|(home, _)| *home == section);
        let names: Vec<&str> = here.iter().map(|(_, name)| *name).collect();
        let moved = elsewhere.iter().find(|(_, name)| *name == entry.key);
        let hint = match (moved, nearest(&entry.key, names.iter().copied())) {
            (Some(("", name)), _) => Some(format!("`{name}` belongs at the top level of the file")),
            (Some((home, name)), _) => Some(format!("`{name}` belongs in [{home}]")),
            (None, near) => near.map(|name| format!("did you mean `{name}`?")),
        };
        let allowed = format!("with these settings, allowed here: {}", names.join(", "));
        let what = if entry.node.is_table() { "section" } else { "key" };
        let message = format!("unknown {what} `{}`", dotted(section, &entry.key));
        self.diagnose(Some(entry.key_span.clone()), &message, hint.into_iter().chain([allowed]))
    }
}

/// `section.key`, or `key` at the top level.
pub(super) fn dotted(section: &str, key: &str) -> String {
    if section.is_empty() { key.into() } else { format!("{section}.{key}") }
}

/// The candidate that `word` is most likely a misspelling or a shortening of.
pub(crate) fn nearest<'a>(
    word: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let word: String = word.to_lowercase().chars().take(100).collect();
    let likeness = |candidate: &str| {
        let shortened = word.len() >= 3 && candidate.contains(&word);
        strsim::normalized_damerau_levenshtein(&word, candidate).max(if shortened {
            0.6
        } else {
            0.0
        })
    };
    let scored = candidates.into_iter().map(|candidate| (likeness(candidate), candidate));
    scored.filter(|(score, _)| *score >= 0.6).max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
}

/// Advice for the slips that people make when they type TOML.
fn syntax_hint(text: &str, at: usize) -> Option<&'static str> {
    let start = text.get(..at)?.rfind('\n').map_or(0, |newline| newline + 1);
    let line = text[start..].lines().next()?.split('#').next()?;
    let value = line.split_once('=').map_or("", |(_, value)| value.trim());
    if line.contains(['“', '”', '‘', '’', '„']) {
        Some("use straight quotes (\"), not typographic ones")
    } else if line.contains(['\u{a0}', '\u{202f}', '\u{200b}']) {
        Some("this line has a non-breaking or invisible space; type it again")
    } else if value.contains('\\') {
        Some("write a path with forward slashes, or between single quotes")
    } else if value.contains(',') && value.replacen(',', ".", 1).parse::<f64>().is_ok() {
        Some("write numbers with a decimal point and no thousands separator")
    } else {
        None
    }
}

fn render(
    path: &Path,
    text: &str,
    span: Option<Span>,
    message: &str,
    notes: impl IntoIterator<Item = String>,
) -> Error {
    let notes: Vec<String> = notes.into_iter().collect();
    let mut rendered = String::new();
    let drawn = span.is_some_and(|span| {
        let diagnostic = Diagnostic::error()
            .with_message(message)
            .with_label(Label::primary((), span))
            .with_notes(notes.clone());
        let file = SimpleFile::new(path.display().to_string(), text);
        term::emit_to_string(&mut rendered, &term::Config::default(), &file, &diagnostic).is_ok()
    });
    if !drawn {
        let notes: String = notes.iter().map(|note| format!("\n  = {note}")).collect();
        return Error::file(path, format!("{message}{notes}"));
    }
    // The command line puts "error: " before every kind of error itself.
    Error::input(rendered.trim_start_matches("error: ").trim_end())
}
