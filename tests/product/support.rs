//! Runs `paneldrive` and other programs in a folder of their own.

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;

/// The root of the repository.
pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

/// The entry for the port `name` in a manifest.
pub fn port<'a>(manifest: &'a Value, name: &str) -> &'a Value {
    let mut ports = manifest["ports"].as_array().unwrap().iter();
    ports.find(|port| port["name"] == name).unwrap_or_else(|| panic!("no port `{name}`"))
}

/// What a program did.
pub struct Outcome {
    pub status: Option<i32>,
    /// Standard output, then standard error.
    pub text: String,
}

/// A temporary working directory.
pub struct Project(tempfile::TempDir);

impl Project {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A project whose `panel.toml` is `config`.
    pub fn with(config: &str) -> Self {
        let project = Self::new();
        project.write("panel.toml", config);
        project
    }

    /// A project whose `panel.toml` is a preset.
    pub fn preset(name: &str) -> Self {
        let project = Self::new();
        project.ok(&format!("init {name} -o panel.toml"));
        project
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// Runs `program` in the project. It is a failure if the program is missing.
    pub fn run(&self, program: &str, arguments: &[&str]) -> Outcome {
        let output = Command::new(program).args(arguments).current_dir(self.0.path()).output();
        let output = output.unwrap_or_else(|cause| panic!("cannot run {program}: {cause}"));
        let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        Outcome { status: output.status.code(), text }
    }

    /// Runs `paneldrive` with arguments that hold no spaces, and asserts its exit status.
    #[track_caller]
    pub fn exits(&self, status: i32, arguments: &str) -> String {
        let outcome =
            self.run(env!("CARGO_BIN_EXE_paneldrive"), &Vec::from_iter(arguments.split(' ')));
        assert_eq!(outcome.status, Some(status), "paneldrive {arguments}\n{}", outcome.text);
        assert!(!outcome.text.contains("has a bug"), "{}", outcome.text);
        outcome.text
    }

    #[track_caller]
    pub fn ok(&self, arguments: &str) -> String {
        self.exits(0, arguments)
    }

    /// Runs a shell script that must succeed.
    #[track_caller]
    pub fn shell(&self, script: &str) -> String {
        let outcome = self.run("bash", &["-euo", "pipefail", "-c", script]);
        assert_eq!(outcome.status, Some(0), "{script}\n{}", outcome.text);
        outcome.text
    }

    /// Lints what `gen` wrote to `folder`, and runs its test bench in Icarus.
    #[track_caller]
    pub fn verify(&self, folder: &str) {
        let manifest = self.json(&format!("{folder}/manifest.json"));
        let files = manifest["files"].as_array().unwrap().iter().map(|file| file.as_str().unwrap());
        let (files, top) = (Vec::from_iter(files).join(" "), manifest["top"].as_str().unwrap());
        let printed = self.shell(&format!(
            "cd {folder}; verilator --lint-only -Wall --top-module {top} {files}; \
             iverilog -g2005 -o ../bench {top}_tb.v {files}; vvp -n ../bench"
        ));
        assert!(printed.contains("PASS"), "{printed}");
    }
}
