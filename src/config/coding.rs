//! The keys of `[output]` for a driver chip that takes gamma-coded data.

use super::{Draft, Section, gamma};
use crate::cores::part::History;
use crate::cores::stages::encode::{EncodePlan, Response, WHITE_DRIVE};
use crate::cores::transfer::Transfer;
use crate::fit::gains::FittedGains;
use crate::formats::response::{self, ResponseKeys};
use crate::hdl::mask;
use crate::{Error, Frame, Result, fit};

/// The keys that mean nothing to a linear output.
const KEYS: [&str; 3] = ["gamma", "response_file", "white_level"];
const FILE_KEYS: [&str; 4] =
    ["response_sheet", "response_code_column", "response_luminance_column", "response_top_code"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Linear,
    Gamma,
    Measured,
}

impl Encoding {
    pub(super) fn read(output: &Section) -> Result<Self> {
        let all = [("linear", Self::Linear), ("gamma", Self::Gamma), ("measured", Self::Measured)];
        let encoding = output.choice("encoding", &all, Self::Linear)?;
        let (foreign, needed) = match encoding {
            Self::Linear => (&KEYS[..], "`encoding = \"gamma\"` or `\"measured\"`"),
            Self::Gamma => (&KEYS[1..2], "`encoding = \"measured\"`"),
            Self::Measured => (&KEYS[..1], "`encoding = \"gamma\"`"),
        };
        match foreign.iter().find(|key| output.has(key)) {
            Some(key) => Err(output.error(key, format!("needs {needed}"))),
            None if encoding != Self::Linear && output.has("headroom_bits") => Err(output
                .error("headroom_bits", "is for a linear output; a coded one has `white_level`")),
            None => Ok(encoding),
        }
    }
}

/// What `sim` and `calibrate` say of where the driver's response came from.
#[derive(Debug, Clone)]
pub(crate) struct CodingNotes(pub(crate) Vec<String>);

/// Adds the stage that gives codes of `bits` and `fraction_bits`, and returns the code of white.
pub(super) fn add_stage(
    output: &Section,
    draft: &mut Draft,
    encoding: Encoding,
    [bits, fraction_bits]: [u32; 2],
) -> Result<i64> {
    let (format, input) = (draft.common.format, draft.drive.gamma);
    let mut notes = Vec::new();
    let lights = match encoding {
        Encoding::Measured => measured(output, draft, bits, &mut notes)?,
        _ => vec![gamma::curve(output, input)?.lights(bits).collect(); format.channels],
    };
    let white_level = match output.optional_number("white_level", 0.01..=1.0)? {
        Some(level) => {
            let gain = draft
                .sections
                .get::<FittedGains>()
                .map_or(1.0, |gains| gains.findings.greatest_white_gain);
            draft.sections.warnings.extend((level * gain > 1.001).then(|| {
                format!(
                    "gains up to {gain:.3} take white past the top code, so dim pixels stay dim near \
                     white; set `output.white_level` to {:.2} or less",
                    (100.0 / gain).floor() / 100.0
                )
            }));
            level
        }
        None => highest_white(draft),
    };
    let response = Response { lights, white_level };
    let white =
        (0..format.channels).map(|channel| response.code_for(channel, 1.0).round() as i64).max();
    let levels = Vec::from_iter(Transfer::lights(input, draft.common.input_bits));
    let plan = match draft.stages.len() {
        // With nothing to correct, one table does the work of both.
        1 => {
            draft.stages.clear();
            EncodePlan::of_codes(format, &levels, response, fraction_bits)
        }
        _ => EncodePlan::of_drive(&gamma::table(draft), &levels, response, fraction_bits),
    };
    draft.add(plan);
    draft.sections.keep(CodingNotes(notes));
    Ok(white.unwrap_or(0))
}

/// The highest level, in whole percent, at which the corrections of a white picture all fit.
fn highest_white(draft: &Draft) -> f64 {
    if draft.stages.len() == 1 {
        return 1.0;
    }
    let (format, code) = (draft.common.format, mask(draft.common.input_bits) as u16);
    let white = Frame::from_fn(format.columns, format.rows, format.channels, |_, _, _| code);
    let corrected = draft.stages.iter().fold(white, |frame, stage| {
        stage.model(&frame, History { frames: 1, before: Some(&frame) })
    });
    let greatest = corrected.codes.iter().copied().max().map_or(0, i64::from).max(WHITE_DRIVE);
    ((100 * WHITE_DRIVE + 50) / greatest) as f64 / 100.0
}

/// Each channel's light at every code, from `response_file`.
fn measured(
    output: &Section,
    draft: &mut Draft,
    bits: u32,
    notes: &mut Vec<String>,
) -> Result<Vec<Vec<f64>>> {
    let channels = draft.common.format.channels;
    let top_code = output.number(FILE_KEYS[3], 1.0..=65535.0, mask(bits) as f64)?;
    let keys = ResponseKeys {
        sheet: output.pick(FILE_KEYS[0])?,
        code: output.pick(FILE_KEYS[1])?,
        luminance: output.pick(FILE_KEYS[2])?,
        top_code: (top_code, "output.response_top_code"),
    };
    let mut lights = Vec::new();
    for (channel, path) in
        output.required_per_channel_paths("response_file", channels)?.iter().enumerate()
    {
        let (readings, what) = response::read(path, &keys, channel, channels)?;
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        notes.push(format!(
            "The driver's response is {what} in {name}: {} readings",
            readings.len()
        ));
        let (curve, left_out) =
            fit::response::curve(readings, bits).map_err(|cause| Error::file(path, cause))?;
        let warning = format!(
            "{name}: {left_out} readings are no brighter than a darker code's, and were left out"
        );
        draft.sections.warnings.extend((left_out > 0).then_some(warning));
        lights.push(curve);
    }
    notes.dedup();
    draft.sections.warnings.dedup();
    Ok(lights)
}
