//! Builds a controller's parts, and wires them by the names of their ports.

use super::Controller;
use crate::cores::control::ControlPlane;
use crate::cores::part::Site;
use crate::hdl::{Assembly, Terminal};

/// Ports with these prefixes join their namesakes anywhere in the controller.
const SHARED: [&str; 8] =
    ["setting_", "status_", "event_", "command_", "tables_", "video_", "mirror_", "refresh_commit"];
/// Each of these joins the port `gate_NAME` of the nearest earlier part that has one.
const FLOW: [&str; 5] = ["admit", "allow", "drained", "between_frames", "aborted"];
/// The control plane is the assembly's first part, and the input its second.
const CONTROL: usize = 0;
const INPUT: usize = 1;

/// A wire inside the controller: the part that it belongs to, and its name there.
type Net<'a> = (usize, &'a str);

/// The wire that `port` is on, unless it is a port of the whole controller.
fn net_of<'a>(port: &'a Terminal, all: &[Terminal]) -> Option<Net<'a>> {
    let name = port.name.as_str();
    if let Some(signal) = name.strip_prefix("pixels_in_") {
        Some((port.part - 1, signal))
    } else if let Some(signal) = name.strip_prefix("pixels_out_").or(name.strip_prefix("gate_")) {
        // A panel's gate driver has ports that begin alike.
        (!name.starts_with("gate_") || FLOW.contains(&signal)).then_some((port.part, signal))
    } else if FLOW.contains(&name) {
        let is_gate = |other: &&Terminal| other.name.strip_prefix("gate_") == Some(name);
        let gate = all.iter().filter(is_gate).rfind(|gate| gate.part < port.part);
        Some((gate.map_or(INPUT, |gate| gate.part), name))
    } else {
        SHARED.iter().any(|prefix| name.starts_with(prefix)).then_some((CONTROL, name))
    }
}

impl Controller {
    /// The circuit. Its ports are the input's, the other streams, the bus, and then the rest.
    pub(crate) fn assembly(&self) -> Assembly {
        let mut assembly = Assembly::new(self.output.summary());
        let mut ports = assembly.add("control", Box::new(ControlPlane::new(&self.map)));
        for (part, site) in self.parts().zip(self.sites()) {
            ports.extend(assembly.add(part.name(), part.block(&site)));
        }
        let nets: Vec<_> = ports.iter().map(|port| (port, net_of(port, &ports))).collect();
        for &(target, net) in nets.iter().filter(|(port, net)| port.is_input() && net.is_some()) {
            let drivers = nets.iter().filter(|(port, other)| *other == net && !port.is_input());
            let drivers: Vec<_> = drivers.map(|(port, _)| *port).collect();
            let is_vote = ["gate_allow", "gate_drained"].contains(&target.name.as_str());
            if is_vote || drivers.len() == 1 {
                assembly.connect(&drivers, target);
            } else if !self.map.has_bus() && target.name.starts_with("command_") {
                assembly.ground(target);
            } else {
                let (count, port) = (drivers.len(), assembly.describe(target));
                assembly.refuse(format!("{port} must be driven by one part, not by {count}"));
            }
        }
        let output = INPUT + self.stages.len() + 1;
        let mut outer: Vec<_> = nets.iter().filter(|(_, net)| net.is_none()).collect();
        outer.sort_by_key(|(port, _)| match port.part {
            INPUT => 0,
            part if port.name.contains("_axis_") => 1 + usize::from(part != output),
            CONTROL => 3,
            _ => 4,
        });
        outer.into_iter().for_each(|(port, _)| assembly.expose(port));
        assembly
    }

    /// Whether a port of the circuit faces the panel, rather than the video source or the bus.
    pub(crate) fn faces_panel(port: &Terminal) -> bool {
        port.part > INPUT && !port.name.starts_with("s_axis_") && !port.name.ends_with("_tready")
    }

    /// The place of each part in turn.
    fn sites(&self) -> Vec<Site<'_>> {
        let mut places = vec![(self.common.input_bits, 0)];
        let (mut bits, mut lead) = (self.common.input_bits, self.input.latency());
        for stage in &self.stages {
            places.push((bits, lead));
            bits = stage.bits(bits);
            lead = stage.latency() + if stage.stores_frames() { 0 } else { lead };
        }
        places.push((bits, lead));
        let (format, map) = (self.common.format, &self.map);
        let owned = self.declared.iter().map(|own| &map.registers[own.clone()]);
        let site = |((bits, lead), own)| Site { format, bits, lead, map, own };
        places.into_iter().zip(owned).map(site).collect()
    }
}
