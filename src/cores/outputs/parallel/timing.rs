//! The timings of video modes.

/// What lies between two lines, in pixels, or between two frames, in lines.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Blanking {
    pub(crate) front_porch: usize,
    /// At least 1.
    pub(crate) sync: usize,
    pub(crate) back_porch: usize,
    /// Whether the sync pulse is high.
    pub(crate) positive: bool,
}

impl Blanking {
    const fn new([front_porch, sync, back_porch]: [usize; 3], positive: bool) -> Self {
        Self { front_porch, sync, back_porch, positive }
    }

    pub(crate) fn length(&self) -> usize {
        self.front_porch + self.sync + self.back_porch
    }
}

/// A video mode.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Timing {
    pub(crate) columns: usize,
    pub(crate) rows: usize,
    pub(crate) horizontal: Blanking,
    pub(crate) vertical: Blanking,
    /// The rate of the pixels.
    pub(crate) mhz: f64,
}

/// Video codes 1, 4 and 16 of CTA-861, all at about 60 Hz.
pub(crate) const NAMED_TIMINGS: [(&str, Timing); 3] = [
    ("640x480", Timing::standard([640, 480], [16, 96, 48], [10, 2, 33], false, 25.175)),
    ("720p", Timing::standard([1280, 720], [110, 40, 220], [5, 5, 20], true, 74.25)),
    ("1080p", Timing::standard([1920, 1080], [88, 44, 148], [4, 5, 36], true, 148.5)),
];

impl Timing {
    const fn standard(
        [columns, rows]: [usize; 2],
        horizontal: [usize; 3],
        vertical: [usize; 3],
        positive: bool,
        mhz: f64,
    ) -> Self {
        let (horizontal, vertical) =
            (Blanking::new(horizontal, positive), Blanking::new(vertical, positive));
        Self { columns, rows, horizontal, vertical, mhz }
    }

    /// VESA's coordinated video timing with reduced blanking, version 1. The length of VSYNC tells
    /// the shape of the picture, the vertical blanking lasts at least 460 µs, and the clock is a
    /// multiple of 0.25 MHz.
    pub(crate) fn reduced_blanking(columns: usize, rows: usize, hz: f64) -> Self {
        const BLANKING_US: f64 = 460.0;
        const LEAST_BACK_PORCH: usize = 7;
        let shapes = [(4, 3, 4), (16, 9, 5), (16, 10, 6), (5, 4, 7), (15, 9, 7)];
        let shape = shapes.iter().find(|(wide, high, _)| rows * wide / high == columns);
        let sync = shape.map_or(10, |shape| shape.2);
        let line_us = (1e6 / hz - BLANKING_US) / rows as f64;
        let lines = ((BLANKING_US / line_us) as usize + 1).max(3 + sync + LEAST_BACK_PORCH);
        let timing = Self {
            columns,
            rows,
            horizontal: Blanking::new([48, 32, 80], true),
            vertical: Blanking::new([3, sync, lines - 3 - sync], false),
            mhz: 0.0,
        };
        // The standard counts whole cells of 8 pixels.
        let steps = (Self { columns: columns / 8 * 8, ..timing }.frame_pixels() as f64 * hz
            / 0.25e6)
            .floor();
        Self { mhz: 0.25 * steps.max(1.0), ..timing }
    }

    /// Pixel times in a frame, with its blanking.
    pub(crate) fn frame_pixels(&self) -> usize {
        (self.columns + self.horizontal.length()) * (self.rows + self.vertical.length())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tool;

    /// Holds `timing` to what edid-decode prints for these arguments.
    fn check(timing: Timing, arguments: [&str; 2]) {
        let mut program = tool::find(&["edid-decode"], "apt-get install edid-decode").unwrap();
        let printed = tool::run(program.args(arguments)).unwrap();
        let printed = Vec::from_iter(printed.split_whitespace()).join(" ");
        let axis = |name, Blanking { front_porch, sync, back_porch, positive }| {
            let polarity = if positive { 'P' } else { 'N' };
            format!(
                "{name}front {front_porch} {name}sync {sync} {name}back {back_porch} \
                 {name}pol {polarity}"
            )
        };
        for wanted in [
            format!(" {}x{} ", timing.columns, timing.rows),
            format!(" {:.6} MHz", timing.mhz),
            axis('H', timing.horizontal),
            axis('V', timing.vertical),
        ] {
            assert!(printed.contains(&wanted), "`{wanted}` is not in: {printed}");
        }
    }

    #[test]
    #[ignore = "needs edid-decode"]
    fn the_timings_are_those_of_edid_decode() {
        for ((_, timing), code) in NAMED_TIMINGS.into_iter().zip(["1", "4", "16"]) {
            check(timing, ["--vic", code]);
        }
        let wide =
            [(1280, 720), (1280, 768), (1366, 768), (1920, 1080), (1920, 1200), (3840, 2160)];
        let other = [(16, 8), (320, 240), (640, 480), (800, 480), (1024, 600), (1280, 1024)];
        for (columns, rows) in wide.into_iter().chain(other).chain([(480, 272), (1080, 1920)]) {
            for hz in [30, 50, 60, 120] {
                let mode = format!("w={columns},h={rows},fps={hz},rb=1");
                let timing = Timing::reduced_blanking(columns, rows, hz.into());
                if timing.frame_pixels() as u32 * hz >= 250_000 {
                    check(timing, ["--cvt", &mode]);
                }
            }
        }
    }
}
