//! The passive output as one block.

use super::exact::Splitter;
use super::multi_line::{Factoriser, MlaPlan};
use super::pwm::SlotFormat;
use super::row_slots::RowSlots;
use super::{Display, PassivePlan};
use crate::cores::part::Site;
use crate::cores::video::{MirrorPort, Pixels};
use crate::hdl::prelude::*;

/// ```text
/// pixels_in ─► rows as slots ─► (factoriser or splitter) ─► display ─► row and column pins
/// ```
#[derive(LogicBlock)]
pub(super) struct Passive {
    pub(crate) pixels_in: Pixels<In>,
    pub(crate) admit: Input<bool>,
    pub(crate) between_frames: Input<bool>,
    /// A frame may start only when there is a bank for it.
    pub(crate) allow: Output<bool>,
    pub(crate) drained: Output<bool>,
    /// The flips of the frame that is being written. Absent unless a stage follows the glass.
    pub(crate) mirror: MirrorPort<Out>,
    pub(crate) setting: Named<Input>,
    pub(crate) status: Named<Output>,
    pub(crate) refresh_commit: Output<bool>,
    /// High for a clock before the first drive of a refresh. From a register, as are those below.
    pub(crate) frame_start: Output<bool>,
    pub(crate) row_select: Lanes<Output<bool>>,
    /// Absent without subframes.
    pub(crate) row_level: Lanes<Output>,
    pub(crate) reference: Lanes<Output>,
    pub(crate) column_on: Lanes<Output<bool>>,
    pub(crate) column_discharge: Lanes<Output<bool>>,
    pub(crate) column_precharge: Lanes<Output<bool>>,
    /// With `[mla]`, from `frame_start`: the refresh is by line scan, a row at a time.
    pub(crate) line_scan: Output<bool>,
    /// With `[mla]`, from `frame_start`: the pictures that have reached the panel, modulo 256.
    pub(crate) pictures_shown: Output,
    rows: RowSlots,
    factoriser: Vec<Factoriser>,
    splitter: Vec<Splitter>,
    display: Display,
    is_planned: Const<bool>,
    is_multi_line: Const<bool>,
    has_weights: Const<bool>,
    flips_writes: Const<bool>,
    row_count: Const,
    fixed_rows: Const,
}

impl Passive {
    pub(super) fn new(plan: &PassivePlan, site: &Site) -> Self {
        let (mla, pwm) = (plan.mla.as_ref(), &plan.display.pwm);
        let is_multi_line = plan.display.slots.is_multi_line();
        let slots = &if is_multi_line { SlotFormat::line_scan(pwm) } else { plan.display.slots };
        let exact = plan.display.planned().filter(|format| format.slots.is_exact());
        let factoriser = |mla| Factoriser::new(mla, plan.preparing_clocks() as i64);
        let display = Display::new(&plan.display);
        Self {
            pixels_in: Pixels::new(site.format, slots.drive_bits()),
            admit: Input::default(),
            between_frames: Input::default(),
            allow: Output::default(),
            drained: Output::default(),
            mirror: MirrorPort::new(plan.display.write_mirror(), pwm.rows),
            setting: site.settings(),
            status: site.statuses(),
            refresh_commit: Output::default(),
            frame_start: Output::default(),
            row_select: display.row_select.clone(),
            row_level: display.row_level.clone(),
            reference: display.reference.clone(),
            column_on: display.column_on.clone(),
            column_discharge: display.column_discharge.clone(),
            column_precharge: display.column_precharge.clone(),
            line_scan: Output::flag().only_if(is_multi_line),
            pictures_shown: Output::up_to(MlaPlan::PICTURE_COUNTS - 1).only_if(is_multi_line),
            rows: RowSlots::new(site, slots, plan.display.write_mirror()),
            factoriser: mla.into_iter().map(factoriser).collect(),
            splitter: exact.iter().map(|format| Splitter::new(slots, format)).collect(),
            display,
            is_planned: Const::flag(plan.display.scan.is_some()),
            is_multi_line: Const::flag(is_multi_line),
            has_weights: Const::flag(exact.is_none()),
            flips_writes: Const::flag(plan.display.flips_writes),
            row_count: Const::new(pwm.rows),
            fixed_rows: Const::new(pwm.active_rows),
        }
    }
}

impl Logic for Passive {
    #[hdl_gen]
    fn update(&mut self) {
        comment!(
            "Stores whole frames, and shows them on the rows and columns of a passive matrix."
        );
        Wires::join(&mut self.pixels_in, &mut self.rows.drive);
        self.rows.admit.next = self.admit.val();
        self.rows.between_frames.next = self.between_frames.val();
        self.allow.next = self.rows.may_start.val() || !self.between_frames.val();
        self.drained.next = self.rows.drained.val();
        self.rows.wanted.horizontal.next = self.setting["flip_horizontal"].val().any();
        self.rows.wanted.vertical.next = self.setting["flip_vertical"].val().any();
        self.rows.wanted.rows.next = self.fixed_rows.val();
        Wires::join(&mut self.rows.mirror, &mut self.mirror);
        if !self.is_multi_line.val() {
            Wires::join(&mut self.rows.slots, &mut self.display.slots);
        }
        for i in 0..self.factoriser.len() {
            Wires::join(&mut self.rows.slots, &mut self.factoriser[i].picture);
            Wires::join(&mut self.factoriser[i].slots, &mut self.display.slots);
            self.factoriser[i].sweeps.next = self.setting["mla_sweeps"].val();
            self.factoriser[i].error_limit.next = self.setting["mla_error_limit"].val();
            self.pictures_shown.next = self.factoriser[i].pictures_shown.val();
            self.line_scan.next =
                self.factoriser[i].has_shown.val() && !self.display.multi_line.val();
            self.status["mla_settled"].next = self.factoriser[i].settled.val().into();
            self.status["mla_error"].next = self.factoriser[i].error.val();
        }
        for i in 0..self.splitter.len() {
            Wires::join(&mut self.rows.slots, &mut self.splitter[i].picture);
            Wires::join(&mut self.splitter[i].slots, &mut self.display.slots);
            for c in 0..self.reference.len() {
                self.splitter[i].contrast[c].next = self.setting[("contrast", c)].val();
                self.splitter[i].limits[c].next = self.setting[("reference_limit", c)].val();
            }
            self.pictures_shown.next = self.splitter[i].pictures_shown.val();
            self.line_scan.next =
                self.splitter[i].has_shown.val() && !self.display.multi_line.val();
            self.status["mla_shared_slots"].next = self.splitter[i].shared_slots.val();
        }
        if self.is_multi_line.val() {
            self.status["mla_line_scan"].next = self.line_scan.val().into();
            self.status["mla_pictures_shown"].next = self.pictures_shown.val();
        }

        self.refresh_commit.next = self.display.changeover.val();
        self.display.enable.next = self.setting["enable"].val().any();
        self.display.flip_horizontal.next =
            !self.flips_writes.val() && self.setting["flip_horizontal"].val().any();
        self.display.flip_vertical.next =
            !self.flips_writes.val() && self.setting["flip_vertical"].val().any();
        self.display.precharge_clocks.next = self.setting["precharge_clocks"].val();
        for c in 0..self.reference.len() {
            self.display.contrast[c].next = self.setting[("contrast", c)].val();
            if self.is_planned.val() {
                self.display.weights[c].next = 0;
                if self.has_weights.val() {
                    self.display.weights[c].next = self.setting[("weight", c)].val();
                }
                self.display.limits[c].next = self.setting[("reference_limit", c)].val();
            }
        }
        if !self.is_planned.val() {
            self.display.clocks_per_tick.next = self.setting["clocks_per_tick"].val();
            self.display.dead_clocks.next = self.setting["dead_clocks"].val();
            self.display.discharge_clocks.next = self.setting["discharge_clocks"].val();
            self.display.active_rows.next = self.setting["active_rows"].val();
            self.rows.wanted.rows.next = self.setting["active_rows"].val();
            if self.setting["active_rows"].val() > self.row_count.val() {
                self.rows.wanted.rows.next = self.row_count.val();
            }
        }

        self.frame_start.next = self.display.frame_start.val();
        Wires::join(&mut self.display.row_select, &mut self.row_select);
        Wires::join(&mut self.display.row_level, &mut self.row_level);
        Wires::join(&mut self.display.reference, &mut self.reference);
        Wires::join(&mut self.display.column_on, &mut self.column_on);
        Wires::join(&mut self.display.column_discharge, &mut self.column_discharge);
        Wires::join(&mut self.display.column_precharge, &mut self.column_precharge);
    }
}
