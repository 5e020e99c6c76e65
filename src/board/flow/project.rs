//! Everything that the tools need to build one design for one device.

use super::fit::SinglePorts;
use super::harness;
use super::lists::spell_out;
use crate::board::{Device, Family, constraints};
use crate::verilog::{Sources, timing};
use crate::{Error, Result, tool};
use std::path::Path;

/// A design, its device and its constraints.
#[derive(Debug, Clone)]
pub(crate) struct Project {
    pub(crate) device: Device,
    pub(crate) sources: Sources,
    /// The rate at which the design is to run.
    pub(crate) clock_mhz: f64,
    /// Without a pinout the design is a bare core, which is measured and gives no bitstream.
    pub(crate) pinout: Option<Pinout>,
}

/// Where a board puts the design's ports.
#[derive(Debug, Clone)]
pub(crate) struct Pinout {
    pub(crate) package: String,
    /// The text of the PCF, LPF or XDC file.
    pub(crate) constraints: String,
}

impl Project {
    /// A core on its own.
    pub(crate) fn bare(sources: Sources, device: Device, clock_mhz: f64) -> Self {
        Self { device, sources, clock_mhz, pinout: None }
    }

    /// Whether the design is routed inside the harness, which is no part of its area.
    pub(super) fn has_harness(&self) -> bool {
        self.pinout.is_none() && matches!(self.device.family, Family::Ice40 | Family::Ecp5)
    }

    /// The module that the tools take as the top.
    pub(super) fn top(&self) -> String {
        // No generated name has two underscores after its prefix.
        format!("{}{}", self.sources.top, if self.has_harness() { "__harness" } else { "" })
    }

    pub(super) fn package(&self) -> &str {
        self.pinout.as_ref().map_or(self.device.package, |pinout| &pinout.package)
    }

    pub(super) fn constraints_file(&self) -> String {
        let extension = match (&self.pinout, self.device.family) {
            (None, _) | (_, Family::Asic) => "sdc",
            (_, Family::Ice40) => "pcf",
            (_, Family::Ecp5) => "lpf",
            (_, Family::Xilinx) => "xdc",
        };
        format!("{}.{extension}", self.sources.top)
    }

    pub(crate) fn bitstream_file(&self) -> String {
        let extension = if self.device.family == Family::Ice40 { "bin" } else { "bit" };
        format!("{}.{extension}", self.sources.top)
    }

    fn verilog(&self) -> Vec<(String, String)> {
        let modules = self.sources.modules.iter();
        let files =
            modules.map(|source| (format!("rtl/{}", source.file_name()), source.text.clone()));
        let top = self.top();
        let harness =
            self.has_harness().then(|| (format!("{top}.v"), harness::around(&self.sources, &top)));
        files.chain(harness).collect()
    }

    /// The Verilog, constraints and scripts, each with its relative path.
    ///
    /// Every name in a script is a checked identifier, and no path of the user's is in any.
    pub(crate) fn files(&self) -> Vec<(String, String)> {
        let mut files = self.verilog();
        let names: Vec<_> = files.iter().map(|(name, _)| name.as_str()).collect();
        let names = names.join(" ");
        let constraints = match &self.pinout {
            Some(pinout) => {
                let clocks = constraints::clocks(self.device.family, &self.sources, self.clock_mhz);
                pinout.constraints.clone() + &clocks
            }
            None => timing::sdc(&self.sources, self.clock_mhz),
        };
        files.push((self.constraints_file(), constraints));
        files.push(("synth.ys".into(), self.yosys_script(&names)));
        match self.device.family {
            Family::Xilinx => files.push(("vivado.tcl".into(), self.vivado_script(&names))),
            Family::Asic => files.push((
                "sta.tcl".into(),
                format!(include_str!("../../../synth/sta.tcl"), top = self.top()),
            )),
            Family::Ecp5 => files.push((
                "hard_registers.v".into(),
                spell_out(include_str!("../../../synth/hard_registers.v.in")),
            )),
            Family::Ice40 => {}
        }
        files
    }

    pub(super) fn write_to(&self, folder: &Path) -> Result<()> {
        std::fs::create_dir_all(folder.join("rtl")).map_err(|cause| Error::file(folder, cause))?;
        self.files().iter().try_for_each(|(name, text)| tool::write(&folder.join(name), text))
    }

    fn yosys_script(&self, files: &str) -> String {
        let (top, device) = (self.top(), self.device.name);
        let mut script = format!(
            include_str!("../../../synth/read.ys"),
            top = top,
            device = device,
            files = files
        );
        let has_sprams = SinglePorts::of(&self.sources).fit(&self.device);
        if has_sprams {
            script += include_str!("../../../synth/ice40_single_port.ys");
        }
        if self.has_harness() {
            script += &format!("setattr -mod -set keep_hierarchy 1 {}\n", self.sources.top);
        }
        script += &match self.device.family {
            Family::Ice40 => {
                let multipliers = match self.device.capacity.dsps {
                    0 => "",
                    _ => include_str!("../../../synth/ice40_multipliers.ys"),
                };
                // Such a design nearly fills the chip, and each clock enable needs tiles of its own.
                let enables = if has_sprams { " -dffe_min_ce_use 6" } else { "" };
                format!(
                    include_str!("../../../synth/ice40.ys"),
                    enables = enables,
                    top = top,
                    multipliers = multipliers
                )
            }
            Family::Ecp5 => format!(
                include_str!("../../../synth/ecp5.ys"),
                top = top,
                results = spell_out("<<P#|36>>,<<DOA#|18>>,<<DOB#|18>>").replace(' ', "")
            ),
            Family::Xilinx => format!(include_str!("../../../synth/xilinx.ys"), top = top),
            Family::Asic => return script + &self.standard_cell_script(),
        };
        script + &format!(include_str!("../../../synth/write.ys"), top = top)
    }

    fn standard_cell_script(&self) -> String {
        let memories = || self.sources.modules.iter().filter(|source| source.memory.is_some());
        let each = |command: &str| -> String {
            memories().map(|source| format!("{command}{}\n", source.module)).collect()
        };
        format!(
            include_str!("../../../synth/asic.ys"),
            top = self.top(),
            macros = each("blackbox "),
            macros_as_ports = each("expose -evert t:"),
        )
    }

    fn vivado_script(&self, files: &str) -> String {
        let (mode, bitstream) = match self.pinout {
            Some(_) => (
                "",
                format!(
                    include_str!("../../../synth/vivado_bitstream.tcl"),
                    file = self.bitstream_file()
                ),
            ),
            None => (" -mode out_of_context", String::new()),
        };
        format!(
            include_str!("../../../synth/vivado.tcl"),
            files = files,
            constraints = self.constraints_file(),
            top = self.top(),
            part = self.package(),
            mode = mode,
            bitstream = bitstream,
        )
    }
}
