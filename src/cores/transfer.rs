//! The curves by which a code stands for light.

/// A transfer curve. The *signal* is a code over the largest code; both it and the light run from
/// 0 for black to 1 for white.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Transfer {
    /// The light is the signal to this power.
    Power(f64),
    /// IEC 61966-2-1.
    Srgb,
    /// The signal is CIE 1976 lightness, L*, over 100.
    Cie,
}

/// Where each curve's straight foot ends, as a signal, and the signal per light along the foot.
const SRGB_FOOT: (f64, f64) = (0.04045, 12.92);
const CIE_FOOT: (f64, f64) = (0.08, 243.89 / 27.0);

impl Transfer {
    pub(crate) fn light(self, signal: f64) -> f64 {
        match self {
            Self::Power(exponent) => signal.powf(exponent),
            Self::Srgb if signal <= SRGB_FOOT.0 => signal / SRGB_FOOT.1,
            Self::Srgb => ((signal + 0.055) / 1.055).powf(2.4),
            Self::Cie if signal <= CIE_FOOT.0 => signal / CIE_FOOT.1,
            Self::Cie => ((signal + 0.16) / 1.16).powi(3),
        }
    }

    /// The inverse of [`Transfer::light`].
    pub(crate) fn signal(self, light: f64) -> f64 {
        match self {
            Self::Power(exponent) => light.powf(exponent.recip()),
            Self::Srgb if light * SRGB_FOOT.1 <= SRGB_FOOT.0 => light * SRGB_FOOT.1,
            Self::Srgb => 1.055 * light.powf(2.4f64.recip()) - 0.055,
            Self::Cie if light * CIE_FOOT.1 <= CIE_FOOT.0 => light * CIE_FOOT.1,
            Self::Cie => 1.16 * light.cbrt() - 0.16,
        }
    }

    /// The light of every code of `bits` bits, from black to white.
    pub(crate) fn lights(self, bits: u32) -> impl Iterator<Item = f64> {
        let largest = (1u32 << bits) - 1;
        (0..=largest).map(move |code| self.light(f64::from(code) / f64::from(largest)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_curves_have_their_published_values_and_undo_themselves() {
        let published = [
            (Transfer::Srgb, 10.0 / 255.0, 0.003035),
            (Transfer::Srgb, 128.0 / 255.0, 0.215861),
            (Transfer::Cie, 0.05, 0.005535),
            (Transfer::Cie, 0.5, 0.184187),
            (Transfer::Power(2.0), 0.5, 0.25),
        ];
        for (curve, signal, light) in published {
            assert!((curve.light(signal) - light).abs() < 1e-6, "{curve:?} at {signal}");
            for (code, light) in curve.lights(12).enumerate() {
                assert!((4095.0 * curve.signal(light) - code as f64).abs() < 1e-6, "{curve:?}");
            }
        }
    }
}
