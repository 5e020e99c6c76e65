//! Reading and writing files: text, tables, pictures, measurements, output folders.

pub(crate) mod animation;
pub(crate) mod luminance;
pub(crate) mod output;
pub(crate) mod picture;
pub(crate) mod response;
mod staging;
pub(crate) mod table;
pub(crate) mod tables;
pub(crate) mod text;

/// The headings that a table's column for each colour may have.
const COLOUR_NAMES: [[&str; 2]; 3] = [["red", "r"], ["green", "g"], ["blue", "b"]];
