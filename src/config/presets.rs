//! The commented configurations in `sims/`, built into the binary.

/// Each preset's name and text, by name.
pub(crate) const PRESETS: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/presets.rs"));

/// The text of the preset called `name`.
pub(crate) fn find(name: &str) -> Option<&'static str> {
    PRESETS.iter().find(|preset| preset.0.eq_ignore_ascii_case(name)).map(|preset| preset.1)
}

/// A preset's first line, which says what it is.
pub(crate) fn description(text: &str) -> &str {
    text.lines().next().unwrap_or_default().trim_start_matches(['#', ' '])
}
