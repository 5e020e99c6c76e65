//! The builder and the simulator, used rightly and wrongly.

use crate::hdl::prelude::*;
use crate::stage::{Domain, Field, History, Part, Pixels, RegisterMap, Site, Stage};
use crate::{Capture, ControlBus, Frame, Gains, Pipeline, PipelineBuilder, Pwm, Result};
use crate::{Simulator, VideoFormat, blocks};

#[derive(LogicBlock)]
struct Adder {
    pixels_in: Pixels<In>,
    pixels_out: Pixels<Out>,
    setting: Named<Input>,
    /// A port of the controller.
    busy: Output<bool>,
}

impl Logic for Adder {
    #[hdl_gen]
    fn update(&mut self) {
        Wires::join(&mut self.pixels_in, &mut self.pixels_out);
        self.busy.next = self.pixels_in.valid.val();
        for i in 0..self.pixels_in.codes.len() {
            self.pixels_out.codes[i].next = self.pixels_in.codes[i].val() + self.setting[0].val();
        }
    }
}

#[derive(Debug, Clone, Copy)]
struct Add {
    name: &'static str,
    address: u32,
    latency: usize,
    /// What the stage says its codes have. They have 8.
    bits: u32,
}

const ADD: Add = Add { name: "offset", address: 0xF00, latency: 1, bits: 8 };

impl Part for Add {
    fn name(&self) -> &str {
        self.name
    }

    fn declare(&self, map: &mut RegisterMap) {
        map.word(self.address, Field::setting(self.name, 4, 3, Domain::Input, "Is added."));
    }

    fn block(&self, site: &Site) -> Box<dyn AsBlock> {
        Box::new(Adder {
            pixels_in: site.pixels_in(),
            pixels_out: Pixels::registered(site.format, 8),
            setting: site.settings(),
            busy: Output::default(),
        })
    }
}

impl Stage for Add {
    fn latency(&self) -> usize {
        self.latency
    }

    fn bits(&self, _: u32) -> u32 {
        self.bits
    }

    fn model(&self, frame: &Frame, _: History) -> Frame {
        frame.map(|_, code| code + 3)
    }
}

fn builder() -> PipelineBuilder {
    Pipeline::builder("own", VideoFormat::new(3, 2, 1), 6)
}

fn ramp() -> Frame {
    Frame::from_fn(3, 2, 1, |column, row, _| (10 * column + row + 1) as u16)
}

#[track_caller]
fn assert_refused<T>(outcome: Result<T>, words: &str) {
    let error = outcome.err().expect("it was accepted").to_string();
    assert!(error.contains(words), "{error}");
}

fn reprogrammed() -> Simulator {
    let gains = Gains::new(vec![1.0, 1.5, 0.5, 1.0, 1.0, 1.25]);
    let pipeline = builder().bus(ControlBus::Wishbone).gains(gains, 7).stage(ADD).stream().unwrap();
    let mut simulator = pipeline.simulator(Capture::new().for_replay()).unwrap();
    simulator.send(&ramp()).unwrap();
    let first = simulator.receive().unwrap();
    assert_eq!(first.codes(), [4, 20, 14, 5, 15, 31]);
    assert_eq!(Ok(&first), pipeline.model(&ramp(), None).as_ref());
    simulator.write_register("offset", 10).unwrap();
    simulator.send(&ramp()).unwrap();
    assert_eq!(simulator.receive(), Ok(first.map(|_, code| code + 7)));
    assert_eq!(simulator.read_register("offset"), Ok(10));
    assert!(simulator.ports().any(|port| port == "busy"));
    assert!(pipeline.c_header().unwrap().contains("OFFSET"));
    simulator
}

#[test]
fn a_stage_of_ones_own_has_its_register_and_its_port() {
    reprogrammed();
}

#[test]
#[ignore = "needs iverilog"]
fn the_replay_holds_a_pipeline_to_its_verilog() {
    reprogrammed().replay(&[]).unwrap();
}

#[test]
fn a_passive_output_lights_each_pixel_for_its_code() {
    let pipeline = builder().gains(Gains::new(vec![1.0; 6]), 6).passive(Pwm::default()).unwrap();
    let mut simulator = pipeline.simulator(Capture::new()).unwrap();
    simulator.send(&ramp()).unwrap();
    let (mut starts, mut lit) = (0, 0);
    for _ in 0..1000 {
        simulator.run(1);
        starts += simulator.get("frame_start").unwrap();
        if starts == 2 && simulator.lanes("row_select").unwrap()[1] == 1 {
            lit += simulator.lanes("column_on").unwrap()[2];
        }
    }
    assert_eq!(lit, 22);
    assert_refused(simulator.receive(), "no video output");
}

#[test]
fn a_stage_that_misdescribes_itself_is_refused() {
    let with = |stage| builder().stage(stage).stream();
    assert_refused(with(Add { latency: 2, ..ADD }), "takes 1 clocks, not 2");
    assert_refused(with(Add { address: 0x20, ..ADD }), "from 0xF00");
    assert_refused(with(Add { name: "size", ..ADD }), "share an address or a name");
    assert_refused(with(Add { bits: 7, ..ADD }), "has 1×8 bits, but");
    let second = Add { name: "other", ..ADD };
    assert_refused(builder().stage(ADD).stage(second).stream(), "share an address");
    let second = Add { address: 0xF04, ..second };
    assert_refused(builder().stage(ADD).stage(second).stream(), "`busy` is taken");
}

#[test]
fn wrong_settings_ports_and_frames_are_errors() {
    assert_refused(Pipeline::builder("own", VideoFormat::new(0, 2, 1), 8).stream(), "`columns`");
    assert_refused(builder().gamma(f64::NAN, 255).stream(), "`exponent`");
    assert_refused(builder().gains(Gains::new(vec![1.0]), 8).stream(), "1 for 6 subpixels");
    assert_refused(builder().gains(Gains::new(vec![2.0; 6]), 8).stream(), "`gains`");
    assert_refused(blocks::column_driver(0, 8, blocks::Order::Leading), "`columns`");

    let mut block = Simulator::new("trim", blocks::trim(8).unwrap(), Capture::new()).unwrap();
    assert_refused(block.set("juge", true), "there are aresetn, judge");
    assert_refused(block.set("judge", 2), "from 0 to 1");
    assert_refused(block.set("trim", 0), "not a free input");
    assert_refused(block.send(&ramp()), "only a pipeline");
    assert_refused(block.replay(&[]), "not recorded");

    let mut simulator = builder().stream().unwrap().simulator(Capture::new()).unwrap();
    assert_refused(simulator.send(&ramp().map(|_, _| 64)), "from 0 to 63");
    assert_refused(simulator.send(&Frame::from_fn(1, 1, 1, |_, _, _| 0)), "(1, 1, 1)");
    assert_refused(simulator.read_register("size"), "no bus");
}
