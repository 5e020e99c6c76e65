//! The configuration file: a typed reader whose errors point at a line, and the sections it reads.

mod document;
mod getters;
mod identifier;
#[cfg(test)]
mod reader_tests;
mod section;
mod tree;

pub(crate) use document::Document;
pub(crate) use section::Section;
