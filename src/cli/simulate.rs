//! `paneldrive sim`.

use super::say;
use crate::config::Config;
use crate::formats::output::OutputFolder;
use crate::formats::picture;
use crate::report::Report;
use crate::sim::{Engine, Run, test_card, text_card};
use crate::{Error, Result};
use std::ops::Range;
use std::path::PathBuf;

const MAX_FRAMES: u64 = 10_000;
/// The pictures of one run are all in memory: this is eight of 8192×8192 in colour.
const MAX_SUBPIXELS: usize = 3 << 29;

/// Clock pictures through the circuit into a model of the panel
#[derive(clap::Args)]
#[command(after_help = "Examples:
  paneldrive sim panel.toml
  paneldrive sim panel.toml --image photo.jpg -o out
  paneldrive sim panel.toml --builtin text
  paneldrive sim panel.toml --vcd --vcd-window 0..5000 && gtkwave out/wave.vcd out/wave.gtkw")]
pub(super) struct Arguments {
    /// The panel's configuration
    pub(super) config: PathBuf,
    /// A PNG, JPEG, BMP or PNM picture; several are successive frames [default: a test picture]
    #[arg(long = "image", value_name = "FILE")]
    images: Vec<PathBuf>,
    /// A picture that is drawn at the panel's own pixels, instead of `--image`
    #[arg(long, value_enum, value_name = "NAME", conflicts_with = "images")]
    builtin: Option<Builtin>,
    /// The folder to write
    #[arg(short, long, value_name = "DIR", default_value = "out")]
    output: PathBuf,
    /// Frames to run; the last picture repeats [default: until the last picture has settled]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=MAX_FRAMES))]
    frames: Option<u64>,
    /// What clocks the circuit
    #[arg(long, value_enum, default_value = "compiled")]
    engine: Engine,
    /// Also write wave.vcd, and wave.gtkw to open it in GTKWave
    #[arg(long)]
    vcd: bool,
    /// Limit the waveform to these clocks; implies --vcd
    #[arg(long, value_name = "FIRST..END", value_parser = window)]
    vcd_window: Option<Range<u64>>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Builtin {
    /// Colour bars, a grey ramp and two discs
    Card,
    /// Lines of small white text on black
    Text,
}

fn window(text: &str) -> std::result::Result<Range<u64>, String> {
    let bound = |text: &str, open| if text.is_empty() { Some(open) } else { text.parse().ok() };
    let bounds = text
        .split_once("..")
        .and_then(|(first, end)| Some(bound(first, 0)?..bound(end, u64::MAX)?));
    bounds
        .filter(|clocks| !clocks.is_empty())
        .ok_or("expected rising clock numbers, such as 1000..5000".into())
}

pub(super) fn run(arguments: &Arguments, config: &Config) -> Result<()> {
    let (controller, scenario) = (config.controller(), config.scenario()?);
    let common = &controller.common;
    let format = common.format;
    let (images, frames) = (arguments.images.len(), arguments.frames.map(|frames| frames as usize));
    if frames.is_some_and(|frames| frames < images) {
        return Err(Error::input(format!("{images} pictures need `--frames {images}` or more")));
    }
    let most_images =
        (MAX_SUBPIXELS / (format.electrodes() * format.rows)).min(MAX_FRAMES as usize);
    if images > most_images {
        return Err(Error::input(format!(
            "a panel of this size takes at most {most_images} pictures in a run"
        )));
    }
    let folder = OutputFolder::create(&arguments.output)?;

    let colour = if format.channels == 1 { "monochrome" } else { "RGB" };
    let mut report = Report::new(format!(
        "Simulation of {}: {}×{} {colour} {} panel",
        common.name,
        format.columns,
        format.rows,
        common.kind.to_uppercase()
    ));
    let mut pictures = Vec::new();
    for path in &arguments.images {
        let fitted = picture::load(
            path,
            format.columns,
            format.rows,
            format.channels,
            common.input_bits as usize,
        )?;
        report.summary(fitted.note);
        pictures.push(fitted.frame);
    }
    if pictures.is_empty() {
        let card = || (test_card(common), "the built-in test card");
        let (picture, about) = match arguments.builtin {
            Some(Builtin::Card) => card(),
            Some(Builtin::Text) => (text_card(common), "the built-in text"),
            None => scenario.test_picture().unwrap_or_else(card),
        };
        report.summary(format!("Showing {about}"));
        pictures.push(picture);
    }
    config.warnings().into_iter().for_each(|warning| _ = report.warning(warning));

    let waveform = arguments.vcd_window.clone().or(arguments.vcd.then_some(0..u64::MAX));
    let mut run = Run { pictures, frames, engine: arguments.engine, waveform, folder: &folder };
    config.simulate(&mut run, &mut report)?;
    report.conclude();
    report.settings(config.document.settings());
    report.write(&folder)?;
    folder.commit()?;
    say(report.terminal());
    say(format!("Open {}", arguments.output.join("report.html").display()));
    Ok(())
}
