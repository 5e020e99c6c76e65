//! The files that let a design drop into a project: the manifest and the FuseSoC core.

use super::Sources;
use crate::pipeline::Controller;
use serde_json::json;

/// The version of `manifest.json`.
const FORMAT: u32 = 1;

/// The name of the file that holds the test bench.
pub(crate) fn test_bench_file(sources: &Sources) -> String {
    format!("{}_tb.v", sources.top)
}

/// `manifest.json`, for a design made from `settings`.
pub(crate) fn manifest(
    sources: &Sources,
    controller: &Controller,
    settings: &serde_json::Value,
) -> serde_json::Value {
    let common = &controller.common;
    let mut manifest = json!({
        "format": FORMAT,
        "top": sources.top,
        "files": sources.modules.iter().map(|source| source.file_name()).collect::<Vec<_>>(),
        "memory_files": Vec::from_iter(sources.memory_files.iter().map(|file| &file.0)),
        "test_bench": test_bench_file(sources),
        "ports": sources.ports,
        "kind": common.kind,
        "columns": common.format.columns,
        "rows": common.format.rows,
        "channels": common.format.channels,
        "input_bits": common.input_bits,
        "pixels_per_clock": common.format.pixels_per_clock,
        "clock_mhz": controller.clock_mhz(),
        "clocks": Vec::from_iter(sources.clocks.iter().map(|clock| {
            json!({ "name": clock.name, "mhz": clock.rate * controller.clock_mhz() })
        })),
        "signature": controller.registers().signature(),
    });
    for (key, value) in controller.manifest_fields() {
        manifest[key] = value;
    }
    manifest["version"] = env!("CARGO_PKG_VERSION").into();
    manifest["settings"] = settings.clone();
    manifest
}

/// `NAME.core`, with a `lint` target for Verilator and a `sim` target for Icarus.
pub(crate) fn fusesoc_core(sources: &Sources, kind: &str) -> String {
    let mut files: String =
        sources.modules.iter().map(|s| format!("      - {}\n", s.file_name())).collect();
    for (name, _) in &sources.memory_files {
        files += &format!("      - {name}: {{file_type: user, copyto: {name}}}\n");
    }
    format!(
        include_str!("fusesoc.core.in"),
        top = sources.top,
        kind = kind,
        files = files,
        bench = test_bench_file(sources)
    )
}
