//! The timing constraints of a core, in the Synopsys format.

use super::{Direction, Port, Sources};
use crate::hdl::netlist::Domain;
use std::fmt::Write;

/// The share of a period that is left to the logic outside each port.
const OUTSIDE: f64 = 0.2;

/// The constraints of a core whose `aclk` runs at `mhz`.
pub(crate) fn sdc(core: &Sources, mhz: f64) -> String {
    let period = |clock: &Domain| 1e3 / (mhz * clock.rate);
    let ports = |direction: Direction, clock: Option<&str>| {
        let wanted = |port: &&Port| (port.direction, port.clock) == (direction, clock);
        let bits =
            |port: &Port| format!("{}{}", port.name, if port.width > 1 { "[*]" } else { "" });
        let names = core.ports.iter().filter(|port| !port.is_clock()).filter(wanted).map(bits);
        let names = Vec::from_iter(names).join(" ");
        (!names.is_empty()).then(|| format!("[get_ports {{{names}}}]"))
    };
    let mut text = format!(include_str!("../../synth/core.sdc"), top = core.top, mhz = mhz);
    for clock @ Domain { name, is_port, .. } in &core.clocks {
        let source = if *is_port { "get_ports" } else { "get_nets" };
        let (period, outside) = (period(clock), OUTSIDE * period(clock));
        let _ = writeln!(text, "\ncreate_clock -name {name} -period {period:.3} [{source} {name}]");
        if let Some(inputs) = ports(Direction::Input, Some(name)) {
            let list =
                if *name == "aclk" { "data_inputs".into() } else { format!("{name}_inputs") };
            let _ = writeln!(text, "set {list} {inputs}");
            let _ = writeln!(text, "set_input_delay -clock {name} {outside:.3} ${list}");
        }
        if let Some(outputs) = ports(Direction::Output, Some(name)) {
            let _ = writeln!(text, "set_output_delay -clock {name} {outside:.3} {outputs}");
        }
    }
    for (direction, end) in [(Direction::Input, "from"), (Direction::Output, "to")] {
        if let Some(ports) = ports(direction, None) {
            let _ = writeln!(text, "\n# Asynchronous ports.\nset_false_path -{end} {ports}");
        }
    }
    if core.clocks.len() > 1 {
        text += CROSSINGS;
    }
    for (from, to, limit) in crossings(&core.clocks, mhz) {
        let path = format!("-from [get_clocks {from}] -to [get_clocks {to}]");
        let _ = writeln!(text, "set_max_delay {limit:.3} {path}\nset_false_path -hold {path}");
    }
    text
}

/// The comment above the constraints on [`crossings`].
pub(crate) const CROSSINGS: &str = "
# The clocks are unrelated. A path between two is held to the shorter period, so that the bits of a
# Gray code arrive in order.
";

/// Each ordered pair of clocks, and the nanoseconds that a path from one to the other may take.
pub(crate) fn crossings(clocks: &[Domain], mhz: f64) -> impl Iterator<Item = (&str, &str, f64)> {
    let pairs = clocks.iter().flat_map(move |from| clocks.iter().map(move |to| (from, to)));
    (pairs.filter(|(from, to)| from.name != to.name))
        .map(move |(from, to)| (from.name, to.name, 1e3 / (mhz * from.rate.max(to.rate))))
}
