//! What a column's heading says: `DrainI(2)`, `I_DS Error (A)`, `SMU-1 Voltage (V)`.
//!
//! A heading is a unit and some words. The first word that names a quantity counts; a second
//! begins a remark, as in `Id at Vg 2 V`.

use super::layout::quote;
use super::unit::{self, Quantity, is_among};

/// The transistor's electrode that a voltage or a current belongs to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Terminal {
    Drain,
    Gate,
    Source,
    Bulk,
}

/// The words for each quantity, the plainest first.
const QUANTITIES: [(Quantity, &str); 6] = [
    (Quantity::Voltage, "voltage volts vrms v u volt bias spannung tension vf uf 电压 電圧"),
    (Quantity::Current, "current i amps curr strom courant if 电流 電流"),
    (Quantity::Density, "j density currentdensity stromdichte 电流密度 電流密度"),
    (Quantity::Luminance, "luminance l lv lum brightness leuchtdichte 亮度 輝度"),
    (Quantity::Transmittance, "transmittance transmission transmittivity trans t 透过率 透過率"),
    (Quantity::Light, "light intensity intensität photo photodiode photocurrent pd detector"),
];
/// Each terminal's names, and its subscripts.
const TERMINALS: [(Terminal, &str, &str); 4] = [
    (Terminal::Drain, "drain 漏极 汲極 ドレイン", "d ds sd"),
    (Terminal::Gate, "gate 栅极 閘極 ゲート", "g gs sg bg tg"),
    (Terminal::Source, "source 源极 源極 ソース", "s"),
    (Terminal::Bulk, "bulk body substrate sub", "b bs"),
];
/// Words that make a column something other than a reading.
const DERIVED: &str = "err error errors fehler std stdev stddev dev deviation sigma σ δ delta se \
    sem unc uncertainty noise var variance limit compliance range status sqrt log ln fit ratio \
    leak leakage efficiency efficacy eqe time timestamp index temperature resistance gm gds";
/// Words that tell nothing about a column.
const FILLERS: &str = "measured meas measure reading applied mean avg average in at of";
const SETPOINTS: &str = "set setpoint setting programmed forced";

/// One column, as its heading describes it.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Heading {
    /// Counted from 0.
    pub index: usize,
    /// As it was written; empty if the column has none.
    pub text: String,
    pub quantity: Option<Quantity>,
    pub terminal: Option<Terminal>,
    /// What remains of the name, such as `2` or `smu1`. The columns of one group share it.
    pub tag: String,
    /// As it was written; empty if there is none.
    pub unit: String,
    /// The name's letters, without its unit and its numbers.
    pub stem: String,
    /// How many words qualify the name. `Id` is preferred to `Id smoothed`.
    pub(super) qualifiers: usize,
    /// The place of its word in [`QUANTITIES`].
    pub(super) rarity: usize,
    /// Whether the name, and not only the unit, gave the quantity.
    pub(super) is_named: bool,
}

impl Heading {
    /// Reads a heading. `unit_below` is from a row of units, or empty.
    pub(super) fn new(index: usize, text: &str, unit_below: &str) -> Self {
        let (name, unit) = split_unit(text);
        let mut heading = Self { index, text: text.into(), ..Self::default() };
        heading.unit = if unit.is_empty() { unit_below } else { unit }.into();
        if heading.unit == "-" {
            heading.unit.clear();
        }
        heading.read_name(&name);
        let by_unit = Quantity::of_unit(&heading.unit);
        heading.is_named = heading.quantity.is_some()
            || (name.contains('=') && by_unit == Some(Quantity::Current));
        heading.quantity = match (heading.quantity, by_unit) {
            // In `Vg = 2 (V)` the unit is the remark's.
            (None, Some(Quantity::Voltage)) if name.contains('=') => None,
            (None, _) | (Some(_), Some(Quantity::Other)) => by_unit,
            // `Vg 2 V (µA)` is the current at that gate voltage.
            (Some(Quantity::Voltage), Some(Quantity::Current))
                if heading.terminal == Some(Terminal::Gate) =>
            {
                heading.terminal = None;
                by_unit
            }
            (Some(Quantity::Current), Some(Quantity::Density | Quantity::Light)) => by_unit,
            (named, _) => named,
        };
        heading
    }

    fn read_name(&mut self, name: &str) {
        let mut words = words(name);
        let is_number = |word: &str| word.starts_with(|first: char| first.is_ascii_digit());
        self.stem = words.concat().replace(|letter: char| !letter.is_alphabetic(), "");
        let mut is_derived = name.contains(['±', '√']) || name.contains("+/-");
        // Of a condition such as `V_G = 2 V`, only the number counts.
        if let Some(at) = words.iter().position(|word| word == "=") {
            let value = words[at + 1..].iter().take_while(|word| is_number(word)).count();
            if words.get(at + 1 + value).is_some_and(|word| is_among(word, "v mv")) {
                words.remove(at + 1 + value);
            }
            let has_subscript = at >= 2 && is_among(&words[at - 2], "v u");
            words.drain(at.saturating_sub(1 + usize::from(has_subscript))..=at);
        }
        let mut in_remark = false;
        self.qualifiers = usize::from(name.contains('|'));
        for (at, word) in words.iter().map(String::as_str).enumerate() {
            let before = at.checked_sub(1).map_or("", |before| words[before].as_str());
            let is_subscript = before.len() == 1 && self.quantity.is_some();
            let terminal = TERMINALS.iter().find(|(_, names, subscripts)| {
                is_among(word, names) || (is_subscript && is_among(word, subscripts))
            });
            let is_unit = word == "v"
                && is_number(before)
                && (self.quantity.is_some() || words[..at].iter().all(|word| is_number(word)));
            let named = quantity(word).filter(|_| !is_unit);
            // A source-drain current is the drain's.
            let is_free = (self.terminal.is_none() || before == "source") && !in_remark;
            if let Some(terminal) = terminal.filter(|_| is_free) {
                self.terminal = Some(terminal.0);
            } else if is_among(word, DERIVED) || word == "sd" || (word == "d" && at == 0) {
                is_derived = true;
            } else if let Some((quantity, terminal, rarity)) = named.filter(|_| !in_remark) {
                // `Current density` is no current, and `Vg 2 V Id` no voltage.
                let follows_gate = quantity == Quantity::Current
                    && self.quantity == Some(Quantity::Voltage)
                    && self.terminal == Some(Terminal::Gate);
                let refines = follows_gate
                    || quantity == Quantity::Density
                    || (quantity == Quantity::Light
                        && self.quantity.is_some_and(Quantity::is_electrical));
                in_remark = self.quantity.is_some() && !refines;
                if !in_remark {
                    (self.quantity, self.rarity) = (Some(quantity), rarity);
                    self.terminal = self.terminal.filter(|_| !follows_gate).or(terminal);
                }
            } else if is_among(word, SETPOINTS) {
                self.qualifiers += 1;
            } else if is_number(word) {
                self.tag += word;
            } else if !in_remark && !is_among(word, FILLERS) && !is_among(word, "v =") {
                self.tag += word;
                self.qualifiers += 1;
            }
        }
        if is_derived {
            self.quantity = Some(Quantity::Other);
        }
    }

    /// The column as a message names it.
    pub fn label(&self) -> String {
        if self.text.is_empty() { format!("column {}", self.index + 1) } else { quote(&self.text) }
    }
}

/// The quantity and terminal in one word, such as `current`, `vds` or `draini`, and its rarity.
fn quantity(word: &str) -> Option<(Quantity, Option<Terminal>, usize)> {
    let plain = |word: &str| {
        QUANTITIES.iter().find_map(|(quantity, words)| {
            Some((*quantity, words.split(' ').position(|known| known == word)?))
        })
    };
    if let Some((quantity, rarity)) = plain(word) {
        return Some((quantity, None, rarity));
    }
    let word = word.strip_prefix("abs").unwrap_or(word);
    word.char_indices().skip(1).find_map(|(at, _)| {
        let (first, second) = word.split_at(at);
        let of_transistor = TERMINALS.iter().find_map(|(terminal, names, subscripts)| {
            let follows = is_among(first, "v u i j")
                && (is_among(second, names) || is_among(second, subscripts));
            let part = if follows { first } else { is_among(first, names).then_some(second)? };
            Some((part, Some(*terminal)))
        });
        // A Keithley 4200 calls a resistor's ends A and B.
        let of_diode = (is_among(first, "anode cathode a b") && is_among(second, "v i"))
            .then_some((second, None));
        let (part, terminal) = of_transistor.or(of_diode)?;
        plain(part).map(|(quantity, rarity)| (quantity, terminal, rarity))
    })
}

/// A name's words in lower case. Digits, a capital after a small letter and `=` each begin one.
fn words(name: &str) -> Vec<String> {
    let mut words: Vec<String> = Vec::new();
    let mut before = ' ';
    for letter in name.chars() {
        let continues = before.is_alphanumeric()
            && letter.is_alphanumeric()
            && before.is_numeric() == letter.is_numeric()
            && !(before.is_lowercase() && letter.is_uppercase() && (before, letter) != ('m', 'V'))
            && before != 'Δ';
        match words.last_mut() {
            Some(word) if continues => word.extend(letter.to_lowercase()),
            _ if letter.is_alphanumeric() || letter == '=' => {
                words.push(letter.to_lowercase().collect());
            }
            _ => {}
        }
        before = letter;
    }
    words
}

/// A heading's name and its unit: `I (mA)`, `I [mA] (2)`, `I/mA`, `i_ma` or `I in mA`.
fn split_unit(text: &str) -> (String, &str) {
    let mut unknown = None;
    for (open, _) in text.match_indices(['(', '[']) {
        let mut depth = 0;
        let length = text[open..].find(|letter| {
            depth += i32::from("([".contains(letter)) - i32::from(")]".contains(letter));
            depth == 0
        });
        let close = length.map_or(text.len(), |length| open + length);
        let inside = text[open + 1..close].trim();
        let name = format!("{} {}", &text[..open], &text[close..]);
        // Origin writes a subscript as `\-(DS)`.
        if text[..open].ends_with(['-', '+']) {
            continue;
        }
        if unit::parse(inside).is_some() {
            return (name, inside);
        }
        if !is_remark(inside) {
            unknown = unknown.or(Some((name, inside)));
        }
    }
    if let Some(found) = unknown {
        return found;
    }
    for (at, mark) in text.match_indices(['/', '_', ' ', ',']) {
        let (name, last) = (&text[..at], text[at + 1..].trim());
        let is_unit = match unit::parse(last) {
            None => mark == "/" && !is_remark(last),
            // Not `Id at 2 V`, `Channel A` or `V_s`.
            Some((Quantity::Voltage, _)) => {
                !name.ends_with(char::is_numeric) || (last.len() > 1 && !name.contains('='))
            }
            Some((Quantity::Current, _)) => mark != " " || !last.eq_ignore_ascii_case("a"),
            Some((Quantity::Other, _)) => mark == "/",
            Some(_) => true,
        };
        if is_unit {
            return (name.into(), last);
        }
    }
    // A prefix must not be lost, whatever marks stand around it.
    let is_scaled = |word: &&str| {
        (word.ends_with('A') || (word.ends_with('V') && !text.contains('=')))
            && unit::parse(word).is_some_and(|unit| unit.1 != 1.0)
    };
    let word = text.split(|letter: char| !letter.is_alphanumeric()).find(is_scaled);
    word.map_or((text.into(), ""), |word| (text.replacen(word, " ", 1), word))
}

/// Whether text in brackets is surely no unit: `2`, `Vg = 2 V`, `SMU1`, `measured`.
fn is_remark(text: &str) -> bool {
    let is_known = |word: &String| {
        let is_word = word.len() > 2
            && !["amp", "volt", "pp", "milli", "micro", "nano"]
                .iter()
                .any(|unit| word.contains(unit));
        word.starts_with(char::is_numeric)
            || is_word
            || is_among(word, "v ch at d g ds gs sd se")
            || quantity(word).is_some_and(|named| named.1.is_some())
    };
    // Origin marks its columns X and Y.
    text.contains('=')
        || is_among(text, "X Y")
        || (!text.contains(['^', '/']) && words(text).iter().all(is_known))
}
