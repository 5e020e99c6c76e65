//! From video to frames of slots, a row to each.

use crate::cores::outputs::passive::pwm::{SlotFormat, Slots};
use crate::cores::part::Site;
use crate::cores::video::{Mirror, MirrorPort, Pixels, Raster};
use crate::hdl::prelude::*;

/// Writes each row of the video as a slot, and holds the next frame back at the video input until
/// there is a bank for it. A frame with a short line, or with too few, is never `done`.
///
/// ```text
/// video input ──────► stages ───────► drive ─► slots
///   ▲ may_start ◄──────────────────────────── open
/// ```
#[derive(LogicBlock)]
pub(crate) struct RowSlots {
    /// These three belong to the gate's signals of the same names.
    pub(crate) admit: Input<bool>,
    pub(crate) between_frames: Input<bool>,
    pub(crate) drained: Output<bool>,
    /// A frame may be admitted. Registered.
    pub(crate) may_start: Output<bool>,
    /// The flips for frames to come, and those of the frame on its way. Absent if there are none.
    pub(crate) wanted: MirrorPort<In>,
    pub(crate) mirror: MirrorPort<Out>,
    pub(crate) drive: Pixels<In>,
    /// A clock after `drive`.
    pub(crate) slots: Slots<Out, In>,
    raster: Raster,
    held: Vec<Reg>,
    /// Clocks until the last beat admitted has had its effect on `open`.
    in_flight: Reg,
    last_column: Const,
    flight_clocks: Const,
    rows: Const,
    one_row: Const,
}

impl RowSlots {
    /// With a `mirror`, which is how it resets, frames are flipped as they are written.
    pub(crate) fn new(site: &Site, format: &SlotFormat, mirror: Option<Mirror>) -> Self {
        let (video, flight_clocks) = (site.format, site.lead + Raster::LATENCY + 1);
        let MirrorPort::<Out> { horizontal, vertical, rows } = MirrorPort::new(mirror, format.rows);
        Self {
            admit: Input::default(),
            between_frames: Input::default(),
            may_start: Output::flag(),
            wanted: MirrorPort::new(mirror, format.rows),
            mirror: MirrorPort {
                horizontal: horizontal.registered(),
                vertical: vertical.registered(),
                rows: rows.registered(),
            },
            drained: Output::flag(),
            drive: Pixels::new(video, format.drive_bits()),
            slots: Slots::new(format),
            raster: Raster::new(video),
            held: vec![Reg::data(format.drive_bits()); format.channels],
            in_flight: Reg::up_to(flight_clocks),
            last_column: Const::new(format.columns - 1),
            flight_clocks: Const::new(flight_clocks),
            rows: Const::new(format.rows),
            one_row: Const::new(1 << format.spread_fraction_bits()),
        }
    }
}

impl Logic for RowSlots {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Writes each row as a slot, and admits a frame only when a bank is free.");
        if self.admit.val() {
            self.in_flight.next = self.flight_clocks.val();
        } else if self.in_flight.val().any() {
            self.in_flight.next = self.in_flight.val() - 1;
        }
        self.drained.next = !self.admit.val() && !self.in_flight.val().any();
        self.may_start.next =
            !self.admit.val() && !self.in_flight.val().any() && self.slots.open.val();
        if self.between_frames.val() && !self.admit.val() && !self.in_flight.val().any() {
            Wires::join(&mut self.wanted, &mut self.mirror);
        }

        self.raster.valid.next = self.drive.valid.val();
        self.raster.first.next = self.drive.first.val();
        self.raster.last.next = self.drive.last.val();
        for c in 0..self.held.len() {
            self.held[c].next = self.drive.codes[c].val();
            self.slots.drives[c].next = self.held[c].val();
        }
        self.slots.valid.next = self.raster.at.valid.val();
        self.slots.slot.next = self.raster.at.row.val();
        if self.mirror.vertical.val() && self.raster.at.row.val() < self.mirror.rows.val() {
            self.slots.slot.next = self.mirror.rows.val() - 1 - self.raster.at.row.val();
        }
        self.slots.reversed.next = self.mirror.horizontal.val();
        self.slots.column.next = self.raster.at.column.val();
        if self.mirror.horizontal.val() {
            self.slots.column.next = self.last_column.val() - self.raster.at.column.val();
        }
        self.slots.spread.next = self.one_row.val();
        self.slots.level_valid.next = false;
        self.slots.level_slot.next = 0;
        self.slots.level_row.next = 0;
        self.slots.level.next = 0;
        self.slots.done.next = self.raster.at.valid.val() && self.raster.at.whole.val();
        self.slots.count.next = self.rows.val();
        self.slots.multi_line.next = false;
    }
}
