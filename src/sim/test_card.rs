//! The built-in picture.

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
