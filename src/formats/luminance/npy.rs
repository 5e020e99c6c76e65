//! NumPy's `.npy` files: a short header in Python's syntax, then the array's bytes.

use super::page::{Outcome, Page, Stack, check_size};
use super::{Request, points};

/// A type of sample, as NumPy names it: `f`, `i`, `u` or `b`, and a size in bytes.
#[derive(Debug, Clone, Copy)]
struct Sample {
    kind: char,
    size: usize,
    is_big_endian: bool,
}

/// An axis of the array: its length, and the samples from one index to the next.
type Axis = (usize, usize);

pub(super) fn open(bytes: Vec<u8>, request: &Request) -> Outcome<Stack> {
    let damaged = || "has a damaged NumPy header".to_owned();
    let (header, start) = header(&bytes).ok_or_else(damaged)?;
    let field = |name: &str| Some(header.split_once(name)?.1.split_once(':')?.1.trim_start());
    let name = field("descr").ok_or_else(damaged)?;
    let name = name.strip_prefix(['\'', '"']).and_then(|name| name.split(['\'', '"']).next());
    let sample = name.and_then(Sample::named).ok_or_else(|| {
        let kind = name.map_or("records".into(), |name| format!("values of type {name:?}"));
        format!("holds {kind}; save an array of real numbers")
    })?;
    let shape = field("shape").and_then(shape).ok_or_else(damaged)?;
    let count = shape.iter().try_fold(1usize, |count, &length| count.checked_mul(length));
    let length = count.and_then(|count| count.checked_mul(sample.size));
    if length == Some(0) || length != Some(bytes.len() - start) {
        let found = bytes.len() - start;
        return Err(format!("announces an array of shape {shape:?}, and has {found} bytes of it"));
    }
    let is_fortran = field("fortran_order").ok_or_else(damaged)?.starts_with("True");
    let stride = |at: usize| if is_fortran { &shape[..at] } else { &shape[at + 1..] };
    let axes = (0..shape.len()).map(|at| (shape[at], stride(at).iter().product())).collect();
    let [pages, rows, columns, colours] = roles(axes, request.panel).ok_or_else(|| {
        format!(
            "has the shape {shape:?}; a map has rows and columns, and may have colours or pages"
        )
    })?;
    check_size(columns.0, rows.0)?;
    let plane = move |first: usize| {
        let places = (0..rows.0).flat_map(|y| (0..columns.0).map(move |x| (x, y)));
        let at = places.map(|(x, y)| start + (first + y * rows.1 + x * columns.1) * sample.size);
        at.map(|at| sample.value(&bytes[at..at + sample.size])).collect::<Vec<f32>>()
    };
    if pages.0 * colours.0 == 1 && columns.0 == 3 {
        let values: Vec<f64> = plane(0).into_iter().map(f64::from).collect();
        if let Some(page) = points::read(&values, &[""; 3], request.panel) {
            return page.map(Stack::of);
        }
    }
    let read = move |page: usize| {
        let planes = (0..colours.0).map(|colour| plane(page * pages.1 + colour * colours.1));
        Ok(Page { top: sample.top(), ..Page::new(columns.0, rows.0, planes.collect()) })
    };
    Ok(Stack { sizes: vec![[columns.0, rows.0]; pages.0], read: Box::new(read) })
}

/// The header's text, and where the samples start.
fn header(bytes: &[u8]) -> Option<(String, usize)> {
    let text = if *bytes.get(6)? == 1 { 10 } else { 12 };
    let length = bytes.get(8..text)?.iter().rev().fold(0, |sum, &low| sum << 8 | usize::from(low));
    Some((String::from_utf8_lossy(bytes.get(text..text + length)?).into(), text + length))
}

fn shape(text: &str) -> Option<Vec<usize>> {
    let lengths = text.strip_prefix('(')?.split_once(')')?.0.split(',').map(str::trim);
    let lengths = lengths.filter(|length| !length.is_empty());
    lengths.map(|length| length.trim_end_matches('L').parse().ok()).collect()
}

/// Which axes are the pages, the rows, the columns and the colours.
fn roles(mut axes: Vec<Axis>, [columns, rows]: [usize; 2]) -> Option<[Axis; 4]> {
    const NONE: Axis = (1, 0);
    while let Some(at) = axes.iter().rposition(|axis| axis.0 == 1).filter(|_| axes.len() > 2) {
        axes.remove(at);
    }
    let is_panel = |down: Axis, across: Axis| (across.0, down.0) == (columns, rows);
    Some(match axes[..] {
        [all] if all.0 == columns * rows => [NONE, (rows, columns), (columns, 1), NONE],
        [down, across] => [NONE, down, across, NONE],
        [a, b, c] if !is_panel(a, b) && (is_panel(b, c) || a.0 < c.0) => [a, b, c, NONE],
        [down, across, colours @ (3, _)] => [NONE, down, across, colours],
        [down, across, pages] => [pages, down, across, NONE],
        [pages, down, across, colours @ (3, _)] => [pages, down, across, colours],
        _ => return None,
    })
}

impl Sample {
    fn named(name: &str) -> Option<Self> {
        let mut letters = name.trim_start_matches(['<', '>', '|', '=']).chars();
        let (kind, size) = (letters.next()?, letters.as_str().parse().ok()?);
        matches!((kind, size), ('b', 1) | ('i' | 'u', 1 | 2 | 4 | 8) | ('f', 2 | 4 | 8 | 16))
            .then_some(Self { kind, size, is_big_endian: name.starts_with('>') })
    }

    fn top(self) -> Option<f32> {
        let bits = 8 * self.size as i32 - i32::from(self.kind == 'i');
        matches!(self.kind, 'i' | 'u').then(|| 2f32.powi(bits) - 1.0)
    }

    fn value(self, bytes: &[u8]) -> f32 {
        let push = |word: u128, &byte: &u8| word << 8 | u128::from(byte);
        let word = match self.is_big_endian {
            true => bytes.iter().fold(0, push),
            false => bytes.iter().rev().fold(0, push),
        };
        let spare = 64 - 8 * self.size.min(8) as u32;
        match (self.kind, self.size) {
            ('f', 2) => float(word, 5, 10),
            ('f', 4) => f32::from_bits(word as u32),
            ('f', 8) => f64::from_bits(word as u64) as f32,
            // The 80 bits of an x86 processor, which spell out the leading 1.
            ('f', _) => float((word >> 64) << 63 | word & (u128::from(u64::MAX) >> 1), 15, 63),
            ('i', _) => (((word as i64) << spare) >> spare) as f32,
            _ => word as u64 as f32,
        }
    }
}

/// A floating-point number with fields of these widths under its sign.
fn float(word: u128, exponent_bits: u32, fraction_bits: u32) -> f32 {
    let (all, one) = ((1 << exponent_bits) - 1, 1u128 << fraction_bits);
    let exponent = (word >> fraction_bits) as i32 & all;
    let digits = (word % one) as f64 / one as f64 + f64::from(exponent.min(1));
    let size =
        if exponent == all { f64::NAN } else { digits * 2f64.powi(exponent.max(1) - all / 2) };
    (if word >> (exponent_bits + fraction_bits) & 1 == 1 { -size } else { size }) as f32
}
