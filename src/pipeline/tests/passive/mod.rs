//! The display and the whole controller, judged at their pins.

mod exact;
mod flips;
mod line_scan;
mod multi_line;
mod scan_time;
mod video;

use crate::cores::outputs::passive::pwm::PwmSettings;
use crate::cores::outputs::passive::scan::model::Written;
use crate::cores::outputs::passive::{Display, DisplayPlan};
use crate::engine::Bench;
use crate::sim::pmoled::{Probe, Refresh};
use rand::Rng;
use rand_chacha::ChaCha8Rng;

/// Each row's drives.
type Picture = Vec<Vec<i64>>;

/// Random codes, a quarter of them black and a quarter white.
fn noise(pwm: &PwmSettings, random: &mut ChaCha8Rng) -> Picture {
    let white = pwm.white_code();
    let mut code = || random.gen_range(-white / 2..=white + white / 2).clamp(0, white);
    (0..pwm.rows).map(|_| (0..pwm.columns * pwm.channels).map(|_| code()).collect()).collect()
}

/// A display whose pins are held to the safety rules on every clock.
struct Rig {
    plan: DisplayPlan,
    bench: Bench<Display>,
    probe: Probe,
}

impl Rig {
    fn new(plan: DisplayPlan) -> Self {
        let mut bench = Bench::new(Display::new(&plan), "display").unwrap();
        let DisplayPlan { pwm, scan, .. } = &plan;
        bench.record();
        bench.poke("enable", true);
        bench.poke("flip_horizontal", pwm.flip_horizontal);
        bench.poke("flip_vertical", pwm.flip_vertical);
        bench.poke_lanes("contrast", &pwm.contrast);
        bench.poke("precharge_clocks", pwm.timing.precharge_clocks);
        if let Some(scan) = scan {
            bench.poke_lanes("weights", &scan.weights);
            bench.poke_lanes("limits", &scan.limits);
        } else {
            bench.poke("clocks_per_tick", pwm.timing.clocks_per_tick);
            bench.poke("dead_clocks", pwm.timing.dead_clocks);
            bench.poke("discharge_clocks", pwm.timing.discharge_clocks);
            bench.poke("active_rows", pwm.active_rows as i64);
        }
        bench.reset();
        let probe = Probe::new(&bench, pwm.active_low).unwrap();
        Self { plan, bench, probe }
    }

    fn clock(&mut self) -> Option<Refresh> {
        self.bench.cycle();
        self.probe.watch(&self.bench).unwrap()
    }

    fn clock_until(&mut self, done: impl Fn(&Self) -> bool) {
        let patience = self.plan.planning_clocks() + 2 * self.plan.refresh_clocks();
        for _ in 0..patience {
            self.clock();
            if done(self) {
                return;
            }
        }
        panic!("nothing happened for {patience} clocks");
    }

    fn pulse(&mut self, port: &str) {
        self.bench.poke(port, true);
        self.clock();
        self.bench.poke(port, false);
    }

    /// Writes a frame, multi-line if it has `levels`, and waits until it is on show or refused.
    fn write(&mut self, frame: &[Written], levels: Option<&Picture>) {
        for (slot, written) in (0..).zip(frame) {
            self.bench.poke("slots_slot", slot);
            self.bench.poke("slots_spread", written.spread);
            for (column, drives) in (0..).zip(written.drives.chunks(self.plan.pwm.channels)) {
                self.bench.poke("slots_column", column);
                self.bench.poke_lanes("slots_drives", drives);
                self.pulse("slots_valid");
            }
        }
        for (slot, levels) in (0..).zip(levels.into_iter().flatten()) {
            self.bench.poke("slots_level_slot", slot);
            for (row, &level) in (0..).zip(levels) {
                self.bench.poke("slots_level_row", row);
                self.bench.poke("slots_level", level);
                self.pulse("slots_level_valid");
            }
        }
        self.bench.poke("slots_count", frame.len() as i64);
        if self.plan.slots.is_multi_line() {
            self.bench.poke("slots_multi_line", levels.is_some());
        }
        self.pulse("slots_done");
        self.clock_until(|rig| rig.bench.peek("slots_open") == 1);
    }

    fn rows_as_slots(&self, picture: &Picture) -> Vec<Written> {
        let spread = 1 << self.plan.slots.spread_fraction_bits();
        picture.iter().map(|row| Written { drives: row.clone(), spread }).collect()
    }

    /// Runs to the start of the first refresh of `picture`.
    fn start(&mut self, picture: &Picture) {
        self.write(&self.rows_as_slots(picture), None);
        self.clock_until(|rig| rig.bench.peek("frame_start") == 1);
    }

    /// Runs to the end of the refresh under way.
    fn refresh(&mut self) -> Refresh {
        let patience = self.plan.refresh_clocks();
        let refresh = (0..patience).find_map(|_| self.clock()).expect("the refresh is too long");
        assert_eq!(refresh.clocks, patience);
        refresh
    }

    fn show(&mut self, picture: &Picture) -> Refresh {
        self.start(picture);
        self.refresh()
    }
}
