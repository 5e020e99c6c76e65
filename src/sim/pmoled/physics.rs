//! The panel model on a thread of its own, beside the circuit. Nothing flows back from the panel to
//! the pins, so the model may lag until its light is asked for.

use crate::panel::pmoled::{Energy, Panel, Pins};
use crate::{Error, Result};
use std::sync::mpsc::{Receiver, SyncSender, channel, sync_channel};

/// Stretches that are handed over together, and how many such batches may wait.
const BATCH: usize = 256;
const MOST_WAITING: usize = 8;

/// Pins, and the clocks for which they stood.
type Stretch = (Pins, usize);

pub(super) struct Physics {
    stretches: Vec<Stretch>,
    /// With each batch, whether the light is wanted after it.
    batches: SyncSender<(Vec<Stretch>, bool)>,
    lights: Receiver<(Vec<f64>, Energy)>,
}

impl Physics {
    /// The thread ends when this is dropped.
    pub(super) fn new(mut panel: Panel) -> Result<Self> {
        let (batches, waiting) = sync_channel::<(Vec<Stretch>, bool)>(MOST_WAITING);
        let (taken, lights) = channel();
        let work = move || {
            for (stretches, is_wanted) in waiting {
                stretches.iter().for_each(|(pins, clocks)| panel.run(pins, *clocks));
                if is_wanted && taken.send(panel.take()).is_err() {
                    break;
                }
            }
        };
        std::thread::Builder::new().spawn(work).map_err(stopped)?;
        Ok(Self { stretches: Vec::new(), batches, lights })
    }

    /// Unless `is_new`, the pins are those of the clock before.
    pub(super) fn clock(&mut self, pins: &Pins, is_new: bool) -> Result<()> {
        match self.stretches.last_mut() {
            Some((_, clocks)) if !is_new => *clocks += 1,
            _ => self.stretches.push((pins.clone(), 1)),
        }
        if self.stretches.len() == BATCH { self.hand_over(false) } else { Ok(()) }
    }

    /// What [`Panel::take`] gives after every clock so far.
    pub(super) fn take(&mut self) -> Result<(Vec<f64>, Energy)> {
        self.hand_over(true)?;
        self.lights.recv().map_err(stopped)
    }

    fn hand_over(&mut self, is_wanted: bool) -> Result<()> {
        self.batches.send((std::mem::take(&mut self.stretches), is_wanted)).map_err(stopped)
    }
}

fn stopped(cause: impl std::fmt::Display) -> Error {
    Error::failed(format!("the panel model's thread failed: {cause}"))
}
