//! Reading and writing files: configurations, pictures, measurements, output folders.

pub(crate) mod config;
mod luminance;
pub(crate) mod output;
pub(crate) mod picture;
pub(crate) mod presets;
mod staging;
pub(crate) mod structures;
pub(crate) mod table;
pub(crate) mod tables;
pub(crate) mod text;
