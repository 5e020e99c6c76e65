//! Reads a passive-matrix controller's pins, holds them to the safety rules, and sums them.

use crate::cores::outputs::passive::pwm::{ActiveLow, Timing};
use crate::engine::{Bench, Pin};
use crate::hdl::AsBlock;
use crate::panel::pmoled::{Pins, shares};
use crate::{Error, Result};

/// A stretch of clocks with the same rows selected.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Slot {
    /// For each row; 0 if it is not selected.
    pub(crate) levels: Vec<i64>,
    pub(crate) references: Vec<i64>,
    /// With the rows selected, dead time included.
    pub(crate) clocks: i64,
    /// For each electrode, the clocks of `column_on`.
    pub(crate) on_clocks: Vec<i64>,
}

impl Slot {
    /// The clocks in which columns could be on.
    pub(crate) fn driven_clocks(&self, timing: &Timing) -> i64 {
        self.clocks - 2 * timing.dead_clocks
    }

    /// Each electrode's `column_on × reference`.
    pub(crate) fn charges(&self) -> impl Iterator<Item = i64> {
        self.on_clocks.iter().zip(self.references.iter().cycle()).map(|(on, current)| on * current)
    }
}

/// What the pins did from one `frame_start` to the next.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Refresh {
    pub(crate) clocks: i64,
    pub(crate) slots: Vec<Slot>,
    /// Times that a column turned on after it had been grounded.
    pub(crate) charge_events: usize,
    rows: usize,
    electrodes: usize,
}

impl Refresh {
    /// Each subpixel's `column_on × reference × share`, in the order of a frame's codes.
    pub(crate) fn light(&self) -> Vec<f64> {
        let mut light = vec![0.0; self.rows * self.electrodes];
        for slot in &self.slots {
            let rows = light.chunks_mut(self.electrodes).zip(shares(&slot.levels));
            for (row, share) in rows.filter(|(_, share)| *share > 0.0) {
                for (pixel, charge) in row.iter_mut().zip(slot.charges()) {
                    *pixel += share * charge as f64;
                }
            }
        }
        light
    }
}

/// Watches the pins clock by clock.
pub(crate) struct Probe {
    /// On the clock last watched.
    pub(crate) pins: Pins,
    /// Whether they were read afresh on that clock. If not, they are those of the clock before.
    pub(crate) is_new: bool,
    before: Pins,
    /// Every port that `pins` is read from, and its lanes when it was.
    ports: Vec<(Pin, Vec<i64>)>,
    /// Whether any is selected.
    has_rows: bool,
    /// For each electrode: it has been grounded since it was last on.
    grounded: Vec<bool>,
    /// None before the first `frame_start`.
    refresh: Option<Refresh>,
    active_low: ActiveLow,
    frame_start: Pin,
    row_select: Pin,
    row_level: Option<Pin>,
    reference: Pin,
    column_on: Pin,
    column_discharge: Pin,
    column_precharge: Pin,
}

impl Probe {
    pub(crate) fn new<B: AsBlock + ?Sized>(bench: &Bench<B>, low: ActiveLow) -> Result<Self> {
        let (row_select, row_level) = (bench.pin("row_select")?, bench.pin("row_level").ok());
        let (reference, column_on) = (bench.pin("reference")?, bench.pin("column_on")?);
        let column_discharge = bench.pin("column_discharge")?;
        let column_precharge = bench.pin("column_precharge")?;
        let ports = [row_select, reference, column_on, column_discharge, column_precharge];
        Ok(Self {
            ports: ports.into_iter().chain(row_level).map(|pin| (pin, Vec::new())).collect(),
            is_new: false,
            pins: Pins::default(),
            before: Pins::default(),
            grounded: vec![true; bench.lanes(column_on).len()],
            has_rows: false,
            refresh: None,
            active_low: low,
            frame_start: bench.pin("frame_start")?,
            row_select,
            row_level,
            reference,
            column_on,
            column_discharge,
            column_precharge,
        })
    }

    /// Takes in the clock that `bench` has just run. If a refresh starts on it, returns the one
    /// before. Fails if the pins break a safety rule.
    pub(crate) fn watch<B: AsBlock + ?Sized>(
        &mut self,
        bench: &Bench<B>,
    ) -> Result<Option<Refresh>> {
        self.is_new = bench.is_high(self.frame_start);
        for (pin, lanes) in self.ports.iter_mut().filter(|(pin, old)| bench.lanes(*pin) != old) {
            bench.lanes(*pin).clone_into(lanes);
            self.is_new = true;
        }
        let mut finished = None;
        if self.is_new {
            std::mem::swap(&mut self.pins, &mut self.before);
            self.read(bench);
            let (pins, before) = (&self.pins, &self.before);
            let changed = pins.levels != before.levels || pins.references != before.references;
            if let Some(fault) = self.fault(changed) {
                return Err(Error::failed(format!("on clock {}, {fault}", bench.clocks())));
            }
            if bench.is_high(self.frame_start) {
                let (rows, electrodes) = (self.pins.levels.len(), self.pins.on.len());
                finished = self.refresh.replace(Refresh { rows, electrodes, ..Refresh::default() });
            }
            self.add_change(changed);
        }
        self.add_clock();
        Ok(finished)
    }

    /// Whether there has been a `frame_start`.
    pub(crate) fn has_started(&self) -> bool {
        self.refresh.is_some()
    }

    fn read<B: AsBlock + ?Sized>(&mut self, bench: &Bench<B>) {
        let active = |pin, low: bool| bench.lanes(pin).iter().map(move |&lane| (lane != 0) != low);
        let (low, pins) = (self.active_low, &mut self.pins);
        for (flags, pin, low) in [
            (&mut pins.on, self.column_on, low.column_on),
            (&mut pins.discharge, self.column_discharge, low.column_discharge),
            (&mut pins.precharge, self.column_precharge, low.column_precharge),
        ] {
            flags.clear();
            flags.extend(active(pin, low));
        }
        pins.levels.clear();
        pins.levels.extend(active(self.row_select, low.row_select).map(i64::from));
        let levels = self.row_level.map_or(&[][..], |pin| bench.lanes(pin));
        pins.levels.iter_mut().zip(levels).for_each(|(selected, level)| *selected *= level);
        bench.lanes(self.reference).clone_into(&mut pins.references);
    }

    /// `changed` is whether the rows or their references have.
    fn fault(&self, changed: bool) -> Option<&'static str> {
        let (pins, before) = (&self.pins, &self.before);
        let selected = pins.levels.iter().filter(|&&level| level > 0).count();
        if pins.on.iter().zip(&pins.discharge).fold(false, |any, (on, low)| any | on & low) {
            Some("a column was on and grounded at once")
        } else if changed && (pins.on.contains(&true) || before.on.contains(&true)) {
            Some("a column conducted while the rows changed")
        } else if selected == 0 && pins.on.contains(&true) {
            Some("a column was on with no row selected")
        } else if selected > 1 && self.row_level.is_none() {
            Some("two rows were selected")
        } else {
            None
        }
    }

    fn add_change(&mut self, changed: bool) {
        let Some(refresh) = &mut self.refresh else { return };
        let pins = &self.pins;
        for ((grounded, &on), &discharge) in
            self.grounded.iter_mut().zip(&pins.on).zip(&pins.discharge)
        {
            refresh.charge_events += usize::from(on & *grounded);
            *grounded = discharge | (*grounded & !on);
        }
        self.has_rows = pins.levels.iter().any(|&level| level != 0);
        if self.has_rows && changed {
            refresh.slots.push(Slot {
                levels: pins.levels.clone(),
                references: pins.references.clone(),
                clocks: 0,
                on_clocks: vec![0; pins.on.len()],
            });
        }
    }

    fn add_clock(&mut self) {
        let Some(refresh) = &mut self.refresh else { return };
        refresh.clocks += 1;
        if let Some(slot) = refresh.slots.last_mut().filter(|_| self.has_rows) {
            slot.clocks += 1;
            slot.on_clocks
                .iter_mut()
                .zip(&self.pins.on)
                .for_each(|(sum, &on)| *sum += i64::from(on));
        }
    }
}
