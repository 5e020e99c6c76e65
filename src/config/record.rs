//! A configuration's settings as data, for the files that record what they were made from.

use super::tree::{Node, Value};
use serde_json::{Value as Json, json};

/// The keys and values under `node` as the file has them, with the keys in lower case.
pub(super) fn json(node: &Node) -> Json {
    match &node.value {
        Value::Integer(value) => json!(value),
        Value::Float(value) => json!(value),
        Value::Flag(value) => json!(value),
        Value::Text(value) => json!(value),
        Value::Date => Json::Null,
        Value::List(items) => items.iter().map(json).collect(),
        Value::Table(entries) => entries.iter().map(|e| (e.key.clone(), json(&e.node))).collect(),
    }
}
