//! The Wishbone adapter.

use super::ports::Request;
use super::{RegisterMap, WishbonePort, WishboneStyle};
use crate::hdl::prelude::*;

/// Serves Wishbone B4 classic cycles. A cycle that the master gives up is completed inside and
/// not answered.
#[derive(LogicBlock)]
pub(super) struct Wishbone {
    pub(super) port: WishbonePort<In, Out>,
    pub(super) request: Request<Out, In>,
    busy: Reg<bool>,
    /// The master has held the cycle since it began.
    wanted: Reg<bool>,
    acknowledged: Reg<bool>,
    refused: Reg<bool>,
    strobed: Wire<bool>,
    /// Of `adr_i`, below the word's address.
    byte_bits: Const,
    acknowledge_always: Const<bool>,
}

impl Wishbone {
    pub(super) fn new(map: &RegisterMap, style: WishboneStyle) -> Self {
        let port = WishbonePort::<In, Out>::new(map);
        Self {
            port: WishbonePort { dat_o: port.dat_o.registered(), ..port },
            request: Request::new(map).registered(),
            busy: Reg::default(),
            wanted: Reg::default(),
            acknowledged: Reg::default(),
            refused: Reg::default(),
            strobed: Wire::default(),
            byte_bits: Const::new(2 - map.bus.dropped_address_bits()),
            acknowledge_always: Const::flag(style.acknowledge_always),
        }
    }
}

impl Logic for Wishbone {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Serves Wishbone B4 classic cycles.");
        self.strobed.next = self.port.cyc_i.val() && self.port.stb_i.val();
        self.port.ack_o.next = self.acknowledged.val() && self.strobed.val();
        self.port.err_o.next = self.refused.val() && self.strobed.val();

        self.request.start.next = false;
        self.wanted.next = self.wanted.val() && self.strobed.val();
        if self.strobed.val() && !(self.busy.val() || self.acknowledged.val() || self.refused.val())
        {
            self.busy.next = true;
            self.wanted.next = true;
            self.request.start.next = true;
            self.request.write.next = self.port.we_i.val();
            self.request.partial.next = self.port.we_i.val() && self.port.sel_i.val() != 15;
            self.request.empty.next = !self.port.sel_i.val().any();
            self.request.address.next = self.port.adr_i.val() >> self.byte_bits.val();
            self.request.data.next = self.port.dat_i.val();
        }

        self.acknowledged.next = false;
        self.refused.next = false;
        if self.request.done.val() {
            self.busy.next = false;
            self.port.dat_o.next = self.request.answer.val();
            if self.wanted.val() && self.strobed.val() {
                if self.acknowledge_always.val() {
                    self.acknowledged.next = true;
                } else {
                    self.acknowledged.next = !self.request.failed.val();
                    self.refused.next = self.request.failed.val();
                }
            }
        }
    }
}
