//! Resolves the text that rust-hdl keeps of a field access, such as `lane[2*i+1]$sum$next`.

use super::declare::{Symbol, Symbols};
use super::expr::Refusal;

/// The loop indices in force, innermost last.
pub(super) type Indices = Vec<(String, i64)>;

/// The path of the symbol that `text` names, with every index worked out.
pub(super) fn resolve(text: &str, symbols: &Symbols, indices: &Indices) -> Result<String, Refusal> {
    let mut text: String = text.split_whitespace().collect();
    if text.contains("self$") {
        text = text.replace("&", "").replace("mutself$", "").replace("self$", "");
    }
    let mut parser = Parser { rest: text.trim_end_matches("$next"), symbols, indices };
    match parser.path() {
        Some(path) if parser.rest.is_empty() => Ok(path),
        _ => Err(format!(
            "cannot resolve `{}`: an index must be made of literals, loop indices and constants, \
             and a name must be in its list",
            text.replace('$', ".")
        )),
    }
}

struct Parser<'a> {
    rest: &'a str,
    symbols: &'a Symbols,
    indices: &'a Indices,
}

impl<'a> Parser<'a> {
    fn eat(&mut self, token: &str) -> bool {
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn word(&mut self) -> &'a str {
        let end = self.rest.find(|c: char| !c.is_alphanumeric() && c != '_');
        let (word, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        self.rest = rest;
        word
    }

    fn path(&mut self) -> Option<String> {
        let mut path = self.word().to_owned();
        loop {
            if self.eat("$index()") {
                return Some(path);
            } else if self.eat("$") {
                path = format!("{path}${}", self.word());
            } else if self.eat("[") {
                path = format!("{path}${}", self.key(&path)?);
                self.eat("]").then_some(())?;
            } else {
                return Some(path);
            }
        }
    }

    /// A position, a name, or a name and an offset.
    fn key(&mut self, list: &str) -> Option<i64> {
        let has_offset = self.eat("(\"");
        if !has_offset && !self.eat("\"") {
            return self.sum();
        }
        let name = self.word();
        let Symbol::Names(names) = self.symbols.get(list)? else { return None };
        let mut position = names.iter().position(|other| other == name)? as i64;
        self.eat("\"").then_some(())?;
        if has_offset {
            self.eat(",").then_some(())?;
            position += self.sum()?;
            self.eat(")").then_some(())?;
        }
        (names.get(usize::try_from(position).ok()?)? == name).then_some(position)
    }

    fn sum(&mut self) -> Option<i64> {
        let mut value = self.product()?;
        loop {
            if self.eat("+") {
                value += self.product()?;
            } else if self.eat("-") {
                value -= self.product()?;
            } else {
                return Some(value);
            }
            // Rust works an index out as a `usize`, from the left.
            (value >= 0).then_some(())?;
        }
    }

    fn product(&mut self) -> Option<i64> {
        let mut value = self.factor()?;
        loop {
            if self.eat("*") {
                value = value.checked_mul(self.factor()?)?;
            } else if self.eat("/") {
                value = value.checked_div(self.factor()?)?;
            } else if self.eat("%") {
                value = value.checked_rem(self.factor()?)?;
            } else {
                return Some(value);
            }
        }
    }

    fn factor(&mut self) -> Option<i64> {
        if self.eat("(") {
            let value = self.sum()?;
            return self.eat(")").then_some(value);
        }
        let before = self.rest;
        let path = self.path()?;
        if before[..before.len() - self.rest.len()].ends_with("$index()") {
            let Symbol::Constant(constant) = self.symbols.get(&path)? else { return None };
            return constant.constant();
        }
        let index = self.indices.iter().rev().find(|(name, _)| *name == path);
        index.map(|(_, value)| *value).or_else(|| path.parse().ok())
    }
}
