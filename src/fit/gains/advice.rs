//! What the user should be told about a calibration.

use super::FittedGains;
use crate::cores::stages::uniformity::MapKind;

/// The block memory of a large FPGA, the ECP5-85F.
const LARGE_CHIP_BITS: u64 = 208 * 18 * 1024;

/// Gains are compared with this much slack, so that one of exactly 2 needs just one bit.
const SLACK: f64 = 1e-4;

impl FittedGains {
    /// Whether the tables come from a survey of a panel, real or synthetic.
    pub fn is_measured(&self) -> bool {
        !self.survey.levels.is_empty()
    }

    /// Bits that the input code needs below it and above it, so that no two greys merge and white
    /// does not saturate.
    pub fn bits_needed(&self) -> (u32, u32) {
        let bits = |gain: f64| (gain.log2() - SLACK).ceil().max(0.0) as u32;
        let findings = &self.findings;
        match findings.least_gain > 0.0 {
            true => (bits(findings.least_gain.recip()), bits(findings.greatest_white_gain)),
            false => (0, 0),
        }
    }

    /// Everything the user should act on.
    pub fn warnings(&self) -> Vec<String> {
        let (layout, findings) = (&self.plan.layout, &self.findings);
        let mut warnings = self.survey.warnings.clone();
        if layout.map != MapKind::Streamed && layout.map_bits() > LARGE_CHIP_BITS {
            warnings.push(format!(
                "the uniformity map takes {} kB, more than a large FPGA's block memory; consider \
                 `store = \"stream\"`, a coarser map or fewer levels",
                layout.map_bits() / 8000
            ));
        }
        if !self.is_measured() {
            warnings.push("[uniformity] has no measurements, so every gain is 1".into());
            return warnings;
        }
        let spare = |ratio: f64| (ratio.log2() + SLACK).floor().max(0.0) as u32;
        let low = spare(self.white_drive as f64 / f64::from(self.white_level));
        let high = spare(layout.largest_code() as f64 / self.white_drive as f64);
        let (low_needed, high_needed) = self.bits_needed();
        let brightest = findings.greatest_white_gain * self.white_drive as f64;
        if high_needed > high && brightest > layout.largest_code() as f64 {
            warnings.push(format!(
                "gains up to {:.3} need {high_needed} high bits (headroom) and there are {high}, so \
                 dim pixels saturate near white; add headroom bits or lower the target",
                findings.greatest_white_gain
            ));
        }
        if low_needed > low {
            warnings.push(format!(
                "gains down to {:.3} need {low_needed} low bits and there are {low}, so some grey \
                 levels merge; widen the output",
                findings.least_gain
            ));
        }
        let range = f64::from(1 << layout.integer_bits());
        if findings.greatest_factor > range + SLACK {
            warnings.push(format!(
                "factors up to {:.3} are held below {range}; raise `gain_integer_bits`",
                findings.greatest_factor
            ));
        }
        if findings.flattened > 0 {
            warnings.push(format!(
                "{} subpixels would have grown darker with a rising input, and had their gain at a \
                 darker level lowered; the measurements look noisy or too close together",
                findings.flattened
            ));
        }
        warnings
    }
}
