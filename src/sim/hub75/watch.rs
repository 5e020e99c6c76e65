//! A HUB75 controller with a model of its wall on the pins.

use crate::cores::outputs::hub75::{Hub75Plan, Light, REFRESHES};
use crate::engine::Pin;
use crate::panel::hub75::{Panel, Pins, Recording, Wiring};
use crate::pipeline::Controller;
use crate::sim::Rig;
use crate::{Error, Frame, Result};

/// Sends pictures, and records whole refreshes.
pub(crate) struct Watch<'a> {
    plan: &'a Controller<Hub75Plan>,
    pub rig: Rig,
    pub panel: Panel,
    pub wiring: Wiring,
    pins: [Pin; 6],
    /// The refreshes that have begun, and the clock at which the latest did.
    begun: usize,
    began_at: u64,
}

impl<'a> Watch<'a> {
    pub fn new(plan: &'a Controller<Hub75Plan>, rig: Rig) -> Result<Self> {
        let Hub75Plan { wall, addressing, chip, takes_on_fall, colour_order, .. } = &plan.output;
        let names =
            ["hub75_rgb", "hub75_clk", "hub75_lat", "hub75_oe_n", "hub75_addr", "frame_start"];
        let mut pins = [Pin::default(); 6];
        for (pin, name) in pins.iter_mut().zip(names) {
            *pin = rig.bench.pin(name)?;
        }
        let panel = Panel::new(wall, *addressing, *chip, *takes_on_fall);
        Ok(Self {
            plan,
            rig,
            panel,
            wiring: Wiring::new(wall, *colour_order),
            pins,
            begun: 0,
            began_at: 0,
        })
    }

    pub fn step(&mut self) {
        self.rig.step();
        let (bench, [data, clock, latch, dark, address, frame_start]) =
            (&self.rig.bench, self.pins);
        if bench.is_high(frame_start) {
            (self.begun, self.began_at) = (self.begun + 1, self.panel.now);
        }
        self.panel.step(Pins {
            data: bench.lanes(data).iter().rev().fold(0, |bits, bit| bits << 1 | *bit as u128),
            clock: bench.is_high(clock),
            latch: bench.is_high(latch),
            is_enabled: !bench.is_high(dark),
            address: bench.get(address) as u8,
        });
    }

    /// Steps until `done`, or fails if that takes longer than any frame may.
    pub fn run_until(&mut self, done: impl Fn(&Self) -> bool) -> Result<()> {
        for _ in 0..4 * self.plan.exercise_clocks() {
            if done(self) {
                return Ok(());
            }
            self.step();
        }
        Err(Error::failed("the circuit has stopped taking frames or refreshing the panel"))
    }

    /// Runs to the start of the next refresh, and gives what was shown since the start of the last.
    pub fn refresh(&mut self) -> Result<Recording> {
        let (begun, began_at) = (self.begun, self.began_at);
        self.run_until(|watch| watch.begun > begun)?;
        let pulses = self.panel.take_pulses();
        match self.panel.fault.take() {
            Some(fault) => Err(Error::failed(format!("the panel was driven wrongly: {fault}"))),
            None => Ok(Recording { pulses, clocks: self.began_at - began_at }),
        }
    }

    /// Sends `picture`, and runs to the start of a refresh that shows it.
    pub fn send(&mut self, picture: &Frame) -> Result<()> {
        // The input holds two beats, and the banks swap this long before a refresh.
        const MARGIN_CLOCKS: usize = 100;
        let is_first = self.begun == 0;
        self.rig.send(picture);
        if !is_first {
            self.run_until(|watch| watch.rig.video.is_done())?;
            (0..self.plan.latency() + MARGIN_CLOCKS).for_each(|_| self.step());
        }
        self.refresh().map(drop)
    }

    /// Records `count` refreshes, holds each to the integer model of `drive`, and gives the last
    /// of them: at most one round of the dither.
    pub fn check(&mut self, drive: &Frame, light: &Light, count: usize) -> Result<Vec<Recording>> {
        let (output, mut refreshes) = (&self.plan.output, Vec::new());
        for _ in 0..count {
            let steps = output.steps(drive, light, self.begun - 1).codes;
            let expected = steps.into_iter().map(|steps| u64::from(steps) * output.timetable.step);
            let refresh = self.refresh()?;
            if refresh.clocks != output.timetable.refresh_clocks()
                || !expected.eq(refresh.on_clocks(&self.wiring))
            {
                let (name, number) = (&self.plan.common.name, self.begun - 1);
                return Err(Error::failed(format!(
                    "refresh {number} of {name} differs from the integer model"
                )));
            }
            refreshes.push(refresh);
            refreshes.drain(..refreshes.len().saturating_sub(REFRESHES));
        }
        Ok(refreshes)
    }
}
