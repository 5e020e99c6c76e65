//! `paneldrive init`.

use super::say;
use crate::config::nearest;
use crate::config::presets::{self, PRESETS};
use crate::formats::output::write_new_file;
use crate::{Error, Result};
use std::path::PathBuf;

/// Write a commented configuration; without a preset, list them
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  paneldrive init\n  paneldrive init amoled -o panel.toml")]
pub(super) struct Arguments {
    /// The preset to start from
    preset: Option<String>,
    /// The file to write, which must not exist yet; `-` prints it [default: PRESET.toml]
    #[arg(short, long, value_name = "FILE", requires = "preset")]
    output: Option<PathBuf>,
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let names = || PRESETS.iter().map(|preset| preset.0);
    let Some(name) = arguments.preset else {
        let width = names().map(str::len).max().unwrap_or(0);
        PRESETS
            .iter()
            .for_each(|(name, text)| say(format!("{name:width$}  {}", presets::description(text))));
        return Ok(());
    };
    let name = name.trim_end_matches(".toml");
    let text = presets::find(name).ok_or_else(|| {
        let hint = nearest(name, names()).map(|near| format!(" Did you mean `{near}`?"));
        let all = names().collect::<Vec<_>>().join(", ");
        Error::input(format!(
            "there is no preset `{name}`; the presets are {all}.{}",
            hint.unwrap_or_default()
        ))
    })?;
    let path = arguments.output.unwrap_or_else(|| format!("{name}.toml").into());
    if path.as_os_str() == "-" {
        say(text.trim_end());
        return Ok(());
    }
    write_new_file(&path, text)?;
    say(format!("Wrote {0}. Next: paneldrive sim {0}", path.display()));
    Ok(())
}
