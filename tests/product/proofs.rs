//! Formal proofs of the generated Verilog. Each also reaches its covers, and fails on each mutant.

use crate::support::{Project, repository};

struct Proof {
    /// The properties, in `synth/proofs`.
    name: &'static str,
    config: &'static str,
    /// `prove` for induction, `bmc` for a bounded proof; and the depth.
    method: (&'static str, u32),
    /// Clocks within which the covers and the mutants' failures are reached.
    witness_depth: u32,
    /// Text of the Verilog, and what replaces it.
    mutants: &'static [(&'static str, &'static str)],
}

impl Proof {
    fn check(&self) {
        let channels = if self.name == "hub75" { 3 } else { 1 };
        let panel = format!("name = 'dut'\n[panel]\nchannels = {channels}\n{}", self.config);
        let project = Project::with(&panel);
        project.ok("gen panel.toml -o rtl --bench-clocks 1");
        let verilog = project.shell("rm rtl/dut_tb.v; cat rtl/*.v");
        let script = |name: &str| {
            std::fs::read_to_string(repository().join("synth/proofs").join(name)).unwrap()
        };
        project.write("proof.sv", script(&format!("{}.sv", self.name)));
        let run = |verilog: &str, (mode, depth): (&str, u32), defines: &str, verdict: &str| {
            let job = script("proof.sby.in").replace("@MODE@", mode).replace("@DEFINES@", defines);
            project.write("job.sby", job.replace("@DEPTH@", &depth.to_string()));
            project.write("dut.v", verilog);
            let tools = "--yosys yowasp-yosys --smtbmc yowasp-yosys-smtbmc --witness yowasp-yosys-witness -f job.sby";
            let log = project.run("yowasp-sby", &Vec::from_iter(tools.split(' '))).text;
            assert!(log.contains(&format!("DONE ({verdict},")), "{mode} should {verdict}:\n{log}");
        };
        run(&verilog, self.method, "", "PASS");
        run(&verilog, ("cover", self.witness_depth), "-DWITNESS", "PASS");
        for (from, to) in self.mutants {
            assert!(verilog.contains(from), "the Verilog has no `{from}` to change");
            run(&verilog.replace(from, to), ("bmc", self.witness_depth), "-DWITNESS", "FAIL");
        }
    }
}

macro_rules! proofs {
    ($($name:ident: $config:expr, $method:expr, $depth:expr, $mutants:expr;)+) => {$(
        #[test]
        #[ignore = "needs SymbiYosys and z3"]
        fn $name() {
            let name = stringify!($name);
            Proof { name, config: $config, method: $method, witness_depth: $depth, mutants: &$mutants }.check();
        }
    )+};
}

/// One pixel of one bit, so that the tables are tiny.
macro_rules! tiny_amoled {
    ($more:literal) => {
        concat!(
            "kind = 'amoled'\ncolumns = 1\nrows = 1\n[input]\nbits = 1\n[output]\nbits = 2\n",
            $more
        )
    };
}

proofs! {
    stream: tiny_amoled!("[crosstalk]"), ("prove", 3), 30,
        [("assign advance = !valid || ready;", "assign advance = 1'b1;")];
    order: "kind = 'amoled'\ncolumns = 1\nrows = 1\n[input]\nbits = 2\ngamma = 1.0\n[output]\nbits = 2", ("bmc", 18), 14,
        [("read_position <= read_position + 4'd1;", "read_position <= read_position;")];
    axi4lite: tiny_amoled!("[control]\nbus = 'axi4lite'"), ("prove", 12), 12,
        [("(port_bvalid && port_bready)", "port_bvalid")];
    wishbone: tiny_amoled!("[control]\nbus = 'wishbone'"), ("prove", 13), 12,
        [("refused <= request_failed;", "refused <= 1'b1;")];
    pmoled: "kind = 'pmoled'\ncolumns = 2\nrows = 3\n[input]\nbits = 2\n[pwm]\nbits = 2", ("prove", 5), 70, [
        ("column_discharge[0] <= !toggle_0;", "column_discharge[0] <= 1'b1;"),
        ("row_select[1] <= selecting && (held_row == 2'd1);", "row_select[1] <= selecting;"),
        ("if (!conducting) begin", "if (conducting) begin"),
    ];
    pmoled_exact: "kind = 'pmoled'\ncolumns = 1\nrows = 4\n[input]\nbits = 2\n[mla]\nmethod = 'exact'", ("prove", 5), 4, [
        ("column_discharge <= !toggle_0;", "column_discharge <= 1'b1;"),
        ("if (!conducting) begin", "if (conducting) begin"),
    ];
    amlcd: "kind = 'amlcd'\ncolumns = 2\nrows = 2\n[input]\nbits = 6\n[source]\ntime_bits = 6", ("prove", 5), 50, [
        ("precharge <= stopping;", "precharge <= !stopping;"),
        ("row_select[1] <= gate && (row == 1'd1);", "row_select[1] <= gate;"),
    ];
    hub75: "kind = 'hub75'\ncolumns = 1\nrows = 4\n[input]\nbits = 1\n[clock]\nmhz = 10\n[hub75]\nplanes = 2\npasses = 1\nrefresh_hz = 80600\nshortest_pulse_ns = 100", ("prove", 10), 200, [
        ("lit <= 1'd0;", "lit <= 1'd1;"),
        ("(light_left != 2'd0) && showing", "showing"),
        ("latch <= (phase == PHASE_LATCH)", "latch <= (phase == PHASE_WORK)"),
    ];
}
