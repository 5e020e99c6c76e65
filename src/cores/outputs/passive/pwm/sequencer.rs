//! The timing of a refresh.

use super::Timing;
use crate::hdl::prelude::*;

states! {
    /// The parts of a refresh. `Wait` to `Hold` repeat for each slot.
    enum Phase { Changeover, Check, Wait, Discharge, Settle, Drive, Hold, Rest }
}

/// Steps through the slots of each refresh. Every output is registered.
///
/// ```text
///          │ Wait │ Discharge │ Settle │ Drive: ticks │ Hold │ Wait
/// load     _______/\_______________________________________________
/// select   ___________________/‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾\_____
/// run      ____________________________/‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾\___________
/// ```
#[derive(LogicBlock)]
pub(crate) struct Sequencer {
    /// When this falls, the slot is cut short and the panel goes dark.
    pub(crate) enable: Input<bool>,
    /// There is something to show. Read three clocks after `changeover`, as is `slots`.
    pub(crate) has_frame: Input<bool>,
    pub(crate) slots: Input,
    /// Of the slot at `position`; read when that slot has been shifted in.
    pub(crate) ticks: Input,
    /// See [`Timing`]. These four hold for a whole refresh.
    pub(crate) clocks_per_tick: Input,
    pub(crate) dead_clocks: Input,
    pub(crate) discharge_clocks: Input,
    pub(crate) precharge_clocks: Input,
    /// High for a clock between refreshes, and again and again while the panel is dark.
    pub(crate) changeover: Output<bool>,
    /// High for a clock at the start of a refresh.
    pub(crate) frame_start: Output<bool>,
    /// High for a clock when the slot at `position` is to be shifted in.
    pub(crate) fetch: Output<bool>,
    /// Holds from one `fetch` to the next.
    pub(crate) position: Output,
    /// These six go to the drivers' inputs of the same names.
    pub(crate) load: Output<bool>,
    pub(crate) select: Output<bool>,
    pub(crate) run: Output<bool>,
    pub(crate) tick: Output<bool>,
    pub(crate) precharge: Output<bool>,
    pub(crate) park: Output<bool>,

    phase: Reg<Phase>,
    /// Counts the clocks of a phase, or of a tick, down to 1.
    timer: Reg,
    expired: Wire<bool>,
    precharge_left: Reg,
    ticks_left: Reg,
    /// Slots of this refresh that have not been loaded.
    slots_left: Reg,
    load_left: Reg,
    refresh_left: Reg,
    last_count: Reg<bool>,
    load_clocks: Const,
    rest_clocks: Const,
    check_clocks: Const,
}

impl Sequencer {
    /// A sequencer for up to `slots` slots of up to `ticks` ticks, each of which takes
    /// `load_clocks` to shift in. With `refresh_clocks` it rests until that period is over.
    pub(crate) fn new(
        timing: &Timing,
        slots: usize,
        ticks: i64,
        load_clocks: i64,
        refresh_clocks: Option<i64>,
    ) -> Self {
        let rest_clocks = refresh_clocks.map_or(0, |clocks| clocks - Timing::CHANGEOVER_CLOCKS - 1);
        let length = Input::new(timing.bits());
        Self {
            enable: Input::default(),
            has_frame: Input::default(),
            slots: Input::up_to(slots),
            ticks: Input::up_to(ticks),
            clocks_per_tick: length.clone(),
            dead_clocks: length.clone(),
            discharge_clocks: length.clone(),
            precharge_clocks: length,
            changeover: Output::flag(),
            frame_start: Output::flag(),
            fetch: Output::flag(),
            position: Output::up_to(slots - 1).registered(),
            load: Output::flag(),
            select: Output::flag(),
            run: Output::flag(),
            tick: Output::flag(),
            precharge: Output::flag(),
            park: Output::flag(),
            phase: Reg::default(),
            timer: Reg::new(timing.bits()),
            expired: Wire::default(),
            precharge_left: Reg::new(timing.bits()),
            ticks_left: Reg::up_to(ticks),
            slots_left: Reg::up_to(slots),
            load_left: Reg::up_to(load_clocks),
            refresh_left: Reg::up_to(rest_clocks).only_if(refresh_clocks.is_some()),
            last_count: Reg::default(),
            load_clocks: Const::new(load_clocks),
            rest_clocks: Const::new(rest_clocks),
            check_clocks: Const::new(Timing::CHANGEOVER_CLOCKS - 1),
        }
    }
}

impl Logic for Sequencer {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Paces a refresh: for each slot a strobe, dead time, its ticks, and dead time.");
        self.expired.next = (self.timer.val() >> 1) == 0;
        self.timer.next = self.timer.val() - 1;
        if self.load_left.val().any() {
            self.load_left.next = self.load_left.val() - 1;
        }
        if self.refresh_left.val().any() {
            self.refresh_left.next = self.refresh_left.val() - 1;
        }
        if self.expired.val() {
            self.precharge_left.next = self.precharge_clocks.val();
        } else if self.precharge_left.val().any() {
            self.precharge_left.next = self.precharge_left.val() - 1;
        }

        self.changeover.next = self.phase.val() == Phase::Changeover;
        self.select.next = self.phase.val() == Phase::Settle
            || self.phase.val() == Phase::Drive
            || self.phase.val() == Phase::Hold;
        self.run.next =
            (self.phase.val() == Phase::Drive && self.enable.val()) || self.last_count.val();
        self.tick.next = self.phase.val() == Phase::Drive && self.expired.val();
        self.precharge.next = self.phase.val() == Phase::Drive && self.precharge_left.val().any();
        self.frame_start.next = false;
        self.fetch.next = false;
        self.load.next = false;
        self.last_count.next = false;

        if self.phase.val() == Phase::Changeover {
            self.phase.next = Phase::Check;
            self.timer.next = self.check_clocks.val();
        } else if self.phase.val() == Phase::Check {
            if self.expired.val() {
                self.park.next = !(self.enable.val() && self.has_frame.val());
                self.phase.next = Phase::Changeover;
                if self.enable.val() && self.has_frame.val() {
                    self.phase.next = Phase::Wait;
                    self.frame_start.next = true;
                    self.fetch.next = self.slots.val().any();
                    self.position.next = 0;
                    self.slots_left.next = self.slots.val();
                    self.load_left.next = self.load_clocks.val() - 1;
                    self.refresh_left.next = self.rest_clocks.val();
                }
            }
        } else if self.phase.val() == Phase::Wait {
            self.timer.next = self.discharge_clocks.val();
            if !self.slots_left.val().any() || !self.enable.val() {
                self.phase.next = Phase::Rest;
            } else if !self.load_left.val().any() {
                self.phase.next = Phase::Discharge;
                self.load.next = true;
                self.ticks_left.next = self.ticks.val();
                self.slots_left.next = self.slots_left.val() - 1;
                if self.slots_left.val() != 1 {
                    self.fetch.next = true;
                    self.position.next = self.position.val() + 1;
                    self.load_left.next = self.load_clocks.val() - 1;
                }
            }
        } else if self.phase.val() == Phase::Discharge {
            if self.expired.val() {
                self.phase.next = Phase::Settle;
                self.timer.next = self.dead_clocks.val();
            }
        } else if self.phase.val() == Phase::Settle {
            if self.expired.val() {
                self.phase.next = Phase::Drive;
                self.timer.next = self.clocks_per_tick.val();
            }
        } else if self.phase.val() == Phase::Drive {
            if !self.enable.val() || (self.expired.val() && self.ticks_left.val() == 1) {
                self.phase.next = Phase::Hold;
                self.timer.next = self.dead_clocks.val();
                self.last_count.next = self.enable.val();
            } else if self.expired.val() {
                self.timer.next = self.clocks_per_tick.val();
                self.ticks_left.next = self.ticks_left.val() - 1;
            }
        } else if self.phase.val() == Phase::Hold {
            if self.expired.val() && self.slots_left.val().any() {
                self.phase.next = Phase::Wait;
            } else if self.expired.val() {
                self.phase.next = Phase::Rest;
            }
        } else if !self.refresh_left.val().any() || !self.enable.val() {
            self.phase.next = Phase::Changeover;
        }
    }
}
