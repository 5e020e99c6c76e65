//! Which of a controller's ports go to which header pins.

use super::connector::Connector;
use super::flow::{Resource, Shortage};
use super::top::Gearing;
use super::{Board, advise};
use crate::config::Config;
use crate::cores::video::StreamPort;
use crate::hdl::{Kind, Terminal};
use crate::pipeline::Controller;
use crate::verilog::{Direction, Port};
use crate::{Error, Result};

/// The port of an LCD whose lanes are ticks, which a board may send through one pin each.
pub(super) const TICKS_PORT: &str = "column_on";

/// The ports of a controller that face the panel. In each direction they form one row of bits,
/// port after port and lane after lane, without padding.
#[derive(Debug, Clone)]
pub(super) struct PanelPorts(Vec<Port>);

fn bits(port: &Port) -> usize {
    port.lanes * port.lane_width as usize
}

impl PanelPorts {
    /// Those of the `ports` of `controller` that face its panel.
    pub(super) fn among(ports: &[Port], controller: &Controller) -> Self {
        let circuit = controller.assembly();
        let outward = circuit.ports().iter().filter(|port| Controller::faces_panel(port));
        let find = |outward: &Terminal| ports.iter().find(|port| port.name == outward.name);
        Self(outward.filter_map(find).cloned().collect())
    }

    /// The ports in one direction, each with the place of its first bit.
    pub(super) fn row(&self, direction: Direction) -> impl Iterator<Item = (&Port, usize)> {
        let ports = self.0.iter().filter(move |port| port.direction == direction);
        ports.scan(0, |next, port| Some((port, std::mem::replace(next, *next + bits(port)))))
    }

    pub(super) fn bits(&self, direction: Direction) -> usize {
        self.row(direction).map(|(port, _)| bits(port)).sum()
    }

    pub(super) fn find(&self, name: &str) -> Option<(&Port, usize)> {
        let mut all = self.row(Direction::Output).chain(self.row(Direction::Input));
        all.find(|(port, _)| port.name == name)
    }

    /// The data of the video that the controller gives out, unless it drives its panel itself.
    pub(super) fn video(&self) -> Option<&Port> {
        self.find("m_axis_video_tdata").map(|(port, _)| port)
    }

    /// The stream that the controller gives out, or an absent one.
    pub(super) fn stream<F: Kind, B: Kind>(&self) -> StreamPort<F, B> {
        let (lanes, bits) = self.video().map_or((0, 0), |port| (port.lanes, port.lane_width));
        StreamPort::new(lanes, bits)
    }
}

/// One bit of a port, on one pin of a header.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize)]
pub(crate) struct Connection {
    /// Such as `row_select[3]`.
    pub(crate) signal: String,
    pub(crate) direction: Direction,
    pub(crate) active_low: bool,
    pub(crate) header: String,
    pub(crate) label: String,
    pub(crate) pin: String,
    /// Its place among the [`PanelPorts`] of its direction.
    #[serde(skip)]
    pub(super) bit: usize,
    /// The pin carries a whole lane, from that bit up, one bit after another.
    #[serde(skip)]
    pub(super) serialised: bool,
}

/// The first of the board's connectors whose ports the controller all has, unless the user has
/// chosen the ports.
pub(super) fn connector<'a>(
    panel: &PanelPorts,
    config: &Config,
    board: &'a Board,
) -> Option<&'a Connector> {
    let suits = |one: &&Connector| one.signals.iter().all(|pins| panel.find(&pins.port).is_some());
    board.connectors.iter().find(suits).filter(|_| config.board.ports.is_none())
}

/// Gives ports their pins: on their [`connector`], or else on the headers. The pins of a serial
/// connector carry no single bit of a port, and are left out.
pub(super) fn connect(
    panel: &PanelPorts,
    config: &Config,
    board: &Board,
) -> Result<Vec<Connection>> {
    let (settings, usual) = (&config.board, config.controller().output.usual_pins());
    let usual = usual.iter().filter(|name| panel.find(name).is_some()).map(|&name| name.into());
    let connector = connector(panel, config, board);
    let names: Vec<String> = match connector {
        Some(connector) => connector.signals.iter().map(|pins| pins.port.clone()).collect(),
        None => settings.ports.clone().unwrap_or_else(|| usual.collect()),
    };
    let mut ports = Vec::new();
    for (index, name) in names.iter().enumerate() {
        let refuse = |why: String| Error::setting("board.ports", format!("`{name}` {why}"));
        if names[..index].contains(name) {
            return Err(refuse("is listed twice".into()));
        }
        ports.push(panel.find(name).ok_or_else(|| {
            let known: Vec<_> = panel.0.iter().map(|port| port.name.as_str()).collect();
            refuse(format!("is not among this controller's panel ports: {}", known.join(", ")))
        })?);
    }
    if let Some(name) = settings.active_low.iter().find(|name| !names.contains(name)) {
        let reason = format!("`{name}` is not among the ports with pins: {}", names.join(", "));
        return Err(Error::setting("board.active_low", reason));
    }
    let gearing = Gearing::of(config, board)?;
    match connector {
        Some(connector) if connector.serial => Ok(Vec::new()),
        Some(connector) if gearing.is_some() => {
            let reason = format!(
                "uses the headers, not the {}: list the ports in `board.ports`",
                connector.name
            );
            Err(Error::setting("source.serialise", reason))
        }
        Some(connector) => on_connector(&ports, config, board, connector),
        None => on_headers(&ports, config, board, gearing),
    }
}

/// `ports` are those of the connector's signals, in order.
fn on_connector(
    ports: &[(&Port, usize)],
    config: &Config,
    board: &Board,
    connector: &Connector,
) -> Result<Vec<Connection>> {
    let mut connections = Vec::new();
    for (&(port, first), signal) in ports.iter().zip(&connector.signals) {
        let laid = signal.lay(port).ok_or_else(|| {
            let (name, bits, pins) = (&port.name, bits(port), signal.pins.len());
            let numbers = format!(
                "`{name}` has {bits} bits, which do not suit its {pins} pins on the {} of {}",
                connector.name, board.name
            );
            advise(config, Shortage { resource: Resource::Pins, numbers })
        })?;
        for (bit, pin) in laid {
            let printed = board.headers.iter().find_map(|header| {
                let (label, _) = header.pins.iter().find(|(_, other)| other == pin)?;
                Some([header.name.as_str(), label])
            });
            let [header, label] = printed.unwrap_or([&connector.name, ""]);
            connections.push(Connection::new(config, (port, first), bit, [header, label, pin]));
        }
    }
    Ok(connections)
}

/// Lays `ports` on the headers in order. Each starts a header if all then fit. A serialised port
/// chooses first, since not every pin may be able to carry it.
fn on_headers(
    ports: &[(&Port, usize)],
    config: &Config,
    board: &Board,
    gearing: Option<Gearing>,
) -> Result<Vec<Connection>> {
    let mut sites: Vec<_> = (board.headers.iter())
        .flat_map(|header| header.pins.iter().enumerate().map(move |(at, pin)| (header, at, pin)))
        .collect();
    let all_sites = sites.len();
    let is_serial = |port: &Port| gearing.is_some() && port.name == TICKS_PORT;
    let needs = |port: &Port| if is_serial(port) { port.lanes } else { bits(port) };
    let mut serial = Vec::new();
    if let Some(&(port, first)) = ports.iter().find(|(port, _)| is_serial(port)) {
        let on_edge = gearing.is_some_and(|gearing| gearing.needs_edge_pins());
        let able =
            sites.extract_if(.., |(_, _, (_, pin))| !on_edge || board.edge_pins.contains(pin));
        for (lane, (header, _, (label, pin))) in (0..port.lanes).zip(able) {
            let site = [header.name.as_str(), label, pin];
            let plain =
                Connection::new(config, (port, first), lane * port.lane_width as usize, site);
            serial.push(Connection {
                signal: format!("{TICKS_PORT}[{lane}]"),
                serialised: true,
                ..plain
            });
        }
        if on_edge && serial.len() < port.lanes {
            let reason = format!(
                "{} electrodes need as many pins that can send 4 ticks a clock, and the headers of {} \
                 have {} (`edge_pins` in its file). Choose fewer columns, or 2 ticks, which any pin can send",
                port.lanes,
                board.name,
                serial.len()
            );
            return Err(Error::setting("source.ticks_per_clock", reason));
        }
    }
    let needed: usize = ports.iter().map(|(port, _)| needs(port)).sum();
    let lay = |aligned: bool| {
        let mut free = sites.iter().peekable();
        let mut connections = serial.clone();
        for &port in ports.iter().filter(|(port, _)| !is_serial(port)) {
            while free.next_if(|(_, at, _)| aligned && *at > 0).is_some() {}
            for bit in 0..bits(port.0) {
                let (header, _, (label, pin)) = free.next()?;
                connections.push(Connection::new(config, port, bit, [&header.name, label, pin]));
            }
        }
        (connections.len() == needed).then_some(connections)
    };
    lay(true).or_else(|| lay(false)).ok_or_else(|| {
        let each: Vec<_> = ports.iter().map(|(p, _)| format!("{} {}", p.name, needs(p))).collect();
        let numbers = format!(
            "the design needs {needed} pins ({}), and the headers of {} have {}",
            each.join(", "),
            board.name,
            all_sites
        );
        advise(config, Shortage { resource: Resource::Pins, numbers })
    })
}

impl Connection {
    /// `bit` of a port that begins at `first`, on a header's pin.
    fn new(config: &Config, (port, first): (&Port, usize), bit: usize, site: [&str; 3]) -> Self {
        let index = if port.width > 1 { format!("[{bit}]") } else { String::new() };
        let [header, label, pin] = site.map(String::from);
        Self {
            signal: format!("{}{index}", port.name),
            direction: port.direction,
            active_low: config.board.active_low.contains(&port.name),
            header,
            label,
            pin,
            bit: first + bit,
            serialised: false,
        }
    }

    /// The heads of a table of [`Connection::cells`].
    pub(crate) const HEADS: [&str; 5] = ["Signal", "Header", "Header pin", "FPGA pin", "Level"];

    pub(crate) fn cells(&self) -> Vec<String> {
        let way = if self.direction == Direction::Input { "input" } else { "output" };
        let level = format!("{way}{}", if self.active_low { ", inverted" } else { "" });
        let level = level + if self.serialised { ", serialised" } else { "" };
        [&self.signal, &self.header, &self.label, &self.pin, &level].map(String::clone).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::board::core_sources;
    use crate::config::{Document, presets};

    /// Each signal and its pin, for the 8×8 matrix on an iCEBreaker with one more connector.
    fn wired(signals: &str, board_section: &str) -> Result<String> {
        let icebreaker = include_str!("../../constraints/icebreaker.toml");
        let text = format!("{icebreaker}[[connectors]]\nname = 'mine'\nsignals = [{signals}]");
        let board = Board::read(&Document::parse(&text, "mine.toml")?)?;
        let config =
            Config::parse(&[presets::find("led-matrix").unwrap(), board_section].concat())?;
        let panel = PanelPorts::among(&core_sources(&config)?.ports, config.controller());
        let cells = |pin: &Connection| format!("{} {} {};", pin.signal, pin.label, pin.pin);
        Ok(connect(&panel, &config, &board)?.iter().map(cells).collect())
    }

    #[test]
    fn a_connector_takes_the_ports_that_it_names() {
        let both = "{ port = 'frame_start', pins = '27 25' },
            { port = 'column_on', pins = '4 2 47 45', fields = 2 }";
        let pins = "frame_start  27;column_on[2] 1 4;column_on[3] 2 2;\
            column_on[6] 3 47;column_on[7] 4 45;";
        assert_eq!(wired(both, "").unwrap(), pins);
        assert_eq!(wired(both, "[board]\nports = ['frame_start']").unwrap(), "frame_start 1 4;");
        assert!(wired(&both.replace("frame_start", "x"), "").unwrap().starts_with("row_select[0]"));
        let error = wired("{ port = 'column_on', pins = '4 2' }", "").unwrap_err();
        assert!(error.to_string().contains("has 8 bits"), "{error}");
    }
}
