//! What a column can hold, and the units that tell it.

/// A thing that is measured.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Quantity {
    /// In volts.
    Voltage,
    /// In amperes.
    Current,
    /// Current over area, in A/m².
    Density,
    /// In any unit, like the two that follow.
    Luminance,
    Transmittance,
    /// A reading in proportion to light, such as an intensity or a photodiode's signal.
    Light,
    /// A time, a resistance, an efficiency, the error of another column, and so on.
    Other,
}

impl Quantity {
    /// What a unit measures, if it is a known one.
    pub fn of_unit(written: &str) -> Option<Self> {
        parse(written).map(|unit| unit.0)
    }

    /// Whether a value means nothing without its unit.
    pub(super) fn is_electrical(self) -> bool {
        matches!(self, Self::Voltage | Self::Current | Self::Density)
    }
}

const PREFIXES: [(&str, f64); 9] = [
    ("", 1.0),
    // Nothing here is measured in mega-anything, so `MA` is `mA` in capitals.
    ("m", 1e-3),
    ("milli", 1e-3),
    ("u", 1e-6),
    ("micro", 1e-6),
    ("n", 1e-9),
    ("nano", 1e-9),
    ("p", 1e-12),
    ("f", 1e-15),
];
const VOLTS: &str = "v volt volts vrms rms vdc voltdc";
const AMPERES: &str = "a amp amps ampere amperes adc ampdc";
const AREAS: [(&str, f64); 4] = [("cm", 1e-4), ("mm", 1e-6), ("um", 1e-12), ("m", 1.0)];
const LUMINANCE: &str = "cd/m2 cdm-2 nit nits";
const LIGHT: &str = "% au arb arbu arbunit arbunits counts lux lx";
const OTHER: &str = "s ms us ns sec ohm ohms kohm ω kω °c k hz khz nm um cd/a lm/w pf a/v 1/v";

/// Whether `word` is one of the words that spaces separate in `list`.
pub(super) fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

/// What a unit measures, and how many volts, amperes or A/m² it is.
pub(super) fn parse(written: &str) -> Option<(Quantity, f64)> {
    // Origin writes a superscript as `\+(2)`.
    let unit = written.to_lowercase().replace(|mark| " .^·*\\+(){}[]$".contains(mark), "");
    let unit = unit.replace(['µ', 'μ'], "u").replace('²', "2").replace(['⁻', '−'], "-");
    let prefixed = |unit: &str, names: &str| {
        let fits = |prefix: &str| unit.strip_prefix(prefix).is_some_and(|u| is_among(u, names));
        PREFIXES.iter().find(|(prefix, _)| fits(prefix)).map(|&(_, scale)| scale)
    };
    let density = AREAS.iter().find_map(|(length, area)| {
        let current = unit.strip_suffix(&format!("/{length}2"));
        let current = current.or_else(|| unit.strip_suffix(&format!("{length}-2")))?;
        Some((Quantity::Density, prefixed(current, AMPERES)? / area))
    });
    let others =
        [(LUMINANCE, Quantity::Luminance), (LIGHT, Quantity::Light), (OTHER, Quantity::Other)];
    let other = others.iter().find(|(list, _)| is_among(&unit, list)).map(|known| (known.1, 1.0));
    let volts = prefixed(&unit, VOLTS).map(|scale| (Quantity::Voltage, scale));
    let amperes = prefixed(&unit, AMPERES).map(|scale| (Quantity::Current, scale));
    volts.or(amperes).or(density).or(other)
}
