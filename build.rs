//! Lists the presets in `sims/`, so that the binary carries every one of them, and collects the doc
//! comments on the signals in `src/`, so that the Verilog carries those.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=sims");
    println!("cargo::rerun-if-changed=src");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(out.join("presets.rs"), presets()?)?;
    Ok(fs::write(out.join("fields.txt"), fields(Path::new("src"))?)?)
}

fn presets() -> Result<String, Box<dyn Error>> {
    let mut names = Vec::new();
    for entry in fs::read_dir("sims")? {
        names.extend(entry?.file_name().to_string_lossy().strip_suffix(".toml").map(str::to_owned));
    }
    names.sort();
    let mut list = String::from("&[\n");
    for name in names {
        let path = format!("/sims/{name}.toml");
        writeln!(
            list,
            "({name:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), {path:?}))),"
        )?;
    }
    Ok(list + "]")
}

/// A paragraph for each struct of signals under `path`: its name, and then a line for each field
/// with its name, type and doc comment between tabs. It relies on rustfmt's layout.
fn fields(path: &Path) -> Result<String, Box<dyn Error>> {
    let mut table = String::new();
    if path.is_dir() {
        let paths = fs::read_dir(path)?.map(|entry| Ok(entry?.path()));
        let mut paths = paths.collect::<std::io::Result<Vec<_>>>()?;
        paths.sort();
        return paths.iter().map(|path| fields(path)).collect();
    }
    let is_rust = path.extension().is_some_and(|extension| extension == "rs");
    let source = if is_rust { fs::read_to_string(path)? } else { String::new() };
    let mut lines = source.lines();
    while let Some(line) = lines.next() {
        let Some(name) = without_visibility(line).strip_prefix("struct ") else { continue };
        if !line.ends_with('{') {
            continue;
        }
        let (mut paragraph, mut doc) = (String::new(), Vec::new());
        for line in lines.by_ref().take_while(|line| *line != "}").map(str::trim) {
            if let Some(text) = line.strip_prefix("///") {
                doc.push(text.trim().replace("[`", "`").replace("`]", "`"));
            } else if let Some((field, kind)) = without_visibility(line).split_once(": ")
                && !line.starts_with(['/', '#'])
            {
                let doc = std::mem::take(&mut doc).join(" ");
                if !field.starts_with('_') {
                    writeln!(paragraph, "{field}\t{kind}\t{doc}")?;
                }
            }
        }
        if ["Input", "Output", "Signal<", "<In", "<Out"].iter().any(|kind| paragraph.contains(kind))
        {
            writeln!(table, "{}\n{paragraph}", name.split(['<', ' ']).next().unwrap_or(name))?;
        }
    }
    Ok(table)
}

fn without_visibility(line: &str) -> &str {
    match line.split_once(' ') {
        Some((first, rest)) if first == "pub" || first.starts_with("pub(") => rest,
        _ => line,
    }
}
