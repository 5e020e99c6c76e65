//! What `gen` writes, in other people's tools; and the library in a user's own design.

use crate::support::{Project, repository};

const ON_A_BUS: &str = "name = 'demo'
[panel]
kind = 'amoled'
columns = 6
rows = 5
[input]
gamma = 1.0
[control]
bus = 'axi4lite'
[crosstalk]
segment_ohms = 20000
";

#[test]
#[ignore = "needs cocotbext-axi, cmsis-svd and iverilog"]
fn cocotb_drives_the_video_and_register_ports() {
    let project = Project::with(ON_A_BUS);
    project.write("aged.toml", ON_A_BUS.replace("20000", "40000"));
    project.ok("gen panel.toml -o rtl");
    project.ok("gen aged.toml -o aged");
    project.write(
        "bus_models.py",
        std::fs::read(repository().join("tests/python/bus_models.py")).unwrap(),
    );
    assert!(
        project
            .shell("COCOTB_LOG_LEVEL=WARNING python3 bus_models.py; cat sim_build/results.xml")
            .contains("video_and_registers")
    );
}

#[test]
#[ignore = "needs fusesoc, iverilog and verilator"]
fn fusesoc_runs_both_targets() {
    let project = Project::with(ON_A_BUS);
    project.ok("gen panel.toml -o rtl");
    project.shell("fusesoc --cores-root rtl run --target lint demo");
    assert!(project.shell("fusesoc --cores-root rtl run --target sim demo").contains("PASS"));
}

#[test]
#[ignore = "needs fusesoc and iverilog"]
fn large_memories_can_be_files_that_the_manifest_and_the_core_list() {
    let project = Project::with(&ON_A_BUS.replace("gamma = 1.0", "bits = 10"));
    project.ok("gen panel.toml -o rtl --memory-files --bench-clocks 500");
    let files = project.json("rtl/manifest.json")["memory_files"].clone();
    let file = files[0].as_str().unwrap();
    assert!(project.shell("cat rtl/*.v").contains(&format!("$readmemh(\"{file}\"")));
    assert!(project.shell("fusesoc --cores-root rtl run --target sim demo").contains("PASS"));
}

#[test]
fn the_settings_in_the_header_make_the_same_design_again() {
    let project = Project::with(&format!("{ON_A_BUS}peak_current_ua = [1, 2.5, 3e-1]\n[board]"));
    project.ok("gen panel.toml -o rtl --bench-clocks 1");
    let top = project.read("rtl/demo.v");
    let settings = top.lines().filter_map(|line| line.strip_prefix("//   "));
    project.write("again.toml", Vec::from_iter(settings).join("\n"));
    project.ok("gen again.toml -o again --bench-clocks 1");
    project.shell("diff -r rtl again");
    let manifest = project.json("rtl/manifest.json");
    assert_eq!(manifest["settings"]["crosstalk"]["peak_current_ua"][2], 0.3);
}

#[test]
#[ignore = "needs gcc and cmsis-svd"]
fn every_kind_has_a_header_that_compiles_and_an_svd_that_agrees_with_it() {
    let size = "columns = 8\nrows = 8\n[control]\nbus = 'wishbone'";
    for (kind, stages) in [
        ("amoled", "[crosstalk]"),
        ("pmoled", "[scan]\n[mla]\nsubframes = 2"),
        ("amlcd", "[calibration]"),
    ] {
        let project =
            Project::with(&format!("name = 'demo'\n[panel]\nkind = '{kind}'\n{size}\n{stages}"));
        project.ok("gen panel.toml -o rtl --bench-clocks 1");
        project.write(
            "assertions.py",
            r#"from cmsis_svd.parser import SVDParser
device = SVDParser.for_xml_file("rtl/demo.svd").get_device(xml_validation=True)
print('#include "rtl/demo.h"')
assert [interrupt.name for interrupt in device.peripherals[0].interrupts] == ["demo"]
for register in device.peripherals[0].get_registers():
    if register.address_offset >= 0x1000 and register.address_offset % 0x4000 == 0:
        table = register.name.split("[")[0]
        signed = register.fields[0].description.startswith("Signed")
        assert signed == table.startswith("CROSSTALK"), table
        print(f'_Static_assert(DEMO_{table}_SIGNED == {int(signed)}, "");')
    if register.address_offset < 0x1000:
        print(f'_Static_assert(DEMO_{register.name}_OFFSET == {register.address_offset}, "");')
        print(f'_Static_assert(DEMO_{register.name}_RESET == {register.reset_value}u, "");')
"#,
        );
        project.shell("python3 assertions.py > check.c; gcc -std=c11 -Wall -Wextra -pedantic -Werror -c check.c");
        assert!(project.read("check.c").contains("DEMO_SIZE_OFFSET == 32"));
        assert_eq!(project.read("check.c").contains("_SIGNED == 1"), kind == "amoled");
    }
}

#[test]
#[ignore = "needs iverilog, and the examples built"]
fn the_embedded_core_corrects_in_rust_hdl_and_in_its_verilog() {
    let project = Project::new();
    let example = std::path::Path::new(env!("CARGO_BIN_EXE_paneldrive"))
        .with_file_name("examples")
        .join("embed");
    let printed = project.run(example.to_str().unwrap(), &["lamp.v"]).text;
    // A white column of 16 rows drops by 36 segments' worth in the middle: 510 × (1 + 36 × 0.00152).
    assert_eq!(printed, "frame 1: largest drive 510\nframe 2: largest drive 538\n");
    project.write(
        "bench.v",
        "module bench; reg clock = 0, reset = 1; wire [15:0] drive;
           top lamp (.clock(clock), .reset(reset), .largest_drive(drive));
           always #5 clock = !clock;
           initial begin #32 reset = 0; #4000 $display(\"%0d\", drive); $finish; end
         endmodule",
    );
    assert!(
        project.shell("iverilog -g2012 -o bench lamp.v bench.v; vvp -n bench").starts_with("538")
    );
}

#[test]
#[ignore = "needs verilator"]
fn the_examples_write_clean_verilog_and_a_waveform() {
    for (example, top) in [("column_driver", "column_driver"), ("own_stage", "dimmed")] {
        let project = Project::new();
        // From the repository, so that cargo takes the settings that built this test.
        project.shell(&format!(
            "here=$PWD; cd '{}'; '{}' run --quiet --example {example} -- \"$here/out\"; cd \"$here\"
             verilator --lint-only -Wall --top-module {top} out/*.v",
            repository().display(),
            env!("CARGO")
        ));
        assert!(project.read("out/wave.vcd").lines().filter(|l| l.starts_with('#')).count() > 100);
    }
}
