//! A stage of your own: something that changes pixels between a controller's input and its output.
//!
//! A stage has two halves. Its *block* is the circuit, with the ports `pixels_in` and `pixels_out`.
//! Its *plan* holds the settings, and implements [`Part`] and [`Stage`] to tell the controller its
//! registers, its latency and what it does to a frame. Registers of your own lie from 0xF00 to 0xFFC.
//!
//! ```
//! use paneldrive::hdl::prelude::*;
//! use paneldrive::stage::{History, Part, Pixels, Site, Stage};
//! use paneldrive::{Capture, Frame, Pipeline, VideoFormat};
//!
//! #[derive(LogicBlock)]
//! struct Halver {
//!     pixels_in: Pixels<In>,
//!     pixels_out: Pixels<Out>,
//! }
//!
//! impl Logic for Halver {
//!     #[hdl_gen]
//!     fn update(&mut self) {
//!         Wires::join(&mut self.pixels_in, &mut self.pixels_out);
//!         for i in 0..self.pixels_in.codes.len() {
//!             self.pixels_out.codes[i].next = self.pixels_in.codes[i].val() >> 1;
//!         }
//!     }
//! }
//!
//! #[derive(Debug)]
//! struct Halve;
//!
//! impl Part for Halve {
//!     fn name(&self) -> &str {
//!         "halve"
//!     }
//!
//!     fn block(&self, site: &Site) -> Box<dyn AsBlock> {
//!         let pixels_out = Pixels::registered(site.format, site.bits);
//!         Box::new(Halver { pixels_in: site.pixels_in(), pixels_out })
//!     }
//! }
//!
//! impl Stage for Halve {
//!     fn latency(&self) -> usize {
//!         1
//!     }
//!
//!     fn model(&self, frame: &Frame, _: History) -> Frame {
//!         frame.map(|_, code| code / 2)
//!     }
//! }
//!
//! let pipeline = Pipeline::builder("dim", VideoFormat::new(4, 2, 1), 8).stage(Halve).stream()?;
//! let mut simulator = pipeline.simulator(Capture::new())?;
//! simulator.send(&Frame::from_fn(4, 2, 1, |_, _, _| 200))?;
//! assert_eq!(simulator.receive()?.code(3, 1, 0), 100);
//! # Ok::<(), paneldrive::Error>(())
//! ```

pub use crate::cores::control::{Domain, Field, RegisterMap};
pub use crate::cores::part::{History, Part, Site, Stage};
pub use crate::cores::video::Pixels;
