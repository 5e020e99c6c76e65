//! Sums of each channel's drive over a beat and over a frame.

use super::common::CommonPlan;
use super::integrator::Integrator;
use crate::cores::video::{Position, VideoFormat};
use crate::hdl::prelude::*;

/// Adds up the pixels of a beat, channel by channel.
#[derive(LogicBlock)]
pub(super) struct BeatSums {
    pub(super) values: Lanes<Input>,
    /// A clock later. Registered.
    pub(super) sums: Lanes<Output>,
    /// A tree for each channel: its leaves are the lanes, and its root is among the last.
    node: Vec<Wire>,
    channels: Const,
    lanes: Const,
    branches: Const,
}

impl BeatSums {
    pub(super) fn new(format: VideoFormat, bits: u32) -> Self {
        let (channels, lanes) = (format.channels, format.lanes());
        let sum_bits = bits + format.pixels_per_clock.ilog2();
        Self {
            values: Lanes::new(lanes, Input::new(bits)),
            sums: Lanes::new(channels, Output::data(sum_bits)),
            node: vec![Wire::new(sum_bits); 2 * lanes - channels],
            channels: Const::new(channels),
            lanes: Const::new(lanes),
            branches: Const::new(lanes - channels),
        }
    }
}

impl Logic for BeatSums {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Adds up the pixels of a beat, channel by channel.");
        for i in 0..self.values.len() {
            self.node[i].next = self.values[i].val();
        }
        for i in 0..(self.node.len() - self.values.len()) {
            self.node[self.lanes.index() + i].next = self.node[2 * i - i % self.channels.index()]
                .val()
                + self.node[2 * i - i % self.channels.index() + self.channels.index()].val();
        }
        for c in 0..self.sums.len() {
            self.sums[c].next = self.node[2 * self.branches.index() + c].val();
        }
    }
}

/// Adds up each channel over a frame.
#[derive(LogicBlock)]
pub(super) struct FrameSums {
    pub(super) at: Position<In>,
    pub(super) drive: Lanes<Input>,
    /// The scaled sums of the latest whole frame, from [`Integrator::LATENCY`] clocks after its
    /// last beat. Registered.
    pub(super) sums: Lanes<Output>,
    beat: BeatSums,
    adding: Reg<bool>,
    restarting: Reg<bool>,
    running: Lanes<Reg>,
    scaled: Delay,
    completed: Delay,
    up: Const,
    down: Const,
}

impl FrameSums {
    pub(super) fn new(plan: &CommonPlan, format: VideoFormat, drive_bits: u32) -> Self {
        Self {
            at: Position::new(format),
            drive: Lanes::new(format.lanes(), Input::new(drive_bits)),
            sums: Lanes::new(format.channels, Output::data(plan.bits)),
            beat: BeatSums::new(format, drive_bits),
            adding: Reg::default(),
            restarting: Reg::default(),
            running: Lanes::new(format.channels, Reg::data(plan.sum_bits)),
            scaled: Delay::new(Integrator::LATENCY - 3, format.channels, plan.bits),
            completed: Delay::with_reset(Integrator::LATENCY - 1, 1, 1),
            up: Const::new(plan.sum_scale.up),
            down: Const::new(plan.sum_scale.down),
        }
    }
}

impl Logic for FrameSums {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Adds up each channel over a frame.");
        Wires::join(&mut self.drive, &mut self.beat.values);
        self.adding.next = self.at.valid.val();
        self.restarting.next = self.at.valid.val() && self.at.first.val();
        self.completed.early[0].next = (self.at.valid.val() && self.at.whole.val()).into();
        for c in 0..self.sums.len() {
            if self.restarting.val() {
                self.running[c].next = self.beat.sums[c].val();
            } else if self.adding.val() {
                self.running[c].next = self.running[c].val() + self.beat.sums[c].val();
            }
            self.scaled.early[c].next = (self.running[c].val() << self.up.val()) >> self.down.val();
        }
        if self.completed.late[0].val().any() {
            Wires::join(&mut self.scaled.late, &mut self.sums);
        }
    }
}

/// Keeps the sums of the whole frames that wait in a field store.
#[derive(LogicBlock)]
pub(super) struct WaitingSums {
    /// The beat that enters the store.
    pub(super) at: Position<In>,
    pub(super) drive: Lanes<Input>,
    /// [`Integrator::LATENCY`] clocks after a whole frame's last beat entered.
    pub(super) entered: Input<bool>,
    /// A whole frame's last beat leaves.
    pub(super) left: Input<bool>,
    /// Of the frame that was leaving two clocks ago. Registered.
    pub(super) sums: Lanes<Output>,
    frame: FrameSums,
    memory: Ram,
    write_place: Reg,
    read_place: Reg,
    last_place: Const,
}

impl WaitingSums {
    pub(super) fn new(
        plan: &CommonPlan,
        format: VideoFormat,
        drive_bits: u32,
        frames: usize,
    ) -> Self {
        Self {
            at: Position::new(format),
            drive: Lanes::new(format.lanes(), Input::new(drive_bits)),
            entered: Input::default(),
            left: Input::default(),
            sums: Lanes::new(format.channels, Output::data(plan.bits)),
            frame: FrameSums::new(plan, format, drive_bits),
            memory: Ram::new(frames, format.channels, plan.bits),
            write_place: Reg::up_to(frames - 1),
            read_place: Reg::up_to(frames - 1),
            last_place: Const::new(frames - 1),
        }
    }
}

impl Logic for WaitingSums {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Keeps the sums of the whole frames that wait in the field store.");
        Wires::join(&mut self.at, &mut self.frame.at);
        Wires::join(&mut self.drive, &mut self.frame.drive);
        self.memory.write.next = self.entered.val();
        self.memory.write_address.next = self.write_place.val();
        Wires::join(&mut self.frame.sums, &mut self.memory.write_data);
        self.memory.read.next = true;
        self.memory.read_address.next = self.read_place.val();
        Wires::join(&mut self.memory.read_data, &mut self.sums);
        if self.entered.val() {
            self.write_place.next = self.write_place.val() + 1;
            if self.write_place.val() == self.last_place.val() {
                self.write_place.next = 0;
            }
        }
        if self.left.val() {
            self.read_place.next = self.read_place.val() + 1;
            if self.read_place.val() == self.last_place.val() {
                self.read_place.next = 0;
            }
        }
    }
}
