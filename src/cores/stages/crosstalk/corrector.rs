//! The corrector: line stores, curves, tables and one [`Lane`] for each subpixel of a beat.

use super::common::CommonDrop;
use super::cut_guard::CutGuard;
use super::integrator::Integrator;
use super::lane::{Lane, due};
use super::line_store::LineStore;
use super::row_curve::RowCurve;
use super::sums::FrameSums;
use super::{CrosstalkPlan, Store};
use crate::cores::control::{Lookup, RegisterMap, TableLoad};
use crate::cores::video::{Pixels, Raster};
use crate::hdl::prelude::*;

/// Clocks from the input to the lanes' first inputs.
const TO_LANES: usize = Raster::LATENCY + Integrator::LATENCY;

/// Corrects linear drive for the drop along each column's supply line.
///
/// ```text
///                       ┌─► totals of the frame before ─┐ (or from the field store)
/// drive ─► raster ─► integrator ── moment ───────────► lanes ─► corrected
///             └─► ramp, ceiling, own share ──────────────┘▲
/// drive ─► table ─────────────────────────────────────────┘
/// ```
///
/// A frame whose totals are not known passes uncorrected, and so does the rest of a frame after a
/// short line.
#[derive(LogicBlock)]
pub struct Crosstalk {
    pub(crate) tables: TableLoad<In>,
    /// Pixels pass uncorrected. Change it only while the pipeline is empty.
    pub setting_bypass: Input<bool>,
    /// The registers of the common resistance, if it is corrected.
    pub(crate) setting: Named<Input>,
    /// Linear drive, a beat on any clock.
    pub pixels_in: Pixels<In>,
    /// With a field store, in step with `pixels_in`: the totals of the beat's columns, the sums of
    /// its frame, and whether its frame has any.
    pub(crate) pixels_in_totals: Lanes<Input>,
    pub(crate) pixels_in_sums: Lanes<Input>,
    pub(crate) pixels_in_known: Input<bool>,
    /// [`Crosstalk::LATENCY`] clocks after `pixels_in`, straight from registers.
    pub pixels_out: Pixels<Out>,
    raster: EdgeOnly<Raster>,
    counted_drive: Lanes<Reg>,
    integrator: EdgeOnly<Integrator>,
    previous_totals: EdgeOnly<Vec<LineStore>>,
    totals_column: EdgeOnly<Vec<Delay>>,
    stored_totals: EdgeOnly<Vec<Delay>>,
    previous_sums: EdgeOnly<Vec<FrameSums>>,
    stored_sums: EdgeOnly<Vec<Delay>>,
    common: EdgeOnly<Vec<CommonDrop>>,
    line_guard: EdgeOnly<Vec<CutGuard>>,
    common_guard: EdgeOnly<Vec<CutGuard>>,
    ramp: EdgeOnly<Vec<RowCurve>>,
    ceiling: EdgeOnly<RowCurve>,
    own_share: EdgeOnly<Vec<RowCurve>>,
    sensitivity: EdgeOnly<Vec<Lookup>>,
    lane: EdgeOnly<Vec<Lane>>,
    waiting_drive: EdgeOnly<Delay>,
    /// Element `i` is the flag of the beat that left the raster `i + 1` clocks ago.
    past_valid: Vec<Reg<bool>>,
    past_first: Vec<Reg<bool>>,
    past_last: Vec<Reg<bool>>,
    past_new_row: Vec<Reg<bool>>,
    past_correct: Vec<Reg<bool>>,
    /// The beat before this one completed a whole frame.
    after_whole: Reg<bool>,
    frame_known: Reg<bool>,
    known: Wire<bool>,
    from_field_store: Const<bool>,
    channels: Const,
    index_shift: Const,
    ramp_tap: Const,
    curves_tap: Const,
    correct_tap: Const,
    output_tap: Const,
}

impl Crosstalk {
    /// Clocks from `pixels_in` to `pixels_out` in a corrector of the first order.
    pub const LATENCY: usize = TO_LANES + due::CORRECTED;

    pub(crate) fn new(plan: &CrosstalkPlan, map: &RegisterMap) -> Self {
        let format = plan.settings.format;
        let lanes = format.lanes();
        let field = plan.settings.store == Store::Field;
        // The element of a `past_` list that holds a beat's flag when this is due for it.
        let tap = |due: usize| Integrator::LATENCY + due - 1;
        let flags = |last_tap| vec![Reg::default().without_reset(); last_tap + 1];
        let curves_tap = tap(due::CURVES) - RowCurve::LATENCY;
        let [correct_tap, output_tap] =
            [due::CORRECT, due::CORRECTED].map(|due| tap(due + plan.added_latency()));
        let common = plan.common.as_ref();
        let frame_sums = |common| FrameSums::new(common, format, plan.drive_bits);
        let sums_delay = TO_LANES + due::COMMON - CommonDrop::LATENCY;
        let stored_sums = |_| Delay::new(sums_delay, format.channels, plan.common_bits());
        let table =
            |c| Lookup::new(map, &format.channel_name("crosstalk", c), format.pixels_per_clock);
        let column_delay = Integrator::LATENCY - LineStore::LATENCY;
        Self {
            tables: TableLoad::new(map),
            setting_bypass: Input::default(),
            setting: common.iter().flat_map(|common| common.settings()).collect(),
            pixels_in: Pixels::new(format, plan.drive_bits),
            pixels_in_totals: Lanes::new(lanes, Input::new(plan.total_bits).only_if(field)),
            pixels_in_sums: Lanes::new(
                format.channels,
                Input::new(plan.common_bits()).only_if(field),
            ),
            pixels_in_known: Input::default().only_if(field),
            pixels_out: Pixels::new(format, plan.settings.output_bits),
            raster: EdgeOnly::new(Raster::new(format)),
            counted_drive: Lanes::new(lanes, Reg::data(plan.drive_bits)),
            integrator: EdgeOnly::new(Integrator::new(plan)),
            previous_totals: EdgeOnly::new(Vec::from_iter(
                (!field).then(|| LineStore::new(format, plan.total_bits)),
            )),
            totals_column: EdgeOnly::new(Vec::from_iter(
                (!field).then(|| Delay::new(column_delay, 1, width_of(format.line_beats() - 1))),
            )),
            stored_totals: EdgeOnly::new(Vec::from_iter(
                field.then(|| Delay::new(TO_LANES, lanes, plan.total_bits)),
            )),
            previous_sums: EdgeOnly::new(Vec::from_iter(common.filter(|_| !field).map(frame_sums))),
            stored_sums: EdgeOnly::new(Vec::from_iter(common.filter(|_| field).map(stored_sums))),
            common: EdgeOnly::new(Vec::from_iter(common.map(|c| CommonDrop::new(c, format)))),
            line_guard: EdgeOnly::new(Vec::from_iter(plan.line_guard().map(CutGuard::new))),
            common_guard: EdgeOnly::new(Vec::from_iter(plan.common_guard().map(CutGuard::new))),
            ramp: EdgeOnly::new(plan.ramp.iter().map(RowCurve::new).collect()),
            ceiling: EdgeOnly::new(RowCurve::new(&plan.ceiling)),
            own_share: EdgeOnly::new(plan.own_share.iter().map(RowCurve::new).collect()),
            sensitivity: EdgeOnly::new((0..format.channels).map(table).collect()),
            lane: EdgeOnly::new((0..lanes).map(|_| Lane::new(plan)).collect()),
            waiting_drive: EdgeOnly::new(Delay::new(
                Integrator::LATENCY + due::DRIVE,
                lanes,
                plan.drive_bits,
            )),
            past_valid: vec![Reg::default(); output_tap + 1],
            past_first: flags(output_tap),
            past_last: flags(output_tap),
            past_new_row: vec![Reg::default(); curves_tap + 1],
            past_correct: flags(correct_tap),
            after_whole: Reg::default(),
            frame_known: Reg::default(),
            known: Wire::default(),
            from_field_store: Const::flag(field),
            channels: Const::new(format.channels),
            index_shift: Const::new(plan.drive_bits - plan.layout.index_bits),
            ramp_tap: Const::new(tap(0) - RowCurve::LATENCY),
            curves_tap: Const::new(curves_tap),
            correct_tap: Const::new(correct_tap),
            output_tap: Const::new(output_tap),
        }
    }
}

impl Logic for Crosstalk {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Corrects linear drive for the drop along each column's supply line.");
        self.raster.valid.next = self.pixels_in.valid.val();
        self.raster.first.next = self.pixels_in.first.val();
        self.raster.last.next = self.pixels_in.last.val();
        Wires::join(&mut self.pixels_in.codes, &mut self.counted_drive);
        Wires::join(&mut self.raster.at, &mut self.integrator.at);
        Wires::join(&mut self.counted_drive, &mut self.integrator.drive);
        Wires::join(&mut self.counted_drive, &mut self.waiting_drive.early);

        comment!("Whether the totals of this beat's frame are at hand.");
        self.known.next = self.frame_known.val();
        if self.from_field_store.val() {
            self.frame_known.next = self.pixels_in_known.val();
        } else {
            if self.raster.at.first.val() {
                self.known.next = self.after_whole.val();
            }
            if self.raster.at.valid.val() {
                self.frame_known.next = self.known.val();
                self.after_whole.next = self.raster.at.whole.val();
            }
        }

        self.past_valid[0].next = self.raster.at.valid.val();
        self.past_first[0].next = self.raster.at.first.val();
        self.past_last[0].next = self.raster.at.last.val();
        self.past_new_row[0].next = self.raster.at.valid.val() && self.raster.at.first_column.val();
        self.past_correct[0].next =
            self.known.val() && self.raster.at.intact.val() && !self.setting_bypass.val();
        for i in 1..self.past_valid.len() {
            self.past_valid[i].next = self.past_valid[i - 1].val();
            self.past_first[i].next = self.past_first[i - 1].val();
            self.past_last[i].next = self.past_last[i - 1].val();
        }
        for i in 1..self.past_new_row.len() {
            self.past_new_row[i].next = self.past_new_row[i - 1].val();
        }
        for i in 1..self.past_correct.len() {
            self.past_correct[i].next = self.past_correct[i - 1].val();
        }

        for s in 0..self.previous_totals.len() {
            self.totals_column[s].early[0].next = self.raster.at.column.val();
            self.previous_totals[s].column.next = self.totals_column[s].late[0].val();
            self.previous_totals[s].clear.next = false;
            self.previous_totals[s].replace.next =
                self.integrator.done_at.valid.val() && self.integrator.done_at.last_row.val();
            Wires::join(&mut self.integrator.total, &mut self.previous_totals[s].replacement);
        }
        for s in 0..self.stored_totals.len() {
            Wires::join(&mut self.pixels_in_totals, &mut self.stored_totals[s].early);
        }
        for s in 0..self.previous_sums.len() {
            Wires::join(&mut self.raster.at, &mut self.previous_sums[s].at);
            Wires::join(&mut self.counted_drive, &mut self.previous_sums[s].drive);
            Wires::join(&mut self.previous_sums[s].sums, &mut self.common[s].sums);
        }
        for s in 0..self.stored_sums.len() {
            Wires::join(&mut self.pixels_in_sums, &mut self.stored_sums[s].early);
            Wires::join(&mut self.stored_sums[s].late, &mut self.common[s].sums);
        }
        for s in 0..self.common.len() {
            for c in 0..self.sensitivity.len() {
                self.common[s].share[c].next = self.setting[("common_share", c)].val();
                self.common[s].gain[c].next = self.setting[("common_gain", c)].val();
            }
        }
        for g in 0..self.line_guard.len() {
            Wires::join(&mut self.integrator.weighing_at, &mut self.line_guard[g].at);
            Wires::join(&mut self.integrator.running_sum, &mut self.line_guard[g].running_sum);
        }
        for g in 0..self.common_guard.len() {
            Wires::join(&mut self.integrator.weighing_at, &mut self.common_guard[g].at);
            Wires::join(&mut self.integrator.running_sum, &mut self.common_guard[g].running_sum);
        }
        for r in 0..self.ramp.len() {
            self.ramp[r].new_row.next = self.past_new_row[self.ramp_tap.index()].val();
            self.ramp[r].first_row.next = self.past_first[self.ramp_tap.index()].val();
        }
        self.ceiling.new_row.next = self.past_new_row[self.curves_tap.index()].val();
        self.ceiling.first_row.next = self.past_first[self.curves_tap.index()].val();
        for r in 0..self.own_share.len() {
            self.own_share[r].new_row.next = self.past_new_row[self.curves_tap.index()].val();
            self.own_share[r].first_row.next = self.past_first[self.curves_tap.index()].val();
        }
        for c in 0..self.sensitivity.len() {
            Wires::join(&mut self.tables, &mut self.sensitivity[c].tables);
        }

        for i in 0..self.lane.len() {
            for s in 0..self.previous_totals.len() {
                self.lane[i].total.next = self.previous_totals[s].stored[i].val();
            }
            for s in 0..self.stored_totals.len() {
                self.lane[i].total.next = self.stored_totals[s].late[i].val();
            }
            for r in 0..self.ramp.len() {
                self.lane[i].ramp.next = self.ramp[r].value.val();
            }
            for r in 0..self.own_share.len() {
                self.lane[i].own_share.next = self.own_share[r].value.val();
            }
            for s in 0..self.common.len() {
                self.lane[i].common.next = self.common[s].drop[i % self.channels.index()].val();
            }
            for g in 0..self.line_guard.len() {
                self.lane[i].line_stale.next =
                    self.line_guard[g].darker[i % self.channels.index()].val();
            }
            for g in 0..self.common_guard.len() {
                self.lane[i].common_stale.next = self.common_guard[g].any_darker.val();
            }
            self.lane[i].moment.next = self.integrator.moment[i].val();
            self.lane[i].ceiling.next = self.ceiling.value.val();
            self.lane[i].drive.next = self.waiting_drive.late[i].val();
            self.sensitivity[i % self.channels.index()].index[i / self.channels.index()].next =
                self.waiting_drive.late[i].val() >> self.index_shift.val();
            self.lane[i].entry.next =
                self.sensitivity[i % self.channels.index()].value[i / self.channels.index()].val();
            self.lane[i].correct.next = self.past_correct[self.correct_tap.index()].val();
            self.pixels_out.codes[i].next = self.lane[i].corrected.val();
        }
        self.pixels_out.valid.next = self.past_valid[self.output_tap.index()].val();
        self.pixels_out.first.next = self.past_first[self.output_tap.index()].val();
        self.pixels_out.last.next = self.past_last[self.output_tap.index()].val();
    }
}
