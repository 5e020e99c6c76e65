//! The control plane inside a whole controller, through both buses.

mod alone;

use super::standard::*;
use super::{RegisterPort, TableSet};
use crate::engine::cosim;
use crate::pipeline::tests::stream::AmoledPlan;
use crate::pipeline::tests::stream::{drain, noise, plan};
use crate::sim::Rig;

const BUSES: [&str; 2] = ["axi4lite", "wishbone"];

fn on_bus(bus: &str, crosstalk: &str, control: &str) -> AmoledPlan {
    plan(
        6,
        4,
        3,
        &format!(
            "{crosstalk}\n[input]\nbits = 4\n[output]\nbits = 7\n[control]\nbus = '{bus}'\n{control}"
        ),
    )
}

fn check_every_register(bus: &str) -> Rig {
    let plan = on_bus(bus, "", "");
    let map = plan.registers();
    let mut rig = Rig::recorded(&plan).unwrap();
    for register in map.finished() {
        assert_eq!(rig.read(register.address), Ok(register.reset_value()), "{}", register.name);
    }
    assert_eq!((rig.read(SIZE), rig.read(SIGNATURE)), (Ok(4 << 16 | 6), Ok(map.signature())));
    for register in map.finished() {
        let writable = register.setting_mask();
        for word in
            [u32::MAX, 0x5555_5555, register.reset_value()].into_iter().filter(|_| writable != 0)
        {
            rig.write(register.address, word).unwrap();
            assert_eq!(rig.read(register.address), Ok(word & writable), "{}", register.name);
        }
    }
    let table = &TableSet::of(map).tables[4];
    let end = table.address + 4 * table.words.len() as u32;
    for gap in [SIZE + 4, 0xFFC] {
        assert!(rig.read(gap) == Ok(0) && rig.write(gap, 1).is_err(), "{gap:#x}");
    }
    for address in [0x1000, 0xFFFC, end, 0xF_FFFC] {
        assert!(rig.read(address).is_err() && rig.write(address, 1).is_err(), "{address:#x}");
    }

    assert!(rig.write(table.address, 1).is_err() && rig.write(TABLE_COMMIT, 1).is_err(), "locked");
    assert_eq!(
        (rig.read(ERROR), rig.read(end - 4)),
        (Ok(0x10), Ok(table.words[table.words.len() - 1]))
    );
    rig.write(INTERRUPT_ENABLE, 2).unwrap();
    assert_eq!(rig.bench.peek("irq"), 1);
    rig.write(ERROR, 0x10).unwrap();
    assert_eq!((rig.read(ERROR), rig.bench.peek("irq")), (Ok(0), 0));
    rig.write(TABLE_KEY, map.signature()).unwrap();
    rig.write(end - 4, 77).unwrap();
    rig.write(TABLE_COMMIT, 1).unwrap();
    assert_eq!(rig.read(end - 4), Ok(77), "read during the copy");

    rig.bench.poke(if bus == "wishbone" { "wb_sel_i" } else { "s_axi_wstrb" }, 3);
    assert!(rig.write(INTERRUPT_ENABLE, 0).is_err());
    assert_eq!(rig.read(INTERRUPT_ENABLE), Ok(2));
    rig
}

#[test]
fn registers_read_back_and_wrong_accesses_fail() {
    BUSES.into_iter().for_each(|bus| _ = check_every_register(bus));
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn the_verilog_serves_the_bus_as_the_circuit_does() {
    BUSES.into_iter().for_each(|bus| cosim::check(&check_every_register(bus).bench));
    cosim::check(&load_from_nothing().bench);
}

/// Runs still video, calls `change` after `offset` clocks, and asserts that the output goes from
/// `old` to `new` between two frames.
fn change_in_mid_video(
    old: &AmoledPlan,
    offset: usize,
    new: &crate::Frame,
    change: impl Fn(&mut Rig),
) {
    let frame = noise(old, 1);
    let mut rig = Rig::new(old).unwrap();
    rig.send(&frame);
    rig.video.repeat = true;
    (0..80 + offset).for_each(|_| rig.step());
    change(&mut rig);
    rig.run_until(2000, |rig| rig.read(STATUS).unwrap() >> UPDATE_PENDING & 1 == 0).unwrap();
    (0..60).for_each(|_| rig.step());
    rig.video.repeat = false;
    let frames: Vec<_> =
        drain(&mut rig).iter().map(|p| p.to_frame(old.common.format).unwrap()).collect();
    let mut shown = frames[1..].to_vec();
    shown.dedup();
    assert!(shown == [old.apply(&frame, Some(&frame)), new.clone()], "offset {offset}");
}

#[test]
fn no_frame_mixes_old_and_new_whatever_the_clock_of_the_write() {
    for (bus, store) in BUSES.into_iter().zip(["store = 'line'", "store = 'field'"]) {
        let old = on_bus(bus, store, "");
        let aged = on_bus(bus, &format!("{store}\ntft_lambda = 0.08"), "");
        let frame = noise(&old, 1);
        let tables = TableSet::of(aged.registers());
        for offset in 0..30 {
            change_in_mid_video(&old, offset, &old.linear(&frame), |rig| {
                rig.write(CONTROL, 1 << ENABLE | 1 << BYPASS).unwrap();
            });
            change_in_mid_video(&old, offset, &aged.apply(&frame, Some(&frame)), |rig| {
                tables.load(rig).unwrap()
            });
        }
    }
}

#[test]
fn bypass_keeps_the_latency_and_disable_stops_between_frames() {
    let plan = on_bus("axi4lite", "", "");
    let latency = |control| {
        let mut rig = Rig::new(&plan).unwrap();
        rig.write(CONTROL, control).unwrap();
        (0..20).for_each(|_| rig.step());
        rig.send(&noise(&plan, 1));
        rig.run_until(500, |rig| rig.output.as_ref().unwrap().received > 0)
            .map(|()| rig.bench.clocks())
    };
    assert_eq!(latency(1 << ENABLE | 1 << BYPASS).unwrap(), latency(1 << ENABLE).unwrap());
    assert!(latency(0).is_err());

    let mut rig = Rig::new(&plan).unwrap();
    (0..2).for_each(|_| rig.send(&noise(&plan, 1)));
    rig.write(CONTROL, 0).unwrap();
    (0..200).for_each(|_| rig.step());
    assert_eq!(rig.output.as_ref().unwrap().received, 24);
    rig.write(CONTROL, 1).unwrap();
    assert_eq!(drain(&mut rig).len(), 2);
}

fn load_from_nothing() -> Rig {
    let plan = on_bus("wishbone", "", "preload = false");
    let mut rig = Rig::recorded(&plan).unwrap();
    assert!(rig.bench.sources().modules.iter().all(|source| !source.text.contains("initial")));
    let frame = noise(&plan, 1);
    (0..2).for_each(|_| rig.send(&frame));
    TableSet::of(plan.registers()).load(&mut rig).unwrap();
    rig.write(CONTROL, 1 << ENABLE).unwrap();
    let frames: Vec<_> =
        drain(&mut rig).iter().map(|p| p.to_frame(plan.common.format).unwrap()).collect();
    assert_eq!(frames, [plan.apply(&frame, None), plan.apply(&frame, Some(&frame))]);
    rig
}

#[test]
fn tables_can_be_loaded_over_the_bus_alone() {
    load_from_nothing();
}

#[test]
fn tables_for_another_panel_are_refused() {
    let other = plan(6, 5, 3, "[control]\nbus = 'axi4lite'");
    let mut rig = Rig::new(&plan(6, 4, 3, "[control]\nbus = 'axi4lite'")).unwrap();
    let error = TableSet::of(other.registers()).load(&mut rig).unwrap_err();
    assert!(error.to_string().contains("signature"));
    rig.write(TABLE_KEY, other.registers().signature()).unwrap();
    assert!(rig.write(other.registers().tables[0].address, 1).is_err());
}

#[test]
fn no_bus_leaves_no_bus_logic() {
    let sources = Rig::new(&plan(6, 4, 3, "")).unwrap().bench.sources();
    for word in ["s_axi_", "wb_", "irq", "request", "tables_", "written"] {
        assert!(sources.modules.iter().all(|source| !source.text.contains(word)), "{word}");
    }
}

#[test]
fn wishbone_s_options_serve_a_whole_controller_and_need_that_bus() {
    let options = "word_addresses = true\nacknowledge_always = true";
    let plan = on_bus("wishbone", "", &format!("preload = false\n{options}"));
    let mut rig = Rig::new(&plan).unwrap();
    rig.start(&plan).unwrap();
    let frame = noise(&plan, 1);
    rig.send(&frame);
    assert_eq!(drain(&mut rig)[0].to_frame(plan.common.format).unwrap(), plan.apply(&frame, None));
    assert_eq!((rig.read(0xF_FFFC), rig.write(0xF_FFFC, 1)), (Ok(0), Ok(())));

    for option in options.lines() {
        let panel = "[panel]\nkind = 'amoled'\ncolumns = 2\nrows = 2";
        let text = format!("{panel}\n[control]\nbus = 'axi4lite'\n{option}");
        let error = crate::config::Config::parse(&text).unwrap_err();
        assert!(error.to_string().contains("only to `bus = \"wishbone\"`"), "{error}");
    }
}
