//! The two ends of parallel video.

use crate::Result;
use crate::cores::inputs::parallel::ParallelInput;
use crate::cores::video::{Packet, VideoFormat};
use crate::engine::{Bench, Pin};
use crate::hdl::AsBlock;

/// Clocks between two lines.
pub(super) const BLANKING: usize = 8;
/// Lines between two frames: the front porch, the sync, and a back porch that repeats at need.
pub(super) const BLANK_LINES: usize = 3;

/// Scans frames out with a short blanking. Unlike a real source, it starts one only when the
/// controller is ready, so that a simulation loses none.
pub(super) struct Scanner {
    input: ParallelInput,
    /// DE, HSYNC, VSYNC.
    syncs: [Pin; 3],
    data: Pin,
    ready: Pin,
    column: usize,
    line: usize,
    /// A frame has gone out, and its blanking is under way.
    is_ending: bool,
}

impl Scanner {
    pub(super) fn new<B: AsBlock + ?Sized>(bench: &Bench<B>, input: ParallelInput) -> Result<Self> {
        let pin = |signal| bench.pin(&format!("vid_in_{signal}"));
        let (syncs, data, ready) =
            ([pin("de")?, pin("hsync")?, pin("vsync")?], pin("data")?, pin("ready")?);
        Ok(Self { input, syncs, data, ready, column: 0, line: 0, is_ending: false })
    }

    /// Sets the pins for a clock. Returns whether they hold a beat of `packet`, and whether that has
    /// now passed, with its blanking.
    pub(super) fn drive<B: AsBlock + ?Sized>(
        &mut self,
        bench: &mut Bench<B>,
        packet: Option<&Packet>,
    ) -> (bool, bool) {
        let ParallelInput { format, crop_left, crop_top, .. } = self.input;
        let (left, top) = (BLANKING + crop_left / format.pixels_per_clock, BLANK_LINES + crop_top);
        let levels = [
            self.line >= BLANK_LINES && self.column >= BLANKING,
            (2..4).contains(&self.column),
            self.line == 1,
        ];
        self.syncs.iter().zip(levels).for_each(|(pin, level)| bench.set(*pin, level));
        let place = self.line.checked_sub(top).zip(self.column.checked_sub(left));
        let beat = packet
            .zip(place)
            .map(|(packet, (row, column))| packet.beat(row * format.line_beats() + column));
        for lane in 0..format.lanes() {
            let code = beat.map_or(0, |beat| beat[format.wire_lane(lane)]);
            bench.lanes_mut(self.data)[format.pin_lane(lane)] = code.into();
        }

        let mut has_passed = false;
        self.column = (self.column + 1) % (left + format.line_beats());
        if self.column == 0 {
            let rows = packet.map_or(0, |packet| packet.marks.len() / format.line_beats());
            self.line += 1;
            if self.line == BLANK_LINES {
                has_passed = std::mem::take(&mut self.is_ending);
                self.line -= usize::from(has_passed || rows == 0 || !bench.is_high(self.ready));
            } else if self.line > BLANK_LINES && self.line >= top + rows {
                (self.line, self.is_ending) = (0, true);
            }
        }
        (beat.is_some(), has_passed)
    }
}

/// Reads the beats of a parallel output, as a stream would carry them.
pub(super) struct Reader {
    format: VideoFormat,
    de: Pin,
    vsync: Pin,
    data: Pin,
    underflow: Option<Pin>,
    /// The level of VSYNC at the last beat, unless it has changed since.
    steady_vsync: Option<i64>,
    column: usize,
}

impl Reader {
    pub(super) fn new<B: AsBlock + ?Sized>(bench: &Bench<B>, format: VideoFormat) -> Result<Self> {
        let pin = |signal| bench.pin(&format!("vid_out_{signal}"));
        let (de, vsync, data, underflow) =
            (pin("de")?, pin("vsync")?, pin("data")?, pin("underflow").ok());
        Ok(Self { format, de, vsync, data, underflow, steady_vsync: None, column: 0 })
    }

    /// The beat of the last clock, with its `tuser` and `tlast`. The black of an underflow is none.
    pub(super) fn beat<B: AsBlock + ?Sized>(
        &mut self,
        bench: &Bench<B>,
    ) -> Option<(Vec<i64>, (bool, bool))> {
        let (format, vsync) = (self.format, bench.get(self.vsync));
        self.steady_vsync.take_if(|level| *level != vsync);
        if !bench.is_high(self.de) || self.underflow.is_some_and(|pin| bench.is_high(pin)) {
            self.column = 0;
            return None;
        }
        let mut values = vec![0; format.lanes()];
        for lane in 0..format.lanes() {
            values[format.wire_lane(lane)] = bench.lanes(self.data)[format.pin_lane(lane)];
        }
        self.column += 1;
        Some((
            values,
            (self.steady_vsync.replace(vsync).is_none(), self.column == format.line_beats()),
        ))
    }
}
