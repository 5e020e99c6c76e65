//! `paneldrive link`.

use crate::board::link::{Link, VideoLayout};
use crate::config::{Config, nearest};
use crate::cores::control::TableSet;
use crate::cores::control::standard::{TABLE_COMMIT, TABLE_KEY};
use crate::cores::control::{Field, Register, RegisterMap, RegisterPort, Table};
use crate::cores::part::Pace;
use crate::formats::{animation, output, picture, tables};
use crate::verilog::Port;
use crate::{Error, Result};
use indicatif::ProgressBar;
use std::path::PathBuf;
use std::time::{Duration, Instant};

/// Talk to a board: registers, tables, pictures
#[derive(clap::Args)]
#[command(after_help = "Examples:
  paneldrive link panel.toml --port /dev/ttyUSB1 read
  paneldrive link panel.toml --port /dev/ttyUSB1 write control.bypass 1
  paneldrive link panel.toml --port /dev/ttyUSB1 load calibration/tables.json
  paneldrive link panel.toml --port /dev/ttyUSB1 picture photo.png --result drive.png
  paneldrive link panel.toml --port /dev/ttyUSB1 picture film.gif --loops 0")]
pub(super) struct Arguments {
    /// The configuration that the board's bitstream was built from
    pub(super) config: PathBuf,
    /// The board's serial port
    #[arg(long, value_name = "PATH")]
    port: String,
    /// How long to wait for a reply before asking again
    #[arg(long, value_name = "N", default_value_t = 200, value_parser = clap::value_parser!(u64).range(1..=60_000))]
    timeout_ms: u64,
    /// Without one, only checks that the board answers and runs this configuration
    #[command(subcommand)]
    action: Option<Action>,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Read registers, by name or address; without any, all of them
    Read { registers: Vec<String> },
    /// Write a register, or one field of it as REGISTER.FIELD
    Write {
        register: String,
        #[arg(value_parser = number, allow_negative_numbers = true)]
        value: i64,
    },
    /// Load the tables that `calibrate` or `gen` wrote; without a file, the configuration's own
    Load { file: Option<PathBuf> },
    /// Send a picture, an animated GIF, or the pictures in a folder
    Picture {
        file: PathBuf,
        /// Pictures a second [default: a GIF's own times, or else 10]
        #[arg(long, value_name = "N", value_parser = rate)]
        fps: Option<f64>,
        /// How often to play them; 0 is until interrupted
        #[arg(long, value_name = "N", default_value_t = 1)]
        loops: u64,
        /// Read back the controller's output for the last picture, and save it as a PNG file
        #[arg(long, value_name = "FILE")]
        result: Option<PathBuf>,
    },
}

/// Decimal, or hexadecimal or binary after `0x` or `0b`.
fn number(text: &str) -> std::result::Result<i64, String> {
    let digits = text.replace('_', "").to_lowercase();
    let parsed = match digits.split_at_checked(2) {
        Some(("0x", rest)) => i64::from_str_radix(rest, 16),
        Some(("0b", rest)) => i64::from_str_radix(rest, 2),
        _ => digits.parse(),
    };
    parsed.map_err(|_| format!("`{text}` is not a number such as 12, 0xC or 0b1100"))
}

fn rate(text: &str) -> std::result::Result<f64, String> {
    let rate = text.parse().ok().filter(|rate| (0.001..=1000.0).contains(rate));
    rate.ok_or("expected a number from 0.001 to 1000".into())
}

/// The register that `text` names, or a nameless one at that address.
fn find(registers: &[Register], text: &str) -> Result<Register> {
    let address = number(text).ok().and_then(|address| u32::try_from(address).ok());
    let known =
        registers.iter().find(|r| r.name.eq_ignore_ascii_case(text) || Some(r.address) == address);
    match (known, address) {
        (Some(register), _) => Ok(register.clone()),
        (_, Some(address)) if address.is_multiple_of(4) => {
            Ok(Register { name: text.into(), address, fields: Vec::new() })
        }
        _ => {
            let near = nearest(text, registers.iter().map(|register| register.name.as_str()));
            let hint = near.map(|near| format!(". Did you mean `{near}`?")).unwrap_or_default();
            Err(Error::input(format!(
                "`{text}` is neither a register's name nor a word's address{hint}"
            )))
        }
    }
}

/// The address, mask and bits that writing `value` to `REGISTER` or `REGISTER.FIELD` means.
fn change(registers: &[Register], target: &str, value: i64) -> Result<(Register, u32, u32)> {
    let (name, wanted) =
        target.split_once('.').map_or((target, None), |(name, field)| (name, Some(field)));
    let register = find(registers, name)?;
    let mut fields = register.labelled_fields();
    let (mask, low_bit) = match wanted {
        None => (u32::MAX, 0),
        Some(wanted) => match fields.find(|(_, label)| label.eq_ignore_ascii_case(wanted)) {
            Some((field, _)) => (field.mask(), field.low_bit),
            None => return Err(Error::input(format!("`{name}` has no field `{wanted}`"))),
        },
    };
    drop(fields);
    let most = i64::from(mask >> low_bit);
    if !(0..=most).contains(&value) {
        return Err(Error::input(format!("`{target}` takes 0 to {most}, not {value}")));
    }
    Ok((register, mask, (value << low_bit) as u32 & mask))
}

/// Refuses an access that would fail, where the bus acknowledges it all the same.
fn check_access(
    map: &RegisterMap,
    port: &mut dyn RegisterPort,
    address: u32,
    write: bool,
) -> Result<()> {
    if !map.bus.wishbone().is_some_and(|style| style.acknowledge_always) {
        return Ok(());
    }
    let holds = |table: &&Table| {
        (table.address..table.address + 4 * table.contents.len() as u32).contains(&address)
    };
    let table = map.tables.iter().find(holds);
    let needs_key = write && (table.is_some() || address == TABLE_COMMIT);
    let reason = if table.is_none() && map.registers.iter().all(|at| at.address != address) {
        "there is no register or table entry"
    } else if !write && table.is_some_and(|table| table.domain.is_none()) {
        "a large map cannot be read"
    } else if needs_key && port.read(TABLE_KEY)? != map.signature() {
        "a write needs the signature in `table_key`"
    } else {
        return Ok(());
    };
    Err(Error::failed(format!("address {address:#x} is refused: {reason}")))
}

fn show(register: &Register, word: u32) -> String {
    let field = |(field, label): (&Field, String)| {
        format!("{label} = {}", (word & field.mask()) >> field.low_bit)
    };
    let fields: Vec<_> =
        register.labelled_fields().filter(|_| register.fields.len() > 1).map(field).collect();
    format!("{:#05x}  {:16}  {word:#010x}  {}", register.address, register.name, fields.join(", "))
        .trim_end()
        .into()
}

/// Does the job, and returns what to print. Everything the user gave is checked before the port
/// is opened.
pub(super) fn run(arguments: &Arguments, config: &Config) -> Result<String> {
    let controller = config.controller();
    let (common, map) = (&controller.common, controller.registers());
    if !map.has_bus() && !matches!(arguments.action, None | Some(Action::Picture { .. })) {
        return Err(Error::setting(
            "control.bus",
            "this configuration has no bus, so no registers or tables to reach",
        ));
    }
    let ports = Port::all_of(&controller.netlist()?);
    let layout =
        VideoLayout::new(controller, ports.iter().find(|port| port.name == "m_axis_video_tdata"));
    let timeout = Duration::from_millis(arguments.timeout_ms);
    let connect = || Link::open(&arguments.port, config.board.baud, timeout, layout);
    let registers = map.finished();
    let mut link;
    let mut lines = Vec::new();
    match &arguments.action {
        None => {
            link = connect()?;
            lines.push(format!("The board on {} runs {}", arguments.port, common.name));
            if map.has_bus() {
                lines.push(super::identity::on_board(&mut link, &TableSet::of(map))?);
            }
        }
        Some(Action::Read { registers: names }) => {
            let named =
                names.iter().map(|name| find(&registers, name)).collect::<Result<Vec<_>>>()?;
            link = connect()?;
            for register in if named.is_empty() { &registers } else { &named } {
                check_access(map, &mut link, register.address, false)?;
                lines.push(show(register, link.read(register.address)?));
            }
        }
        Some(Action::Write { register, value }) => {
            let (register, mask, bits) = change(&registers, register, *value)?;
            link = connect()?;
            check_access(map, &mut link, register.address, true)?;
            // Writing back a sticky bit would clear it, so only settings are kept.
            let kept = register.setting_mask() & !mask;
            let word = if kept == 0 { bits } else { link.read(register.address)? & kept | bits };
            link.write(register.address, word)?;
            lines.push(format!("Wrote {word:#010x} to {}", register.name));
        }
        Some(Action::Load { file }) => {
            let own = || Ok(TableSet::of(map));
            let set = file.as_deref().map_or_else(own, tables::read)?;
            let serial = map.serial.as_ref();
            file.iter().try_for_each(|file| super::identity::check(file, &set, serial))?;
            link = connect()?;
            set.load(&mut link)?;
            lines.push(format!(
                "Loaded {} tables; they take effect at the next frame",
                set.tables.len()
            ));
            lines.push(super::identity::loaded(&set, serial));
        }
        Some(Action::Picture { file, fps, loops, result }) => {
            if controller.output.pace() == Pace::OwnTiming {
                let reason =
                    "a parallel output has no frame store, and the link is too slow to feed it";
                return Err(Error::setting("output.interface", reason));
            }
            let format = common.format;
            let size = [format.columns, format.rows, format.channels, common.input_bits as usize];
            let pictures = animation::load(file, size)?;
            let Some((fitted, _)) = pictures.last() else {
                return Err(Error::file(file, "holds no pictures"));
            };
            if result.is_some() && layout.output_bits().is_none() {
                return Err(Error::input(
                    "this controller drives its panel itself, so there is no `--result` to read",
                ));
            }
            link = connect()?;
            let progress = ProgressBar::new(0);
            let (mut due, mut sent, mut late) = (Instant::now(), 0, 0);
            for (picture, own) in
                (0..).take_while(|round| *loops == 0 || round < loops).flat_map(|_| &pictures)
            {
                std::thread::sleep(due.saturating_duration_since(Instant::now()));
                let time = own.filter(|_| fps.is_none());
                due = Instant::now()
                    + time.unwrap_or(Duration::from_secs_f64(fps.unwrap_or(10.0).recip()));
                link.show(&picture.frame, format, &progress)?;
                (sent, late) = (sent + 1, late + u64::from(Instant::now() > due));
            }
            lines.push(match sent {
                1 => format!("Sent {}", fitted.note),
                _ => format!("Sent {sent} pictures, ending with {}", fitted.note),
            });
            lines.extend((sent > 1 && late > 0).then(|| {
                format!("note: {late} of them took longer to send than to show; a higher `board.baud` is quicker")
            }));
            if let Some((path, bits)) = result.as_ref().zip(layout.output_bits()) {
                let drive = link.capture(&fitted.frame, format, &progress)?;
                output::replace_file(path, picture::encode_png(&drive, bits as usize)?)?;
                lines.push(format!("Wrote its drive codes to {}", path.display()));
            }
            progress.finish_and_clear();
        }
    }
    lines.extend(
        (link.retries > 0)
            .then(|| format!("note: requests were sent again {} times", link.retries)),
    );
    Ok(lines.join("\n"))
}

#[cfg(test)]
pub(crate) mod tests {
    use super::super::{Cli, Command, with_config};
    use clap::Parser;

    /// Runs a command line that starts with `link`.
    pub(crate) fn run(line: Vec<String>) -> crate::Result<String> {
        let cli = Cli::try_parse_from(["paneldrive".into()].into_iter().chain(line)).unwrap();
        let Command::Link(arguments) = cli.command else { unreachable!() };
        with_config(&arguments.config, |config| super::run(&arguments, config))
    }
}
