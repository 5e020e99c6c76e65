//! From linear drive to the codes of a driver chip, whose light is a curve of its code.
//!
//! The table is spaced like a floating-point number. The darkest drives have an entry each. Above
//! them every doubling of the drive has the same number of entries, with straight lines between.

mod circuit;

use crate::Frame;
use crate::cores::control::{Domain, RegisterMap, Table};
use crate::cores::part::{History, Part, Site, Stage};
use crate::cores::stages::gamma::GammaPlan;
use crate::cores::video::VideoFormat;
use crate::hdl::{AsBlock, mask};

/// No controller has both this stage and the LCD's tables.
const FIRST_PAGE: usize = 8;
/// Of the drive between the stages. White is half of its range, which leaves room for gains of 2.
pub(crate) const DRIVE_BITS: u32 = 16;
pub(crate) const WHITE_DRIVE: i64 = (1 << (DRIVE_BITS - 1)) - 1;

/// What the driver chip makes of a code.
#[derive(Debug, Clone)]
pub(crate) struct Response {
    /// For each channel and code, the light, from 0 to 1 at the top code. It never falls.
    pub(crate) lights: Vec<Vec<f64>>,
    /// The light of white.
    pub(crate) white_level: f64,
}

impl Response {
    /// The code for `level` times white's light. A fraction is the share of the next code that a
    /// mixture of the two needs.
    pub(crate) fn code_for(&self, channel: usize, level: f64) -> f64 {
        let (lights, light) = (&self.lights[channel], level * self.white_level);
        match lights.partition_point(|other| *other < light) {
            0 => 0.0,
            above if above == lights.len() => (above - 1) as f64,
            above => above as f64 - (lights[above] - light) / (lights[above] - lights[above - 1]),
        }
    }
}

/// The stage, with its tables.
#[derive(Debug, Clone)]
pub(crate) struct EncodePlan {
    format: VideoFormat,
    pub(crate) response: Response,
    /// Of a code that comes out, with any fraction for the dither.
    bits: u32,
    /// The drive has this many bits more than those that have an entry each.
    octaves: u32,
    /// Each octave has 2 to this power of entries.
    mantissa_bits: u32,
    /// The bits of an entry's value that lie below a code's.
    guard_bits: u32,
    /// For each channel. An entry is a value, and above that its rise to the next entry.
    tables: Vec<Vec<i64>>,
}

impl EncodePlan {
    /// The stage that takes the input's codes themselves, each of which stands for one of `levels`.
    /// Its codes have `fraction_bits` more than the driver's.
    pub(crate) fn of_codes(
        format: VideoFormat,
        levels: &[f64],
        response: Response,
        fraction_bits: u32,
    ) -> Self {
        let bits = response.lights[0].len().ilog2() + fraction_bits;
        let (mantissa_bits, tables) = (levels.len().ilog2() - 1, Vec::new());
        let plan =
            Self { format, response, bits, octaves: 0, mantissa_bits, guard_bits: 0, tables };
        plan.filled(fraction_bits, |code| levels[code.min(levels.len() - 1)])
    }

    /// The stage that takes the drive of `gamma`, after any corrections.
    pub(crate) fn of_drive(
        gamma: &GammaPlan,
        levels: &[f64],
        response: Response,
        fraction_bits: u32,
    ) -> Self {
        let bits = response.lights[0].len().ilog2() + fraction_bits;
        let mantissa_bits = (bits.max(gamma.input_bits).saturating_sub(4)).clamp(4, 7);
        let plan = Self {
            format: gamma.format,
            response,
            bits,
            octaves: DRIVE_BITS - mantissa_bits - 1,
            mantissa_bits,
            guard_bits: (DRIVE_BITS - bits).min(3),
            tables: Vec::new(),
        };
        // A drive stands for the light of the code that gave it, however that was rounded.
        plan.filled(fraction_bits, |drive| {
            let above = gamma.table.partition_point(|other| *other < drive as i64);
            if drive == 0 || above == levels.len() {
                return drive as f64 / WHITE_DRIVE as f64;
            }
            let (low, high) = (gamma.table[above - 1] as f64, gamma.table[above] as f64);
            levels[above]
                - (levels[above] - levels[above - 1]) * (high - drive as f64) / (high - low)
        })
    }

    fn filled(self, fraction_bits: u32, level: impl Fn(usize) -> f64) -> Self {
        let unit = f64::from(1u32 << (fraction_bits + self.guard_bits));
        let table = |channel| {
            let value = |index: usize| {
                let octave = (index >> self.mantissa_bits).saturating_sub(1);
                let drive = (index - (octave << self.mantissa_bits)) << octave;
                (self.response.code_for(channel, level(drive)) * unit).round() as i64
            };
            let entry = |index| {
                let rise = (value(index + 1) - value(index)).clamp(0, mask(self.rise_bits()));
                value(index) | rise << self.value_bits()
            };
            let entries = (self.octaves as usize + 2) << self.mantissa_bits;
            let mut table = Vec::from_iter((0..entries).map(entry));
            // Yosys would fold a long table of another length, and put a slow multiplexer after it.
            table.resize(if entries > 512 { entries.next_power_of_two() } else { entries }, 0);
            table
        };
        Self { tables: (0..self.format.channels).map(table).collect(), ..self }
    }

    fn value_bits(&self) -> u32 {
        self.bits + self.guard_bits
    }

    /// One entry spans at most an eighth of the codes.
    fn rise_bits(&self) -> u32 {
        if self.octaves == 0 { 0 } else { self.value_bits().saturating_sub(3).max(1) }
    }

    /// Of a drive's place between two entries.
    fn share_bits(&self) -> u32 {
        self.octaves.min(self.rise_bits())
    }

    fn table_name(&self, channel: usize) -> String {
        self.format.channel_name("encode", channel)
    }

    /// The integer model.
    pub(crate) fn apply(&self, frame: &Frame) -> Frame {
        frame.map(|channel, drive| {
            let octave = (u16::BITS - drive.leading_zeros()).saturating_sub(self.mantissa_bits + 1);
            let index = ((octave as usize) << self.mantissa_bits) + usize::from(drive >> octave);
            let share = (i64::from(drive) & mask(octave)) << self.share_bits() >> octave;
            let entry = self.tables[channel][index];
            let value = (entry & mask(self.value_bits()))
                + (((entry >> self.value_bits()) * share) >> self.share_bits());
            ((value + (1 << self.guard_bits >> 1)) >> self.guard_bits).min(mask(self.bits)) as u16
        })
    }
}

impl Part for EncodePlan {
    fn name(&self) -> &str {
        "encode"
    }

    fn declare(&self, map: &mut RegisterMap) {
        map.format((self.bits, self.guard_bits, self.mantissa_bits));
        for (channel, contents) in self.tables.iter().enumerate() {
            let (name, width) = (self.table_name(channel), self.value_bits() + self.rise_bits());
            let about =
                "The driver's code for each level of light, and its rise to the next entry.";
            let table = Table::small(FIRST_PAGE + channel, &name, width, Domain::Input, about);
            map.table(table.holding(contents.clone()));
        }
    }

    fn block(&self, site: &Site) -> Box<dyn AsBlock> {
        Box::new(circuit::Encode::new(self, site))
    }

    fn manifest_fields(&self) -> Vec<(&'static str, serde_json::Value)> {
        vec![("white_level", self.response.white_level.into())]
    }
}

impl Stage for EncodePlan {
    fn latency(&self) -> usize {
        circuit::Encode::latency(self)
    }

    fn bits(&self, _: u32) -> u32 {
        self.bits
    }

    fn model(&self, frame: &Frame, _: History) -> Frame {
        self.apply(frame)
    }
}
