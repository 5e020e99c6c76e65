//! Typed access to the keys of one section of a configuration.
//!
//! A plain getter takes a default; `optional_*` gives `None` for an absent key; `required_*`
//! refuses its absence. Ask for keys in lower case: the file may use any.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use super::document::{Document, KnownKey, dotted, nearest};
use super::tree::{Node, Span, Value};
use crate::{Error, Result};

/// A table of the configuration, possibly absent, in which case every key has its default.
#[derive(Debug, Clone)]
pub(crate) struct Section<'a> {
    document: &'a Document,
    node: Option<&'a Node>,
    /// The dotted name, without list positions.
    name: String,
    /// The dotted name with list positions, as [`Document::locate`] takes it.
    place: String,
    /// For an absent section, a section of the file that looks like a misspelling of it.
    misspelling: Option<(String, Span)>,
}

/// What a key accepts.
pub(super) struct Rule<'r, T> {
    /// The allowed values in words.
    pub allowed: String,
    /// The words to suggest for a misspelt value.
    pub words: Vec<&'r str>,
    pub parse: Parse<'r, T>,
}

type Parse<'r, T> = Box<dyn Fn(&Node) -> Option<T> + 'r>;

impl<'r, T> Rule<'r, T> {
    pub fn new(allowed: impl Into<String>, parse: impl Fn(&Node) -> Option<T> + 'r) -> Self {
        Self { allowed: allowed.into(), words: Vec::new(), parse: Box::new(parse) }
    }
}

impl<'a> Section<'a> {
    pub(super) fn root(document: &'a Document, node: &'a Node) -> Self {
        let (name, place) = Default::default();
        Self { document, node: Some(node), name, place, misspelling: None }
    }

    /// The section `key`, or `None` if the file does not have it.
    pub fn child(&self, key: &str) -> Result<Option<Self>> {
        let child = self.child_or_empty(key)?;
        Ok(child.node.is_some().then_some(child))
    }

    /// The section `key`; if the file does not have it, one in which every key has its default.
    pub fn child_or_empty(&self, key: &str) -> Result<Self> {
        match self.ask(key, None, None) {
            Some(node) if !node.is_table() => {
                Err(self.error(key, format!("must be a section: write [{}]", self.key(key))))
            }
            node => Ok(self.nested(key, dotted(&self.place, key), node)),
        }
    }

    /// The tables of `key = [{ .. }, { .. }]` or of `[[key]]`; none if the key is absent.
    pub fn list(&self, key: &str) -> Result<Vec<Self>> {
        let allowed = "a list of tables, such as [{ key = value }]";
        let Some(node) = self.ask(key, Some(allowed), None) else { return Ok(Vec::new()) };
        let place = dotted(&self.place, key);
        if node.is_table() {
            return Ok(vec![self.nested(key, place, Some(node))]);
        }
        if !matches!(node.value, Value::List(_)) || !node.items().iter().all(Node::is_table) {
            return Err(self.refuse(key, node, allowed, &[]));
        }
        let items = node.items().iter().enumerate();
        Ok(items.map(|(at, item)| self.nested(key, format!("{place}[{at}]"), Some(item))).collect())
    }

    /// Whether the file sets `key`. This does not count as asking for it.
    pub fn has(&self, key: &str) -> bool {
        self.node.is_some_and(|node| node.get(key).is_some())
    }

    /// An error at the line of `key`, for a rule that involves more than the key's own range.
    pub fn error(&self, key: &str, reason: impl Display) -> Error {
        self.document.locate(Error::setting(dotted(&self.place, key), reason.to_string()))
    }

    /// A path written in the configuration, made relative to the configuration's folder.
    pub(super) fn resolve(&self, path: &str) -> PathBuf {
        let folder = self.document.path().parent().unwrap_or(Path::new(""));
        let written = folder.join(path);
        // A configuration written on Windows may use backslashes.
        if written.exists() { written } else { folder.join(path.replace('\\', "/")) }
    }

    pub(super) fn optional<T>(
        &self,
        key: &str,
        rule: &Rule<T>,
        default: Option<String>,
    ) -> Result<Option<T>> {
        let node = self.ask(key, Some(&rule.allowed), default);
        node.map(|node| self.check(key, node, rule)).transpose()
    }

    pub(super) fn required<T>(&self, key: &str, rule: &Rule<T>) -> Result<T> {
        self.optional(key, rule, None)?.ok_or_else(|| self.missing(key, &rule.allowed))
    }

    /// A list of values. A single value is repeated `channels` times, or is a list of one.
    pub(super) fn several<T: Clone>(
        &self,
        key: &str,
        rule: &Rule<T>,
        channels: Option<usize>,
        default: Option<String>,
    ) -> Result<Option<Vec<T>>> {
        let allowed = match channels {
            Some(_) => format!("{}, or a list of one for each channel", rule.allowed),
            None => format!("a list, each item {}", rule.allowed),
        };
        let Some(node) = self.ask(key, Some(&allowed), default) else { return Ok(None) };
        let Value::List(items) = &node.value else {
            return Ok(Some(vec![self.check(key, node, rule)?; channels.unwrap_or(1)]));
        };
        if let Some(channels) = channels.filter(|&channels| channels != items.len()) {
            let reason = format!(
                "has {} values; give a single value, or a list of {channels}: one for each channel",
                items.len()
            );
            return Err(self.error(key, reason));
        }
        items.iter().map(|item| self.check(key, item, rule)).collect::<Result<_>>().map(Some)
    }

    pub(super) fn missing(&self, key: &str, allowed: &str) -> Error {
        if let Some((message, span)) = self.misspelling_of(key) {
            return self.document.diagnose(Some(span), &message, None);
        }
        let span = self.node.filter(|_| !self.name.is_empty()).map(|node| node.span.clone());
        let message = format!("`{}` is missing, and has no default", self.key(key));
        self.document.diagnose(span, &message, [format!("allowed: {allowed}")])
    }

    fn key(&self, key: &str) -> String {
        dotted(&self.name, key)
    }

    fn nested(&self, key: &str, place: String, node: Option<&'a Node>) -> Self {
        let misspelling = if node.is_none() { self.misspelling_of(key) } else { None };
        Self { document: self.document, node, name: self.key(key), place, misspelling }
    }

    fn misspelling_of(&self, key: &str) -> Option<(String, Span)> {
        let Some(node) = self.node else { return self.misspelling.clone() };
        let mut strangers =
            node.entries().iter().filter(|entry| !self.document.is_known(&self.key(&entry.key)));
        let entry = strangers.find(|entry| nearest(&entry.key, [key]).is_some())?;
        let what = if entry.node.is_table() { "section" } else { "key" };
        let message = format!("unknown {what} `{}`; did you mean `{key}`?", self.key(&entry.key));
        Some((message, entry.key_span.clone()))
    }

    fn ask(&self, key: &str, allowed: Option<&str>, default: Option<String>) -> Option<&'a Node> {
        let allowed = allowed.map(String::from);
        self.document.record(KnownKey { key: self.key(key), allowed, default });
        self.node?.get(key)
    }

    fn check<T>(&self, key: &str, node: &Node, rule: &Rule<T>) -> Result<T> {
        (rule.parse)(node).ok_or_else(|| self.refuse(key, node, &rule.allowed, &rule.words))
    }

    fn refuse(&self, key: &str, node: &Node, allowed: &str, words: &[&str]) -> Error {
        let hint = node.text().and_then(|text| match nearest(text, words.iter().copied()) {
            Some(word) => Some(format!("did you mean \"{word}\"?")),
            None => ((words.is_empty() || allowed.starts_with("a number"))
                && text.parse::<f64>().is_ok())
            .then(|| "write a number without quotes".to_owned()),
        });
        let message = format!("`{}` must be {allowed}", self.key(key));
        self.document.diagnose(Some(node.span.clone()), &message, hint)
    }
}
