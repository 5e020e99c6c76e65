//! The typed reader, on a small made-up schema.

use super::Document;
use crate::{Error, Result};

type Values = (String, usize, u8, Vec<f64>, Vec<u16>);

fn read(text: &str) -> Result<Values> {
    let document = Document::parse(text, "demo.toml")?;
    let root = document.root();
    let panel = root.child_or_empty("panel")?;
    let levels = panel.list("levels")?;
    let values = (
        root.identifier("name", "demo")?,
        panel.required_integer("columns", 1..=8192)?,
        panel.choice("feed", &[("both", 0), ("top", 1)], 0)?,
        panel.per_channel("ohms", 0.0..=10.0, 2.0, 3)?,
        levels.iter().map(|item| item.required_integer("code", 0..=255)).collect::<Result<_>>()?,
    );
    document.finish()?;
    Ok(values)
}

#[test]
fn values_and_defaults_are_read_in_any_letter_case() {
    let defaults = ("demo".into(), 4, 0, vec![2.0; 3], vec![]);
    assert_eq!(read("panel.columns = 4").unwrap(), defaults);
    let text = "Name = 'Top'\n[PANEL]\nColumns = 4.0\nfeed = 'TOP'\nohms = [1, 2.5, 3]\n\
                [[PANEL.levels]]\ncode = 7\n[[PANEL.levels]]\nCODE = 9";
    assert_eq!(read(text).unwrap(), ("Top".into(), 4, 1, vec![1.0, 2.5, 3.0], vec![7, 9]));
}

#[test]
fn every_mistake_is_shown_at_its_line() {
    for (text, line, advice) in [
        ("[panel]\ncolums = 4", 2, "`panel.colums`; did you mean `columns`?"),
        ("\n[pannel]\ncolumns = 4", 2, "section `pannel`; did you mean `panel`?"),
        ("\n[panel]", 2, "`panel.columns` is missing"),
        ("[panel]\ncolumns = -1", 2, "`panel.columns` must be a whole number from 1 to 8192"),
        ("[panel]\ncolumns = '4'", 2, "without quotes"),
        ("[panel]\ncolumns = 4\nfeed = 'bth'", 3, "did you mean \"both\"?"),
        ("[panel]\ncolumns = 4\nfed = 'top'", 3, "did you mean `feed`?"),
        ("[panel]\ncolumns = 4\nname = 'a'", 3, "belongs at the top level"),
        ("[panel]\ncolumns = 4\nColumns = 5", 3, "given twice"),
        ("[panel]\ncolumns = 4\nohms = nan", 3, "a number from 0 to 10"),
        ("[panel]\ncolumns = 4\nohms = 2,5", 3, "decimal point"),
        ("[panel]\ncolumns = 4\nohms = [1, 2]", 3, "one for each channel"),
        ("[panel]\ncolumns = 4\nlevels = [\n{ code = 1, x = 2 }]", 4, "`panel.levels.x`"),
        ("panel.columns = 4\n'panel.feed' = 'top'", 2, "unknown key"),
        ("panel = 4", 1, "must be a section"),
        ("format = 2", 1, "newer paneldrive"),
        ("name = 'module'", 1, "reserved word"),
        ("name = '2fast'", 1, "begin with a letter"),
        ("name = “demo”", 1, "straight quotes"),
    ] {
        let Err(Error::Input(message)) = read(text) else { panic!("accepted: {text}") };
        assert!(message.contains(&format!("demo.toml:{line}:")), "{message}");
        assert!(message.contains(advice), "{message}");
    }
}

#[test]
fn a_later_error_finds_its_key_or_the_nearest_thing_to_it() {
    let document = Document::parse("[a]\nb = 1\nc = [\n{ d = 1 },\n{ d = 2 }]", "x.toml").unwrap();
    let located = |key| document.locate(Error::setting(key, "too big")).to_string();
    assert!(located("a.b").contains("x.toml:2:"));
    assert!(located("a.c[1].d").contains("x.toml:5:"));
    assert!(located("a.e").contains("x.toml:1:") && located("a.e").contains("its default"));
    assert!(located("f.g").starts_with("x.toml: `f.g`: too big"));
}

#[test]
fn paths_are_relative_to_the_configuration_and_must_exist() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("grün 1.csv");
    std::fs::write(&file, "1").unwrap();
    let text = "here = 'grün 1.csv'\ngone = 'other.csv'";
    let document = Document::parse(text, folder.path().join("x.toml")).unwrap();
    assert_eq!(document.root().per_channel_paths("here", 3).unwrap(), Some(vec![file; 3]));
    assert!(document.root().path("gone").unwrap_err().to_string().contains("x.toml:2:"));
}

#[test]
fn asked_keys_are_listed_with_their_values_and_defaults() {
    let document = Document::parse("", "x.toml").unwrap();
    document.root().child_or_empty("input").unwrap().one_of("lanes", &[1, 2, 4], 1).unwrap();
    let lanes = document.known_keys().pop().unwrap();
    assert_eq!(lanes.key, "input.lanes");
    assert_eq!((lanes.allowed.unwrap(), lanes.default.unwrap()), ("1, 2 or 4".into(), "1".into()));
}
