//! The start pulse and the clock of a gate driver chip.

use crate::hdl::prelude::*;

states! {
    enum Shift { Idle, Setup, Pulse }
}

/// Moves the single 1 in a gate driver's shift register to the row that is to be written.
///
/// ```text
///             │ Setup │ Pulse │
/// gate_start  ▁▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▔▁   only as the 1 leaves the last row
/// gate_clock  ▁▁▁▁▁▁▁▁▁▔▔▔▔▔▔▔▔▁
/// ```
///
/// That usually takes one pulse. After a reset, or a frame that was cut short, the pulses go on
/// until all that the register held has left it, so that two gates are never on together.
#[derive(LogicBlock)]
pub(super) struct GateShifter {
    /// One clock. `row` and `has_gate` hold from then until `shifted`.
    pub(super) new_line: Input<bool>,
    pub(super) row: Input,
    /// A line without a gate takes the time of a pulse, but makes none.
    pub(super) has_gate: Input<bool>,
    /// One clock: the register selects `row`.
    pub(super) shifted: Output<bool>,
    pub(super) gate_start: Output<bool>,
    pub(super) gate_clock: Output<bool>,
    state: Reg<Shift>,
    /// Clocks left in the state, less two: negative on its last clock.
    timer: Reg,
    position: Reg,
    /// The register holds a 1 at `position`, and nothing from before the reset.
    known: Reg<bool>,
    at_last_row: Reg<bool>,
    must_move: Reg<bool>,
    moving: Reg<bool>,
    last_row: Const,
    pulse_clocks: Const,
}

impl GateShifter {
    /// Clocks that a line is longer for one pulse.
    pub(super) fn clocks(pulse_clocks: usize) -> usize {
        2 * pulse_clocks + 2
    }

    /// `pulse_clocks` is at least 2.
    pub(super) fn new(rows: usize, pulse_clocks: usize) -> Self {
        Self {
            new_line: Input::default(),
            row: Input::up_to(rows - 1),
            has_gate: Input::default(),
            shifted: Output::flag(),
            gate_start: Output::flag(),
            gate_clock: Output::flag(),
            state: Reg::default(),
            timer: Reg::new(signed_width(pulse_clocks)).signed(),
            position: Reg::up_to(rows - 1),
            known: Reg::default(),
            at_last_row: Reg::default(),
            must_move: Reg::default(),
            moving: Reg::default(),
            last_row: Const::new(rows - 1),
            pulse_clocks: Const::new(pulse_clocks),
        }
    }
}

impl Logic for GateShifter {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Shifts a gate driver's register until it selects the line's row, and no other.");
        self.at_last_row.next = self.position.val() == self.last_row.val();
        self.must_move.next =
            self.has_gate.val() && !(self.known.val() && self.position.val() == self.row.val());
        self.gate_clock.next = self.state.val() == Shift::Pulse && self.moving.val();
        self.shifted.next = false;
        self.timer.next = self.timer.val() - 1;
        if self.state.val() == Shift::Idle || self.timer.val() < 0 {
            self.timer.next = self.pulse_clocks.val() - 2;
        }

        if self.state.val() == Shift::Idle {
            self.gate_start.next = false;
            if self.new_line.val() {
                self.state.next = Shift::Setup;
            }
        } else if self.state.val() == Shift::Setup {
            self.moving.next = self.must_move.val();
            self.gate_start.next = self.must_move.val() && self.at_last_row.val();
            if self.timer.val() < 0 {
                self.state.next = Shift::Pulse;
                if self.gate_start.val() {
                    self.position.next = 0;
                    self.known.next = true;
                } else if self.moving.val() {
                    self.position.next = self.position.val() + 1;
                }
            }
        } else if self.timer.val() < 0 && self.must_move.val() {
            self.state.next = Shift::Setup;
        } else if self.timer.val() < 0 {
            self.state.next = Shift::Idle;
            self.shifted.next = true;
        }
    }
}
