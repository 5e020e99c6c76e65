//! Numbers for people.

/// A number to about three significant digits (four from 100 up), without needless zeros.
pub(crate) fn readable(value: f64) -> String {
    let size = value.abs();
    if size == 0.0 {
        return "0".into();
    }
    if !(1e-4..1e9).contains(&size) {
        return format!("{value:.2e}").replace(".00e", "e");
    }
    let digits = if size >= 100.0 { 3.0 } else { 2.0 };
    trimmed(value, (digits - size.log10().floor()).max(0.0) as usize)
}

/// A number on a scale that covers `span`, with enough digits to tell it from its neighbours.
pub(super) fn on_scale(value: f64, span: f64) -> String {
    if value.abs() < span * 1e-9 {
        "0".into()
    } else if span < 1e-6 && value.abs() < 1e-4 {
        readable(value)
    } else {
        trimmed(value, (2.0 - span.log10().floor()).clamp(0.0, 12.0) as usize)
    }
}

fn trimmed(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$}");
    if decimals == 0 { text } else { text.trim_end_matches('0').trim_end_matches('.').into() }
}

/// The least and greatest finite values, moved apart if they are equal.
pub(super) fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let finite = values.filter(|value| value.abs() < 1e100);
    let (low, high) =
        finite.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
    if low > high || (low, high) == (0.0, 0.0) {
        (0.0, 1.0)
    } else if high - low <= high.abs() * 1e-9 {
        (low - low.abs() * 0.05, high + high.abs() * 0.05)
    } else {
        (low, high)
    }
}
