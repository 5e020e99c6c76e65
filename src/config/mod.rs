//! The configuration file: a typed reader whose errors point at a line, and the sections it reads.

mod amlcd;
mod amoled;
mod board;
mod choices;
mod coding;
#[cfg(test)]
mod configuration_space;
mod control;
pub(crate) mod crosstalk;
mod devices;
mod dither;
mod document;
mod draft;
pub(crate) mod gamma;
mod getters;
pub(crate) mod hub75;
mod identifier;
#[cfg(test)]
mod manual_tests;
mod mla;
mod parallel;
mod pmoled;
pub(crate) mod presets;
#[cfg(test)]
mod reader_tests;
mod record;
mod scan;
mod section;
mod setup;
mod tree;
pub(crate) mod uniformity;
mod windows;

pub(crate) use amlcd::AmlcdSetup;
pub(crate) use amoled::AmoledSetup;
pub(crate) use coding::CodingNotes;
pub(crate) use crosstalk::{CrosstalkSection, corrector_for, device_coupling};
pub(crate) use devices::Structures;
pub(crate) use document::{Document, nearest};
pub(crate) use draft::{Draft, Drive, Sections, StageReader};
pub(crate) use hub75::Hub75Setup;
pub(crate) use identifier::check as check_identifier;
pub(crate) use pmoled::PmoledSetup;
pub(crate) use section::Section;
pub(crate) use setup::{Config, Kind, Setup};
