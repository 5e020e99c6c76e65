//! Which plane shines when, and for how long.
//!
//! A refresh makes a few *passes* over the rows. In a pass each row gets the same *slots*: one
//! plane, or a piece of a long one, is shifted while the slot before it shines.

use super::dimmer::Dimmer;
use super::shader::Shader;

/// The panel's times, in clocks.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Delays {
    /// Of the shift clock's period.
    pub per_column: u64,
    pub shortest_pulse: u64,
    /// Dark before and after the latch.
    pub blank: u64,
    pub latch: u64,
    /// Dark after a row has been chosen, the latch included.
    pub settle: u64,
    /// How many words choose a row, and how long each lasts.
    pub row_words: u64,
    pub row_word: u64,
}

/// One pulse of light.
#[derive(Debug, Clone, Copy)]
pub(super) struct Slot {
    pub plane: u32,
    pub clocks: u64,
}

/// The schedule of a refresh.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Timetable {
    pub delays: Delays,
    /// Positions in a chain, and row addresses.
    pub length: u64,
    pub scan: u64,
    pub planes: u32,
    /// A power of two, at most the weight of the top plane.
    pub passes: u32,
    /// Clocks for which the lowest plane shines.
    pub step: u64,
}

impl Timetable {
    /// The quickest schedule with this many planes.
    pub fn quickest(delays: Delays, length: usize, scan: usize, planes: u32) -> Self {
        let (length, scan) = (length as u64, scan as u64);
        Self { delays, length, scan, planes, passes: 1, step: delays.shortest_pulse }
    }

    /// The same planes within `clocks` a refresh, as bright as can be. It takes the most passes, up
    /// to `passes`, whose pieces still outlast a shift, since shorter ones would waste time.
    pub fn within(self, clocks: u64, passes: u32) -> Option<Self> {
        let stretched = |passes| {
            let fits = |step| Self { passes, step, ..self }.refresh_clocks() <= clocks;
            let (mut step, mut too_long) = (self.step, (clocks >> (self.planes - 1)) + 1);
            while step + 1 < too_long {
                let middle = step.midpoint(too_long);
                *(if fits(middle) { &mut step } else { &mut too_long }) = middle;
            }
            fits(step).then_some(Self { passes, step, ..self })
        };
        let splits = (0..=passes.ilog2().min(self.planes - 1)).rev();
        let mut each = splits.filter_map(|split| stretched(1 << split));
        each.find(|one| one.passes == 1 || one.longest_pulse() >= one.shift_clocks())
    }

    pub fn longest_pulse(&self) -> u64 {
        (self.step << (self.planes - 1)) / u64::from(self.passes)
    }

    /// The slots of each pass, the longest first. Each plane goes where there is the least light.
    pub(super) fn slots(&self) -> Vec<Vec<Slot>> {
        let mut passes = vec![Vec::<Slot>::new(); self.passes as usize];
        for plane in (0..self.planes).rev() {
            let pieces = (passes.len() >> (self.planes - 1 - plane)).max(1);
            let (apart, clocks) = (passes.len() / pieces, (self.step << plane) / pieces as u64);
            let light = |pass: &usize| passes[*pass].iter().map(|slot| slot.clocks).sum::<u64>();
            let first = (0..apart).min_by_key(light).unwrap_or(0);
            for pass in passes[first..].iter_mut().step_by(apart) {
                pass.push(Slot { plane, clocks });
            }
        }
        passes
    }

    /// From the start of a shift until its last bit has left the pins.
    pub fn shift_clocks(&self) -> u64 {
        self.length * self.delays.per_column + Shader::LATENCY as u64 + 1
    }

    /// The dark clocks after the latch when the row has changed.
    pub(super) fn after_new_row(&self) -> u64 {
        self.delays.settle.saturating_sub(self.delays.latch).max(self.delays.blank)
    }

    pub fn refresh_clocks(&self) -> u64 {
        let Delays { blank, latch, row_words, row_word, .. } = self.delays;
        let (slots, shift) = (self.slots().concat(), self.shift_clocks());
        let slot_clocks = |slot: &Slot| slot.clocks.max(shift) + 2 * blank + latch;
        let new_row = row_words * row_word + self.after_new_row() - blank;
        let row = slots.iter().map(slot_clocks).sum::<u64>() + u64::from(self.passes) * new_row;
        // Nothing shines during the first shift, and nothing is shifted during the last pulse.
        let ends = slots.last().map_or(0, |last| last.clocks.min(shift));
        self.scan * row + ends + Dimmer::CLOCKS
    }

    /// The steps of light when every plane is on.
    pub fn most_steps(&self) -> i64 {
        (1 << self.planes) - 1
    }

    /// The share of the time in which some row is lit, when every plane is on.
    pub fn lit_share(&self) -> f64 {
        (self.most_steps() as u64 * self.step * self.scan) as f64 / self.refresh_clocks() as f64
    }
}
