//! Waveforms of the circuit tests.
//!
//! With `PANELDRIVE_VCD` set to a folder, every bench writes one there. Otherwise a test that fails
//! is run once more in a process of its own, to write that of the bench that it clocked last. So a
//! test that passes pays nothing.

use super::Waveform;
use std::cell::Cell;
use std::path::PathBuf;
use std::process::Command;
use std::sync::Once;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{env, fs, panic, thread};

const FOLDER: &str = "PANELDRIVE_VCD";
/// For the second run: the number of the bench that is wanted, and the clock at which it failed.
const FAILURE: &str = "PANELDRIVE_VCD_FAILURE";
/// The most signals times clocks in the waveform of a failure. It keeps the last clocks.
const MOST_VALUES: u64 = 100_000_000;

thread_local! {
    /// The benches that this test has started.
    static STARTED: Cell<u64> = const { Cell::new(0) };
    /// The one that it clocked last, and that clock.
    static LAST: Cell<Option<(u64, u64)>> = const { Cell::new(None) };
}

/// Follows one bench.
#[derive(Default)]
pub(super) struct Witness {
    number: u64,
    /// The bench's waveform is this one's, and not the test's own.
    pub(super) is_tracing: bool,
}

impl Witness {
    /// Notes that a bench of so many `signals` starts, and gives the waveform that it is to write.
    pub(super) fn start(&mut self, signals: usize) -> Option<Waveform> {
        static HOOK: Once = Once::new();
        HOOK.call_once(|| {
            let usual = panic::take_hook();
            panic::set_hook(Box::new(move |failure| {
                usual(failure);
                LAST.take().into_iter().for_each(|(bench, clock)| report(bench, clock));
            }));
        });
        self.number = STARTED.replace(STARTED.get() + 1);
        let folder = PathBuf::from(env::var_os(FOLDER)?);
        let mut first = 0;
        if let Ok(failure) = env::var(FAILURE) {
            let clock: u64 = failure.strip_prefix(&format!("{} ", self.number))?.parse().ok()?;
            first = clock.saturating_sub((MOST_VALUES / signals.max(1) as u64).max(100));
        }
        let path = folder.join(file_name(self.number));
        let file = fs::create_dir_all(&folder).and_then(|()| fs::File::create(&path));
        let file = file.unwrap_or_else(|cause| panic!("{FOLDER}: {}: {cause}", path.display()));
        Some(Waveform::new(file, 100.0, first..u64::MAX))
    }

    #[inline]
    pub(super) fn clock(&self, clock: u64) {
        LAST.set(Some((self.number, clock)));
    }
}

/// The test harness names each test's thread after it.
fn test_name() -> Option<String> {
    thread::current().name().map(String::from)
}

fn file_name(bench: u64) -> String {
    static THREADS: AtomicUsize = AtomicUsize::new(0);
    let test =
        test_name().unwrap_or_else(|| format!("thread{}", THREADS.fetch_add(1, Ordering::Relaxed)));
    format!("{}-{bench}.vcd", test.replace("::", "."))
}

/// Prints where the waveform of a failure is, and first has it written if it is not.
fn report(bench: u64, clock: u64) {
    let (Some(test), Ok(tests)) = (test_name(), env::current_exe()) else { return };
    let asked = env::var_os(FOLDER).map(PathBuf::from);
    let folder = asked.clone().unwrap_or_else(|| tests.with_file_name("waveforms"));
    let message =
        format!("waveform up to clock {clock}: {}", folder.join(file_name(bench)).display());
    if asked.is_none() {
        let mut again = Command::new(tests);
        again.args(["--exact", &test, "--include-ignored"]);
        let again = again.env(FOLDER, &folder).env(FAILURE, format!("{bench} {clock}")).output();
        let printed = again.map(|run| [run.stdout, run.stderr].concat()).unwrap_or_default();
        if !String::from_utf8_lossy(&printed).contains(&message) {
            return eprintln!(
                "no waveform: the test did not fail in the same way again; set {FOLDER}"
            );
        }
    }
    eprintln!("{message}");
}
