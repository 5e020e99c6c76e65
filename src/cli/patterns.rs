//! `paneldrive patterns`.

mod windows;

use super::say;
use crate::config::uniformity::Outline;
use crate::config::{Document, hub75};
use crate::fit::camera::Pattern;
use crate::formats::output::OutputFolder;
use crate::formats::picture::encode_png;
use crate::frame::COLOURS;
use crate::sim::hub75::pictures;
use crate::{Error, Frame, Result};
use std::path::PathBuf;

const PAGE: &str = "README.md";

/// The greys of a configuration that names none, as codes of 8 bits.
const USUAL_GREYS: [u32; 5] = [16, 32, 64, 128, 192];

/// Write the pictures to show while the panel is photographed, and a page that says how
#[derive(clap::Args)]
#[command(after_help = "Examples:
  paneldrive patterns panel.toml -o patterns
  paneldrive link panel.toml --port /dev/ttyUSB1 picture patterns/registration.png")]
pub(super) struct Arguments {
    /// The panel's configuration; the photographs that it names need not exist yet
    config: PathBuf,
    /// The folder to write
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
}

/// What one feature adds to the folder.
#[derive(Default)]
struct Chapter {
    /// Each file's name, and its input codes.
    pictures: Vec<(String, Frame)>,
    /// Its part of the page, in Markdown, from a heading of the second level.
    text: String,
}

/// Every feature that has pictures. One that the configuration does not use gives an empty chapter.
const CHAPTERS: &[fn(&Document, &Outline) -> Result<Chapter>] =
    &[wiring, uniformity, windows::chapter];

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    let document = Document::open(&arguments.config)?;
    let outline = Outline::read(&document.root())?;
    let folder = OutputFolder::create(&arguments.output)?;
    let mut page =
        format!("# Pictures for a panel of {}×{} pixels\n", outline.columns, outline.rows);
    let mut count = 0;
    for chapter in CHAPTERS {
        let Chapter { pictures, text } =
            chapter(&document, &outline).map_err(|error| document.locate(error))?;
        for (name, frame) in &pictures {
            folder.write(name, encode_png(frame, outline.bits)?)?;
        }
        count += pictures.len();
        page.extend((!text.is_empty()).then(|| format!("\n{text}")));
    }
    folder.write(PAGE, page)?;
    folder.commit()?;
    say(format!(
        "Wrote {count} pictures to {}; {PAGE} there says how to photograph them",
        arguments.output.display()
    ));
    Ok(())
}

/// The pictures that show how a HUB75 wall is wired.
fn wiring(document: &Document, outline: &Outline) -> Result<Chapter> {
    let Some(wall) = hub75::wall::of(&document.root())? else { return Ok(Chapter::default()) };
    let pictures = vec![
        ("wiring.png".into(), pictures::wiring(&wall, outline.bits)),
        ("ruler.png".into(), pictures::ruler(&wall, outline.bits)),
    ];
    Ok(Chapter { pictures, text: include_str!("wiring.md.in").into() })
}

/// The registration picture, black, and each grey in white and in each colour.
fn uniformity(document: &Document, outline: &Outline) -> Result<Chapter> {
    let &Outline { columns, rows, channels, bits, flips, .. } = outline;
    let key = if columns < rows { "panel.columns" } else { "panel.rows" };
    let rotation = hub75::wall::of(&document.root())?.map(|wall| wall.rotation).unwrap_or_default();
    let [across, down] = rotation.size([columns, rows]);
    let pattern = Pattern::new(across, down).map_err(|reason| Error::setting(key, reason))?;
    let usual = USUAL_GREYS.map(|grey| ((grey << bits) >> 8) as u16);
    let mut greys = [&outline.measured[..], &outline.chosen].concat();
    greys.extend(if greys.is_empty() { &usual[..] } else { &[] });
    greys.retain(|&grey| grey > 0);
    greys.sort_unstable();
    greys.dedup();

    // No brighter than they need be, the dots suit the exposure of a bright grey.
    let dot = usual[4].max(greys.last().copied().unwrap_or(0));
    // Gains belong to the glass, so the dots must reach it unmirrored and unturned.
    let on_glass =
        |at: usize, count: usize, is_flipped: bool| if is_flipped { count - 1 - at } else { at };
    let dots = Frame::from_fn(columns, rows, channels, |x, y, _| {
        let [x, y] = rotation
            .place([on_glass(x, columns, flips[0]), on_glass(y, rows, flips[1])], [columns, rows]);
        dot * u16::from(pattern.is_lit(x, y))
    });
    let flat = |code: u16, only: Option<usize>| {
        Frame::from_fn(columns, rows, channels, |_, _, at| {
            code * u16::from(only.is_none_or(|only| only == at))
        })
    };
    let mut pictures = vec![("registration.png".into(), dots), ("black.png".into(), flat(0, None))];
    let mut entries = String::new();
    for grey in greys {
        pictures.push((format!("grey_{grey:03}.png"), flat(grey, None)));
        let mut files = format!("\"photos/grey_{grey:03}.tif\"");
        if channels > 1 {
            let names = COLOURS.map(|colour| format!("{colour}_{grey:03}"));
            pictures.extend(
                (0..channels).map(|at| (format!("{}.png", names[at]), flat(grey, Some(at)))),
            );
            files = format!("{:?}", names.map(|name| format!("photos/{name}.tif")));
        }
        entries += &format!("  {{ level = {grey}, file = {files} }},\n");
    }
    let flats = match channels {
        1 => "each `grey_N.png`",
        _ => {
            "each `red_N.png`, `green_N.png` and `blue_N.png`. With a colour camera `grey_N.png` can stand\n   for all three, but the camera then mixes a little of each colour into the others"
        }
    };
    let text = include_str!("patterns.md.in")
        .replace("{least}", &format!("{}×{}", 4 * columns, 4 * rows))
        .replace("{flats}", flats)
        .replace("{entries}", &entries);
    Ok(Chapter { pictures, text })
}
