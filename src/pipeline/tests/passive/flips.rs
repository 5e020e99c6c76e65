//! Gains stay with the glass when the picture is flipped.

use super::video::{plan, refreshes, start};
use crate::Frame;
use crate::cores::control::RegisterPort;
use crate::cores::stages::uniformity::UniformityPlan;
use crate::engine::cosim;
use crate::sim::Rig;
use crate::sim::pmoled::{PmoledPlan, Probe};

const BUS: &str = "[control]\nbus = 'wishbone'\n";

/// A panel of 11×6 pixels that are far from even.
fn uneven(map: &str, pwm: &str, more: &str) -> PmoledPlan {
    let uniformity = "[uniformity]\nsynthetic.grain_percent = 15\n";
    plan((11, 6), &format!("channels = 1\n{uniformity}{map}\n[pwm]\n{pwm}\n{more}"))
}

fn keys(flip: u32) -> String {
    format!("flip_horizontal = {}\nflip_vertical = {}\n", flip & 1 != 0, flip & 2 != 0)
}

fn ramp() -> Frame {
    Frame::from_fn(11, 6, 1, |column, row, _| (120 + 5 * column + 11 * row) as u16)
}

/// The light of the last refresh, after `picture` has been sent once.
fn shown(plan: &PmoledPlan, rig: &mut Rig, picture: &Frame) -> Vec<f64> {
    rig.send(picture);
    on_show(plan, rig)
}

fn on_show(plan: &PmoledPlan, rig: &mut Rig) -> Vec<f64> {
    rig.run_until(plan.exercise_clocks(), |rig| rig.bench.peek("frame_start") == 1).unwrap();
    let mut probe = Probe::new(&rig.bench, plan.output.display.pwm.active_low).unwrap();
    refreshes(rig, &mut probe, 2 * plan.exercise_clocks()).pop().unwrap().light()
}

#[test]
fn a_key_flips_the_picture_and_not_the_gains() {
    let maps = ["", "map = 'row_column'", "map = 'block'\nblock_size = 4", "store = 'stream'"];
    for (map, more) in maps.map(|map| (map, "")).into_iter().chain([("", "[scan]")]) {
        let straight = uneven(map, "", more);
        for flip in 1..4 {
            let flipped = uneven(map, &keys(flip), more);
            let on_glass = flipped.output.display.pwm.mirror().apply(&ramp());
            let light = shown(&flipped, &mut start(&flipped).0, &ramp());
            assert_eq!(light, straight.light(&on_glass), "{map} {more} {flip}");
            assert_eq!(light, flipped.light(&ramp()));
        }
    }
}

fn flipped_by_register() -> Rig {
    let built = uneven("", "", BUS);
    let (mut rig, _) = start(&built);
    let mut before = shown(&built, &mut rig, &ramp());
    for (flip, rows) in [(1, 6), (3, 6), (2, 4)] {
        rig.write(0x400, flip).unwrap();
        assert_eq!(on_show(&built, &mut rig), before, "the old frame keeps its gains");
        rig.write(0x420, rows).unwrap();
        (0..built.exercise_clocks()).for_each(|_| rig.step());
        let wanted = uneven("", &format!("{}active_rows = {rows}", keys(flip)), "");
        let on_glass = wanted.output.display.pwm.mirror().apply(&ramp());
        before = shown(&built, &mut rig, &ramp());
        assert_eq!(before, uneven("", &format!("active_rows = {rows}"), "").light(&on_glass));
    }
    rig
}

#[test]
fn a_register_flips_the_next_frame_and_not_the_gains() {
    flipped_by_register();
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn flips_are_the_same_in_verilog() {
    cosim::check(&flipped_by_register().bench);
}

#[test]
fn subframes_are_made_of_the_flipped_picture() {
    let mla = "[mla]\nsubframes = 3\nsweeps = 2\n";
    let (straight, flipped) = (uneven("", "", mla), uneven("", &keys(3), mla));
    let on_glass = flipped.output.display.pwm.mirror().apply(&ramp());
    let light = shown(&flipped, &mut start(&flipped).0, &ramp());
    assert_eq!(light, shown(&straight, &mut start(&straight).0, &on_glass));
}

#[test]
fn a_streamed_map_has_a_file_for_each_flip() {
    let files = |plan: PmoledPlan| plan.stage::<UniformityPlan>().unwrap().map_files();
    let all = files(uneven("store = 'stream'", "", BUS));
    for flip in 0..4 {
        let by_key = files(uneven("store = 'stream'", &keys(flip), "")).remove(0).1;
        assert!(all.contains(&(format!("map_flip_{flip}.bin"), by_key)));
    }
    assert_ne!(all[1].1, all[2].1);
}
