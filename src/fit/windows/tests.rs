//! Readings come from the panel model, with values that the fit is not told.

use super::*;
use crate::Frame;
use crate::config::corrector_for;
use crate::cores::stages::crosstalk::{self as core, CrosstalkSettings, Refinements};
use crate::panel::amoled::{Addressing, Device, Transistor};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

const ROWS: usize = 40;
const WHITE: u16 = 2040;

fn format(channels: usize) -> VideoFormat {
    VideoFormat::new(10, ROWS, channels)
}

fn panel(feed: Feed, common_ohms: f64, devices: Vec<Device>) -> Panel {
    Panel { addressing: Addressing::Global { alpha: 0.0 }, feed, common_ohms, devices }
}

fn linear(picture: &Frame) -> Frame {
    picture.map(|_, code| (f64::from(WHITE) * (f64::from(code) / 255.0).powf(2.2)).round() as u16)
}

/// What a meter reads of each picture, with this share of noise.
fn readings(panel: &Panel, noise: f64, seed: u64) -> Vec<f64> {
    let (channels, mut random) = (panel.devices.len(), ChaCha8Rng::seed_from_u64(seed));
    let read = |window: Window| {
        let light = panel.light(&linear(&window.frame(255)), WHITE);
        let centre = &light[(ROWS / 2 * 10 + 5) * channels..][..channels];
        let luminance: f64 = centre.iter().zip([110.0, 350.0, 40.0]).map(|(a, b)| a * b).sum();
        luminance * (1.0 + noise * random.sample::<f64, _>(StandardNormal))
    };
    Window::all(format(channels)).map(read).collect()
}

fn csv(header: &str, readings: &[f64], row: impl Fn(usize, f64) -> String) -> String {
    let rows = readings.iter().enumerate().map(|(at, light)| row(at + 1, *light) + "\n");
    format!("{header}{}", String::from_iter(rows))
}

fn plain(readings: &[f64]) -> String {
    csv("picture,luminance\n", readings, |number, light| format!("{number},{light}"))
}

fn fit(text: &str, feed: Feed, channels: usize) -> Result<WindowFit> {
    let written = panel(feed, 0.0, vec![Device::built_in(2.29, 8.0, 0.05, 2.0, 4.0); channels]);
    let grey = (f64::from(Window::grey_code(255)) / 255.0).powf(2.2);
    let bench =
        Bench { written: &written, alpha: 0.0, format: format(channels), grey, noise: 1e-3 };
    WindowFit::new(&Table::parse(text, "windows.csv")?, &WindowKeys::default(), &bench)
}

/// By how much a corrector for `fitted` divides the peak error of other pictures on `real`: the
/// least over white, a colour and noise.
fn improvement(real: &Panel, fitted: &Panel) -> f64 {
    let channels = real.devices.len();
    let settings = CrosstalkSettings {
        format: format(channels),
        addressing: core::Addressing::Global { alpha: 0.0 },
        feed: [core::Feed::Both, core::Feed::Top, core::Feed::Bottom][real.feed as usize],
        store: core::Store::Line,
        refinements: Refinements { second_order: true, cut_guard: false, common_room: Some(0.0) },
        peak: WHITE.into(),
        output_bits: 12,
        coarse_bits: 0,
        reloadable: false,
    };
    let plan = corrector_for(fitted, settings, &[WHITE.into(); 3]).unwrap();
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let pictures = [
        Frame::from_fn(10, ROWS, channels, |_, _, _| 255),
        Frame::from_fn(10, ROWS, channels, |x, _, c| [255, 200, 0][(c + x / 5) % 3]),
        Frame::from_fn(10, ROWS, channels, |_, _, _| random.gen_range(128..=255)),
    ];
    let gain = |drive: Frame| {
        let [before, after] = [&drive, &plan.apply(&drive, &drive)].map(|shown| {
            let light = real.light(shown, WHITE).into_iter().zip(&drive.codes);
            light.map(|(a, b)| (a - f64::from(*b) / f64::from(WHITE)).abs()).fold(0.0, f64::max)
        });
        before / after
    };
    pictures.iter().map(linear).map(gain).fold(f64::MAX, f64::min)
}

fn alike() -> Panel {
    panel(Feed::Both, 0.0, vec![Device::built_in(320.0, 5.0, 0.08, 2.5, 5.0); 3])
}

#[test]
fn noisy_readings_cut_the_error_of_other_pictures_fivefold() {
    let device = |ohms, current, lambda| Device::built_in(ohms, current, lambda, 2.5, 5.0);
    let unlike =
        |ohms| vec![device(ohms, 5.0, 0.07), device(ohms, 4.0, 0.08), device(ohms, 9.0, 0.06)];
    let transistor = Transistor { lambdas: vec![(0.1, 0.14), (1.0, 0.06)] };
    let panels = [
        alike(),
        panel(Feed::Both, 45.0, unlike(320.0)),
        panel(Feed::Top, 20.0, unlike(150.0)),
        panel(Feed::Bottom, 0.0, unlike(600.0)),
        panel(Feed::Both, 100.0, unlike(0.0)),
        panel(Feed::Both, 150.0, vec![Device { transistor, ..device(300.0, 6.0, 0.0) }]),
    ];
    for real in panels {
        let gain = |seed| {
            let text = plain(&readings(&real, 1e-3, seed));
            improvement(&real, &fit(&text, real.feed, real.devices.len()).unwrap().panel)
        };
        let mut gains = Vec::from_iter((0..10).map(gain));
        gains.sort_by(f64::total_cmp);
        let loss = 1.0
            - real
                .light(&Frame::from_fn(10, ROWS, real.devices.len(), |_, _, _| 1), 1)
                .into_iter()
                .fold(1.0, f64::min);
        println!(
            "white loses {:.1} %: least {:.1}, median {:.1}",
            100.0 * loss,
            gains[0],
            gains[5]
        );
        assert!(gains[0] >= 5.0, "{gains:?} for {real:?}");
    }
}

#[test]
fn meters_exports_give_the_same_fit() {
    let read = readings(&alike(), 0.0, 0);
    let ohms = |text: &str| fit(text, Feed::Both, 3).unwrap().panel.devices[0].segment_ohms;
    let twice = |number, light| format!("{number};{light}\n{number};{light}").replace('.', ",");
    for text in [
        csv("", &read, |_, light| format!("{light}")),
        csv("", &read, |number, light| format!("{number} {light}")),
        csv("No,X,Y,Z\n", &read, |number, light| format!("{number},1.5,{light},2.5")),
        csv("Window,x,y,Lv [cd/m2]\n", &read, |number, light| format!("{number},0.3,0.3,{light}")),
        csv("Picture;Y (cd/m²)\n", &read, twice),
    ] {
        assert!((ohms(&text) / ohms(&plain(&read)) - 1.0).abs() < 1e-4, "{text}");
    }
}

#[test]
fn wrong_readings_are_refused_with_their_cause() {
    let read = readings(&alike(), 1e-3, 0);
    let edited = |edit: &dyn Fn(&mut Vec<f64>)| {
        let mut read = read.clone();
        edit(&mut read);
        plain(&read)
    };
    let from_top = readings(&Panel { feed: Feed::Top, ..alike() }, 1e-3, 0);
    for (text, cause) in [
        (plain(&read[..11]), "no reading of picture 12"),
        (edited(&|read| read.push(1.0)), "windows.csv:14: the picture must be"),
        (edited(&|read| read[4] = 0.0), "windows.csv:6:"),
        (edited(&|read| read.swap(2, 3)), "no supply resistances explain"),
        (edited(&|read| read.swap(0, 1)), "no supply resistances explain"),
        (edited(&|read| read[4] *= 0.9), "no supply resistances explain"),
        (csv("Lv\n", &read[..9], |_, light| format!("{light}")), "9 readings for 12 pictures"),
        (plain(&from_top), "feed = \"top\""),
    ] {
        let error = fit(&text, Feed::Both, 3).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
