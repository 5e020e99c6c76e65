//! The report: the controller against leading-edge PWM with equal row times.

use super::{Measured, Wear};
use crate::config::PmoledSetup;
use crate::cores::outputs::passive::pwm::{PwmSettings, WHITE_REFERENCE};
use crate::frame::{COLOURS, Frame};
use crate::panel::pmoled::Energy;
use crate::report::{Picture, Plot, Report, gamma_coded, readable};

/// The mean of a figure over some refreshes.
fn mean(refreshes: &[Measured], figure: impl Fn(&Measured) -> f64) -> f64 {
    refreshes.iter().map(figure).sum::<f64>() / refreshes.len() as f64
}

/// Each subpixel's light in the panel model, as the eye averages it.
fn mean_light(refreshes: &[Measured]) -> Vec<f64> {
    (0..refreshes[0].light.len()).map(|i| mean(refreshes, |refresh| refresh.light[i])).collect()
}

pub(super) fn ratio(before: f64, after: f64) -> Option<f64> {
    (before > 0.0).then(|| after / before)
}

fn peak_error_percent(light: &[f64], target: &[f64]) -> f64 {
    light.iter().zip(target).map(|(a, b)| 100.0 * (a - b).abs()).fold(0.0, f64::max)
}

/// Adds the pictures and figures of some refreshes of `picture`; neither list may be empty.
/// With varied scan times, returns a sentence on what they do to each colour's wear.
pub(super) fn compare(
    setup: &PmoledSetup,
    picture: &Frame,
    before: &[Measured],
    after: &[Measured],
    report: &mut Report,
) -> Option<String> {
    let plan = &setup.plan;
    let period = plan.output.display.refresh_clocks();
    report.figure("refresh_clocks", "Refresh period", "clocks", period);
    report.figure("refresh_hz", "Refresh rate", "Hz", 1.0 / (period as f64 * setup.clock_s()));
    if plan.common.clock_mhz.is_none() {
        let mhz = readable(1e-6 / setup.clock_s());
        report.note(format!("`clock.mhz` is not set, so the panel model assumes {mhz} MHz."));
    }
    report_power(setup, before, after, report);
    report_light(setup, picture, before, after, report);
    plan.output.display.scan.as_ref()?;
    report_wear(setup, &before[0], &after[after.len() - 1], report)
}

fn report_light(
    setup: &PmoledSetup,
    picture: &Frame,
    before: &[Measured],
    after: &[Measured],
    report: &mut Report,
) {
    let (plan, bits) = (&setup.plan, setup.plan.common.input_bits as usize);
    let white = plan.output.display.pwm.white_charge() as f64;
    let in_whites = |light: Vec<f64>| Vec::from_iter(light.iter().map(|charge| charge / white));
    let ideal = Vec::from_iter(setup.gamma.lights(bits as u32));
    let all_white =
        in_whites(plan.conventional().light(&picture.map(|_, _| ideal.len() as u16 - 1)));
    let on_glass = plan.output.display.pwm.mirror().apply(picture).codes.into_iter().zip(all_white);
    let target = Vec::from_iter(on_glass.map(|(code, white)| ideal[usize::from(code)] * white));
    let drive = in_whites(plan.conventional().output.display.light(&plan.apply(picture, None)));
    let pins = in_whites(after[after.len() - 1].pins.light());
    let (before, after) = (mean_light(before), mean_light(after));
    let shown = |caption, light: &[f64], file| {
        Picture::new(caption, gamma_coded(light, picture, setup.gamma, bits), bits).saved_as(file)
    };
    let pictures = [
        Picture::new("Target", picture.clone(), bits).saved_as("target.png"),
        shown("Summed from the pins", &pins, "pins.png"),
        shown("Panel, leading edge and equal times", &before, "before.png"),
        shown("Panel, as configured", &after, "after.png"),
    ];
    report.pictures("Pictures", pictures);
    let error = |light: &[f64]| peak_error_percent(light, &target);
    let at_pins = peak_error_percent(&pins, &drive);
    report.figure("pin_error_percent", "Peak error at the pins", "% of white", at_pins);
    let label = "Peak error on the panel";
    report.comparison("peak_error_percent", label, "% of white", error(&before), error(&after));
}

fn report_power(setup: &PmoledSetup, before: &[Measured], after: &[Measured], report: &mut Report) {
    let events = |refreshes| mean(refreshes, |refresh| refresh.pins.charge_events as f64);
    report.comparison(
        "charge_events",
        "Charge events in a refresh",
        "",
        events(before),
        events(after),
    );
    let label = "Charge events against leading edge";
    report.figure("charge_event_ratio", label, "", ratio(events(before), events(after)));

    type Part = fn(&Energy) -> f64;
    let parts: [(&str, &str, Part); 5] = [
        ("capacitive_mw", "Power, capacitive", |energy| energy.capacitive),
        ("oled_mw", "Power, OLED", |energy| energy.oled),
        ("resistive_mw", "Power, resistive", |energy| energy.resistive),
        ("compliance_mw", "Power, compliance", |energy| energy.compliance),
        ("power_mw", "Power, total", Energy::total),
    ];
    // Both at the same refresh rate, and so for the same brightness.
    let refresh_s = setup.plan.output.display.refresh_clocks() as f64 * setup.clock_s();
    for (key, label, part) in parts {
        let milliwatts = |all| mean(all, |refresh| 1e3 * part(&refresh.energy) / refresh_s);
        report.comparison(key, label, "mW", milliwatts(before), milliwatts(after));
    }
}

fn report_wear(
    setup: &PmoledSetup,
    before: &Measured,
    after: &Measured,
    report: &mut Report,
) -> Option<String> {
    let (format, pwm) = (setup.plan.common.format, &setup.plan.output.display.pwm);
    let wear = Wear::of(&before.pins, pwm).into_iter().zip(Wear::of(&after.pins, pwm));
    let mut changes = Vec::new();
    for (channel, (equal, varied)) in wear.enumerate() {
        let key = |base| format.channel_name(base, channel);
        let label = |base| key(base).replace('_', ", ");
        report.comparison(&key("ageing"), &label("Ageing"), "", equal.ageing, varied.ageing);
        let (before, after) = (equal.peak_current, varied.peak_current);
        report.comparison(&key("peak_current"), &label("Peak current"), "× white", before, after);
        if let Some((ageing, peak)) = ratio(equal.ageing, varied.ageing).zip(ratio(before, after)) {
            let colour = if format.channels == 1 { "the panel" } else { COLOURS[channel] };
            let [ageing, peak] = [ageing, peak].map(readable);
            changes.push(format!(
                "{colour} ages {ageing} times as fast, at {peak} times the peak current"
            ));
        }
    }
    report.note(
        "Ageing is the sum of time × (mean current of the brightest pixel)² over the slots of a \
         refresh. A colour whose figures rise pays for the others.",
    );
    plot_slots(setup, pwm, after, report);
    (!changes.is_empty()).then(|| format!("Against equal row times, {}.", changes.join("; ")))
}

fn plot_slots(setup: &PmoledSetup, pwm: &PwmSettings, refresh: &Measured, report: &mut Report) {
    let slots = &refresh.pins.slots;
    let row_clocks = (pwm.row_ticks() * pwm.timing.clocks_per_tick) as f64;
    let times = slots.iter().map(|slot| slot.driven_clocks(&pwm.timing) as f64 / row_clocks);
    report.plot(Plot::new("Time of each slot", "Slot", "× equal row time").series("Time", times));
    let mut plot = Plot::new("Reference of each slot", "Slot", "× white");
    for c in 0..pwm.channels {
        let currents = slots.iter().map(|slot| slot.references[c] as f64 / WHITE_REFERENCE as f64);
        let name = setup.plan.common.format.channel_name("Reference", c).replace('_', ", ");
        plot = plot.series(&name, currents);
    }
    report.plot(plot);
}
