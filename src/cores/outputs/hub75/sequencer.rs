//! The order of a refresh, and the pins that every chain shares.

use super::dimmer::Dimmer;
use super::protocol::ADDRESS_PINS;
use super::shifter::Order;
use super::writer::small_rom;
use super::{Addressing, Hub75Plan};
use crate::hdl::prelude::*;

states! {
    enum Phase {
        /// Dark between refreshes: the banks swap, and the gains are worked out.
        Prepare,
        /// A start-up word is shifted.
        Configure,
        /// A slot is shifted while the one before it shines.
        Work,
        Blank,
        /// The words that choose a new row are played.
        Address,
        Latch,
        Settle,
    }
}

/// Steps through the passes, the rows and the slots. It waits for nothing, so a refresh always ends.
///
/// ```text
///             ┌──────────────────── the next slot ───────────────────┐
/// Prepare ─► Work ─► Blank ─► (Address, for a new row) ─► Latch ─► Settle
///   ▲ │ ▲─────┘ after the last slot has shone
///   │ ▼
/// Configure
/// ```
#[derive(LogicBlock)]
pub(super) struct Sequencer {
    pub(super) enable: Input<bool>,
    pub(super) has_frame: Input<bool>,
    pub(super) word_latch: Input<bool>,
    /// High for the first clock between refreshes. All outputs are registered.
    pub(super) changeover: Output<bool>,
    pub(super) frame_start: Output<bool>,
    pub(super) order: Order<Out>,
    /// The plane that is being shifted, and whether the refresh shows a frame.
    pub(super) plane: Output,
    pub(super) showing: Output<bool>,
    pub(super) lit: Output<bool>,
    pub(super) latch: Output<bool>,
    pub(super) address: Output,
    phase: Reg<Phase>,
    /// The phase's clocks after this one.
    timer: Reg,
    /// Clocks for which the latched slot has still to shine.
    light_left: Reg,
    /// For each slot: its plane, its clocks, and if it ends a pass, 1 more than the pass's first.
    slots: Ram,
    slot: Reg,
    is_new_row: Reg<bool>,
    /// The last slot of the refresh has been latched.
    is_ending: Reg<bool>,
    /// The row drivers hold nothing from power-up any more.
    is_flushed: Reg<bool>,
    row_words: Ram,
    row_word: Reg,
    row_words_left: Reg,
    was_addressing: Reg<bool>,
    /// The length of each phase, less 1.
    prepare_timer: Const,
    shift_timer: Const,
    blank_timer: Const,
    word_timer: Const,
    latch_timer: Const,
    new_row_timer: Const,
    last_row_word: Const,
    last_slot: Const,
    last_row: Const,
    row_pixels: Const,
    startup_words: Const,
}

impl Sequencer {
    pub(super) fn new(plan: &Hub75Plan) -> Self {
        let (times, scan) = (&plan.timetable, plan.wall.scan);
        let mut slots: Vec<[i64; 3]> = Vec::new();
        for pass in times.slots() {
            let first = slots.len() as i64;
            let repeat = |at| if at + 1 == pass.len() { first + 1 } else { 0 };
            let each = pass.iter().enumerate();
            slots
                .extend(each.map(|(at, slot)| [slot.plane.into(), slot.clocks as i64, repeat(at)]));
        }
        let row_words = Vec::from_iter((0..scan).flat_map(|row| plan.addressing.words(row, scan)));
        let (delays, shift, new_row) = (times.delays, times.shift_clocks(), times.after_new_row());
        let longest = Dimmer::CLOCKS.max(shift).max(new_row).max(delays.latch).max(delays.row_word);
        let Order::<Out> { start, row, first_index, refresh, word } = Order::new(plan);
        Self {
            enable: Input::default(),
            has_frame: Input::default(),
            word_latch: Input::default(),
            changeover: Output::flag(),
            frame_start: Output::flag(),
            order: Order {
                start: start.registered(),
                row: row.registered(),
                first_index: first_index.registered(),
                refresh: refresh.registered().resets_to(15),
                word: word.registered(),
            },
            plane: Output::data(width_of(times.planes - 1)),
            showing: Output::flag(),
            lit: Output::flag(),
            latch: Output::flag(),
            address: Output::new(ADDRESS_PINS).registered(),
            phase: Reg::default(),
            timer: Reg::up_to(longest - 1),
            light_left: Reg::up_to(times.longest_pulse()),
            slots: small_rom(3, slots.as_flattened()),
            slot: Reg::up_to(slots.len() - 1),
            is_new_row: Reg::default().resets_to(true),
            is_ending: Reg::default(),
            is_flushed: Reg::default().resets_to(plan.addressing != Addressing::Sm5368),
            row_words: small_rom(1, &row_words),
            row_word: Reg::up_to(row_words.len() - 1),
            row_words_left: Reg::up_to(delays.row_words - 1),
            was_addressing: Reg::default(),
            prepare_timer: Const::new(Dimmer::CLOCKS - 1),
            shift_timer: Const::new(shift - 1),
            blank_timer: Const::new(delays.blank - 1),
            word_timer: Const::new(delays.row_word - 1),
            latch_timer: Const::new(delays.latch - 1),
            new_row_timer: Const::new(new_row - 1),
            last_row_word: Const::new(delays.row_words - 1),
            last_slot: Const::new(slots.len() - 1),
            last_row: Const::new(scan - 1),
            row_pixels: Const::new(2 * plan.wall.length()),
            startup_words: Const::new(plan.chip.words().len()),
        }
    }
}

impl Logic for Sequencer {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Steps through the passes, rows and planes of a refresh.");
        self.slots.read.next = true;
        self.slots.read_address.next = self.slot.val();
        self.plane.next = self.slots.read_data[0].val();
        self.row_words.read.next = self.phase.val() == Phase::Address;
        self.row_words.read_address.next = self.row_word.val();
        self.was_addressing.next = self.phase.val() == Phase::Address;
        if self.was_addressing.val() {
            self.address.next = self.row_words.read_data[0].val();
        }
        self.lit.next =
            self.phase.val() == Phase::Work && self.light_left.val().any() && self.showing.val();
        self.latch.next = self.phase.val() == Phase::Latch
            || (self.phase.val() == Phase::Configure && self.word_latch.val());

        self.changeover.next = false;
        self.frame_start.next = false;
        self.order.start.next = false;
        if self.light_left.val().any() {
            self.light_left.next = self.light_left.val() - 1;
        }
        if self.timer.val().any() {
            self.timer.next = self.timer.val() - 1;
        } else if self.phase.val() == Phase::Prepare {
            if self.enable.val() && self.order.word.val() != self.startup_words.val() {
                self.phase.next = Phase::Configure;
                self.timer.next = self.shift_timer.val();
                self.order.start.next = true;
            } else if self.enable.val() && (self.has_frame.val() || !self.is_flushed.val()) {
                self.phase.next = Phase::Work;
                self.timer.next = self.shift_timer.val();
                self.order.start.next = true;
                self.showing.next = self.is_flushed.val();
                self.frame_start.next = self.is_flushed.val();
                self.order.refresh.next =
                    self.order.refresh.val() + self.is_flushed.val().to_bits();
                self.is_flushed.next = true;
            } else {
                self.timer.next = self.prepare_timer.val();
                self.changeover.next = true;
            }
            if !self.enable.val() {
                self.order.word.next = 0;
            }
        } else if self.phase.val() == Phase::Configure {
            self.order.word.next = self.order.word.val() + 1;
            self.phase.next = Phase::Prepare;
            self.timer.next = self.prepare_timer.val();
            self.changeover.next = true;
        } else if self.phase.val() == Phase::Work {
            if !(self.light_left.val() >> 1).any() && self.is_ending.val() {
                self.is_ending.next = false;
                self.showing.next = false;
                self.phase.next = Phase::Prepare;
                self.timer.next = self.prepare_timer.val();
                self.changeover.next = true;
            } else if !(self.light_left.val() >> 1).any() {
                self.phase.next = Phase::Blank;
                self.timer.next = self.blank_timer.val();
            }
        } else if self.phase.val() == Phase::Blank && self.is_new_row.val() {
            self.phase.next = Phase::Address;
            self.timer.next = self.word_timer.val();
            self.row_words_left.next = self.last_row_word.val();
        } else if self.phase.val() == Phase::Address && self.row_words_left.val().any() {
            self.timer.next = self.word_timer.val();
            self.row_words_left.next = self.row_words_left.val() - 1;
            self.row_word.next = self.row_word.val() + 1;
        } else if self.phase.val() == Phase::Blank || self.phase.val() == Phase::Address {
            self.phase.next = Phase::Latch;
            self.timer.next = self.latch_timer.val();
        } else if self.phase.val() == Phase::Latch {
            self.phase.next = Phase::Settle;
            self.timer.next = self.blank_timer.val();
            if self.is_new_row.val() {
                self.timer.next = self.new_row_timer.val();
            }
        } else {
            self.phase.next = Phase::Work;
            self.timer.next = self.shift_timer.val();
            self.order.start.next = true;
            self.light_left.next = self.slots.read_data[1].val();
            self.is_new_row.next = self.slots.read_data[2].val().any();
            self.slot.next = self.slot.val() + 1;
            if self.slots.read_data[2].val().any() && self.order.row.val() != self.last_row.val() {
                self.slot.next = self.slots.read_data[2].val() - 1;
                self.order.row.next = self.order.row.val() + 1;
                self.order.first_index.next = self.order.first_index.val() + self.row_pixels.val();
                self.row_word.next = self.row_word.val() + 1;
            } else if self.slots.read_data[2].val().any() {
                self.order.row.next = 0;
                self.order.first_index.next = 0;
                self.row_word.next = 0;
                if self.slot.val() == self.last_slot.val() {
                    self.slot.next = 0;
                    self.is_ending.next = true;
                    self.timer.next = 0;
                    self.order.start.next = false;
                }
            }
        }
    }
}
