//! A liquid crystal's transmittance against the voltage across it.

use std::f64::consts::FRAC_PI_2;

/// Light from 0 (black) to 1 (white). The sign of the voltage does not matter.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Curve {
    /// A retarder between polarisers, `sin²(π/2 · retardation)`. Above its threshold the layer
    /// tilts as `1 - threshold / V`, scaled to be complete at `saturation_v`.
    BuiltIn { normally_white: bool, threshold_v: f64, saturation_v: f64 },
    /// Straight lines between (volts, light): volts rise, and light moves strictly one way.
    Measured(Vec<(f64, f64)>),
}

impl Curve {
    /// The curve through measured (volts, light) points, in any order and any unit of light.
    ///
    /// Only the stretch between the darkest and the brightest point is used. Neighbours that noise
    /// has put out of order are pooled into their mean. `None` if the light does not change.
    pub(crate) fn measured(mut points: Vec<(f64, f64)>) -> Option<Self> {
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let light = |at: &usize| points[*at].1;
        let darkest = (0..points.len()).min_by(|a, b| light(a).total_cmp(&light(b)))?;
        let brightest = (0..points.len()).max_by(|a, b| light(a).total_cmp(&light(b)))?;
        let direction = if darkest < brightest { 1.0 } else { -1.0 };
        let mut stretch = &points[darkest.min(brightest)..=darkest.max(brightest)];
        // A flat end adds voltage and no light.
        while stretch.len() > 2 && stretch[0].1 == stretch[1].1 {
            stretch = &stretch[1..];
        }
        while stretch.len() > 2 && stretch[stretch.len() - 1].1 == stretch[stretch.len() - 2].1 {
            stretch = &stretch[..stretch.len() - 1];
        }

        let mut pools: Vec<(f64, f64, f64)> = Vec::new();
        for &(mut volts, mut light) in stretch {
            let mut weight = 1.0;
            while let Some((v, l, w)) =
                pools.pop_if(|last| last.0 >= volts || (light - last.1) * direction <= 0.0)
            {
                let share = w / (w + weight);
                (volts, light) = (volts + (v - volts) * share, light + (l - light) * share);
                weight += w;
            }
            pools.push((volts, light, weight));
        }
        let (first, last) = (pools.first()?.1, pools.last()?.1);
        let (black, range) = (first.min(last), (last - first).abs());
        let points = pools.iter().map(|&(volts, light, _)| (volts, (light - black) / range));
        (range > 0.0 && range.is_finite()).then(|| Self::Measured(points.collect()))
    }

    /// The curve of a layer that needs `factor` times the voltage for the same light.
    pub(crate) fn stretched(&self, factor: f64) -> Self {
        match *self {
            Self::BuiltIn { normally_white, threshold_v, saturation_v } => Self::BuiltIn {
                normally_white,
                threshold_v: threshold_v * factor,
                saturation_v: saturation_v * factor,
            },
            Self::Measured(ref points) => Self::Measured(
                points.iter().map(|&(volts, light)| (volts * factor, light)).collect(),
            ),
        }
    }

    /// The light with `volts` across the layer.
    pub(crate) fn light(&self, volts: f64) -> f64 {
        match *self {
            Self::BuiltIn { normally_white, threshold_v, saturation_v } => {
                let tilt = (1.0 - threshold_v / volts.abs().max(threshold_v))
                    / (1.0 - threshold_v / saturation_v);
                let tilt = tilt.min(1.0);
                (FRAC_PI_2 * if normally_white { 1.0 - tilt } else { tilt }).sin().powi(2)
            }
            Self::Measured(ref points) => interpolate(points, volts.abs(), |point| point),
        }
    }

    /// The voltage that gives `light`.
    pub(crate) fn volts_for(&self, light: f64) -> f64 {
        match *self {
            Self::BuiltIn { normally_white, threshold_v, saturation_v } => {
                let retardation = light.sqrt().asin() / FRAC_PI_2;
                let tilt = if normally_white { 1.0 - retardation } else { retardation };
                threshold_v / (1.0 - tilt * (1.0 - threshold_v / saturation_v))
            }
            Self::Measured(ref points) => {
                let direction = if points[0].1 < points[1].1 { 1.0 } else { -1.0 };
                interpolate(points, light * direction, |(volts, light)| (light * direction, volts))
            }
        }
    }

    /// The highest voltage that any grey needs.
    pub(crate) fn peak_v(&self) -> f64 {
        self.volts_for(0.0).max(self.volts_for(1.0))
    }
}

/// y at `x`, where `view` makes each point an (x, y) and x rises. Level beyond the ends.
fn interpolate(points: &[(f64, f64)], x: f64, view: impl Fn((f64, f64)) -> (f64, f64)) -> f64 {
    let after = points.partition_point(|&point| view(point).0 < x).clamp(1, points.len() - 1);
    let ((x0, y0), (x1, y1)) = (view(points[after - 1]), view(points[after]));
    y0 + (y1 - y0) * ((x - x0) / (x1 - x0)).clamp(0.0, 1.0)
}
