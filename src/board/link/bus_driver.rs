//! The bridge's master on the controller's bus.

use super::bridge::Access;
use crate::cores::control::{AxiLitePort, Bus, RegisterMap, WishbonePort};
use crate::hdl::prelude::*;

/// Carries out one access on whichever bus the controller has. With none, or beyond the bus's
/// addresses, the access fails.
#[derive(LogicBlock)]
pub(super) struct BusDriver {
    pub(super) access: Access<In, Out>,
    pub(super) axi: AxiLitePort<Out, In>,
    pub(super) wb: WishbonePort<Out, In>,
    offering_address: Reg<bool>,
    offering_data: Reg<bool>,
    reachable: Wire<bool>,
    is_axi: Const<bool>,
    address_bits: Const,
    dropped_address_bits: Const,
}

impl BusDriver {
    pub(super) fn new(map: &RegisterMap) -> Self {
        Self {
            access: Access::served(),
            axi: AxiLitePort::new(map),
            wb: WishbonePort::new(map),
            offering_address: Reg::default(),
            offering_data: Reg::default(),
            reachable: Wire::default(),
            is_axi: Const::flag(map.bus == Bus::Axi4Lite),
            address_bits: Const::new(map.address_bits()),
            dropped_address_bits: Const::new(map.bus.dropped_address_bits()),
        }
    }
}

impl Logic for BusDriver {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Carries out the bridge's accesses on the controller's bus.");
        self.axi.awaddr.next = self.access.address.val();
        self.axi.araddr.next = self.access.address.val();
        self.axi.wdata.next = self.access.data.val();
        self.axi.wstrb.next = 15;
        self.axi.awvalid.next = self.offering_address.val() && self.access.write.val();
        self.axi.arvalid.next = self.offering_address.val() && !self.access.write.val();
        self.axi.wvalid.next = self.offering_data.val();
        self.axi.bready.next = true;
        self.axi.rready.next = true;
        self.wb.cyc_i.next = self.offering_address.val();
        self.wb.stb_i.next = self.offering_address.val();
        self.wb.we_i.next = self.access.write.val();
        self.wb.adr_i.next = self.access.address.val() >> self.dropped_address_bits.val();
        self.wb.dat_i.next = self.access.data.val();
        self.wb.sel_i.next = 15;

        self.reachable.next = self.address_bits.val() > 0
            && self.access.address.val() >> self.address_bits.val() == 0;
        if self.access.start.val() {
            self.offering_address.next = self.reachable.val();
            self.offering_data.next = self.reachable.val() && self.access.write.val();
            self.access.done.next = !self.reachable.val();
            self.access.failed.next = true;
        } else if self.is_axi.val() {
            if self.axi.awready.val() || self.axi.arready.val() {
                self.offering_address.next = false;
            }
            if self.axi.wready.val() {
                self.offering_data.next = false;
            }
            self.access.done.next = self.axi.bvalid.val() || self.axi.rvalid.val();
            self.access.failed.next = (self.axi.bvalid.val() && self.axi.bresp.val().any())
                || (self.axi.rvalid.val() && self.axi.rresp.val().any());
        } else {
            if self.wb.ack_o.val() || self.wb.err_o.val() {
                self.offering_address.next = false;
            }
            self.access.done.next = self.wb.ack_o.val() || self.wb.err_o.val();
            self.access.failed.next = self.wb.err_o.val();
        }
        self.access.answer.next = self.axi.rdata.val() | self.wb.dat_o.val();
    }
}
