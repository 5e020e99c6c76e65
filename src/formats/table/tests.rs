//! Tables as people save them: the same numbers, or a refusal that names the line.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::header::Column;
use super::matrix::Matrix;
use super::*;

fn matrix(text: &str) -> Result<Matrix> {
    Table::parse(text, "t.csv")?.into_matrix([0, 0])
}

#[test]
fn every_layout_gives_the_same_matrix() {
    for text in [
        "1.5,2,-3e-2\n4,5.25,6",
        "1.5, 2, -3e-2,\n\n4, 5.25, 6,\n,,,\n",
        "Panel 7;;\n1,5;2;-3e-2\n4;5,25;6\n",
        "sep=;\n\"1,5\";\"2\";\"−0,03\"\n4;5,25;6\n",
        "\"1,5\",2,\"-0,03\"\n4,\"5,25\",6\n",
        "Model\tI16\nRows\t2\nColumns\t3\n\n1.5\t2\t-0.03\t\n4\t5.25\t6\t\n",
        "float\n10\t11\t20\t22\n1,5\t2\t-3,0e-002\n4\t5,25\t6\n",
        "Tue 28/Feb\nStep: 0.5\n# für\n2  3\n0  4\n#\nDaten:\n  1.5   2  -3E-002  \n 4 5.25 6\n",
        "1,5 2 -0,03\n4 5,25 6\nEnd of data\n",
        "a,b,c\n-,-,-\n1.5,2,-0.03\n4,5.25,6",
        "2024\n1.5,2,-0.03\n4,5.25,6",
        "64,,\n1.5,2,-0.03\n# a remark\n4,5.25,6",
        "0,1,2\n1.5,2,-0.03\n4,5.25,6",
        ",0,1,2\n0,1.5,2,-0.03\n1,4,5.25,6",
        "y\\x,1,2,3\n1,1.5,2,-0.03\n2,4,5.25,6",
        ";;;\n;1,5;2;-0,03\n;4;5,25;6",
    ] {
        let read = matrix(text).unwrap_or_else(|error| panic!("{text:?}: {error}"));
        assert_eq!((read.columns, read.rows), (3, 2), "{text:?}");
        assert_eq!(read.values, [1.5, 2.0, -0.03, 4.0, 5.25, 6.0], "{text:?}");
    }
}

#[test]
fn a_workbooks_sheet_is_a_matrix_too() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/product/workbooks/curves.ods");
    let read = Table::read_sheet(&path, &Choice::default()).unwrap().into_matrix([0, 0]).unwrap();
    assert_eq!((read.columns, read.rows, read.values[16]), (16, 21, 7.575e-7));
}

#[test]
fn missing_values_keep_their_places() {
    let read = matrix("#N/A,2,3\n4,,6\n7,8,\nNaN,inf,1e999\n5,5,5").unwrap();
    let missing: Vec<usize> = (0..15).filter(|&at| read.values[at].is_nan()).collect();
    assert_eq!(missing, [0, 4, 8, 9, 10, 11]);
}

#[test]
fn thousands_are_told_from_decimals() {
    for (text, first) in [
        ("1.234,5;7\n8;9", 1234.5),
        ("1,234\t7.5\n8\t9", 1234.0),
        ("1,234;7\n8;9", 1.234),
        ("1,234\t7,000\n8,500\t9,250", 1.234),
        ("1\u{a0}234,5;7\n8;9", 1234.5),
        ("# decimal=.\n1,234\t7\n8\t9", 1234.0),
    ] {
        assert_eq!(matrix(text).unwrap().values[0], first, "{text:?}");
    }
}

#[test]
fn ragged_and_ambiguous_tables_name_the_line() {
    for (text, cause) in [
        ("5,2,3\n4,5\n6,7,8", ":2: has 2 values, and the other rows have 3"),
        ("5,2\n3,4,5\n6,7,8", ":1: has 2 values"),
        ("5,2,3,\n4,5,\n6,7,8,", ":2: has 2 values"),
        ("5,2\n3,4,5\n6,7", ":2: has 3 values"),
        ("5,2,3\n4,5,6\n7", ":3: has 1 values"),
        ("5,2x,3\n4,5,6\n7,8,9", ":1: \"2x\" in column 2"),
        ("O.5,2,7\n4,5,6\n7,8,9", ":1: column 1 is not a number"),
        ("5,2,3\n4,five,6\n7,8,9", ":2: \"five\" in column 2"),
        ("5,2,3\n4,5,6\n7,8,?", ":3: \"?\" in column 3"),
        ("5;2;3\n4,5,6\n7,8,9", ":1: "),
        ("5,2\n3,4\nGreen\n5,6\n7,8", ":3: \"Green\""),
        ("1,5;2\n3.5;4", ":2: \"3.5\" does not use the decimal mark"),
        ("7\t512\n8\t1,024", ":2: \"1,024\" could have decimals or thousands"),
        ("7;512\n8;1.024", ":2: \"1.024\" could have decimals or thousands"),
        ("ushort\n0 2 0 1\n5\t6\n7\t8", ":2: announces 3 rows"),
        ("only words", ": has no rows of numbers"),
        ("", ": has no rows of numbers"),
    ] {
        let message = matrix(text).expect_err(text).to_string();
        assert!(message.starts_with(&format!("t.csv{cause}")), "{text:?}: {message}");
    }
}

#[test]
fn columns_are_found_by_name_with_their_units() {
    for text in [
        "Voltage(V)\tCurrent(mA)\n1\t0.5\n2\t7",
        "Current sweep\n2024;12\nCURRENT [mA];voltage\n0,5;1\n7;2",
        "# Voltage (V) Current (mA)\n1 0.5\n2 7",
        "voltage_v,current_mA,\n1,0.5,\n2,7,",
        "Voltage,Current\nV,mA\n1,0.5\n2,7",
        "Time,Voltage,Current/mA\n12:00:01,1,0.5\n12:00:02,2,7",
    ] {
        let table = Table::parse(text, "t.csv").unwrap();
        assert_eq!(table.column(&["voltage"]).unwrap().values, [1.0, 2.0], "{text:?}");
        let current = Column { values: vec![0.5, 7.0], unit: "mA".into() };
        assert_eq!(table.column(&["i", "current"]).unwrap(), current, "{text:?}");
    }
}

#[test]
fn a_column_that_cannot_be_trusted_is_refused() {
    for (text, cause) in [
        ("a,c\n1,2", ":1: no column is named \"b\""),
        ("a,b,B\n1,2,3", ":1: two columns"),
        ("a,b\n1,5,2,5\n3,5,4,5", ":1: names 2 columns, and the rows have 4"),
        ("a,b\n1,2\n3,NaN", ":3: column 2 has no number"),
    ] {
        let message = Table::parse(text, "t.csv").unwrap().column(&["b"]).unwrap_err().to_string();
        assert!(message.contains(cause), "{text:?}: {message}");
    }
}

/// A matrix of hundredths, and the lines of a file that holds it in some dialect.
fn saved_matrix() -> impl Strategy<Value = (Vec<Vec<f64>>, Vec<String>)> {
    let value = (-99_999..999_999).prop_map(|hundredths: i32| f64::from(hundredths) / 100.0);
    let rows = (3..9usize).prop_flat_map(move |width| {
        prop::collection::vec(prop::collection::vec(value.clone(), width), 3..9)
    });
    let dialects = vec![
        (",", "."),
        (", ", "."),
        (";", "."),
        (";", ","),
        ("\t", "."),
        ("\t", ","),
        ("  ", "."),
        (" ", ","),
    ];
    (rows, prop::sample::select(dialects), any::<[bool; 3]>()).prop_map(
        |(rows, (separator, mark), [trailing, exponent, quoted])| {
            let cell = |value: &f64| {
                let text = if exponent { format!("{value:E}") } else { value.to_string() }
                    .replace('.', mark);
                if quoted { format!("\"{text}\"") } else { text }
            };
            let line = |row: &Vec<f64>| {
                row.iter().map(cell).collect::<Vec<_>>().join(separator)
                    + if trailing { separator } else { "" }
            };
            let lines = rows.iter().map(line).collect();
            (rows, lines)
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_dialect_reads_back_exactly(
        (rows, lines) in saved_matrix(),
        title in prop::sample::select(vec!["", "Leuchtdichte in cd/m²\n", "20240115\n", "# 1 2 3\n\n"]),
        ending in prop::sample::select(vec!["\n", "\r\n", "\r", "\n\n"]),
        wide: bool,
    ) {
        let text = format!("{title}{}{ending}", lines.join(ending));
        let bytes = if wide { text.encode_utf16().flat_map(u16::to_le_bytes).collect() } else { text.into_bytes() };
        let read = matrix(&text::decode(&bytes).unwrap()).unwrap();
        prop_assert_eq!((read.rows, read.values), (rows.len(), rows.concat()));
    }

    #[test]
    fn a_stray_letter_is_refused_at_its_line((_, mut lines) in saved_matrix(), row: prop::sample::Index, at: prop::sample::Index) {
        let row = row.index(lines.len());
        let digits: Vec<usize> = lines[row].match_indices(char::is_numeric).map(|(at, _)| at).collect();
        lines[row].insert(*at.get(&digits), 'x');
        let message = matrix(&lines.join("\n")).unwrap_err().to_string();
        prop_assert!(message.starts_with(&format!("t.csv:{}:", row + 1)), "{}", message);
    }

    #[test]
    fn no_text_causes_a_panic(text in "([0-9]{1,4}|[-,;.\t \n\n\"#eµ(]|NaN|float\n){0,40}") {
        if let Ok(table) = Table::parse(&text, "t.csv") {
            prop_assert!(table.column(&["e"]).map_or(true, |column| column.values.len() == table.lines.len()));
            if let Ok(read) = table.into_matrix([0, 0]) {
                prop_assert!(!read.values.is_empty() && read.values.len() == read.rows * read.columns);
            }
        }
    }
}
