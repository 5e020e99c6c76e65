//! The order of the work, the price of a slot, and the registers.

use crate::cores::control::{Field, RegisterMap};
use crate::cores::outputs::passive::handover::COUNT_BITS;
use crate::cores::outputs::passive::pwm::SlotFormat;
use crate::cores::outputs::passive::scan::PlanFormat;
use crate::hdl::width_of;

/// The most rows in a slot. The picture is worked through in *blocks* of this many.
pub(super) const GROUP_ROWS: usize = 4;

/// Something that is done to some neighbouring rows.
#[derive(Debug, Clone, Copy)]
pub(super) struct Step {
    /// The row after the last, counted from the block's first.
    pub(super) end: usize,
    pub(super) rows: usize,
}

/// The steps of a block, after its rows have been fetched. The block's last row waits for the next
/// block, with whose first it forms a pair. A step that reaches beyond the panel is left out.
pub(super) const STEPS: [Step; 9] = [
    Step { end: 4, rows: 4 },
    Step { end: 2, rows: 2 },
    Step { end: 4, rows: 2 },
    Step { end: 1, rows: 2 },
    Step { end: 3, rows: 2 },
    Step { end: 0, rows: 1 },
    Step { end: 1, rows: 1 },
    Step { end: 2, rows: 1 },
    Step { end: 3, rows: 1 },
];

/// The frames that are made of frames of `line_scan`: a slot for each row, pair and four.
pub(crate) fn slot_format(line_scan: SlotFormat) -> SlotFormat {
    let rows = line_scan.rows;
    let subframes = rows + (rows - 1) + rows / GROUP_ROWS;
    SlotFormat { subframes, level_bits: 1, group_rows: GROUP_ROWS, ..line_scan }
}

/// How often every channel's current for white can double within its limit, up to twice.
pub(crate) fn room(contrast: &[i64], limits: &[i64]) -> u32 {
    let fits =
        |times: &u32| contrast.iter().zip(limits).all(|(white, &most)| white << times <= most);
    (1..=GROUP_ROWS.ilog2()).filter(fits).count() as u32
}

/// The ticks that sharing must save: the new slot's blanking, and the most that making its length
/// odd can add.
pub(super) fn penalty_ticks(format: &PlanFormat) -> i64 {
    format.extra_slot_ticks + 2
}

/// Adds the core's registers to a controller's.
pub(crate) fn declare(slots: &SlotFormat, map: &mut RegisterMap) {
    let status = [
        Field::status("mla_line_scan", 1, "The picture on show is shown by line scan"),
        Field::status("mla_pictures_shown", COUNT_BITS, "Pictures shown, modulo 256").at(8),
    ];
    map.register(0x600, "mla_status", status);
    let about = "Slots that light several rows, in the picture that was split last";
    map.word(0x610, Field::status("mla_shared_slots", width_of(slots.subframes), about));
}
