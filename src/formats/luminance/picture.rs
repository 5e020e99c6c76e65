//! PNG, JPEG and BMP files, with the gamma that their tags declare.

use std::io::Cursor;
use std::path::Path;

use image::{DynamicImage, ImageDecoder, ImageReader};

use super::Tone;
use super::page::{Coding, Page};
use crate::Result;
use crate::formats::picture::decode;

/// Reads the file at `path`, whose contents are `bytes`.
pub(super) fn read(path: &Path, bytes: &[u8]) -> Result<Page> {
    let picture = decode(path)?;
    let (columns, rows) = (picture.width() as usize, picture.height() as usize);
    let (colour, channels) = (picture.color(), usize::from(picture.color().channel_count()));
    let (planes, top) = match picture {
        _ if usize::from(colour.bytes_per_pixel()) == channels => {
            (split(picture.as_bytes(), channels), 255.0)
        }
        DynamicImage::ImageLuma16(codes) => (split(codes.as_raw(), 1), 65535.0),
        DynamicImage::ImageLumaA16(codes) => (split(codes.as_raw(), 2), 65535.0),
        DynamicImage::ImageRgba16(codes) => (split(codes.as_raw(), 4), 65535.0),
        other => (split(other.into_rgb16().as_raw(), 3), 65535.0),
    };
    let mut page = Page::new(columns, rows, planes);
    (page.top, page.coding) = (Some(top), coding(bytes));
    page.capture.has_coarse_colour = is_subsampled_jpeg(bytes) == Some(true);
    if page.capture.planes.len().is_multiple_of(2) {
        page.remove_alpha(false);
    }
    Ok(page)
}

fn split<T: Copy + Into<f32>>(samples: &[T], channels: usize) -> Vec<Vec<f32>> {
    let plane = |at: usize| samples.chunks_exact(channels).map(|pixel| pixel[at].into()).collect();
    (0..channels).map(plane).collect()
}

/// The tags in their order of precedence.
fn coding(bytes: &[u8]) -> Coding {
    let tagged = |tone: Option<Tone>| tone.map_or(Coding::Unknown, Coding::Tagged);
    let reader = ImageReader::new(Cursor::new(bytes)).with_guessed_format().ok();
    let profile = reader.and_then(|reader| reader.into_decoder().ok()?.icc_profile().ok()?);
    if let Some([_, transfer, ..]) = png_chunk(bytes, b"cICP") {
        tagged(
            [(8, Tone::Linear), (13, Tone::Srgb)]
                .into_iter()
                .find_map(|(number, tone)| (number == *transfer).then_some(tone)),
        )
    } else if let Some(tone) = profile.as_deref().and_then(Tone::of_profile) {
        Coding::Tagged(tone)
    } else if png_chunk(bytes, b"sRGB").is_some() {
        Coding::Tagged(Tone::Srgb)
    } else if let Some(gamma) = png_chunk(bytes, b"gAMA").and_then(<[u8]>::first_chunk) {
        let gamma = 1e5 / f64::from(u32::from_be_bytes(*gamma));
        tagged((0.1..=10.0).contains(&gamma).then(|| Tone::power(gamma)))
    } else if bytes.starts_with(&[0xff, 0xd8]) {
        Coding::Jpeg
    } else {
        profile.map_or(Coding::Unstated, |_| Coding::Unknown)
    }
}

/// Whether a JPEG's components differ in their sampling factors.
fn is_subsampled_jpeg(bytes: &[u8]) -> Option<bool> {
    let mut rest = bytes.strip_prefix(&[0xff, 0xd8])?;
    loop {
        let &[_, marker, high, low] = rest.first_chunk()?;
        if (0xc0..=0xc2).contains(&marker) {
            return Some(*rest.get(9)? == 3 && rest.get(11)? != rest.get(14)?);
        }
        rest = rest.get(2 + usize::from(u16::from_be_bytes([high, low]))..)?;
    }
}

fn png_chunk<'a>(bytes: &'a [u8], name: &[u8; 4]) -> Option<&'a [u8]> {
    let mut rest = bytes.strip_prefix(b"\x89PNG\r\n\x1a\n")?;
    loop {
        let length = u32::from_be_bytes(*rest.first_chunk()?) as usize;
        if rest.get(4..8)? == name {
            return rest.get(8..8 + length);
        }
        rest = rest.get(12 + length..)?;
    }
}
