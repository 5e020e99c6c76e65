//! A rust-hdl design of your own, with a paneldrive core inside it.
//!
//! The design paints a white field, passes it through cross-talk correction, and keeps the largest
//! drive that comes out. Run it with `cargo run --example embed [FILE.v]`.

use paneldrive::{Core, Design};
use rust_hdl::prelude::*;

const PANEL: &str = r#"
name = "corrector"

[panel]
kind = "amoled"
columns = 8
rows = 16
channels = 1

[crosstalk]
segment_ohms = 4000
"#;

#[derive(LogicBlock)]
struct Lamp {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub largest_drive: Signal<Out, Bits<16>>,
    /// 8 bits of video in; `m_axis_video_tready` in; 16 bits of data and `tvalid` out.
    core: Core<8, 1, 17>,
    pixel: DFF<Bits<7>>,
    largest: DFF<Bits<16>>,
    drive: Signal<Local, Bits<16>>,
}

impl Logic for Lamp {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, pixel, largest);
        self.core.aclk.next = self.clock.val();
        self.core.aresetn.next = !self.reset.val();

        self.core.tdata.next = 255.into();
        self.core.tvalid.next = !self.reset.val();
        self.core.tuser.next = !self.pixel.q.val().any();
        self.core.tlast.next = self.pixel.q.val().get_bits::<3>(0).all();
        if !self.reset.val() & self.core.tready.val() {
            self.pixel.d.next = self.pixel.q.val() + 1;
        }

        self.core.inputs.next = 1.into();
        self.drive.next = self.core.outputs.val().get_bits::<16>(0);
        if self.core.outputs.val().get_bit(16) & (self.drive.val() > self.largest.q.val()) {
            self.largest.d.next = self.drive.val();
        }
        self.largest_drive.next = self.largest.q.val();
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let design = Design::parse(PANEL)?;
    let outputs = ["m_axis_video_tdata", "m_axis_video_tvalid"];
    let mut lamp = Lamp {
        clock: Signal::default(),
        reset: Signal::default(),
        largest_drive: Signal::default(),
        core: Core::new(&design, &["m_axis_video_tready"], &outputs)?,
        pixel: DFF::default(),
        largest: DFF::default(),
        drive: Signal::default(),
    };
    lamp.connect_all();
    if let Some(path) = std::env::args_os().nth(1) {
        std::fs::write(path, generate_verilog(&lamp))?;
    }

    let mut simulation = Simulation::new();
    simulation.add_clock(5, |lamp: &mut Box<Lamp>| lamp.clock.next = !lamp.clock.val());
    simulation.add_testbench(|mut sim: Sim<Lamp>| {
        let mut lamp = sim.init()?;
        lamp.reset.next = true;
        wait_clock_cycles!(sim, clock, lamp, 2);
        lamp.reset.next = false;
        // The first frame passes as it is; the second is corrected from it.
        for frame in 1..=2 {
            wait_clock_cycles!(sim, clock, lamp, 128);
            println!("frame {frame}: largest drive {}", lamp.largest_drive.val().index());
        }
        sim.done(lamp)
    });
    simulation.run(Box::new(lamp), 10_000).map_err(|error| format!("{error:?}"))?;
    Ok(())
}
