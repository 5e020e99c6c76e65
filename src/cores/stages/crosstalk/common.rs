//! The drop across the resistance that all columns share.
//!
//! It is the same for every pixel of a colour: the frame's mean drive, with each channel weighted
//! by its current, times that colour's gain. The gain puts it in the unit of the line's drop, so
//! that one table serves for both.

use super::plan::Scale;
use super::{CrosstalkPlan, CrosstalkSettings};
use crate::Frame;
use crate::cores::control::{Domain, Field, RegisterMap};
use crate::cores::video::VideoFormat;
use crate::hdl::prelude::*;

const SHARES: u32 = 0x100;
const GAINS: u32 = 0x110;
/// The widest factor of an FPGA's multiplier.
const MULTIPLIER_BITS: u32 = 18;

/// How the shared resistance is loaded, with a value for each channel.
#[derive(Debug, Clone)]
pub(crate) struct CommonLoad {
    /// The channel's part of the current when all have the same drive. They add up to 1.
    pub(crate) shares: Vec<f64>,
    /// The channel's drop, in the line's unit, for a drive of 1 in every channel of one pixel.
    pub(crate) gains: Vec<f64>,
}

fn largest_sum(settings: &CrosstalkSettings) -> i64 {
    settings.largest_sum() * settings.format.columns as i64
}

impl CommonLoad {
    /// The largest drop across the shared resistance, over the largest along a line.
    pub(crate) fn ratio(&self, settings: &CrosstalkSettings) -> f64 {
        let gain = self.gains.iter().copied().fold(0.0, f64::max);
        gain * largest_sum(settings) as f64 / settings.largest_drop() as f64
    }
}

/// The number formats, and the registers' values.
#[derive(Debug, Clone)]
pub(super) struct CommonPlan {
    /// Of a frame's scaled sum, a share and a gain.
    pub(super) bits: u32,
    /// Of a frame's sum in one channel, before it is scaled.
    pub(super) sum_bits: u32,
    pub(super) sum_scale: Scale,
    /// Of the scaled drop.
    drop_bits: u32,
    gain_shift: u32,
    shares: Vec<i64>,
    gains: Vec<i64>,
}

impl CrosstalkPlan {
    /// [`CommonPlan::bits`], or 0 where the shared resistance is not corrected.
    pub(super) fn common_bits(&self) -> u32 {
        self.common.as_ref().map_or(0, |common| common.bits)
    }
}

impl CommonPlan {
    /// For a scaled drop of `precision` bits, which is the drop times 2 to the power `scale`.
    pub(super) fn new(
        settings: &CrosstalkSettings,
        load: &CommonLoad,
        precision: u32,
        scale: i32,
    ) -> Self {
        let bits = (precision + 2).min(MULTIPLIER_BITS).max(precision);
        let sum_bits = width_of(largest_sum(settings));
        let sum_scale = bits as i32 - sum_bits as i32;
        let gain_shift = 2 * bits - precision - 1;
        // The shares add up to exactly 1 and the gains round down, so the drop cannot overflow.
        let up_to = |end: usize| {
            (load.shares[..end].iter().sum::<f64>() * 2f64.powi(bits as i32 - 1)).round() as i64
        };
        let gain = |gain: &f64| (gain * 2f64.powi(scale - sum_scale + gain_shift as i32)) as i64;
        Self {
            bits,
            sum_bits,
            sum_scale: Scale::by(sum_scale),
            drop_bits: precision,
            gain_shift,
            shares: (0..load.shares.len()).map(|at| up_to(at + 1) - up_to(at)).collect(),
            gains: load.gains.iter().map(gain).collect(),
        }
    }

    pub(super) fn declare(&self, map: &mut RegisterMap) {
        let mut words = |address, name, values: &[i64], about| {
            let field = |value: &i64| Field::setting(name, self.bits, *value, Domain::Input, about);
            map.words(address, values.iter().map(|value| field(value).calibrated()));
        };
        let about = "This colour's share of the current in the shared supply resistance.";
        words(SHARES, "common_share", &self.shares, about);
        let about =
            "The shared supply resistance, scaled for this colour's table; load both together.";
        words(GAINS, "common_gain", &self.gains, about);
    }

    /// The ports that carry those registers.
    pub(super) fn settings(&self) -> impl Iterator<Item = (String, Input)> {
        let words = |name: &str| vec![(name.into(), Input::new(self.bits)); self.gains.len()];
        words("common_share").into_iter().chain(words("common_gain"))
    }

    /// The integer model: each channel's scaled drop under `frame`.
    pub(super) fn drops(&self, frame: &Frame) -> Vec<i64> {
        let weighted = self.shares.iter().enumerate().map(|(channel, share)| {
            let codes = frame.codes[channel..].iter().step_by(frame.channels);
            let sum = codes.map(|code| i64::from(*code)).sum();
            (self.sum_scale.of(sum) * share) >> (self.bits - 1)
        });
        let current: i64 = weighted.sum();
        self.gains.iter().map(|gain| (current * gain) >> self.gain_shift).collect()
    }
}

/// Turns a frame's sums into each channel's drop.
///
/// ```text
/// sums ─(×share)─(Σ channels)─(×gain)─► drop
/// ```
#[derive(LogicBlock)]
pub(super) struct CommonDrop {
    pub(super) sums: Lanes<Input>,
    pub(super) share: Lanes<Input>,
    pub(super) gain: Lanes<Input>,
    /// [`CommonDrop::LATENCY`] clocks after `sums`. Registered.
    pub(super) drop: Lanes<Output>,
    sum_factor: Lanes<Reg>,
    share_factor: Lanes<Reg>,
    weighted: Lanes<Reg>,
    /// Element `i` is the sum over the first `i + 1` channels.
    partial: Vec<Wire>,
    current: Reg,
    current_factor: Reg,
    gain_factor: Lanes<Reg>,
    product: Lanes<Reg>,
    last_channel: Const,
    share_shift: Const,
    gain_shift: Const,
}

impl CommonDrop {
    pub(super) const LATENCY: usize = 6;

    pub(super) fn new(plan: &CommonPlan, format: VideoFormat) -> Self {
        let (channels, bits) = (format.channels, plan.bits);
        let inputs = || Lanes::new(channels, Input::new(bits));
        let registers = || Lanes::new(channels, Reg::data(bits));
        Self {
            sums: inputs(),
            share: inputs(),
            gain: inputs(),
            drop: Lanes::new(channels, Output::data(plan.drop_bits)),
            sum_factor: registers(),
            share_factor: registers(),
            weighted: registers(),
            partial: vec![Wire::new(bits); channels],
            current: Reg::data(bits),
            current_factor: Reg::data(bits),
            gain_factor: registers(),
            product: Lanes::new(channels, Reg::data(plan.drop_bits)),
            last_channel: Const::new(channels - 1),
            share_shift: Const::new(bits - 1),
            gain_shift: Const::new(plan.gain_shift),
        }
    }
}

impl Logic for CommonDrop {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("The drop across the supply resistance that all columns share.");
        Wires::join(&mut self.sums, &mut self.sum_factor);
        Wires::join(&mut self.share, &mut self.share_factor);
        Wires::join(&mut self.gain, &mut self.gain_factor);
        Wires::join(&mut self.product, &mut self.drop);
        self.partial[0].next = self.weighted[0].val();
        for c in 1..self.partial.len() {
            self.partial[c].next = self.partial[c - 1].val() + self.weighted[c].val();
        }
        self.current.next = self.partial[self.last_channel.index()].val();
        self.current_factor.next = self.current.val();
        for c in 0..self.sums.len() {
            self.weighted[c].next =
                (self.sum_factor[c].val() * self.share_factor[c].val()) >> self.share_shift.val();
            self.product[c].next =
                (self.current_factor.val() * self.gain_factor[c].val()) >> self.gain_shift.val();
        }
    }
}
