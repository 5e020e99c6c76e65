//! Prints the initial contents of a memory: in the module itself, or as a file for `$readmemh`.

use crate::hdl::netlist::Module;
use std::fmt::Write;

/// The most words and bits in one `initial` block. Yosys's time to read a block grows faster than
/// the square of its length, and simulators load the whole constant for each word.
const BLOCK_WORDS: usize = 1024;
const BLOCK_BITS: usize = 16384;
/// Hexadecimal digits and separators on one line.
const LINE: usize = 96;
/// A memory with more initial words than this may have a file.
pub(super) const LARGE: usize = 256;

/// The initial words of `memory` in hexadecimal, all of one length, from address 0.
pub(super) fn words(memory: &Module) -> Vec<String> {
    let Some(port) = memory.signal("read_data") else { return Vec::new() };
    let lane_width = port.lane_width as usize;
    let word = |lanes: &[i64]| {
        let bit =
            |at: usize| lanes.get(at / lane_width).map_or(0, |lane| lane >> (at % lane_width) & 1);
        let digit = |at: usize| (0..4).map(|n| bit(4 * at + n) << n).sum::<i64>() as usize;
        (0..port.width().div_ceil(4))
            .rev()
            .map(|at| b"0123456789abcdef"[digit(at)] as char)
            .collect()
    };
    memory.contents.chunks(port.nets.len()).map(word).collect()
}

/// The statement that loads `count` words from `file`.
pub(super) fn from_file(file: &str, count: usize) -> String {
    format!("  initial $readmemh(\"{file}\", words, 0, {});\n\n", count - 1)
}

/// The statements that fill a memory of `width` bits with `words`.
pub(super) fn inline(words: &[String], width: usize) -> String {
    let Some(digits) = words.first().map(String::len) else { return String::new() };
    let (slot, per_line) = (4 * digits, 1 << (LINE / (digits + 1)).max(1).ilog2());
    let per_block = 1 << BLOCK_WORDS.min(BLOCK_BITS / slot).max(1).ilog2();
    let mut text =
        String::from("  // The initial words in hexadecimal, the lowest address first.\n");
    for (block, words) in words.chunks(per_block).enumerate() {
        let (first, end) = (block * per_block, block * per_block + words.len());
        let mut value = format!("{width}'h{}", words[0]);
        if words.iter().any(|word| *word != words[0]) {
            let line = |words: &[String]| format!("{}'h{}", words.len() * slot, words.join("_"));
            let lines = Vec::from_iter(words.chunks(per_line).map(line)).join(",\n      ");
            let top = words.len() * slot - 1;
            let _ =
                writeln!(text, "  localparam [{top}:0] FROM_{first} = {{\n      {lines}\n  }};");
            value = format!("FROM_{first}[{slot}*({}-i)+:{width}]", end - 1);
        }
        let _ = writeln!(
            text,
            "  initial begin : fill_from_{first}\n    integer i;\n    \
             for (i = {first}; i < {end}; i = i + 1) words[i] = {value};\n  end\n"
        );
    }
    text
}
