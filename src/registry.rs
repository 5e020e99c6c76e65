//! Every stage and every kind of panel: what reads its configuration, and what reports on it.

use crate::config::{self, AmlcdSetup, AmoledSetup, Config, Document, Kind, PmoledSetup};
use crate::config::{Hub75Setup, Section, Setup, StageReader};
use crate::pipeline::Common;
use crate::report::Report;
use crate::sim::{self, Run, Scenario, Verdict};
use crate::{Error, Result};
use std::path::Path;
use std::sync::Arc;

/// The stages, in the order in which pixels pass them.
const STAGES: &[StageEntry] = &[
    StageEntry {
        kinds: &["amoled", "pmoled", "hub75"],
        read: config::gamma::read_stage,
        report: sim::gamma::report,
        calibrate: |_, _| Ok(Verdict::NothingMeasured),
    },
    StageEntry {
        kinds: &["amoled", "pmoled", "hub75"],
        read: config::uniformity::read_stage,
        report: sim::uniformity::report,
        calibrate: sim::uniformity::calibrate,
    },
    StageEntry {
        kinds: &["amoled"],
        read: config::crosstalk::read_stage,
        report: sim::structures::report,
        calibrate: sim::structures::calibrate,
    },
];

/// The values of `panel.kind`, each with the numbers of pixels that it can take in a clock.
const OUTPUTS: &[OutputEntry] = &[
    OutputEntry::of::<AmoledSetup>("amoled", &[1, 2, 4]),
    OutputEntry::of::<AmlcdSetup>("amlcd", &[1]),
    OutputEntry::of::<PmoledSetup>("pmoled", &[1]),
    OutputEntry::of::<Hub75Setup>("hub75", &[1]),
];

struct StageEntry {
    /// The kinds of panel that can have the stage.
    kinds: &'static [&'static str],
    read: StageReader,
    /// The stage's part of `sim`, after the panel's. It does nothing if the stage is not there.
    report: fn(&dyn Scenario, &mut Run, &mut Report) -> Result<()>,
    /// Its part of `calibrate`.
    calibrate: fn(&dyn Setup, &mut Report) -> Result<Verdict>,
}

struct OutputEntry {
    kind: Kind,
    scenario: fn(&Config) -> Option<&dyn Scenario>,
}

impl OutputEntry {
    const fn of<S: Scenario>(name: &'static str, beat_sizes: &'static [usize]) -> Self {
        fn read<S: Setup>(root: &Section, common: Common) -> Result<Arc<dyn Setup>> {
            let stages = STAGES.iter().filter(|stage| stage.kinds.contains(&common.kind));
            let readers = Vec::from_iter(stages.map(|stage| stage.read));
            Ok(Arc::new(S::read(root, common, &readers)?))
        }
        let kind = Kind { name, beat_sizes, read: read::<S> };
        Self { kind, scenario: |config| Some(config.setup_as::<S>()?) }
    }
}

impl Config {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        Self::of(Document::open(path)?)
    }

    /// Reads `text`; paths in it are relative to the working directory.
    pub(crate) fn parse(text: &str) -> Result<Self> {
        Self::of(Document::parse(text, "configuration")?)
    }

    pub(crate) fn of(document: Document) -> Result<Self> {
        Self::read(document, OUTPUTS.iter().map(|output| output.kind))
    }

    pub(crate) fn scenario(&self) -> Result<&dyn Scenario> {
        let scenario = OUTPUTS.iter().find_map(|output| (output.scenario)(self));
        scenario.ok_or_else(|| Error::failed("this kind of panel cannot be simulated"))
    }

    /// Clocks the run's pictures through the circuit into the panel, and reports on every stage.
    pub(crate) fn simulate(&self, run: &mut Run, report: &mut Report) -> Result<()> {
        let scenario = self.scenario()?;
        scenario.simulate(run, report)?;
        STAGES.iter().try_for_each(|stage| (stage.report)(scenario, run, report))
    }

    /// Reports on the measurements from which the tables were made. One rejection is enough.
    pub(crate) fn calibrate(&self, report: &mut Report) -> Result<Verdict> {
        let mut worst = Verdict::NothingMeasured;
        for stage in STAGES {
            worst = worst.max((stage.calibrate)(self.setup.as_ref(), report)?);
        }
        Ok(worst)
    }
}
