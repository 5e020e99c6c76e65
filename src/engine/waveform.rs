//! Streams a run to a VCD file, and lays it out for GTKWave.

use super::clocks::{ACLK, Edges, Timetable};
use crate::hdl::netlist::{Domain, Module, Netlist};
use crate::verilog::Port;
use crate::{Error, Result};
use std::fs::File;
use std::io::{self, BufWriter, Seek};
use std::ops::Range;
use vcd::{IdCode, ReferenceIndex, TimescaleUnit, Value, VarType};

/// A waveform stops growing here; the run goes on.
const MAX_BYTES: u64 = 2 << 30;

/// A variable in the file: neighbouring lanes among the pins, or among the samples.
struct Variable {
    code: IdCode,
    is_pin: bool,
    lanes: Range<usize>,
    lane_width: u32,
    width: usize,
}

/// A VCD file being written.
pub(crate) struct Waveform {
    writer: vcd::Writer<BufWriter<File>>,
    window: Range<u64>,
    period_ps: f64,
    clocks: Vec<(&'static str, IdCode)>,
    /// The time of the last edge, in periods of `aclk`, and the clocks that rose at it.
    last_edge: Option<(f64, Edges)>,
    /// The clocks that are high, and the times at which they fall.
    falls: Vec<(f64, IdCode)>,
    /// The time that the file has reached.
    written_ps: Option<u64>,
    variables: Vec<Variable>,
    samples: Vec<i64>,
    /// The samples and the pins of the clock before.
    last: Option<[Vec<i64>; 2]>,
    layout: String,
    cut_at: Option<u64>,
    failure: Option<io::Error>,
}

impl Waveform {
    /// Writes the clocks in `window` to `file`.
    pub(crate) fn new(file: File, clock_mhz: f64, window: Range<u64>) -> Self {
        Self {
            writer: vcd::Writer::new(BufWriter::new(file)),
            window,
            period_ps: 1e6 / clock_mhz,
            clocks: Vec::new(),
            last_edge: None,
            falls: Vec::new(),
            written_ps: None,
            variables: Vec::new(),
            samples: Vec::new(),
            last: None,
            layout: String::new(),
            cut_at: None,
            failure: None,
        }
    }

    /// Declares the clocks and `ports`, and with `inside` every other signal.
    pub(super) fn declare(
        &mut self,
        netlist: &Netlist,
        ports: &[Port],
        inside: bool,
    ) -> Result<()> {
        let top = &netlist.top.name.full;
        let start = (self.window.start as f64 * self.period_ps) as u64;
        let zoom = (self.period_ps * 8.0).log2();
        self.layout = format!(
            "[dumpfile] \"wave.vcd\"\n[timestart] {start}\n[size] 1400 800\n*{:.1} -1\n\
             [treeopen] {top}.\n",
            -zoom
        );
        for Domain { name, .. } in &netlist.clocks {
            self.layout += &format!("@28\n{top}.{name}\n");
        }
        for Port { name, width, .. } in ports {
            // GTKWave's flags: 28 shows a bit, 22 a vector in hexadecimal.
            self.layout += &match width {
                1 => format!("@28\n{top}.{name}\n"),
                _ => format!("@22\n{top}.{name}[{}:0]\n", width - 1),
            };
        }
        self.header(netlist, ports, inside).map_err(unwritable)
    }

    fn header(&mut self, netlist: &Netlist, ports: &[Port], inside: bool) -> io::Result<()> {
        self.writer.timescale(1, TimescaleUnit::PS)?;
        self.writer.add_module(&netlist.top.name.full)?;
        for Domain { name, .. } in &netlist.clocks {
            self.clocks.push((name, self.writer.add_wire(1, name)?));
        }
        let mut first = 0;
        for port in ports {
            self.variable(
                &port.name,
                true,
                first..first + port.lanes,
                port.lane_width,
                port.width,
            )?;
            first += port.lanes;
        }
        if inside {
            self.scope(&netlist.top, true)?;
        }
        self.writer.upscope()?;
        self.writer.enddefinitions()
    }

    fn scope(&mut self, module: &Module, is_top: bool) -> io::Result<()> {
        for vector in module.vectors.iter().filter(|vector| !(is_top && vector.is_port())) {
            if let Some(first) = module.nets[vector.nets.start].sample
                && !(is_top && self.clocks.iter().any(|clock| clock.0 == vector.name.full))
            {
                let lanes = first..first + vector.nets.len();
                self.variable(&vector.name.full, false, lanes, vector.lane_width, vector.width())?;
            }
        }
        for child in &module.children {
            self.writer.add_module(&format!("u_{}", child.name.full))?;
            self.scope(child, false)?;
            self.writer.upscope()?;
        }
        Ok(())
    }

    fn variable(
        &mut self,
        name: &str,
        is_pin: bool,
        lanes: Range<usize>,
        lane_width: u32,
        width: usize,
    ) -> io::Result<()> {
        let bits = (width > 1).then(|| ReferenceIndex::Range(width as i32 - 1, 0));
        let code = self.writer.add_var(VarType::Wire, width as u32, name, bits)?;
        self.variables.push(Variable { code, is_pin, lanes, lane_width, width });
        Ok(())
    }

    pub(super) fn covers(&self, clock: u64) -> bool {
        self.window.contains(&clock) && self.cut_at.is_none() && self.failure.is_none()
    }

    pub(super) fn samples(&mut self) -> &mut Vec<i64> {
        &mut self.samples
    }

    /// Writes the values that an edge in the cycle `clock` of `aclk` samples.
    pub(super) fn edge(&mut self, clock: u64, edges: Edges, timetable: &Timetable, pins: &[i64]) {
        self.failure = self.write_edge(clock, edges, timetable, pins).err();
    }

    fn move_to(&mut self, time: f64) -> io::Result<()> {
        let time = Some((time * self.period_ps).round() as u64);
        if let Some(later) = time.filter(|_| time > self.written_ps) {
            self.writer.timestamp(later)?;
            self.written_ps = time;
        }
        Ok(())
    }

    /// The values change with the edge before the one that samples them.
    fn write_edge(
        &mut self,
        clock: u64,
        edges: Edges,
        timetable: &Timetable,
        pins: &[i64],
    ) -> io::Result<()> {
        let end = clock as f64 + timetable.fraction();
        let (start, risen) = self.last_edge.replace((end, edges)).unwrap_or((clock as f64, ACLK));
        self.move_to(start)?;
        for (index, (_, code)) in self.clocks.iter().enumerate() {
            if risen >> index & 1 != 0 {
                self.writer.change_scalar(*code, true)?;
                self.falls.push((start + timetable.period(index) / 2.0, *code));
            } else if self.last.is_none() {
                self.writer.change_scalar(*code, false)?;
            }
        }
        let now = [self.samples.as_slice(), pins];
        let mut bits = Vec::new();
        for Variable { code, is_pin, lanes, lane_width, width } in &self.variables {
            let side = usize::from(*is_pin);
            let values = &now[side][lanes.clone()];
            if self.last.as_ref().is_some_and(|last| last[side][lanes.clone()] == *values) {
                continue;
            }
            bits.clear();
            bits.resize(width - values.len() * *lane_width as usize, Value::V0);
            for value in values.iter().rev() {
                bits.extend((0..*lane_width).rev().map(|bit| Value::from(value >> bit & 1 != 0)));
            }
            match bits.as_slice() {
                [bit] => self.writer.change_scalar(*code, *bit)?,
                bits => self.writer.change_vector(*code, bits.iter().copied())?,
            }
        }
        self.last = Some(now.map(<[i64]>::to_vec));
        self.falls.sort_by(|a, b| b.0.total_cmp(&a.0));
        while let Some((time, code)) = self.falls.pop_if(|fall| fall.0 <= end) {
            self.move_to(time)?;
            self.writer.change_scalar(code, false)?;
        }
        if clock.is_multiple_of(64) && self.writer.writer().stream_position()? > MAX_BYTES {
            self.cut_at = Some(clock);
        }
        Ok(())
    }

    /// Closes the file. Returns the text of the GTKWave layout, and a warning if the file does not
    /// hold the clocks that were asked for.
    pub(crate) fn finish(mut self) -> Result<(String, Option<String>)> {
        let flushed = self.writer.flush();
        if let Some(failure) = self.failure.or(flushed.err()) {
            return Err(unwritable(failure));
        }
        let warning = match (self.cut_at, self.last) {
            (Some(clock), _) => Some(format!(
                "wave.vcd stops at clock {clock}, where it reached {} GiB; choose other clocks \
                 with --vcd-window",
                MAX_BYTES >> 30
            )),
            (_, None) => Some("wave.vcd is empty: the run ended before --vcd-window began".into()),
            _ => None,
        };
        Ok((self.layout, warning))
    }
}

fn unwritable(cause: io::Error) -> Error {
    Error::failed(format!("cannot write the waveform: {cause}"))
}
