//! The panel model against ngspice, which solves every phase of the circuit in full.

use std::process::Command;

use super::*;

const ROWS: usize = 8;
const WHITE: u16 = 1000;

fn level(row: usize) -> f64 {
    f64::from(code(row)) / f64::from(WHITE)
}

fn code(row: usize) -> u16 {
    if (1..4).contains(&row) { WHITE } else { (60 + row * 137 % 700) as u16 }
}

/// The supply line of one phase, with nodes `{phase}_{row}`.
fn supply_line(panel: &Panel, phase: &str) -> String {
    let node = |row: usize| format!("{phase}_{row}");
    let mut segments: Vec<_> = (1..ROWS).map(|row| (node(row - 1), node(row))).collect();
    segments.extend((panel.feed != Feed::Bottom).then(|| ("vdd".into(), node(0))));
    segments.extend((panel.feed != Feed::Top).then(|| ("vdd".into(), node(ROWS - 1))));
    let ohms = panel.devices[0].segment_ohms;
    segments.iter().map(|(from, to)| format!("R{from}_{to} {from} {to} {ohms}\n")).collect()
}

/// A shining pixel of `phase` that was programmed in the phase `programmed`.
fn pixel(device: &Device, phase: &str, programmed: &str, row: usize) -> String {
    let Oled { threshold_v, peak_v, exponent } = device.oled;
    let (peak, swing) = (device.peak_current_a, peak_v - threshold_v);
    let (current, lambda) = (peak * level(row), device.transistor.lambda(level(row)));
    let anode_v = threshold_v + swing * level(row).powf(1.0 / exponent);
    let at = format!("{phase}_{row}");
    format!(
        "Bt{at} {at} a{at} I={current}*(1+{lambda}*(v({at},a{at})-(v({programmed}_{row})-{anode_v})))\n\
         V{at} a{at} o{at} 0\n\
         Bo{at} o{at} 0 I={peak}*pow(max(v(o{at})-{threshold_v},0)/{swing},{exponent})\n\
         .nodeset v(o{at})={anode_v}\n"
    )
}

/// Each row's OLED current, averaged over the phases in which the panel shines.
fn ngspice(panel: &Panel) -> Vec<f64> {
    let device = &panel.devices[0];
    let load = |phase: &str, row: usize, times: f64| {
        format!("I{phase}_{row} {phase}_{row} 0 {}\n", times * level(row) * device.peak_current_a)
    };
    let mut deck =
        String::from("column\nVdd vdd 0 12\n.options reltol=1e-9 abstol=1e-18 vntol=1e-12\n");
    let phases: Vec<String> = match panel.addressing {
        Addressing::Global { .. } => vec!["shine".into()],
        Addressing::Mirror { .. } => (0..ROWS).map(|row| format!("p{row}")).collect(),
    };
    for (addressed, phase) in phases.iter().enumerate() {
        deck += &supply_line(panel, phase);
        match panel.addressing {
            Addressing::Global { alpha } => {
                deck += &supply_line(panel, "write");
                deck.extend(
                    (0..ROWS)
                        .map(|row| load("write", row, alpha) + &pixel(device, phase, "write", row)),
                );
            }
            Addressing::Mirror { ratio } => {
                deck += &load(phase, addressed, ratio);
                deck.extend((0..ROWS).map(|row| pixel(device, phase, &phases[row], row)));
            }
        }
    }
    deck += ".control\nset numdgt=14\nop\n";
    for row in 0..ROWS {
        let currents: Vec<_> = phases.iter().map(|phase| format!("i(V{phase}_{row})")).collect();
        deck += &format!("let total{row} = {}\nprint total{row}\n", currents.join("+"));
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, deck + "quit\n.endc\n.end\n").unwrap();
    let output = Command::new("ngspice").arg("-b").arg(file.path()).output().expect("ngspice");
    let printed = String::from_utf8_lossy(&output.stdout);
    let totals = printed.lines().filter_map(|line| line.strip_prefix("total")?.split_once(" = "));
    let scale = device.peak_current_a * phases.len() as f64;
    let levels: Vec<f64> = totals.map(|(_, total)| total.parse::<f64>().unwrap() / scale).collect();
    assert_eq!(levels.len(), ROWS, "{printed}{}", String::from_utf8_lossy(&output.stderr));
    levels
}

/// Holds the model to ngspice, within `share` of the cross-talk itself.
fn compare(addressing: Addressing, share: f64) {
    let built_in = Device::built_in(8000.0, 8.0, 0.05, 2.0, 4.0);
    let measured = Device {
        transistor: Transistor { lambdas: vec![(0.1, 0.02), (0.9, 0.08)] },
        oled: Oled { threshold_v: 3.0, peak_v: 7.0, exponent: 2.9 },
        ..built_in.clone()
    };
    let drive = Frame::from_fn(1, ROWS, 1, |_, row, _| code(row));
    for feed in [Feed::Both, Feed::Top, Feed::Bottom] {
        for device in [&built_in, &measured] {
            let panel = Panel { addressing, feed, devices: vec![device.clone()] };
            let (model, spice) = (panel.light(&drive, WHITE), ngspice(&panel));
            let worst = |gap: &dyn Fn(usize) -> f64| {
                (0..ROWS).map(|row| gap(row).abs()).fold(0.0, f64::max)
            };
            let crosstalk = worst(&|row| spice[row] - level(row));
            let gap = worst(&|row| spice[row] - model[row]);
            println!(
                "{addressing:?}, {feed:?}: cross-talk {crosstalk:.2e}, gap {:.1e} of it",
                gap / crosstalk
            );
            assert!(crosstalk > 1e-4 && gap < share * crosstalk);
        }
    }
}

#[test]
#[ignore = "needs ngspice"]
fn global_addressing_agrees_with_ngspice() {
    for alpha in [0.0, 0.4, 2.0] {
        compare(Addressing::Global { alpha }, 1e-6);
    }
}

#[test]
#[ignore = "needs ngspice"]
fn mirror_addressing_agrees_with_ngspice() {
    for ratio in [1.0, 4.0] {
        compare(Addressing::Mirror { ratio }, 1e-3);
    }
}
