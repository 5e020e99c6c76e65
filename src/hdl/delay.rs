//! A fixed delay, to carry values beside a pipeline.

use super::prelude::*;

/// Gives out `lanes` words a fixed number of clocks after they went in.
#[derive(LogicBlock)]
pub struct Delay {
    /// Taken on every clock.
    pub early: Lanes<Input>,
    /// `early`, `clocks` clocks ago.
    pub late: Lanes<Output>,
    /// All but the last stage, which is `late` itself.
    stage: Vec<Reg>,
    lanes: Const,
    stages: Const,
}

impl Delay {
    /// A delay for data, with no reset. With no clocks it is a wire.
    pub fn new(clocks: usize, lanes: usize, width: u32) -> Self {
        Self::build(clocks, lanes, width, Reg::data(width), Output::data(width))
    }

    /// A delay that reads 0 after a reset, for the flags that qualify data.
    pub fn with_reset(clocks: usize, lanes: usize, width: u32) -> Self {
        Self::build(clocks, lanes, width, Reg::new(width), Output::new(width).registered())
    }

    fn build(clocks: usize, lanes: usize, width: u32, stage: Reg, last: Output) -> Self {
        let stages = clocks.saturating_sub(1) * lanes;
        Self {
            early: Lanes::new(lanes, Input::new(width)),
            late: Lanes::new(lanes, if clocks == 0 { Output::new(width) } else { last }),
            stage: vec![stage; stages],
            lanes: Const::new(lanes),
            stages: Const::new(stages),
        }
    }
}

impl Logic for Delay {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("A fixed delay.");
        for i in 0..self.stage.len() {
            if i.to_bits() < self.lanes.val() {
                self.stage[i].next = self.early[i].val();
            } else {
                self.stage[i].next = self.stage[i - self.lanes.index()].val();
            }
        }
        for i in 0..self.late.len() {
            if self.stages.val() == 0 {
                self.late[i].next = self.early[i].val();
            } else {
                self.late[i].next = self.stage[self.stages.index() - self.lanes.index() + i].val();
            }
        }
    }
}
