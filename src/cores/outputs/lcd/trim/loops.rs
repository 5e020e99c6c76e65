//! The calibration loops: from the sample pulse to the trim words.

use super::Settings;
use super::shared::SharedLoops;
use super::trim::Trim;
use crate::cores::outputs::lcd::driver::{self, Current, Subpixels};
use crate::hdl::prelude::*;

/// Loops whose flags meet in one register on their way to the status outputs.
const LOOPS_PER_SUMMARY: usize = 8;

/// Samples the sensed columns that were driven to the level, and trims by the verdicts.
///
/// ```text
/// subpixels ──► wanted ──► sample ──► (hold, comparators) ──► too_high, too_low
///                                                                    │
///      trim_source, trim_sink ◄── Trim, by polarity ◄── synchronisers
/// ```
#[derive(LogicBlock)]
pub(crate) struct Loops {
    /// The line being loaded.
    pub(crate) subpixels: Subpixels<In>,
    /// With `subpixels`: this one is fit to be sampled.
    pub(crate) at_level: Input<bool>,
    /// The line sequencer's signals of the same names.
    pub(crate) new_line: Input<bool>,
    pub(crate) sampling: Input<bool>,
    pub(crate) judge: Input<bool>,
    /// While high, no line is sampled and the trims hold. Read with `new_line`.
    pub(crate) freeze: Input<bool>,
    /// The same, but the loops return to their state after reset.
    pub(crate) bypass: Input<bool>,
    /// For each loop, asynchronous: the column went too far, or not far enough.
    pub(crate) too_high: Lanes<Input<bool>>,
    pub(crate) too_low: Lanes<Input<bool>>,
    /// For each sensed electrode, one clock after `sampling`.
    pub(crate) sample: Lanes<Output<bool>>,
    /// For each loop; they change five clocks after `judge`, or if shared within
    /// [`Settings::update_clocks`].
    pub(crate) trim_source: Lanes<Output>,
    pub(crate) trim_sink: Lanes<Output>,
    /// Every trim is locked, and no pair of comparators contradicts itself.
    pub(crate) locked: Output<bool>,
    /// Some trim is at an end of its range.
    pub(crate) saturated: Output<bool>,
    /// That, or some loop's last verdict was both too high and too low.
    pub(crate) fault: Output<bool>,
    sources: EdgeOnly<Vec<Trim>>,
    sinks: EdgeOnly<Vec<Trim>>,
    /// In place of those two, and of the registers that serve them.
    shared: Vec<SharedLoops>,
    clearing: Reg<bool>,
    staged_wanted: Vec<Reg<bool>>,
    staged_negative: Vec<Reg<bool>>,
    wanted: Vec<Reg<bool>>,
    heard: Vec<Reg<bool>>,
    on_sink: Vec<Reg<bool>>,
    high: EdgeOnly<Synchroniser>,
    low: EdgeOnly<Synchroniser>,
    /// With the comparator test: each comparator has fired alone since the loop was cleared.
    high_works: Vec<Reg<bool>>,
    low_works: Vec<Reg<bool>>,
    judged: Vec<Reg<bool>>,
    outside: Vec<Reg<bool>>,
    raise: Vec<Reg<bool>>,
    contradicts: Vec<Reg<bool>>,
    some_unlocked: Vec<Reg<bool>>,
    some_saturated: Vec<Reg<bool>>,
    some_contradict: Vec<Reg<bool>>,
    sensed: Vec<Const>,
    /// 1 if each sensed electrode has a loop, 0 if they share one.
    loop_stride: Const,
    per_summary: Const,
    dead_band: Const<bool>,
    mid_scale: Const,
}

impl Loops {
    pub(crate) fn new(settings: &Settings, driver: &driver::Settings) -> Self {
        let Settings { loops, trim_bits, .. } = *settings;
        let sensors = settings.sensed.len();
        let sinks = if driver.current == Current::Bipolar { loops } else { 0 };
        let (own, own_sinks) = if settings.shared { (0, 0) } else { (loops, sinks) };
        let tested = if settings.dead_band && settings.comparator_test { own } else { 0 };
        let data = |count| vec![Reg::default().without_reset(); count];
        let flags = |count| vec![Reg::default(); count];
        let trims = |count| {
            EdgeOnly::new((0..count).map(|_| Trim::new(trim_bits, !settings.dead_band)).collect())
        };
        let summaries = own.div_ceil(LOOPS_PER_SUMMARY).max(1);
        Self {
            subpixels: Subpixels::new(driver),
            at_level: Input::default(),
            new_line: Input::default(),
            sampling: Input::default(),
            judge: Input::default(),
            freeze: Input::default(),
            bypass: Input::default(),
            too_high: Lanes::new(loops, Input::default()),
            too_low: Lanes::new(loops, Input::default()),
            sample: Lanes::new(sensors, Output::flag()),
            trim_source: Lanes::new(loops, Output::new(trim_bits)),
            trim_sink: Lanes::new(loops, Output::new(trim_bits)),
            locked: Output::flag(),
            saturated: Output::flag(),
            fault: Output::flag(),
            sources: trims(own),
            sinks: trims(own_sinks),
            shared: Vec::from_iter(settings.shared.then(|| SharedLoops::new(settings, sinks > 0))),
            clearing: Reg::default(),
            staged_wanted: data(sensors),
            staged_negative: data(sinks),
            wanted: data(sensors),
            heard: data(loops),
            on_sink: data(sinks),
            high: EdgeOnly::new(Synchroniser::flags(loops)),
            low: EdgeOnly::new(Synchroniser::flags(loops)),
            high_works: flags(tested),
            low_works: flags(tested),
            judged: flags(own),
            outside: flags(own),
            raise: flags(own),
            contradicts: flags(own),
            some_unlocked: vec![Reg::default().resets_to(true); summaries],
            some_saturated: flags(summaries),
            some_contradict: flags(summaries),
            sensed: settings.sensed.iter().copied().map(Const::new).collect(),
            loop_stride: Const::new(usize::from(loops > 1)),
            per_summary: Const::new(LOOPS_PER_SUMMARY),
            dead_band: Const::flag(settings.dead_band),
            mid_scale: Const::new(1 << (trim_bits - 1)),
        }
    }
}

impl Logic for Loops {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Samples the columns that were driven to the level, and trims their currents.");
        if self.new_line.val() {
            self.clearing.next = self.bypass.val();
        }
        for i in 0..self.heard.len() {
            self.heard[i].next = false;
            self.trim_sink[i].next = self.mid_scale.val();
        }
        for i in 0..self.sample.len() {
            if self.subpixels.valid.val() && self.subpixels.electrode.val() == self.sensed[i].val()
            {
                self.staged_wanted[i].next = self.at_level.val();
            }
            if self.new_line.val() {
                self.wanted[i].next =
                    self.staged_wanted[i].val() && !self.freeze.val() && !self.bypass.val();
            }
            self.sample[i].next = self.sampling.val() && self.wanted[i].val();
            if self.wanted[i].val() {
                self.heard[i * self.loop_stride.index()].next = true;
            }
        }

        for i in 0..self.some_unlocked.len() {
            self.some_unlocked[i].next = false;
            self.some_saturated[i].next = false;
            self.some_contradict[i].next = false;
        }
        Wires::join(&mut self.too_high, &mut self.high.raw);
        Wires::join(&mut self.too_low, &mut self.low.raw);
        for i in 0..self.sources.len() {
            self.raise[i].next = !self.high.settled[i].val();
            self.outside[i].next =
                !self.dead_band.val() || self.high.settled[i].val() || self.low.settled[i].val();
            self.judged[i].next = false;
            if self.clearing.val() {
                self.contradicts[i].next = false;
            } else if self.judge.val() && self.heard[i].val() {
                if self.dead_band.val() && self.high.settled[i].val() && self.low.settled[i].val() {
                    self.contradicts[i].next = true;
                } else {
                    self.contradicts[i].next = false;
                    self.judged[i].next = true;
                }
            }

            self.sources[i].judge.next = self.judged[i].val();
            self.sources[i].clear.next = self.clearing.val();
            self.sources[i].outside.next = self.outside[i].val();
            self.sources[i].raise.next = self.raise[i].val();
            self.trim_source[i].next = self.sources[i].trim.val();
            if !self.sources[i].locked.val() {
                self.some_unlocked[i / self.per_summary.index()].next = true;
            }
            if self.sources[i].saturated.val() {
                self.some_saturated[i / self.per_summary.index()].next = true;
            }
            if self.contradicts[i].val() {
                self.some_contradict[i / self.per_summary.index()].next = true;
            }
        }
        // A dead comparator looks like a column inside the band. So until both have fired, such a
        // verdict moves the trim towards one that has not, and a dead one saturates it.
        for i in 0..self.high_works.len() {
            self.raise[i].next = !self.high.settled[i].val()
                && (self.low.settled[i].val() || !self.high_works[i].val());
            self.outside[i].next = self.high.settled[i].val()
                || self.low.settled[i].val()
                || !(self.high_works[i].val() && self.low_works[i].val());
            if self.clearing.val() {
                self.high_works[i].next = false;
                self.low_works[i].next = false;
            } else if self.judge.val() && self.heard[i].val() {
                if self.high.settled[i].val() && !self.low.settled[i].val() {
                    self.high_works[i].next = true;
                }
                if self.low.settled[i].val() && !self.high.settled[i].val() {
                    self.low_works[i].next = true;
                }
            }
        }
        for i in 0..self.on_sink.len() {
            if self.subpixels.valid.val() && self.subpixels.electrode.val() == self.sensed[i].val()
            {
                self.staged_negative[i].next = self.subpixels.negative.val();
            }
            if self.new_line.val() {
                self.on_sink[i].next = self.staged_negative[i].val();
            }
        }
        for i in 0..self.sinks.len() {
            self.sources[i].judge.next = self.judged[i].val() && !self.on_sink[i].val();
            self.sinks[i].judge.next = self.judged[i].val() && self.on_sink[i].val();
            self.sinks[i].clear.next = self.clearing.val();
            self.sinks[i].outside.next = self.outside[i].val();
            self.sinks[i].raise.next = self.raise[i].val();
            self.trim_sink[i].next = self.sinks[i].trim.val();
            if !self.sinks[i].locked.val() {
                self.some_unlocked[i / self.per_summary.index()].next = true;
            }
            if self.sinks[i].saturated.val() {
                self.some_saturated[i / self.per_summary.index()].next = true;
            }
        }
        for s in 0..self.shared.len() {
            self.shared[s].judge.next = self.judge.val();
            self.shared[s].clear.next = self.clearing.val();
            for i in 0..self.heard.len() {
                self.shared[s].high[i].next = self.high.settled[i].val();
                self.shared[s].low[i].next = self.low.settled[i].val();
                self.shared[s].heard[i].next = self.heard[i].val();
                self.shared[s].on_sink[i].next = false;
                self.trim_source[i].next = self.shared[s].trim_source[i].val();
            }
            for i in 0..self.on_sink.len() {
                self.shared[s].on_sink[i].next = self.on_sink[i].val();
                self.trim_sink[i].next = self.shared[s].trim_sink[i].val();
            }
            self.some_unlocked[0].next = self.shared[s].unlocked.val();
            self.some_saturated[0].next = self.shared[s].saturated.val();
            self.some_contradict[0].next = self.shared[s].contradicts.val();
        }

        self.locked.next = true;
        self.saturated.next = false;
        self.fault.next = false;
        for i in 0..self.some_unlocked.len() {
            if self.some_unlocked[i].val() || self.some_contradict[i].val() {
                self.locked.next = false;
            }
            if self.some_saturated[i].val() {
                self.saturated.next = true;
            }
            if self.some_saturated[i].val() || self.some_contradict[i].val() {
                self.fault.next = true;
            }
        }
    }
}
