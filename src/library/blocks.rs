//! The circuits that are of use alone, in a [`Simulator`](crate::Simulator) or as fields of a
//! block of your own. Each is built by the function of its name, which checks the sizes.

pub use crate::cores::outputs::lcd::driver::ColumnBank;
pub use crate::cores::outputs::lcd::trim::Trim;
pub use crate::cores::outputs::passive::pwm::{ColumnDriver, Order};
pub use crate::cores::stages::crosstalk::{Crosstalk, Feed, LineStore};
pub use crate::cores::stages::uniformity::GainMultiplier;

use super::settings::{Gains, Supply};
use super::{check_format, one_of, within};
use crate::Result;
use crate::cores::control::{Bus, RegisterMap};
use crate::cores::outputs::lcd::driver::Grid;
use crate::cores::outputs::passive::pwm::DriverSettings;
use crate::cores::part::Part;
use crate::cores::video::VideoFormat;

/// A line store with a word of `bits` for each subpixel of a line.
///
/// ```
/// use paneldrive::{Capture, Simulator, VideoFormat, blocks};
///
/// let store = blocks::line_store(VideoFormat::new(16, 1, 1), 12)?;
/// let mut simulator = Simulator::new("store", store, Capture::new())?;
/// simulator.set("column", 5)?;
/// simulator.set("replacement", 1234)?;
/// simulator.run(blocks::LineStore::LATENCY);
/// simulator.pulse("replace")?;
/// simulator.run(5);
/// assert_eq!(simulator.get("stored")?, 1234);
/// # Ok::<(), paneldrive::Error>(())
/// ```
pub fn line_store(format: VideoFormat, bits: u32) -> Result<LineStore> {
    check_format(format)?;
    within("bits", bits, 1..=62)?;
    Ok(LineStore::new(format, bits))
}

/// A cross-talk corrector for linear drive from 0 to `white`, which gives codes of `output_bits`.
/// It corrects each frame from the column currents of the one before.
///
/// ```
/// use paneldrive::{Capture, Simulator, Supply, VideoFormat, blocks};
///
/// let mut supply = Supply::default();
/// supply.segment_ohms = 5000.0;
/// let corrector = blocks::crosstalk(VideoFormat::new(1, 8, 1), supply, 510, 10)?;
/// let mut simulator = Simulator::new("corrector", corrector, Capture::new())?;
/// simulator.set("pixels_in_valid", true)?;
/// simulator.set("pixels_in_last", true)?;
/// simulator.set("pixels_in_codes", 510)?;
/// for _frame in 0..8 {
///     simulator.pulse("pixels_in_first")?;
///     simulator.run(7);
/// }
/// assert!(simulator.get("pixels_out_codes")? > 510);
/// # Ok::<(), paneldrive::Error>(())
/// ```
pub fn crosstalk(
    format: VideoFormat,
    supply: Supply,
    white: u16,
    output_bits: u32,
) -> Result<Crosstalk> {
    check_format(format)?;
    within("white", white, 1..=u16::MAX)?;
    let plan = supply.plan(format, [white.into(); 2], output_bits, false)?;
    let mut map = RegisterMap::new("amoled", format, Bus::None, true);
    plan.declare(&mut map);
    Ok(Crosstalk::new(&plan, &map))
}

/// A PWM driver for `columns` of one colour, with codes of `bits`.
///
/// ```
/// use paneldrive::{Capture, Simulator, blocks};
///
/// let driver = blocks::column_driver(1, 4, blocks::Order::Leading)?;
/// let mut simulator = Simulator::new("driver", driver, Capture::new())?;
/// simulator.set("codes", 9)?;
/// simulator.pulse("shift")?;
/// simulator.pulse("load")?;
/// simulator.run(2);
/// simulator.set("tick", true)?;
/// let mut lit = 0;
/// for clock in 0..20 {
///     simulator.set("run", clock < 16)?;
///     simulator.run(1);
///     lit += simulator.get("column_on")?;
/// }
/// assert_eq!(lit, 9);
/// # Ok::<(), paneldrive::Error>(())
/// ```
pub fn column_driver(columns: usize, bits: u32, order: Order) -> Result<ColumnDriver> {
    within("columns", columns, 1..=8192)?;
    within("bits", bits, 1..=16)?;
    Ok(ColumnDriver::new(&DriverSettings::bare(columns, bits, order)))
}

/// An LCD's timing counters: one for each of `electrodes`, with times of `time_bits`. A clock has
/// 1, 2, 4 or 8 ticks, and a time is counted in ticks.
///
/// ```
/// use paneldrive::{Capture, Simulator, blocks};
///
/// let mut simulator = Simulator::new("bank", blocks::column_bank(2, 8, 4)?, Capture::new())?;
/// for (electrode, ticks) in [(0, 7), (1, 30)] {
///     simulator.set("write_electrode", electrode)?;
///     simulator.set("write_time", ticks)?;
///     simulator.pulse("write")?;
/// }
/// simulator.run(3);
/// simulator.pulse("start")?;
/// let mut ticks = 0;
/// for _ in 0..12 {
///     simulator.run(1);
///     ticks += simulator.lanes("column_on")?[1].count_ones();
/// }
/// assert_eq!(ticks, 30);
/// # Ok::<(), paneldrive::Error>(())
/// ```
pub fn column_bank(electrodes: usize, time_bits: u32, ticks_per_clock: u32) -> Result<ColumnBank> {
    within("electrodes", electrodes, 1..=3 * 8192)?;
    within("time_bits", time_bits, 1..=14)?;
    one_of("ticks_per_clock", ticks_per_clock, &[1, 2, 4, 8])?;
    Ok(ColumnBank::new(electrodes, Grid { time_bits, ticks_per_clock, current_bits: 0 }))
}

/// The loop that trims an LCD's column current, with a trim word of `bits`.
///
/// ```
/// use paneldrive::{Capture, Simulator, blocks};
///
/// // A comparator says whether the current is too low. It is right at a trim of 700.
/// let mut simulator = Simulator::new("trim", blocks::trim(10)?, Capture::new())?;
/// simulator.set("outside", true)?;
/// for _sample in 0..60 {
///     simulator.set("raise", simulator.get("trim")? < 700)?;
///     simulator.pulse("judge")?;
///     simulator.run(5);
/// }
/// assert!(simulator.get("locked")? == 1 && simulator.get("trim")?.abs_diff(700) <= 1);
/// # Ok::<(), paneldrive::Error>(())
/// ```
pub fn trim(bits: u32) -> Result<Trim> {
    within("bits", bits, 8..=16)?;
    Ok(Trim::new(bits, false))
}

/// A multiplier of a drive of `drive_bits` by a gain of `gain_bits`, of which `integer_bits` are
/// above the binary point. The product is rounded to the nearest, and cannot overflow.
///
/// ```
/// use paneldrive::{Capture, Simulator, blocks};
///
/// let multiplier = blocks::gain_multiplier(9, 12, 1)?;
/// let mut simulator = Simulator::new("multiplier", multiplier, Capture::new())?;
/// simulator.set("drive", 400)?;
/// simulator.set("gain", 2731)?; // 1.333, with 11 bits below the point
/// simulator.run(blocks::GainMultiplier::LATENCY + 1);
/// assert_eq!(simulator.get("scaled")?, 533);
/// # Ok::<(), paneldrive::Error>(())
/// ```
pub fn gain_multiplier(
    drive_bits: u32,
    gain_bits: u32,
    integer_bits: u32,
) -> Result<GainMultiplier> {
    let gains = Gains { gains: Vec::new(), bits: gain_bits, integer_bits };
    Ok(GainMultiplier::new(&gains.layout(VideoFormat::new(1, 1, 1), drive_bits, 16)?))
}
