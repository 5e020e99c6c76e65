//! Hands out identifiers that are legal and distinct.

use crate::hdl::is_keyword;
use std::collections::{HashMap, HashSet};

/// The identifiers taken in one scope.
#[derive(Default)]
pub(super) struct Names {
    taken: HashSet<String>,
    shared: HashMap<String, String>,
}

impl Names {
    /// `wanted`, or if that is taken or reserved, `wanted` with the lowest free number.
    pub(super) fn claim(&mut self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        let mut number = 1;
        while !self.is_free(&name) {
            name = format!("{wanted}_{number}");
            number += 1;
        }
        self.taken.insert(name.clone());
        name
    }

    /// The same, but the same name each time: for use in inner scopes, where it hides no other.
    pub(super) fn shared(&mut self, wanted: &str) -> String {
        if !self.shared.contains_key(wanted) {
            let name = self.claim(wanted);
            self.shared.insert(wanted.into(), name);
        }
        self.shared[wanted].clone()
    }

    pub(super) fn is_free(&self, name: &str) -> bool {
        !is_keyword(name) && !self.taken.contains(name)
    }
}

/// `StateIdle` or `last_row` as `STATE_IDLE` or `LAST_ROW`.
pub(super) fn shouted(name: &str) -> String {
    let mut text = String::new();
    for letter in name.chars() {
        if letter.is_uppercase() && !text.is_empty() {
            text.push('_');
        }
        text.push(letter.to_ascii_uppercase());
    }
    text
}

/// `[7:0] `, or nothing for one bit.
pub(super) fn range(width: usize) -> String {
    if width == 1 { String::new() } else { format!("[{}:0] ", width - 1) }
}

/// The `parts` that are not empty, with a blank line between each two.
pub(super) fn paragraphs(parts: impl IntoIterator<Item = String>) -> String {
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n")
}

/// A wire that gathers bits which nothing reads, to tell a linter that this is meant.
pub(super) fn sink(name: &str, unused: &[String]) -> String {
    if unused.is_empty() {
        String::new()
    } else {
        format!("  wire {name} = &{{1'b0, {}}};\n", unused.join(", "))
    }
}

/// Breaks lines that are too long at spaces, and indents the rest of each.
pub(super) fn wrapped(text: &str) -> String {
    const LIMIT: usize = 110;
    let mut out = String::with_capacity(text.len());
    for line in text.lines() {
        let body = line.trim_start();
        let indent = &line[..line.len() - body.len()];
        let is_comment = body.starts_with("// ");
        let lead = format!("{indent}{}", if is_comment { "// " } else { "    " });
        let mut length = indent.len();
        out += indent;
        for (index, word) in body.split(' ').enumerate() {
            if index > 0 && length + word.len() >= LIMIT && (is_comment || !body.contains("//")) {
                out.push('\n');
                out += &lead;
                length = lead.len();
            } else if index > 0 {
                out.push(' ');
            }
            out += word;
            length += word.len() + 1;
        }
        out.push('\n');
    }
    out
}
