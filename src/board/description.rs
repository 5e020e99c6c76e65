//! A board's file: its chip, its oscillator and its pins.

use super::connector::{Connector, PortPins};
use super::serial_chip::SerialChip;
use super::{Device, Family};
use crate::config::{Document, Section};
use crate::{Error, Result};
use std::collections::HashSet;
use std::path::Path;

const BUILT_IN: [(&str, &str); 5] = [
    ("icebreaker", include_str!("../../constraints/icebreaker.toml")),
    ("ulx3s", include_str!("../../constraints/ulx3s.toml")),
    ("arty-a7", include_str!("../../constraints/arty-a7.toml")),
    ("colorlight-5a-75b", include_str!("../../constraints/colorlight-5a-75b.toml")),
    ("colorlight-5a-75b-v7", include_str!("../../constraints/colorlight-5a-75b-v7.toml")),
];

/// A development board. Everything in it that reaches a script is letters, digits, `-`, `_`, `:`.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Board {
    pub(crate) name: String,
    pub(crate) device: Device,
    pub(super) package: String,
    /// The board's name in openFPGALoader.
    pub(super) loader: Option<String>,
    pub(super) oscillator: Oscillator,
    pub(super) serial_rx: String,
    pub(super) serial_tx: String,
    serial_chip: Option<SerialChip>,
    pub(super) button: Option<Switched>,
    pub(super) pass_led: Switched,
    pub(super) fail_led: Option<Switched>,
    pub(super) headers: Vec<Header>,
    pub(super) connectors: Vec<Connector>,
    /// On an ECP5, the header pins that one edge clock reaches.
    pub(super) edge_pins: Vec<String>,
    /// Pins that are held at one level: each with true for high.
    pub(super) tied: Vec<(String, bool)>,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Oscillator {
    pub(super) pin: String,
    pub(super) mhz: f64,
    /// On an iCE40, the pin is the PLL's own pad.
    pub(super) pll_pad: bool,
}

/// The pin of a button or an LED.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Switched {
    pub(super) pin: String,
    pub(super) active_low: bool,
}

/// A connector whose pins are free for a panel.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Header {
    pub(super) name: String,
    /// What is printed on the board, and the FPGA's pin.
    pub(super) pins: Vec<(String, String)>,
}

impl Board {
    /// A built-in board, or the board file at the path `name`.
    pub(crate) fn named(name: &str) -> Result<Self> {
        let path = Path::new(name);
        match BUILT_IN.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)) {
            Some((name, text)) => Self::read(&Document::parse(text, format!("{name}.toml"))?),
            None if path.exists() => Self::read(&Document::open(path)?),
            None => Err(Error::input(format!(
                "there is no board `{name}`. Name one of {}, or the path of a board file",
                BUILT_IN.map(|(name, _)| name).join(", ")
            ))),
        }
    }

    pub(super) fn read(document: &Document) -> Result<Self> {
        let root = document.root();
        let fpgas = Device::ALL.into_iter().filter(|device| device.family != Family::Asic);
        let fpgas: Vec<_> = fpgas.map(|device| (device.name, device)).collect();
        let mut pins = Pins::default();
        let (oscillator, serial) =
            (root.child_or_empty("oscillator")?, root.child_or_empty("serial")?);
        let leds = root.child_or_empty("leds")?;
        let stem = document.path().file_stem().unwrap_or_default();
        let board = Self {
            name: stem.to_string_lossy().replace(char::is_control, " "),
            device: root.required_choice("device", &fpgas)?,
            package: word(&root, "package", &root.required_text("package")?)?,
            loader: (root.optional_text("loader")?.map(|name| word(&root, "loader", &name)))
                .transpose()?,
            oscillator: Oscillator {
                pin: pins.one(&oscillator, "pin")?,
                mhz: oscillator.required_number("mhz", 1.0..=400.0)?,
                pll_pad: oscillator.flag("pll_pad", false)?,
            },
            serial_rx: pins.one(&serial, "rx")?,
            serial_tx: pins.one(&serial, "tx")?,
            serial_chip: serial
                .optional_choice("chip", &SerialChip::ALL.map(|chip| (chip.name, chip)))?,
            button: root
                .child("button")?
                .map(|button| pins.switched(&button, "pin"))
                .transpose()?,
            pass_led: pins.switched(&leds, "pass")?,
            fail_led: leds
                .optional_text("fail")?
                .map(|_| pins.switched(&leds, "fail"))
                .transpose()?,
            tied: pins.tied(&root.child_or_empty("tied")?)?,
            edge_pins: root.text("edge_pins", "")?.split_whitespace().map(String::from).collect(),
            // Connectors may share pins with the headers, and with each other.
            connectors: (root.list("connectors")?.iter().map(|one| pins.clone().connector(one)))
                .collect::<Result<_>>()?,
            headers: (root.list("headers")?.iter().map(|header| pins.header(header)))
                .collect::<Result<_>>()?,
        };
        document.finish()?;
        Ok(board)
    }

    /// Refuses a rate that the board's serial chip cannot make.
    pub(super) fn check_baud(&self, baud: u32) -> Result<()> {
        let missed = self.serial_chip.and_then(|chip| Some((chip.name, chip.misses(baud)?)));
        let Some((chip, nearest)) = missed else { return Ok(()) };
        let reason = format!(
            "the serial chip of {}, an {}, cannot make {baud} baud; its nearest rate is {nearest:.0}",
            self.name,
            chip.to_uppercase()
        );
        Err(Error::setting("board.baud", reason))
    }

    /// The command that loads `bitstream` into the board.
    pub(crate) fn load_command(&self, bitstream: &Path) -> String {
        let path = bitstream.to_string_lossy();
        let is_plain = path.chars().all(|c| c.is_alphanumeric() || "/._-".contains(c));
        let path =
            if is_plain { path.into() } else { format!("'{}'", path.replace('\'', r"'\''")) };
        let board = self.loader.as_ref().map(|name| format!("-b {name} ")).unwrap_or_default();
        format!("openFPGALoader {board}{path}")
    }
}

/// `text`, if it is safe in a script and on a command line.
fn word(section: &Section, key: &str, text: &str) -> Result<String> {
    let allowed = |letter: char| letter.is_ascii_alphanumeric() || "-_:".contains(letter);
    if text.starts_with(|first: char| first.is_ascii_alphanumeric()) && text.chars().all(allowed) {
        return Ok(text.into());
    }
    Err(section.error(key, format!("{text:?} is not a name of letters, digits, `-` and `_`")))
}

/// The pins named so far.
#[derive(Default, Clone)]
struct Pins(HashSet<String>);

impl Pins {
    fn claim(&mut self, section: &Section, key: &str, pin: &str) -> Result<String> {
        let pin = word(section, key, pin.trim())?.to_uppercase();
        match self.0.insert(pin.clone()) {
            true => Ok(pin),
            false => Err(section.error(key, format!("pin {pin} is used twice"))),
        }
    }

    fn one(&mut self, section: &Section, key: &str) -> Result<String> {
        self.claim(section, key, &section.required_text(key)?)
    }

    fn switched(&mut self, section: &Section, key: &str) -> Result<Switched> {
        Ok(Switched {
            pin: self.one(section, key)?,
            active_low: section.flag("active_low", false)?,
        })
    }

    fn tied(&mut self, section: &Section) -> Result<Vec<(String, bool)>> {
        let mut tied = Vec::new();
        for (key, level) in [("high", true), ("low", false)] {
            for pin in section.optional_text(key)?.unwrap_or_default().split_whitespace() {
                tied.push((self.claim(section, key, pin)?, level));
            }
        }
        Ok(tied)
    }

    fn several(&mut self, section: &Section) -> Result<Vec<String>> {
        let pins = section.required_text("pins")?;
        pins.split_whitespace().map(|pin| self.claim(section, "pins", pin)).collect()
    }

    fn connector(&mut self, section: &Section) -> Result<Connector> {
        let mut signals: Vec<PortPins> = Vec::new();
        for signal in section.list("signals")? {
            let (port, pins) = (signal.required_text("port")?, self.several(&signal)?);
            let fields = signal.integer("fields", 1..=64, 1)?;
            if signals.iter().any(|other| other.port == port) {
                return Err(signal.error("port", format!("`{port}` is listed twice")));
            } else if pins.is_empty() {
                return Err(signal.error("pins", "names no pin"));
            } else if !pins.len().is_multiple_of(fields) {
                let reason = format!("{} pins cannot be shared equally among them", pins.len());
                return Err(signal.error("fields", reason));
            }
            signals.push(PortPins { port, pins, fields: signal.has("fields").then_some(fields) });
        }
        if signals.is_empty() {
            return Err(section.error("signals", "a connector needs at least one"));
        }
        Ok(Connector {
            name: section.required_text("name")?.replace(char::is_control, " "),
            signals,
            clock: section
                .optional_text("clock")?
                .map(|_| self.one(section, "clock"))
                .transpose()?,
            serial: section.flag("serial", false)?,
        })
    }

    fn header(&mut self, section: &Section) -> Result<Header> {
        let pins = self.several(section)?;
        let labels: Vec<_> = match section.optional_text("labels")? {
            Some(labels) => labels.split_whitespace().map(String::from).collect(),
            None => (1..=pins.len()).map(|label| label.to_string()).collect(),
        };
        if labels.len() != pins.len() {
            let reason = format!("there are {} labels for {} pins", labels.len(), pins.len());
            return Err(section.error("labels", reason));
        }
        let name = section.required_text("name")?.replace(char::is_control, " ");
        Ok(Header { name, pins: labels.into_iter().zip(pins).collect() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_file_in_constraints_is_a_built_in_board() {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("constraints");
        assert_eq!(folder.read_dir().unwrap().count(), BUILT_IN.len());
        for (name, _) in BUILT_IN {
            let file = folder.join(format!("{name}.toml"));
            assert_eq!(Board::named(name), Ok(Board::named(file.to_str().unwrap()).unwrap()));
        }
    }

    #[test]
    fn a_wrong_board_file_is_refused_with_the_reason() {
        for (from, to, reason) in [
            ("\"sg48\"", "\"sg48; exit\"", "is not a name"),
            ("\"ice40_generic\"", "\"--help\"", "is not a name"),
            ("rx = \"6\"", "rx = \"[exit]\"", "is not a name"),
            ("rx = \"6\"", "rx = \"35\"", "pin 35 is used twice"),
            ("4 2 47 45", "4 2 47", "8 labels for 7 pins"),
            ("pins = \"42\"", "pins = \"6\"", "pin 6 is used twice"),
            ("pins = \"42\"", "pins = \"36\"", "pin 36 is used twice"),
            ("pins = \"42\"", "pins = \"\"", "names no pin"),
            ("hub75_lat", "hub75_clk", "listed twice"),
            ("fields = 3", "fields = 5", "12 pins cannot be shared"),
            ("ice40-up5k", "asic-osu018", "ice40-up5k"),
            ("pll_pad", "pll_pads", "pll_pad"),
            ("ft2232h", "ft9", "ft231x"),
            ("[leds]", "[tied]\nlow = '27 6'\n[leds]", "pin 6 is used twice"),
        ] {
            let document = Document::parse(&BUILT_IN[0].1.replace(from, to), "mine.toml").unwrap();
            let error = Board::read(&document).unwrap_err();
            assert!(error.exit_status() == 2 && error.to_string().contains(reason), "{error}");
        }
    }

    #[test]
    fn a_rate_that_the_serial_chip_cannot_make_is_refused() {
        let [icebreaker, ulx3s] = ["icebreaker", "ulx3s"].map(|name| Board::named(name).unwrap());
        for baud in [300, 115_200, 500_000, 921_600, 1_500_000, 2_000_000, 3_000_000] {
            assert_eq!((icebreaker.check_baud(baud), ulx3s.check_baud(baud)), (Ok(()), Ok(())));
        }
        for (baud, nearest) in
            [(2_400_000, "2000000"), (1_700_000, "1500000"), (6_000_000, "3000000")]
        {
            assert!(ulx3s.check_baud(baud).unwrap_err().to_string().contains(nearest));
            assert_eq!(icebreaker.check_baud(baud), Ok(()));
        }
        assert!(icebreaker.check_baud(10_000_000).is_err());
    }

    #[test]
    fn a_board_file_needs_no_serial_chip_and_no_tied_pins() {
        let is_optional =
            |line: &&str| ["chip", "[tied]", "high"].iter().any(|key| line.starts_with(key));
        let text =
            Vec::from_iter(BUILT_IN[1].1.lines().filter(|line| !is_optional(line))).join("\n");
        let board = Board::read(&Document::parse(&text, "mine.toml").unwrap()).unwrap();
        assert!(board.tied.is_empty() && board.check_baud(2_500_000).is_ok());
    }

    #[test]
    fn a_board_file_needs_no_connectors() {
        let text = BUILT_IN[0].1.split("[[connectors]]").next().unwrap();
        let board = Board::read(&Document::parse(text, "mine.toml").unwrap()).unwrap();
        assert!(board.connectors.is_empty() && board.headers.len() == 2);
    }

    #[test]
    fn the_load_command_quotes_its_path() {
        let command = Board::named("ulx3s").unwrap().load_command(Path::new("Ann's $x/a.bit"));
        assert_eq!(command, r"openFPGALoader -b ulx3s 'Ann'\''s $x/a.bit'");
    }
}
