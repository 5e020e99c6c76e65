//! The panel model against ngspice, which solves every phase of the circuit in full.

use std::process::Command;

use super::*;

const ROWS: usize = 8;
/// One pixel wide, so each channel is a column.
const COLUMNS: usize = 3;
const WHITE: u16 = 1000;

/// A row and a column.
type Place = (usize, usize);

fn places() -> impl Iterator<Item = Place> {
    (0..ROWS * COLUMNS).map(|at| (at / COLUMNS, at % COLUMNS))
}

fn level(place: Place) -> f64 {
    f64::from(code(place)) / f64::from(WHITE)
}

fn code((row, column): Place) -> u16 {
    if (1 + column..4).contains(&row) {
        WHITE
    } else {
        (60 + (row + 3 * column) * 137 % 700) as u16
    }
}

fn node(phase: &str, (row, column): Place) -> String {
    format!("{phase}_{row}_{column}")
}

/// The common resistance and the supply lines of one phase.
fn supply_lines(panel: &Panel, phase: &str) -> String {
    let feeds = format!("{phase}_feeds");
    let mut deck = match panel.common_ohms {
        0.0 => format!("V{feeds} vdd {feeds} 0\n"),
        ohms => format!("R{feeds} vdd {feeds} {ohms}\n"),
    };
    for (column, device) in panel.devices.iter().enumerate() {
        let node = |row: usize| node(phase, (row, column));
        let mut segments: Vec<_> = (1..ROWS).map(|row| (node(row - 1), node(row))).collect();
        segments.extend((panel.feed != Feed::Bottom).then(|| (feeds.clone(), node(0))));
        segments.extend((panel.feed != Feed::Top).then(|| (feeds.clone(), node(ROWS - 1))));
        let ohms = device.segment_ohms;
        deck.extend(segments.iter().map(|(from, to)| format!("R{from}_{to} {from} {to} {ohms}\n")));
    }
    deck
}

/// A shining pixel of `phase` that was programmed in the phase `programmed`.
fn pixel(panel: &Panel, phase: &str, programmed: &str, place: Place) -> String {
    let device = &panel.devices[place.1];
    let Oled { threshold_v, peak_v, exponent } = device.oled;
    let (peak, swing) = (device.peak_current_a, peak_v - threshold_v);
    let (current, lambda) = (peak * level(place), device.transistor.lambda(level(place)));
    let anode_v = threshold_v + swing * level(place).powf(1.0 / exponent);
    let (at, then) = (node(phase, place), node(programmed, place));
    format!(
        "Bt{at} {at} a{at} I={current}*(1+{lambda}*(v({at},a{at})-(v({then})-{anode_v})))\n\
         V{at} a{at} o{at} 0\n\
         Bo{at} o{at} 0 I={peak}*pow(max(v(o{at})-{threshold_v},0)/{swing},{exponent})\n\
         .nodeset v(o{at})={anode_v}\n"
    )
}

/// Each subpixel's OLED current, averaged over the phases in which the panel shines.
fn ngspice(panel: &Panel) -> Vec<f64> {
    let peak = |place: Place| panel.devices[place.1].peak_current_a;
    let load = |phase: &str, place: Place, times: f64| {
        let at = node(phase, place);
        format!("I{at} {at} 0 {}\n", times * level(place) * peak(place))
    };
    let mut deck =
        String::from("panel\nVdd vdd 0 12\n.options reltol=1e-9 abstol=1e-18 vntol=1e-12\n");
    let phases: Vec<String> = match panel.addressing {
        Addressing::Global { .. } => vec!["shine".into()],
        Addressing::Mirror { .. } => (0..ROWS).map(|row| format!("p{row}")).collect(),
    };
    for (addressed, phase) in phases.iter().enumerate() {
        deck += &supply_lines(panel, phase);
        match panel.addressing {
            Addressing::Global { alpha } => {
                deck += &supply_lines(panel, "write");
                deck.extend(places().map(|at| load("write", at, alpha)));
                deck.extend(places().map(|at| pixel(panel, phase, "write", at)));
            }
            Addressing::Mirror { ratio } => {
                deck.extend((0..COLUMNS).map(|column| load(phase, (addressed, column), ratio)));
                deck.extend(places().map(|at| pixel(panel, phase, &phases[at.0], at)));
            }
        }
    }
    deck += ".control\nset numdgt=14\nop\n";
    for (at, place) in places().enumerate() {
        let currents = phases.iter().map(|phase| format!("i(V{})", node(phase, place)));
        let (sum, scale) = (Vec::from_iter(currents).join("+"), peak(place) * phases.len() as f64);
        deck += &format!("let total{at} = ({sum})/{scale}\nprint total{at}\n");
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, deck + "quit\n.endc\n.end\n").unwrap();
    let output = Command::new("ngspice").arg("-b").arg(file.path()).output().expect("ngspice");
    let printed = String::from_utf8_lossy(&output.stdout);
    let totals = printed.lines().filter_map(|line| line.strip_prefix("total")?.split_once(" = "));
    let levels: Vec<f64> = totals.map(|(_, total)| total.parse().unwrap()).collect();
    let complaint = String::from_utf8_lossy(&output.stderr);
    assert_eq!(levels.len(), ROWS * COLUMNS, "{printed}{complaint}");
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
    let devices = vec![built_in, measured, Device::built_in(3000.0, 14.0, 0.03, 2.5, 5.0)];
    let drive = Frame::from_fn(1, ROWS, COLUMNS, |_, row, column| code((row, column)));
    for feed in [Feed::Both, Feed::Top, Feed::Bottom] {
        for common_ohms in [0.0, 6000.0] {
            let panel = Panel { addressing, feed, common_ohms, devices: devices.clone() };
            let (model, spice) = (panel.light(&drive, WHITE), ngspice(&panel));
            let worst = |other: &[f64]| {
                spice.iter().zip(other).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
            };
            let (crosstalk, gap) = (worst(&Vec::from_iter(places().map(level))), worst(&model));
            println!(
                "{addressing:?}, {feed:?}, {common_ohms} ohms: cross-talk {crosstalk:.2e}, gap \
                 {:.1e} of it",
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
