//! The groups of signals around the control plane. Each is absent where it is not needed.

use super::{Bus, RegisterMap};
use crate::hdl::prelude::*;

/// An AXI4-Lite port with 32 bits of data. A write enables all four bytes or none.
pub(crate) struct AxiLitePort<F: Kind, B: Kind> {
    /// AXI4-Lite, addressed in bytes. On each channel a transfer passes on an edge with its `valid`
    /// and `ready` high, and holds until then.
    pub(crate) awaddr: Signal<F>,
    pub(crate) awvalid: Signal<F, bool>,
    pub(crate) wdata: Signal<F>,
    pub(crate) wstrb: Signal<F>,
    pub(crate) wvalid: Signal<F, bool>,
    pub(crate) bready: Signal<F, bool>,
    pub(crate) araddr: Signal<F>,
    pub(crate) arvalid: Signal<F, bool>,
    pub(crate) rready: Signal<F, bool>,
    pub(crate) awready: Signal<B, bool>,
    pub(crate) wready: Signal<B, bool>,
    pub(crate) bresp: Signal<B>,
    pub(crate) bvalid: Signal<B, bool>,
    pub(crate) arready: Signal<B, bool>,
    pub(crate) rdata: Signal<B>,
    pub(crate) rresp: Signal<B>,
    pub(crate) rvalid: Signal<B, bool>,
}
bundle!(AxiLitePort<F, B> { awaddr, awvalid, wdata, wstrb, wvalid, bready, araddr, arvalid, rready }
    back { awready, wready, bresp, bvalid, arready, rdata, rresp, rvalid });

fn word<K: Kind>(width: u32, present: bool) -> Signal<K> {
    Signal::new(width).only_if(present)
}

fn flag<K: Kind>(present: bool) -> Signal<K, bool> {
    Signal::default().only_if(present)
}

impl<F: Kind, B: Kind> AxiLitePort<F, B> {
    pub(crate) fn new(map: &RegisterMap) -> Self {
        let present = map.bus == Bus::Axi4Lite;
        Self {
            awaddr: word(map.address_bits(), present),
            awvalid: flag(present),
            wdata: word(32, present),
            wstrb: word(4, present),
            wvalid: flag(present),
            bready: flag(present),
            araddr: word(map.address_bits(), present),
            arvalid: flag(present),
            rready: flag(present),
            awready: flag(present),
            wready: flag(present),
            bresp: word(2, present),
            bvalid: flag(present),
            arready: flag(present),
            rdata: word(32, present),
            rresp: word(2, present),
            rvalid: flag(present),
        }
    }
}

/// A Wishbone B4 classic port. A write selects all four bytes or none.
pub(crate) struct WishbonePort<F: Kind, B: Kind> {
    /// Wishbone: a request holds from `cyc_i` and `stb_i` until one clock of `ack_o` or `err_o`.
    pub(crate) cyc_i: Signal<F, bool>,
    pub(crate) stb_i: Signal<F, bool>,
    pub(crate) we_i: Signal<F, bool>,
    pub(crate) adr_i: Signal<F>,
    pub(crate) dat_i: Signal<F>,
    pub(crate) sel_i: Signal<F>,
    pub(crate) dat_o: Signal<B>,
    pub(crate) ack_o: Signal<B, bool>,
    pub(crate) err_o: Signal<B, bool>,
}
bundle!(WishbonePort<F, B> { cyc_i, stb_i, we_i, adr_i, dat_i, sel_i } back { dat_o, ack_o, err_o });

impl<F: Kind, B: Kind> WishbonePort<F, B> {
    pub(crate) fn new(map: &RegisterMap) -> Self {
        let present = map.bus.wishbone().is_some();
        Self {
            cyc_i: flag(present),
            stb_i: flag(present),
            we_i: flag(present),
            adr_i: word(map.address_bits() - map.bus.dropped_address_bits(), present),
            dat_i: word(32, present),
            sel_i: word(4, present),
            dat_o: word(32, present),
            ack_o: flag(present),
            err_o: flag(present),
        }
    }
}

/// One access, from a bus adapter to the registers. `start` is high for a clock; the request holds
/// until `done`, which is high for a clock with `failed` and `answer`.
pub(super) struct Request<F: Kind, B: Kind> {
    pub(super) start: Signal<F, bool>,
    pub(super) write: Signal<F, bool>,
    /// A write that does not enable all four bytes.
    pub(super) partial: Signal<F, bool>,
    /// It enables none.
    pub(super) empty: Signal<F, bool>,
    /// In words.
    pub(super) address: Signal<F>,
    pub(super) data: Signal<F>,
    pub(super) done: Signal<B, bool>,
    pub(super) failed: Signal<B, bool>,
    pub(super) answer: Signal<B>,
}
bundle!(Request<F, B> { start, write, partial, empty, address, data } back { done, failed, answer });

impl<F: Kind, B: Kind> Request<F, B> {
    pub(super) fn new(map: &RegisterMap) -> Self {
        let present = map.has_bus();
        Self {
            start: flag(present),
            write: flag(present),
            partial: flag(present),
            empty: flag(present),
            address: word(map.address_bits().saturating_sub(2), present),
            data: word(32, present),
            done: flag(present),
            failed: flag(present),
            answer: word(32, present),
        }
    }
}

impl Request<Out, In> {
    /// The request as an adapter's registers.
    pub(super) fn registered(self) -> Self {
        Self {
            start: self.start.registered(),
            write: self.write.registered(),
            partial: self.partial.registered(),
            empty: self.empty.registered(),
            address: self.address.registered(),
            data: self.data.registered(),
            ..self
        }
    }
}

/// A write on its way to every field; each picks out its own.
pub(super) struct RegisterWrite<K: Kind> {
    /// High for a clock: `data` belongs in the selected register, if there is one.
    pub(super) now: Signal<K, bool>,
    /// For each register, in order of address.
    pub(super) selected: Lanes<Signal<K, bool>>,
    pub(super) data: Signal<K>,
}
bundle!(RegisterWrite<K> { now, selected, data });

impl<K: Kind> RegisterWrite<K> {
    pub(super) fn new(map: &RegisterMap) -> Self {
        let present = map.has_bus();
        let selected = Lanes::new(if present { map.registers.len() } else { 0 }, flag(true));
        Self { now: flag(present), selected, data: word(32, present) }
    }
}

/// Writes on their way to every table; each table picks out its own.
pub(crate) struct TableLoad<K: Kind> {
    /// `data` belongs at `address` of the staged small tables, in the bank that is not in use.
    pub(super) copy: Signal<K, bool>,
    /// `data` belongs at the bus's word `address`, in a large map.
    pub(super) write: Signal<K, bool>,
    pub(super) address: Signal<K>,
    pub(super) data: Signal<K>,
    /// For each domain, the bank in use.
    pub(super) banks: Signal<K>,
}
bundle!(TableLoad<K> { copy, write, address, data, banks });

impl<K: Kind> TableLoad<K> {
    pub(crate) fn new(map: &RegisterMap) -> Self {
        let present = map.has_bus();
        let widest = map.tables.iter().map(|table| table.width).max();
        Self {
            copy: flag(present),
            write: flag(present),
            address: word(map.address_bits().saturating_sub(2), present),
            data: word(widest.unwrap_or(0), present),
            banks: word(2, present),
        }
    }
}

/// Between the control plane and the video input.
pub(crate) struct FrameControl<F: Kind, B: Kind> {
    /// A new frame may be taken.
    pub(crate) enable: Signal<F, bool>,
    /// Settings or tables wait for the input's next frame start.
    pub(crate) update: Signal<F, bool>,
    /// High for a clock between frames. What waited is in force two clocks later.
    pub(crate) commit: Signal<B, bool>,
    /// High for a clock after a frame's first pixel is taken.
    pub(crate) started: Signal<B, bool>,
    /// A clock's pulse for each framing error, in the bits of the `error` register.
    pub(crate) errors: Signal<B>,
}
bundle!(FrameControl<F, B> { enable, update } back { commit, started, errors });

impl<F: Kind, B: Kind> FrameControl<F, B> {
    pub(crate) fn new(map: &RegisterMap) -> Self {
        Self {
            enable: flag(true),
            update: flag(map.has_updates()),
            commit: flag(map.has_updates()),
            started: flag(map.has_bus()),
            errors: word(4, true),
        }
    }
}
