//! The top block of a board: a controller with all that it needs to run.

mod assembly;
mod changeover;
mod circuit;
mod dvi;
mod expectation;
mod monitor;
mod picture;
mod pll;
mod reset;
mod self_test;
#[cfg(test)]
mod tests;
mod ticks;

use super::constraints::{self, Placement};
use super::flow::{Pinout, Project, Shortage, Timing};
use super::wiring::{self, Connection, PanelPorts};
use super::{Board, advise, link};
use crate::config::Config;
use crate::cores::outputs::dvi::SERIAL_RATE;
use crate::hdl::netlist::Netlist;
use crate::report::Report;
use crate::verilog::{Direction, Sources};
use crate::{Error, Result};
use monitor::Monitor;
use pll::PllPlan;
use self_test::Expected;
pub(super) use ticks::Gearing;

/// A configuration on a board, fully decided.
pub(crate) struct BoardPlan<'a> {
    config: &'a Config,
    pub(crate) board: Board,
    pll: Option<PllPlan>,
    gearing: Option<Gearing>,
    /// The rate at which the controller runs.
    clock_mhz: f64,
    /// Of the serial link.
    clocks_per_bit: u32,
    panel: PanelPorts,
    connections: Vec<Connection>,
    monitor: Option<Monitor>,
    expected: Expected,
    /// What the self-test covers, in words.
    coverage: String,
}

impl<'a> BoardPlan<'a> {
    /// Chooses the clock and the pins, and simulates the self-test. What plainly cannot fit is
    /// refused before that.
    pub(crate) fn new(config: &'a Config, board: Board) -> Result<Self> {
        let controller = config.controller();
        let common = &controller.common;
        if !common.preload {
            let reason = "a board tests itself from power-up, so its tables must be preloaded";
            return Err(Error::setting("control.preload", reason));
        }
        if let Some((port, _)) = controller.side_streams().first() {
            let reason = format!("nothing on a board feeds `{port}`. Set `store = \"chip\"`");
            return Err(Error::setting("uniformity.store", reason));
        }
        if common.parallel.is_some() {
            let reason = "a board's top feeds its test picture and `link` through the stream input. \
                          For a parallel source, put the Verilog of `gen` in a top of your own";
            return Err(Error::setting("input.interface", reason));
        }
        let core = core_sources(config)?;
        if let Some(shortage) = Shortage::of_memory(&core, &board.device) {
            return Err(advise(config, shortage));
        }
        let panel = PanelPorts::among(&core.ports, controller);
        let connections = wiring::connect(&panel, config, &board)?;
        // A stream runs at any rate. A driven panel's times are counted in clocks.
        let mhz = match (&common.clock_mhz, panel.video()) {
            (None, Some(_)) => board.oscillator.mhz,
            _ => controller.clock_mhz(),
        };
        let monitor = Monitor::new(&panel, config, &board, &connections)?;
        let gearing = Gearing::of(config, &board)?;
        let ratio = f64::from(Gearing::pll_ratio(gearing));
        let pll = match &monitor {
            Some(monitor) => Some(monitor.pll(&board, mhz)?),
            None => PllPlan::new(&board, mhz * ratio)?,
        };
        let clock_mhz = pll.map_or(mhz, |pll| pll.mhz() / ratio);
        board.check_baud(config.board.baud)?;
        let clocks_per_bit = link::clocks_per_bit(clock_mhz, config.board.baud)?;
        let (expected, coverage) = expectation::expect(controller, &panel)?;
        Ok(Self {
            config,
            board,
            pll,
            gearing,
            clock_mhz,
            clocks_per_bit,
            panel,
            connections,
            monitor,
            expected,
            coverage,
        })
    }

    /// The top module's name.
    pub(crate) fn name(&self) -> String {
        format!("{}_board", self.config.controller().common.name)
    }

    fn pins(&self, direction: Direction) -> impl Iterator<Item = &Connection> {
        self.connections.iter().filter(move |pin| pin.direction == direction && !pin.serialised)
    }

    fn is_serial(&self) -> bool {
        self.monitor.as_ref().is_some_and(Monitor::is_serial)
    }

    /// The port that takes the oscillator.
    fn clock_port(&self) -> &'static str {
        if self.pll.is_some() { "oscillator" } else { "aclk" }
    }

    fn placements(&self) -> Vec<Placement> {
        let board = &self.board;
        let place = |port: &str, pin: &String, pull_up| Placement {
            port: port.into(),
            pin: pin.clone(),
            pull_up,
            is_pair: false,
        };
        let mut placements = vec![
            place(self.clock_port(), &board.oscillator.pin, None),
            place("serial_rx", &board.serial_rx, Some(true)),
            place("serial_tx", &board.serial_tx, None),
            place("pass_led", &board.pass_led.pin, None),
        ];
        placements.extend(board.fail_led.iter().map(|led| place("fail_led", &led.pin, None)));
        placements.extend(board.button.iter().map(|b| place("button", &b.pin, Some(b.active_low))));
        placements.extend(board.tied.iter().enumerate().map(|(index, (pin, _))| {
            let bit = if board.tied.len() > 1 { format!("[{index}]") } else { String::new() };
            place(&format!("tied{bit}"), pin, None)
        }));
        for (port, direction) in [("panel_out", Direction::Output), ("panel_in", Direction::Input)]
        {
            let is_vector = self.pins(direction).count() > 1;
            placements.extend(self.pins(direction).enumerate().map(|(index, connection)| {
                let bit = if is_vector { format!("{port}[{index}]") } else { port.into() };
                place(&bit, &connection.pin, None)
            }));
        }
        placements.extend(self.monitor.iter().flat_map(Monitor::placements));
        placements.extend(self.tick_placements());
        placements
    }

    /// The Verilog and the constraints, ready for the tools.
    pub(crate) fn project(&self) -> Result<Project> {
        let pinout = Pinout {
            package: self.board.package.clone(),
            constraints: constraints::file(&self.board, &self.placements()),
        };
        Ok(Project {
            device: self.board.device,
            sources: Sources::of(&Netlist::of(self.block().as_mut().as_block(), &self.name())?)
                .made_from(&self.config.document.settings()),
            clock_mhz: self.clock_mhz,
            pinout: Some(pinout),
        })
    }

    /// The files that go with the project's: a test bench that waits for an LED, and a page on
    /// wiring and building.
    pub(crate) fn companions(&self, project: &Project) -> [(String, String); 2] {
        [
            (format!("{}_tb.v", self.name()), self.test_bench()),
            ("wiring.md".into(), self.page(project, None)),
        ]
    }

    fn test_bench(&self) -> String {
        let (board, inputs) = (&self.board, self.pins(Direction::Input).count());
        let released = board.button.iter().map(|button| u8::from(button.active_low));
        let mut tied: String =
            released.map(|level| format!("\n      .button(1'b{level}),")).collect();
        tied.extend((inputs > 0).then(|| format!("\n      .panel_in({inputs}'d0),")));
        format!(
            include_str!("../../../synth/board_tb.v.in"),
            top = self.name(),
            clock = self.clock_port(),
            tied = tied,
            lit = u8::from(!board.pass_led.active_low),
            clocks = self.most_clocks()
                * if self.is_serial() {
                    SERIAL_RATE.into()
                } else {
                    u64::from(Gearing::pll_ratio(self.gearing))
                },
        )
    }

    /// Clocks from power-up within which the self-test ends. A field store halves the video's rate.
    pub(crate) fn most_clocks(&self) -> u64 {
        let slack = if self.panel.video().is_some() { 3 } else { 1 };
        let fixed = reset::ResetTimer::CLOCKS + self.panel.bits(Direction::Output) + 500;
        slack * self.expected.samples + fixed as u64
    }

    /// `wiring.md`. With `closed`, its commands repeat the placement that met the clock.
    pub(crate) fn page(&self, project: &Project, closed: Option<&Timing>) -> String {
        let row = |cells: &[String]| format!("| {} |\n", cells.join(" | "));
        let mut table = row(&Connection::HEADS.map(String::from)) + "|---|---|---|---|---|\n";
        table.extend(self.connections.iter().map(|connection| row(&connection.cells())));
        let monitor = self.monitor.as_ref().map(Monitor::describe);
        if self.connections.is_empty() {
            table = monitor.unwrap_or(
                "No port of the controller is on a pin. `board.ports` chooses them.\n".into(),
            );
        } else {
            table.extend(monitor.map(|sentence| format!("\n{sentence}")));
        }
        if self.config.controller().common.has_bypass_pin {
            table +=
                "\nThe button is no reset here: it turns the corrections off while it is down.\n";
        }
        let load = self.board.load_command(project.bitstream_file().as_ref());
        format!(
            include_str!("../../../synth/wiring.md.in"),
            top = self.name(),
            board = self.board.name,
            mhz = self.clock_mhz,
            coverage = self.coverage,
            table = table,
            placement = closed.map(Timing::placement_note).unwrap_or_default(),
            commands = [project.commands(closed), vec![load]].concat().join("\n    "),
        )
    }

    /// Adds the board, the self-test and the wiring to `report`.
    pub(crate) fn describe(&self, report: &mut Report) {
        let checksum = format!("{:08x}", self.expected.checksum);
        let source = if self.pll.is_some() { "a PLL" } else { "the oscillator" };
        report.summary(format!("For {}, clocked by {source}", self.board.name));
        report.summary(format!("The self-test covers {}", self.coverage));
        report.data("board", self.board.name.as_str()).data("self_test_checksum", checksum);
        report.data("wiring", serde_json::json!(self.connections));
        if !self.connections.is_empty() {
            report.summary(format!("{} header pins: see wiring.md", self.connections.len()));
            report.table(
                "Wiring",
                &Connection::HEADS,
                self.connections.iter().map(Connection::cells),
            );
        }
    }
}

/// The Verilog of the controller alone.
pub(crate) fn core_sources(config: &Config) -> Result<Sources> {
    Ok(Sources::of(&config.controller().netlist()?).made_from(&config.document.settings()))
}
