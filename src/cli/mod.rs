//! The command line: a thin file for each command.

mod benchmark;
mod calibrate;
mod generate;
mod identity;
mod init;
pub(crate) mod link;
mod patterns;
mod simulate;
mod synth;

use crate::config::Config;
use crate::{Result, stack};
use clap::{CommandFactory, Parser, Subcommand};
use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

/// Generates, simulates and builds display-driver hardware from a description of the panel.
#[derive(Parser)]
#[command(
    name = "paneldrive",
    version,
    after_help = "Examples:
  paneldrive init amoled -o panel.toml
  paneldrive sim panel.toml --image photo.jpg -o out
  paneldrive gen panel.toml -o rtl
  paneldrive synth panel.toml --board ulx3s -o build

Exit status: 0 done; 1 the job ran and failed; 2 the input was wrong."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Init(init::Arguments),
    Gen(generate::Arguments),
    Sim(simulate::Arguments),
    Link(link::Arguments),
    Synth(synth::Arguments),
    Patterns(patterns::Arguments),
    Calibrate(calibrate::Arguments),
    #[command(hide = true)]
    Benchmark(benchmark::Arguments),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(paneldrive completions bash)")]
    Completions {
        shell: clap_complete::Shell,
    },
}

/// Runs the command in the process's arguments.
pub fn main() -> ExitCode {
    let command = Cli::parse().command;
    std::panic::set_hook(Box::new(|fault| {
        eprintln!("error: paneldrive has a bug; please report it with your configuration: {fault}");
    }));
    let worker = stack::thread().spawn(|| run(command));
    let outcome = match worker.map(|worker| worker.join()) {
        Ok(Ok(outcome)) => outcome,
        Ok(Err(_)) => return ExitCode::FAILURE,
        Err(cause) => Err(stack::cannot_start(cause)),
    };
    outcome.map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::from(error.exit_status())
        },
        |()| ExitCode::SUCCESS,
    )
}

fn run(command: Command) -> Result<()> {
    match command {
        Command::Init(arguments) => init::run(arguments),
        Command::Gen(arguments) => {
            with_config(&arguments.config, |config| generate::run(&arguments, config))
        }
        Command::Sim(arguments) => {
            with_config(&arguments.config, |config| simulate::run(&arguments, config))
        }
        Command::Link(arguments) => {
            with_config(&arguments.config, |config| link::run(&arguments, config)).map(say)
        }
        Command::Synth(arguments) => {
            with_config(&arguments.config, |config| synth::run(&arguments, config))
        }
        Command::Patterns(arguments) => patterns::run(&arguments),
        Command::Calibrate(arguments) => calibrate::run(&arguments),
        Command::Benchmark(arguments) => benchmark::run(&arguments),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "paneldrive", &mut script);
            say(String::from_utf8_lossy(&script));
            Ok(())
        }
    }
}

/// Reads a configuration for `job`, and points any setting that the job refuses at its line.
fn with_config<T>(path: &Path, job: impl FnOnce(&Config) -> Result<T>) -> Result<T> {
    let config = Config::open(path)?;
    job(&config).map_err(|error| config.document.locate(error))
}

/// Prints a line. A reader that has gone away, as `head` does, is no error.
fn say(text: impl std::fmt::Display) {
    let _ = writeln!(std::io::stdout(), "{text}");
}

/// Prints what the user should know about the configuration.
fn warn(config: &Config) {
    for warning in config.warnings() {
        eprintln!("warning: {warning}");
    }
}
