//! The clock's source, when the oscillator has another rate.

use crate::board::{Board, Family};
use crate::hdl::prelude::*;
use crate::{Error, Result};
use std::ops::RangeInclusive;

/// How far the clock may be from the rate that was asked for.
const TOLERANCE: f64 = 0.02;

/// A PLL's dividers: its rate is the oscillator's × `multiply` / (`divide` × `post_divide`).
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct PllPlan {
    family: Family,
    on_pad: bool,
    input_mhz: f64,
    divide: u32,
    multiply: u32,
    post_divide: u32,
}

/// What a family's PLL allows.
struct Limits {
    multiply: RangeInclusive<u32>,
    post_divides: Vec<u32>,
    detector_mhz: RangeInclusive<f64>,
    vco_mhz: RangeInclusive<f64>,
    output_mhz: RangeInclusive<f64>,
}

impl Limits {
    fn of(family: Family) -> Self {
        match family {
            Family::Ice40 => Self {
                multiply: 1..=128,
                post_divides: vec![2, 4, 8, 16, 32, 64],
                detector_mhz: 10.0..=133.0,
                vco_mhz: 533.0..=1066.0,
                output_mhz: 16.0..=275.0,
            },
            Family::Ecp5 => Self {
                multiply: 1..=128,
                post_divides: (1..=128).collect(),
                detector_mhz: 3.125..=400.0,
                vco_mhz: 400.0..=800.0,
                output_mhz: 3.125..=400.0,
            },
            Family::Xilinx | Family::Asic => Self {
                multiply: 2..=64,
                post_divides: (1..=128).collect(),
                detector_mhz: 10.0..=450.0,
                vco_mhz: 600.0..=1200.0,
                output_mhz: 4.69..=464.0,
            },
        }
    }
}

impl PllPlan {
    /// The dividers that come nearest to `mhz`, or none if the oscillator has that rate.
    pub(crate) fn new(board: &Board, mhz: f64) -> Result<Option<Self>> {
        let (family, input_mhz) = (board.device.family, board.oscillator.mhz);
        if (mhz - input_mhz).abs() < 1e-6 {
            return Ok(None);
        }
        let limits = Limits::of(family);
        let on_pad = board.oscillator.pll_pad;
        let mut plans = Vec::new();
        for divide in 1..=16 {
            for multiply in limits.multiply.clone() {
                let plan = |&post_divide| Self {
                    family,
                    on_pad,
                    input_mhz,
                    divide,
                    multiply,
                    post_divide,
                };
                plans.extend(
                    limits.post_divides.iter().map(plan).filter(|plan| plan.obeys(&limits)),
                );
            }
        }
        // Of plans within a kilohertz, the first has the fastest detector and so the least jitter.
        let nearest = plans.into_iter().min_by_key(|plan| ((plan.mhz() - mhz).abs() * 1e3) as u64);
        match nearest {
            Some(plan) if (plan.mhz() / mhz - 1.0).abs() <= TOLERANCE => Ok(Some(plan)),
            _ => {
                let other = nearest.map(|plan| format!(" or its PLL's {:.3}", plan.mhz()));
                let reason = format!(
                    "{} cannot make {mhz} MHz. Choose its oscillator's {input_mhz}{}",
                    board.name,
                    other.unwrap_or_default()
                );
                Err(Error::setting("clock.mhz", reason))
            }
        }
    }

    fn detector_mhz(&self) -> f64 {
        self.input_mhz / f64::from(self.divide)
    }

    fn vco_mhz(&self) -> f64 {
        self.detector_mhz() * f64::from(self.multiply)
    }

    /// The rate that the PLL makes.
    pub(crate) fn mhz(&self) -> f64 {
        self.vco_mhz() / f64::from(self.post_divide)
    }

    fn obeys(&self, limits: &Limits) -> bool {
        limits.detector_mhz.contains(&self.detector_mhz())
            && limits.vco_mhz.contains(&self.vco_mhz())
            && limits.output_mhz.contains(&self.mhz())
    }

    /// The vendor's primitive.
    fn instance(&self) -> String {
        let Self { divide, multiply, post_divide, .. } = *self;
        match self.family {
            Family::Ice40 => {
                let (cell, input) =
                    if self.on_pad { ("PAD", "PACKAGEPIN") } else { ("CORE", "REFERENCECLK") };
                let bands = [0.0, 17.0, 26.0, 44.0, 66.0, 101.0];
                format!(
                    include_str!("../../../synth/pll_ice40.v.in"),
                    cell = cell,
                    input = input,
                    divr = divide - 1,
                    divf = multiply - 1,
                    divq = post_divide.ilog2(),
                    filter = bands.iter().filter(|from| self.detector_mhz() >= **from).count(),
                )
            }
            Family::Ecp5 => format!(
                include_str!("../../../synth/pll_ecp5.v.in"),
                divide = divide,
                multiply = multiply,
                post_divide = post_divide,
                feedback_phase = multiply - 1,
                phase = post_divide - 1,
            ),
            Family::Xilinx | Family::Asic => format!(
                include_str!("../../../synth/pll_xilinx.v.in"),
                period = 1e3 / self.input_mhz,
                divide = divide,
                multiply = multiply,
                post_divide = post_divide,
            ),
        }
    }
}

/// The FPGA's PLL. In simulation it is locked, and passes the oscillator through.
#[derive(LogicBlock)]
pub(super) struct Pll {
    pub(super) oscillator: Input<bool>,
    pub(super) clock: Output<bool>,
    /// `clock` is steady. Not synchronous to it.
    pub(super) locked: Output<bool>,
    _plan: PllPlan,
}

impl Pll {
    pub(super) fn new(plan: PllPlan) -> Self {
        let (clock, locked) = Default::default();
        Self { oscillator: Input::default(), clock, locked, _plan: plan }
    }
}

impl Logic for Pll {
    fn update(&mut self) {
        self.clock.next = self.oscillator.val();
        self.locked.next = true;
    }

    fn hdl(&self) -> ast::Verilog {
        ast::Verilog::Custom(format!(
            "// Makes {:.3} MHz from {} MHz.\n`ifdef SYNTHESIS\n{}`else\n  \
             assign clock = oscillator;\n  assign locked = 1'b1;\n`endif\n",
            self._plan.mhz(),
            self._plan.input_mhz,
            self._plan.instance(),
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plan(board: &str, mhz: f64) -> Result<Option<PllPlan>> {
        PllPlan::new(&Board::named(board).unwrap(), mhz)
    }

    #[test]
    fn a_rate_is_made_or_refused_with_the_nearest() {
        assert_eq!(plan("icebreaker", 12.0), Ok(None));
        for (board, mhz, made) in
            [("icebreaker", 25.0, 25.125), ("ulx3s", 148.5, 148.4375), ("arty-a7", 12.0, 12.0)]
        {
            assert_eq!(plan(board, mhz).unwrap().unwrap().mhz(), made);
        }
        let error = plan("icebreaker", 5.0).unwrap_err().to_string();
        assert!(error.contains("oscillator's 12 or its PLL's 16.125"), "{error}");
    }

    #[test]
    #[ignore = "needs icepll"]
    fn the_ice40_dividers_are_those_of_icepll() {
        for mhz in [17.0, 24.0, 40.0, 100.0] {
            let mut icepll =
                crate::tool::find(&["icepll"], "apt-get install fpga-icestorm").unwrap();
            let text = crate::tool::run(icepll.args(["-i", "12", "-o", &mhz.to_string()])).unwrap();
            let instance = plan("icebreaker", mhz).unwrap().unwrap().instance();
            for name in ["DIVR", "DIVF", "DIVQ", "FILTER_RANGE"] {
                let value = text.split(&format!("{name}:")).nth(1).unwrap();
                let value = value.split_whitespace().next().unwrap();
                assert!(instance.contains(&format!("'d{value})")), "{text}{instance}");
            }
        }
    }
}
