//! TIFF and BigTIFF files of any sample type, page by page.
//!
//! The decoder gives plain samples only for a grey picture whose samples are whole bytes or single
//! bits. So each page's tags are rewritten, in memory, to say just that, and the samples are given
//! their meaning here.

use std::io::Cursor;

use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::tags::Tag;
use tiff::{TiffError, TiffResult};

use super::Tone;
use super::page::{Coding, Outcome, Page, Stack, check_size};

const WHITE_IS_ZERO: u16 = 0;
const BLACK_IS_ZERO: u16 = 1;
const RGB: u16 = 2;
const PALETTE: u16 = 3;
const TRANSFER_FUNCTION: Tag = Tag::Unknown(301);
const DNG_VERSION: Tag = Tag::Unknown(50706);

/// What a page's tags say before they are rewritten.
struct Tags {
    /// Where they are in the file.
    directory: usize,
    size: [usize; 2],
    tile_width: Option<usize>,
    /// With those that fill up the last tiles.
    stored_rows: usize,
    photometric: u16,
    bits: usize,
    samples: usize,
    is_signed: bool,
    is_float: bool,
    /// What the first sample after the colours is: 1 for premultiplied opacity, 2 for plain.
    extra: Option<u16>,
    orientation: u16,
    palette: Vec<u16>,
    coding: Coding,
    /// ImageJ's straight-line calibration, by which it also stores signed samples.
    offset_and_scale: Option<(f32, f32)>,
    /// How many pictures ImageJ says that the file holds. It may list only the first as a page.
    announced: usize,
}

fn damaged(cause: TiffError) -> String {
    format!("cannot be read as a TIFF: {cause}")
}

pub(super) fn open(mut bytes: Vec<u8>) -> Outcome<Stack> {
    let mut decoder = Decoder::new(Cursor::new(&bytes)).map_err(damaged)?;
    if decoder.find_tag(DNG_VERSION).map_err(damaged)?.is_some() {
        return Err("is a camera's raw file; develop it to a 16-bit linear TIFF".into());
    }
    let mut pages = vec![Tags::read(&mut decoder).map_err(damaged)?];
    while decoder.more_images() {
        decoder.next_image().map_err(damaged)?;
        pages.push(Tags::read(&mut decoder).map_err(damaged)?);
    }
    for page in &pages {
        page.rewrite(&mut bytes).ok_or("is a damaged TIFF")?;
    }
    let sizes = pages.iter().map(|page| page.size).collect();
    let read = move |at: usize| match &pages[at] {
        tags if tags.photometric <= PALETTE => {
            let (mut page, announced) = (tags.page(&bytes, at)?, tags.announced);
            page.capture.warnings.extend((pages.len() == 1 && announced > tags.samples).then(|| {
                format!("only the first of its {announced} pictures is a page that can be read, and was used")
            }));
            Ok(page)
        }
        _ => Err(format!("page {} is neither grey nor red, green and blue; save it so", at + 1)),
    };
    Ok(Stack { sizes, read: Box::new(read) })
}

impl Tags {
    fn read(decoder: &mut Decoder<Cursor<&Vec<u8>>>) -> TiffResult<Self> {
        let (columns, rows) = decoder.dimensions()?;
        let directory = decoder.ifd_pointer().map_or(0, |pointer| pointer.0 as usize);
        let tile_width = decoder.find_tag_unsigned(Tag::TileWidth)?;
        let tile_rows = decoder.find_tag_unsigned::<u32>(Tag::TileLength)?.unwrap_or(1).max(1);
        let description = decoder.get_tag_ascii_string(Tag::ImageDescription).unwrap_or_default();
        let imagej = |key: &str| {
            let mut lines = description.strip_prefix("ImageJ")?.lines();
            lines.find_map(|line| line.strip_prefix(key)?.parse::<f32>().ok())
        };
        let profile = decoder.get_tag_u8_vec(Tag::IccProfile).ok();
        let mut list =
            |tag| decoder.find_tag_unsigned_vec::<u16>(tag).map(Option::unwrap_or_default);
        let (transfer, palette) = (list(TRANSFER_FUNCTION)?, list(Tag::ColorMap)?);
        let mut first = |tag| list(tag).map(|values| values.first().copied());
        let bits = usize::from(first(Tag::BitsPerSample)?.unwrap_or(1));
        let tone = match profile {
            Some(profile) => Some(Tone::of_profile(&profile)),
            None => transfer.chunks(1 << bits.min(16)).next().map(|points| {
                Tone::curve(points.iter().map(|&light| f64::from(light) / 65535.0).collect())
            }),
        };
        let format = first(Tag::SampleFormat)?;
        Ok(Self {
            directory,
            size: [columns as usize, rows as usize],
            tile_width,
            stored_rows: (rows as usize).next_multiple_of(tile_rows as usize),
            photometric: first(Tag::PhotometricInterpretation)?.unwrap_or(BLACK_IS_ZERO),
            bits,
            samples: first(Tag::SamplesPerPixel)?.map_or(1, usize::from),
            is_signed: format == Some(2),
            is_float: format == Some(3),
            extra: first(Tag::ExtraSamples)?,
            orientation: first(Tag::Orientation)?.unwrap_or(1),
            palette,
            coding: tone
                .map_or(Coding::Unstated, |tone| tone.map_or(Coding::Unknown, Coding::Tagged)),
            offset_and_scale: imagej("c0=")
                .zip(imagej("c1="))
                .filter(|_| imagej("cf=") == Some(0.0)),
            announced: imagej("images=").unwrap_or(1.0) as usize,
        })
    }

    /// Whether samples share bytes, as 12-bit ones do.
    fn is_packed(&self) -> bool {
        self.bits < 16 && self.bits != 8
    }

    fn rewrite(&self, bytes: &mut [u8]) -> Option<()> {
        if self.photometric > PALETTE {
            return Some(());
        }
        let mut changes = vec![(Tag::PhotometricInterpretation, BLACK_IS_ZERO.into())];
        // The decoder fails on planes whose last tiles are not full.
        changes.push((Tag::ImageLength, self.stored_rows));
        if self.is_packed() {
            changes.extend([(Tag::BitsPerSample, 1), (Tag::ImageWidth, self.size[0] * self.bits)]);
            changes.extend(self.tile_width.map(|width| (Tag::TileWidth, width * self.bits)));
        }
        let is_big_endian = bytes[0] == b'M';
        let word = |value: usize, size: usize| match is_big_endian {
            true => (value as u64).to_be_bytes()[8 - size..].to_vec(),
            false => (value as u64).to_le_bytes()[..size].to_vec(),
        };
        // An entry is a tag, a type, a count and a value; BigTIFF widens the last two.
        let (first, wide) = if bytes[2..4].contains(&43) { (8, 8) } else { (2, 4) };
        let (count, entries) = bytes.get_mut(self.directory..)?.split_at_mut_checked(first)?;
        let count = (0..1 << 16).find(|&number| word(number, first) == count)?;
        for entry in entries.chunks_exact_mut(4 + 2 * wide).take(count) {
            let is_here = |change: &&(Tag, usize)| entry[..2] == word(change.0.to_u16().into(), 2);
            if let Some(&(_, value)) = changes.iter().find(is_here) {
                let one_long = [word(4, 2), word(1, wide), word(value, 4)].concat();
                entry[2..][..one_long.len()].copy_from_slice(&one_long);
            }
        }
        Some(())
    }

    /// Each sample of a pixel as a plane.
    fn planes(&self, bytes: &[u8], page: usize) -> Outcome<Vec<Vec<f32>>> {
        let [columns, rows] = self.size;
        check_size(columns, self.stored_rows)?;
        if self.samples > 4 || !(self.is_packed() || [8, 16, 32, 64].contains(&self.bits)) {
            let Self { samples, bits, .. } = self;
            return Err(format!(
                "has {samples} samples of {bits} bits a pixel, which cannot be read"
            ));
        }
        let decoder = Decoder::new(Cursor::new(bytes)).map_err(damaged)?;
        let (mut decoder, mut decoded) =
            (decoder.with_limits(Limits::unlimited()), DecodingResult::U8(Vec::new()));
        decoder.seek_to_image(page).map_err(damaged)?;
        let layout = decoder.read_image_to_buffer(&mut decoded).map_err(damaged)?;
        // Samples lie side by side in a row, unless each has a plane of its own.
        let beside = self.samples / layout.planes.max(1);
        let row_bits = (columns * beside * self.bits).next_multiple_of(8);
        let row = if self.is_packed() { row_bits } else { columns * beside };
        let step = if self.is_packed() { self.bits } else { 1 };
        let gather = |sample: &dyn Fn(usize) -> f32| {
            let plane = |at: usize| {
                let first = at / beside * self.stored_rows * row + at % beside * step;
                let starts = (0..rows).map(|y| first + y * row);
                let mut plane = Vec::with_capacity(columns * rows);
                for start in starts {
                    plane.extend((0..columns).map(|x| sample(start + x * beside * step)));
                }
                plane
            };
            (0..self.samples).map(plane).collect()
        };
        Ok(match &decoded {
            DecodingResult::U8(all) if self.is_packed() => gather(&|at| {
                let bits = (at..at + self.bits).map(|bit| all[bit / 8] >> (7 - bit % 8) & 1);
                bits.fold(0.0, |sum, bit| 2.0 * sum + f32::from(bit))
            }),
            _ if self.is_packed() => return Err("has packed samples that are signed".into()),
            DecodingResult::U8(all) => gather(&|at| all[at].into()),
            DecodingResult::U16(all) => gather(&|at| all[at].into()),
            DecodingResult::U32(all) => gather(&|at| all[at] as f32),
            DecodingResult::U64(all) => gather(&|at| all[at] as f32),
            DecodingResult::I8(all) => gather(&|at| all[at].into()),
            DecodingResult::I16(all) => gather(&|at| all[at].into()),
            DecodingResult::I32(all) => gather(&|at| all[at] as f32),
            DecodingResult::I64(all) => gather(&|at| all[at] as f32),
            DecodingResult::F16(all) => gather(&|at| all[at].to_f32()),
            DecodingResult::F32(all) => gather(&|at| all[at]),
            DecodingResult::F64(all) => gather(&|at| all[at] as f32),
        })
    }

    fn page(&self, bytes: &[u8], at: usize) -> Outcome<Page> {
        let mut page = Page::new(self.size[0], self.size[1], self.planes(bytes, at)?);
        let top = 2f32.powi(self.bits as i32 - i32::from(self.is_signed)) - 1.0;
        (page.top, page.coding) = ((!self.is_float).then_some(top), self.coding.clone());
        let has_alpha = matches!(self.extra, Some(1 | 2));
        // Some programs call three colours grey.
        let is_colour = self.samples >= 3 && (self.photometric == RGB || !has_alpha);
        let colours = if is_colour { 3 } else { 1 };
        let planes = &mut page.capture.planes;
        planes.truncate(colours + usize::from(has_alpha));
        if planes.len() < self.samples {
            let (used, all) = (planes.len(), self.samples);
            page.capture
                .notes
                .push(format!("the first {used} of a pixel's {all} samples were used"));
        }
        if page.capture.planes.len() > colours {
            page.remove_alpha(self.extra == Some(1));
        }
        let white = page.top.unwrap_or(1.0);
        let values = page.capture.planes.iter_mut().flatten();
        if self.photometric == WHITE_IS_ZERO {
            for value in values {
                if self.is_float && *value > 1.5 {
                    return Err(
                        "is tagged white-is-zero, but its values exceed 1, so black is not \
                                known; save it without an inverting look-up table"
                            .into(),
                    );
                }
                *value = white - *value;
            }
        } else if let Some((offset, scale)) = self.offset_and_scale {
            values.for_each(|value| *value = offset + scale * *value);
            page.top = Some(offset + scale * white);
        } else if self.photometric == PALETTE {
            let third = self.palette.len() / 3;
            let greys = &self.palette[..third];
            if third > 0 && self.palette == greys.repeat(3) {
                let grey = |index: f32| greys.get(index as usize).map_or(f32::NAN, |&at| at.into());
                values.for_each(|value| *value = grey(*value) * white / 65535.0);
            } else {
                let text = "its palette was taken for false colours, and its indices for the light";
                page.capture.warnings.push(text.into());
            }
        }
        page.turn_upright(self.orientation);
        Ok(page)
    }
}
