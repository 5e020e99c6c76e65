//! The registers that every controller has, in the customary layout of a video core.

use super::{Access, Bus, Domain, Field, RegisterMap};
use crate::cores::video::VideoFormat;

pub(crate) const CONTROL: u32 = 0x00;
pub(crate) const STATUS: u32 = 0x04;
pub(crate) const ERROR: u32 = 0x08;
pub(crate) const INTERRUPT_ENABLE: u32 = 0x0C;
pub(crate) const VERSION: u32 = 0x10;
pub(crate) const SIGNATURE: u32 = 0x14;
pub(crate) const TABLE_KEY: u32 = 0x18;
pub(crate) const TABLE_COMMIT: u32 = 0x1C;
pub(crate) const SIZE: u32 = 0x20;

/// Bit numbers in `control`.
pub(crate) const ENABLE: u32 = 0;
pub(crate) const HOLD: u32 = 1;
pub(crate) const BYPASS: u32 = 4;
/// Bit number in `status`.
pub(crate) const UPDATE_PENDING: u32 = 8;

/// Bit numbers in `interrupt_enable`.
const FRAME_INTERRUPT: u32 = 0;
const ERROR_INTERRUPT: u32 = 1;
const UPDATE_INTERRUPT: u32 = 2;
pub(super) const OTHER_INTERRUPT: u32 = 3;

/// The version of this layout: major in the high half, minor in the low.
const LAYOUT_VERSION: i64 = 0x0001_0000;

/// The low bits of `error` that the video input sets.
pub(super) const FRAMING_ERRORS: u32 = 4;

impl RegisterMap {
    /// The standard registers for a panel of this `kind` that takes `format`.
    pub(crate) fn new(kind: &str, format: VideoFormat, bus: Bus, preload: bool) -> Self {
        let formats = format!("{kind} {}x{}x{};", format.columns, format.rows, format.channels);
        let mut map = Self {
            bus,
            preload,
            registers: Vec::new(),
            tables: Vec::new(),
            formats,
            serial: None,
            has_bypass_pin: false,
        };
        let immediate = Field::immediate;
        let constant =
            |name, width, value, about| Field::new(name, Access::Constant, width, value, about);
        let event = |name, source, about| Field::new(name, Access::Event(source), 1, 0, about);
        let error = |name, about| event(name, ERROR_INTERRUPT, about);

        let control = [
            immediate(
                "enable",
                1,
                preload.into(),
                "While 0, no new frame is taken and a driven panel goes dark; an LCD gets 0 V.",
            )
            .at(ENABLE),
            immediate(
                "hold",
                1,
                0,
                "While 1, settings and tables wait, so that several change together.",
            )
            .at(HOLD),
            Field::setting(
                "bypass",
                1,
                0,
                Domain::Input,
                "Pixels pass uncorrected, with the same latency.",
            )
            .at(BYPASS),
        ];
        map.register(CONTROL, "control", control);
        let status = [
            event("frame_started", FRAME_INTERRUPT, "The first pixel of a frame was taken."),
            event("updated", UPDATE_INTERRUPT, "Everything written has taken effect.").at(1),
            Field::status("update_pending", 1, "Settings or tables wait for a frame start.")
                .at(UPDATE_PENDING),
        ];
        map.register(STATUS, "status", status);
        let errors = [
            error("early_end_of_line", "A line was short. It was passed on as it came."),
            error("late_end_of_line", "A line was long. The excess was dropped.").at(1),
            error("early_start_of_frame", "A frame was short. It was passed on as it came.").at(2),
            error("late_start_of_frame", "Pixels came outside a frame and were dropped.").at(3),
            error("table_refused", "A table was written or committed without the right key.").at(4),
        ];
        map.register(ERROR, "error", errors);
        let sources =
            "Raises irq for: bit 0 frame_started, 1 any error, 2 updated, 3 a core's events.";
        map.word(INTERRUPT_ENABLE, immediate("interrupt_enable", 4, 0, sources));
        let version = "Of the register layout: major in the high half, minor in the low.";
        map.word(VERSION, constant("version", 32, LAYOUT_VERSION, version));
        let signature = "A checksum of the panel's size and the formats of its tables.";
        map.word(SIGNATURE, constant("signature", 32, 0, signature));
        let key = "Tables can be written only while this equals the signature.";
        map.word(TABLE_KEY, immediate("table_key", 32, 0, key));
        let commit = "Makes the small tables, as written, take effect at the next frame start.";
        map.word(TABLE_COMMIT, Field::command("table_commit", commit));
        let size = [
            constant("columns", 16, format.columns as i64, "Pixels in a line."),
            constant("rows", 16, format.rows as i64, "Lines in a frame.").at(16),
        ];
        map.register(SIZE, "size", size);
        map
    }
}
