//! Holds any block's Verilog to its Rust run. These need Icarus and Verilator.

use super::Bench;
use crate::hdl::AsBlock;
use crate::verilog::Sources;
use crate::{Error, Result, tool};

/// Replays the run recorded on `bench` against the block's Verilog in Icarus, and lints it.
/// Every output must be known and equal on every clock.
#[cfg(test)]
pub(crate) fn check<B: AsBlock + ?Sized>(bench: &Bench<B>) {
    check_inner(bench, &[]);
}

/// The same for an inner block, whose outputs `may_be_unknown` come from registers with no reset.
#[cfg(test)]
pub(crate) fn check_inner<B: AsBlock + ?Sized>(bench: &Bench<B>, may_be_unknown: &[&str]) {
    let sources = bench.sources();
    let outcome = replay(bench, &sources, may_be_unknown).and_then(|()| lint(&sources));
    outcome.unwrap_or_else(|error| panic!("{error}"));
}

/// Replays the run recorded on `bench` against `sources`.
pub(crate) fn replay<B: AsBlock + ?Sized>(
    bench: &Bench<B>,
    sources: &Sources,
    may_be_unknown: &[&str],
) -> Result<()> {
    let recording =
        bench.recording().ok_or(Error::input("the run was not recorded for a replay"))?;
    if recording.clocks() <= 2 {
        return Err(Error::input("nothing has been run since the reset"));
    }
    run_bench(
        sources,
        &recording.test_bench(&sources.top, may_be_unknown),
        recording.clocks() as u64,
    )
}

/// Runs a test bench in Icarus. It must pass after this many `clocks`.
pub(crate) fn run_bench(sources: &Sources, test_bench: &str, clocks: u64) -> Result<()> {
    let work = tool::scratch()?;
    let files = sources.write_to(work.path())?;
    tool::write(&work.path().join("tb.v"), test_bench)?;
    let find = |name| tool::find(&[name], "sudo apt-get install iverilog");
    let compile = ["-g2005", "-o", "tb", "tb.v"];
    tool::run(find("iverilog")?.current_dir(work.path()).args(compile).args(files))?;
    let printed = tool::run(find("vvp")?.current_dir(work.path()).args(["-n", "tb"]))?;
    match printed.contains(&format!("PASS: {clocks} clocks")) {
        true => Ok(()),
        false => Err(Error::failed(printed)),
    }
}

/// Fails on any warning of `verilator --lint-only -Wall`.
#[cfg(test)]
pub(crate) fn lint(sources: &Sources) -> Result<()> {
    let work = tool::scratch()?;
    let mut verilator = tool::find(&["verilator"], "sudo apt-get install verilator")?;
    verilator.args(["--lint-only", "-Wall", "--top-module", &sources.top]);
    tool::run(verilator.args(sources.write_to(work.path())?)).map(drop)
}
