//! The memory primitive: one write port, one registered read port.

use super::inspect::Contents;
use super::prelude::*;
use super::signal::GARBAGE;
use super::{MemoryShape, clock, is_edge};

/// Which of an FPGA's memories the synthesiser is asked for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RamStyle {
    /// Whichever suits the size.
    Automatic,
    /// Flip-flops, or gates for a ROM.
    Logic,
}

/// A memory of `depth` words, each `lanes` values of `width` bits.
///
/// Reading the address that is being written on the same edge gives an undefined word, as it does
/// in a block RAM. So does a word never written, and an address beyond the depth.
#[derive(LogicBlock)]
pub struct Ram {
    /// `write_data` is stored at `write_address` on this edge. Absent from a ROM.
    pub write: Input<bool>,
    /// With `write`.
    pub write_address: Input,
    /// With `write`.
    pub write_data: Lanes<Input>,
    /// `read_data` takes the word at `read_address` on this edge, and otherwise holds.
    pub read: Input<bool>,
    /// With `read`.
    pub read_address: Input,
    /// The word at `read_address`, from the clock after `read` until the next read.
    pub read_data: Lanes<Output>,
    shape: MemoryShape,
    contents: Contents,
    _lane_width: u32,
    _style: RamStyle,
    /// Allocated on the first clock, so that generating Verilog for a field store costs nothing.
    _words: Vec<i64>,
}

impl Ram {
    /// The attribute that marks a memory with one port in the Verilog.
    pub(crate) const ONE_PORT: &str = "single_port";

    /// A memory with no initial contents.
    pub fn new(depth: usize, lanes: usize, width: u32) -> Self {
        Self {
            write: Input::default(),
            write_address: Input::up_to(depth - 1),
            write_data: Lanes::new(lanes, Input::new(width)),
            read: Input::default(),
            read_address: Input::up_to(depth - 1),
            read_data: Lanes::new(lanes, Output::data(width)),
            shape: MemoryShape {
                depth,
                width: lanes * width as usize,
                writable: true,
                has_one_port: false,
                write_clock: None,
            },
            _lane_width: width,
            _style: RamStyle::Automatic,
            contents: Contents::default(),
            _words: Vec::new(),
        }
    }

    /// A read-only memory of `contents`: word after word, `lanes` values each.
    pub fn rom(lanes: usize, width: u32, contents: &[i64]) -> Self {
        let mut rom = Self::new(contents.len() / lanes, lanes, width).preloaded(contents);
        rom.write = rom.write.only_if(false);
        rom.write_address = Input::new(0);
        rom.write_data = Lanes::new(lanes, Input::new(0));
        rom.shape.writable = false;
        rom
    }

    /// Starts with `contents` from address 0, as an FPGA's bitstream can arrange.
    pub fn preloaded(mut self, contents: &[i64]) -> Self {
        self.contents = Contents(contents.into());
        self
    }

    /// The values read are in two's complement.
    pub fn signed(mut self) -> Self {
        self.read_data = Lanes::new(self.read_data.len(), Output::data(self._lane_width).signed());
        self
    }

    /// Asks synthesis to build the memory in this way.
    pub fn with_style(mut self, style: RamStyle) -> Self {
        self._style = style;
        self
    }

    /// Writes go to `read_address` too, and nothing is read while writing. Such a memory can be an
    /// iCE40 UltraPlus's single-port RAM.
    pub(crate) fn with_one_port(mut self) -> Self {
        (self.shape.has_one_port, self.write_address) = (true, Input::new(0));
        self
    }

    /// Puts the write port on a clock of its own. Only an [`AsyncFifo`] may, because it never
    /// reads a word that could be changing.
    pub(super) fn written_on(mut self, clock: Clock) -> Self {
        self.shape.write_clock = Some(clock);
        self
    }
}

impl Logic for Ram {
    fn update(&mut self) {
        let reads = is_edge();
        let writes = self.shape.write_clock.map_or(reads, |own| clock::on(own.name, is_edge));
        if !reads && !writes {
            return;
        }
        let writes = writes && self.write.val();
        let lanes = self.read_data.len();
        if self._words.is_empty() {
            self._words = self.contents.0.to_vec();
            self._words.resize(self.shape.depth * lanes, GARBAGE);
        }
        let span = |address: &Input| {
            let start = address.val() as usize * lanes;
            start..start + lanes
        };
        let written =
            if self.shape.has_one_port { &self.read_address } else { &self.write_address };
        if reads && self.read.val() && !(writes && self.shape.has_one_port) {
            let collides = writes && written.val() == self.read_address.val();
            let word = self._words.get(span(&self.read_address)).filter(|_| !collides);
            for (lane, port) in self.read_data.iter_mut().enumerate() {
                port.next = word.map_or(GARBAGE, |word| word[lane]);
            }
        }
        if writes && let Some(word) = self._words.get_mut(span(written)) {
            for (value, port) in word.iter_mut().zip(self.write_data.iter()) {
                *value = port.val();
            }
        }
    }

    fn hdl(&self) -> ast::Verilog {
        let MemoryShape { depth, width, writable, write_clock, .. } = self.shape;
        let kind = if writable { "RAM" } else { "ROM" };
        // Vivado has no `registers` for a ROM. Yosys reads the first style that it knows, and would
        // take `distributed` to forbid gates.
        let style = match (self._style, writable) {
            (RamStyle::Automatic, _) => "",
            (RamStyle::Logic, true) => ", ram_style = \"registers\"",
            (RamStyle::Logic, false) => ", rom_block = \"logic\", rom_style = \"distributed\"",
        };
        let ports =
            if self.shape.has_one_port { format!(", {}", Self::ONE_PORT) } else { String::new() };
        let read_clock = Clock::current().name;
        let write_clock = write_clock.map_or(read_clock, |clock| clock.name);
        let mut text = format!(
            "// A {kind} of {depth} words of {width} bits, with a registered read port.\n  \
             (* no_rw_check{style}{ports} *)\n  reg [{}:0] words [0:{}];\n\n  \
             always @(posedge {write_clock}) begin\n",
            width - 1,
            depth.max(2) - 1,
        );
        if self.shape.has_one_port {
            text += "    if (write) words[read_address] <= write_data;\n    else";
        } else if writable {
            text += "    if (write) words[write_address] <= write_data;\n";
        }
        if write_clock != read_clock {
            text += &format!("  end\n\n  always @(posedge {read_clock}) begin\n");
        }
        text += if self.shape.has_one_port { " " } else { "    " };
        text += "if (read) read_data <= words[read_address];\n  end\n";
        ast::Verilog::Custom(text)
    }
}
