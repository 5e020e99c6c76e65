//! A controller, its pins and its panel, clocked together.

use super::physics::Physics;
use super::{Probe, Refresh};
use crate::config::PmoledSetup;
use crate::cores::outputs::passive::pwm::WHITE_REFERENCE;
use crate::panel::pmoled::{Energy, Panel};
use crate::sim::Rig;
use crate::sim::pmoled::PmoledPlan;
use crate::{Error, Frame, Result};

/// One refresh, at the pins and on the panel.
pub(crate) struct Measured {
    pub(crate) pins: Refresh,
    /// Each subpixel's light in the panel model; 1 is white.
    pub(crate) light: Vec<f64>,
    pub(crate) energy: Energy,
}

/// Runs a controller into the model of its panel.
pub(crate) struct Watch<'a> {
    pub(crate) rig: Rig,
    plan: &'a PmoledPlan,
    probe: Probe,
    physics: Physics,
}

impl<'a> Watch<'a> {
    /// `rig` holds `plan`, which may differ from the one in `setup`.
    pub(crate) fn new(setup: &PmoledSetup, plan: &'a PmoledPlan, rig: Rig) -> Result<Self> {
        let pwm = &plan.output.display.pwm;
        let size = (pwm.columns, pwm.rows, pwm.channels);
        Ok(Self {
            probe: Probe::new(&rig.bench, pwm.active_low)?,
            physics: Physics::new(Panel::new(
                setup.device,
                size,
                WHITE_REFERENCE,
                setup.clock_s(),
            ))?,
            rig,
            plan,
        })
    }

    /// Runs a clock. If a refresh starts on it, returns the one before.
    pub(crate) fn step(&mut self) -> Result<Option<Measured>> {
        self.rig.step();
        let finished = self.probe.watch(&self.rig.bench)?;
        let measured = finished.map(|pins| {
            let white_clocks = self.plan.output.display.pwm.white_clocks() as f64;
            let (clocks, energy) = self.physics.take()?;
            Ok(Measured {
                pins,
                light: clocks.iter().map(|lit| lit / white_clocks).collect(),
                energy,
            })
        });
        let measured = measured.transpose()?;
        self.physics.clock(&self.probe.pins, self.probe.is_new)?;
        Ok(measured)
    }

    fn step_until<T>(
        &mut self,
        mut found: impl FnMut(&Self, Option<Measured>) -> Option<T>,
    ) -> Result<T> {
        let patience = self.plan.exercise_clocks();
        for _ in 0..patience {
            let finished = self.step()?;
            if let Some(found) = found(self, finished) {
                return Ok(found);
            }
        }
        Err(Error::failed(format!("the circuit stood still for {patience} clocks")))
    }

    /// Sends a frame, and runs until a refresh that must show it has just started.
    pub(crate) fn send(&mut self, frame: &Frame) -> Result<()> {
        let is_first = !self.probe.has_started();
        self.rig.send(frame);
        let sent = self
            .step_until(|watch, _| watch.rig.video.is_done().then(|| watch.rig.bench.clocks()))?;
        let ready = sent + self.plan.latency() as u64 + self.plan.output.preparing_clocks();
        self.step_until(|watch, finished| match is_first {
            true => watch.probe.has_started().then_some(()),
            false => finished.filter(|_| watch.rig.bench.clocks() > ready).map(drop),
        })
    }

    /// Runs to the end of the refresh under way.
    pub(crate) fn refresh(&mut self) -> Result<Measured> {
        self.step_until(|_, finished| finished)
    }
}
