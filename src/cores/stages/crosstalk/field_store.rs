//! Holds a frame back until its columns' totals are known.

use super::CrosstalkPlan;
use super::integrator::Integrator;
use super::sums::WaitingSums;
use crate::cores::video::{Pixels, Position, Raster};
use crate::hdl::prelude::*;

/// Clocks from the input to the write, and from there to the earliest read.
const TO_RELEASE: usize = Raster::LATENCY + Integrator::LATENCY + 2;

/// A ring of one frame and a few beats. The next frame is written just behind the read of this
/// one, so one store keeps up with a beat on every clock.
///
/// ```text
/// drive ─┬─► ring ─────────────────────────► delayed
///        └─► integrator ─► banks of totals ─► totals
/// ```
///
/// A frame is released at the end of its last line, or when it is aborted. Only a whole frame has
/// totals.
#[derive(LogicBlock)]
pub(crate) struct FieldStore {
    /// A beat enters the controller on this edge. Raise it only while `allow` is high.
    pub(crate) admit: Input<bool>,
    /// The ring can take one more beat. Registered.
    pub(crate) allow: Output<bool>,
    /// Every beat that entered has left. Registered.
    pub(crate) drained: Output<bool>,
    pub(crate) pixels_in: Pixels<In>,
    /// A clock after one without `admit`: the frame was cut short.
    pub(crate) aborted: Input<bool>,
    /// A beat may leave. Drive it from a register.
    pub(crate) gate_allow: Input<bool>,
    /// A beat leaves on this edge, and is on `pixels_out` [`FieldStore::LATENCY`] clocks later.
    pub(crate) gate_admit: Output<bool>,
    /// All registered.
    pub(crate) pixels_out: Pixels<Out>,
    pub(crate) pixels_out_totals: Lanes<Output>,
    pub(crate) pixels_out_sums: Lanes<Output>,
    pub(crate) pixels_out_known: Output<bool>,
    credit: Credit,
    write_raster: Raster,
    counted_drive: Lanes<Reg>,
    integrator: Integrator,
    writing_drive: Delay,
    writing_abort: Delay,
    at: Position<Combinational>,
    ring: Ram,
    /// Beside each beat in the ring: whether it is the first of a frame, and the last of a line.
    marks: Ram,
    /// Beside the first beat of a frame: whether the frame is whole.
    verdicts: Ram,
    banks: Ram,
    sums: Vec<WaitingSums>,
    write_place: Reg,
    frame_place: Reg,
    ended: Reg<bool>,
    released: Reg,
    read_place: Reg,
    write_bank: Reg,
    read_bank: Reg,
    fetched: Reg<bool>,
    beat: Pixels<Clocked>,
    beat_verdict: Reg<bool>,
    read_raster: Raster,
    counted: Lanes<Reg>,
    counted_known: Reg<bool>,
    matched: Pixels<Clocked>,
    matched_known: Reg<bool>,
    last_place: Const,
    line_beats: Const,
    last_bank: Const,
}

impl FieldStore {
    pub(crate) const LATENCY: usize = 5;

    /// `upstream` is the clocks from `admit` to `pixels_in`.
    pub(crate) fn new(plan: &CrosstalkPlan, upstream: usize) -> Self {
        let format = plan.settings.format;
        let (lanes, bits) = (format.lanes(), plan.drive_bits);
        let capacity = format.frame_beats() + upstream + TO_RELEASE + Credit::MARGIN;
        // One for the frame being written, which has a beat in the ring for every row by the time
        // it writes totals, and one for each whole frame of which any beat can be there with it.
        let banks = 1 + (capacity - format.rows).div_ceil(format.frame_beats());
        let last_bank = (banks - 1) * format.line_beats();
        let delay = Integrator::LATENCY;
        let sums = plan.common.iter().map(|common| WaitingSums::new(common, format, bits, banks));
        Self {
            admit: Input::default(),
            allow: Output::default(),
            drained: Output::default(),
            pixels_in: Pixels::new(format, bits),
            aborted: Input::default(),
            gate_allow: Input::default(),
            gate_admit: Output::default(),
            pixels_out: Pixels::registered(format, bits),
            pixels_out_totals: Lanes::new(lanes, Output::data(plan.total_bits)),
            pixels_out_sums: Lanes::new(format.channels, Output::new(plan.common_bits())),
            pixels_out_known: Output::flag(),
            credit: Credit::new(capacity),
            write_raster: Raster::new(format),
            counted_drive: Lanes::new(lanes, Reg::data(bits)),
            integrator: Integrator::new(plan),
            writing_drive: Delay::new(delay, lanes, bits),
            writing_abort: Delay::with_reset(upstream - 1 + Raster::LATENCY + delay, 1, 1),
            at: Position::new(format),
            ring: Ram::new(capacity + 1, lanes, bits),
            marks: Ram::new(capacity + 1, 2, 1),
            verdicts: Ram::new(capacity + 1, 1, 1),
            banks: Ram::new(banks * format.line_beats(), lanes, plan.total_bits),
            sums: sums.collect(),
            write_place: Reg::up_to(capacity),
            frame_place: Reg::up_to(capacity),
            ended: Reg::default(),
            released: Reg::up_to(capacity),
            read_place: Reg::up_to(capacity),
            write_bank: Reg::up_to(last_bank),
            read_bank: Reg::up_to(last_bank),
            fetched: Reg::default(),
            beat: Pixels::stage(format, bits),
            beat_verdict: Reg::default().without_reset(),
            read_raster: Raster::new(format),
            counted: Lanes::new(lanes, Reg::data(bits)),
            counted_known: Reg::default(),
            matched: Pixels::stage(format, bits),
            matched_known: Reg::default(),
            last_place: Const::new(capacity),
            line_beats: Const::new(format.line_beats()),
            last_bank: Const::new(last_bank),
        }
    }
}

impl Logic for FieldStore {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Holds a frame back until the totals of its columns are known.");
        self.write_raster.valid.next = self.pixels_in.valid.val();
        self.write_raster.first.next = self.pixels_in.first.val();
        self.write_raster.last.next = self.pixels_in.last.val();
        Wires::join(&mut self.pixels_in.codes, &mut self.counted_drive);
        Wires::join(&mut self.write_raster.at, &mut self.integrator.at);
        Wires::join(&mut self.counted_drive, &mut self.integrator.drive);
        Wires::join(&mut self.counted_drive, &mut self.writing_drive.early);
        self.writing_abort.early[0].next = self.aborted.val().into();
        Wires::join(&mut self.integrator.done_at, &mut self.at);

        self.ring.write.next = self.at.valid.val();
        self.ring.write_address.next = self.write_place.val();
        Wires::join(&mut self.writing_drive.late, &mut self.ring.write_data);
        self.marks.write.next = self.at.valid.val();
        self.marks.write_address.next = self.write_place.val();
        self.marks.write_data[0].next = self.at.first.val().into();
        self.marks.write_data[1].next = self.at.last.val().into();
        self.verdicts.write.next =
            self.at.valid.val() && (self.at.first.val() || self.at.whole.val());
        self.verdicts.write_address.next = self.frame_place.val();
        if self.at.first.val() {
            self.verdicts.write_address.next = self.write_place.val();
        }
        self.verdicts.write_data[0].next = self.at.whole.val().into();
        self.banks.write.next = self.at.valid.val() && self.at.last_row.val();
        self.banks.write_address.next = self.write_bank.val() + self.at.column.val();
        Wires::join(&mut self.integrator.total, &mut self.banks.write_data);
        if self.at.valid.val() {
            self.write_place.next = self.write_place.val() + 1;
            if self.write_place.val() == self.last_place.val() {
                self.write_place.next = 0;
            }
            if self.at.first.val() {
                self.frame_place.next = self.write_place.val();
            }
            if self.at.whole.val() {
                self.write_bank.next = self.write_bank.val() + self.line_beats.val();
                if self.write_bank.val() == self.last_bank.val() {
                    self.write_bank.next = 0;
                }
            }
        }
        self.ended.next = self.writing_abort.late[0].val().any()
            || (self.at.valid.val() && self.at.last.val() && self.at.last_row.val());
        if self.ended.val() {
            self.released.next = self.write_place.val();
        }

        self.gate_admit.next =
            self.gate_allow.val() && self.read_place.val() != self.released.val();
        if self.gate_admit.val() {
            self.read_place.next = self.read_place.val() + 1;
            if self.read_place.val() == self.last_place.val() {
                self.read_place.next = 0;
            }
        }
        self.credit.spend.next = self.admit.val();
        self.credit.refund.next = self.gate_admit.val();
        self.allow.next = self.credit.room.val();
        self.drained.next = self.credit.idle.val();
        self.ring.read.next = true;
        self.ring.read_address.next = self.read_place.val();
        self.marks.read.next = true;
        self.marks.read_address.next = self.read_place.val();
        self.verdicts.read.next = true;
        self.verdicts.read_address.next = self.read_place.val();
        self.fetched.next = self.gate_admit.val();

        self.beat.valid.next = self.fetched.val();
        self.beat.first.next = self.fetched.val() && self.marks.read_data[0].val().any();
        self.beat.last.next = self.fetched.val() && self.marks.read_data[1].val().any();
        Wires::join(&mut self.ring.read_data, &mut self.beat.codes);
        self.beat_verdict.next = self.verdicts.read_data[0].val().any();

        self.read_raster.valid.next = self.beat.valid.val();
        self.read_raster.first.next = self.beat.first.val();
        self.read_raster.last.next = self.beat.last.val();
        Wires::join(&mut self.beat.codes, &mut self.counted);
        if self.beat.first.val() {
            self.counted_known.next = self.beat_verdict.val();
        }

        self.banks.read.next = true;
        self.banks.read_address.next = self.read_bank.val() + self.read_raster.at.column.val();
        if self.read_raster.at.valid.val() && self.read_raster.at.whole.val() {
            self.read_bank.next = self.read_bank.val() + self.line_beats.val();
            if self.read_bank.val() == self.last_bank.val() {
                self.read_bank.next = 0;
            }
        }
        self.matched.valid.next = self.read_raster.at.valid.val();
        self.matched.first.next = self.read_raster.at.first.val();
        self.matched.last.next = self.read_raster.at.last.val();
        Wires::join(&mut self.counted, &mut self.matched.codes);
        self.matched_known.next = self.counted_known.val();

        Wires::join(&mut self.matched, &mut self.pixels_out);
        Wires::join(&mut self.banks.read_data, &mut self.pixels_out_totals);
        self.pixels_out_known.next = self.matched_known.val();
        for s in 0..self.sums.len() {
            Wires::join(&mut self.write_raster.at, &mut self.sums[s].at);
            Wires::join(&mut self.counted_drive, &mut self.sums[s].drive);
            self.sums[s].entered.next = self.at.valid.val() && self.at.whole.val();
            self.sums[s].left.next =
                self.read_raster.at.valid.val() && self.read_raster.at.whole.val();
            Wires::join(&mut self.sums[s].sums, &mut self.pixels_out_sums);
        }
    }
}
