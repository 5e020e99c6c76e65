//! Finds each slot's peaks as a frame is written.

use super::arithmetic::WeightedSum;
use super::{PlanFormat, ScanSettings, Weighting};
use crate::hdl::prelude::*;

/// The largest value of each lane in each slot, for two frames.
#[derive(LogicBlock)]
struct Maxima {
    /// `values` belongs to the slot at `address`; `first` and `last` mark its ends.
    valid: Input<bool>,
    first: Input<bool>,
    last: Input<bool>,
    address: Input,
    values: Lanes<Input>,
    read_address: Input,
    /// Of the slot at `read_address`, two clocks later.
    maxima: Lanes<Output>,
    running: Vec<Reg>,
    closing: Reg<bool>,
    closing_address: Reg,
    store: Ram,
}

impl Maxima {
    fn new(slots: usize, lanes: usize, width: u32) -> Self {
        Self {
            valid: Input::default(),
            first: Input::default(),
            last: Input::default(),
            address: Input::up_to(2 * slots - 1),
            values: Lanes::new(lanes, Input::new(width)),
            read_address: Input::up_to(2 * slots - 1),
            maxima: Lanes::new(lanes, Output::data(width)),
            running: vec![Reg::data(width); lanes],
            closing: Reg::default(),
            closing_address: Reg::data(width_of(2 * slots - 1)),
            store: Ram::new(2 * slots, lanes, width),
        }
    }
}

impl Logic for Maxima {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Keeps the largest value of each slot.");
        for i in 0..self.running.len() {
            if self.valid.val()
                && (self.first.val() || self.values[i].val() > self.running[i].val())
            {
                self.running[i].next = self.values[i].val();
            }
            self.store.write_data[i].next = self.running[i].val();
        }
        self.closing.next = self.valid.val() && self.last.val();
        self.closing_address.next = self.address.val();
        self.store.write.next = self.closing.val();
        self.store.write_address.next = self.closing_address.val();
        self.store.read.next = true;
        self.store.read_address.next = self.read_address.val();
        Wires::join(&mut self.store.read_data, &mut self.maxima);
    }
}

/// Watches the slots that are written, and keeps what the planner needs to know of each.
///
/// ```text
/// drives ─┬─► maxima ─────────┬─► peaks
///         │                   └─► weighted sum ─► weight   (sum of maxima)
///         └─► weighted sum ─────► maxima ───────► weight   (maximum of the sum)
/// ```
#[derive(LogicBlock)]
pub(super) struct Peaks {
    /// These six are the signals of the slots being written, and `address` is slot and bank.
    pub(super) valid: Input<bool>,
    pub(super) address: Input,
    pub(super) column: Input,
    pub(super) reversed: Input<bool>,
    pub(super) drives: Lanes<Input>,
    pub(super) written_spread: Input,
    pub(super) weights: Lanes<Input>,
    /// The outputs describe this slot from [`Self::LATENCY`] clocks after it is set.
    pub(super) read_address: Input,
    pub(super) peaks: Lanes<Output>,
    pub(super) spread: Output,
    pub(super) weight: Output,
    /// Valid, first and last in bits 0 to 2.
    marks: Reg,
    held_address: Reg,
    held_drives: Vec<Reg>,
    held_spread: Reg,
    channel_maxima: Maxima,
    spreads: Vec<Ram>,
    weighted: Vec<WeightedSum>,
    weighted_marks: Vec<Delay>,
    weighted_address: Vec<Delay>,
    weighted_maxima: Vec<Maxima>,
    highest: Wire,
    by_peak: Const<bool>,
    last_column: Const,
}

impl Peaks {
    pub(super) const LATENCY: usize = 3 + WeightedSum::LATENCY;

    pub(super) fn new(format: &PlanFormat) -> Self {
        let slots = &format.slots;
        let (count, channels, drive_bits) = (slots.slots(), slots.channels, slots.drive_bits());
        let address_bits = width_of(2 * count - 1);
        let weighted = usize::from(!matches!(format.weighting, Weighting::Equal | Weighting::Peak));
        let by_pixel = usize::from(format.weighting == Weighting::MaximumOfSum);
        let weight_bits = format.weight_bits();
        let spreads = slots.is_multi_line().then(|| Ram::new(2 * count, 1, slots.spread_bits()));
        Self {
            valid: Input::default(),
            address: Input::new(address_bits),
            column: Input::up_to(slots.columns - 1),
            reversed: Input::default().only_if(slots.reversible),
            drives: Lanes::new(channels, Input::new(drive_bits)),
            written_spread: Input::new(slots.spread_bits()),
            weights: Lanes::new(channels, Input::new(ScanSettings::WEIGHT_BITS)),
            read_address: Input::new(address_bits),
            peaks: Lanes::new(channels, Output::new(drive_bits)),
            spread: Output::data(slots.spread_bits()),
            weight: Output::data(weight_bits),
            marks: Reg::new(3),
            held_address: Reg::data(address_bits),
            held_drives: vec![Reg::data(drive_bits); channels],
            held_spread: Reg::data(slots.spread_bits()).only_if(slots.is_multi_line()),
            channel_maxima: Maxima::new(count, channels, drive_bits),
            spreads: spreads.into_iter().collect(),
            weighted: (0..weighted)
                .map(|_| WeightedSum::new(channels, drive_bits, weight_bits))
                .collect(),
            weighted_marks: (0..by_pixel)
                .map(|_| Delay::with_reset(WeightedSum::LATENCY, 1, 3))
                .collect(),
            weighted_address: (0..by_pixel)
                .map(|_| Delay::new(WeightedSum::LATENCY, 1, address_bits))
                .collect(),
            weighted_maxima: (0..by_pixel).map(|_| Maxima::new(count, 1, weight_bits)).collect(),
            highest: Wire::new(drive_bits).only_if(format.weighting == Weighting::Peak),
            by_peak: Const::flag(format.weighting == Weighting::Peak),
            last_column: Const::new(slots.columns - 1),
        }
    }
}

impl Logic for Peaks {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Finds each slot's peak in each colour, and its weighted peak.");
        self.marks.next = 0;
        if self.valid.val() && self.reversed.val() {
            self.marks.next = ((self.column.val() == 0).to_bits() << 2)
                | ((self.column.val() == self.last_column.val()).to_bits() << 1)
                | 1;
        } else if self.valid.val() {
            self.marks.next = ((self.column.val() == self.last_column.val()).to_bits() << 2)
                | ((self.column.val() == 0).to_bits() << 1)
                | 1;
        }
        self.held_address.next = self.address.val();
        self.held_spread.next = self.written_spread.val();
        for c in 0..self.drives.len() {
            self.held_drives[c].next = self.drives[c].val();
            self.channel_maxima.values[c].next = self.held_drives[c].val();
        }
        self.channel_maxima.valid.next = self.marks.val().get_bit(0);
        self.channel_maxima.first.next = self.marks.val().get_bit(1);
        self.channel_maxima.last.next = self.marks.val().get_bit(2);
        self.channel_maxima.address.next = self.held_address.val();
        self.channel_maxima.read_address.next = self.read_address.val();
        Wires::join(&mut self.channel_maxima.maxima, &mut self.peaks);

        self.spread.next = 1;
        for i in 0..self.spreads.len() {
            self.spreads[i].write.next = self.marks.val().get_bit(2);
            self.spreads[i].write_address.next = self.held_address.val();
            self.spreads[i].write_data[0].next = self.held_spread.val();
            self.spreads[i].read.next = true;
            self.spreads[i].read_address.next = self.read_address.val();
            self.spread.next = self.spreads[i].read_data[0].val();
        }

        self.weight.next = 1;
        if self.by_peak.val() {
            self.highest.next = 0;
            for c in 0..self.peaks.len() {
                if self.peaks[c].val() > self.highest.val() {
                    self.highest.next = self.peaks[c].val();
                }
            }
            self.weight.next = self.highest.val();
        }
        for i in 0..self.weighted.len() {
            Wires::join(&mut self.weights, &mut self.weighted[i].weights);
            Wires::join(&mut self.channel_maxima.maxima, &mut self.weighted[i].values);
            self.weight.next = self.weighted[i].sum.val();
        }
        for i in 0..self.weighted_maxima.len() {
            for c in 0..self.drives.len() {
                self.weighted[i].values[c].next = self.held_drives[c].val();
            }
            self.weighted_marks[i].early[0].next = self.marks.val();
            self.weighted_address[i].early[0].next = self.held_address.val();
            self.weighted_maxima[i].valid.next = self.weighted_marks[i].late[0].val().get_bit(0);
            self.weighted_maxima[i].first.next = self.weighted_marks[i].late[0].val().get_bit(1);
            self.weighted_maxima[i].last.next = self.weighted_marks[i].late[0].val().get_bit(2);
            self.weighted_maxima[i].address.next = self.weighted_address[i].late[0].val();
            self.weighted_maxima[i].values[0].next = self.weighted[i].sum.val();
            self.weighted_maxima[i].read_address.next = self.read_address.val();
            self.weight.next = self.weighted_maxima[i].maxima[0].val();
        }
    }
}
