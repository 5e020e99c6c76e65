//! The fields that software sets.

use super::fields::{Fields, Place};
use super::ports::RegisterWrite;
use super::{Field, RegisterMap};
use crate::hdl::prelude::*;

/// Keeps each setting as it was written, and as it is in force. Every output is registered.
#[derive(LogicBlock)]
pub(super) struct Settings {
    pub(super) write: RegisterWrite<In>,
    /// For each domain: what was written takes effect on this clock.
    pub(super) applying: Lanes<Input<bool>>,
    pub(super) written: Named<Output>,
    pub(super) in_force: Named<Output>,
    /// For each domain: a setting waits for its frame start.
    pub(super) dirty: Lanes<Output<bool>>,
    places: Named<Place>,
}

impl Settings {
    pub(super) fn new(map: &RegisterMap) -> Self {
        let all = map.finished();
        let fields = Fields::settings(&all);
        let value = |field: &Field| Output::new(field.width).registered().resets_to(field.value);
        Self {
            write: RegisterWrite::new(map),
            applying: Lanes::new(2, Input::default()),
            written: fields.each(value),
            in_force: fields.each(value),
            dirty: Lanes::new(2, Output::flag()),
            places: fields.places(),
        }
    }
}

impl Logic for Settings {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Keeps each setting as it was written, and as it is in force.");
        for d in 0..2 {
            if self.applying[d].val() {
                self.dirty[d].next = false;
            }
        }
        for i in 0..self.written.len() {
            if self.write.now.val() && self.write.selected[self.places[i].register.index()].val() {
                self.written[i].next = self.write.data.val() >> self.places[i].low_bit.val();
                if self.places[i].class.val() >= 0 {
                    self.dirty[self.places[i].class.index()].next = true;
                }
            }
            if self.places[i].class.val() < 0 || self.applying[self.places[i].class.index()].val() {
                self.in_force[i].next = self.written[i].val();
            }
        }
    }
}

/// Turns a 1 that is written to a command into a pulse.
#[derive(LogicBlock)]
pub(super) struct Commands {
    pub(super) write: RegisterWrite<In>,
    /// High for the clock after the write. Registered.
    pub(super) pulse: Named<Output<bool>>,
    places: Named<Place>,
}

impl Commands {
    pub(super) fn new(map: &RegisterMap) -> Self {
        let all = map.finished();
        let fields = Fields::commands(&all);
        let pulse = fields.each(|_| Output::flag());
        Self { write: RegisterWrite::new(map), pulse, places: fields.places() }
    }
}

impl Logic for Commands {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Turns a 1 that is written to a command into a pulse.");
        for i in 0..self.pulse.len() {
            self.pulse[i].next = self.write.now.val()
                && self.write.selected[self.places[i].register.index()].val()
                && self.write.data.val().get_bit(self.places[i].low_bit.val());
        }
    }
}
