//! The keys of `[input]` and `[output]` for parallel video.

use super::Section;
use crate::Result;
use crate::cores::inputs::parallel::{CROP_BITS, ParallelSource, Path};
use crate::cores::outputs::parallel::{Blanking, NAMED_TIMINGS, ParallelOutput, Timing};
use crate::cores::video::VideoFormat;
use crate::hdl::mask;
use crate::pipeline::Common;

const INPUT_KEYS: [&str; 4] = ["own_clock", "clock_mhz", "crop", "queue"];
const TIMING_KEYS: [&str; 6] = ["timing", "refresh_hz", "horizontal", "vertical", "hsync", "vsync"];

/// Refuses the first of `keys` that `section` has, because it `needs` something.
fn refuse_any(section: &Section, keys: &[&str], needs: &str) -> Result<()> {
    let key = keys.iter().find(|key| section.has(key));
    key.map_or(Ok(()), |key| Err(section.error(key, format!("needs {needs}"))))
}

pub(super) fn read_input(input: &Section, format: VideoFormat) -> Result<Option<ParallelSource>> {
    let is_parallel =
        input.choice("interface", &[("axi4stream", false), ("parallel", true)], false)?;
    let own_clock = input.flag("own_clock", false)?;
    let mhz = input.optional_number("clock_mhz", 0.001..=2000.0)?;
    let crop = input.integers("crop", 0..=mask(CROP_BITS) as usize)?;
    let queue =
        input.optional_choice("queue", &[("lines", Path::Lines), ("frame", Path::Frame)])?;
    if !is_parallel {
        let keys = &INPUT_KEYS[usize::from(!own_clock)..];
        return refuse_any(input, keys, "`interface = \"parallel\"`").map(|()| None);
    } else if !own_clock {
        refuse_any(input, &["clock_mhz"], "`own_clock = true`")?;
    }
    let [crop_left, crop_top] = crop.unwrap_or(vec![0, 0])[..] else {
        return Err(input.error("crop", "must be [left, top]"));
    };
    if !crop_left.is_multiple_of(format.pixels_per_clock) {
        return Err(input.error("crop", "left must be a multiple of `pixels_per_clock`"));
    }
    Ok(Some(ParallelSource { own_clock, mhz, crop_left, crop_top, queue }))
}

/// None for AXI4-Stream video.
pub(super) fn read_output(
    root: &Section,
    common: &Common,
    bits: u32,
) -> Result<Option<ParallelOutput>> {
    let (input, output) = (root.child_or_empty("input")?, root.child_or_empty("output")?);
    let interfaces = [("axi4stream", None), ("parallel", Some(false)), ("dvi", Some(true))];
    let interface = output.choice("interface", &interfaces, None)?;
    let timing = read_timing(&output, common)?;
    let Some(dvi) = interface else {
        return refuse_any(&output, &TIMING_KEYS, "`interface = \"parallel\"` or `\"dvi\"`")
            .map(|()| None);
    };
    if dvi && bits != 8 {
        return Err(output.error("bits", format!("DVI carries 8 bits, not {bits}")));
    } else if dvi && common.format.pixels_per_clock > 1 {
        return Err(input.error("pixels_per_clock", "DVI carries one pixel a clock"));
    }
    let has_own = TIMING_KEYS.iter().any(|key| output.has(key));
    let follows = match common.parallel {
        Some(source) if source.own_clock && !has_own => {
            let reason = "a parallel output repeats the timing of an input on the same clock. Make \
                          `aclk` the source's clock, or give the output a `timing` of its own";
            return Err(input.error("own_clock", reason));
        }
        source => source.is_some() && !has_own,
    };
    if follows {
        refuse_any(&input, &["queue"], "an output that does not repeat the input's timing")?;
    }
    let queue_beats = common.format.line_beats().min(512);
    Ok(Some(ParallelOutput { timing: (!follows).then_some(timing), queue_beats, dvi }))
}

/// The timing that is asked for; by default the named one of the panel's size, or else CVT-RB.
fn read_timing(output: &Section, common: &Common) -> Result<Timing> {
    let VideoFormat { columns, rows, pixels_per_clock, .. } = common.format;
    let mut names = Vec::from_iter(NAMED_TIMINGS.map(|(name, timing)| (name, Some(timing))));
    names.push(("cvt-rb", None));
    let fits = |timing: &Timing| (timing.columns, timing.rows) == (columns, rows);
    let hz = output.optional_number("refresh_hz", 1.0..=1000.0)?;
    let usual = names.iter().filter_map(|named| named.1).find(fits).filter(|_| hz.is_none());
    let mut timing = match output.optional_choice("timing", &names)?.unwrap_or(usual) {
        Some(timing) if !fits(&timing) => {
            let size = format!("{}×{}", timing.columns, timing.rows);
            return Err(
                output.error("timing", format!("is {size}, and the panel is {columns}×{rows}"))
            );
        }
        Some(_) if hz.is_some() => {
            return Err(output.error("refresh_hz", "a named timing is 60 Hz"));
        }
        Some(timing) => timing,
        None => Timing::reduced_blanking(columns, rows, hz.unwrap_or(60.0)),
    };
    let pixels = timing.frame_pixels();
    read_blanking(output, ["horizontal", "hsync"], pixels_per_clock, &mut timing.horizontal)?;
    read_blanking(output, ["vertical", "vsync"], 1, &mut timing.vertical)?;
    if timing.frame_pixels() != pixels {
        timing.mhz = timing.frame_pixels() as f64 * hz.unwrap_or(60.0) / 1e6;
    }
    Ok(timing)
}

/// Changes `blanking` as these keys say. Its parts are multiples of `unit`.
fn read_blanking(
    output: &Section,
    [key, sync_key]: [&str; 2],
    unit: usize,
    blanking: &mut Blanking,
) -> Result<()> {
    let polarities = [("positive", true), ("negative", false)];
    blanking.positive = output.optional_choice(sync_key, &polarities)?.unwrap_or(blanking.positive);
    let Some(parts) = output.integers(key, 0..=8192usize)? else { return Ok(()) };
    let [front_porch, sync @ (1..), back_porch] = parts[..] else {
        return Err(
            output.error(key, "must be [front porch, sync, back porch], with a sync of 1 or more")
        );
    };
    if parts.iter().any(|part| !part.is_multiple_of(unit)) {
        return Err(output.error(key, "each must be a multiple of `input.pixels_per_clock`"));
    }
    *blanking = Blanking { front_porch, sync, back_porch, ..*blanking };
    Ok(())
}
