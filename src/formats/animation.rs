//! Several pictures in a row: an animated GIF, or a folder.

use super::picture::{self, Fitted};
use super::text;
use crate::{Error, Result};
use image::codecs::gif::GifDecoder;
use image::{AnimationDecoder, DynamicImage, ImageDecoder, ImageFormat, Limits};
use std::io::Cursor;
use std::path::Path;
use std::time::Duration;

/// All the frames are in memory at once.
const MOST_CODES: usize = 1 << 28;
/// A GIF's frame with a shorter delay than this has none of its own, as in a browser.
const LEAST_DELAY: Duration = Duration::from_millis(20);

/// Loads every picture at `path` as [`picture::load`] does one, each with its own time if it has one.
/// A folder's pictures come in the order of their names, with 2 before 10.
pub(crate) fn load(
    path: &Path,
    [columns, rows, channels, bits]: [usize; 4],
) -> Result<Vec<(Fitted, Option<Duration>)>> {
    let most = (MOST_CODES / (columns * rows * channels)).max(1);
    let too_many =
        || Error::file(path, format!("has more than {most} pictures, the most at this size"));
    let still = |file: &Path| Ok((picture::load(file, columns, rows, channels, bits)?, None));
    if path.is_dir() {
        let entries =
            path.read_dir().and_then(|entries| entries.collect::<std::io::Result<Vec<_>>>());
        let files = entries.map_err(|cause| Error::file(path, cause))?.into_iter();
        let files = files.filter(|entry| !entry.file_name().to_string_lossy().starts_with('.'));
        let is_picture = |file: &Path| ImageFormat::from_path(file).is_ok() && file.is_file();
        let mut files =
            Vec::from_iter(files.map(|entry| entry.path()).filter(|file| is_picture(file)));
        files.sort_by_cached_key(|file| (in_natural_order(file), file.clone()));
        return match files.len() {
            0 => Err(Error::file(path, "holds no pictures")),
            count if count > most => Err(too_many()),
            _ => files.iter().map(|file| still(file)).collect(),
        };
    }
    let bytes = text::read_bytes(path, picture::MAX_FILE_BYTES)?;
    if !bytes.starts_with(b"GIF8") {
        return Ok(vec![still(path)?]);
    }
    // This refuses a GIF that is too large, or has no frame.
    let note = still(path)?.0.note;
    let damaged = |cause| Error::file(path, format!("cannot be read as an animation: {cause}"));
    let mut decoder = GifDecoder::new(Cursor::new(bytes)).map_err(damaged)?;
    decoder.set_limits(Limits::default()).map_err(damaged)?;
    let mut frames = Vec::new();
    for frame in decoder.into_frames() {
        if frames.len() == most {
            return Err(too_many());
        }
        let frame = frame.map_err(damaged)?;
        let delay = Some(Duration::from(frame.delay())).filter(|delay| *delay >= LEAST_DELAY);
        let whole = DynamicImage::ImageRgba8(frame.into_buffer());
        let frame = picture::fit(whole, columns, rows, channels, bits).frame;
        frames.push((Fitted { frame, note: note.clone() }, delay));
    }
    Ok(frames)
}

/// A file's name with every number padded to one length.
fn in_natural_order(file: &Path) -> String {
    let name = Vec::from_iter(
        file.file_name().unwrap_or_default().to_string_lossy().to_lowercase().chars(),
    );
    let padded = |run: &[char]| match String::from_iter(run) {
        digits if run[0].is_ascii_digit() => format!("{digits:0>20}"),
        letters => letters,
    };
    name.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(padded).collect()
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;
    use crate::Frame;
    use image::{Delay, Rgba, RgbaImage};

    /// A GIF of flat colours, each with its delay in milliseconds.
    pub(crate) fn gif(frames: &[([u8; 3], u32)]) -> Vec<u8> {
        let frame = |&([red, green, blue], delay): &([u8; 3], u32)| {
            let flat = RgbaImage::from_pixel(4, 4, Rgba([red, green, blue, 255]));
            image::Frame::from_parts(flat, 0, 0, Delay::from_numer_denom_ms(delay, 1))
        };
        let mut bytes = Vec::new();
        image::codecs::gif::GifEncoder::new(&mut bytes)
            .encode_frames(frames.iter().map(frame))
            .unwrap();
        bytes
    }

    #[test]
    fn a_gif_keeps_its_times_and_a_folder_counts_in_order() {
        let folder = tempfile::tempdir().unwrap();
        let reds = |path: &Path| {
            let red = |(fitted, delay): (Fitted, Option<Duration>)| {
                (fitted.frame.codes[0], delay.map(|delay| delay.as_millis()))
            };
            load(path, [2, 2, 3, 8]).map(|all| Vec::from_iter(all.into_iter().map(red)))
        };
        std::fs::write(folder.path().join("README.md"), "no picture").unwrap();
        assert!(reds(folder.path()).unwrap_err().to_string().contains("holds no pictures"));
        for code in [10, 2, 1] {
            let png = picture::encode_png(&Frame::from_fn(2, 2, 3, |_, _, _| code), 8).unwrap();
            std::fs::write(folder.path().join(format!("frame{code}.png")), png).unwrap();
        }
        assert_eq!(reds(folder.path()).unwrap(), [(1, None), (2, None), (10, None)]);

        let (path, bytes) =
            (folder.path().join("a.gif"), gif(&[([200, 0, 0], 50), ([90, 0, 0], 0)]));
        std::fs::write(&path, &bytes).unwrap();
        assert_eq!(reds(&path).unwrap(), [(200, Some(50)), (90, None)]);
        std::fs::write(&path, &bytes[..bytes.len() - 8]).unwrap();
        assert_eq!(reds(&path).unwrap_err().exit_status(), 2);
    }
}
