//! Resolves the text that rust-hdl keeps of a field access, such as `lane[2*i+1]$sum$next`.

use super::declare::{Symbol, Symbols};
use super::expr::Refusal;
use super::{Formula, Subscripts};

/// The loops around a statement.
#[derive(Default)]
pub(super) struct Loops {
    /// Each index by name, innermost last: a counter, or in a loop that is unrolled a number.
    pub(super) indices: Vec<(String, Formula)>,
    /// The value of each counter.
    pub(super) counters: Vec<i64>,
}

impl Loops {
    pub(super) fn index(&self, name: &str) -> Option<&Formula> {
        self.indices.iter().rev().find(|index| index.0 == name).map(|index| &index.1)
    }
}

/// A field access with every index worked out.
pub(super) struct Access {
    /// The path of the symbol.
    pub(super) path: String,
    /// How the indices were worked out, if from a counter.
    pub(super) subscripts: Option<Subscripts>,
}

impl Access {
    /// A member of the group that this is, by the rest of its path.
    pub(super) fn member(&self, rest: &str) -> Self {
        let in_group = |own: Subscripts| Subscripts { lane: Formula::Number(0), ..own };
        Self {
            path: format!("{}{rest}", self.path),
            subscripts: self.subscripts.clone().map(in_group),
        }
    }
}

pub(super) fn resolve(text: &str, symbols: &Symbols, loops: &Loops) -> Result<Access, Refusal> {
    let mut text: String = text.split_whitespace().collect();
    if text.contains("self$") {
        text = text.replace("&", "").replace("mutself$", "").replace("self$", "");
    }
    let mut parser = Parser { rest: text.trim_end_matches("$next"), symbols, loops };
    match parser.path() {
        Some(access) if parser.rest.is_empty() => Ok(access),
        _ => Err(format!(
            "cannot resolve `{}`: an index must be made of literals, loop indices and constants, \
             and a name must be in its list",
            text.replace('$', ".")
        )),
    }
}

/// The values of the list of constants that `path` is one of.
pub(super) fn list_around(path: &str, symbols: &Symbols) -> Option<Vec<i64>> {
    let (list, position) = path.rsplit_once('$')?;
    position.parse::<usize>().ok()?;
    let entry = |position: usize| match symbols.get(&format!("{list}${position}"))? {
        Symbol::Constant(constant) => constant.constant(),
        _ => None,
    };
    Some((0..).map_while(entry).collect())
}

struct Parser<'a> {
    rest: &'a str,
    symbols: &'a Symbols,
    loops: &'a Loops,
}

impl<'a> Parser<'a> {
    fn eat(&mut self, token: &str) -> bool {
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn operator(&mut self, among: &[char]) -> Option<char> {
        let op = self.rest.chars().next().filter(|op| among.contains(op))?;
        self.rest = &self.rest[1..];
        Some(op)
    }

    fn word(&mut self) -> &'a str {
        let end = self.rest.find(|c: char| !c.is_alphanumeric() && c != '_');
        let (word, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        self.rest = rest;
        word
    }

    fn path(&mut self) -> Option<Access> {
        let (mut path, mut subscripts) = (self.word().to_owned(), None::<Subscripts>);
        while !self.eat("$index()") {
            if self.eat("$") {
                path = format!("{path}${}", self.word());
            } else if self.eat("[") {
                let lane = self.key(&path)?;
                path = format!("{path}${}", lane.value(&self.loops.counters)?);
                let position = subscripts.map_or(lane.clone(), |earlier| earlier.position);
                subscripts = Some(Subscripts { position, lane });
                self.eat("]").then_some(())?;
            } else {
                break;
            }
        }
        let subscripts =
            subscripts.filter(|both| !both.position.is_number() || !both.lane.is_number());
        Some(Access { path, subscripts })
    }

    /// A position, a name, or a name and an offset.
    fn key(&mut self, list: &str) -> Option<Formula> {
        let has_offset = self.eat("(\"");
        if !has_offset && !self.eat("\"") {
            return self.sum();
        }
        let name = self.word();
        let Symbol::Names(names) = self.symbols.get(list)? else { return None };
        let mut position = Formula::Number(names.iter().position(|other| other == name)? as i64);
        self.eat("\"").then_some(())?;
        if has_offset {
            self.eat(",").then_some(())?;
            position = position.with('+', self.sum()?)?;
            self.eat(")").then_some(())?;
        }
        let at = usize::try_from(position.value(&self.loops.counters)?).ok()?;
        (names.get(at)? == name).then_some(position)
    }

    fn sum(&mut self) -> Option<Formula> {
        let mut sum = self.product()?;
        while let Some(op) = self.operator(&['+', '-']) {
            sum = sum.with(op, self.product()?)?;
            // Rust works an index out as a `usize`, from the left.
            (sum.value(&self.loops.counters)? >= 0).then_some(())?;
        }
        Some(sum)
    }

    fn product(&mut self) -> Option<Formula> {
        let mut product = self.factor()?;
        while let Some(op) = self.operator(&['*', '/', '%']) {
            product = product.with(op, self.factor()?)?;
        }
        Some(product)
    }

    fn factor(&mut self) -> Option<Formula> {
        if self.eat("(") {
            let value = self.sum()?;
            return self.eat(")").then_some(value);
        }
        let before = self.rest;
        let Access { path, .. } = self.path()?;
        if before[..before.len() - self.rest.len()].ends_with("$index()") {
            let Symbol::Constant(constant) = self.symbols.get(&path)? else { return None };
            return constant.constant().map(Formula::Number);
        }
        self.loops.index(&path).cloned().or_else(|| path.parse().ok().map(Formula::Number))
    }
}
