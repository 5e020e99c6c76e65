//! The light of every code of a driver, from readings at a few.

/// The fewest readings above black that give a curve.
const LEAST_READINGS: usize = 3;
/// A reading may fall below a darker code's by this share of that, and of white, and be noise.
const NOISE: [f64; 2] = [0.03, 0.001];

/// The light of each code of `bits`, from 0 to 1, and how many readings were left out because they
/// did not rise. A reading is a code over the top code, and a luminance in any unit.
///
/// Black's luminance is taken off all others. Between readings the curve is a cubic in the
/// logarithms that never falls, and below the darkest it is a power law.
pub(crate) fn curve(mut readings: Vec<(f64, f64)>, bits: u32) -> Result<(Vec<f64>, usize), String> {
    readings.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mean = |same: &[(f64, f64)]| {
        (same[0].0, same.iter().map(|at| at.1).sum::<f64>() / same.len() as f64)
    };
    let readings = Vec::from_iter(readings.chunk_by(|a, b| a.0 == b.0).map(mean));
    let black = readings.first().filter(|at| at.0 == 0.0).map_or(0.0, |at| at.1);
    let white =
        readings.last().filter(|at| at.0 == 1.0).ok_or("has no reading at the top code")?.1 - black;
    if white <= 0.0 {
        return Err("the top code is no brighter than black".into());
    }
    let (mut rising, mut left_out, mut dark) = (Vec::<(f64, f64)>::new(), 0, 0.0);
    for &(signal, luminance) in &readings {
        let (light, reached) = ((luminance - black) / white, rising.last().map_or(0.0, |at| at.1));
        if light < reached * (1.0 - NOISE[0]) - NOISE[1] {
            return Err(format!("the luminance falls at {:.1} % of the top code", 100.0 * signal));
        } else if light > reached {
            rising.push((signal, light));
        } else if rising.is_empty() {
            dark = signal;
        } else {
            left_out += 1;
        }
    }
    if rising.len() < LEAST_READINGS {
        return Err(format!(
            "needs at least {LEAST_READINGS} codes that rise above black; nine are better"
        ));
    }
    let points = Vec::from_iter(rising.iter().map(|at| ((at.0 - dark).ln(), at.1.ln())));
    let chords =
        Vec::from_iter(points.windows(2).map(|at| (at[1].1 - at[0].1) / (at[1].0 - at[0].0)));
    // The harmonic mean of the chords on either side keeps the cubic from overshooting.
    let slope = |at: usize| {
        2.0 / (chords[at.saturating_sub(1)].recip() + chords[at.min(chords.len() - 1)].recip())
    };
    let top = f64::from((1u32 << bits) - 1);
    let light = |code: u32| {
        let x = (f64::from(code) / top - dark).max(0.0).ln();
        match points.partition_point(|point| point.0 <= x) {
            0 => points[0].1 + chords[0] * (x - points[0].0),
            above if above == points.len() => points[above - 1].1,
            above => {
                let (low, width) = (points[above - 1], points[above].0 - points[above - 1].0);
                let (t, chord) = ((x - low.0) / width, chords[above - 1]);
                let bend = (slope(above - 1) - chord) * (1.0 - t) - (slope(above) - chord) * t;
                low.1 + width * t * (chord + (1.0 - t) * bend)
            }
        }
    };
    Ok(((0..1 << bits).map(|code| light(code).exp().min(1.0)).collect(), left_out))
}
