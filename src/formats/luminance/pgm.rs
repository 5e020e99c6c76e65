//! PGM and PPM files, in text or binary. Codes are kept as they are, whatever their maximum.

use std::path::Path;

use super::page::{Outcome, Page, Stack, check_size};

pub(super) fn is_named_so(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    ["pgm", "ppm", "pnm"].iter().any(|name| extension.eq_ignore_ascii_case(name))
}

/// A file may hold several pictures, one after another.
pub(super) fn open(bytes: Vec<u8>) -> Outcome<Stack> {
    let (mut rest, mut starts, mut sizes) = (&bytes[..], Vec::new(), Vec::new());
    while !rest.is_empty() {
        starts.push(bytes.len() - rest.len());
        let page = picture(&mut rest)?;
        sizes.push([page.capture.columns, page.capture.rows]);
        skip_blanks(&mut rest);
    }
    Ok(Stack { sizes, read: Box::new(move |at| picture(&mut &bytes[starts[at]..])) })
}

fn picture(rest: &mut &[u8]) -> Outcome<Page> {
    let [b'P', kind @ (b'2' | b'3' | b'5' | b'6'), ..] = **rest else {
        return Err("has more values than its header announces".into());
    };
    *rest = &rest[2..];
    let mut field = || number(rest).ok_or("has no width, height and greatest value in its header");
    let (columns, rows, top) = (field()?, field()?, field()?);
    check_size(columns, rows)?;
    if !(1..=65535).contains(&top) {
        return Err(format!("announces a greatest value of {top}; the format allows 1 to 65535"));
    }
    let channels = if matches!(kind, b'3' | b'6') { 3 } else { 1 };
    let (count, width) = (columns * rows * channels, if top > 255 { 2 } else { 1 });
    let short = || format!("is damaged or cut short: it announces {columns}×{rows} pixels");
    let codes: Vec<f32> = if kind < b'5' {
        let codes = (0..count).map(|_| number(rest).map(|code| code as f32));
        codes.collect::<Option<_>>().ok_or_else(short)?
    } else {
        // One blank ends the header, but programs on Windows write two.
        let blanks = 1 + usize::from(rest.starts_with(b"\r\n") && rest.len() == 2 + count * width);
        let (data, after) = rest.split_at_checked(blanks + count * width).ok_or_else(short)?;
        *rest = after;
        let code = |bytes: &[u8]| bytes.iter().fold(0.0, |sum, &low| 256.0 * sum + f32::from(low));
        data[blanks..].chunks(width).map(code).collect()
    };
    if let Some(code) = codes.iter().find(|&&code| code > top as f32) {
        return Err(format!(
            "holds {code}, above the greatest value that it announces, {top}; it is damaged, or \
             has its low bytes first"
        ));
    }
    let plane = |at: usize| codes[at..].iter().step_by(channels).copied().collect();
    let page = Page::new(columns, rows, (0..channels).map(plane).collect());
    Ok(Page { top: Some(top as f32), ..page })
}

fn skip_blanks(rest: &mut &[u8]) {
    *rest = rest.trim_ascii_start();
    while rest.starts_with(b"#") {
        let end = rest.iter().position(|byte| b"\r\n".contains(byte)).unwrap_or(rest.len());
        *rest = rest[end..].trim_ascii_start();
    }
}

fn number(rest: &mut &[u8]) -> Option<usize> {
    skip_blanks(rest);
    let (digits, after) =
        rest.split_at(rest.iter().take_while(|byte| byte.is_ascii_digit()).count());
    *rest = after;
    str::from_utf8(digits).ok()?.parse().ok()
}
