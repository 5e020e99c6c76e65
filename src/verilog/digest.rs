//! A run boiled down to a checksum for each line of the output, for the test bench of `gen`.

use super::{Direction, Port};
use std::ops::Range;

/// A line that is longer than this many clocks is cut, and counts as several.
pub(super) const LONGEST_LINE: u64 = (1 << 20) - 1;
pub(super) const LINE_SUM_BITS: u32 = 12;
/// After this many lines each port's own checksum is compared.
pub(super) const GROUP_LINES: usize = 64;

/// Scrambles a word. `tb_mix` in the bench is the same.
pub(crate) fn mix(word: u32) -> u32 {
    let product = (word ^ word >> 16).wrapping_mul(0x7FEB_352D);
    (product ^ product >> 15).wrapping_mul(0x846C_A68B).wrapping_add(1)
}

/// What has been kept of a run.
pub(crate) struct Digest {
    /// Each output, and each input that the bench plays from a script, with its pins.
    pub(super) outputs: Vec<(Port, Range<usize>)>,
    pub(super) scripted: Vec<(Port, Range<usize>)>,
    /// The clocks at which the scripted inputs change, and each one's value from then on.
    pub(super) script: Vec<(u64, Vec<i64>)>,
    /// Each line's clocks, and the checksum of all outputs at its end.
    pub(super) lines: Vec<(u64, u32)>,
    /// Each output's checksum at the end of each group of lines.
    pub(super) groups: Vec<Vec<u32>>,
    sums: Vec<u32>,
    last: Vec<i64>,
    /// A line ends when one of these pins was high on the clock before, and none is now.
    marks: Range<usize>,
    line_start: u64,
    pub(super) clocks: u64,
}

impl Digest {
    /// For `ports` in the order of their pins. `is_scripted` picks among the inputs.
    pub(crate) fn new(ports: &[Port], is_scripted: impl Fn(&str) -> bool) -> Self {
        let mut pins = 0;
        let placed = Vec::from_iter(ports.iter().map(|port| {
            pins += port.lanes;
            (port.clone(), pins - port.lanes..pins)
        }));
        let ends_lines =
            ["m_axis_video_tlast", "vid_out_de", "row_select", "gate_enable", "hub75_lat"];
        let marks = placed.iter().find(|(port, _)| ends_lines.contains(&port.name.as_str()));
        let marks = marks.map_or(0..0, |(_, pins)| pins.clone());
        let (outputs, mut scripted): (Vec<_>, Vec<_>) =
            placed.into_iter().partition(|(port, _)| port.direction == Direction::Output);
        scripted.retain(|(port, _)| is_scripted(&port.name));
        Self {
            sums: vec![0; outputs.len()],
            outputs,
            scripted,
            script: Vec::new(),
            lines: Vec::new(),
            groups: Vec::new(),
            last: vec![0; pins],
            marks,
            line_start: 0,
            clocks: 0,
        }
    }

    /// Takes the pins at an edge of `aclk`. An output joins its checksum whenever it changes, from
    /// the second clock on: the first is the reset's.
    pub(crate) fn push(&mut self, pins: &[i64]) {
        let values = self.scripted.iter().map(|(_, at)| pins[at.start]);
        if self.script.last().is_none_or(|(_, last)| !values.clone().eq(last.iter().copied())) {
            self.script.push((self.clocks, values.collect()));
        }
        let is_marked = |pins: &[i64]| pins[self.marks.clone()].iter().any(|pin| *pin != 0);
        let ends_line = !is_marked(pins) && is_marked(&self.last);
        for ((port, at), sum) in self.outputs.iter().zip(&mut self.sums).filter(|_| self.clocks > 0)
        {
            if pins[at.clone()] != self.last[at.clone()] {
                self.last[at.clone()].copy_from_slice(&pins[at.clone()]);
                *sum = folded(mix(*sum ^ self.clocks as u32), port, &pins[at.clone()]);
            }
        }
        self.clocks += 1;
        if ends_line || self.clocks - self.line_start == LONGEST_LINE {
            self.end_line(false);
        }
    }

    /// Ends the last line and the last group, wherever they are.
    pub(crate) fn finish(&mut self) {
        self.end_line(true);
    }

    fn end_line(&mut self, is_last: bool) {
        let all = self.sums.iter().fold(0, |all, sum| mix(all ^ sum));
        self.lines.push((self.clocks - self.line_start, all >> (u32::BITS - LINE_SUM_BITS)));
        self.line_start = self.clocks;
        if is_last || self.lines.len().is_multiple_of(GROUP_LINES) {
            self.groups.push(self.sums.clone());
        }
    }
}

/// `sum` with each 32 bits of a port mixed in, lowest first.
fn folded(mut sum: u32, port: &Port, lanes: &[i64]) -> u32 {
    let (mut waiting, mut bits, mut words) = (0u128, 0, port.width.div_ceil(32));
    for lane in lanes {
        waiting |= ((lane & crate::hdl::mask(port.lane_width)) as u128) << bits;
        bits += port.lane_width;
        while bits >= 32 {
            (sum, waiting, bits, words) =
                (mix(sum ^ waiting as u32), waiting >> 32, bits - 32, words - 1);
        }
    }
    (0..words).fold(sum, |sum, _| mix(sum ^ std::mem::take(&mut waiting) as u32))
}
