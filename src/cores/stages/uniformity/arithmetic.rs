//! The stage's multipliers. Each has a register straight before it and straight after it, and
//! every result is rounded to the nearest.

use super::layout::Layout;
use crate::cores::control::{Lookup, RegisterMap, TableLoad};
use crate::hdl::prelude::*;

/// Half of the last place that a right shift keeps.
fn half(shift: u32) -> Const {
    Const::new((1i64 << shift) >> 1)
}

/// A row's gain times a column's, held to a ceiling.
#[derive(LogicBlock)]
pub(super) struct GainProduct {
    /// Drive both from registers.
    pub(super) row_gain: Input,
    pub(super) column_gain: Input,
    /// Steady during a frame.
    pub(super) ceiling: Input,
    /// [`GainProduct::LATENCY`] clocks later. Registered.
    pub(super) gain: Output,
    product: Reg,
    rounded: Reg,
    half: Const,
    fraction_bits: Const,
}

impl GainProduct {
    pub(super) const LATENCY: usize = 3;

    pub(super) fn new(layout: &Layout) -> Self {
        let bits = layout.gain_bits;
        Self {
            row_gain: Input::new(bits),
            column_gain: Input::new(bits),
            ceiling: Input::new(bits),
            gain: Output::data(bits),
            product: Reg::data(2 * bits),
            rounded: Reg::data(bits + layout.integer_bits()),
            half: half(layout.fraction_bits),
            fraction_bits: Const::new(layout.fraction_bits),
        }
    }
}

impl Logic for GainProduct {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("A row's gain times a column's, held to a ceiling.");
        self.product.next = self.row_gain.val() * self.column_gain.val();
        self.rounded.next = (self.product.val() + self.half.val()) >> self.fraction_bits.val();
        self.gain.next = self.rounded.val();
        if self.rounded.val() > self.ceiling.val() {
            self.gain.next = self.ceiling.val();
        }
    }
}

/// The gain at a point between two corners of a block.
#[derive(LogicBlock)]
pub(super) struct Interpolator {
    /// The gains of the corners with an even and an odd number.
    pub(super) even: Input,
    pub(super) odd: Input,
    /// Pixels from the even corner, up to a block's side.
    pub(super) distance: Input,
    /// [`Interpolator::LATENCY`] clocks later. Registered.
    pub(super) gain: Output,
    difference: Reg,
    held_distance: Reg,
    held_even: Reg,
    product: Reg,
    base: Reg,
    half: Const,
    shift: Const,
}

impl Interpolator {
    pub(super) const LATENCY: usize = 3;

    pub(super) fn new(layout: &Layout) -> Self {
        let (bits, shift) = (layout.gain_bits, layout.block_shift());
        Self {
            even: Input::new(bits),
            odd: Input::new(bits),
            distance: Input::new(shift + 1),
            gain: Output::data(bits),
            difference: Reg::data(bits + 1).signed(),
            held_distance: Reg::data(shift + 1),
            held_even: Reg::data(bits),
            product: Reg::data(bits + shift + 1).signed(),
            base: Reg::data(bits),
            half: half(shift),
            shift: Const::new(shift),
        }
    }
}

impl Logic for Interpolator {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("The gain at a point between two corners of a block.");
        self.difference.next = self.odd.val() - self.even.val();
        self.held_distance.next = self.distance.val();
        comment!("No effect on the result. It keeps synthesis from sharing one distant register.");
        if self.odd.val() == self.even.val() {
            self.held_distance.next = 0;
        }
        self.held_even.next = self.even.val();
        self.product.next = self.difference.val() * self.held_distance.val();
        self.base.next = self.held_even.val();
        self.gain.next = (((self.base.val() << self.shift.val()) | self.half.val())
            + self.product.val())
            >> self.shift.val();
    }
}

/// Multiplies a drive by a gain. Between two calibrated levels, a `share` of the drive takes the
/// next level's gain: `drive·gain + share·(next_gain − gain)`.
#[derive(LogicBlock)]
pub struct GainMultiplier {
    /// Unsigned; taken on every clock.
    pub drive: Input,
    /// Unsigned fixed point, in step with `drive`.
    pub gain: Input,
    /// These two are absent if there is one level.
    pub(crate) next_gain: Input,
    pub(crate) share: Input,
    /// [`GainMultiplier::LATENCY`] clocks later, with the layout's guard bits. Registered.
    pub scaled: Output,
    held_drive: Reg,
    held_lower: Reg,
    held_share: Reg,
    rise: Reg,
    whole_product: Reg,
    share_product: Reg,
    sum: Reg,
    half: Const,
    shift: Const,
}

impl GainMultiplier {
    /// Clocks from `drive` to `scaled`.
    pub const LATENCY: usize = 4;

    pub(crate) fn new(layout: &Layout) -> Self {
        let (drive, gain, blends) = (layout.drive_bits, layout.gain_bits, layout.levels() > 1);
        let shift = layout.fraction_bits - layout.guard_bits();
        Self {
            drive: Input::new(drive),
            gain: Input::new(gain),
            next_gain: Input::new(gain).only_if(blends),
            share: Input::new(drive).only_if(blends),
            scaled: Output::data(layout.scaled_bits()),
            held_drive: Reg::data(drive),
            held_lower: Reg::data(gain),
            held_share: Reg::data(drive).only_if(blends),
            rise: Reg::data(gain + 1).signed().only_if(blends),
            whole_product: Reg::data(drive + gain),
            // The sum is never negative, so this may wrap.
            share_product: Reg::data(drive + gain).only_if(blends),
            sum: Reg::data(drive + gain),
            half: Const::new(layout.local_rounding()),
            shift: Const::new(shift),
        }
    }
}

impl Logic for GainMultiplier {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Multiplies a drive by its local gain, or by the two of the levels around it.");
        self.held_drive.next = self.drive.val();
        self.held_lower.next = self.gain.val();
        self.held_share.next = self.share.val();
        self.rise.next = self.next_gain.val() - self.gain.val();
        self.whole_product.next = self.held_drive.val() * self.held_lower.val();
        self.share_product.next = self.held_share.val() * self.rise.val();
        self.sum.next = self.whole_product.val() + self.share_product.val();
        self.scaled.next = (self.sum.val() + self.half.val()) >> self.shift.val();
    }
}

/// The separate global correction: a gain and an offset, chosen by the code's top bits.
#[derive(LogicBlock)]
pub(super) struct GlobalScaler {
    pub(super) tables: TableLoad<In>,
    /// With the layout's guard bits. Beyond the largest code it follows the last segment.
    pub(super) scaled: Input,
    /// [`GlobalScaler::LATENCY`] clocks later; signed. Registered.
    pub(super) corrected: Output,
    gains: Lookup,
    offsets: Lookup,
    waiting: Delay,
    segment: Reg,
    product: Reg,
    offset: Reg,
    segment_shift: Const,
    last_segment: Const,
    half: Const,
    shift: Const,
}

impl GlobalScaler {
    pub(super) const LATENCY: usize = 3 + Lookup::LATENCY;

    /// Bits of `corrected`.
    pub(super) fn width(layout: &Layout) -> u32 {
        layout.bits + 2 * layout.integer_bits() + 2
    }

    pub(super) fn new(layout: &Layout, map: &RegisterMap, channel: usize) -> Self {
        let [gains, offsets] = layout.curve_tables(channel).map(|name| Lookup::new(map, &name, 1));
        let (segment_bits, guard) = (layout.segments().ilog2(), layout.guard_bits());
        Self {
            tables: TableLoad::new(map),
            scaled: Input::new(layout.scaled_bits()),
            corrected: Output::data(Self::width(layout)).signed(),
            gains,
            offsets,
            waiting: Delay::new(1 + Lookup::LATENCY, 1, layout.scaled_bits()),
            segment: Reg::data(segment_bits),
            product: Reg::data(layout.scaled_bits() + layout.gain_bits),
            offset: Reg::data(layout.offset_bits()).signed(),
            segment_shift: Const::new(guard + layout.bits - segment_bits),
            last_segment: Const::new(layout.segments() - 1),
            half: half(layout.fraction_bits + guard),
            shift: Const::new(layout.fraction_bits + guard),
        }
    }
}

impl Logic for GlobalScaler {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Applies the global gain and offset that the code's top bits choose.");
        Wires::join(&mut self.tables, &mut self.gains.tables);
        Wires::join(&mut self.tables, &mut self.offsets.tables);
        self.segment.next = self.scaled.val() >> self.segment_shift.val();
        if self.scaled.val() >> self.segment_shift.val() > self.last_segment.val() {
            self.segment.next = self.last_segment.val();
        }
        self.gains.index[0].next = self.segment.val();
        self.offsets.index[0].next = self.segment.val();
        self.waiting.early[0].next = self.scaled.val();
        self.product.next = self.waiting.late[0].val() * self.gains.value[0].val();
        self.offset.next = self.offsets.value[0].val();
        self.corrected.next = (((self.offset.val() << self.shift.val()) | self.half.val())
            + self.product.val())
            >> self.shift.val();
    }
}
