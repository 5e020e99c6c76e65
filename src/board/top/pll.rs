//! The clock's source, when the oscillator has another rate.

use crate::board::{Board, Family};
use crate::cores::outputs::dvi::SERIAL_RATE;
use crate::hdl::prelude::*;
use crate::{Error, Result};
use std::ops::RangeInclusive;

/// How far the clock may be from the rate that was asked for.
const TOLERANCE: f64 = 0.02;
/// The largest input divider that is tried.
const MOST_DIVIDE: u32 = 16;

/// One PLL's dividers: its rate is its input's × `multiply` / (`divide` × `post_divide`).
#[derive(Debug, Clone, Copy, PartialEq)]
struct Dividers {
    input_mhz: f64,
    divide: u32,
    multiply: f64,
    post_divide: u32,
}

impl Dividers {
    fn detector_mhz(&self) -> f64 {
        self.input_mhz / f64::from(self.divide)
    }

    fn vco_mhz(&self) -> f64 {
        self.input_mhz * self.multiply / f64::from(self.divide)
    }

    /// To a millihertz, so that a rate which is exact also reads so.
    fn mhz(&self) -> f64 {
        (self.vco_mhz() / f64::from(self.post_divide) * 1e9).round() / 1e9
    }

    fn error_khz(&self, mhz: f64) -> u64 {
        ((self.mhz() - mhz).abs() * 1e3) as u64
    }
}

/// What a family's PLL allows, in its slowest speed grade.
struct Limits {
    multiply: RangeInclusive<f64>,
    /// The steps that the multiplier can take, the one with less jitter first.
    multiply_steps: &'static [f64],
    post_divides: Vec<u32>,
    input_mhz: RangeInclusive<f64>,
    detector_mhz: RangeInclusive<f64>,
    vco_mhz: RangeInclusive<f64>,
    output_mhz: RangeInclusive<f64>,
}

impl Limits {
    fn of(family: Family) -> Self {
        match family {
            Family::Ice40 => Self {
                multiply: 1.0..=128.0,
                multiply_steps: &[1.0],
                post_divides: vec![2, 4, 8, 16, 32, 64],
                input_mhz: 10.0..=133.0,
                detector_mhz: 10.0..=133.0,
                vco_mhz: 533.0..=1066.0,
                output_mhz: 16.0..=275.0,
            },
            Family::Ecp5 => Self {
                multiply: 1.0..=128.0,
                multiply_steps: &[1.0],
                post_divides: (1..=128).collect(),
                input_mhz: 10.0..=400.0,
                detector_mhz: 10.0..=400.0,
                vco_mhz: 400.0..=800.0,
                output_mhz: 3.125..=400.0,
            },
            Family::Xilinx | Family::Asic => Self {
                multiply: 2.0..=64.0,
                multiply_steps: &[1.0, 0.125],
                post_divides: (1..=128).collect(),
                input_mhz: 10.0..=800.0,
                detector_mhz: 10.0..=450.0,
                vco_mhz: 600.0..=1200.0,
                output_mhz: 4.69..=464.0,
            },
        }
    }

    /// The input dividers that suit the phase detector, from the smallest.
    fn divides(&self, input_mhz: f64) -> impl Iterator<Item = u32> {
        (1..=MOST_DIVIDE).filter(move |divide| {
            self.input_mhz.contains(&input_mhz)
                && self.detector_mhz.contains(&(input_mhz / f64::from(*divide)))
        })
    }

    /// Every legal setting whose multiplier is a multiple of `step`, the fastest detector first.
    fn settings(&self, input_mhz: f64, step: f64) -> impl Iterator<Item = Dividers> {
        let loops = self.divides(input_mhz).flat_map(move |divide| {
            let multiplies =
                (1..=(self.multiply.end() / step) as u32).map(move |n| step * f64::from(n));
            multiplies.map(move |multiply| Dividers { input_mhz, divide, multiply, post_divide: 1 })
        });
        loops
            .filter(|it| {
                self.multiply.contains(&it.multiply) && self.vco_mhz.contains(&it.vco_mhz())
            })
            .flat_map(|it| {
                self.post_divides.iter().map(move |&post_divide| Dividers { post_divide, ..it })
            })
            .filter(|it| self.output_mhz.contains(&it.mhz()))
    }

    /// Of the settings within a kilohertz of the nearest, the first: it has the least jitter.
    fn nearest(&self, input_mhz: f64, mhz: f64) -> Option<Dividers> {
        let all = self.multiply_steps.iter().flat_map(|step| self.settings(input_mhz, *step));
        all.min_by_key(|it| it.error_khz(mhz))
    }

    /// The two PLLs in series that come nearest, of those with the fastest detectors.
    fn nearest_pair(&self, input_mhz: f64, mhz: f64) -> Option<[Dividers; 2]> {
        let near_vco = |post_divide: &u32| {
            let vco_mhz = mhz * f64::from(*post_divide);
            [1.0 - TOLERANCE, 1.0 + TOLERANCE]
                .iter()
                .any(|by| self.vco_mhz.contains(&(by * vco_mhz)))
        };
        let post_divides: Vec<_> = self.post_divides.iter().copied().filter(near_vco).collect();
        let mut pairs = Vec::new();
        for first in self.settings(input_mhz, 1.0) {
            let input_mhz = first.mhz();
            let seconds = self.divides(input_mhz).flat_map(|divide| {
                post_divides.iter().map(move |&post_divide| {
                    let multiply = (mhz * f64::from(divide * post_divide) / input_mhz).round();
                    Dividers { input_mhz, divide, multiply, post_divide }
                })
            });
            let legal = seconds.filter(|it| {
                self.vco_mhz.contains(&it.vco_mhz()) && self.output_mhz.contains(&it.mhz())
            });
            pairs.extend(legal.min_by_key(|it| it.error_khz(mhz)).map(|second| [first, second]));
        }
        pairs.into_iter().min_by_key(|[first, second]| {
            let slower = first.detector_mhz().min(second.detector_mhz());
            (second.error_khz(mhz), std::cmp::Reverse((slower * 1e3) as u64))
        })
    }
}

/// The PLL that makes a rate from the oscillator's.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct PllPlan {
    family: Family,
    on_pad: bool,
    /// Another before it, where two come nearer than one. Every ECP5 has two.
    first: Option<Dividers>,
    last: Dividers,
    /// Whether it also makes the clock of DVI's serialiser. Only an ECP5's can.
    has_serial: bool,
}

impl PllPlan {
    /// The dividers that come nearest to `mhz`, or none if the oscillator has that rate.
    pub(crate) fn new(board: &Board, mhz: f64) -> Result<Option<Self>> {
        ((mhz - board.oscillator.mhz).abs() >= 1e-6)
            .then(|| Self::always(board, mhz, false))
            .transpose()
    }

    /// The same even at the oscillator's rate, and perhaps with the serialiser's clock.
    pub(crate) fn always(board: &Board, mhz: f64, has_serial: bool) -> Result<Self> {
        let (family, input_mhz) = (board.device.family, board.oscillator.mhz);
        let mut limits = Limits::of(family);
        if has_serial {
            limits.post_divides.retain(|divide| divide.is_multiple_of(SERIAL_RATE));
            limits.output_mhz =
                *limits.output_mhz.start()..=limits.output_mhz.end() / f64::from(SERIAL_RATE);
        }
        let nearest = limits.nearest(input_mhz, mhz).map(|one| {
            let tries_two = family == Family::Ecp5 && one.error_khz(mhz) > 0;
            let (first, last) =
                match tries_two.then(|| limits.nearest_pair(input_mhz, mhz)).flatten() {
                    Some([first, last]) if last.error_khz(mhz) < one.error_khz(mhz) => {
                        (Some(first), last)
                    }
                    _ => (None, one),
                };
            Self { family, on_pad: board.oscillator.pll_pad, first, last, has_serial }
        });
        match nearest {
            Some(plan) if (plan.mhz() / mhz - 1.0).abs() <= TOLERANCE => Ok(plan),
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

    /// The rate that the PLL makes.
    pub(crate) fn mhz(&self) -> f64 {
        self.last.mhz()
    }

    /// The vendor's primitives.
    fn instance(&self) -> String {
        let Dividers { input_mhz, divide, multiply, post_divide } = self.last;
        match (self.family, self.first) {
            (Family::Ice40, _) => {
                let (cell, input) =
                    if self.on_pad { ("PAD", "PACKAGEPIN") } else { ("CORE", "REFERENCECLK") };
                let bands = [0.0, 17.0, 26.0, 44.0, 66.0, 101.0];
                format!(
                    include_str!("../../../synth/pll_ice40.v.in"),
                    cell = cell,
                    input = input,
                    divr = divide - 1,
                    divf = multiply - 1.0,
                    divq = post_divide.ilog2(),
                    filter = bands.iter().filter(|from| self.last.detector_mhz() >= **from).count(),
                )
            }
            (Family::Ecp5, None) => ecp5(self.last, "", "oscillator", None, self.has_serial),
            (Family::Ecp5, Some(first)) => format!(
                "  wire first_clock, first_locked;\n{}\n{}",
                ecp5(first, "first_", "oscillator", None, false),
                ecp5(self.last, "", "first_clock", Some("!first_locked"), self.has_serial)
            ),
            (Family::Xilinx | Family::Asic, _) => format!(
                include_str!("../../../synth/pll_xilinx.v.in"),
                period = 1e3 / input_mhz,
                divide = divide,
                multiply = multiply,
                post_divide = post_divide,
            ),
        }
    }
}

/// One ECP5 PLL, with `prefix` before its own name and those of its outputs.
fn ecp5(
    dividers: Dividers,
    prefix: &str,
    input: &str,
    reset: Option<&str>,
    has_serial: bool,
) -> String {
    let Dividers { divide, multiply, post_divide, .. } = dividers;
    let fast = post_divide / SERIAL_RATE;
    let serial = has_serial.then(|| {
        let divider = format!(".CLKOS2_DIV({fast}),\n      .CLKOS2_CPHASE({}),", fast - 1);
        [
            format!("      .CLKOS2_ENABLE(\"ENABLED\"),\n      {divider}\n"),
            "      .CLKOS2(serial_clock),\n".into(),
        ]
    });
    let [serial_divider, serial_port] = serial.unwrap_or_default();
    format!(
        include_str!("../../../synth/pll_ecp5.v.in"),
        prefix = prefix,
        input = input,
        has_reset = if reset.is_some() { "ENABLED" } else { "DISABLED" },
        reset = reset.unwrap_or("1'b0"),
        divide = divide,
        multiply = multiply,
        post_divide = post_divide,
        feedback_phase = multiply - 1.0,
        phase = post_divide - 1,
        serial_divider = serial_divider,
        serial_port = serial_port,
    )
}

/// The FPGA's PLL. In simulation it is locked, and passes the oscillator through; with a serial
/// clock it passes it to that, and divides it for the other.
#[derive(LogicBlock)]
pub(super) struct Pll {
    pub(super) oscillator: Input<bool>,
    pub(super) clock: Output<bool>,
    pub(super) serial_clock: Output<bool>,
    /// `clock` is steady. Not synchronous to it.
    pub(super) locked: Output<bool>,
    _plan: PllPlan,
}

impl Pll {
    pub(super) fn new(plan: PllPlan) -> Self {
        let (clock, locked) = Default::default();
        let serial_clock = Output::default().only_if(plan.has_serial);
        Self { oscillator: Input::default(), clock, serial_clock, locked, _plan: plan }
    }
}

impl Logic for Pll {
    fn update(&mut self) {
        self.clock.next = self.oscillator.val();
        self.locked.next = true;
    }

    fn hdl(&self) -> ast::Verilog {
        let model = match self._plan.has_serial {
            true => include_str!("../../../synth/pll_serial_model.v"),
            false => "  assign clock = oscillator;\n",
        };
        ast::Verilog::Custom(format!(
            "// Makes {:.3} MHz from {} MHz.\n`ifdef SYNTHESIS\n{}`else\n{model}  assign locked = 1'b1;\n`endif\n",
            self._plan.mhz(),
            self._plan.first.unwrap_or(self._plan.last).input_mhz,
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
            [("icebreaker", 25.0, 25.125), ("ulx3s", 148.5, 148.5), ("arty-a7", 12.0, 12.0)]
        {
            assert_eq!(plan(board, mhz).unwrap().unwrap().mhz(), made);
        }
        let error = plan("icebreaker", 5.0).unwrap_err().to_string();
        assert!(error.contains("oscillator's 12 or its PLL's 16.125"), "{error}");
    }

    /// The values of a parameter in the Verilog, in order.
    fn parameters(verilog: &str, name: &str) -> Vec<f64> {
        let marker = format!(".{name}(");
        let value = |rest: &str| rest.split(')').next().unwrap().parse().unwrap();
        verilog.split(&marker).skip(1).map(value).collect()
    }

    #[test]
    fn the_ecp5_s_phase_detectors_run_at_10_mhz_or_more_and_video_rates_are_exact() {
        let exact = [(40.0, 1), (48.0, 2), (74.25, 2), (108.0, 2), (148.5, 2)];
        for asked in exact.map(|it| it.0).into_iter().chain([3.2, 25.175, 65.0, 205.0, 399.0]) {
            let plan = plan("ulx3s", asked).unwrap().unwrap();
            let [divides, multiplies, post_divides] = ["CLKI_DIV", "CLKOP_DIV", "CLKOS_DIV"]
                .map(|name| parameters(&plan.instance(), name));
            let mut mhz = 25.0;
            for at in 0..divides.len() {
                let detector = mhz / divides[at];
                assert!(detector >= 10.0 && (400.0..=800.0).contains(&(detector * multiplies[at])));
                mhz = detector * multiplies[at] / post_divides[at];
            }
            assert!(
                (mhz - plan.mhz()).abs() < 1e-6 && (mhz / asked - 1.0).abs() < 1e-3,
                "{plan:?}"
            );
            if let Some(wanted) = exact.iter().find(|it| it.0 == asked) {
                assert_eq!((plan.mhz(), divides.len()), *wanted);
            }
        }
    }

    #[test]
    fn the_artix_multiplies_by_a_fraction_only_where_that_comes_nearer() {
        for (mhz, multiply) in [(148.5, 37.125), (74.25, 37.125), (108.0, 54.0), (48.0, 12.0)] {
            let plan = plan("arty-a7", mhz).unwrap().unwrap();
            assert_eq!(parameters(&plan.instance(), "CLKFBOUT_MULT_F"), [multiply]);
            assert_eq!(plan.mhz(), mhz);
        }
    }

    #[test]
    fn an_oscillator_that_the_pll_cannot_take_is_refused() {
        for (name, oscillator) in [("ulx3s", 8.0), ("icebreaker", 150.0), ("arty-a7", 8.0)] {
            let mut board = Board::named(name).unwrap();
            board.oscillator.mhz = oscillator;
            assert!(PllPlan::new(&board, 48.0).is_err(), "{name}");
        }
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
