//! The circuit gives the model's frames, bit for bit, and its Verilog does the same.

use super::{line_scan, picture, plan, scene};
use crate::Frame;
use crate::cores::outputs::passive::multi_line::{
    Factoriser, MlaPlan, MlaSettings, Model, Outcome, Subframe,
};
use crate::cores::outputs::passive::pwm::SlotFormat;
use crate::engine::{Bench, cosim};

/// The core between a source of pictures and a display that takes its time.
struct Rig<'a> {
    plan: &'a MlaPlan,
    bench: Bench<Factoriser>,
    /// The frame that is being written.
    slots: Vec<Subframe>,
    /// Finished frames, and whether each is multi-line.
    frames: Vec<(bool, Vec<Subframe>)>,
    closed_for: usize,
    /// The display refuses every multi-line frame.
    refusing: bool,
}

impl<'a> Rig<'a> {
    fn new(plan: &'a MlaPlan, recorded: bool) -> Self {
        let mut bench = Bench::new(Factoriser::new(plan, 100), "mla").unwrap();
        if recorded {
            bench.record();
        }
        bench.poke("sweeps", plan.settings.sweeps as i64);
        bench.poke("error_limit", plan.error_limit());
        bench.reset();
        Self { plan, bench, slots: Vec::new(), frames: Vec::new(), closed_for: 0, refusing: false }
    }

    fn slot(&mut self, port: &str) -> &mut Subframe {
        assert_eq!(self.closed_for, 0, "written while closed");
        let slot = self.bench.peek(port) as usize;
        let unwritten = |count| vec![-1; count];
        while self.slots.len() <= slot {
            let (levels, drives) = (unwritten(self.plan.rows), unwritten(self.plan.electrodes()));
            self.slots.push(Subframe { levels, drives, spread: 0 });
        }
        &mut self.slots[slot]
    }

    fn cycle(&mut self) {
        assert!(self.bench.clocks() < 400_000, "the core hangs");
        self.closed_for = self.closed_for.saturating_sub(1);
        self.bench.poke("slots_open", self.closed_for == 0);
        self.bench.cycle();
        if self.bench.peek("slots_valid") != 0 {
            let drives = self.bench.peek_lanes("slots_drives").to_vec();
            let first = self.bench.peek("slots_column") as usize * drives.len();
            let spread = self.bench.peek("slots_spread");
            let slot = self.slot("slots_slot");
            slot.drives[first..][..drives.len()].copy_from_slice(&drives);
            slot.spread = spread;
        }
        if self.bench.peek("slots_level_valid") != 0 {
            let (row, level) = (self.bench.peek("slots_level_row"), self.bench.peek("slots_level"));
            self.slot("slots_level_slot").levels[row as usize] = level;
        }
        if self.bench.peek("slots_done") != 0 {
            assert_eq!(self.bench.peek("slots_count") as usize, self.slots.len());
            let multi_line = self.bench.peek("slots_multi_line") != 0;
            self.frames.push((multi_line, std::mem::take(&mut self.slots)));
            self.bench.poke("slots_refused", multi_line && self.refusing);
            self.closed_for = 1500;
        }
    }

    fn until(&mut self, port: &str, value: i64) {
        self.cycle();
        while self.bench.peek(port) != value {
            self.cycle();
        }
    }

    fn send(&mut self, picture: &Frame) {
        self.until("picture_open", 1);
        self.bench.poke("picture_valid", true);
        for (pixel, codes) in picture.codes.chunks(picture.channels).enumerate() {
            self.bench.poke("picture_slot", (pixel / picture.columns) as i64);
            self.bench.poke("picture_column", (pixel % picture.columns) as i64);
            self.bench.poke_lanes(
                "picture_drives",
                &codes.iter().map(|&code| code.into()).collect::<Vec<_>>(),
            );
            self.bench.poke("picture_done", pixel + 1 == picture.rows * picture.columns);
            self.cycle();
        }
        self.bench.poke("picture_valid", false);
        self.bench.poke("picture_done", false);
    }

    /// Waits for the next frame, which must be `outcome` for `picture`.
    fn expect(&mut self, outcome: &Outcome, picture: &Frame) {
        while self.frames.is_empty() {
            self.cycle();
        }
        let (multi_line, slots) = self.frames.remove(0);
        if let Outcome::Subframes(subframes) = outcome {
            assert!(multi_line);
            assert_eq!(&slots, subframes, "{:?}", self.plan.settings);
        } else {
            assert!(!multi_line && slots.iter().all(|slot| slot.spread == 256));
            let drives: Vec<i64> = slots.into_iter().flat_map(|slot| slot.drives).collect();
            let light = |&code: &u16| i64::from(code) << self.plan.slots.fraction_bits;
            assert_eq!(drives, picture.codes.iter().map(light).collect::<Vec<_>>());
        }
    }

    /// Sends `pictures` without a pause, so that each gets one round.
    fn play(&mut self, model: &mut Model, pictures: &[Frame]) {
        pictures.iter().for_each(|picture| self.send(picture));
        for picture in pictures {
            model.load(picture);
            self.expect(&model.round(), picture);
        }
    }
}

/// A pan, a cut, black, one pixel, white, the harshest pattern, and the first scene again.
fn film(plan: &MlaPlan) -> Vec<Frame> {
    let most = (plan.ceiling() >> plan.slots.fraction_bits) as u16;
    vec![
        scene(plan, 1, 0.0),
        scene(plan, 1, 0.3),
        scene(plan, 2, 0.0),
        picture(plan, |_, _, _| 0),
        picture(plan, |column, row, _| u16::from(column == 0 && row + 1 == plan.rows)),
        picture(plan, |_, _, _| most),
        picture(plan, |column, row, channel| {
            most * u16::from((column + channel) % plan.rows == row)
        }),
        scene(plan, 1, 0.0),
    ]
}

fn plays_the_film(plan: &MlaPlan, recorded: bool) -> Bench<Factoriser> {
    let mut rig = Rig::new(plan, recorded);
    rig.play(&mut Model::new(plan), &film(plan));
    rig.until("pictures_shown", film(plan).len() as i64);
    rig.bench
}

#[test]
fn equals_the_model_at_every_shape() {
    for (size, subframes, planes, blocks, multipliers) in [
        ((1, 1, 1), 1, 1, 1, 1),
        ((3, 2, 3), 2, 1, 2, 2),
        ((5, 7, 1), 3, 1, 1, 5),
        ((7, 5, 3), 5, 1, 1, 3),
        ((8, 8, 3), 4, 3, 1, 4),
        ((4, 13, 3), 8, 3, 2, 1),
        ((9, 16, 1), 4, 1, 3, 8),
    ] {
        let shape = |settings: &mut MlaSettings| {
            *settings =
                MlaSettings { subframes, planes, blocks, multipliers, sweeps: 2, ..*settings }
        };
        plays_the_film(&plan(size, shape), false);
    }
}

#[test]
fn equals_the_model_at_every_depth() {
    for (bits, headroom_bits, level_bits) in [(8, 1, 4), (12, 0, 12), (10, 2, 6)] {
        let settings = MlaSettings { subframes: 3, sweeps: 2, ..MlaSettings::for_panel(5, 6) };
        let format = SlotFormat { bits, headroom_bits, ..line_scan((5, 6, 3)) };
        plays_the_film(
            &MlaPlan::new(MlaSettings { level_bits, ..settings }, format).unwrap(),
            false,
        );
    }
}

fn small(min_psnr_db: f64) -> MlaPlan {
    plan((7, 6, 3), |settings| {
        *settings =
            MlaSettings { subframes: 3, multipliers: 3, sweeps: 2, min_psnr_db, ..*settings }
    })
}

#[test]
fn a_still_picture_improves_until_it_settles() {
    let plan = small(0.0);
    let (mut rig, mut model) = (Rig::new(&plan, false), Model::new(&plan));
    let still = scene(&plan, 3, 0.0);
    rig.play(&mut model, std::slice::from_ref(&still));
    let mut errors = vec![rig.bench.peek("error")];
    while let outcome @ Outcome::Subframes(_) = model.round() {
        rig.expect(&outcome, &still);
        errors.push(rig.bench.peek("error"));
    }
    assert!(errors.len() > 3 && errors.is_sorted_by(|a, b| a > b), "{errors:?}");
    rig.until("settled", 1);
    assert!(rig.frames.is_empty() && rig.bench.peek("pictures_shown") == 1);

    // A stricter limit applies to the picture that is already on show.
    rig.bench.poke("error_limit", 0);
    rig.expect(&Outcome::LineScan, &still);
}

#[test]
fn a_new_picture_waits_one_sweep_at_most_for_a_still_one() {
    let plan = plan((7, 6, 3), |settings| (settings.subframes, settings.sweeps) = (3, 30));
    let mut rig = Rig::new(&plan, false);
    rig.play(&mut Model::new(&plan), &[scene(&plan, 3, 0.0)]);
    let round = rig.bench.clocks();
    rig.send(&scene(&plan, 4, 0.0));
    rig.until("picture_open", 1);
    assert!(rig.frames.is_empty() && rig.bench.clocks() - round < round / 15);
}

#[test]
fn a_first_frame_takes_no_longer_than_planned() {
    for (size, subframes) in [((1, 1, 1), 1), ((9, 16, 3), 7)] {
        let plan = plan(size, |s| (s.subframes, s.sweeps) = (subframes, 3));
        // On black every subframe is dead, which is the slowest.
        for picture in [picture(&plan, |_, _, _| 0), scene(&plan, 1, 0.0)] {
            let mut rig = Rig::new(&plan, false);
            rig.play(&mut Model::new(&plan), &[picture]);
            assert!(rig.bench.clocks() < plan.most_frame_clocks());
        }
    }
}

#[test]
fn pictures_below_the_limit_go_by_line_scan() {
    let plan = small(35.0);
    let mut model = Model::new(&plan);
    let by_line_scan = |picture: &Frame| {
        model.load(picture);
        model.round() == Outcome::LineScan
    };
    let verdicts: Vec<bool> = film(&plan).iter().map(by_line_scan).collect();
    assert!(verdicts[6] && !verdicts[3], "{verdicts:?}");
    plays_the_film(&plan, false);
}

#[test]
fn a_refused_frame_is_sent_again_by_line_scan() {
    let plan = small(0.0);
    let (mut rig, mut model) = (Rig::new(&plan, false), Model::new(&plan));
    let still = scene(&plan, 3, 0.0);
    rig.refusing = true;
    rig.play(&mut model, std::slice::from_ref(&still));
    rig.expect(&Outcome::LineScan, &still);
    rig.expect(&model.round(), &still);
    rig.expect(&Outcome::LineScan, &still);
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn verilog_equals_rust() {
    cosim::check(&plays_the_film(&small(35.0), true));
    let in_parts = plan((3, 7, 3), |settings| {
        *settings = MlaSettings { planes: 3, blocks: 2, multipliers: 2, sweeps: 1, ..*settings }
    });
    cosim::check(&plays_the_film(&in_parts, true));
}
