//! The moment at which settings and tables take effect.

use super::RegisterMap;
use crate::hdl::prelude::*;

/// Lets what was written take effect at its domain's frame start, unless it is held or incomplete.
#[derive(LogicBlock)]
pub(super) struct Updates {
    /// For each domain: high for a clock between two of its frames.
    pub(super) frame_gap: Lanes<Input<bool>>,
    /// For each domain: a setting waits; and, as bits, a bank of tables does.
    pub(super) dirty: Lanes<Input<bool>>,
    pub(super) ready: Input,
    pub(super) hold: Input<bool>,
    /// The tables have been committed, and their copy is not finished.
    pub(super) copying: Input<bool>,
    /// For each domain: what waits takes effect on this clock. Registered.
    pub(super) applying: Lanes<Output<bool>>,
    /// The input's next frame start would apply something.
    pub(super) input_waits: Output<bool>,
    /// Something has still to take effect. Registered.
    pub(super) pending: Output<bool>,
    /// High for the clock on which `pending` has fallen.
    pub(super) updated: Output<bool>,
    /// The tables hold something, so a frame may start. Registered.
    pub(super) tables_loaded: Output<bool>,
    may_apply: Wire<bool>,
    waiting: Wire,
    was_pending: Reg<bool>,
    /// A bit for each domain that has a setting or a table.
    domains: Const,
}

impl Updates {
    pub(super) fn new(map: &RegisterMap) -> Self {
        Self {
            frame_gap: Lanes::new(2, Input::default()),
            dirty: Lanes::new(2, Input::default()),
            ready: Input::new(2),
            hold: Input::default(),
            copying: Input::default(),
            applying: Lanes::new(2, Output::flag()),
            input_waits: Output::default(),
            pending: Output::flag(),
            updated: Output::default(),
            tables_loaded: Output::flag().resets_to(map.preload),
            may_apply: Wire::default(),
            waiting: Wire::new(2),
            was_pending: Reg::default(),
            domains: Const::new(if map.changes_at_refresh() { 3 } else { 1 }),
        }
    }
}

impl Logic for Updates {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Lets settings and tables take effect at a frame start.");
        self.may_apply.next = !self.hold.val() && !self.copying.val();
        for d in 0..2 {
            self.applying[d].next = self.frame_gap[d].val() && self.may_apply.val();
        }
        comment!("For each domain, whether anything waits for its frame start.");
        self.waiting.next = (self.dirty[0].val().to_bits()
            | (self.dirty[1].val().to_bits() << 1)
            | self.ready.val())
            & self.domains.val();
        self.input_waits.next = self.waiting.val().get_bit(0) && self.may_apply.val();
        self.pending.next = self.waiting.val().any() || self.copying.val();
        self.was_pending.next = self.pending.val();
        self.updated.next = self.was_pending.val() && !self.pending.val();
        self.tables_loaded.next =
            self.tables_loaded.val() || self.applying[0].val() && self.ready.val().any();
    }
}
