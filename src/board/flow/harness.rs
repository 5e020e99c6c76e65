//! The wrapper in which a core with any number of ports can be routed.

use crate::verilog::{Direction, Sources};

/// The core's instance name. No instance inside a core starts like it.
pub(super) const INSTANCE: &str = "measured_core";

/// The module `top`, which feeds and observes every port of `core` through registers.
pub(super) fn around(core: &Sources, top: &str) -> String {
    // The first stage of the stimulus takes the pin's delay.
    let (mut inputs, mut outputs) = (1, 0);
    let mut connections = Vec::new();
    for port in core.ports.iter().filter(|port| port.name != "aclk") {
        if port.is_clock() {
            // Every clock is measured as if it were `aclk`.
            connections.push(format!(".{}(aclk)", port.name));
            continue;
        }
        let (vector, used) = match port.direction {
            Direction::Input => ("stimulus", &mut inputs),
            Direction::Output => ("response", &mut outputs),
        };
        connections.push(format!(".{}({vector}[{used}+:{}])", port.name, port.width));
        *used += port.width;
    }
    format!(
        include_str!("../../../synth/harness.v.in"),
        top = top,
        core = core.top,
        instance = INSTANCE,
        inputs = inputs,
        outputs = outputs,
        stages = outputs / 3 + 1,
        connections = connections.join(",\n      "),
    )
}
