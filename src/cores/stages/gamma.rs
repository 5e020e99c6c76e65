//! From input codes to linear drive.

use crate::Frame;
use crate::cores::control::{Domain, Lookup, RegisterMap, Table, TableLoad};
use crate::cores::part::{History, Part, Site, Stage};
use crate::cores::transfer::Transfer;
use crate::cores::video::{Pixels, VideoFormat};
use crate::hdl::AsBlock;
use crate::hdl::prelude::*;

/// The gamma table: each code's light times `white`, rounded.
#[derive(Debug, Clone)]
pub(crate) struct GammaPlan {
    pub(crate) format: VideoFormat,
    pub(crate) input_bits: u32,
    /// Bits of the drive: those of `white`.
    pub(crate) drive_bits: u32,
    pub(crate) table: Vec<i64>,
}

impl GammaPlan {
    pub(crate) fn new(format: VideoFormat, input_bits: u32, gamma: Transfer, white: i64) -> Self {
        let drive = |light: f64| (white as f64 * light).round() as i64;
        let table = gamma.lights(input_bits).map(drive).collect();
        Self { format, input_bits, drive_bits: width_of(white), table }
    }

    /// The drive of the largest code.
    pub(crate) fn white(&self) -> i64 {
        self.table[self.table.len() - 1]
    }

    /// The integer model.
    pub(crate) fn apply(&self, frame: &Frame) -> Frame {
        frame.map(|_, code| self.table[usize::from(code)] as u16)
    }

    /// The same table with a drive of its own for each of the darkest codes, or with more than 10
    /// bits for each step of 10 bits. The stage that codes the drive again undoes that.
    pub(crate) fn keeping_dark_codes(mut self) -> Self {
        let spare_bits = self.input_bits.saturating_sub(10);
        (0..)
            .zip(&mut self.table)
            .for_each(|(code, drive)| *drive = (code >> spare_bits).max(*drive));
        self
    }
}

impl Part for GammaPlan {
    fn name(&self) -> &str {
        "gamma"
    }

    /// Declares a table for each channel, so that software can also balance the white.
    fn declare(&self, map: &mut RegisterMap) {
        for channel in 0..self.format.channels {
            let name = self.format.channel_name("gamma", channel);
            let about = "The linear drive for each input code.";
            let table = Table::small(channel, &name, self.drive_bits, Domain::Input, about);
            map.table(table.holding(self.table.clone()));
        }
    }

    fn block(&self, site: &Site) -> Box<dyn AsBlock> {
        Box::new(Gamma::new(self, site.map))
    }
}

impl Stage for GammaPlan {
    fn latency(&self) -> usize {
        Lookup::LATENCY
    }

    fn bits(&self, _: u32) -> u32 {
        self.drive_bits
    }

    fn model(&self, frame: &Frame, _: History) -> Frame {
        self.apply(frame)
    }
}

/// Looks every code up in its channel's table.
#[derive(LogicBlock)]
struct Gamma {
    pub(crate) tables: TableLoad<In>,
    pub(crate) pixels_in: Pixels<In>,
    /// [`Lookup::LATENCY`] clocks later, straight from registers.
    pub(crate) pixels_out: Pixels<Out>,
    curve: EdgeOnly<Vec<Lookup>>,
    flags: EdgeOnly<Delay>,
    channels: Const,
}

impl Gamma {
    fn new(plan: &GammaPlan, map: &RegisterMap) -> Self {
        let format = plan.format;
        let curve = |c| Lookup::new(map, &format.channel_name("gamma", c), format.pixels_per_clock);
        Self {
            tables: TableLoad::new(map),
            pixels_in: Pixels::new(format, plan.input_bits),
            pixels_out: Pixels::new(format, plan.drive_bits),
            curve: EdgeOnly::new((0..format.channels).map(curve).collect()),
            flags: EdgeOnly::new(Delay::with_reset(Lookup::LATENCY, 3, 1)),
            channels: Const::new(format.channels),
        }
    }
}

impl Logic for Gamma {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Turns input codes into linear drive.");
        for c in 0..self.curve.len() {
            Wires::join(&mut self.tables, &mut self.curve[c].tables);
        }
        for i in 0..self.pixels_in.codes.len() {
            self.curve[i % self.channels.index()].index[i / self.channels.index()].next =
                self.pixels_in.codes[i].val();
            self.pixels_out.codes[i].next =
                self.curve[i % self.channels.index()].value[i / self.channels.index()].val();
        }
        self.flags.early[0].next = self.pixels_in.valid.val().into();
        self.flags.early[1].next = self.pixels_in.first.val().into();
        self.flags.early[2].next = self.pixels_in.last.val().into();
        self.pixels_out.valid.next = self.flags.late[0].val().any();
        self.pixels_out.first.next = self.flags.late[1].val().any();
        self.pixels_out.last.next = self.flags.late[2].val().any();
    }
}
