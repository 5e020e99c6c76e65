//! The analogue side of the calibration: sample-and-holds, comparators and trimmed currents.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::{Array, Panel, Pins};

/// The share of a sample's error that the analogue loop's filter takes in.
const AMPLIFIER_SHARE: f64 = 0.3;
/// The analogue loop's gain at rest.
const AMPLIFIER_GAIN: f64 = 2000.0;

/// What closes the loop.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Feedback {
    /// Comparators, the driver's controller, and converters on its trim words.
    Digital,
    /// A transconductance amplifier behind the sample-and-hold, whose filtered output adds to the
    /// reference current. The trim words are not connected.
    Analogue,
}

/// A comparator output that does not follow its input.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stuck {
    TooHigh,
    TooLow,
}

/// The imperfections of what judges a sample.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Comparators {
    /// Added to every sample.
    pub(crate) offset_v: f64,
    /// Standard deviation of each comparator's own offset, which adds to that.
    pub(crate) offset_spread_v: f64,
    /// Standard deviation of the noise on a sample.
    pub(crate) noise_v: f64,
    /// From the reference to each of the two thresholds. `None` with a single comparator.
    pub(crate) dead_band_v: Option<f64>,
    /// The first loop's output of this name is always at `stuck_high`.
    pub(crate) stuck: Option<Stuck>,
    pub(crate) stuck_high: bool,
}

/// How the loops are connected.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Wiring {
    /// The electrode behind each bit of `sample`.
    pub(crate) sensed: Vec<usize>,
    /// For each electrode, the loop that trims it and takes its samples.
    pub(crate) loop_of: Vec<usize>,
    /// For each level and polarity, how far a column with a pixel on it should move.
    pub(crate) swing_v: Vec<[f64; 2]>,
    pub(crate) trim_bits: u32,
}

/// The loops' analogue parts.
#[derive(Debug, Clone)]
pub(crate) struct Sensing {
    panel: Panel,
    wiring: Wiring,
    random: ChaCha8Rng,
    /// For each loop while `sample` is high: the sum of its columns' voltages, their number, and
    /// their polarity.
    tracking: Vec<(f64, f64, bool)>,
    was_sampling: bool,
    /// For each loop, the offsets of its upper comparator and of its lower one.
    offsets_v: Vec<[f64; 2]>,
    /// For each loop, the analogue filter's output for the source and the sink.
    correction: Vec<[f64; 2]>,
    /// The trim words that the currents follow. Empty if the currents must be set anew.
    followed: [Vec<i64>; 2],
    /// For each loop; they hold from the clock after a sample pulse until the next.
    pub(crate) too_high: Vec<i64>,
    pub(crate) too_low: Vec<i64>,
    /// For each loop's source and sink, how much too far the columns moved at each sample so far,
    /// as a fraction of the swing and without the comparators' offset and noise.
    pub(crate) errors: Vec<[Vec<f64>; 2]>,
    most_samples: usize,
}

impl Sensing {
    pub(crate) fn new(panel: &Panel, wiring: Wiring) -> Self {
        let loops = wiring.loop_of.last().map_or(0, |last| last + 1);
        let Comparators { offset_v, offset_spread_v, dead_band_v, .. } = panel.comparators;
        let mut random = ChaCha8Rng::seed_from_u64(panel.seed);
        random.set_stream(1);
        let offsets = |_| {
            let [upper, lower] = [(); 2].map(|()| {
                offset_v
                    + offset_spread_v * random.sample::<f64, _>(StandardNormal).clamp(-3.0, 3.0)
            });
            [upper, if dead_band_v.is_some() { lower } else { upper }]
        };
        Self {
            offsets_v: (0..loops).map(offsets).collect(),
            panel: panel.clone(),
            wiring,
            random: ChaCha8Rng::seed_from_u64(!panel.seed),
            tracking: vec![(0.0, 0.0, false); loops],
            was_sampling: false,
            correction: vec![[0.0; 2]; loops],
            followed: Default::default(),
            too_high: vec![0; loops],
            too_low: vec![0; loops],
            errors: vec![Default::default(); loops],
            most_samples: 0,
        }
    }

    /// The samples of the loop that has had the most.
    pub(crate) fn most_samples(&self) -> usize {
        self.most_samples
    }

    /// Sets `array`'s currents from the trim words of the sources and the sinks.
    pub(crate) fn trim(&mut self, words: [&[i64]; 2], array: &mut Array) {
        if self.followed == words {
            return;
        }
        self.followed = words.map(Vec::from);
        let per_code = self.panel.trim_range / f64::from(1u32 << (self.wiring.trim_bits - 1));
        for (electrode, &index) in self.wiring.loop_of.iter().enumerate() {
            let trim = [0, 1].map(|supply| match self.panel.feedback {
                Feedback::Digital => {
                    1.0 - self.panel.trim_range + per_code * words[supply][index] as f64
                }
                Feedback::Analogue => 1.0 + self.correction[index][supply],
            });
            array.set_trim(electrode, trim);
        }
    }

    /// One clock of `sample`, against the reference of `level`, which is rescaled in a slot. A
    /// loop's sampled columns share their charge, so it holds their mean.
    pub(crate) fn clock(
        &mut self,
        sample: &[i64],
        level: usize,
        is_slot: bool,
        pins: &Pins,
        array: &Array,
    ) {
        let sampling = sample.iter().fold(0, |any, bit| any | bit) != 0;
        if sampling {
            self.tracking.fill((0.0, 0.0, false));
            for (&electrode, _) in
                self.wiring.sensed.iter().zip(sample).filter(|(_, bit)| **bit != 0)
            {
                let (sum, count, negative) = &mut self.tracking[self.wiring.loop_of[electrode]];
                *sum += array.column_v(electrode);
                *count += 1.0;
                *negative = pins.column_sink[electrode] != 0;
            }
        } else if self.was_sampling {
            for index in 0..self.tracking.len() {
                self.hold(index, level, is_slot, array);
            }
        }
        self.was_sampling = sampling;
    }

    fn hold(&mut self, index: usize, level: usize, is_slot: bool, array: &Array) {
        let (sum, count, negative) = self.tracking[index];
        if count == 0.0 {
            return;
        }
        let (design, side) = (array.design(), usize::from(negative));
        let swing = self.wiring.swing_v[level][side]
            * if is_slot { self.panel.unloaded_ratio() } else { 1.0 };
        let above = sum / count - design.precharge_v[side] - swing;
        let supply = design.supply(negative);
        if swing == 0.0 {
            return;
        }
        self.errors[index][supply].push(above / swing);
        self.most_samples = self.most_samples.max(self.errors[index].iter().map(Vec::len).sum());

        let Comparators { noise_v, dead_band_v, stuck, stuck_high, .. } = self.panel.comparators;
        let held = above + noise_v * self.random.sample::<f64, _>(StandardNormal);
        let [upper, lower] = self.offsets_v[index].map(|offset_v| held + offset_v);
        if self.panel.feedback == Feedback::Analogue {
            let (correction, range) = (&mut self.correction[index][supply], self.panel.trim_range);
            *correction -= AMPLIFIER_SHARE * (upper / swing + *correction / AMPLIFIER_GAIN);
            *correction = correction.clamp(-range, range);
            self.followed = Default::default();
        } else {
            let band = dead_band_v.unwrap_or(0.0);
            let (over, under) = (upper > band, lower < -band);
            let (too_far, too_short) = if swing > 0.0 { (over, under) } else { (under, over) };
            let stuck = stuck.filter(|_| index == 0);
            let output = |name, fires| if stuck == Some(name) { stuck_high } else { fires };
            self.too_high[index] = output(Stuck::TooHigh, too_far).into();
            self.too_low[index] = output(Stuck::TooLow, too_short).into();
        }
    }
}
