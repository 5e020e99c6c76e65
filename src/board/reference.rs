//! The yardstick for a pipeline's speed on a device.

use crate::hdl::prelude::*;

/// A block RAM and a multiplier with nothing but registers around them. A pipeline that has both
/// cannot run faster.
///
/// ```text
/// address ──► RAM ──► word ──► × ──► product
/// factor ───────────► held ────┘
/// ```
#[derive(LogicBlock)]
pub(crate) struct Reference {
    /// `write_data` is stored at `write_address` on this edge.
    write: Input<bool>,
    write_address: Input,
    write_data: Input,
    read_address: Input,
    factor: Input,
    /// The word addressed three clocks ago times the `factor` of two clocks ago.
    product: Output,
    store: Ram,
    word: Reg,
    held_factor: Reg,
}

impl Default for Reference {
    fn default() -> Self {
        Self {
            write: Input::default(),
            write_address: Input::new(10),
            write_data: Input::new(16),
            read_address: Input::new(10),
            factor: Input::new(16),
            product: Output::data(32),
            store: Ram::new(1024, 1, 16),
            word: Reg::data(16),
            held_factor: Reg::data(16),
        }
    }
}

impl Logic for Reference {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("A registered block RAM that feeds a registered 16 by 16 multiplier.");
        self.store.write.next = self.write.val();
        self.store.write_address.next = self.write_address.val();
        self.store.write_data[0].next = self.write_data.val();
        self.store.read.next = true;
        self.store.read_address.next = self.read_address.val();
        self.word.next = self.store.read_data[0].val();
        self.held_factor.next = self.factor.val();
        self.product.next = self.word.val() * self.held_factor.val();
    }
}
