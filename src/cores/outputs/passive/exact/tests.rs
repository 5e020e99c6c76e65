//! What the integer model promises, on more and larger pictures than a circuit is quick for.

use super::{room, slot_format, split};
use crate::cores::outputs::passive::pwm::{PwmSettings, SlotFormat, WHITE_REFERENCE};
use crate::cores::outputs::passive::scan::model::{self, Written};
use crate::cores::outputs::passive::scan::{PlanFormat, ScanSettings};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

#[test]
fn the_slots_add_up_to_the_picture_fit_the_refresh_and_need_no_more_current() {
    for seed in 0..1500 {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let rows = random.gen_range(1..70);
        let mut pwm = PwmSettings::new([4, 128, 300][random.gen_range(0..3)], rows, 1);
        pwm.timing.clocks_per_tick = [1, 2, 8, 50][random.gen_range(0..4)];
        pwm.timing.discharge_clocks = [2, 40][random.gen_range(0..2)];
        let slots = slot_format(SlotFormat::line_scan(&pwm));
        let limits = vec![WHITE_REFERENCE * random.gen_range(2..=8) / 2];
        let scan = ScanSettings { limits, ..ScanSettings::unweighted(&slots) };
        let format = PlanFormat::new(&pwm, slots, &scan);

        // Most rows reach the peak in a column of their own, which leaves little time to spare.
        let peak = [255, random.gen_range(1..=255)][random.gen_range(0..2)];
        let (lowest, ordinary) =
            (random.gen_range(0..=peak), [0.03, 0.2, 1.0][random.gen_range(0..3)]);
        let row = |row: usize| {
            let is_ordinary = random.gen_bool(ordinary);
            let level = |column| match is_ordinary {
                true => random.gen_range(lowest / 2..=lowest),
                false => peak * i64::from(column == row % 4),
            };
            (0..4).map(level).collect()
        };
        let picture: Vec<Vec<i64>> = (0..rows).map(row).collect();
        let parts = split(&format, room(&pwm.contrast, &scan.limits), picture.clone());
        assert!(parts.len() <= slots.subframes);
        for (row, drives) in picture.iter().enumerate() {
            let own = parts.iter().filter(|part| part.rows.contains(&row));
            let sum = |column| own.clone().map(|part| part.drives[column]).sum::<i64>();
            assert_eq!(&Vec::from_iter((0..4).map(sum)), drives, "seed {seed}");
        }

        let written = parts
            .iter()
            .map(|part| Written { drives: part.drives.clone(), spread: part.rows.len() as i64 });
        let frame = Vec::from_iter(written);
        let highest = *picture.iter().flatten().max().unwrap();
        for shown in model::plan(&format, &scan, &pwm.contrast, &frame).expect("it does not fit") {
            let drive = frame[shown.slot].drives.iter().max().unwrap();
            assert!(
                drive * pwm.row_ticks() <= highest * shown.ticks,
                "seed {seed}: {drive} of {highest} in {shown:?}"
            );
            assert!(shown.references[0] <= scan.limits[0], "seed {seed}");
        }
    }
}
