//! The keys of `[crosstalk.measured]` that name readings of the window pictures.

use super::{Draft, Section};
use crate::Result;
use crate::fit::windows::{Bench, LEAST_SIDE, Window, WindowFit, WindowKeys};
use crate::formats::table::Table;
use crate::hdl::mask;
use crate::panel::amoled::{Addressing, Panel};

const FILE: &str = "windows_file";

/// The panel that the readings show, if there are any. `written` is the panel without them.
pub(super) fn read(section: &Section, draft: &Draft, written: &Panel) -> Result<Option<WindowFit>> {
    let path = section.path(FILE)?;
    let sheet = section.pick("windows_sheet")?;
    let picture = section.pick("windows_picture_column")?;
    let luminance = section.pick("windows_luminance_column")?;
    let noise = section.number("windows_noise_percent", 0.001..=5.0, 0.1)? / 100.0;
    section
        .needs_file(FILE, &[&sheet.key, &picture.key, &luminance.key, "windows_noise_percent"])?;
    let Some(path) = path else { return Ok(None) };

    let format = draft.common.format;
    let refuse = |reason: &str| Err(section.error(FILE, reason));
    let alpha = match written.addressing {
        Addressing::Global { alpha } if alpha != 1.0 => alpha,
        Addressing::Global { .. } => {
            return refuse("with `alpha = 1` there is no cross-talk to fit");
        }
        Addressing::Mirror { .. } => {
            return refuse("a mirror pixel's cross-talk is too small to fit from windows");
        }
    };
    if format.columns.min(format.rows) < LEAST_SIDE {
        return refuse(&format!("the window pictures need {LEAST_SIDE} columns and rows or more"));
    }
    if written.devices.iter().any(|device| device.transistor.lambda(1.0) <= 0.0) {
        return refuse("the fit scales `tft_lambda`, which must therefore be above 0");
    }
    let white = mask(draft.common.input_bits) as u16;
    let grey = draft.drive.gamma.light(f64::from(Window::grey_code(white)) / f64::from(white));
    let bench = Bench { written, alpha, format, grey, noise };
    let table = Table::read_sheet(&path, &sheet)?;
    WindowFit::new(&table, &WindowKeys { picture, luminance }, &bench).map(Some)
}
