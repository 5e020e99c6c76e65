//! What becomes of the input's greys on their way to the output.

use super::{Run, Scenario};
use crate::Result;
use crate::config::CodingNotes;
use crate::cores::stages::encode::EncodePlan;
use crate::cores::stages::gamma::GammaPlan;
use crate::report::Report;

pub(crate) fn report(setup: &dyn Scenario, _: &mut Run, report: &mut Report) -> Result<()> {
    let controller = setup.controller();
    let encode = controller.stage::<EncodePlan>();
    if encode.is_none() && controller.stage::<GammaPlan>().is_none() {
        return Ok(());
    }
    let channels = controller.grey_levels();
    let rises = |levels: &Vec<f64>| levels.windows(2).filter(|pair| pair[1] > pair[0]).count();
    let dark = |levels: &Vec<f64>| levels[1..].iter().filter(|level| **level == 0.0).count();
    let (kept, all) = (1 + channels.iter().map(rises).min().unwrap_or(0), channels[0].len());
    report.figure("greys_kept", "Greys that stay distinct", &format!("of {all}"), kept);
    report.figure(
        "codes_turned_black",
        "Dark greys that turn black",
        "",
        channels.iter().map(dark).max(),
    );
    if let Some(encode) = encode {
        report.figure(
            "white_level",
            "White, as a share of the driver's full light",
            "",
            encode.response.white_level,
        );
    }
    for note in setup.sections().get::<CodingNotes>().iter().flat_map(|notes| &notes.0) {
        report.summary(note);
    }
    Ok(())
}
