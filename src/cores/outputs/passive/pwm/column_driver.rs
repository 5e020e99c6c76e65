//! The column driver: a code for each electrode in, a pulse of that many ticks out.

use super::{ActiveLow, Order};
use crate::hdl::prelude::*;

/// What a [`ColumnDriver`] is built from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct DriverSettings {
    pub(crate) columns: usize,
    pub(crate) channels: usize,
    pub(crate) bits: u32,
    pub(crate) order: Order,
    /// Whether the last count is kept from the columns. Without the gate, a dark pixel can flash.
    pub(crate) glitch_gate: bool,
    /// Whether rows may be shorter than the whole count.
    pub(crate) variable_length: bool,
    pub(crate) active_low: ActiveLow,
}

impl DriverSettings {
    /// A driver of one channel, on its own.
    pub(crate) fn bare(columns: usize, bits: u32, order: Order) -> Self {
        Self {
            columns,
            channels: 1,
            bits,
            order,
            glitch_gate: true,
            variable_length: false,
            active_low: ActiveLow::default(),
        }
    }
}

/// Turns each electrode's code into one pulse a row, at the row's start or at its end. A pulse at
/// the end runs on into one at the start of the next row, so the column is charged once for both.
///
/// ```text
/// codes ─► invert ─► shift latches ─► hold latches ─► = ─► T flip-flop ─► gate ─► column_on
///                                       counter ──────┴── last count ──────┘
/// ```
///
/// A row is `load`, at least two idle clocks, and then `run` for as long as its ticks last and one
/// clock more: the shortened last count. The pins follow `run` by two clocks.
#[derive(LogicBlock)]
pub struct ColumnDriver {
    /// `codes` enters the shift latches on this edge, column 0 first. Allowed at any time but
    /// during `load`.
    pub shift: Input<bool>,
    /// A code for each channel, plus `first_count`.
    pub codes: Lanes<Input>,
    /// The row strobe: the shifted row becomes the present one. High for a clock, without `run`.
    pub load: Input<bool>,
    /// With `load`: the count runs from here to its complement, so that the complement of a code
    /// still mirrors its pulse. Absent if every row has the whole count.
    pub first_count: Input,
    /// High while the row's ticks last, and for one clock more.
    pub run: Input<bool>,
    /// High on the last clock of each tick. It moves the count on even without `run`.
    pub tick: Input<bool>,
    /// High for as many clocks from the start of each tick as a precharge pulse lasts.
    pub precharge: Input<bool>,
    /// Grounds every column. Only without `run`.
    pub park: Input<bool>,
    /// The current source is connected. Registered.
    pub column_on: Lanes<Output<bool>>,
    /// The electrode is grounded: from when it should be dark until it next turns on. Registered.
    pub column_discharge: Lanes<Output<bool>>,
    /// High as a grounded electrode turns on. Registered.
    pub column_precharge: Lanes<Output<bool>>,
    /// A column may be on during this clock or the next. Registered.
    pub conducting: Output<bool>,

    pub(super) shifted: Vec<Reg>,
    pub(super) held: Vec<Reg>,
    /// The column is on, but for the gate.
    pub(super) toggle: Vec<Reg<bool>>,
    /// The pulses of the row in the shift latches go at its end.
    shifted_trails: Reg<bool>,
    held_trails: Reg<bool>,
    pub(super) count: Reg,
    compared: Wire,
    before_last_count: Reg,
    last: Reg<bool>,
    /// The count is new on this clock.
    fresh: Reg<bool>,
    waiting: Reg<bool>,
    gate_opens: Wire<bool>,
    gate: Reg<bool>,
    grounding: Reg<bool>,
    tick_begins: Reg<bool>,
    precharging: Reg<bool>,
    tick_began: Reg<bool>,

    ones: Const,
    channels: Const,
    /// The electrodes of all columns but the last.
    inner: Const,
    alternates: Const<bool>,
    inverts_data: Const<bool>,
    inverts_count: Const<bool>,
    adaptive: Const<bool>,
    glitch_gate: Const<bool>,
    on_is_low: Const<bool>,
    discharge_is_low: Const<bool>,
    precharge_is_low: Const<bool>,
}

impl ColumnDriver {
    pub(crate) fn new(settings: &DriverSettings) -> Self {
        let DriverSettings { columns, channels, bits, order, active_low: low, .. } = *settings;
        let electrodes = columns * channels;
        let pins = |level| Lanes::new(electrodes, Output::flag().resets_to(level));
        let alternates = matches!(order, Order::Alternate | Order::AlternateCount);
        Self {
            shift: Input::default(),
            codes: Lanes::new(channels, Input::new(bits)),
            load: Input::default(),
            first_count: Input::new(bits).only_if(settings.variable_length),
            run: Input::default(),
            tick: Input::default(),
            precharge: Input::default(),
            park: Input::default(),
            column_on: pins(low.column_on),
            column_discharge: pins(!low.column_discharge),
            column_precharge: pins(low.column_precharge),
            conducting: Output::flag(),
            shifted: vec![Reg::data(bits); electrodes],
            held: vec![Reg::data(bits); electrodes],
            toggle: vec![Reg::default(); electrodes],
            shifted_trails: Reg::default().resets_to(true).only_if(alternates),
            held_trails: Reg::default().only_if(order == Order::AlternateCount),
            count: Reg::data(bits),
            compared: Wire::new(bits),
            before_last_count: Reg::data(bits),
            last: Reg::default(),
            fresh: Reg::default(),
            waiting: Reg::default(),
            gate_opens: Wire::default(),
            gate: Reg::default(),
            grounding: Reg::default(),
            tick_begins: Reg::default(),
            precharging: Reg::default(),
            tick_began: Reg::default(),
            ones: Const::new(mask(bits)),
            channels: Const::new(channels),
            inner: Const::new(electrodes - channels),
            alternates: Const::flag(alternates),
            inverts_data: Const::flag(order == Order::Alternate),
            inverts_count: Const::flag(order == Order::AlternateCount),
            adaptive: Const::flag(order == Order::Adaptive),
            glitch_gate: Const::flag(settings.glitch_gate),
            on_is_low: Const::flag(low.column_on),
            discharge_is_low: Const::flag(low.column_discharge),
            precharge_is_low: Const::flag(low.column_precharge),
        }
    }
}

impl Logic for ColumnDriver {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("The PWM column driver: latches, a comparator and a T flip-flop for each column.");
        if self.shift.val() {
            for i in 0..self.inner.index() {
                self.shifted[i].next = self.shifted[i + self.channels.index()].val();
            }
            for c in 0..self.codes.len() {
                if self.inverts_data.val() && self.shifted_trails.val() {
                    self.shifted[self.inner.index() + c].next =
                        self.codes[c].val() ^ self.ones.val();
                } else {
                    self.shifted[self.inner.index() + c].next = self.codes[c].val();
                }
            }
        }

        self.fresh.next = self.load.val();
        if self.load.val() {
            self.count.next = self.first_count.val();
            self.before_last_count.next = self.ones.val() - 1 - self.first_count.val();
            self.last.next = false;
            self.held_trails.next = self.shifted_trails.val();
            self.shifted_trails.next = !self.shifted_trails.val();
        } else if self.tick.val() {
            self.count.next = self.count.val() + 1;
            self.last.next = self.count.val() == self.before_last_count.val();
            // An adaptive column carries the state of its last whole tick into the next row.
            self.fresh.next =
                !self.adaptive.val() || self.count.val() != self.before_last_count.val();
        }
        if self.inverts_count.val() && self.held_trails.val() {
            self.compared.next = self.count.val() ^ self.ones.val();
        } else {
            self.compared.next = self.count.val();
        }

        if self.load.val() {
            for i in 0..self.held.len() {
                if self.adaptive.val() && !self.toggle[i].val() {
                    self.held[i].next = self.shifted[i].val() ^ self.ones.val();
                } else {
                    self.held[i].next = self.shifted[i].val();
                }
            }
        }
        // An upset lasts one row: the strobe sets each flip-flop, or fits the code to its state.
        for i in 0..self.toggle.len() {
            if self.park.val() {
                self.toggle[i].next = false;
            } else if self.load.val() && !self.adaptive.val() {
                self.toggle[i].next = !(self.alternates.val() && self.shifted_trails.val());
            } else if self.fresh.val() {
                self.toggle[i].next =
                    self.toggle[i].val() ^ (self.held[i].val() == self.compared.val());
            }
        }

        comment!("The glitch gate: no column conducts during the last count, or between rows.");
        self.gate_opens.next = self.run.val() && !(self.glitch_gate.val() && self.last.val());
        self.gate.next = self.gate_opens.val();
        self.conducting.next = self.gate_opens.val() || self.gate.val();
        self.waiting.next = self.load.val() || (self.waiting.val() && !self.run.val());
        comment!("The flip-flops show the first tick, so columns that start off may be grounded.");
        self.grounding.next = self.park.val() || self.waiting.val();
        self.tick_begins.next = self.tick.val() || !self.run.val();
        self.precharging.next = self.gate_opens.val() && self.precharge.val();
        self.tick_began.next = self.tick_begins.val();

        for i in 0..self.toggle.len() {
            if self.gate.val() {
                self.column_on[i].next = self.toggle[i].val() ^ self.on_is_low.val();
                self.column_discharge[i].next = !self.toggle[i].val() ^ self.discharge_is_low.val();
            } else {
                self.column_on[i].next = self.on_is_low.val();
                if self.grounding.val() && !self.toggle[i].val() {
                    self.column_discharge[i].next = !self.discharge_is_low.val();
                }
            }
            if !self.precharging.val() {
                self.column_precharge[i].next = self.precharge_is_low.val();
            } else if self.tick_began.val() {
                self.column_precharge[i].next = (self.toggle[i].val()
                    && (self.column_discharge[i].val() ^ self.discharge_is_low.val()))
                    ^ self.precharge_is_low.val();
            }
        }
    }
}
