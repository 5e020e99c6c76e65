//! A recorded run, and the self-checking Verilog test bench that replays it.

use super::names::{range, wrapped};
use super::{Direction, Port};
use crate::hdl::netlist::Domain;
use std::fmt::Write;

/// Bits of a step that count how many clocks it lasts.
const REPEAT_BITS: usize = 8;

/// The value of every port at every edge of a run. Edges between which nothing changes are one step.
#[derive(Debug, Clone)]
pub(crate) struct Recording {
    /// Every port but the clocks, in the order of the lanes given to [`Recording::push`].
    ports: Vec<Port>,
    domains: Vec<Domain>,
    /// Each step's ports in hexadecimal, the first port lowest, and its count of edges. With
    /// several clocks, a bit for each lies above the ports and tells whether it rises.
    steps: Vec<(String, u8)>,
    last: (Vec<i64>, u32),
    clocks: usize,
}

impl Recording {
    pub(crate) fn new(ports: Vec<Port>, domains: Vec<Domain>) -> Self {
        Self { ports, domains, steps: Vec::new(), last: Default::default(), clocks: 0 }
    }

    pub(crate) fn clocks(&self) -> usize {
        self.clocks
    }

    fn port_bits(&self) -> usize {
        let ports: usize = self.ports.iter().map(|port| port.width).sum();
        (ports + self.edge_bits()).next_multiple_of(4)
    }

    fn edge_bits(&self) -> usize {
        if self.domains.len() > 1 { self.domains.len() } else { 0 }
    }

    /// Adds one edge: the lanes of all ports in order, and a bit for each clock that rises.
    pub(crate) fn push(&mut self, lanes: &[i64], edges: u32) {
        self.clocks += edges as usize & 1;
        if let Some((_, repeats)) = self.steps.last_mut()
            && (self.last.0.as_slice(), self.last.1) == (lanes, edges)
            && *repeats < u8::MAX
        {
            *repeats += 1;
            return;
        }
        let mut digits = vec![0u8; self.port_bits() / 4];
        let (mut values, mut start) = (lanes.iter(), 0);
        for port in &self.ports {
            for (lane, value) in values.by_ref().take(port.lanes).enumerate() {
                for bit in 0..port.lane_width as usize {
                    let at = start + lane * port.lane_width as usize + bit;
                    digits[at / 4] |= ((value >> bit & 1) as u8) << (at % 4);
                }
            }
            start += port.width;
        }
        for (clock, at) in (start..start + self.edge_bits()).enumerate() {
            digits[at / 4] |= ((edges >> clock & 1) as u8) << (at % 4);
        }
        let hex = digits.iter().rev().map(|digit| b"0123456789abcdef"[*digit as usize] as char);
        self.steps.push((hex.collect(), 1));
        self.last = (lanes.to_vec(), edges);
    }

    /// The module `{top}_tb`, which needs no other file than the design's.
    ///
    /// From the second clock on (the first is the reset's), an output that differs or is unknown
    /// ends the run with `FAIL` and a non-zero status. Outputs named in `may_be_unknown` are
    /// compared only where the Verilog has a value: that is for the data of an inner block,
    /// which has no reset.
    pub(crate) fn test_bench(&self, top: &str, may_be_unknown: &[&str]) -> String {
        let step_bits = self.port_bits() + REPEAT_BITS;
        let per_line = (384 / step_bits).max(1);
        let (mut signals, mut checks, mut connections) = (String::new(), String::new(), Vec::new());
        for Domain { name, is_port, .. } in &self.domains {
            let _ = writeln!(signals, "  reg  {name} = 1'b0;");
            if *is_port {
                connections.push(format!(".{name}({name})"));
            } else {
                let _ = writeln!(signals, "  initial force dut.{name} = {name};");
            }
        }
        let mut start = 0;
        for Port { name, direction, width, .. } in &self.ports {
            let bits = format!("tb_step[{}:{start}]", start + width - 1);
            if *direction == Direction::Input {
                let _ = writeln!(signals, "  wire {}{name} = {bits};", range(*width));
            } else {
                let differs = if may_be_unknown.contains(&name.as_str()) { "!=" } else { "!==" };
                let _ = writeln!(signals, "  wire {}{name};", range(*width));
                let _ = writeln!(
                    checks,
                    "      if ({name} {differs} {bits}) begin\n        \
                     $display(\"FAIL: clock %0d: {name} is %h, expected %h\",\n            \
                     tb_clocks, {name}, {bits});\n        $fatal(1);\n      end"
                );
            }
            connections.push(format!(".{name}({name})"));
            start += width;
        }
        let names = Vec::from_iter(self.domains.iter().rev().map(|clock| clock.name)).join(", ");
        let (all_clocks, rising, counted) = match self.edge_bits() {
            0 => (names, "1'b1".into(), "1".into()),
            bits => (
                format!("{{{names}}}"),
                format!("tb_step[{start}+:{bits}]"),
                format!("tb_step[{start}]"),
            ),
        };
        let mut text = wrapped(&format!(
            include_str!("testbench.v.in"),
            top = top,
            clocks = self.clocks,
            steps = self.steps.len(),
            step_bits = step_bits,
            per_line = per_line,
            last_line = self.steps.len().div_ceil(per_line).max(1) - 1,
            repeat_bits = REPEAT_BITS,
            signals = signals,
            connections = connections.join(",\n      "),
            checks = checks,
            all_clocks = all_clocks,
            rising = rising,
            counted = counted,
        ));
        for (line, steps) in self.steps.chunks(per_line).enumerate() {
            let digits: String = steps
                .iter()
                .rev()
                .map(|(ports, repeats)| format!("{repeats:02x}{ports}"))
                .collect();
            let _ = writeln!(
                text,
                "      tb_lines[{line}] = {};",
                literal(&digits, per_line * step_bits)
            );
        }
        text + "    end\n  endtask\n\nendmodule\n\n`default_nettype wire\n"
    }
}

/// `digits` as `width` bits, in pieces short enough for any simulator's scanner.
fn literal(digits: &str, width: usize) -> String {
    const PIECE: usize = 256;
    if digits.len() <= PIECE {
        return format!("{width}'h{digits}");
    }
    let piece = |start| &digits[start..digits.len().min(start + PIECE)];
    let pieces = (0..digits.len()).step_by(PIECE).map(piece);
    let pieces: Vec<_> = pieces.map(|piece| format!("{}'h{piece}", piece.len() * 4)).collect();
    format!("{{{}}}", pieces.join(",\n        "))
}
