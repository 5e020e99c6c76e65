//! Finding where a sensor was full, whatever its depth and however its codes are aligned.

/// A pile of values at the top is compared with this many of the values next below it.
const NEIGHBOURS: usize = 8;

/// 1 for each value at which the sensor was full, and 0 for the others; empty if there is none.
/// `top` is the greatest code that the file can hold.
pub(super) fn marks(plane: &[f32], top: Option<f32>) -> Vec<u8> {
    // The greatest values, from the greatest down, each with its count.
    let mut highest: Vec<(f32, usize)> = Vec::new();
    let mut floor = 0.0;
    for &value in plane {
        if value >= floor && value.is_finite() {
            match highest.binary_search_by(|known| value.total_cmp(&known.0)) {
                Ok(at) => highest[at].1 += 1,
                Err(at) => highest.insert(at, (value, 1)),
            }
            highest.truncate(NEIGHBOURS + 1);
            floor = highest.get(NEIGHBOURS).map_or(0.0, |least| least.0);
        }
    }
    let Some((&(greatest, count), below)) = highest.split_first() else { return Vec::new() };
    // A black level or a flat field moves the ceiling, but values still pile up against it.
    let is_pile = below.len() == NEIGHBOURS
        && floor > 0.8 * greatest
        && count * NEIGHBOURS > 6 * below.iter().map(|value| value.1).sum::<usize>();
    let is_full = Some(greatest) == top || is_full_scale(greatest, top.unwrap_or(65535.0));
    if count < 2 || !(is_full || is_pile) {
        return Vec::new();
    }
    plane.iter().map(|&value| u8::from(value == greatest)).collect()
}

/// Whether `code` is 8 or more ones, at the right or at the left of a word that holds `top`.
fn is_full_scale(code: f32, top: f32) -> bool {
    let (whole, word_bits) = (code as u64, top.log2().round() as u32);
    let shift = whole.trailing_zeros().min(63);
    let ones = (whole >> shift).trailing_ones();
    code.fract() == 0.0
        && ones >= 8
        && ones == whole.count_ones()
        && (shift == 0 || shift + ones == word_bits)
}
