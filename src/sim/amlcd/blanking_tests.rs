//! What is left on the panel model when the controller stops.

use super::display::Display;
use crate::Frame;
use crate::config::AmlcdSetup;
use crate::cores::control::RegisterPort;
use crate::cores::control::standard::CONTROL;
use crate::cores::video::Packet;
use crate::engine::cosim;
use crate::sim::Rig;

const BUS: &str = "[control]\nbus = 'wishbone'\n";

fn setup(more: &str) -> AmlcdSetup {
    let source = format!("[source]\ntime_bits = 9\nticks_per_clock = 8\n{more}");
    AmlcdSetup::of([3, 3, 1], &source).unwrap()
}

fn picture() -> Frame {
    Frame::from_fn(3, 3, 1, |x, y, _| (30 * x + 70 * y) as u16)
}

/// A panel that shows the picture.
struct Desk<'a> {
    display: Display,
    setup: &'a AmlcdSetup,
    shown_v: Vec<f64>,
}

impl<'a> Desk<'a> {
    fn new(setup: &'a AmlcdSetup) -> Self {
        let rig = Rig::recorded(&setup.plan).unwrap();
        let mut display = Display::new(rig, &setup.plan, &setup.panel).unwrap();
        display.show(&picture()).unwrap();
        let shown_v = display.array.pixel_v().to_vec();
        assert!(shown_v.iter().all(|volts| volts.abs() > 1.4));
        Self { display, setup, shown_v }
    }

    /// Runs for some line times, and counts the rows written.
    fn run(&mut self, lines: usize) -> usize {
        let clocks = 0..lines * self.setup.plan.output.source.line_clocks();
        let mut gates: Vec<_> = clocks.map(|_| self.display.step()).collect();
        gates.dedup();
        gates.iter().flatten().count()
    }

    /// A write that takes place while the panel model runs.
    fn write(&mut self, address: u32, word: u32) {
        self.display.rig.bus.as_mut().unwrap().push(address, Some(word));
    }

    /// Sends the first `beats` of a frame, and returns the rest.
    fn send_part(&mut self, beats: usize) -> Packet {
        let mut part = Packet::of_frame(&picture(), self.setup.plan.output.source.format);
        let (values, marks) = (part.values.split_off(beats), part.marks.split_off(beats));
        if beats > 0 {
            self.display.rig.video.push(part);
        }
        Packet { lanes: 1, values, marks }
    }

    /// Within half a tick of 0 V.
    #[track_caller]
    fn assert_blank(&self) {
        let limit = 0.51 * self.setup.plan.output.ramp.volts_per_tick[0];
        let volts = self.display.array.pixel_v();
        assert!(volts.iter().all(|volts| volts.abs() < limit), "{volts:?} {limit}");
    }

    /// The rest of a frame that was cut leaves the panel blank, and the next frame is right.
    #[track_caller]
    fn assert_recovers(&mut self, rest: Packet) {
        if (1..9).contains(&rest.marks.len()) {
            self.display.rig.video.push(rest);
            assert_eq!(self.run(4), 0);
        }
        self.display.show(&picture()).unwrap();
        let mut pairs = self.display.array.pixel_v().iter().zip(&self.shown_v);
        assert!(pairs.all(|(now, before)| (now.abs() - before.abs()).abs() < 0.04));
    }
}

#[test]
fn clearing_enable_leaves_0_v_for_every_current_and_feed_through() {
    for current in ["bipolar", "unipolar", "conditional"] {
        for (feed_through_v, current_bits) in [(0.1, 0), (-0.4, 2), (0.0, 0)] {
            let setup = setup(&format!(
                "current = '{current}'\ncurrent_bits = {current_bits}\n\
                 {BUS}[lcd]\nfeed_through_v = {feed_through_v}"
            ));
            let mut desk = Desk::new(&setup);
            assert_eq!((desk.run(20), desk.display.rig.read(0x710)), (0, Ok(0)));
            desk.write(CONTROL, 0);
            assert_eq!((desk.run(12), desk.display.rig.read(0x710)), (3, Ok(1)));
            desk.assert_blank();
        }
    }
}

fn disabled_after(setup: &AmlcdSetup, beats: usize, lines: usize) -> Desk<'_> {
    let mut desk = Desk::new(setup);
    let rest = desk.send_part(beats);
    desk.run(lines);
    desk.write(CONTROL, 0);
    desk.run(12);
    desk.assert_blank();
    desk.write(CONTROL, 1);
    desk.run(1);
    desk.assert_recovers(rest);
    desk
}

#[test]
fn enable_may_fall_anywhere_in_a_frame_and_return() {
    let setup = setup(BUS);
    for beats in 0..=9 {
        [0, 1, 2, 5].into_iter().for_each(|lines| _ = disabled_after(&setup, beats, lines));
    }
}

#[test]
fn pixels_that_serve_the_calibration_are_blanked_too_and_nothing_is_sampled() {
    for mode in ["content", "slot", "pixel", "column", "row"] {
        let calibration = format!("[calibration]\nmode = '{mode}'\ntrim_bits = 16");
        let lcd = "[lcd]\ncurrent_error_percent = 0";
        let setup = setup(&format!("{BUS}{calibration}\n{lcd}"));
        let mut desk = Desk::new(&setup);
        desk.display.rig.send(&picture());
        desk.display.rig.video.repeat = true;
        desk.run(2);
        desk.write(CONTROL, 0);
        desk.run(16);
        desk.assert_blank();
        let errors = desk.display.closed.as_ref().unwrap().sensing.errors.iter().flatten();
        assert!(errors.flatten().all(|error| error.abs() < 0.1), "{mode}");
        desk.write(CONTROL, 1);
        assert!(desk.run(12) >= 8, "{mode}");
    }
}

#[test]
fn video_that_stays_away_blanks_the_panel_if_the_key_or_the_register_asks() {
    let (by_key, by_register) = (setup("blank_after_ms = 0.12"), setup(BUS));
    assert_eq!(by_key.plan.output.source.blanking.after_lines, 10);
    for (setup, beats) in [(&by_key, 0), (&by_key, 4), (&by_register, 3), (&by_register, 8)] {
        let mut desk = Desk::new(setup);
        if desk.display.rig.bus.is_some() {
            desk.write(0x70C, 10);
        }
        let rest = desk.send_part(beats);
        assert_eq!(desk.run(8), beats / 3);
        assert_eq!(desk.run(30), 3);
        desk.assert_blank();
        desk.assert_recovers(rest);
    }
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn the_verilog_blanks_as_the_circuit_does() {
    cosim::check(
        &disabled_after(&setup(&format!("blank_after_ms = 1\n{BUS}")), 4, 3).display.rig.bench,
    );
}
