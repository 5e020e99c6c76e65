//! What a release made is still made: the same pins on the same clocks, at the same addresses.
//!
//! `tests/released/VERSION/DESIGN` holds a configuration and its bus accesses, with what that
//! release's `gen` wrote for it and the checksums of its pins. To record a new release, make its
//! folders and run the ignored test with `PANELDRIVE_RECORD` set to the version and
//! `PANELDRIVE_BINARY` to that release's program.

use crate::support::{Project, repository};
use serde_json::Value;
use std::path::{Path, PathBuf};

const CLOCKS: u32 = 12_000;

fn designs() -> Vec<PathBuf> {
    let inside =
        |folder: PathBuf| folder.read_dir().into_iter().flatten().map(|e| e.unwrap().path());
    let designs = Vec::from_iter(inside(repository().join("tests/released")).flat_map(inside));
    assert!(designs.len() >= 6);
    designs
}

fn read(design: &Path, file: &str) -> String {
    std::fs::read_to_string(design.join(file)).unwrap_or_else(|cause| panic!("{file}: {cause}"))
}

fn generated(design: &Path, program: &str) -> Project {
    let project = Project::with(&read(design, "panel.toml"));
    project.shell(&format!("'{program}' gen panel.toml -o rtl --bench-clocks 1; rm rtl/dut_tb.v"));
    project
}

/// Whether `new` has all that `old` has. An object may have gained keys.
fn keeps(new: &Value, old: &Value) -> bool {
    match (new, old) {
        (Value::Object(_), Value::Object(old)) => {
            old.iter().all(|(key, old)| keeps(&new[key], old))
        }
        (Value::Array(new), Value::Array(old)) => {
            new.len() == old.len() && new.iter().zip(old).all(|(new, old)| keeps(new, old))
        }
        _ => new == old,
    }
}

#[test]
fn ports_addresses_signatures_and_tables_are_as_released() {
    for design in designs() {
        let project = generated(&design, env!("CARGO_BIN_EXE_paneldrive"));
        for file in ["manifest.json", "tables.json"] {
            let mut old: Value = serde_json::from_str(&read(&design, file)).unwrap();
            // The modules inside the top are free to change.
            old.as_object_mut().unwrap().remove("files");
            assert!(keeps(&project.json(&format!("rtl/{file}")), &old), "{file} of {design:?}");
        }
        let defines = |header: &str| -> Vec<String> {
            let lines = header.lines().filter(|line| line.starts_with("#define"));
            lines.map(|line| Vec::from_iter(line.split_whitespace().take(3)).join(" ")).collect()
        };
        let now = defines(&project.read("rtl/dut.h"));
        for define in defines(&read(&design, "dut.h")) {
            assert!(now.contains(&define), "{design:?} has lost `{define}`");
        }
    }
}

/// The bench for a design, which connects the ports by position.
fn bench(design: &Path) -> String {
    let manifest: Value = serde_json::from_str(&read(design, "manifest.json")).unwrap();
    let (mut ports, mut sums, mut names) = (String::new(), String::new(), Vec::new());
    for port in manifest["ports"].as_array().unwrap() {
        let (name, top) = (port["name"].as_str().unwrap(), port["width"].as_u64().unwrap() - 1);
        names.push(name);
        if port["direction"] == "input" {
            ports += &format!("`define {name}\n  reg [{top}:0] {name} = 0;\n");
            continue;
        }
        ports += &format!("  wire [{top}:0] {name};\n  reg [31:0] {name}_sum = 0;\n");
        sums += &format!(
            "    {name}_sum <= clock % STRETCH == 0 ? 0 : summed({name}_sum, {name});\n    \
             if (clock % STRETCH == 0) $display(\"%0d {name} %h\", clock, {name}_sum);\n"
        );
    }
    let key = format!("{:X}", manifest["signature"].as_u64().unwrap());
    let access = |line: &str| match Vec::from_iter(line.split(' '))[..] {
        ["write", address, word] => format!("    access(1, 'h{address}, 'h{word});\n"),
        ["read", address] => format!("    access(0, 'h{address}, 0);\n"),
        _ => panic!("`{line}` is no access"),
    };
    let accesses = read(design, "accesses.txt").replace("KEY", &key);
    let number = |key: &str| manifest[key].as_u64().unwrap();
    read(&repository().join("tests/released"), "bench.v.in")
        .replace("@PORTS@", &format!("{ports}  dut core({});", names.join(", ")))
        .replace("@SUMS@", &sums)
        .replace("@ACCESSES@", &accesses.lines().map(access).collect::<String>())
        .replace("@LINE@", &(number("columns") / number("pixels_per_clock")).to_string())
        .replace("@ROWS@", &number("rows").to_string())
        .replace("@CLOCKS@", &CLOCKS.to_string())
}

fn checksums(design: &Path, project: &Project) -> String {
    project.write("bench.v", bench(design));
    let printed = project.shell("iverilog -g2005 -o bench bench.v rtl/*.v; vvp -n bench");
    let sums =
        printed.lines().filter(|line| line.starts_with(|first: char| first.is_ascii_digit()));
    sums.map(|line| format!("{line}\n")).collect()
}

fn record(design: &Path) {
    let project = generated(design, &std::env::var("PANELDRIVE_BINARY").unwrap());
    for file in ["manifest.json", "tables.json", "dut.h"] {
        std::fs::copy(project.path(&format!("rtl/{file}")), design.join(file)).unwrap();
    }
    std::fs::write(design.join("pins.txt"), checksums(design, &project)).unwrap();
}

#[test]
#[ignore = "needs iverilog"]
fn the_pins_are_as_released_on_every_clock() {
    for design in designs() {
        let version = std::env::var_os("PANELDRIVE_RECORD");
        if version.is_some_and(|version| design.parent().unwrap().ends_with(version)) {
            record(&design);
        }
        let now = checksums(&design, &generated(&design, env!("CARGO_BIN_EXE_paneldrive")));
        let then = read(&design, "pins.txt");
        assert!(then.contains(&format!("\n{CLOCKS} ")) && !then.contains("xxxx"), "{design:?}");
        let first = then.lines().zip(now.lines()).find(|(then, now)| then != now);
        assert!(now == then, "{design:?} differs before this clock, on this port: {first:?}");
    }
}
