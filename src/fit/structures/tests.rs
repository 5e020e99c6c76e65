//! Fits of synthetic structures whose true values are known, under noise, leakage and spikes.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

/// A table of 61 rows. `row` gets the step and a source of noise from -1 to 1.
fn table(header: &str, mut row: impl FnMut(f64, &mut dyn FnMut() -> f64) -> Vec<f64>) -> Table {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let lines = (0..61).map(|step| {
        let values = row(f64::from(step), &mut || random.gen_range(-1.0..1.0));
        values.iter().map(|value| format!("{value:e}\t")).collect::<String>()
    });
    Table::parse(&format!("{header}\n{}", lines.collect::<Vec<_>>().join("\n")), "t.txt").unwrap()
}

fn transistor(table: &Table, drain_v: Option<f64>) -> Result<TransistorFit> {
    TransistorFit::new(std::slice::from_ref(table), &CurveKeys::default(), drain_v)
}

fn oled(table: &Table, white_a: f64) -> Result<OledFit> {
    let keys = SweepKeys { luminance: Some(Default::default()), ..SweepKeys::default() };
    OledFit::new(std::slice::from_ref(table), &keys, white_a)
}

fn strip(table: &Table) -> Result<StripFit> {
    StripFit::new(std::slice::from_ref(table), &SweepKeys::default())
}

#[track_caller]
fn assert_near(value: f64, truth: f64, share: f64) {
    assert!((value / truth - 1.0).abs() < share, "{value} is not {truth}");
}

/// A transistor that passes `current` with a λ of 0.04 at 10.2 V.
fn drain_current(current: f64, volts: f64) -> f64 {
    current * volts.tanh() * (1.0 + 0.04 * (volts - 10.2))
}

#[test]
fn a_transistors_slope_survives_noise_spikes_and_either_polarity() {
    for sign in [1.0, -1.0] {
        let curves = table("", |step, noise| {
            let spike = if step == 44.0 || step == 59.0 { 1.5 } else { 1.0 };
            let volts = 0.2 * step;
            let currents = [8e-6, 0.0, 1e-6].map(|on| {
                drain_current(on, volts) * spike * (1.0 + 0.003 * noise()) + 3e-11 * noise()
            });
            [volts].iter().chain(&currents).map(|value| sign * value).collect()
        });
        let fit = transistor(&curves, None).unwrap();
        assert_eq!((fit.curves.len(), fit.left_out), (2, 1));
        for ((current, lambda), truth) in fit.lambdas().zip([1e-6, 8e-6]) {
            assert_near(current, truth, 0.01);
            assert_near(lambda, 0.04, 0.04);
        }
        assert!(fit.doubts(8e-6).is_empty());
        assert!(fit.doubts(1e-3)[0].contains("tft_size_ratio"));
        assert!(transistor(&curves, Some(15.0)).unwrap_err().to_string().contains("short of"));
    }
}

#[test]
fn a_row_for_each_reading_gives_the_same_curves() {
    let curves = table("Id (µA)\tVg\tVd (V)", |step, _| {
        let (gate, volts) = (1.0 + step % 2.0, 0.2 * step);
        vec![drain_current(gate, volts), gate, volts]
    });
    let lambdas: Vec<_> = transistor(&curves, None).unwrap().lambdas().collect();
    assert_eq!(lambdas.len(), 2);
    assert_near(lambdas[1].0, 2e-6, 1e-6);
    assert_near(lambdas[1].1, 0.04, 1e-6);
}

/// An OLED with a threshold of 2.5 V that passes 10 mA at 7 V, in mA.
fn diode_ma(volts: f64) -> f64 {
    10.0 * ((volts - 2.5) / 4.5).max(0.0).powi(3)
}

#[test]
fn an_oleds_curve_is_found_under_its_leakage() {
    let ohmic = table("Voltage (V)\tCurrent (mA)", |step, noise| {
        let volts = 0.2 * step - 1.0;
        vec![volts, diode_ma(volts) * (1.0 + 0.01 * noise()) + 0.1 * volts + 1e-3 * noise()]
    });
    // A filament that conducts from 2 V to 6 V shows only as current without light.
    let erratic = table("U\tI/mA\tL(cd/m2)", |step, noise| {
        let volts = 0.2 * step - 1.0;
        let filament = if (2.0..6.0).contains(&volts) { 2.0 + noise() } else { 0.0 };
        vec![volts, diode_ma(volts) + filament, 170.0 * diode_ma(volts) + 0.3 * noise()]
    });
    for sweep in [ohmic, erratic] {
        let fit = oled(&sweep, 10e-3).unwrap();
        let model = fit.model;
        assert_near(model.peak_v, 7.0, 0.005);
        assert_near(model.exponent / (model.peak_v - model.threshold_v), 3.0 / 4.5, 0.03);
        assert!(fit.doubts().is_empty());
        assert!(oled(&sweep, 8e-9).unwrap().doubts()[0].contains("extrapolated"));
    }
}

#[test]
fn a_shorted_or_dark_oled_is_named_and_not_fitted() {
    let sweep = |header, conductance: f64| {
        let sweep = table(header, |step, noise| {
            let volts = 0.1 * step - 1.0;
            vec![volts, conductance * volts + 1e-3 * diode_ma(volts), noise()]
        });
        oled(&sweep, 1e-3).unwrap_err().to_string()
    };
    assert!(sweep("V\tI\tL", 5e-3).contains("a short: below 1 V it conducts like 200 Ω"));
    assert!(sweep("V\tI\tL", 0.0).contains("only 0 readings"));
    assert!(sweep("V\tI (mA/cm2)\tL", 0.0).contains("`subpixel_area_um2`"));
}

#[test]
fn a_strips_resistance_ignores_the_meters_offset() {
    let sweep =
        table("", |step, noise| vec![0.01 * step + 0.05, 0.01 * step / 1100.0 + 1e-6 * noise()]);
    assert_near(strip(&sweep).unwrap().ohms(), 1100.0, 0.002);
    let single = Table::parse("current_ma,voltage\n2,2.2", "t.csv").unwrap();
    assert_near(strip(&single).unwrap().ohms(), 1100.0, 1e-9);
    assert!(strip(&table("", |step, noise| vec![step, noise()])).is_err());
}

#[test]
fn a_leak_that_burns_off_or_lasts_is_no_short() {
    for (header, burns_v, remark) in [
        ("V\tI (mA)\tL", 4.0, "a leak of 500 Ω burns off at 4.0 V"),
        ("V\tI (mA)\tEQE", 4.0, "a leak of 500 Ω burns off at 4.0 V"),
        ("V\tI (mA)\tL", 99.0, "a leak of 500 Ω was subtracted"),
    ] {
        let sweep = table(header, |step, noise| {
            let volts = 0.2 * (step * 0.75).round();
            let leak = if volts < burns_v { 2.0 * volts } else { 0.0 };
            vec![volts, diode_ma(volts) + leak, 170.0 * diode_ma(volts) + 0.3 * noise()]
        });
        let fit = oled(&sweep, 10e-3).unwrap();
        assert_near(fit.model.peak_v, 7.0, 0.005);
        assert_eq!(fit.account.remarks, [remark]);
    }
}

#[test]
fn a_leak_may_burn_off_while_the_diode_conducts() {
    for header in ["V\tI (mA)\tL", "V\tI (mA)\tEQE"] {
        for (ohms, burns_v) in [(5000.0, 6.0), (100.0, 5.4)] {
            let sweep = table(header, |step, _| {
                let volts = 0.15 * step;
                let leak = if volts < burns_v - 0.01 { 1e3 * volts / ohms } else { 0.0 };
                vec![volts, diode_ma(volts) + leak, 170.0 * diode_ma(volts)]
            });
            let fit = oled(&sweep, 10e-3).unwrap();
            assert_near(fit.model.peak_v, 7.0, 0.005);
            assert_eq!(
                fit.account.remarks,
                [format!("a leak of {ohms} Ω burns off at {burns_v:.1} V")]
            );
        }
    }
}

#[test]
fn a_noisy_current_limit_is_still_left_out() {
    let curves = table("Vd\tId1\tId2", |step, noise| {
        let high = drain_current(30e-6, 0.2 * step).min(10e-6 * (1.0 + 5e-3 * noise()));
        vec![0.2 * step, drain_current(2e-6, 0.2 * step), high]
    });
    let fit = transistor(&curves, None).unwrap();
    assert_near(fit.model(8e-6).lambda(1.0), 0.04, 0.01);
    assert!(fit.account.remarks[0].contains("current limit of 10 µA"));
}

#[test]
fn an_open_circuit_is_not_called_a_short() {
    for (first_v, offset, spread) in
        [(0.0, 5e-10, 3e-10), (0.0, 0.0, 1e-9), (2.0, 5e-10, 1e-11), (0.0, 0.0, 0.0)]
    {
        let sweep = table("V\tI\tL", |step, noise| {
            vec![first_v + 0.15 * step, offset + spread * noise(), 0.5 * noise()]
        });
        let message = oled(&sweep, 8e-3).unwrap_err().to_string();
        assert!(message.contains("an open circuit"), "{message}");
    }
}

#[test]
fn sweeps_lose_their_readings_at_the_current_limit_in_either_polarity() {
    for sign in [1.0, -1.0] {
        let sweep = table("V\tI (mA)", |step, _| {
            vec![sign * 0.2 * step, sign * diode_ma(0.2 * step).min(12.0)]
        });
        let fit = oled(&sweep, 10e-3).unwrap();
        assert_near(fit.model.peak_v, 7.0, 0.002);
        assert!(fit.account.remarks[0].contains("limit of 12 mA"));
        let sweep = table("", |step, _| vec![sign * step, sign * (step / 1100.0).min(0.01)]);
        assert_near(strip(&sweep).unwrap().ohms(), 1100.0, 1e-9);
    }
}

#[test]
fn a_curve_at_the_current_limit_is_left_out_and_a_flat_one_is_not() {
    for (limit, stalls) in [(10e-6, false), (10e-6, true), (13.7e-6, false)] {
        let curves = table("Vd1\tId1\tVd2\tId2", |step, noise| {
            let volts = 0.2 * step;
            let high = drain_current(30e-6, volts).min(limit * (1.0 + 1e-4 * noise()));
            let high_v = if stalls { volts.min(0.6 + 1e-3 * noise()) } else { volts };
            vec![volts, drain_current(2e-6, volts), high_v, high]
        });
        let fit = transistor(&curves, None).unwrap();
        assert_eq!(fit.curves.len(), 1);
        assert!(
            fit.account.remarks[0].starts_with("\"Id2\" sits at the instrument's current limit")
        );
    }
    let ideal = table("", |step, _| {
        [1.0, 2e-6, 7.3e-6].map(|on| on * step.min(if on < 1.0 { 9.0 } else { 60.0 })).into()
    });
    assert_eq!(transistor(&ideal, None).unwrap().curves.len(), 2);
}
