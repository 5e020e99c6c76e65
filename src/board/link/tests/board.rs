//! The whole board top in simulation, behind a pseudo-terminal.

use crate::board::{Board, BoardPlan};
use crate::config::Config;
use crate::cores::control::TableSet;
use crate::engine::{Bench, cosim};
use crate::formats::{picture, tables};
use crate::pipeline::tests::stream::{AmoledPlan, plan_of as plan};
use crate::{Frame, Result};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serialport::{SerialPort, TTYPort};
use std::collections::VecDeque;
use std::io::{Read, Write};
use std::time::{Duration, Instant};

/// 12 MHz at 3 Mbaud.
const CLOCKS_PER_BIT: usize = 4;

fn amoled(bus: &str, crosstalk: &str) -> String {
    format!(
        "[panel]\nkind = 'amoled'\ncolumns = 20\nrows = 16\n[input]\nbits = 3\n[output]\nbits = 4\n\
         [control]\nbus = '{bus}'\n[board]\nbaud = 3000000\n[crosstalk]\nsegment_ohms = 9000\n{crosstalk}"
    )
}

/// A simulated board on one end of a pseudo-terminal, and a folder for the user on the other.
struct Desk {
    bench: Bench,
    cable: TTYPort,
    user_end: TTYPort,
    folder: tempfile::TempDir,
    /// The chance that a byte in either direction is dropped, and that it is changed.
    damage: f64,
    random: ChaCha8Rng,
    /// The levels that the board's input will have, and those that its output has had.
    levels_in: VecDeque<bool>,
    levels_out: Vec<bool>,
    /// How long a simulated clock takes on this machine, now.
    clock_time: Duration,
    /// How long the host waits for a reply. On a clean line it need never give up.
    timeout: Duration,
}

impl Desk {
    fn new(text: &str) -> Self {
        let config = Config::parse(text).unwrap();
        let plan = BoardPlan::new(&config, Board::named("icebreaker").unwrap()).unwrap();
        let mut bench = Bench::boxed(plan.block(), "board").unwrap();
        bench.poke("serial_rx", true);
        bench.poke("button", true);
        bench.record();
        let start = Instant::now();
        bench.run(plan.most_clocks() as usize);
        let clock_time = start.elapsed() / plan.most_clocks() as u32;
        let (mut cable, user_end) = TTYPort::pair().unwrap();
        cable.set_timeout(Duration::from_millis(50)).unwrap();
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("panel.toml"), text).unwrap();
        let (random, levels_in) = (ChaCha8Rng::seed_from_u64(1), VecDeque::new());
        Self {
            bench,
            cable,
            user_end,
            folder,
            damage: 0.0,
            random,
            levels_in,
            levels_out: Vec::new(),
            clock_time,
            timeout: Duration::from_secs(50),
        }
    }

    /// Damages the line. The host's ten attempts then outlast a request of `clocks` tenfold.
    fn set_damage(&mut self, damage: f64, clocks: u32) {
        self.damage = damage;
        self.timeout = (self.clock_time * clocks).max(Duration::from_millis(200));
    }

    fn through_cable(&mut self, byte: u8) -> Option<u8> {
        let flipped = u8::from(self.random.gen_bool(self.damage)) << self.random.gen_range(0..8);
        (!self.random.gen_bool(self.damage)).then_some(byte ^ flipped)
    }

    /// Runs the board on what the host has sent, until it has been quiet for a while.
    fn serve(&mut self) {
        let mut bytes = [0; 4096];
        let count = self.cable.read(&mut bytes).unwrap_or(0);
        for byte in &bytes[..count] {
            let Some(byte) = self.through_cable(*byte) else { continue };
            let levels = (0..10).map(|bit| (0x200 | u32::from(byte) << 1) >> bit & 1 != 0);
            self.levels_in.extend(levels.flat_map(|level| [level; CLOCKS_PER_BIT]));
        }
        let (rx, tx) = (self.bench.pin("serial_rx").unwrap(), self.bench.pin("serial_tx").unwrap());
        // The longest request keeps the bridge busy for about 3000 clocks before it replies.
        let mut patience = if count > 0 { 5000 } else { 0 };
        let mut reply = Vec::new();
        while patience > 0 {
            patience -= usize::from(self.levels_in.is_empty());
            self.bench.set(rx, self.levels_in.pop_front().unwrap_or(true));
            self.bench.cycle();
            if !self.bench.is_high(tx) || !self.levels_out.is_empty() {
                self.levels_out.push(self.bench.is_high(tx));
                patience = if self.levels_in.is_empty() { 50 } else { 5000 };
            }
            if self.levels_out.len() == 10 * CLOCKS_PER_BIT {
                let bit = |bit: usize| {
                    u8::from(self.levels_out[(2 * bit + 3) * CLOCKS_PER_BIT / 2]) << bit
                };
                let byte = (0..8).map(bit).sum();
                reply.extend(self.through_cable(byte));
                self.levels_out.clear();
            }
        }
        if !reply.is_empty() {
            // The host repeated its request only because the simulation is slow.
            self.cable.clear(serialport::ClearBuffer::Input).unwrap();
            self.cable.write_all(&reply).unwrap();
        }
    }

    fn path(&self, name: &str) -> String {
        self.folder.path().join(name).display().to_string()
    }

    /// Runs `paneldrive link` with these arguments, in which `@` stands for the folder.
    fn link(&mut self, arguments: &str, board_runs: bool) -> Result<String> {
        let (config, port) = (self.path("panel.toml"), self.user_end.name().unwrap());
        let wait = if board_runs { self.timeout.as_millis().min(50_000) } else { 5 }.to_string();
        let mut line =
            Vec::from(["link", &config, "--port", &port, "--timeout-ms", &wait].map(String::from));
        line.extend(arguments.split_whitespace().map(|word| word.replace('@', &self.path(""))));
        let host = std::thread::spawn(|| crate::cli::link::tests::run(line));
        while board_runs && !host.is_finished() {
            self.serve();
        }
        host.join().unwrap()
    }

    /// Sends a picture, and asserts that what comes back is `plan`'s result for it.
    fn check_picture(&mut self, plan: &AmoledPlan) {
        let frame =
            Frame::from_fn(20, 16, 3, |x, y, channel| ((x * 3 + y * channel + 5) % 8) as u16);
        std::fs::write(self.path("in.png"), picture::encode_png(&frame, 3).unwrap()).unwrap();
        self.link("picture @in.png --result @out.png", true).unwrap();
        let result = picture::load(self.path("out.png").as_ref(), 20, 16, 3, 4).unwrap().frame;
        assert!(result == plan.apply(&frame, Some(&frame)) && result != plan.linear(&frame));
    }

    fn check_tables(&mut self, text: &str) {
        let aged = plan(&format!("{text}\ntft_lambda = 0.1"));
        std::fs::write(self.path("tables.json"), tables::to_text(&TableSet::of(aged.registers())))
            .unwrap();
        self.link("load @tables.json", true).unwrap();
        self.check_picture(&aged);
    }
}

#[test]
fn registers_tables_and_pictures_pass_over_a_clean_line() {
    let text = amoled("axi4lite", "store = 'field'");
    let mut desk = Desk::new(&text);
    assert!(desk.link("read size", true).unwrap().contains("0x00100014"));
    desk.link("write interrupt_enable 0b101", true).unwrap();
    assert!(desk.link("read 0xC", true).unwrap().contains("0x00000005"));
    assert!(desk.link("read 0x4000", true).unwrap_err().to_string().contains("refused"));
    assert!(
        desk.link("write 0x1000000C 0", true).is_err(),
        "an address beyond the bus must not wrap"
    );
    desk.link("write control.bypass 1", true).unwrap();
    assert!(desk.link("read", true).unwrap().contains("bypass = 1"));
    desk.link("write control.bypass 0", true).unwrap();
    desk.check_tables(&text);
}

#[test]
fn the_board_says_whose_tables_it_holds_and_another_panels_are_refused() {
    let of = |serial: &str| {
        amoled("wishbone", "").replace("rows = 16", &format!("rows = 16\nserial = '{serial}'"))
    };
    let mut desk = Desk::new(&of("A-1"));
    let status = desk.link("", true).unwrap();
    assert!(status.contains("panel A-1") && status.contains("configuration's own"), "{status}");
    let other = TableSet::of(plan(&format!("{}\ntft_lambda = 0.1", of("B-2"))).registers());
    std::fs::write(desk.path("tables.json"), tables::to_text(&other)).unwrap();
    let refusal = desk.link("load @tables.json", false).unwrap_err();
    assert!(refusal.exit_status() == 2 && refusal.to_string().contains("is for panel B-2"));

    std::fs::write(desk.path("panel.toml"), of("B-2")).unwrap();
    assert!(desk.link("", true).unwrap_err().to_string().contains("another panel than B-2"));
    assert!(desk.link("load @tables.json", true).unwrap().contains("panel B-2"));
    let status = desk.link("", true).unwrap();
    assert!(status.contains("panel B-2") && status.contains("other values"), "{status}");
}

#[test]
fn a_bus_of_words_that_always_acknowledges_still_has_its_refusals() {
    let options = "word_addresses = true\nacknowledge_always = true\n[board]";
    let mut desk = Desk::new(&amoled("wishbone", "").replace("[board]", options));
    assert!(desk.link("read size", true).unwrap().contains("0x00100014"));
    for (line, reason) in [("write 0x40 1", "no register"), ("write 0x10004 1", "table_key")] {
        assert!(desk.link(line, true).unwrap_err().to_string().contains(reason));
    }
    desk.link("write interrupt_enable 5", true).unwrap();
    assert!(desk.link("read 0xC", true).unwrap().contains("0x00000005"));
}

#[test]
fn a_noisy_line_costs_retries_but_no_wrong_write() {
    let text = amoled("wishbone", "");
    let mut desk = Desk::new(&text);
    desk.set_damage(0.0004, 25_000);
    desk.check_tables(&text);
    desk.set_damage(0.006, 5000);
    let mut printed = String::new();
    for value in 1..8 {
        printed += &desk.link(&format!("write interrupt_enable {value}"), true).unwrap();
        assert!(
            desk.link("read interrupt_enable", true).unwrap().contains(&format!("{value:#010x}"))
        );
    }
    assert!(printed.contains("sent again"), "{printed}");

    desk.damage = 0.5;
    assert_eq!(desk.link("write interrupt_enable 0", true).unwrap_err().exit_status(), 1);
    desk.damage = 0.0;
    desk.timeout = Duration::from_secs(50);
    let all = desk.link("read", true).unwrap();
    assert!(
        all.contains("interrupt_enable  0x00000007")
            && all.contains("error             0x00000000"),
        "{all}"
    );
}

#[test]
fn a_silent_board_and_another_configuration_are_clear_errors() {
    let mut desk = Desk::new(&amoled("none", ""));
    assert!(desk.link("picture @panel.toml", false).is_err_and(|error| error.exit_status() == 2));
    assert!(desk.link("read size", false).unwrap_err().to_string().contains("no bus"));
    desk.check_picture(&plan(&amoled("none", "")));
    std::fs::write(
        desk.path("panel.toml"),
        amoled("wishbone", "").replace("rows = 16", "rows = 17"),
    )
    .unwrap();
    assert!(
        desk.link("write control 0", true)
            .unwrap_err()
            .to_string()
            .contains("another configuration")
    );
    assert!(desk.link("read size", false).unwrap_err().to_string().contains("no reply"));
}

#[test]
fn a_picture_reaches_the_pins_of_an_led_matrix() {
    let preset = crate::config::presets::find("led-matrix").unwrap();
    let (before, after) = preset.split_once("\n[board]\n").unwrap_or((preset, ""));
    let mut desk = Desk::new(&format!("{before}\n[board]\nbaud = 3000000\n{after}"));
    let diagonal = Frame::from_fn(8, 8, 1, |x, y, _| 255 * u16::from(x == y));
    std::fs::write(desk.path("in.png"), picture::encode_png(&diagonal, 8).unwrap()).unwrap();
    desk.link("picture @in.png", true).unwrap();
    // Two refreshes until the picture is on show, and then one to look at.
    let refresh = 12_000_000 / 400;
    desk.bench.run(2 * refresh);
    let mut lit = std::collections::BTreeSet::new();
    for _ in 0..refresh {
        desk.bench.cycle();
        let (rows, columns) = desk.bench.peek_lanes("panel_out").split_at(8);
        let selected = (0..8).filter(|row| rows[*row] == 0);
        lit.extend(
            selected.flat_map(|row| (0..8).filter(|x| columns[*x] == 1).map(move |x| (x, row))),
        );
    }
    assert!(lit.iter().copied().eq((0..8).map(|i| (i, i))), "{lit:?}");
}

#[test]
fn an_animation_ends_on_the_pins_of_a_hub75_panel() {
    let mut desk = Desk::new(
        "[panel]\nkind = 'hub75'\ncolumns = 4\nrows = 4\n[clock]\nmhz = 12\n[board]\nbaud = 3000000\n\
         [hub75]\nrefresh_hz = 12000\n",
    );
    let film = crate::formats::animation::tests::gif(&[([255, 0, 0], 20), ([0, 0, 255], 20)]);
    std::fs::write(desk.path("film.gif"), film).unwrap();
    assert!(desk.link("picture @film.gif --loops 2", true).unwrap().contains("Sent 4 pictures"));
    desk.bench.run(2000);
    for _ in 0..1000 {
        desk.bench.cycle();
        assert_eq!(desk.bench.peek_lanes("panel_out")[..6], [0, 0, 1, 0, 0, 1]);
    }
}

#[test]
#[ignore = "needs iverilog and verilator"]
fn the_bridge_equals_its_verilog() {
    let mut desk = Desk::new(&amoled("axi4lite", "").replace("20\nrows = 16", "2\nrows = 2"));
    desk.link("write table_key 0xDBC0DBC0", true).unwrap();
    assert!(desk.link("read table_key", true).unwrap().contains("0xdbc0dbc0"));
    std::fs::write(
        desk.path("in.png"),
        picture::encode_png(&Frame::from_fn(2, 2, 3, |_, _, _| 7), 3).unwrap(),
    )
    .unwrap();
    desk.link("picture @in.png --result @out.png", true).unwrap();
    cosim::check(&desk.bench);
}
