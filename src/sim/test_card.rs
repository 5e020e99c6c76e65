//! The built-in pictures.

use crate::Frame;
use crate::pipeline::Common;

/// Colour bars above a grey ramp, above a white disc and a black one on a field that shades from
/// colour to colour.
pub(crate) fn test_card(common: &Common) -> Frame {
    let format = common.format;
    let white = f64::from((1u32 << common.input_bits) - 1);
    let aspect = format.columns as f64 / format.rows as f64;
    Frame::from_fn(format.columns, format.rows, format.channels, |column, row, channel| {
        let x = (column as f64 + 0.5) / format.columns as f64;
        let y = (row as f64 + 0.5) / format.rows as f64;
        let within = |centre: f64| ((x - centre) * aspect).hypot(y - 0.7) < 0.2 * aspect.min(1.0);
        let bar = 7 - (x * 8.0) as usize;
        let level = match format.channels {
            1 if y < 0.25 => bar as f64 / 7.0,
            _ if y < 0.25 => 0.85 * (bar >> [1, 2, 0][channel] & 1) as f64,
            _ if y < 0.4 => x,
            _ if within(0.27) => 1.0,
            _ if within(0.73) => 0.0,
            _ => [0.3 + 0.5 * x, 0.95 - 0.6 * y, 0.8 - 0.5 * x][channel],
        };
        (level * white).round() as u16
    })
}

/// Lower-case letters and then digits, each five columns of eight dots with the top one lowest.
#[rustfmt::skip]
const GLYPHS: [u64; 36] = [
    0x20_54_54_54_78, 0x7F_48_44_44_38, 0x38_44_44_44_28, 0x38_44_44_48_7F, 0x38_54_54_54_18,
    0x08_7E_09_01_02, 0x18_A4_A4_A4_7C, 0x7F_08_04_04_78, 0x00_44_7D_40_00, 0x40_80_84_7D_00,
    0x7F_10_28_44_00, 0x00_41_7F_40_00, 0x7C_04_78_04_78, 0x7C_08_04_04_78, 0x38_44_44_44_38,
    0xFC_24_24_24_18, 0x18_24_24_24_FC, 0x7C_08_04_04_08, 0x48_54_54_54_24, 0x04_3F_44_40_20,
    0x3C_40_40_20_7C, 0x1C_20_40_20_1C, 0x3C_40_30_40_3C, 0x44_28_10_28_44, 0x1C_A0_A0_A0_7C,
    0x44_64_54_4C_44, 0x3E_51_49_45_3E, 0x00_42_7F_40_00, 0x42_61_51_49_46, 0x21_41_45_4B_31,
    0x18_14_12_7F_10, 0x27_45_45_45_39, 0x3C_4A_49_49_30, 0x01_71_09_05_03, 0x36_49_49_49_36,
    0x06_49_49_29_1E,
];

/// Lines of white text on black, drawn at the panel's own pixels in cells of 6×11. A panel of
/// 128×64 has five lines.
pub(crate) fn text_card(common: &Common) -> Frame {
    const TEXT: &[u8] = b"the quick brown fox 1jumps over a lazy dogpack my box with 2345\
                          dozen big liquor jugsbattery 67 volume 890 ";
    const CELL: (usize, usize) = (6, 11);
    let format = common.format;
    let (letters, lines) = ((format.columns / CELL.0).max(1), (format.rows / CELL.1).max(1));
    let top = format.rows.saturating_sub(lines * CELL.1) / 2;
    let is_lit = |column: usize, row: usize| {
        let (line, y) = (row / CELL.1, row % CELL.1);
        let (letter, x) = (column / CELL.0, column % CELL.0);
        let glyph = match TEXT[(line * letters + letter) % TEXT.len()] {
            code @ b'a'..=b'z' => GLYPHS[usize::from(code - b'a')],
            code @ b'0'..=b'9' => GLYPHS[usize::from(26 + code - b'0')],
            _ => 0,
        };
        line < lines && letter < letters && x < 5 && y < 8 && glyph >> (8 * (4 - x) + y) & 1 == 1
    };
    let white = ((1u32 << common.input_bits) - 1) as u16;
    Frame::from_fn(format.columns, format.rows, format.channels, |column, row, _| {
        white * u16::from(row >= top && is_lit(column, row - top))
    })
}
