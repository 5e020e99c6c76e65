//! A master for either register bus.

use crate::Result;
use crate::cores::control::Bus;
use crate::engine::{Bench, Pin};
use crate::hdl::AsBlock;
use std::collections::VecDeque;

/// Works through a queue of accesses. Call `drive` before each clock and `observe` after it.
pub(crate) struct BusMaster {
    pins: BusPins,
    dropped_address_bits: u32,
    /// Each address, with the word to write or none to read.
    queue: VecDeque<(u32, Option<u32>)>,
    /// AXI4-Lite has taken the address of the access at the head of the queue.
    accepted: bool,
    /// For each finished access, the word read, or its address if the bus answered with an error.
    pub(crate) answers: Vec<std::result::Result<u32, u32>>,
}

enum BusPins {
    Axi4Lite {
        addresses: [Pin; 2],
        data: Pin,
        /// AW, W, AR.
        valid: [Pin; 3],
        ready: [Pin; 2],
        /// B, R.
        answered: [Pin; 2],
        response: [Pin; 2],
        answer: Pin,
    },
    Wishbone {
        address: Pin,
        data: Pin,
        strobes: [Pin; 2],
        write: Pin,
        ends: [Pin; 2],
        answer: Pin,
    },
}

impl BusMaster {
    /// None if `bus` is none.
    pub(crate) fn new<B: AsBlock + ?Sized>(bench: &mut Bench<B>, bus: Bus) -> Result<Option<Self>> {
        let prefix = if bus == Bus::Axi4Lite { "s_axi" } else { "wb" };
        let pin = |name: &str| bench.pin(&format!("{prefix}_{name}"));
        let (pins, tied) = match bus {
            Bus::None => return Ok(None),
            Bus::Axi4Lite => (
                BusPins::Axi4Lite {
                    addresses: [pin("awaddr")?, pin("araddr")?],
                    data: pin("wdata")?,
                    valid: [pin("awvalid")?, pin("wvalid")?, pin("arvalid")?],
                    ready: [pin("awready")?, pin("arready")?],
                    answered: [pin("bvalid")?, pin("rvalid")?],
                    response: [pin("bresp")?, pin("rresp")?],
                    answer: pin("rdata")?,
                },
                vec![(pin("wstrb")?, 15), (pin("bready")?, 1), (pin("rready")?, 1)],
            ),
            Bus::Wishbone(_) => (
                BusPins::Wishbone {
                    address: pin("adr_i")?,
                    data: pin("dat_i")?,
                    strobes: [pin("cyc_i")?, pin("stb_i")?],
                    write: pin("we_i")?,
                    ends: [pin("ack_o")?, pin("err_o")?],
                    answer: pin("dat_o")?,
                },
                vec![(pin("sel_i")?, 15)],
            ),
        };
        tied.into_iter().for_each(|(pin, value)| bench.set(pin, value));
        Ok(Some(Self {
            pins,
            dropped_address_bits: bus.dropped_address_bits(),
            queue: VecDeque::new(),
            accepted: false,
            answers: Vec::new(),
        }))
    }

    /// Queues a write of `word` to a byte address, or with none a read.
    pub(crate) fn push(&mut self, address: u32, word: Option<u32>) {
        self.queue.push_back((address, word));
    }

    pub(crate) fn is_done(&self) -> bool {
        self.queue.is_empty()
    }

    pub(crate) fn drive<B: AsBlock + ?Sized>(&mut self, bench: &mut Bench<B>) {
        let offered = !self.queue.is_empty() && !self.accepted;
        let (at, word) = self.queue.front().copied().unwrap_or_default();
        match &self.pins {
            BusPins::Axi4Lite { addresses, data, valid, .. } => {
                addresses.iter().for_each(|pin| bench.set(*pin, at));
                bench.set(*data, word.unwrap_or(0));
                for (pin, writes) in valid.iter().zip([true, true, false]) {
                    bench.set(*pin, offered && word.is_some() == writes);
                }
            }
            BusPins::Wishbone { address, data, strobes, write, .. } => {
                bench.set(*address, at >> self.dropped_address_bits);
                bench.set(*data, word.unwrap_or(0));
                bench.set(*write, word.is_some());
                strobes.iter().for_each(|pin| bench.set(*pin, offered));
            }
        }
    }

    pub(crate) fn observe<B: AsBlock + ?Sized>(&mut self, bench: &Bench<B>) {
        let Some((address, word)) = self.queue.front().copied() else { return };
        let (ended, failed, answer) = match &self.pins {
            BusPins::Axi4Lite { ready, answered, response, answer, .. } => {
                let side = usize::from(word.is_none());
                self.accepted |= bench.is_high(ready[side]);
                (bench.is_high(answered[side]), bench.is_high(response[side]), answer)
            }
            BusPins::Wishbone { ends: [done, error], answer, .. } => {
                (bench.is_high(*done) || bench.is_high(*error), bench.is_high(*error), answer)
            }
        };
        if ended {
            self.answers.push(if failed { Err(address) } else { Ok(bench.get(*answer) as u32) });
            self.queue.pop_front();
            self.accepted = false;
        }
    }
}
