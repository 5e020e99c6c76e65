//! Works out the checksum that a sound controller gives for the test picture.

use super::picture::test_picture;
use super::self_test::{Checksum, Expected};
use crate::board::wiring::PanelPorts;
use crate::engine::{Bench, Pin};
use crate::pipeline::Controller;
use crate::sim::Rig;
use crate::verilog::Direction;
use crate::{Error, Result};

/// Once a driven panel lights, the test lasts at most this many clocks times output bits, so that
/// simulating it takes seconds whatever the panel's size.
const MOST_WORK: u64 = 12_000_000;

/// The self-test's constants, and in words what it covers.
pub(super) fn expect(controller: &Controller, panel: &PanelPorts) -> Result<(Expected, String)> {
    match panel.video() {
        Some(_) => of_video(controller, panel),
        None => of_pins(controller, panel),
    }
}

/// Two frames, since a line store corrects a frame from the one before. They come from the integer
/// model, which is far faster than clocking the circuit. The other outputs hold still.
fn of_video(controller: &Controller, panel: &PanelPorts) -> Result<(Expected, String)> {
    let format = controller.common.format;
    let picture = test_picture(format, controller.common.input_bits);
    let mut on_wire: Vec<_> = (0..format.lanes()).collect();
    on_wire.sort_by_key(|lane| format.wire_lane(*lane));
    let mut rig = Rig::new(controller)?;
    (0..controller.latency()).for_each(|_| rig.step());
    let bench = &mut rig.bench;
    let outputs = output_pins(bench, panel)?;
    let [data, valid, user, last] =
        ["data", "valid", "user", "last"].map(|name| bench.pin(&format!("m_axis_video_t{name}")));
    let (data, user, last) = (data?, user?, last?);
    bench.set(valid?, true);
    let mut checksum = Checksum::new(panel.bits(Direction::Output));
    for before in [None, Some(&picture)] {
        let shown = controller.apply(&picture, before);
        for (codes, marks) in shown.codes.chunks(format.lanes()).zip(format.marks()) {
            let lanes = bench.lanes_mut(data).iter_mut().zip(&on_wire);
            lanes.for_each(|(pin, lane)| *pin = codes[*lane].into());
            bench.set(user, marks.0);
            bench.set(last, marks.1);
            checksum.add(sample(bench, &outputs));
        }
    }
    Ok((checksum.finish(), "the first two frames".into()))
}

/// Each of the panel's outputs, with the width of its lanes.
fn output_pins(bench: &Bench, panel: &PanelPorts) -> Result<Vec<(Pin, u32)>> {
    let ports = panel.row(Direction::Output);
    ports.map(|(port, _)| Ok((bench.pin(&port.name)?, port.lane_width))).collect()
}

fn sample(bench: &Bench, outputs: &[(Pin, u32)]) -> impl Iterator<Item = (i64, u32)> {
    outputs.iter().flat_map(|&(pin, width)| bench.lanes(pin).iter().map(move |lane| (*lane, width)))
}

/// Every output on every clock from the reset, to the end of the first refresh with any drive.
fn of_pins(controller: &Controller, panel: &PanelPorts) -> Result<(Expected, String)> {
    let common = &controller.common;
    let mut rig = Rig::compiled(controller)?;
    let outputs = output_pins(&rig.bench, panel)?;
    let columns = controller.output.drive_pins().iter().map(|name| rig.bench.pin(name));
    let (columns, frame_start) =
        (columns.collect::<Result<Vec<_>>>()?, rig.bench.pin("frame_start").ok());
    let starts = |rig: &Rig| frame_start.is_some_and(|pin| rig.bench.is_high(pin));
    let drive =
        |rig: &Rig| Vec::from_iter(columns.iter().flat_map(|&pin| rig.bench.lanes(pin)).copied());
    let bits = panel.bits(Direction::Output);
    let mut checksum = Checksum::new(bits);
    let mut step = |rig: &mut Rig| {
        rig.step();
        checksum.add(sample(&rig.bench, &outputs));
    };

    // The picture's source takes a clock to start.
    step(&mut rig);
    let dark = drive(&rig);
    rig.video.repeat = true;
    rig.send(&test_picture(common.format, common.input_bits));
    let mut has_begun = frame_start.is_none();
    while !has_begun || drive(&rig) == dark {
        if rig.bench.clocks() > 2 * controller.exercise_clocks() {
            return Err(Error::failed("the test picture lights no pixel of this panel"));
        }
        step(&mut rig);
        has_begun |= starts(&rig);
    }
    let end = rig.bench.clocks() + (MOST_WORK / bits as u64).min(controller.exercise_clocks());
    let covers = loop {
        step(&mut rig);
        if starts(&rig) {
            break "to the end of the first refresh";
        } else if rig.bench.clocks() >= end {
            break if frame_start.is_some() {
                "into the first refresh"
            } else {
                "into the picture"
            };
        }
    };
    let expected = checksum.finish();
    Ok((expected, format!("{} clocks from the reset, {covers}", expected.samples)))
}
