//! The program of the factorisation.

use super::bank::Op;
use super::plan::{ERROR_BITS, MlaPlan, SWEEP_BITS};
use crate::hdl::prelude::*;

states! {
    /// Every state but the first starts one job and waits for its end.
    enum Job {
        /// Between sweeps: takes a new picture, sweeps again, or rests.
        Choose,
        Load,
        WeighPicture,
        /// Removes each of the last picture's subframes, to see what they leave.
        TryOld,
        WeighOld,
        /// They do not suit, and are restored.
        DropOld,
        SeedLevels,
        SeedDrives,
        /// Turns the picture into the residual.
        RemoveAll,
        Restore,
        Correlate,
        Level,
        /// No row correlates with the subframe: finds the row that lacks the most light.
        FindLack,
        Revive,
        Fit,
        Remove,
        WeighResult,
        ShowSubframes,
        /// Turns the residual back into the picture.
        RestoreAll,
        ShowRows,
    }
}

/// Decides what the other blocks do next.
///
/// ```text
/// Load ─► old subframes suit? ─ no ─► seed ─┐
///  ▲            │ yes                       │
///  └──────── Choose ◄───────────────────────┴──────────────────────────┐
///               └─► sweep ─► last of its round? ─► weigh ─► show if better
/// ```
#[derive(LogicBlock)]
pub(super) struct Sequencer {
    pub(super) sweeps: Input,
    pub(super) error_limit: Input,
    /// A new picture waits.
    pub(super) waiting: Input<bool>,
    /// The display may yet refuse the last frame, so its picture must be kept.
    pub(super) undecided: Input<bool>,
    /// The display could not show the last subframes within its current limits.
    pub(super) refused: Input<bool>,
    /// The running job is over; high for one clock. `found` and `energy` are then its results.
    pub(super) done: Input<bool>,
    pub(super) found: Input<bool>,
    pub(super) energy: Input,
    /// One of these is high for one clock to start a job.
    pub(super) load: Output<bool>,
    pub(super) walk: Output<bool>,
    pub(super) level: Output<bool>,
    pub(super) publish: Output<bool>,
    /// The job's subframe, from the clock before its start; one past the last for the picture.
    pub(super) subframe: Output,
    /// What kind of walk, levels or frame the job is, from its start.
    pub(super) pass: Output<Op>,
    pub(super) seeding: Output<bool>,
    pub(super) reviving: Output<bool>,
    pub(super) multi_line: Output<bool>,
    /// Of the picture's best round.
    pub(super) best_error: Output,
    /// The picture has stopped improving, or there is none.
    pub(super) settled: Output<bool>,
    job: Reg<Job>,
    entered: Reg<bool>,
    sweep: Reg,
    has_subframes: Reg<bool>,
    /// The picture's first round is not over, and no other picture may take its place.
    fresh: Reg<bool>,
    /// The best round was over the limit; the picture has been sent as line scan.
    judged_poor: Reg<bool>,
    rows_shown: Reg<bool>,
    picture_energy: Reg,
    error: Reg,
    scene_cut: Reg<bool>,
    better: Reg<bool>,
    poor: Reg<bool>,
    verdict_stale: Reg<bool>,
    last_subframe: Reg<bool>,
    last_sweep: Reg<bool>,
    subframes: Const,
    error_shift: Const,
    error_bits: Const,
}

impl Sequencer {
    pub(super) fn new(plan: &MlaPlan) -> Self {
        Self {
            sweeps: Input::new(SWEEP_BITS),
            error_limit: Input::new(ERROR_BITS),
            waiting: Input::default(),
            undecided: Input::default(),
            refused: Input::default(),
            done: Input::default(),
            found: Input::default(),
            energy: Input::new(plan.energy_bits()),
            load: Output::flag(),
            walk: Output::flag(),
            level: Output::flag(),
            publish: Output::flag(),
            subframe: Output::up_to(plan.settings.subframes).registered(),
            pass: Output::default().registered(),
            seeding: Output::flag(),
            reviving: Output::flag(),
            multi_line: Output::flag(),
            best_error: Output::new(ERROR_BITS).registered(),
            settled: Output::flag().resets_to(true),
            job: Reg::default(),
            entered: Reg::default(),
            sweep: Reg::new(SWEEP_BITS),
            has_subframes: Reg::default(),
            fresh: Reg::default(),
            judged_poor: Reg::default(),
            rows_shown: Reg::default(),
            picture_energy: Reg::new(plan.energy_bits()),
            error: Reg::new(ERROR_BITS),
            scene_cut: Reg::default(),
            better: Reg::default(),
            poor: Reg::default(),
            verdict_stale: Reg::default(),
            last_subframe: Reg::default(),
            last_sweep: Reg::default(),
            subframes: Const::new(plan.settings.subframes),
            error_shift: Const::new(plan.error_shift()),
            error_bits: Const::new(ERROR_BITS),
        }
    }
}

impl Logic for Sequencer {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Runs the factorisation, one job at a time.");
        self.error.next = self.energy.val() >> self.error_shift.val();
        if (self.energy.val() >> (self.error_shift.val() + self.error_bits.val())).any() {
            self.error.next = (1 << self.error_bits.val()) - 1;
        }
        self.scene_cut.next = self.energy.val() > self.picture_energy.val() >> 1;
        self.better.next = self.fresh.val() || self.error.val() < self.best_error.val();
        self.poor.next = self.error.val() > self.error_limit.val();
        comment!("A new limit reopens the case of a picture that has settled.");
        self.verdict_stale.next =
            (self.best_error.val() > self.error_limit.val()) != self.judged_poor.val();
        self.last_subframe.next = self.subframe.val() == self.subframes.val() - 1;
        self.last_sweep.next = self.sweep.val() + 1 >= self.sweeps.val();

        self.load.next = false;
        self.walk.next = false;
        self.level.next = false;
        self.publish.next = false;
        self.seeding.next = self.job.val() == Job::SeedLevels;
        self.reviving.next = self.job.val() == Job::Revive;
        self.multi_line.next = self.job.val() == Job::ShowSubframes;
        if self.job.val() == Job::Load {
            self.load.next = self.entered.val();
        } else if self.job.val() == Job::SeedLevels
            || self.job.val() == Job::Level
            || self.job.val() == Job::Revive
        {
            self.level.next = self.entered.val();
        } else if self.job.val() == Job::ShowSubframes || self.job.val() == Job::ShowRows {
            self.publish.next = self.entered.val();
        } else if self.job.val() != Job::Choose {
            self.walk.next = self.entered.val();
        }
        if self.job.val() == Job::Restore
            || self.job.val() == Job::RestoreAll
            || self.job.val() == Job::DropOld
        {
            self.pass.next = Op::Restore;
        } else if self.job.val() == Job::Remove
            || self.job.val() == Job::RemoveAll
            || self.job.val() == Job::TryOld
        {
            self.pass.next = Op::Remove;
        } else if self.job.val() == Job::Fit || self.job.val() == Job::SeedDrives {
            self.pass.next = Op::Fit;
        } else if self.job.val() == Job::Correlate {
            self.pass.next = Op::Correlate;
        } else if self.job.val() == Job::FindLack {
            self.pass.next = Op::SquareLack;
        } else {
            self.pass.next = Op::Square;
        }

        self.entered.next = self.done.val();
        if self.job.val() == Job::Choose && !self.undecided.val() {
            self.subframe.next = 0;
            self.entered.next = true;
            if self.refused.val() && !self.rows_shown.val() {
                self.job.next = Job::RestoreAll;
            } else if self.waiting.val() && !self.fresh.val() {
                self.job.next = Job::Load;
                self.fresh.next = true;
                self.settled.next = false;
                self.rows_shown.next = false;
                self.sweep.next = 0;
            } else if !self.settled.val() {
                self.job.next = Job::Restore;
            } else if self.verdict_stale.val() {
                self.fresh.next = true;
                self.settled.next = false;
            }
        } else if self.done.val() {
            if self.job.val() == Job::Load {
                self.job.next = Job::WeighPicture;
                self.subframe.next = self.subframes.val();
            } else if self.job.val() == Job::WeighPicture {
                self.picture_energy.next = self.energy.val();
                self.has_subframes.next = true;
                self.subframe.next = 0;
                self.job.next = Job::SeedLevels;
                if self.has_subframes.val() {
                    self.job.next = Job::TryOld;
                }
            } else if self.job.val() == Job::TryOld {
                self.subframe.next = self.subframe.val() + 1;
                if self.last_subframe.val() {
                    self.job.next = Job::WeighOld;
                }
            } else if self.job.val() == Job::WeighOld {
                self.subframe.next = 0;
                self.job.next = Job::Choose;
                if self.scene_cut.val() {
                    self.job.next = Job::DropOld;
                }
            } else if self.job.val() == Job::DropOld {
                self.subframe.next = self.subframe.val() + 1;
                if self.last_subframe.val() {
                    self.subframe.next = 0;
                    self.job.next = Job::SeedLevels;
                }
            } else if self.job.val() == Job::SeedLevels {
                self.job.next = Job::SeedDrives;
            } else if self.job.val() == Job::SeedDrives {
                self.subframe.next = self.subframe.val() + 1;
                self.job.next = Job::SeedLevels;
                if self.last_subframe.val() {
                    self.subframe.next = 0;
                    self.job.next = Job::RemoveAll;
                }
            } else if self.job.val() == Job::RemoveAll {
                self.subframe.next = self.subframe.val() + 1;
                if self.last_subframe.val() {
                    self.job.next = Job::Choose;
                }
            } else if self.job.val() == Job::Restore {
                self.job.next = Job::Correlate;
            } else if self.job.val() == Job::Correlate {
                self.job.next = Job::FindLack;
                if self.found.val() {
                    self.job.next = Job::Level;
                }
            } else if self.job.val() == Job::FindLack {
                self.job.next = Job::Revive;
            } else if self.job.val() == Job::Level || self.job.val() == Job::Revive {
                self.job.next = Job::Fit;
            } else if self.job.val() == Job::Fit {
                self.job.next = Job::Remove;
            } else if self.job.val() == Job::Remove {
                self.subframe.next = self.subframe.val() + 1;
                if !self.last_subframe.val() {
                    self.job.next = Job::Restore;
                } else if self.last_sweep.val() {
                    self.sweep.next = 0;
                    self.job.next = Job::WeighResult;
                } else {
                    self.sweep.next = self.sweep.val() + 1;
                    self.job.next = Job::Choose;
                }
            } else if self.job.val() == Job::WeighResult {
                self.subframe.next = 0;
                self.fresh.next = false;
                self.settled.next = !self.better.val();
                self.job.next = Job::Choose;
                if self.better.val() {
                    self.best_error.next = self.error.val();
                    self.judged_poor.next = self.poor.val();
                    if !self.poor.val() {
                        self.job.next = Job::ShowSubframes;
                    } else if !self.rows_shown.val() {
                        self.job.next = Job::RestoreAll;
                    }
                }
            } else if self.job.val() == Job::ShowSubframes {
                self.rows_shown.next = false;
                self.job.next = Job::Choose;
            } else if self.job.val() == Job::RestoreAll {
                self.subframe.next = self.subframe.val() + 1;
                if self.last_subframe.val() {
                    self.job.next = Job::ShowRows;
                }
            } else {
                self.rows_shown.next = true;
                self.subframe.next = 0;
                self.job.next = Job::RemoveAll;
            }
        }
    }
}
