//! The window pictures, from whose readings `calibrate` fits the cross-talk tables.

use super::Chapter;
use crate::Result;
use crate::config::Document;
use crate::config::uniformity::Outline;
use crate::cores::video::VideoFormat;
use crate::fit::windows::{LEAST_SIDE, Window};

pub(super) fn chapter(document: &Document, outline: &Outline) -> Result<Chapter> {
    let &Outline { columns, rows, channels, bits, .. } = outline;
    if !document.root().has("crosstalk") || columns.min(rows) < LEAST_SIDE {
        return Ok(Chapter::default());
    }
    let windows = Window::all(VideoFormat::new(columns, rows, channels)).zip(1..);
    let picture = |(window, number): (Window, u32)| {
        (format!("window_{number:02}.png"), window.frame((1 << bits) - 1))
    };
    Ok(Chapter {
        pictures: windows.map(picture).collect(),
        text: include_str!("windows.md.in").into(),
    })
}
