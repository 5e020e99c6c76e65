//! A report's three forms: terminal, JSON and page.

use super::*;
use crate::Frame;
use crate::cores::transfer::Transfer;
use crate::formats::picture;

fn sample(text: &str) -> Report {
    let frame = Frame::from_fn(4, 2, 3, |x, y, _| (x * 60 + y) as u16);
    let errors = [-2.0, 0.0, 1.0, f64::NAN];
    let mut report = Report::new(text);
    report.attach("more/map.bin", vec![7]);
    report.summary(text).note(text).warning(text).paragraph(text);
    report.figure("luts", text, text, 1234).figure("fmax_mhz", "Fmax", "MHz", None::<f64>);
    report.comparison("error", "Peak error", "%", 2.6049, 0.04).data("seeds", vec![1, 2]);
    report.pictures(text, [Picture::new(text, frame, 8).saved_as("target.png")]);
    report.maps(text, text, [Map::new(text, 4, 1, errors).saved_as("map.png")]);
    report.plot(Plot::new(text, text, text).series(text, errors).dots(text, [(1.0, 1.0)]).log_y());
    report.plot(Plot::histogram(text, text, &[(text, &errors), ("flat", &[1.0; 3])]));
    report.plot(Plot::new("empty", "x", "y")).table(text, &[text], [vec![text.to_owned()]]);
    report
}

fn written(report: &Report) -> tempfile::TempDir {
    let home = tempfile::tempdir().unwrap();
    let folder = OutputFolder::create(home.path()).unwrap();
    report.write(&folder).unwrap();
    folder.commit().unwrap();
    home
}

#[test]
fn figures_reach_the_terminal_and_the_json() {
    let report = sample("x");
    assert!(report.terminal().contains("Peak error  2.6 → 0.04 %"));
    let json = report.json();
    assert_eq!((&json["format"], &json["luts"]), (&json!(1), &json!(1234)));
    assert_eq!(json["error"], json!({ "before": 2.6049, "after": 0.04 }));
    assert_eq!((json.get("fmax_mhz"), &json["seeds"]), (Some(&Value::Null), &json!([1, 2])));
}

#[test]
fn a_users_text_stays_text_and_the_page_needs_no_other_file() {
    let home = written(&sample("<q>\" onload=\"x"));
    let page = std::fs::read_to_string(home.path().join("report.html")).unwrap();
    assert_eq!(std::fs::read(home.path().join("more/map.bin")).unwrap(), [7]);
    assert!(!page.contains("<q>") && !page.contains("\" onload"));
    assert_eq!(page.matches("src=\"").count(), page.matches("src=\"data:image/png").count());
    assert_eq!((page.matches("<img").count(), page.matches("<svg").count()), (2, 3));
}

#[test]
fn errors_are_blue_below_zero_and_red_above() {
    let home = written(&sample("x"));
    let map = picture::load(&home.path().join("map.png"), 4, 1, 3, 8).unwrap().frame;
    let redness = |x| i32::from(map.code(x, 0, 0)) - i32::from(map.code(x, 0, 2));
    assert!(redness(0) < -50 && redness(1).abs() < 8 && redness(2) > 50);
    assert_eq!(map.codes[9..], map::NO_VALUE.map(u16::from));
}

#[test]
fn light_is_gamma_coded_and_clipped() {
    let like = Frame::from_fn(4, 1, 1, |_, _, _| 0);
    assert_eq!(
        gamma_coded(&[-0.1, 0.25, 1.0, 1.2], &like, Transfer::Power(2.0), 8).codes,
        [0, 128, 255, 255]
    );
}

#[test]
fn numbers_are_short() {
    let shown = [0.0, 2.0, 0.012_345, -45.67, 148.52, 120_000.4, 3e-7].map(readable);
    assert_eq!(shown, ["0", "2", "0.0123", "-45.7", "148.5", "120000", "3e-7"]);
}
