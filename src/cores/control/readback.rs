//! What a register reads.

use super::fields::{Fields, Place, per_register};
use super::{Access, RegisterMap};
use crate::hdl::prelude::*;

/// Puts the fields in their registers, and picks the selected one.
#[derive(LogicBlock)]
pub(super) struct Readback {
    /// For each register. At most one is high.
    pub(super) selected: Lanes<Input<bool>>,
    pub(super) written: Named<Input>,
    pub(super) status: Named<Input>,
    pub(super) sticky: Named<Input<bool>>,
    /// The selected register, or 0, a clock later. Registered.
    pub(super) word: Output,
    reads: Named<Wire>,
    /// What a register reads if it is selected, and otherwise 0.
    offered: Named<Wire>,
    gathered: Wire,
    fixed_bits: Named<Const>,
    settings: Named<Place>,
    statuses: Named<Place>,
    events: Named<Place>,
}

impl Readback {
    pub(super) fn new(map: &RegisterMap) -> Self {
        let all = map.finished();
        let (settings, statuses, events) =
            (Fields::settings(&all), Fields::statuses(&all), Fields::events(&all));
        Self {
            selected: Lanes::new(all.len(), Input::default()),
            written: settings.each(|field| Input::new(field.width)),
            status: statuses.each(|field| Input::new(field.width)),
            sticky: events.each(|_| Input::default()),
            word: Output::new(32).registered(),
            reads: per_register(&all, |_| Wire::new(32)),
            offered: per_register(&all, |_| Wire::new(32)),
            gathered: Wire::new(32),
            fixed_bits: per_register(&all, |register| {
                let fixed = register.fields.iter().filter(|field| field.access == Access::Constant);
                Const::new(fixed.map(|field| field.value << field.low_bit).sum::<i64>())
            }),
            settings: settings.places(),
            statuses: statuses.places(),
            events: events.places(),
        }
    }
}

impl Logic for Readback {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Puts the fields in their registers, and picks the selected one.");
        for r in 0..self.reads.len() {
            self.reads[r].next = self.fixed_bits[r].val();
        }
        for i in 0..self.written.len() {
            self.reads[self.settings[i].register.index()].next =
                self.reads[self.settings[i].register.index()].val()
                    | (self.written[i].val() << self.settings[i].low_bit.val());
        }
        for i in 0..self.status.len() {
            self.reads[self.statuses[i].register.index()].next =
                self.reads[self.statuses[i].register.index()].val()
                    | (self.status[i].val() << self.statuses[i].low_bit.val());
        }
        for i in 0..self.sticky.len() {
            self.reads[self.events[i].register.index()].next =
                self.reads[self.events[i].register.index()].val()
                    | (self.sticky[i].val().to_bits() << self.events[i].low_bit.val());
        }

        self.gathered.next = 0;
        for r in 0..self.reads.len() {
            self.offered[r].next = 0;
            if self.selected[r].val() {
                self.offered[r].next = self.reads[r].val();
            }
            self.gathered.next = self.gathered.val() | self.offered[r].val();
        }
        self.word.next = self.gathered.val();
    }
}
