//! The test bench of `gen`: it makes its own stimulus, and compares a [`Digest`] of the outputs.

use super::digest::{Digest, GROUP_LINES, LINE_SUM_BITS};
use super::names::{range, wrapped};
use super::{Direction, Port, Sources};
use std::fmt::Write;

/// What drives the inputs that are not scripted, as Verilog.
pub(crate) struct Stimulus {
    /// Declarations.
    pub(crate) state: String,
    /// Statements before each edge of `aclk`, and before each edge of the video source's clock.
    pub(crate) at_aclk: String,
    pub(crate) at_source: String,
    /// Statements that read the outputs at each edge of either.
    pub(crate) watch: String,
    /// The periods of `aclk` and of the source's clock, in any unit.
    pub(crate) periods: [u64; 2],
    /// Whether the run is long enough for all of the circuit to work.
    pub(crate) is_complete: bool,
}

/// The module `{top}_tb`, which needs no other file than the design's.
pub(crate) fn frames_bench(sources: &Sources, digest: &Digest, stimulus: &Stimulus) -> String {
    let (mut signals, mut sums, mut checks, mut all) = Default::default();
    let [signals, sums, checks, all]: [&mut String; 4] =
        [&mut signals, &mut sums, &mut checks, &mut all];
    for Port { name, direction, width, .. } in &sources.ports {
        let _ = match direction {
            Direction::Input => writeln!(signals, "  reg  {}{name} = 0;", range(*width)),
            _ => writeln!(signals, "  wire {}{name};", range(*width)),
        };
    }
    for (index, (Port { name, width, .. }, _)) in digest.outputs.iter().enumerate() {
        let (words, padded) = (width.div_ceil(32), width.next_multiple_of(32));
        let _ = writeln!(
            signals,
            "  reg  [{}:0] tb_last_{name} = 0;\n  reg  [31:0] tb_sum_{name} = 0;",
            padded - 1
        );
        let _ = write!(sums, include_str!("frames_bench_port.v.in"), name = name, words = words);
        let _ = writeln!(
            checks,
            "      tb_compare(\"{name}\", tb_sum_{name}, tb_groups[tb_line/GROUP][{}+:32]);",
            32 * index
        );
        let _ = writeln!(all, "      tb_all = tb_mix(tb_all ^ tb_sum_{name});");
    }

    let (mut tables, script_bits) =
        (String::new(), digest.scripted.iter().map(|(port, _)| port.width).sum::<usize>());
    for (step, (clock, values)) in digest.script.iter().enumerate() {
        let fields = digest
            .scripted
            .iter()
            .zip(values)
            .map(|((port, _), value)| format!(", {}'h{value:x}", port.width));
        let _ = writeln!(
            tables,
            "      tb_script[{step}] = {{32'd{clock}{}}};",
            String::from_iter(fields)
        );
    }
    for (group, (lines, sums)) in digest.lines.chunks(GROUP_LINES).zip(&digest.groups).enumerate() {
        let hex = |words: &mut dyn Iterator<Item = u32>| {
            String::from_iter(words.map(|word| format!("{word:08x}")))
        };
        let lines = hex(&mut lines
            .iter()
            .rev()
            .map(|(clocks, sum)| (*clocks as u32) << LINE_SUM_BITS | sum));
        let sums = hex(&mut sums.iter().rev().copied());
        let _ = writeln!(tables, "      tb_lines[{group}] = {}'h{lines};", 32 * GROUP_LINES);
        let _ = writeln!(tables, "      tb_groups[{group}] = {}'h{sums};", 4 * sums.len());
    }
    let names = |ports: &mut dyn Iterator<Item = &Port>| {
        Vec::from_iter(ports.map(|port| port.name.clone()))
    };
    let connections =
        names(&mut sources.ports.iter()).into_iter().map(|name| format!(".{name}({name})"));
    let clocks = Vec::from_iter(sources.clocks.iter().rev().map(|clock| clock.name));
    let text = wrapped(&format!(
        include_str!("frames_bench.v.in"),
        top = sources.top,
        clocks = digest.clocks,
        lines = digest.lines.len(),
        group = GROUP_LINES,
        sum_bits = LINE_SUM_BITS,
        last_step = digest.script.len() - 1,
        script_bits = script_bits,
        output_bits = 32 * digest.outputs.len(),
        signals = signals,
        state = stimulus.state,
        connections = Vec::from_iter(connections).join(",\n      "),
        scripted = names(&mut digest.scripted.iter().map(|(port, _)| port)).join(", "),
        at_aclk = stimulus.at_aclk,
        at_source = stimulus.at_source,
        watch = stimulus.watch,
        sums = sums,
        checks = checks,
        all = all,
        period = stimulus.periods[0],
        source_period = stimulus.periods[1],
        all_clocks = clocks.join(", "),
        clock_count = clocks.len(),
        remark = if stimulus.is_complete { "" } else { ", too few for all of the circuit to work" },
    ));
    text + &tables + "    end\n  endtask\n\nendmodule\n\n`default_nettype wire\n"
}
