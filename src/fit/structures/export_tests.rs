//! One transistor and one OLED, in the layouts that instruments and plotting programs export.

use super::*;
use crate::formats::table::Choice;

/// The slope over the current at 8.5 V, for a current in proportion to 1 + 0.02 V.
const LAMBDA: f64 = 0.02 / 1.17;
const GATES: [f64; 4] = [2.0, 3.0, 4.0, 5.0];

fn drain_a(gate_v: f64, drain_v: f64) -> f64 {
    let (over, linear) = (gate_v - 1.0, drain_v.min(gate_v - 1.0));
    2e-6 * (over - linear / 2.0) * linear * (1.0 + 0.02 * drain_v)
}

/// A line for each drain voltage from 0 to 10 V.
fn rows(row: impl Fn(f64) -> String) -> String {
    (0..=20).map(|step| row(f64::from(step) / 2.0) + "\n").collect()
}

/// A part for each gate voltage.
fn each(part: impl Fn(f64) -> String) -> String {
    GATES.map(part).concat()
}

fn stacked(row: impl Fn(f64, f64, f64) -> String) -> String {
    each(|gate| rows(|volts| row(gate, volts, drain_a(gate, volts))))
}

fn wide(scale: f64) -> String {
    rows(|volts| format!("{volts}{}", each(|gate| format!(",{:e}", scale * drain_a(gate, volts)))))
}

fn choice(key: &str, names: &[&str]) -> Choice {
    Choice { key: key.into(), names: names.iter().map(|&name| name.into()).collect() }
}

fn records(text: &str, part: &[&str]) -> Result<Vec<Table>> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    Table::read_records(file.path(), &choice("sheet", part))
}

fn fit(text: &str, voltage: &[&str], current: &[&str]) -> Result<TransistorFit> {
    let (voltage, current) = (choice("voltage", voltage), choice("current", current));
    TransistorFit::new(
        &records(text, &[])?,
        &CurveKeys { voltage, current, ..Default::default() },
        None,
    )
}

#[track_caller]
fn assert_curves(fit: Result<TransistorFit>, gates: &[f64], text: &str) {
    let start: String = text.chars().take(200).collect();
    let fit = fit.unwrap_or_else(|error| panic!("{error}\n{start}"));
    assert_eq!((fit.curves.len(), fit.left_out), (gates.len(), 0), "{start}");
    for ((current, lambda), &gate) in fit.lambdas().zip(gates) {
        assert!((current / drain_a(gate, 8.5) - 1.0).abs() < 1e-6, "{current}\n{start}");
        assert!((lambda / LAMBDA - 1.0).abs() < 1e-6, "{lambda}\n{start}");
    }
}

fn b1500(title: &str, names: &str, values: &str) -> String {
    let values: String = values.lines().map(|line| format!("DataValue, {line}\r\n")).collect();
    format!(
        "\u{feff}\r\nSetupTitle, {title}\r\nTestParameter, Output.List.Data, Id, Vd\r\n\
         Dimension1, 21, 21\r\nDimension2, 4, 4\r\nDataName, {names}\r\n{values}"
    )
}

#[test]
fn every_layout_gives_the_same_four_curves() {
    let groups = |header: &dyn Fn(f64) -> String, cells: &dyn Fn(f64, f64, f64) -> String| {
        let row = |volts| each(|gate| cells(gate, volts, drain_a(gate, volts)));
        format!("{}\n{}", each(|gate| header(gate - 1.0)), rows(row))
    };
    let pairs = stacked(|_, v, i| format!("{v}, {i:e}"));
    let one_curve = |gate| rows(|v| format!("{v},{:e}", drain_a(gate, v)));
    let back =
        |gate| String::from_iter(one_curve(gate).lines().rev().map(|row| format!("{row}\n")));
    let transfer = b1500("Transfer", "Vg, Id", &rows(|v| format!("{v}, {:e}", v * v * 1e-6)));
    for text in [
        groups(
            &|n| format!("DrainI({n}),DrainV({n}),GateI({n}),GateV({n}),GM({n}),"),
            &|g, v, i| {
                format!("{i:e},{v},{:e},{g},{},", 1e-8 * v, if v == 0.0 { "#REF" } else { "1e-6" })
            },
        ),
        groups(&|n| format!("GATEV({n})\tDRAINV({n})\tSOURCEI({n})\tDRAINI({n})\t"), &|g, v, i| {
            format!("{}\t{}\t{:e}\t{:e}\t", -g, -v, 1.1 * i, -i)
        }),
        groups(&|_| "Vd (mV),Id/µA,".into(), &|_, v, i| format!("{},{},", 1e3 * v, 1e6 * i)),
        groups(&|n| format!("Vg={n}V Vd,Vg={n}V Id (uA),Vg={n}V Ig (uA),"), &|_, v, i| {
            format!("{v},{},0.1,", 1e6 * i)
        }),
        format!("Ch1_V,Ch1_I,Ch2_V,Ch2_I\n{}", stacked(|g, v, i| format!("{v},{i:e},{g},1e-8"))),
        b1500("Output", "Vds, Id", &pairs),
        b1500("Output", "V2, I1, I2, V1", &stacked(|g, v, i| format!("{v}, 1e-8, {i:e}, {g}"))),
        transfer.clone() + &each(|gate| b1500("Output", "Vd, Id", &one_curve(gate))),
        format!("Vds,Id\n{pairs}"),
        format!("V(d),Source-drain current,Is\n{}", stacked(|_, v, i| format!("{v},{i:e},1"))),
        format!("Drain,Id (low),Id (mid),Id (high),Id (top)\n{}", wide(1.0)),
        format!("Vd,Id Vg=500 mV,Id Vg=1 V,Id Vg=1500 mV,Id Vg=2 V\n{}", wide(1.0)),
        format!("Vd<V>,Id<uA>\n{}", stacked(|_, v, i| format!("{v},{}", 1e6 * i))),
        format!("Vd (㎷),Id (㎂)\n{}", stacked(|_, v, i| format!("{},{}", 1e3 * v, 1e6 * i))),
        format!(
            "栅极电压（V）,漏极电压（V）,漏极电流（μA）,栅极电流（μA）\n{}",
            stacked(|g, v, i| format!("{g},{v},{},0.5", 1e6 * i))
        ),
        pairs.clone(),
        each(|gate| format!("Vg = {gate} V\nVd,Id\n{}\n", one_curve(gate))),
        format!("Vd,Id\n{}", each(|gate| one_curve(gate) + &back(gate))),
        format!("Vd,Id\n{}{}{}{}", one_curve(2.0), back(3.0), one_curve(4.0), back(5.0)),
        format!(
            "Vg （V）,Vd （V）,Id （uA）\n{}",
            stacked(|g, v, i| format!("{g},{v},{}", 1e6 * i))
        ),
        format!(
            "V_DS\tI_DS Error (A)\tI_DS (A)\tI_G (A)\tΔId\t|Id|\tId std\n{}",
            stacked(|_, v, i| format!("{v}\t1e-7\t{i:e}\t1e-7\t1e-7\t{i:e}\t1e-7"))
        ),
        format!(
            "Step,0.5\nIndex,SMU-1 Time (s),SMU-1 Voltage (V),SMU-1 Current (A),SMU-2 Voltage (V),\
             SMU-2 Current (A)\n{}Min,,2,0,0,0\nMean,,3.5,1e-8,5,1e-6\n",
            stacked(|g, v, i| format!("1,{v},{g},1e-8,{v},{i:e}"))
        ),
        format!("V\\-(DS),Id,Id,Id,Id\nV,µA,µA,µA,µA\n,Vg=2,Vg=3,Vg=4,Vg=5\n{}", wide(1e6)),
        format!("Vd,Id1,Id2,Id3,Id4\n{}10.5,9.91e37,9.91e37,9.91e37,9.91e37\n", wide(1.0)),
        format!("Vd,Vg = 2 V,V_G=3,Vg 4V,5 V\n{}", wide(1.0)),
        format!("Vd,2,3,4,5\n{}", wide(1.0)),
        format!("U (V),I (Vg=2V) [nA],I (Vg=3V) [nA],Vg=4V (nA),Vg 5 V (nA)\n{}", wide(1e9)),
        format!(
            "Drain voltage  Drain current (uA)\n{}",
            stacked(|_, v, i| format!("{v} {}", 1e6 * i))
        ),
    ] {
        assert_curves(fit(&text, &[], &[]), &GATES, &text);
    }
}

#[test]
fn an_unnamed_gate_current_is_no_curve() {
    let text = rows(|v| format!("{v},{:e},{:e}", drain_a(5.0, v), 1e-8 * v));
    let fit = fit(&text, &[], &[]).unwrap();
    assert_eq!((fit.curves.len(), fit.left_out), (1, 1));
}

#[test]
fn a_column_that_ends_early_spoils_no_other() {
    let row = |v| {
        let short = if v < 3.0 { format!("{v},{:e}", drain_a(2.0, v)) } else { ",".into() };
        format!("{v},{:e},{short}", drain_a(5.0, v))
    };
    let text = format!("DrainV(1),DrainI(1),DrainV(2),DrainI(2)\n{}", rows(row));
    let remarks = fit(&text, &[], &[]).unwrap().account.remarks;
    assert!(remarks[0].starts_with("\"DrainI(2)\" has fewer than 3 readings"), "{remarks:?}");
    assert_curves(fit(&text, &[], &[]), &[5.0], &text);
}

#[test]
fn what_cannot_be_told_is_refused_and_keys_tell_it() {
    let body = stacked(|g, v, i| format!("{g},{v},{}", 1e6 * i));
    let transfer = |row: &dyn Fn(f64, f64) -> String| rows(|v| row(v, 1e-6 * v * v));
    for (text, cause) in [
        (format!("x,y,z\n{body}"), "Set `voltage`"),
        (format!("x,Vd,z\n{body}"), "Set `current`"),
        (format!("Vg,Vd,Ig\n{body}"), "Set `current`"),
        (body.clone(), "column 2 does not look like a drain current"),
        (format!("Vg,Vd,Id (A/um)\n{body}"), "is in \"A/um\""),
        (format!("Vg,Id\n{}", transfer(&|v, i| format!("{v},{i}"))), "transfer curves"),
        (
            format!("GateV,DrainV,DrainI\n{}", transfer(&|v, i| format!("{v},5,{i}"))),
            "transfer curves",
        ),
        (format!("V,I\n{}", transfer(&|v, i| format!("{v},{i}"))), "transfer curves"),
        (format!("V1,I1,V2,I2\n{}", transfer(&|v, i| format!("{v},1e-9,5,{i}"))), "transfer curve"),
        (b1500("Output", "Vd, Id", "0, 0\n1, 1x\n2, 2\n3, 3"), ":8: \"1x\""),
    ] {
        let message = fit(&text, &[], &[]).expect_err(&text).to_string();
        assert!(message.contains(cause), "{message}");
    }
    let named = format!("x,y,z\n{body}");
    assert_curves(fit(&named, &["Y"], &["z in uA"]), &GATES, &named);
    assert_curves(fit(&body, &["2"], &["3 in µA"]), &GATES, &body);
    assert_curves(fit(&wide(1.0), &[], &["3", "5"]), &[3.0, 5.0], "");
    assert!(fit(&named, &["y"], &["w"]).unwrap_err().to_string().contains("has no column \"w\""));

    let two = b1500("A", "Vd, Id", "0, 0\n1, 1") + &b1500("B", "Vd, Id", "0, 0\n1, 2");
    assert_eq!(records(&two, &["b"]).unwrap()[0].origin(), Some("record 2"));
    assert!(records(&named, &["Data"]).unwrap_err().to_string().contains("has no sheets"));
}

#[test]
fn every_layout_gives_the_same_oled_and_strip() {
    let keys = SweepKeys {
        voltage: choice("voltage", &[]),
        current: choice("current", &[]),
        luminance: Some(Choice::default()),
        area_m2: None,
    };
    type Row = fn(f64, f64) -> String;
    let layouts: [(&str, Row); 7] = [
        ("AnodeI,AnodeV,CathodeI,CathodeV", |v, i| format!("{i},{v},{},0", -1.1 * i)),
        ("AI,AV", |v, i| format!("{i},{v}")),
        ("Index,SMU-1 Time (s),SMU-1 Voltage (V),SMU-1 Current (A)", |v, i| format!("1,2,{v},{i}")),
        ("Count,21\nReading,Unit,Digits,Value,Unit", |v, i| format!("{i},Amp DC,5.5,{v},Volt DC")),
        ("电压（V）,Photodiode current (A),电流（mA）", |v, i| {
            format!("{v},1e-6,{}", 1e3 * i)
        }),
        ("V set,Current SD (A),J (mA/cm2),Current (A),V", |v, i| {
            format!("{},1,2,{i},{v}", v + 1.0)
        }),
        ("SetupTitle, Diode\nDataName, Vf, If", |v, i| format!("DataValue, {v}, {i}")),
    ];
    for (header, row) in layouts {
        let file = |amperes: fn(f64) -> f64| {
            records(&format!("{header}\n{}", rows(|v| row(v, amperes(v)))), &[]).unwrap()
        };
        let diode = file(|volts| 8e-3 * ((volts - 3.0) / 4.0).max(0.0).powi(2));
        let peak_v = OledFit::new(&diode, &keys, 8e-3).expect(header).model.peak_v;
        let ohms = StripFit::new(&file(|volts| volts / 1100.0), &keys).expect(header).ohms();
        assert!((peak_v - 7.0).abs() < 0.01 && (ohms - 1100.0).abs() < 1e-6, "{header}");
    }
    let two = records(&format!("V,I red,I blue\n{}", rows(|v| format!("{v},{v},1"))), &[]).unwrap();
    let message = StripFit::new(&two, &keys).unwrap_err().to_string();
    assert!(message.contains("could each be the current") && message.contains("`current`"));
}
