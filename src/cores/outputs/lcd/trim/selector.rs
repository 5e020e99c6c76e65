//! Which subpixels serve the calibration.

use super::{Mode, Settings};
use crate::cores::outputs::lcd::driver::{self, Current, Line, Subpixels};
use crate::hdl::prelude::*;

/// Puts the calibration level in trim lines and dedicated pixels, and marks what may be sampled.
///
/// ```text
/// picture ──► at the level? in a dedicated place? ──► driven, at_level
/// ```
///
/// With several levels, each is kept for two trim lines or two frames, so both polarities meet it.
/// A level is looked up in the first colour's tables, so that one reference serves every column.
#[derive(LogicBlock)]
pub(crate) struct Selector {
    pub(crate) levels: Lanes<Input>,
    pub(crate) line: Line<In>,
    /// The line sequencer's signals of the same names.
    pub(crate) new_line: Input<bool>,
    pub(crate) start: Input<bool>,
    pub(crate) picture: Subpixels<In>,
    /// Two clocks after `picture`. Registered.
    pub(crate) driven: Subpixels<Out>,
    /// With `driven`: this one is fit to be sampled.
    pub(crate) at_level: Output<bool>,
    /// Which level the line on the panel uses, from a clock after `new_line`. Absent with one.
    pub(crate) sample_level: Output,
    held: Subpixels<Clocked>,
    index: Reg,
    second_turn: Reg<bool>,
    level: Reg,
    matches: Reg<bool>,
    on_row: Reg<bool>,
    on_column: Reg<bool>,
    dedicated: Wire<bool>,
    /// The electrodes of the dedicated columns.
    given_up: Vec<Const>,
    row: Const,
    every_row: Const<bool>,
    every_column: Const<bool>,
    by_content: Const<bool>,
    turns_by_frame: Const<bool>,
    has_sink: Const<bool>,
    last_index: Const,
}

impl Selector {
    pub(crate) fn new(settings: &Settings, driver: &driver::Settings) -> Self {
        let Settings { mode, row, .. } = *settings;
        let (format, levels) = (driver.format, settings.levels.len());
        let given_up = (0..format.electrodes()).filter(|electrode| {
            mode != Mode::Row
                && settings.is_dedicated(electrode / format.channels, row, format.channels)
        });
        Self {
            levels: Lanes::new(levels, Input::new(driver.grey_bits)),
            line: Line::new(driver),
            new_line: Input::default(),
            start: Input::default(),
            picture: Subpixels::new(driver),
            driven: Subpixels::registered(driver),
            at_level: Output::flag(),
            sample_level: Output::up_to(levels - 1).registered().only_if(levels > 1),
            held: Subpixels::new(driver),
            index: Reg::up_to(levels - 1).only_if(levels > 1),
            second_turn: Reg::default().only_if(levels > 1),
            level: Reg::new(driver.grey_bits),
            matches: Reg::default(),
            on_row: Reg::default(),
            on_column: Reg::default(),
            dedicated: Wire::default(),
            given_up: given_up.map(Const::new).collect(),
            row: Const::new(row),
            every_row: Const::flag(mode == Mode::Column),
            every_column: Const::flag(mode == Mode::Row),
            by_content: Const::flag(mode == Mode::Content),
            turns_by_frame: Const::flag(mode != Mode::TrimLine),
            has_sink: Const::flag(driver.current == Current::Bipolar),
            last_index: Const::new(levels - 1),
        }
    }
}

impl Logic for Selector {
    #[hdl_gen]
    fn update(&mut self) {
        comment!(
            "Puts the level in trim lines and dedicated pixels, and marks what may be sampled."
        );
        if self.start.val()
            && !self.line.blank.val()
            && (self.line.trim_line.val()
                || (self.turns_by_frame.val() && self.line.last_row.val()))
        {
            self.second_turn.next = !self.second_turn.val();
            if self.second_turn.val() && self.index.val() == self.last_index.val() {
                self.index.next = 0;
            } else if self.second_turn.val() {
                self.index.next = self.index.val() + 1;
            }
        }
        for i in 0..self.levels.len() {
            if self.index.val() == i.to_bits() {
                self.level.next = self.levels[i].val();
            }
        }
        if self.new_line.val() {
            self.sample_level.next = self.index.val();
        }

        Wires::join(&mut self.picture, &mut self.held);
        self.matches.next = self.by_content.val() && self.picture.grey.val() == self.level.val();
        self.on_row.next = self.every_row.val() || self.line.row.val() == self.row.val();
        self.on_column.next = self.every_column.val();
        for i in 0..self.given_up.len() {
            if self.picture.electrode.val() == self.given_up[i].val() {
                self.on_column.next = true;
            }
        }

        self.dedicated.next =
            self.line.trim_line.val() || (self.on_row.val() && self.on_column.val());
        Wires::join(&mut self.held, &mut self.driven);
        if self.dedicated.val() {
            self.driven.grey.next = self.level.val();
            self.driven.colour.next = 0;
        }
        comment!("A source alone is judged on its long ramp, the positive one.");
        self.at_level.next = (self.dedicated.val() || self.matches.val())
            && !self.line.blank.val()
            && (self.has_sink.val() || !self.held.negative.val());
    }
}
