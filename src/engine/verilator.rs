//! Clocks the generated Verilog, compiled by Verilator into a library that this process loads.
//!
//! A library rather than a program, because the panel models close their loops on every clock
//! and a pipe would cost more than the clock itself.

use super::clocks::Edges;
use crate::hdl::netlist::Domain;
use crate::verilog::{Direction, Port, Sources};
use crate::{Error, Result, tool};
use std::ffi::c_void;
use std::fmt::Write;
use std::path::{Path, PathBuf};

const INSTALL: &str = "sudo apt-get install verilator g++ make";
const LIBRARY: &str = "model.so";

/// A compiled design and one instance of it.
pub(crate) struct VerilatorEngine {
    model: *mut c_void,
    pins: usize,
    edge: unsafe extern "C" fn(*mut c_void, *mut i64, Edges),
    destroy: unsafe extern "C" fn(*mut c_void),
}

#[expect(unsafe_code, reason = "calls the library that `build` compiles from `shim.cpp.in`")]
impl VerilatorEngine {
    /// Builds `sources`, or finds them built. `ports` are the top's without the clocks.
    pub(crate) fn new(sources: &Sources, ports: &[Port]) -> Result<Self> {
        if let Some(Domain { name, .. }) = sources.clocks.iter().find(|clock| !clock.is_port) {
            let top = &sources.top;
            return Err(Error::circuit(format!("Verilator cannot drive `{name}`: {top} makes it")));
        }
        let path = build(sources, ports)?;
        let broken = |cause: libloading::Error| {
            Error::failed(format!(
                "cannot load {}: {cause}; delete it and run again",
                path.display()
            ))
        };
        // SAFETY: the shim defines these three functions with these signatures. The library stays
        // loaded for good, because Verilator's run time leaves destructors with each thread.
        unsafe {
            let library = Box::leak(Box::new(libloading::Library::new(&path).map_err(broken)?));
            let create: unsafe extern "C" fn() -> *mut c_void =
                *library.get(b"model_create").map_err(broken)?;
            Ok(Self {
                edge: *library.get(b"model_edge").map_err(broken)?,
                destroy: *library.get(b"model_destroy").map_err(broken)?,
                pins: ports.iter().map(|port| port.lanes).sum(),
                model: create(),
            })
        }
    }

    /// One edge, as in the Rust engine.
    pub(crate) fn edge(&mut self, pins: &mut [i64], edges: Edges) {
        // SAFETY: the model is alive, and the shim touches exactly `self.pins` values.
        unsafe { (self.edge)(self.model, pins[..self.pins].as_mut_ptr(), edges) }
    }
}

#[expect(unsafe_code, reason = "frees what `model_create` allocated")]
impl Drop for VerilatorEngine {
    fn drop(&mut self) {
        // SAFETY: the model came from this library and is not used again.
        unsafe { (self.destroy)(self.model) }
    }
}

/// Where builds are kept: `PANELDRIVE_CACHE`, or the user's cache folder.
fn cache() -> Result<PathBuf> {
    let folder = std::env::var_os("PANELDRIVE_CACHE").map(PathBuf::from);
    let folder = folder.or_else(|| Some(dirs::cache_dir()?.join("paneldrive")));
    let folder = folder.ok_or(Error::failed("no cache folder; set PANELDRIVE_CACHE"))?;
    std::fs::create_dir_all(&folder).map_err(|cause| Error::file(&folder, cause))?;
    std::path::absolute(&folder).map_err(|cause| Error::file(&folder, cause))
}

fn build(sources: &Sources, ports: &[Port]) -> Result<PathBuf> {
    let shim = shim(ports, &sources.clocks);
    let mut digest = const { &crc::Crc::<u128>::new(&crc::CRC_82_DARC) }.digest();
    digest.update(tool::run(tool::find(&["verilator"], INSTALL)?.arg("--version"))?.as_bytes());
    digest.update(shim.as_bytes());
    sources.modules.iter().for_each(|source| digest.update(source.text.as_bytes()));
    let library = cache()?.join(format!("{}-{:021x}.so", sources.top, digest.finalize()));
    if library.exists() {
        return Ok(library);
    }
    let work = tool::scratch()?;
    sources.write_to(work.path())?;
    tool::write(&work.path().join("shim.cpp"), shim)?;
    tool::run(
        tool::find(&["verilator"], INSTALL)?
            .current_dir(work.path())
            .args(["--cc", "--exe", "--build", "-j", "0", "-O3", "--no-timing", "-Wno-fatal"])
            .args(["--prefix", "Model", "--top-module", &sources.top, "-o", LIBRARY])
            .args(["-CFLAGS", "-fPIC -fvisibility=hidden", "-LDFLAGS", "-shared"])
            .args(["-MAKEFLAGS", "OPT_FAST=-O1 OPT_GLOBAL=-O0", "shim.cpp"])
            .args(sources.modules.iter().map(|source| source.file_name())),
    )?;
    keep(&work.path().join("obj_dir").join(LIBRARY), &library)?;
    Ok(library)
}

/// Copies a finished build into the cache, where it appears whole or not at all.
fn keep(built: &Path, library: &Path) -> Result<()> {
    let copy = || -> std::io::Result<()> {
        let staged = tempfile::NamedTempFile::new_in(library.parent().unwrap_or(library))?;
        std::fs::copy(built, staged.path())?;
        staged.persist(library)?;
        Ok(())
    };
    copy().map_err(|cause| Error::file(library, cause))
}

/// The C++ that moves lanes between the pins and the model's ports, and raises its clocks.
fn shim(ports: &[Port], clocks: &[Domain]) -> String {
    let (mut inputs, mut outputs, mut first) = (String::new(), String::new(), 0);
    for Port { name, direction, lanes, lane_width, signed, .. } in ports {
        let prefix = if Port::is_reserved_in_cpp(name) { "__SYM__" } else { "" };
        let arguments = format!("model.{prefix}{name}, pins + {first}, {lanes}, {lane_width}");
        let _ = match direction {
            Direction::Input => writeln!(inputs, "  put({arguments});"),
            Direction::Output => writeln!(outputs, "  get({arguments}, {signed});"),
        };
        first += lanes;
    }
    for (index, Domain { name, .. }) in clocks.iter().enumerate() {
        let _ = writeln!(inputs, "  model.{name} = 0;");
        let _ = writeln!(outputs, "  model.{name} = edges >> {index} & 1;");
    }
    include_str!("shim.cpp.in").replace("@INPUTS@", &inputs).replace("@OUTPUTS@", &outputs)
}
