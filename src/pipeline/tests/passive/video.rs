//! The whole controller: frames through the video input, and settings through the bus.

use crate::Frame;
use crate::config::{Config, PmoledSetup};
use crate::cores::control::RegisterPort;
use crate::cores::control::standard::CONTROL;
use crate::cores::video::Packet;
use crate::engine::cosim;
use crate::sim::pmoled::PmoledPlan;
use crate::sim::pmoled::{Probe, Refresh};
use crate::sim::{Pauses, Rig};

pub(super) fn plan(size: (usize, usize), sections: &str) -> PmoledPlan {
    let (columns, rows) = size;
    let text = format!("[panel]\nkind = 'pmoled'\ncolumns = {columns}\nrows = {rows}\n{sections}");
    Config::parse(&text).unwrap().setup_as::<PmoledSetup>().unwrap().plan.clone()
}

/// Pictures that differ in every subpixel.
fn picture(plan: &PmoledPlan, number: usize) -> Frame {
    let format = plan.common.format;
    Frame::from_fn(format.columns, format.rows, format.channels, |column, row, channel| {
        (((number + column + 2 * row + 3 * channel) * 85 + 85) % 340).min(255) as u16
    })
}

/// The refreshes that end within `clocks`.
pub(super) fn refreshes(rig: &mut Rig, probe: &mut Probe, clocks: u64) -> Vec<Refresh> {
    let clock = |_| {
        rig.step();
        probe.watch(&rig.bench).unwrap()
    };
    (0..clocks).filter_map(clock).collect()
}

pub(super) fn start(plan: &PmoledPlan) -> (Rig, Probe) {
    let rig = Rig::recorded(plan).unwrap();
    let probe = Probe::new(&rig.bench, plan.output.display.pwm.active_low).unwrap();
    (rig, probe)
}

/// Which of the first four pictures each refresh showed, without repeats.
fn shown(plan: &PmoledPlan, refreshes: &[Refresh]) -> Vec<usize> {
    let lights = [0, 1, 2, 3].map(|number| plan.light(&picture(plan, number)));
    let identify = |refresh: &Refresh| {
        assert_eq!(refresh.clocks, plan.output.display.refresh_clocks());
        lights.iter().position(|light| *light == refresh.light()).expect("frames were mixed")
    };
    let mut numbers: Vec<_> = refreshes.iter().map(identify).collect();
    numbers.dedup();
    numbers
}

const SHORT: &str = "[input]\ngamma = 1.0\n[pwm]\nbits = 2\n";

#[test]
fn no_refresh_mixes_two_frames_whatever_the_clock_of_the_swap() {
    let plan = plan((3, 3), SHORT);
    for delay in 0..2 * plan.output.display.refresh_clocks() as u64 {
        let (mut rig, mut probe) = start(&plan);
        rig.send(&picture(&plan, 0));
        let mut seen = refreshes(&mut rig, &mut probe, 30 + delay);
        rig.send(&picture(&plan, 1));
        seen.extend(refreshes(&mut rig, &mut probe, 5 * plan.exercise_clocks()));
        assert_eq!(shown(&plan, &seen), [0, 1], "after {delay} clocks");
        assert!(seen.len() > 20, "the last frame keeps refreshing");
    }
}

fn back_to_back(size: (usize, usize), sections: &str, pauses: f64) -> Rig {
    let plan = plan(size, sections);
    let (mut rig, mut probe) = start(&plan);
    rig.video.pauses = Pauses::new(pauses, 1);
    (0..4).for_each(|number| rig.send(&picture(&plan, number)));
    let seen = refreshes(&mut rig, &mut probe, 4 * plan.exercise_clocks());
    assert_eq!(shown(&plan, &seen), [0, 1, 2, 3], "{size:?} {sections}");
    rig
}

#[test]
fn frames_sent_back_to_back_are_each_shown() {
    for size in [(1, 1), (2, 1), (1, 2), (5, 3)] {
        for pauses in [0.0, 0.6] {
            back_to_back(size, SHORT, pauses);
            back_to_back(size, "[scan]", pauses);
        }
    }
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn the_controller_equals_its_verilog() {
    cosim::check(&back_to_back((3, 2), SHORT, 0.3).bench);
    cosim::check(&back_to_back((1, 1), "channels = 1\n[scan]", 0.3).bench);
    cosim::check(&reprogrammed().bench);
}

#[test]
fn damaged_frames_are_never_shown() {
    let plan = plan((3, 3), SHORT);
    let whole = Packet::of_frame(&picture(&plan, 1), plan.common.format);
    let mut short_line = whole.clone();
    short_line.marks.remove(3);
    short_line.values.drain(9..12);
    let mut short_frame = whole;
    short_frame.marks.pop();
    short_frame.values.truncate(24);

    let (mut rig, mut probe) = start(&plan);
    [&short_line, &short_frame].into_iter().for_each(|packet| rig.video.push(packet.clone()));
    for _ in 0..plan.exercise_clocks() {
        refreshes(&mut rig, &mut probe, 1);
        assert!(!probe.pins.on.contains(&true) && !probe.pins.levels.contains(&1));
    }
    rig.send(&picture(&plan, 0));
    [short_line, short_frame].into_iter().for_each(|packet| rig.video.push(packet));
    let seen = refreshes(&mut rig, &mut probe, 3 * plan.exercise_clocks());
    assert_eq!(shown(&plan, &seen), [0]);
}

/// Writes registers, and expects a still picture to be shown as if `sections` had been configured.
fn reprogram(initial: &str, writes: &[(u32, u32)], sections: &str) -> Rig {
    let bus = "[control]\nbus = 'axi4lite'\n";
    let (initial, wanted) = (plan((2, 3), &format!("{bus}{initial}")), plan((2, 3), sections));
    let (mut rig, mut probe) = start(&initial);
    rig.send(&picture(&initial, 0));
    refreshes(&mut rig, &mut probe, initial.exercise_clocks());
    writes.iter().for_each(|&(address, word)| rig.write(address, word).unwrap());
    let mut probe = Probe::new(&rig.bench, initial.output.display.pwm.active_low).unwrap();
    rig.run_until(initial.exercise_clocks(), |rig| rig.bench.peek("frame_start") == 1).unwrap();
    let seen = refreshes(&mut rig, &mut probe, 2 * wanted.exercise_clocks());
    assert_eq!(shown(&wanted, &seen[2..]), [0]);
    rig
}

fn reprogrammed() -> Rig {
    let writes = [(0x400, 3), (0x408, 512), (0x414, 3), (0x418, 2), (0x41C, 5), (0x420, 2)];
    let keys = "flip_horizontal = true\nflip_vertical = true\ncontrast = [1, 0.5, 1]\n\
                clocks_per_tick = 3\ndead_clocks = 2\ndischarge_clocks = 5\nactive_rows = 2";
    reprogram(SHORT, &writes, &format!("{SHORT}{keys}"))
}

#[test]
fn registers_do_what_their_keys_do() {
    let mut rig = reprogrammed();
    rig.write(CONTROL, 0).unwrap();
    for clock in 0..200 {
        rig.step();
        assert!(clock < 20 || !rig.bench.peek_lanes("row_select").contains(&1));
    }
    let writes = [(0x500, 255), (0x508, 0), (0x514, 1023)];
    reprogram("[scan]", &writes, "[scan]\nweights = [1, 0, 0]\nreference_limit = [3, 1, 3]");
}
