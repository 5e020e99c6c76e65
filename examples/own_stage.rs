//! Puts a stage of your own, a dimmer with a register, between the gamma table and the cross-talk
//! corrector. Writes the controller's Verilog and a waveform.
//!
//! `cargo run --example own_stage -- DIR`

use paneldrive::hdl::prelude::*;
use paneldrive::stage::{Domain, Field, History, Part, Pixels, RegisterMap, Site, Stage};
use paneldrive::{Capture, ControlBus, Frame, Pipeline, Result, Supply, VideoFormat};
use std::path::Path;
use std::process::ExitCode;

/// The circuit. The controller connects these ports by their names.
#[derive(LogicBlock)]
struct DimmerBlock {
    pixels_in: Pixels<In>,
    pixels_out: Pixels<Out>,
    setting: Named<Input>,
}

impl Logic for DimmerBlock {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Multiplies linear drive by (brightness + 1) / 256.");
        Wires::join(&mut self.pixels_in, &mut self.pixels_out);
        for i in 0..self.pixels_in.codes.len() {
            self.pixels_out.codes[i].next =
                (self.pixels_in.codes[i].val() * (self.setting["brightness"].val() + 1)) >> 8;
        }
    }
}

/// The stage's settings.
#[derive(Debug)]
struct Dimmer {
    brightness: u8,
}

impl Part for Dimmer {
    fn name(&self) -> &str {
        "dimmer"
    }

    fn declare(&self, map: &mut RegisterMap) {
        let (value, about) = (self.brightness.into(), "255 is full brightness.");
        map.word(0xF00, Field::setting("brightness", 8, value, Domain::Input, about));
    }

    fn block(&self, site: &Site) -> Box<dyn AsBlock> {
        Box::new(DimmerBlock {
            pixels_in: site.pixels_in(),
            pixels_out: Pixels::registered(site.format, site.bits),
            setting: site.settings(),
        })
    }
}

impl Stage for Dimmer {
    fn latency(&self) -> usize {
        1
    }

    fn model(&self, frame: &Frame, _: History) -> Frame {
        frame.map(|_, code| ((u32::from(code) * (u32::from(self.brightness) + 1)) >> 8) as u16)
    }
}

fn controller(brightness: u8) -> Result<Pipeline> {
    let mut supply = Supply::default();
    supply.segment_ohms = 2000.0;
    Pipeline::builder("dimmed", VideoFormat::new(8, 6, 3), 8)
        .bus(ControlBus::Axi4Lite)
        .gamma(2.2, 511)
        .stage(Dimmer { brightness })
        .crosstalk(supply, 10)
        .stream()
}

fn run(folder: &Path) -> Result<()> {
    let pipeline = controller(255)?;
    pipeline.write_verilog(folder)?;
    let mut simulator =
        pipeline.simulator(Capture::new().waveform(folder.join("wave.vcd"), 50.0))?;
    let picture = Frame::from_fn(8, 6, 3, |column, _, _| 255 - 30 * column as u16);
    for brightness in [255, 63] {
        simulator.write_register("brightness", brightness.into())?;
        // The corrector needs one frame to learn the picture.
        simulator.send(&picture)?;
        simulator.send(&picture)?;
        simulator.receive()?;
        let shown = simulator.receive()?;
        println!("at brightness {brightness}, white is driven with {}", shown.code(0, 3, 0));
        assert_eq!(shown, controller(brightness)?.model(&picture, Some(&picture))?);
    }
    simulator.finish()
}

fn main() -> ExitCode {
    let Some(folder) = std::env::args_os().nth(1) else {
        eprintln!("usage: own_stage DIR");
        return ExitCode::from(2);
    };
    run(folder.as_ref()).map_err(|error| eprintln!("error: {error}")).map_or(1, |()| 0).into()
}
