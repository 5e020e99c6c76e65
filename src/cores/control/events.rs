//! The sticky bits and the interrupt.

use super::RegisterMap;
use super::fields::{Fields, Place};
use super::ports::RegisterWrite;
use crate::hdl::prelude::*;

/// Remembers each event until software writes 1 to it. An event on that very clock is kept.
#[derive(LogicBlock)]
pub(super) struct Events {
    pub(super) write: RegisterWrite<In>,
    /// High for a clock to set the event.
    pub(super) raised: Named<Input<bool>>,
    /// What `interrupt_enable` holds.
    pub(super) enabled: Input,
    /// Registered.
    pub(super) sticky: Named<Output<bool>>,
    /// High a clock after an enabled event is. Registered.
    pub(super) irq: Output<bool>,
    interrupting: Wire<bool>,
    places: Named<Place>,
}

impl Events {
    pub(super) fn new(map: &RegisterMap, fields: &Fields) -> Self {
        Self {
            write: RegisterWrite::new(map),
            raised: fields.each(|_| Input::default()),
            enabled: Input::new(4).only_if(map.has_bus()),
            sticky: fields.each(|_| Output::flag()),
            irq: Output::flag().only_if(map.has_bus()),
            interrupting: Wire::default().only_if(map.has_bus()),
            places: fields.places(),
        }
    }
}

impl Logic for Events {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Remembers each event until it is cleared.");
        self.interrupting.next = false;
        for i in 0..self.sticky.len() {
            if self.raised[i].val() {
                self.sticky[i].next = true;
            } else if self.write.now.val()
                && self.write.selected[self.places[i].register.index()].val()
                && self.write.data.val().get_bit(self.places[i].low_bit.val())
            {
                self.sticky[i].next = false;
            }
            self.interrupting.next = self.interrupting.val()
                || (self.sticky[i].val() && self.enabled.val().get_bit(self.places[i].class.val()));
        }
        self.irq.next = self.interrupting.val();
    }
}
