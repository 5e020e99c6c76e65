//! One small map in every kind of file. The files are spelled out here, not made by the crates that
//! read them.

use super::*;

const COLUMNS: usize = 7;
const ROWS: usize = 5;

/// The map: whole numbers from 90 to 126, which every type of sample holds.
fn light(x: usize, y: usize) -> f64 {
    (90 + (11 * x * x + 17 * y * y + 5 * x * y + 3) % 37) as f64
}

fn places() -> impl Iterator<Item = (usize, usize)> + Clone {
    (0..COLUMNS * ROWS).map(|at| (at % COLUMNS, at / COLUMNS))
}

fn request() -> Request {
    Request { panel: [COLUMNS, ROWS], ..Request::default() }
}

fn read_with(contents: impl AsRef<[u8]>, request: &Request) -> Result<Capture> {
    let file = tempfile::Builder::new().suffix(".pgm").tempfile().unwrap();
    std::fs::write(&file, contents).unwrap();
    Capture::read(file.path(), request)
}

#[track_caller]
fn read(contents: impl AsRef<[u8]>) -> Capture {
    read_with(contents, &request()).unwrap()
}

fn refusal(contents: impl AsRef<[u8]>) -> String {
    read_with(contents, &request()).unwrap_err().to_string()
}

/// Asserts that plane `n` is the map plus `offsets[n]`.
#[track_caller]
fn assert_map(capture: &Capture, offsets: &[f64], case: impl std::fmt::Debug) {
    let plane = |offset| Vec::from_iter(places().map(|(x, y)| (light(x, y) + offset) as f32));
    assert_eq!((capture.columns, capture.rows), (COLUMNS, ROWS), "{case:?}");
    assert_eq!(capture.planes, Vec::from_iter(offsets.iter().map(plane)), "{case:?}");
}

#[test]
fn labels_are_recognised_whatever_they_start_at() {
    let kinds: [fn(usize) -> f64; 5] = [
        |at| at as f64,
        |at| 100.0 + at as f64,
        |at| (at as f64 * 3.12).round() / 10.0 - 0.9,
        |at| 120.0 - 2.5 * at as f64,
        |at| 100.0 + at as f64 + 0.6 * (at / 3) as f64,
    ];
    for label in kinds {
        let top = Vec::from_iter((0..COLUMNS).map(|x| label(x).to_string())).join(",");
        let rows = |side: &dyn Fn(usize) -> String| -> String {
            let row = |y| Vec::from_iter((0..COLUMNS).map(|x| light(x, y).to_string())).join(",");
            (0..ROWS).map(|y| format!("{}{}\n", side(y), row(y))).collect()
        };
        let (bare, labelled) = (rows(&|_| String::new()), rows(&|y| format!("{},", label(y))));
        let named = rows(&|y| format!("row {y},"));
        let mut texts =
            vec![format!("{top}\n{bare}"), labelled.clone(), format!(",{top}\n{named}")];
        texts.extend(
            ["", ",", "0,", "7,", "y\\x,", "mm,"].map(|at| format!("{at}{top}\n{labelled}")),
        );
        texts.push(format!("{top},\n{labelled}"));
        texts.push(format!(" {top}\n{labelled}").replace(',', " "));
        texts.push(format!("row{}\n{labelled}", ",col 1".repeat(COLUMNS)));
        for text in texts {
            let capture = read_with(&text, &request()).unwrap_or_else(|e| panic!("{text}{e}"));
            assert_map(&capture, &[0.0], &text);
            assert_eq!(capture.warnings.is_empty(), label(1) > label(0), "{text}");
        }
    }
}

#[test]
fn a_smooth_slope_of_light_is_not_taken_for_labels() {
    let row = |y: usize| Vec::from_iter((0..=COLUMNS).map(|x| (100 + x + y).to_string())).join(",");
    let capture = read(Vec::from_iter((0..=ROWS).map(row)).join("\n"));
    assert_eq!((capture.columns, capture.rows), (COLUMNS + 1, ROWS + 1));
}

#[test]
fn points_are_placed_in_any_order() {
    type Line = fn(usize, f64, f64, f64) -> String;
    let dialects: [(&str, Line); 8] = [
        ("", |_, x, y, light| format!("{x},{y},{light}\n")),
        ("Lv,x,y,PosX,PosY\n", |_, x, y, light| format!("{light},0.31,0.33,{x},{y}\n")),
        ("col,row,X,Y,Z\n", |_, x, y, light| format!("{x},{y},{},{light},7\n", 0.9 * light)),
        ("", |_, x, y, light| format!("{} {} {light}\n", y + 1.0, x + 1.0)),
        ("", |at, x, y, light| format!("{at};{};{};{light}\n", 0.3 * x - 1.0, 0.3 * y)),
        ("L (cd/m²),Row,Col\n", |_, x, y, light| format!("{light},{y},{x}\n")),
        ("X [mm],Y [mm],x,y,Lv\n", |_, x, y, light| format!("{x},{y},0.31,0.33,{light}\n")),
        ("pos_x,pos_y,reading\n", |at, x, y, light| {
            format!("{},{},{light}\n", x + 0.01 * (at % 3) as f64, y - 0.004 * (at % 4) as f64)
        }),
    ];
    for (header, line) in dialects {
        let shuffled = (0..35).map(|at| (at, places().nth(at * 12 % 35).unwrap()));
        let lines = shuffled.map(|(at, (x, y))| line(at, x as f64, y as f64, light(x, y)));
        let text = header.to_owned() + &String::from_iter(lines);
        assert_map(&read(&text), &[0.0], &text);
    }
    let list = String::from_iter(places().skip(1).map(|(x, y)| format!("{x},{y},5\n")));
    assert!(read(&list).planes[0][0].is_nan());
    assert!(refusal(format!("{list}3,2,6\n")).contains("x = 3, y = 2 twice"));
    assert!(refusal(list.replace('\n', ",7\n")).contains("name the columns"));
}

/// A sample's bytes, for NumPy's kinds of number.
fn sample(value: f64, kind: char, size: usize, is_big_endian: bool) -> Vec<u8> {
    let single = (value as f32).to_bits();
    let word: u128 = match (kind, size) {
        ('f', 2) => ((single >> 13) - (112 << 10)).into(),
        ('f', 4) => single.into(),
        ('f', 8) => value.to_bits().into(),
        ('f', _) => {
            u128::from((single >> 23) + 16256) << 64 | 1 << 63 | (u64::from(single) << 40) as u128
        }
        _ => value as i64 as u128,
    };
    let bytes = &word.to_le_bytes()[..size];
    if is_big_endian { bytes.iter().rev().copied().collect() } else { bytes.to_vec() }
}

fn npy(name: &str, is_fortran: bool, shape: &[usize], value: impl Fn(&[usize]) -> f64) -> Vec<u8> {
    let order = if is_fortran { "True" } else { "False" };
    let lengths = format!("{shape:?}").replace('[', "(").replace(']', ",)");
    let header = format!("{{'descr': '{name}', 'fortran_order': {order}, 'shape': {lengths}, }}\n");
    let mut bytes = [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes()].concat();
    for mut at in 0..shape.iter().product() {
        let mut index = vec![0; shape.len()];
        for step in 0..shape.len() {
            let axis = if is_fortran { step } else { shape.len() - 1 - step };
            (index[axis], at) = (at % shape[axis], at / shape[axis]);
        }
        let (kind, size) = (char::from(name.as_bytes()[1]), name[2..].parse().unwrap());
        bytes.extend(sample(value(&index), kind, size, name.starts_with('>')));
    }
    bytes
}

#[test]
fn numpy_arrays_of_every_type_order_and_shape() {
    for kind in ["u1", "u2", "u4", "u8", "i1", "i2", "i4", "i8", "f2", "f4", "f8", "f16"] {
        for (order, is_fortran) in [('<', false), ('>', false), ('<', true)] {
            let offset = if kind.starts_with('i') { -100.0 } else { 0.0 };
            let name = format!("{order}{kind}");
            let file = npy(&name, is_fortran, &[ROWS, COLUMNS], |at| light(at[1], at[0]) + offset);
            assert_map(&read(file), &[offset], (name, is_fortran));
        }
    }
    for is_fortran in [false, true] {
        let first = |n| npy("<f4", is_fortran, &[n, 5, 7], |at| light(at[2], at[1]) + at[0] as f64);
        let last = |n| npy("<f4", is_fortran, &[5, 7, n], |at| light(at[1], at[0]) + at[2] as f64);
        for (file, offsets) in [(first(1), &[0.0][..]), (last(1), &[0.0]), (first(3), &[1.0])] {
            assert_map(&read(file), offsets, is_fortran);
        }
        assert_map(&read(last(2)), &[0.5], is_fortran);
        for file in [first(3), last(3)] {
            let capture = read_with(file, &Request { is_colour: true, ..request() }).unwrap();
            assert_map(&capture, &[0.0, 1.0, 2.0], is_fortran);
        }
    }
    assert!(refusal(npy("<c8", false, &[5, 7], |_| 1.0)).contains("real numbers"));
    assert!(refusal(&npy("<f4", false, &[5, 7], |_| 1.0)[..99]).contains("bytes of it"));
}

#[test]
fn pgm_keeps_its_codes_whatever_their_maximum() {
    for top in [127, 255, 256, 1000, 4095, 65535] {
        let header = |kind| format!("{kind}\n# made up\n{COLUMNS} {ROWS}\n{top}\n").into_bytes();
        let size = 1 + usize::from(top > 255);
        let (mut binary, mut text) = (header("P5"), header("P2"));
        binary.extend(places().flat_map(|(x, y)| sample(light(x, y), 'u', size, true)));
        text.extend(places().flat_map(|(x, y)| format!("{} ", light(x, y)).into_bytes()));
        for file in [binary, text] {
            assert_map(&read(&file), &[0.0], top);
            assert!(read(file.repeat(2)).notes[0].contains("pages 1 to 2 were averaged"));
            assert!(refusal(&file[..file.len() - 9]).contains("cut short"));
        }
    }
}

/// A TIFF page: its tags, and the bytes of each strip.
type TiffPage = (Vec<(u16, Vec<usize>)>, Vec<Vec<u8>>);

fn tiff(is_big_endian: bool, is_bigtiff: bool, pages: Vec<TiffPage>) -> Vec<u8> {
    let word = |value: usize, size| sample(value as f64, 'u', size, is_big_endian);
    let wide = if is_bigtiff { 8 } else { 4 };
    let mut file = if is_big_endian { b"MM" } else { b"II" }.to_vec();
    let version: &[usize] = if is_bigtiff { &[43, 8, 0] } else { &[42] };
    file.extend(version.iter().flat_map(|&value| word(value, 2)));
    for (mut tags, strips) in pages {
        let link = file.len();
        file.extend(word(0, wide));
        let append = |file: &mut Vec<u8>, bytes: &[u8]| {
            file.extend(bytes);
            file.len() - bytes.len()
        };
        let [places, lengths] =
            if tags.iter().any(|tag| tag.0 == 322) { [324, 325] } else { [273, 279] };
        tags.push((places, strips.iter().map(|strip| append(&mut file, strip)).collect()));
        tags.push((lengths, strips.iter().map(Vec::len).collect()));
        tags.extend([(256, vec![COLUMNS]), (257, vec![ROWS])]);
        tags.sort();
        let mut entries = word(tags.len(), if is_bigtiff { 8 } else { 2 });
        for (tag, values) in tags {
            let mut value = Vec::from_iter(values.iter().flat_map(|&value| word(value, 2)));
            if value.len() > wide {
                value = word(append(&mut file, &value), wide);
            }
            value.resize(wide, 0);
            entries.extend(
                [word(tag.into(), 2), word(3, 2), word(values.len(), wide), value].concat(),
            );
        }
        let start = word(append(&mut file, &entries), wide);
        file[link..link + wide].copy_from_slice(&start);
    }
    file.extend(word(0, wide));
    file
}

fn grey_page(photometric: usize, code: impl Fn(f64) -> f64) -> TiffPage {
    let strip = places().flat_map(|(x, y)| sample(code(light(x, y)), 'u', 2, false)).collect();
    (vec![(258, vec![16]), (262, vec![photometric])], vec![strip])
}

#[test]
fn tiff_of_every_sample_type_and_arrangement() {
    for (format, kind) in [(1, 'u'), (2, 'i'), (3, 'f')] {
        for size in [1, 2, 4, 8].into_iter().filter(|&size| size > 1 || kind != 'f') {
            for case in 0..16 {
                let [big_endian, bigtiff, is_colour, is_planar] =
                    [1, 2, 4, 8].map(|bit| case & bit != 0);
                let offsets = &[0.0, 1.0, -1.0][..if is_colour { 3 } else { 1 }];
                let strip = |offsets: &[f64]| {
                    let values =
                        places().flat_map(|(x, y)| offsets.iter().map(move |o| light(x, y) + o));
                    values.flat_map(|value| sample(value, kind, size, big_endian)).collect()
                };
                let tags = vec![
                    (258, vec![8 * size; offsets.len()]),
                    (262, vec![1 + usize::from(is_colour)]),
                    (277, vec![offsets.len()]),
                    (284, vec![1 + usize::from(is_planar)]),
                    (339, vec![format; offsets.len()]),
                ];
                let strips = offsets.chunks(if is_planar { 1 } else { 3 }).map(strip).collect();
                assert_map(
                    &read(tiff(big_endian, bigtiff, vec![(tags, strips)])),
                    offsets,
                    (kind, size, case),
                );
            }
        }
    }
}

#[test]
fn tiff_tags_give_the_samples_their_meaning() {
    let one = |page| read(tiff(false, false, vec![page]));
    assert_map(&one(grey_page(0, |light| 65535.0 - light)), &[0.0], "white is zero");

    let row = |y| (0..COLUMNS).fold(0u128, |row, x| row << 12 | light(x, y) as u128) << 4;
    let packed = (0..ROWS).flat_map(|y| row(y).to_be_bytes()[5..].to_vec()).collect();
    assert_map(&one((vec![(258, vec![12]), (262, vec![1])], vec![packed])), &[0.0], "12 bits");

    for (extra, share) in [(1, 5.0), (2, 1.0)] {
        let pixel =
            |(x, y)| [light(x, y) * 5.0 / share, 13107.0].map(|code| sample(code, 'u', 2, false));
        let tags = vec![(258, vec![16; 2]), (262, vec![1]), (277, vec![2]), (338, vec![extra])];
        let mut capture = one((tags, vec![places().flat_map(pixel).flatten().collect()]));
        capture.planes[0].iter_mut().for_each(|value| *value /= 5.0);
        assert_map(&capture, &[0.0], ("alpha", extra));
    }

    let tile = |offset| (0..256).map(|at| light(at % 16, at / 16) as u8 + offset).collect();
    let tags = [(258, 8), (262, 2), (277, 3), (284, 2), (322, 16), (323, 16)];
    let tiles = (tags.map(|(tag, value)| (tag, vec![value])).into(), [0, 1, 2].map(tile).into());
    assert_map(&one(tiles), &[0.0, 1.0, 2.0], "planes of tiles");

    let (mut tags, strips) = grey_page(1, |light| light);
    tags.push((274, vec![6]));
    let turned = one((tags, strips));
    assert_eq!((turned.columns, turned.planes[0][1]), (ROWS, light(0, ROWS - 2) as f32));
}

#[test]
fn every_page_of_a_stack_is_used_or_named() {
    let stack = |offsets: &[f64]| {
        tiff(
            false,
            false,
            offsets.iter().map(|offset| grey_page(1, |light| light + offset)).collect(),
        )
    };
    assert_map(&read(stack(&[0.0, 2.0])), &[1.0], "repeats");
    let capture = read(stack(&[0.0, 200.0]));
    assert_map(&capture, &[0.0], "greys");
    assert!(capture.warnings[0].contains("brighter or darker: page 2"), "{:?}", capture.warnings);
    let page = |page| read_with(stack(&[0.0, 200.0]), &Request { page: Some(page), ..request() });
    assert_map(&page(2).unwrap(), &[200.0], "chosen");
    assert!(page(3).unwrap_err().to_string().contains("no page 3"));
}

#[test]
fn clipping_is_found_at_any_depth_and_alignment() {
    for (ceiling, step) in [(255, 1), (1023, 1), (4095, 1), (4095, 16), (1023, 64), (15871, 1)] {
        for (mean, is_clipped) in [(0.97, true), (0.9, false)] {
            let code = |at: usize| ceiling as f64 * (mean + 0.06 * (at as f64).sin());
            let plane = (0..2000).map(|at| ((code(at) as usize).min(ceiling) * step) as f32);
            let marks = clipping::marks(&Vec::from_iter(plane), Some(65535.0));
            assert_eq!(marks.contains(&1), is_clipped, "{ceiling} × {step}");
        }
    }
}

#[test]
fn a_declared_gamma_is_undone() {
    let picture = image::ImageBuffer::from_pixel(2, 1, image::Luma([32768u16]));
    let mut png = std::io::Cursor::new(Vec::new());
    picture.write_to(&mut png, image::ImageFormat::Png).unwrap();
    let tagged = |chunk: &[u8]| {
        let check = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(chunk).to_be_bytes();
        let (head, tail) = png.get_ref().split_at(33);
        [head, &(chunk.len() as u32 - 4).to_be_bytes(), chunk, &check, tail].concat()
    };
    for (chunk, share) in [(&b"gAMA\0\0\xc3\x50"[..], 0.25), (b"sRGB\0", 0.214), (b"tEXta\0b", 0.5)]
    {
        let capture = read(tagged(chunk));
        assert!((capture.planes[0][0] / 65535.0 - share).abs() < 1e-3, "{share}");
        assert_eq!(capture.warnings.is_empty(), share == 0.5);
        let stated = Request { tone: Some(Tone::Linear), ..request() };
        assert_eq!(read_with(tagged(chunk), &stated).unwrap().planes, [[32768.0; 2]]);
    }
    let profile = |curve: &[u8]| {
        Tone::of_profile(&[&[0; 131][..], b"\x01kTRC\0\0\0\x90\0\0\0\x10", curve].concat())
    };
    assert_eq!(profile(b"curv\0\0\0\0\0\0\0\x01\x02\x80"), Some(Tone::Power(2.5)));
    assert_eq!(profile(b"para\0\0\0\0\0\0\0\0\0\x01\0\0"), Some(Tone::Linear));
    assert_eq!(
        profile(b"para\0\0\0\0\0\0\0\0\0\x02\0\0").unwrap().to_string(),
        "a gamma of about 2.0"
    );
}

#[test]
fn no_damaged_file_causes_a_panic() {
    let files = [
        tiff(false, false, vec![grey_page(1, |light| light); 2]),
        npy("<u2", false, &[2, 5, 7], |_| 9.0),
        b"P5 2 2 999 \0a\0b\0c\0d".to_vec(),
    ];
    for file in files {
        for (at, byte) in (0..file.len()).flat_map(|at| [0, 3, b'9'].map(|byte| (at, byte))) {
            let damaged = [&file[..at], &[byte], &file[at + 1..]].concat();
            if let Ok(capture) = read_with(damaged, &request()) {
                assert_eq!(capture.planes[0].len(), capture.columns * capture.rows);
            }
        }
    }
}

#[test]
fn a_larger_capture_is_averaged_by_area_without_its_gaps() {
    let capture = read("P1\n3,6,9\n3,6,9\n");
    assert_eq!(capture.averaged(capture.whole(), None, 2, 1), [4.0, 8.0]);
    let capture = read("8,NaN,NaN,NaN\n4,6,NaN,7\n");
    let means = capture.averaged(capture.whole(), Some(2), 2, 1);
    assert!(means[0] == 6.0 && means[1].is_nan(), "{means:?}");
}

#[test]
fn the_bezel_is_found_and_a_dead_line_inside_it_is_kept() {
    let dark = "0.1\t-0.2\t0.1\t0\t0.3\t0.1\t\r\n";
    let lit = "0.2\t0.1\t90\t0\t110\t0\t\r\n";
    let capture = read(format!("Model\tI16\r\n\r\n{dark}{lit}{lit}{dark}{dark}"));
    assert_eq!(capture.lit_area(), Crop { left: 2, top: 1, columns: 3, rows: 2 });
}

#[test]
fn sixteen_bit_pictures_keep_every_bit_of_each_colour() {
    let folder = tempfile::tempdir().unwrap();
    let codes = vec![1u16, 2, 3, 40001, 50002, 60003];
    let picture = image::ImageBuffer::<image::Rgb<u16>, _>::from_raw(2, 1, codes).unwrap();
    for name in ["map.png", "map.tiff"] {
        picture.save(folder.path().join(name)).unwrap();
        let capture = Capture::read(&folder.path().join(name), &request()).unwrap();
        assert_eq!(capture.averaged(capture.whole(), Some(1), 2, 1), [2.0, 50002.0]);
        assert_eq!(capture.warnings, [""; 0]);
    }
}
