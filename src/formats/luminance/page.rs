//! What every format is read into: pages of codes, with what the file says about them.

use super::{Capture, Request, Tone, clipping};

/// A result, or what is wrong with the file.
pub(super) type Outcome<T> = Result<T, String>;

/// More than a 100-megapixel camera delivers.
const MAX_PIXELS: usize = 1 << 27;

/// A file's pages, each decoded only when it is wanted.
pub(super) struct Stack {
    /// Each page's columns and rows.
    pub sizes: Vec<[usize; 2]>,
    pub read: Box<dyn FnMut(usize) -> Outcome<Page>>,
}

impl Stack {
    pub fn of(page: Page) -> Self {
        let sizes = vec![[page.capture.columns, page.capture.rows]];
        let mut page = Some(page);
        Self { sizes, read: Box::new(move |_| page.take().ok_or("has one page".into())) }
    }
}

/// What a file says about how its codes stand for light.
#[derive(Debug, Clone, Default)]
pub(super) enum Coding {
    #[default]
    Unstated,
    Tagged(Tone),
    /// A tag that cannot be followed.
    Unknown,
    /// An untagged JPEG, which is sRGB by convention.
    Jpeg,
}

/// One picture or matrix as the file has it.
pub(super) struct Page {
    pub capture: Capture,
    /// The greatest code that the file's type of sample can hold, if it is a whole number.
    pub top: Option<f32>,
    pub coding: Coding,
}

pub(super) fn check_size(columns: usize, rows: usize) -> Outcome<()> {
    match columns.checked_mul(rows) {
        Some(1..=MAX_PIXELS) => Ok(()),
        _ => Err(format!(
            "has {columns}×{rows} values; the limit is 1 to {} million",
            MAX_PIXELS / 1_000_000
        )),
    }
}

impl Page {
    pub fn new(columns: usize, rows: usize, planes: Vec<Vec<f32>>) -> Self {
        let capture = Capture { columns, rows, planes, ..Capture::default() };
        Self { capture, top: None, coding: Coding::Unstated }
    }

    /// Takes the last plane for opacity: where it is 0 there is no reading. Some programs leave it
    /// 0 everywhere, and it then means nothing.
    pub fn remove_alpha(&mut self, is_premultiplied: bool) {
        let Some(alpha) = self.capture.planes.pop() else { return };
        if alpha.iter().all(|&alpha| alpha == 0.0) {
            return;
        }
        let opaque = self.top.unwrap_or(1.0);
        for plane in &mut self.capture.planes {
            for (value, &alpha) in plane.iter_mut().zip(&alpha) {
                if alpha <= 0.0 {
                    *value = f32::NAN;
                } else if is_premultiplied {
                    *value *= opaque / alpha;
                }
            }
        }
    }

    /// Turns and mirrors the page as an orientation tag of TIFF or Exif, from 1 to 8, asks.
    pub fn turn_upright(&mut self, orientation: u16) {
        if !(2..=8).contains(&orientation) {
            return;
        }
        let Capture { columns, rows, .. } = self.capture;
        let is_transposed = orientation > 4;
        let (from_right, from_bottom) =
            (matches!(orientation, 2 | 3 | 7 | 8), matches!(orientation, 3 | 4 | 6 | 7));
        let width = if is_transposed { rows } else { columns };
        let source = |at: usize| {
            let (x, y) = (at % width, at / width);
            let (x, y) = if is_transposed { (y, x) } else { (x, y) };
            let x = if from_right { columns - 1 - x } else { x };
            columns * if from_bottom { rows - 1 - y } else { y } + x
        };
        for plane in &mut self.capture.planes {
            *plane = (0..plane.len()).map(|at| plane[source(at)]).collect();
        }
        (self.capture.columns, self.capture.rows) = (width, columns * rows / width);
    }

    /// Marks what is clipped, and turns codes into light.
    pub fn into_capture(self, request: &Request) -> Capture {
        let Self { mut capture, top, coding } = self;
        for plane in 0..capture.planes.len() {
            capture.mark_clipped(&clipping::marks(&capture.planes[plane], top), plane);
        }
        let is_coarse = top.is_some_and(|top| top <= 255.0);
        let key = "`camera_gamma`";
        let tone = match (&request.tone, coding) {
            (Some(tone), _) => tone.clone(),
            (None, Coding::Tagged(Tone::Linear)) => Tone::Linear,
            (None, Coding::Tagged(tone)) if is_coarse => tone,
            (None, Coding::Tagged(tone)) => {
                capture.warnings.push(format!(
                    "its tags declare {tone}, but some programs tag linear data so; set {key} to \
                     confirm the gamma, or to \"linear\""
                ));
                tone
            }
            (None, Coding::Jpeg) => Tone::Srgb,
            (None, Coding::Unknown) => {
                capture.warnings.push(format!(
                    "its tags declare a gamma that cannot be read, so its codes were taken as \
                     linear; set {key}"
                ));
                Tone::Linear
            }
            (None, Coding::Unstated) if is_coarse && request.is_photograph => {
                capture.warnings.push(format!(
                    "has 8 bits and no gamma tag, and was taken for sRGB; if it is linear the gains \
                     make the panel worse, so set {key} to \"srgb\" or \"linear\""
                ));
                Tone::Srgb
            }
            (None, Coding::Unstated) => {
                capture.warnings.extend(is_coarse.then(|| {
                    format!(
                        "has 8 bits and no gamma tag; its codes were taken as linear, and are too \
                         coarse. If it is an ordinary photograph, set {key} to \"srgb\""
                    )
                }));
                Tone::Linear
            }
        };
        if is_coarse {
            let [below, above] = [192.0, 193.0].map(|code| tone.light(code / 255.0));
            capture.rounding = (above - below) / above.max(1e-9) / 12f64.sqrt();
        }
        if tone != Tone::Linear {
            tone.decode(&mut capture.planes, top);
            capture.notes.push(format!(
                "{tone} was undone. A camera's own tone curve is not: if it adds a fifth to the \
                 contrast, a fifth of the unevenness stays"
            ));
        }
        capture
    }
}
