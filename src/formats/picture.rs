//! Pictures in and out: loading, fitting to the panel, and writing PNG.

use std::io::Cursor;
use std::path::Path;

use image::imageops::{self, FilterType};
use image::{DynamicImage, ImageBuffer, ImageDecoder, ImageFormat, ImageReader, Limits, Rgb};

use super::text;
use crate::{Error, Frame, Result};

pub(super) const MAX_FILE_BYTES: u64 = 1 << 30;
const MAX_SIDE: u32 = 32_768;
/// Twice the largest panel, which is more than a 100-megapixel camera delivers.
const MAX_PIXELS: u64 = 1 << 27;

/// A picture as the codes that a panel is sent.
#[derive(Debug, Clone)]
pub(crate) struct Fitted {
    /// The codes, at the panel's size.
    pub frame: Frame,
    /// A sentence for the summary that says what was done to the picture.
    pub note: String,
}

/// Loads a picture as codes of `bits` for a panel of this size.
///
/// The aspect ratio is kept and the picture centred on black; one of exactly the panel's size
/// and depth passes code for code. Transparency is over black, and one channel takes the luma.
pub(crate) fn load(
    path: &Path,
    columns: usize,
    rows: usize,
    channels: usize,
    bits: usize,
) -> Result<Fitted> {
    let Fitted { frame, note } = fit(decode(path)?, columns, rows, channels, bits);
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    Ok(Fitted { frame, note: format!("{name}: {note}") })
}

/// Decodes a PNG, JPEG, BMP, PNM, TIFF or GIF file, told apart by content, at its own depth and upright.
pub(crate) fn decode(path: &Path) -> Result<DynamicImage> {
    let bytes = text::read_bytes(path, MAX_FILE_BYTES)?;
    let format = image::guess_format(&bytes).ok().filter(ImageFormat::reading_enabled);
    let format = format
        .ok_or_else(|| Error::file(path, "is not a PNG, JPEG, BMP, PNM, TIFF or GIF picture"))?;
    let damaged = |cause| Error::file(path, format!("cannot be read as a picture: {cause}"));
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    let mut limits = Limits::default();
    limits.max_alloc = Some(16 * MAX_PIXELS);
    reader.limits(limits);
    let mut decoder = reader.into_decoder().map_err(damaged)?;
    let (width, height) = decoder.dimensions();
    let pixels = u64::from(width) * u64::from(height);
    if width.max(height) > MAX_SIDE || !(1..=MAX_PIXELS).contains(&pixels) {
        let limit =
            format!("1 to {MAX_SIDE} on a side and {} million in all", MAX_PIXELS / 1_000_000);
        return Err(Error::file(
            path,
            format!("has {width}×{height} pixels; the limit is {limit}"),
        ));
    }
    let orientation = decoder.orientation().map_err(damaged)?;
    let mut picture = DynamicImage::from_decoder(decoder).map_err(damaged)?;
    picture.apply_orientation(orientation);
    Ok(picture)
}

pub(super) fn fit(
    picture: DynamicImage,
    columns: usize,
    rows: usize,
    channels: usize,
    bits: usize,
) -> Fitted {
    let (width, height) = (picture.width() as usize, picture.height() as usize);
    let scale = f64::min(columns as f64 / width as f64, rows as f64 / height as f64);
    let scaled = |side: usize, most: usize| ((side as f64 * scale).round() as usize).clamp(1, most);
    let (new_width, new_height) = (scaled(width, columns), scaled(height, rows));
    let mut steps = vec![format!("{width}×{height}")];
    if picture.color().has_alpha() {
        steps.push("any transparency over black".into());
    }
    if channels == 1 && picture.color().has_color() {
        steps.push("turned to grey".into());
    }
    let mut opaque = over_black(picture);
    if (new_width, new_height) != (width, height) {
        opaque =
            imageops::resize(&opaque, new_width as u32, new_height as u32, FilterType::CatmullRom);
        steps.push(format!("scaled to {new_width}×{new_height}"));
    }
    steps.push(if (new_width, new_height) == (columns, rows) {
        "fills the panel".into()
    } else {
        format!("centred on black to fit the {columns}×{rows} panel")
    });
    let (left, top) = ((columns - new_width) / 2, (rows - new_height) / 2);
    let frame = Frame::from_fn(columns, rows, channels, |column, row, channel| {
        let inside = column.checked_sub(left).zip(row.checked_sub(top));
        let pixel = inside.and_then(|(x, y)| opaque.get_pixel_checked(x as u32, y as u32));
        let code =
            pixel.map_or(0, |pixel| if channels == 1 { luma(pixel.0) } else { pixel[channel] });
        rescale(code, 16, bits)
    });
    Fitted { frame, note: steps.join(", ") }
}

fn over_black(picture: DynamicImage) -> ImageBuffer<Rgb<u16>, Vec<u16>> {
    if !picture.color().has_alpha() {
        return picture.into_rgb16();
    }
    let picture = picture.into_rgba16();
    ImageBuffer::from_fn(picture.width(), picture.height(), |x, y| {
        let [red, green, blue, alpha] = picture.get_pixel(x, y).0.map(u32::from);
        Rgb([red, green, blue].map(|code| ((code * alpha + 32_767) / 65_535) as u16))
    })
}

/// BT.709 luma. The weights sum to one exactly, so grey is unchanged.
fn luma(pixel: [u16; 3]) -> u16 {
    let [red, green, blue] = pixel.map(u32::from);
    ((2126 * red + 7152 * green + 722 * blue + 5000) / 10_000) as u16
}

/// The nearest code of `to_bits` to a code of `from_bits`; white stays white.
fn rescale(code: u16, from_bits: usize, to_bits: usize) -> u16 {
    let (from, to) = ((1u32 << from_bits) - 1, (1u32 << to_bits) - 1);
    ((u32::from(code).min(from) * to + from / 2) / from) as u16
}

/// A frame of `bits`-bit codes as a PNG file: 8 bits deep up to 8, and 16 above, at full scale.
pub(crate) fn encode_png(frame: &Frame, bits: usize) -> Result<Vec<u8>> {
    let (width, height) = (frame.columns as u32, frame.rows as u32);
    let narrow = || frame.codes.iter().map(|&code| rescale(code, bits, 8) as u8).collect();
    let wide = || frame.codes.iter().map(|&code| rescale(code, bits, 16)).collect();
    let picture = match (frame.channels, bits <= 8) {
        (1, true) => ImageBuffer::from_raw(width, height, narrow()).map(DynamicImage::ImageLuma8),
        (_, true) => ImageBuffer::from_raw(width, height, narrow()).map(DynamicImage::ImageRgb8),
        (1, false) => ImageBuffer::from_raw(width, height, wide()).map(DynamicImage::ImageLuma16),
        (_, false) => ImageBuffer::from_raw(width, height, wide()).map(DynamicImage::ImageRgb16),
    };
    let picture =
        picture.ok_or_else(|| Error::failed("a frame has fewer codes than its size needs"))?;
    let mut bytes = Cursor::new(Vec::new());
    picture
        .write_to(&mut bytes, ImageFormat::Png)
        .map_err(|cause| Error::failed(format!("cannot encode a picture: {cause}")))?;
    Ok(bytes.into_inner())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn load_bytes(
        bytes: &[u8],
        columns: usize,
        rows: usize,
        channels: usize,
        bits: usize,
    ) -> Result<Fitted> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("misnamed.gif");
        std::fs::write(&path, bytes).unwrap();
        load(&path, columns, rows, channels, bits)
    }

    #[test]
    fn every_code_of_every_depth_survives_a_round_trip() {
        for (bits, channels) in (1..=16).flat_map(|bits| [(bits, 1), (bits, 3)]) {
            let (columns, rows) = (1 << (bits / 2), 1 << (bits - bits / 2));
            let frame = Frame::from_fn(columns, rows, channels, |x, y, channel| {
                ((y * columns + x + channel) % (1 << bits)) as u16
            });
            let png = encode_png(&frame, bits).unwrap();
            assert_eq!(load_bytes(&png, columns, rows, channels, bits).unwrap().frame, frame);
        }
    }

    #[test]
    fn a_wide_picture_is_scaled_and_centred_on_black() {
        let png = encode_png(&Frame::from_fn(16, 8, 3, |_, _, _| 200), 8).unwrap();
        let fitted = load_bytes(&png, 4, 4, 1, 8).unwrap();
        assert_eq!(fitted.frame, Frame::from_fn(4, 4, 1, |_, y, _| [0, 200, 200, 0][y]));
        assert!(fitted.note.contains("16×8, turned to grey, scaled to 4×2, centred"));
    }

    #[test]
    fn transparency_is_over_black() {
        let picture =
            ImageBuffer::from_raw(2, 1, vec![255, 255, 255, 0, 200, 100, 0, 128]).unwrap();
        let fitted = fit(DynamicImage::ImageRgba8(picture), 2, 1, 3, 8);
        assert_eq!(fitted.frame.codes, [0, 0, 0, 100, 50, 0]);
    }

    #[test]
    fn a_jpeg_is_turned_upright() {
        let left_lit =
            ImageBuffer::from_fn(16, 8, |x, _| image::Luma([if x < 8 { 255u8 } else { 0 }]));
        let mut jpeg = Cursor::new(Vec::new());
        left_lit.write_to(&mut jpeg, ImageFormat::Jpeg).unwrap();
        // An Exif segment with one tag: orientation 6, "turn a quarter clockwise".
        let exif = b"\xff\xe1\0\x22Exif\0\0MM\0\x2a\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0";
        let mut jpeg = jpeg.into_inner();
        jpeg.splice(2..2, *exif);
        let frame = load_bytes(&jpeg, 8, 16, 1, 1).unwrap().frame;
        assert_eq!(frame, Frame::from_fn(8, 16, 1, |_, y, _| u16::from(y < 8)));
    }

    #[test]
    fn absurd_damaged_and_foreign_files_are_refused() {
        let png = encode_png(&Frame::from_fn(64, 64, 3, |x, y, _| (x * y) as u16), 12).unwrap();
        for (bytes, cause) in [
            (&b"P5 30000 30000 255 "[..], "30000×30000 pixels; the limit"),
            (&png[..png.len() / 2], "cannot be read as a picture"),
            (b"%PDF-1.7", "is not a PNG"),
            (b"", "is not a PNG"),
        ] {
            let message = load_bytes(bytes, 4, 4, 3, 8).unwrap_err().to_string();
            assert!(message.contains(cause), "{message}");
        }
    }
}
