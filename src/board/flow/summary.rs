//! What `synth` reports.

use super::{Synthesis, Timing};
use crate::board::Family;
use crate::report::{Report, readable};
use serde_json::{Value, json};

impl Synthesis<'_> {
    /// Whether the routed design keeps up with its clock; `None` if nothing was routed.
    pub(crate) fn meets(&self, timing: Option<&Timing>) -> Option<bool> {
        let routed = timing.filter(|_| self.silicon.is_none());
        routed.map(|timing| timing.fmax_mhz >= self.project.clock_mhz)
    }

    /// Area, speed and the critical path. The caller adds `bitstream`.
    pub(crate) fn report(&self, timing: Option<&Timing>, seed: u32) -> Report {
        let (project, device) = (self.project, self.project.device);
        let mut report = Report::new(format!("{} on {}", project.sources.top, device.name));
        let tools: Vec<_> =
            [Some(&self.tool), timing.map(|timing| &timing.tool)].into_iter().flatten().collect();
        report.data("device", device.name).data("seed", seed).data("tools", json!(tools));
        report.summary(match timing {
            Some(timing) => format!("{}, {}, seed {seed}", self.tool, timing.tool),
            None => self.tool.clone(),
        });
        self.add_area(&mut report);

        let fmax_mhz = timing.map(|timing| (timing.fmax_mhz * 100.0).round() / 100.0);
        report.figure("clock_mhz", "Clock", "MHz", project.clock_mhz);
        if self.silicon.is_some() {
            report.figure("sta_fmax_mhz", "Fmax before layout", "MHz", fmax_mhz);
            report.data("fmax_mhz", Value::Null).data("timing_met", Value::Null);
            report.note("Wires, the clock tree and the macros' own delays are not in this figure.");
        } else {
            report.figure("fmax_mhz", "Fmax", "MHz", fmax_mhz);
            report.figure("timing_met", "Timing met", "", self.meets(timing));
        }
        match timing {
            Some(timing) => add_path(&mut report, timing),
            None => {
                report.data("critical_path", json!([])).note(format!(
                    "Vivado was not found, so nothing was routed and the area is Yosys's. With \
                     it, run in the output folder: {}",
                    project.commands(None).join("; ")
                ));
            }
        }
        if device.family == Family::Ice40 && self.area.dsps > 0 {
            report.note("nextpnr does not time the inside of an iCE40 multiplier.");
        }
        report
    }

    fn add_area(&self, report: &mut Report) {
        let (used, there) = (self.area, self.project.device.capacity);
        let rows = [
            ("luts", "LUTs", used.luts, there.luts),
            ("ffs", "Flip-flops", used.ffs, there.ffs),
            ("dsps", "DSPs", used.dsps, there.dsps),
            ("brams", "Block RAMs", used.brams, there.brams),
        ];
        for (key, label, used, there) in rows {
            match self.silicon {
                None => report.figure(key, label, &format!("of {there}"), used),
                Some(_) if key == "ffs" => report.figure(key, label, "", used),
                Some(_) => report.data(key, 0),
            };
        }
        if let sprams @ 1.. = self.netlist.sprams() {
            let there = format!("of {}", self.project.device.sprams());
            report.figure("sprams", "Single-port RAMs", &there, sprams);
        }
        if let Some(silicon) = self.silicon {
            report.figure("cells", "Standard cells", "", silicon.cells);
            report.figure("area_um2", "Area without macros", "µm²", silicon.area_um2);
            report.figure("macros", "Memory macros", "", silicon.macros);
            report.figure("macro_bits", "Bits in macros", "", silicon.macro_bits);
        }
    }
}

fn add_path(report: &mut Report, timing: &Timing) {
    report.figure("critical_path_ends", "Critical path", "", timing.ends());
    report.data("critical_path", json!(timing.path));
    let rows = (timing.path.iter()).map(|step| {
        vec![step.signal.clone(), readable(step.arrival_ns), readable(step.routing_ns)]
    });
    report.table("Critical path", &["Signal", "Arrival, ns", "Of that in wires, ns"], rows);
}
