//! From stored pixels to one plane's bits.

use super::Hub75Plan;
use super::model::{DITHER_BITS, DRIVE_BITS, STORED_BITS};
use crate::hdl::prelude::*;

/// What the shifter tells every chain's shader. Each signal comes on the clock that needs it.
pub(super) struct Cues<K: Kind> {
    /// Added to a level before its planes are cut out.
    pub(super) threshold: Signal<K>,
    /// The pins take the next column.
    pub(super) take: Signal<K, bool>,
    /// With `take`: the bit of the start-up word, if one is being shifted.
    pub(super) word_bit: Signal<K, bool>,
}
bundle!(Cues<K> { threshold, take, word_bit });

/// Makes one chain's six data bits. The two halves' pixels pass on successive clocks.
///
/// ```text
/// codes ─► drive ─► × gain ─► + threshold ─► the plane's bit ─┬─► upper ─► R1 G1 B1
///                                                             └──────────► R2 G2 B2
/// ```
#[derive(LogicBlock)]
pub(super) struct Shader {
    pub(super) codes: Lanes<Input>,
    pub(super) cues: Cues<In>,
    /// These three hold for a whole shift. Unless `showing`, the pins take `cues.word_bit`.
    pub(super) gains: Lanes<Input>,
    pub(super) plane: Input,
    pub(super) showing: Input<bool>,
    /// Registered.
    pub(super) rgb: Lanes<Output<bool>>,
    drive: Vec<Reg>,
    product: Vec<Reg>,
    /// Steps of light, with a bit above the top plane.
    steps: Vec<Reg>,
    bit: Vec<Reg<bool>>,
    upper: Vec<Reg<bool>>,
    channel_of_pin: Vec<Const>,
    product_shift: Const,
    dither_bits: Const,
    planes: Const,
}

impl Shader {
    /// Clocks from the read of a column's first pixel to `cues.threshold`, and to `cues.take`.
    pub(super) const THRESHOLD_AT: usize = 4;
    pub(super) const LATENCY: usize = 7;

    pub(super) fn new(plan: &Hub75Plan) -> Self {
        let (planes, flag) = (plan.timetable.planes, Reg::default().without_reset());
        let threshold = Input::new(DITHER_BITS);
        Self {
            codes: Lanes::new(3, Input::new(STORED_BITS)),
            cues: Cues { threshold, take: Input::default(), word_bit: Input::default() },
            gains: Lanes::new(3, Input::new(16)),
            plane: Input::up_to(planes - 1),
            showing: Input::default(),
            rgb: Lanes::new(6, Output::flag()),
            drive: vec![Reg::data(DRIVE_BITS); 3],
            product: vec![Reg::data(DRIVE_BITS + 16); 3],
            steps: vec![Reg::data(planes + 1); 3],
            bit: vec![flag.clone(); 3],
            upper: vec![flag; 3],
            channel_of_pin: plan.colour_order.map(Const::new).into(),
            product_shift: Const::new(plan.product_shift()),
            dither_bits: Const::new(DITHER_BITS),
            planes: Const::new(planes),
        }
    }
}

impl Logic for Shader {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Scales and dithers one chain's pixels, and picks one plane's bits.");
        for c in 0..3 {
            self.drive[c].next = self.codes[c].val();
            for shift in 1..7 {
                if self.codes[c].val() >> 7 == shift.to_bits() + 1 {
                    self.drive[c].next = ((self.codes[c].val() & 127) | 128) << shift.to_bits();
                }
            }
            self.product[c].next = self.drive[c].val() * self.gains[c].val();
            self.steps[c].next = ((self.product[c].val() >> self.product_shift.val())
                + self.cues.threshold.val())
                >> self.dither_bits.val();
            self.bit[c].next = self.steps[c].val().get_bit(self.plane.val())
                || self.steps[c].val().get_bit(self.planes.val());
            self.upper[c].next = self.bit[c].val();
        }
        for pin in 0..3 {
            if self.cues.take.val() && self.showing.val() {
                self.rgb[pin].next = self.upper[self.channel_of_pin[pin].index()].val();
                self.rgb[pin + 3].next = self.bit[self.channel_of_pin[pin].index()].val();
            } else if self.cues.take.val() {
                self.rgb[pin].next = self.cues.word_bit.val();
                self.rgb[pin + 3].next = self.cues.word_bit.val();
            }
        }
    }
}
