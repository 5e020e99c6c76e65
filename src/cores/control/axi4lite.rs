//! The AXI4-Lite adapter.

use super::ports::Request;
use super::{AxiLitePort, RegisterMap};
use crate::hdl::prelude::*;

/// Serves one AXI4-Lite access at a time; reads and writes take turns. Every output is registered.
#[derive(LogicBlock)]
pub(super) struct Axi4Lite {
    pub(super) port: AxiLitePort<In, Out>,
    pub(super) request: Request<Out, In>,
    busy: Reg<bool>,
    write_offered: Wire<bool>,
    slave_error: Const,
}

impl Axi4Lite {
    pub(super) fn new(map: &RegisterMap) -> Self {
        let port = AxiLitePort::<In, Out>::new(map);
        Self {
            port: AxiLitePort {
                awready: Output::flag(),
                wready: Output::flag(),
                bresp: port.bresp.registered(),
                bvalid: Output::flag(),
                arready: Output::flag(),
                rdata: port.rdata.registered(),
                rresp: port.rresp.registered(),
                rvalid: Output::flag(),
                ..port
            },
            request: Request::new(map).registered(),
            busy: Reg::default(),
            write_offered: Wire::default(),
            slave_error: Const::new(2),
        }
    }
}

impl Logic for Axi4Lite {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Serves one AXI4-Lite access at a time; reads and writes take turns.");
        self.write_offered.next = self.port.awvalid.val() && self.port.wvalid.val();
        self.port.awready.next = false;
        self.port.wready.next = false;
        self.port.arready.next = false;
        if !self.busy.val() {
            self.busy.next = self.write_offered.val() || self.port.arvalid.val();
            if self.write_offered.val() && !(self.port.arvalid.val() && self.request.write.val()) {
                self.port.awready.next = true;
                self.port.wready.next = true;
            } else {
                self.port.arready.next = self.port.arvalid.val();
            }
        }

        self.request.start.next = self.port.awready.val() || self.port.arready.val();
        if self.port.awready.val() {
            self.request.write.next = true;
            self.request.partial.next = self.port.wstrb.val() != 15;
            self.request.empty.next = !self.port.wstrb.val().any();
            self.request.address.next = self.port.awaddr.val() >> 2;
            self.request.data.next = self.port.wdata.val();
        } else if self.port.arready.val() {
            self.request.write.next = false;
            self.request.partial.next = false;
            self.request.address.next = self.port.araddr.val() >> 2;
        }

        if self.request.done.val() {
            self.port.bvalid.next = self.request.write.val();
            self.port.rvalid.next = !self.request.write.val();
            self.port.rdata.next = self.request.answer.val();
            self.port.bresp.next = 0;
            self.port.rresp.next = 0;
            if self.request.failed.val() {
                self.port.bresp.next = self.slave_error.val();
                self.port.rresp.next = self.slave_error.val();
            }
        }
        if (self.port.bvalid.val() && self.port.bready.val())
            || (self.port.rvalid.val() && self.port.rready.val())
        {
            self.port.bvalid.next = false;
            self.port.rvalid.next = false;
            self.busy.next = false;
        }
    }
}
