//! The manual's references against the program.

use super::Config;
use super::configuration_space::{KINDS, Keys, text};
use crate::config::presets::PRESETS;
use crate::verilog::registers::markdown;
use std::path::{Path, PathBuf};

fn docs() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("docs")
}

/// A 16×16 colour panel on a bus, with all of its kind's stages.
fn with_everything(kind: &str, more: &[(&str, &str)]) -> Config {
    let stages = KINDS.iter().find(|known| known.0 == kind).unwrap().1.concat();
    let kind = format!("'{kind}'");
    let basics = [
        ("panel.kind", kind.as_str()),
        ("panel.columns", "16"),
        ("panel.rows", "16"),
        ("control.bus", "'axi4lite'"),
    ];
    let keys: Keys = stages
        .iter()
        .chain(&basics)
        .chain(more)
        .map(|(key, value)| ((*key).into(), (*value).into()))
        .collect();
    Config::parse(&text(&keys)).unwrap()
}

#[test]
fn every_key_is_in_the_manual() {
    let pages =
        docs().read_dir().unwrap().map(|page| std::fs::read_to_string(page.unwrap().path()));
    let manual: String = pages.flatten().collect();
    let presets = PRESETS.iter().map(|(_, text)| Config::parse(text).unwrap());
    let mut missing = std::collections::BTreeSet::new();
    for config in presets.chain(KINDS.map(|(kind, _)| with_everything(kind, &[]))) {
        for known in
            config.document.known_keys().into_iter().filter(|known| known.allowed.is_some())
        {
            let name = known.key.rsplit('.').next().unwrap();
            let forms = [
                format!("`{name}`"),
                format!(".{name}`"),
                format!(".{name}]"),
                format!("{name} ="),
            ];
            missing.extend((!forms.iter().any(|form| manual.contains(form))).then_some(known.key));
        }
    }
    assert!(missing.is_empty(), "docs/ does not mention {missing:?}");
}

/// `PANELDRIVE_UPDATE_DOCS=1 cargo test register_reference` rewrites the tables.
#[test]
fn the_register_reference_is_the_register_map() {
    const MARK: &str =
        "<!-- The rest of this page is generated from the register descriptions. -->\n";
    const VIDEO: [(&str, &str); 5] = [
        ("input.interface", "'parallel'"),
        ("input.own_clock", "true"),
        ("output.interface", "'parallel'"),
        ("output.horizontal", "[8, 8, 8]"),
        ("output.encoding", "'gamma'"),
    ];
    let sections = [
        ("Every controller", "amoled", [0..0x100, 0..0]),
        ("Gamma and cross-talk", "amoled", [0x100..0x200, 0x1_0000..0x3_0000]),
        ("Uniformity", "amoled", [0x200..0x400, 0x5_0000..u32::MAX]),
        ("PWM", "pmoled", [0x400..0x500, 0..0]),
        ("Scan time", "pmoled", [0x500..0x600, 0..0]),
        ("Multi-line addressing", "pmoled", [0x600..0x700, 0..0]),
        ("Exact multi-line addressing", "pmoled", [0x610..0x700, 0..0]),
        ("Source driver and calibration", "amlcd", [0x700..0xC00, 0x3_0000..0x5_0000]),
        ("Parallel video and the coded output", "amoled", [0xA00..0xC00, 0x3_0000..0x5_0000]),
        ("HUB75", "hub75", [0xC00..0xD00, 0..0]),
    ];
    let path = docs().join("registers.md");
    let page = std::fs::read_to_string(&path).unwrap();
    let mut expected = page.split_once(MARK).unwrap().0.to_owned() + MARK;
    for (title, kind, addresses) in sections {
        let more: &[_] = match title {
            "Gamma and cross-talk" => &[("crosstalk.common_ohms", "1")],
            "Exact multi-line addressing" => &[("mla.method", "'exact'")],
            "Parallel video and the coded output" => &VIDEO,
            _ => &[],
        };
        let config = with_everything(kind, more);
        let tables =
            addresses.map(|addresses| markdown(config.controller().registers(), addresses));
        expected += &format!("\n## {title}\n\n{}\n", tables.join("\n").trim());
    }
    if std::env::var_os("PANELDRIVE_UPDATE_DOCS").is_some() {
        std::fs::write(&path, &expected).unwrap();
    }
    assert!(page == expected, "docs/registers.md was out of date");
}
