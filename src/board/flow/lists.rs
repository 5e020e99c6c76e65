//! Spells out the long lists of pins that the templates in `synth/` abbreviate.

/// In double angle brackets, `A#|3` stands for `A2, A1, A0`; `%` counts in two hexadecimal digits.
pub(super) fn spell_out(template: &str) -> String {
    let list = |piece: &str| {
        let (list, rest) = piece.split_once(">>")?;
        let (pattern, count) = list.split_once('|')?;
        let item = |i| pattern.replace('#', &format!("{i}")).replace('%', &format!("{i:02X}"));
        let items: Vec<_> = (0..count.parse::<u8>().ok()?).rev().map(item).collect();
        Some(items.join(", ") + rest)
    };
    template.split("<<").map(|piece| list(piece).unwrap_or_else(|| piece.to_owned())).collect()
}
