//! Works out the checksum that a sound controller gives for the test picture.

use super::picture::test_picture;
use super::self_test::{Checksum, Expected};
use crate::board::wiring::PanelPorts;
use crate::config::{Config, Setup};
use crate::pipeline::Controller;
use crate::pipeline::amoled::AmoledPlan;
use crate::sim::Rig;
use crate::verilog::Direction;
use crate::{Error, Result};

/// Once a driven panel lights, the test lasts at most this many clocks times output bits, so that
/// simulating it takes seconds whatever the panel's size.
const MOST_WORK: u64 = 12_000_000;

/// The self-test's constants, and in words what it covers.
pub(super) fn expect(config: &Config, panel: &PanelPorts) -> Result<(Expected, String)> {
    match &config.setup {
        Setup::Amoled(setup) => Ok(of_video(&setup.plan, panel)),
        Setup::Pmoled(_) | Setup::Amlcd(_) => of_pins(config.controller(), panel),
    }
}

/// Two frames, since a line store corrects a frame from the one before. They come from the integer
/// model, which is far faster than clocking the circuit.
fn of_video(plan: &AmoledPlan, panel: &PanelPorts) -> (Expected, String) {
    let format = plan.common.format;
    let picture = test_picture(format, plan.common.input_bits);
    let mut on_wire: Vec<_> = (0..format.lanes()).collect();
    on_wire.sort_by_key(|lane| format.wire_lane(*lane));
    let mut checksum = Checksum::new(panel.bits(Direction::Output));
    for before in [None, Some(&picture)] {
        let shown = plan.apply(&picture, before);
        for (codes, (first, last)) in shown.codes.chunks(format.lanes()).zip(format.marks()) {
            let data = on_wire.iter().map(|lane| (codes[*lane].into(), plan.output_bits));
            checksum.add(data.chain([true, first, last].map(|mark| (mark.into(), 1))));
        }
    }
    (checksum.finish(), "the first two frames".into())
}

/// Every output on every clock from the reset, to the end of the first refresh with any drive.
fn of_pins(controller: &dyn Controller, panel: &PanelPorts) -> Result<(Expected, String)> {
    let common = controller.common();
    let mut rig = Rig::new(controller)?;
    let outputs = (panel.row(Direction::Output))
        .map(|(port, _)| Ok((rig.bench.pin(&port.name)?, port.lane_width)))
        .collect::<Result<Vec<_>>>()?;
    let (columns, frame_start) = (rig.bench.pin("column_on")?, rig.bench.pin("frame_start")?);
    let bits = panel.bits(Direction::Output);
    let mut checksum = Checksum::new(bits);
    let mut step = |rig: &mut Rig| {
        rig.step();
        let lanes = |&(pin, width)| rig.bench.lanes(pin).iter().map(move |lane| (*lane, width));
        checksum.add(outputs.iter().flat_map(lanes));
    };

    // The picture's source takes a clock to start.
    step(&mut rig);
    let dark = rig.bench.lanes(columns).to_vec();
    rig.video.repeat = true;
    rig.send(&test_picture(common.format, common.input_bits));
    let mut has_begun = false;
    while !has_begun || rig.bench.lanes(columns) == dark {
        if rig.bench.clocks() > 2 * controller.exercise_clocks() {
            return Err(Error::failed("the test picture lights no pixel of this panel"));
        }
        step(&mut rig);
        has_begun |= rig.bench.is_high(frame_start);
    }
    let end = rig.bench.clocks() + MOST_WORK / bits as u64;
    let covers = loop {
        step(&mut rig);
        if rig.bench.is_high(frame_start) {
            break "to the end of the first refresh";
        } else if rig.bench.clocks() >= end {
            break "into the first refresh";
        }
    };
    let expected = checksum.finish();
    Ok((expected, format!("{} clocks from the reset, {covers}", expected.samples)))
}
