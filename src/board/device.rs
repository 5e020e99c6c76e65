//! The chips that a design can be measured on or built for.

use crate::{Error, Result};

/// Chips that share a tool flow.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Family {
    Ice40,
    Ecp5,
    Xilinx,
    /// Standard cells from a Liberty library.
    Asic,
}

/// What a design uses of an FPGA, or what the FPGA has.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Area {
    /// Look-up tables, with those that serve as adders and as small memories.
    pub(crate) luts: usize,
    pub(crate) ffs: usize,
    pub(crate) dsps: usize,
    /// Block RAMs: of 4 kbit on iCE40, and of 18 kbit elsewhere.
    pub(crate) brams: usize,
}

/// A chip.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Device {
    pub(crate) name: &'static str,
    pub(crate) family: Family,
    /// The arguments that choose the chip in nextpnr.
    pub(super) selector: &'static str,
    /// The package when no board names one. For Vivado it is the whole part number.
    pub(super) package: &'static str,
    pub(super) capacity: Area,
}

const fn device(
    name: &'static str,
    family: Family,
    selector: &'static str,
    package: &'static str,
    [luts, ffs, dsps, brams]: [usize; 4],
) -> Device {
    Device { name, family, selector, package, capacity: Area { luts, ffs, dsps, brams } }
}

const ECP5_25F: [usize; 4] = [24_288, 24_288, 28, 56];
const ECP5_45F: [usize; 4] = [43_848, 43_848, 72, 108];
const ECP5_85F: [usize; 4] = [83_640, 83_640, 156, 208];

impl Device {
    /// Every device.
    pub(crate) const ALL: [Self; 12] = [
        device("ice40-up5k", Family::Ice40, "--up5k", "sg48", [5280, 5280, 8, 30]),
        device("ice40-hx8k", Family::Ice40, "--hx8k", "ct256", [7680, 7680, 0, 32]),
        device("ecp5-25f-6", Family::Ecp5, "--25k --speed 6", "CABGA381", ECP5_25F),
        device("ecp5-25f-8", Family::Ecp5, "--25k --speed 8", "CABGA381", ECP5_25F),
        device("ecp5-45f-6", Family::Ecp5, "--45k --speed 6", "CABGA381", ECP5_45F),
        device("ecp5-45f-8", Family::Ecp5, "--45k --speed 8", "CABGA381", ECP5_45F),
        device("ecp5-85f-6", Family::Ecp5, "--85k --speed 6", "CABGA381", ECP5_85F),
        device("ecp5-85f-7", Family::Ecp5, "--85k --speed 7", "CABGA381", ECP5_85F),
        device("ecp5-85f-8", Family::Ecp5, "--85k --speed 8", "CABGA381", ECP5_85F),
        device("xc7a35t", Family::Xilinx, "", "xc7a35tcsg324-1", [20_800, 41_600, 90, 100]),
        device("xc7a100t", Family::Xilinx, "", "xc7a100tcsg324-1", [63_400, 126_800, 240, 270]),
        device("asic-osu018", Family::Asic, "", "", [usize::MAX; 4]),
    ];

    /// The names of all devices, as a list to print.
    pub(crate) fn names() -> String {
        Self::ALL.map(|device| device.name).join(", ")
    }

    /// The device called `name`, in any letter case.
    pub(crate) fn named(name: &str) -> Result<Self> {
        let found = Self::ALL.into_iter().find(|device| device.name.eq_ignore_ascii_case(name));
        found.ok_or_else(|| {
            Error::input(format!("there is no device `{name}`. The devices are: {}", Self::names()))
        })
    }

    /// How many single-port RAMs of 16,384 words of 16 bits it has.
    pub(super) fn sprams(&self) -> usize {
        if self.selector == "--up5k" { 4 } else { 0 }
    }

    /// The most bits that block RAMs and look-up tables together could store.
    pub(super) fn memory_bits(&self) -> usize {
        let Area { luts, brams, .. } = self.capacity;
        match self.family {
            Family::Ice40 => brams * 4096 + luts * 16,
            Family::Ecp5 => brams * 18_432 + luts * 16,
            Family::Xilinx => brams * 18_432 + luts * 64,
            Family::Asic => usize::MAX,
        }
    }
}
