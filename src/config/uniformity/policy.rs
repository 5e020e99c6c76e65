//! The keys of `[uniformity]` that decide the gains, and the applications that judge them.

use super::largest_code;
use crate::Result;
use crate::config::Section;
use crate::cores::stages::gamma::GammaPlan;
use crate::fit::gains::{Ageing, Application, Policy, Statistic, Target};
use std::ops::RangeInclusive;

const HOURS: RangeInclusive<f64> = 0.001..=1e9;

pub(super) struct Choices {
    pub policy: Policy,
    pub ageing: Option<Ageing>,
    pub applications: Vec<Application>,
}

pub(super) fn read(section: &Section, gamma: &GammaPlan, brightest_code: u16) -> Result<Choices> {
    let level = section.integer("target_level", 1..=largest_code(gamma), brightest_code)?;
    let drive = gamma.table[usize::from(level)] as f64;
    if drive == 0.0 {
        return Err(section.error("target_level", "gives no drive; choose a brighter level"));
    }
    let luminance = |section: &Section| -> Result<Option<Target>> {
        let each =
            section.optional_per_channel("target_luminance", 1e-9..=1e9, gamma.format.channels)?;
        Ok(each.map(|each| Target::Proportional(each.iter().map(|value| value / drive).collect())))
    };
    let targets = [
        ("mean", Some(Target::Mean)),
        ("brightest", Some(Target::Brightest)),
        ("dimmest", Some(Target::Dimmest)),
        ("luminance", None),
    ];
    let target =
        match (section.choice("target", &targets, Some(Target::Mean))?, luminance(section)?) {
            (Some(_), Some(_)) if section.has("target") => {
                return Err(section.error("target_luminance", "needs `target = \"luminance\"`"));
            }
            (_, Some(target)) | (Some(target), None) => target,
            (None, None) => return Err(section.error("target", "needs `target_luminance`")),
        };

    let exponent = section.number("ageing_exponent", 0.1..=10.0, 1.0)?;
    let hours = section.optional_number("panel_life_hours", HOURS)?;
    let ageing = hours.map(|hours| Ageing { hours, exponent });
    let limit = |section: &Section| match (
        section.optional_number("required_life_hours", HOURS)?,
        ageing,
    ) {
        (Some(_), None) => {
            Err(section.error("required_life_hours", "needs `uniformity.panel_life_hours`"))
        }
        (required, _) => Ok(required.zip(ageing).map(|(hours, ageing)| ageing.gain_limit(hours))),
    };
    let statistics = [
        ("mean", Statistic::Mean),
        ("maximum", Statistic::Maximum),
        ("minimum", Statistic::Minimum),
    ];
    let policy = Policy {
        target,
        gain_limit: limit(section)?.unwrap_or(f64::INFINITY),
        exclude_beyond_limit: section.choice(
            "beyond_limit",
            &[("partial", false), ("exclude", true)],
            false,
        )?,
        tolerance: section.number("tolerance_percent", 0.0..=100.0, 0.0)? / 100.0,
        statistic: section.choice("statistic", &statistics, Statistic::Mean)?,
        columns_first: section.choice("first", &[("rows", false), ("columns", true)], false)?,
    };

    let mut applications: Vec<Application> = Vec::new();
    for entry in section.list("applications")? {
        let name = entry.required_text("name")?;
        let is_plain = |letter: char| letter.is_alphanumeric() || " -_".contains(letter);
        if name.trim() != name || !(1..=64).contains(&name.len()) || !name.chars().all(is_plain) {
            return Err(entry
                .error("name", "names a folder: use up to 64 letters, digits, spaces, - and _"));
        }
        if applications.iter().any(|other| other.name.to_lowercase() == name.to_lowercase()) {
            return Err(entry.error("name", "two applications have this name"));
        }
        applications.push(Application {
            name,
            policy: Policy {
                target: luminance(&entry)?.unwrap_or_else(|| policy.target.clone()),
                gain_limit: limit(&entry)?.unwrap_or(policy.gain_limit),
                ..policy.clone()
            },
            from_level: entry.integer("from_level", 0..=brightest_code, 0)?,
            most_spread: entry
                .optional_number("max_spread_percent", 0.0..=100.0)?
                .map(|most| most / 100.0),
            fault_threshold: entry.number("fault_percent", 0.0..=100.0, 10.0)? / 100.0,
            most_faulty: entry.integer("max_faulty", 0..=1 << 30, 0)?,
        });
    }
    Ok(Choices { policy, ageing, applications })
}
