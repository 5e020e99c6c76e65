//! What an eye and a camera make of the pulses.

use super::Wiring;
use std::rc::Rc;

/// A camera reads its rows out, from top to bottom, in this time.
const READOUT_S: f64 = 0.01;

/// One spell with the column drivers on. Times are in clocks.
#[derive(Debug, Clone)]
pub(crate) struct Pulse {
    pub start: u64,
    pub clocks: u64,
    pub row: usize,
    /// The row that was lit before this one, and how long before the start the two changed over.
    pub fading: Option<usize>,
    pub settled: u64,
    /// The latches: six bits a chain for each position.
    pub columns: Rc<[u128]>,
}

impl Pulse {
    /// The light, in clocks, that goes to the row before if a switch has this time constant.
    fn strayed(&self, switch_clocks: f64) -> f64 {
        let left = |clocks: u64| (-(clocks as f64) / switch_clocks.max(1e-9)).exp();
        switch_clocks * (left(self.settled) - left(self.settled + self.clocks))
    }
}

/// The pulses of some whole refreshes, which are taken to repeat. Light is the share of the time
/// for which an LED is on.
#[derive(Debug, Clone, Default)]
pub(crate) struct Recording {
    pub pulses: Vec<Pulse>,
    pub clocks: u64,
}

impl Recording {
    /// Each LED's clocks of light with perfect switches.
    pub fn on_clocks(&self, wiring: &Wiring) -> Vec<u64> {
        let mut clocks = vec![0; wiring.led_count()];
        for pulse in &self.pulses {
            wiring.lit(pulse.row, &pulse.columns).for_each(|led| clocks[led] += pulse.clocks);
        }
        clocks
    }

    /// Each LED's own light, and its ghost: what it gets of the next row's while its switch closes.
    pub fn seen(&self, wiring: &Wiring, switch_clocks: f64) -> [Vec<f64>; 2] {
        let [mut own, mut ghost] = [0; 2].map(|_| vec![0.0; wiring.led_count()]);
        for pulse in &self.pulses {
            let strayed = pulse.strayed(switch_clocks) / self.clocks as f64;
            let kept = pulse.clocks as f64 / self.clocks as f64 - strayed;
            wiring.lit(pulse.row, &pulse.columns).for_each(|led| own[led] += kept);
            for &row in pulse.fading.iter().filter(|_| strayed > 0.0) {
                wiring.lit(row, &pulse.columns).for_each(|led| ghost[led] += strayed);
            }
        }
        [own, ghost]
    }

    /// The worst ghost of a white row in a black one, as a share of white's light.
    pub fn worst_ghost(&self, switch_clocks: f64) -> f64 {
        let of_row = |row| {
            let pulses = self.pulses.iter().filter(move |pulse| pulse.row == row);
            let ghosts = pulses.clone().filter(|pulse| pulse.fading.is_some());
            let white: u64 = pulses.map(|pulse| pulse.clocks).sum();
            ghosts.map(|pulse| pulse.strayed(switch_clocks)).sum::<f64>() / white.max(1) as f64
        };
        (0..32).map(of_row).fold(0.0, f64::max)
    }

    /// The clocks of `pulse`, and of its repeats, between two moments.
    fn within(&self, pulse: &Pulse, from: f64, length: f64) -> f64 {
        let (period, clocks) = (self.clocks as f64, pulse.clocks as f64);
        let until = |moment: f64| {
            let since = moment - pulse.start as f64;
            since.div_euclid(period) * clocks + since.rem_euclid(period).min(clocks)
        };
        until(from + length) - until(from)
    }

    /// What a rolling shutter of `exposure` clocks sees. A clock lasts `clock_s`.
    pub fn photograph(&self, wiring: &Wiring, exposure: f64, clock_s: f64) -> Vec<f64> {
        let first = self.pulses.first().map_or(0, |pulse| pulse.start) as f64;
        let opens = |row: usize| first + READOUT_S / clock_s * row as f64 / wiring.rows as f64;
        let mut light = vec![0.0; wiring.led_count()];
        for pulse in &self.pulses {
            let caught = Vec::from_iter(
                (0..wiring.rows).map(|row| self.within(pulse, opens(row), exposure)),
            );
            for led in wiring.lit(pulse.row, &pulse.columns) {
                light[led] += caught[led / (3 * wiring.columns)] / exposure;
            }
        }
        light
    }

    /// How deep the bars in a photograph of white are: (most − least) / (most + least) of a row's
    /// light, over all the moments at which the shutter may open.
    pub fn bar_depth(&self, exposure: f64) -> f64 {
        let pulses = Vec::from_iter(self.pulses.iter().filter(|pulse| pulse.row == 0));
        let caught =
            |from| pulses.iter().map(|pulse| self.within(pulse, from, exposure)).sum::<f64>();
        let edges = pulses.iter().flat_map(|pulse| [pulse.start, pulse.start + pulse.clocks]);
        let lights = edges.flat_map(|edge| [edge as f64, edge as f64 - exposure]).map(caught);
        let (least, most) =
            lights.fold((f64::MAX, 0.0f64), |(a, b), light| (a.min(light), b.max(light)));
        (most - least) / (most + least)
    }
}
