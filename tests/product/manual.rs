//! The commands of the tutorial and the guides, as the manual prints them.

use crate::support::{Project, repository};
use std::path::Path;

/// Runs the `sh` blocks of a page in an empty folder, with the repository's examples at hand.
fn follow(page: &str) -> (Project, String) {
    let text = std::fs::read_to_string(repository().join("docs").join(page)).unwrap();
    let blocks = text.split("```sh\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let folder = Path::new(env!("CARGO_BIN_EXE_paneldrive")).parent().unwrap().display();
    let examples = repository().join("examples");
    let start = format!("PATH='{folder}':$PATH\nln -s '{}' .\n", examples.display());
    let project = Project::new();
    let printed = project.shell(&(start + &String::from_iter(blocks)));
    (project, printed)
}

#[test]
#[ignore = "needs iverilog, yosys and nextpnr-ice40"]
fn the_tutorial_ends_in_a_bitstream() {
    let (project, printed) = follow("tutorial.md");
    assert!(printed.contains("PASS") && project.path("out/wave.gtkw").exists(), "{printed}");
    let report = project.json("build/report.json");
    assert!(project.path("build").join(report["bitstream"].as_str().unwrap()).exists());
}

#[test]
#[ignore = "needs litex and iverilog"]
fn the_controller_works_in_a_litex_soc() {
    let (_, printed) = follow("vivado-litex.md");
    assert!(printed.contains("and in bypass with 186\nPASS"), "{printed}");
}
