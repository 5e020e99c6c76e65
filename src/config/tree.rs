//! A parsed TOML file as one uniform tree, in which every key and value knows where it stands.

use std::ops::Range;

use toml_edit::{Item, TableLike};

/// A range of bytes in the file's text.
pub(super) type Span = Range<usize>;

/// A value and its place in the text.
#[derive(Debug, Clone)]
pub(super) struct Node {
    pub value: Value,
    pub span: Span,
}

/// A TOML value. Inline, dotted and headed tables are all `Table`.
#[derive(Debug, Clone)]
pub(super) enum Value {
    Integer(i64),
    Float(f64),
    Flag(bool),
    Text(String),
    Date,
    List(Vec<Node>),
    Table(Vec<Entry>),
}

/// One key of a table.
#[derive(Debug, Clone)]
pub(super) struct Entry {
    /// The key in lower case.
    pub key: String,
    pub key_span: Span,
    pub node: Node,
}

impl Node {
    /// Converts a table that stands at `span`.
    pub fn from_table(table: &dyn TableLike, span: Span) -> Self {
        let entries = table.iter().map(|(key, item)| {
            let key_span = table.key(key).and_then(|key| key.span()).unwrap_or(span.clone());
            Entry { key: key.to_lowercase(), node: Self::from_item(item, &key_span), key_span }
        });
        Self { value: Value::Table(entries.collect()), span }
    }

    fn from_item(item: &Item, key_span: &Span) -> Self {
        let span = key_span.clone();
        match item {
            Item::Value(value) => Self::from_value(value, key_span),
            Item::Table(table) => Self::from_table(table, span),
            Item::ArrayOfTables(tables) => {
                let nodes = tables
                    .iter()
                    .map(|table| Self::from_table(table, table.span().unwrap_or(span.clone())));
                Self { value: Value::List(nodes.collect()), span }
            }
            Item::None => Self { value: Value::Table(Vec::new()), span },
        }
    }

    fn from_value(value: &toml_edit::Value, key_span: &Span) -> Self {
        use toml_edit::Value as Toml;
        let span = value.span().unwrap_or(key_span.clone());
        let value = match value {
            Toml::Integer(value) => Value::Integer(*value.value()),
            Toml::Float(value) => Value::Float(*value.value()),
            Toml::Boolean(value) => Value::Flag(*value.value()),
            Toml::String(value) => Value::Text(value.value().clone()),
            Toml::Datetime(_) => Value::Date,
            Toml::Array(items) => {
                Value::List(items.iter().map(|item| Self::from_value(item, &span)).collect())
            }
            Toml::InlineTable(table) => return Self::from_table(table, span),
        };
        Self { value, span }
    }

    /// A table's keys; none for any other value.
    pub fn entries(&self) -> &[Entry] {
        if let Value::Table(entries) = &self.value { entries } else { &[] }
    }

    /// A list's items; none for any other value.
    pub fn items(&self) -> &[Node] {
        if let Value::List(items) = &self.value { items } else { &[] }
    }

    /// The value of one of a table's keys.
    pub fn get(&self, key: &str) -> Option<&Node> {
        self.entries().iter().find(|entry| entry.key == key).map(|entry| &entry.node)
    }

    pub fn is_table(&self) -> bool {
        matches!(self.value, Value::Table(_))
    }

    /// A whole number, which may be written `8.0`.
    pub fn integer(&self) -> Option<i64> {
        match self.value {
            Value::Integer(value) => Some(value),
            Value::Float(value) if value.fract() == 0.0 && value.abs() < 9e15 => Some(value as i64),
            _ => None,
        }
    }

    /// A finite number, which may be written `8`.
    pub fn number(&self) -> Option<f64> {
        match self.value {
            Value::Integer(value) => Some(value as f64),
            Value::Float(value) if value.is_finite() => Some(value),
            _ => None,
        }
    }

    pub fn text(&self) -> Option<&str> {
        if let Value::Text(text) = &self.value { Some(text) } else { None }
    }
}
