//! The column against ngspice, and the curves against themselves.

use std::fmt::Write;

use super::Curve;
use super::column::{Column, Load};
use crate::tool;

#[test]
fn a_curve_and_its_inverse_agree() {
    let built_in =
        |normally_white| Curve::BuiltIn { normally_white, threshold_v: 1.5, saturation_v: 5.0 };
    let measured = |curve: &Curve| {
        let point =
            |step| (f64::from(step) / 50.0, 3.0 + 200.0 * curve.light(f64::from(step) / 50.0));
        Curve::measured((0..300).rev().map(point).collect()).unwrap()
    };
    for normally_white in [true, false] {
        let (exact, sampled) = (built_in(normally_white), measured(&built_in(normally_white)));
        assert_eq!(exact.light(0.0), f64::from(u8::from(normally_white)));
        assert!((sampled.peak_v() - 5.0).abs() < 1e-9 && (exact.peak_v() - 5.0).abs() < 1e-9);
        for light in (0..=100).map(|percent| f64::from(percent) / 100.0) {
            assert!((exact.light(-exact.volts_for(light)) - light).abs() < 1e-9);
            assert!((sampled.light(sampled.volts_for(light)) - light).abs() < 1e-9);
            assert!((exact.light(sampled.volts_for(light)) - light).abs() < 1e-3);
        }
    }
}

#[test]
fn noise_is_pooled_and_a_rebound_is_left_out() {
    let lights = [9.0, 10.0, 5.0, 7.0, 2.0, 0.0, 1.0];
    let curve = Curve::measured((0..).map(f64::from).zip(lights).collect());
    assert_eq!(curve, Some(Curve::Measured(vec![(1.0, 1.0), (2.5, 0.6), (4.0, 0.2), (5.0, 0.0)])));
    assert_eq!(Curve::measured(vec![(1.0, 3.0), (2.0, 3.0), (3.0, 3.0)]), None);
    assert_eq!(Curve::measured(vec![(1.0, 3.0)]), None);
}

/// A slow column, so that neither the precharge nor the pixel settles and every term shows.
const SLOW: Load =
    Load { series_ohms: 2e3, transistor_ohms: 4e5, column_farads: 30e-12, pixel_farads: 0.5e-12 };

#[test]
fn many_clocks_at_once_equal_one_after_another() {
    for (gate_on, word) in [(true, 0xff), (true, 0x13), (true, 0), (false, 0x07)] {
        let mut stepped = Column::new(SLOW, 1e-9, 8);
        (stepped.column_v, stepped.pixel_v) = (3.0, -4.0);
        let (mut at_once, amperes) = (stepped, |clock| 300e-6 + f64::from(clock) * 5e-6);
        (0..9).for_each(|_| stepped.precharge(-1.0, gate_on, 1.0));
        (0..40).for_each(|clock| stepped.charge([amperes(clock); 2], word, gate_on, 1.0));
        at_once.precharge(-1.0, gate_on, 9.0);
        at_once.charge([amperes(0), amperes(39)], word, gate_on, 40.0);
        assert!((at_once.column_v - stepped.column_v).abs() < 1e-10, "{at_once:?} {stepped:?}");
        assert!((at_once.pixel_v - stepped.pixel_v).abs() < 1e-10, "{at_once:?} {stepped:?}");
    }
}

#[test]
#[ignore = "needs ngspice"]
fn charging_agrees_with_ngspice() {
    const PRECHARGE_CLOCKS: usize = 10;
    const FIRST_TICK: usize = 12 * 8;
    for (gate_on, amperes, ticks) in
        [(true, 400e-6, 301), (true, -250e-6, 163), (false, 400e-6, 301)]
    {
        let mut column = Column::new(SLOW, 1e-9, 8);
        (column.column_v, column.pixel_v) = (3.0, -4.0);
        let (mut ours, mut measures) = (Vec::new(), String::new());
        for clock in 0..80 {
            let closed =
                |tick: &usize| (FIRST_TICK..FIRST_TICK + ticks).contains(&(clock * 8 + tick));
            if clock < PRECHARGE_CLOCKS {
                column.precharge(-1.0, gate_on, 1.0);
            } else {
                let word = (0..8).filter(closed).map(|tick| 1 << tick).sum();
                column.charge([amperes; 2], word, gate_on, 1.0);
            }
            for (node, volts) in [("column", column.column_v), ("pixel", column.pixel_v)] {
                let (name, end_ns) = (ours.len(), (clock + 1) * 8);
                writeln!(measures, ".measure tran probe{name} find v({node}) at={end_ns}n")
                    .unwrap();
                ours.push(volts);
            }
        }
        let deck = format!(
            "column\n\
             Vprecharge rail 0 -1\n\
             Vcontrol control 0 pulse(1 0 {}n 1p)\n\
             Sprecharge rail driver control 0 ideal\n\
             .model ideal sw vt=0.5 ron=1m roff=1e13\n\
             Isupply 0 driver pulse(0 {amperes} {FIRST_TICK}n 1p 1p {}p)\n\
             Rseries driver column 2k\n\
             Ccolumn column 0 30p ic=3\n\
             Rtransistor column pixel {}\n\
             Cpixel pixel 0 0.5p ic=-4\n\
             .tran 0.1n 650n uic\n{measures}.end\n",
            PRECHARGE_CLOCKS * 8,
            ticks * 1000 - 1,
            if gate_on { "400k" } else { "1e15" },
        );
        let work = tool::scratch().unwrap();
        tool::write(&work.path().join("column.cir"), deck).unwrap();
        let mut ngspice = tool::find(&["ngspice"], "sudo apt-get install ngspice").unwrap();
        let printed =
            tool::run(ngspice.current_dir(work.path()).args(["-b", "column.cir"])).unwrap();
        let theirs: Vec<f64> = (printed.lines().filter(|line| line.starts_with("probe")))
            .map(|line| line.split('=').nth(1).unwrap().trim().parse().unwrap())
            .collect();
        assert_eq!(theirs.len(), ours.len(), "{printed}");
        let worst = ours.iter().zip(&theirs).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        assert!(worst < 1e-4, "{worst} V");
    }
}
