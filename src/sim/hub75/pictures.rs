//! The pictures by which an owner finds out how a wall is wired.

use crate::Frame;
use crate::cores::outputs::hub75::Wall;

/// The digits 0 to 9, as 5 rows of 3 bits.
const DIGITS: [u16; 10] =
    [0o75557, 0o26227, 0o71747, 0o71717, 0o55711, 0o74717, 0o74757, 0o71111, 0o75757, 0o75717];

/// A picture from each pixel's red, green and blue, in eighths of the largest code.
fn painted(wall: &Wall, bits: usize, colour: impl Fn([usize; 2]) -> [u32; 3]) -> Frame {
    let [columns, rows] = wall.picture();
    let code = |eighths: u32| (eighths * ((1 << bits) - 1)).div_ceil(8) as u16;
    Frame::from_fn(columns, rows, 3, |x, y, channel| code(colour([x, y])[channel]))
}

/// On every module: a red top row, a green left column, a blue bottom row, a white diagonal, and in
/// yellow its chain and its place from the controller, both counted from 1.
pub(crate) fn wiring(wall: &Wall, bits: usize) -> Frame {
    let [width, height] = wall.rotation.size(wall.module);
    painted(wall, bits, |pixel| {
        let (seat, x, y) = (wall.seat(pixel), pixel[0] % width, pixel[1] % height);
        let place = (wall.length() - seat.position).div_ceil(wall.module_length());
        let label = format!("{}-{place}", seat.chain + 1);
        let written =
            x.checked_sub(width.saturating_sub(4 * label.len() + 1)).zip(y.checked_sub(2));
        let is_ink = written.filter(|&(x, y)| x % 4 < 3 && y < 5).is_some_and(|(x, y)| {
            let glyph =
                |letter: char| letter.to_digit(10).map_or(0o00700, |digit| DIGITS[digit as usize]);
            label.chars().nth(x / 4).map_or(0, glyph) >> (14 - 3 * y - x % 4) & 1 != 0
        });
        match () {
            _ if y == 0 => [6, 0, 0],
            _ if x == 0 => [0, 6, 0],
            _ if y == height - 1 => [0, 0, 6],
            _ if is_ink => [6, 6, 0],
            _ if x == y => [6, 6, 6],
            _ => [0, 0, 0],
        }
    })
}

/// The first line of each module's shift register, whatever mapping is configured. Its colour
/// changes every 8 positions, and the first of each 8 is the brightest.
pub(crate) fn ruler(wall: &Wall, bits: usize) -> Frame {
    const COLOURS: [[u32; 3]; 7] =
        [[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 0], [0, 1, 1], [1, 0, 1], [1, 1, 1]];
    painted(wall, bits, |pixel| {
        let seat = wall.seat(pixel);
        let position = seat.position % wall.module_length();
        let level = if position.is_multiple_of(8) { 8 } else { 3 };
        COLOURS[position / 8 % COLOURS.len()]
            .map(|on| on * level * u32::from(seat.half + seat.address == 0))
    })
}
