//! The gamma table's part of a report.

use super::{Run, Scenario};
use crate::Result;
use crate::cores::stages::gamma::GammaPlan;
use crate::report::Report;

pub(crate) fn report(setup: &dyn Scenario, _: &mut Run, report: &mut Report) -> Result<()> {
    if let Some(gamma) = setup.controller().stage::<GammaPlan>() {
        let black = gamma.codes_turned_black();
        report.figure("codes_turned_black", "Dark codes that give no drive", "", black);
    }
    Ok(())
}
