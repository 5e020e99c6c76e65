//! The whole core.

use super::bank::{Bank, Command, Op};
use super::inbox::Inbox;
use super::level_store::LevelStore;
use super::leveller::Leveller;
use super::plan::{ERROR_BITS, MlaPlan, SWEEP_BITS};
use super::publisher::Publisher;
use super::regions::Regions;
use super::scores::Scores;
use super::sequencer::Sequencer;
use super::walk::Walk;
use super::weights::Weights;
use crate::cores::outputs::passive::handover::{COUNT_BITS, Handover};
use crate::cores::outputs::passive::pwm::Slots;
use crate::hdl::prelude::*;

/// Turns pictures into subframes.
///
/// ```text
/// picture ─► inbox ─────────┐          ┌─► publisher ─► slots
///                           ▼          │       ▲
///    walk ─► weights ─► command ─► bank┴─► scores ─► leveller
///               ▲                              │         │
///               └───────────── level store ────┴──◄──────┘
/// ```
#[derive(LogicBlock)]
pub(crate) struct Factoriser {
    /// Pictures as line scan. One is taken while the one before is worked on.
    pub(crate) picture: Slots<In, Out>,
    /// A frame after each picture's first round of sweeps, and after each round that improves it.
    pub(crate) slots: Slots<Out, In>,
    /// Sweeps in a round. May change at any time.
    pub(crate) sweeps: Input,
    /// A larger error than this means line scan. May change at any time.
    pub(crate) error_limit: Input,
    /// Of the picture's best round; valid from its frame's `done`.
    pub(crate) error: Output,
    /// The picture has stopped improving, or there is none. Registered.
    pub(crate) settled: Output<bool>,
    /// Grows by one, and wraps, two clocks after `slots.open` shows that a new picture is on show.
    pub(crate) pictures_shown: Output,
    /// Rises a clock before `pictures_shown` first grows.
    pub(crate) has_shown: Output<bool>,
    sequencer: Sequencer,
    inbox: Inbox,
    regions: Regions,
    walk: Walk,
    weights: Weights,
    port: CommandPort,
    bank: EdgeOnly<Bank>,
    scores: Scores,
    leveller: Leveller,
    levels: LevelStore,
    publisher: Publisher,
    handover: Handover,
    subframe: Wire,
}

impl Factoriser {
    /// For a display that refuses a frame within `verdict_clocks` of its end, or not at all.
    pub(crate) fn new(plan: &MlaPlan, verdict_clocks: i64) -> Self {
        Self {
            picture: Slots::new(&plan.line_scan),
            slots: Slots::new(&plan.slots),
            sweeps: Input::new(SWEEP_BITS),
            error_limit: Input::new(ERROR_BITS),
            error: Output::new(ERROR_BITS).registered(),
            settled: Output::flag(),
            pictures_shown: Output::new(COUNT_BITS).registered(),
            has_shown: Output::default(),
            sequencer: Sequencer::new(plan),
            inbox: Inbox::new(plan),
            regions: Regions::new(plan),
            walk: Walk::new(plan),
            weights: Weights::new(plan),
            port: CommandPort::new(plan),
            bank: EdgeOnly::new(Bank::new(plan)),
            scores: Scores::new(plan),
            leveller: Leveller::new(plan),
            levels: LevelStore::new(plan),
            publisher: Publisher::new(plan),
            handover: Handover::new(verdict_clocks),
            subframe: Wire::up_to(plan.settings.subframes),
        }
    }
}

impl Logic for Factoriser {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Multi-line addressing: factorises each picture into a few subframes.");
        self.sequencer.sweeps.next = self.sweeps.val();
        self.sequencer.error_limit.next = self.error_limit.val();
        self.sequencer.waiting.next = self.inbox.full.val();
        self.sequencer.undecided.next = self.handover.undecided.val();
        self.sequencer.refused.next = self.slots.refused.val();
        self.sequencer.done.next = self.inbox.done.val()
            || self.walk.done.val()
            || self.levels.done.val()
            || self.publisher.slots.done.val();
        self.sequencer.found.next = self.scores.found.val();
        self.sequencer.energy.next = self.scores.energy.val();
        self.error.next = self.sequencer.best_error.val();
        self.settled.next = self.sequencer.settled.val();

        Wires::join(&mut self.picture, &mut self.inbox.picture);
        self.inbox.start.next = self.sequencer.load.val();

        if self.publisher.busy.val() {
            self.subframe.next = self.publisher.subframe.val();
            self.levels.read_row.next = self.publisher.level_row.val();
        } else {
            self.subframe.next = self.sequencer.subframe.val();
            self.levels.read_row.next = self.walk.row.val();
        }
        self.regions.subframe.next = self.subframe.val();

        self.walk.start.next = self.sequencer.walk.val();
        self.walk.pass.next = self.sequencer.pass.val();
        self.walk.subframe.next = self.sequencer.subframe.val();
        Wires::join(&mut self.regions.bounds, &mut self.walk.bounds);
        self.weights.op.next = self.walk.op.val();
        self.weights.address.next = self.walk.address.val();
        self.weights.level.next = self.levels.level.val();
        self.weights.fit_gain.next = self.levels.fit_gain.val();

        Wires::join(&mut self.weights.command, &mut self.port.walk);
        Wires::join(&mut self.inbox.command, &mut self.port.load);
        Wires::join(&mut self.publisher.command, &mut self.port.publish);
        Wires::join(&mut self.port.command, &mut self.bank.command);

        self.scores.clear.next = self.sequencer.walk.val();
        self.scores.scoring.next = self.walk.scoring.val();
        self.scores.first_group.next = self.walk.first_group.val();
        self.scores.last_group.next = self.walk.last_group.val();
        self.scores.row.next = self.walk.row.val();
        self.scores.total.next = self.bank.total.val();
        self.scores.read_row.next = self.leveller.score_row.val();

        self.leveller.start.next = self.sequencer.level.val();
        self.leveller.seeding.next = self.sequencer.seeding.val();
        self.leveller.reviving.next = self.sequencer.reviving.val();
        Wires::join(&mut self.regions.bounds, &mut self.leveller.bounds);
        self.leveller.best.next = self.scores.best.val();
        self.leveller.best_row.next = self.scores.best_row.val();
        self.leveller.score.next = self.scores.score.val();

        self.levels.subframe.next = self.subframe.val();
        self.levels.write.next = self.leveller.valid.val();
        self.levels.write_row.next = self.leveller.row.val();
        self.levels.write_level.next = self.leveller.level.val();
        self.levels.written.next = self.leveller.done.val();
        self.levels.seeding.next = self.sequencer.seeding.val();

        self.publisher.start.next = self.sequencer.publish.val();
        self.publisher.multi_line.next = self.sequencer.multi_line.val();
        Wires::join(&mut self.regions.bounds, &mut self.publisher.bounds);
        self.publisher.centre.next = self.levels.centre.val();
        self.publisher.spread.next = self.levels.spread.val();
        self.publisher.level.next = self.levels.level.val();
        self.publisher.total.next = self.bank.total.val();
        Wires::join(&mut self.publisher.slots, &mut self.slots);

        self.handover.loaded.next = self.sequencer.load.val();
        self.handover.done.next = self.publisher.slots.done.val();
        self.handover.open.next = self.slots.open.val();
        self.handover.refused.next = self.slots.refused.val();
        self.pictures_shown.next = self.handover.pictures_shown.val();
        self.has_shown.next = self.handover.has_shown.val();
    }
}

/// The register before the lanes. At most one of its sources has work on any clock.
#[derive(LogicBlock)]
struct CommandPort {
    walk: Command<In>,
    load: Command<In>,
    publish: Command<In>,
    /// The source with work, a clock later.
    command: Command<Out>,
}

impl CommandPort {
    fn new(plan: &MlaPlan) -> Self {
        Self {
            walk: Command::new(plan),
            load: Command::new(plan),
            publish: Command::new(plan),
            command: Command::registered(plan),
        }
    }
}

impl Logic for CommandPort {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Passes on the command of whichever block is using the lanes.");
        if self.load.op.val() != Op::Idle {
            Wires::join(&mut self.load, &mut self.command);
        } else if self.publish.op.val() != Op::Idle {
            Wires::join(&mut self.publish, &mut self.command);
        } else {
            Wires::join(&mut self.walk, &mut self.command);
        }
    }
}
