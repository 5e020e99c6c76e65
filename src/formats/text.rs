//! The one place where a user's text file becomes a `String`.
//!
//! Editors, spreadsheets and instruments save UTF-8, UTF-16 or a Western code page, with any of
//! three line endings. Every reader sees UTF-8 with `\n`.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, GBK, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Error, Result};

/// Reads and decodes a text file of at most `max_bytes`.
pub(crate) fn read(path: &Path, max_bytes: u64) -> Result<String> {
    decode(&read_bytes(path, max_bytes)?).map_err(|cause| Error::file(path, cause))
}

/// Reads a file of any kind, refusing one of more than `max_bytes` before reading it.
pub(crate) fn read_bytes(path: &Path, max_bytes: u64) -> Result<Vec<u8>> {
    let unreadable = |cause| Error::file(path, format!("cannot be read: {cause}"));
    let too_big = || Error::file(path, format!("is larger than the limit of {}", size(max_bytes)));
    let metadata = path.metadata().map_err(unreadable)?;
    if metadata.is_dir() {
        return Err(Error::file(path, "is a folder, not a file"));
    }
    if metadata.len() > max_bytes {
        return Err(too_big());
    }
    // A pipe reports no length, so the read is bounded too.
    let mut bytes = Vec::with_capacity(metadata.len() as usize);
    let file = File::open(path).map_err(unreadable)?;
    file.take(max_bytes + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > max_bytes { Err(too_big()) } else { Ok(bytes) }
}

fn size(bytes: u64) -> String {
    if bytes >= 1 << 20 { format!("{} MiB", bytes >> 20) } else { format!("{bytes} bytes") }
}

/// Decodes a file's bytes, or says why they are not text.
pub(crate) fn decode(bytes: &[u8]) -> std::result::Result<String, String> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0));
    let Some(text) = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..])
    else {
        return Err(format!("begins as {} text but is damaged or cut short", encoding.name()));
    };
    // Some tools add a second byte-order mark, or end the file with the DOS end-of-file mark.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    if text.starts_with("PK\u{3}\u{4}") {
        return Err("is a workbook or an archive, not text".into());
    }
    if text.contains('\0') {
        return Err("is not a text file in UTF-8, UTF-16 or Windows-1252".into());
    }
    if !text.contains('\r') {
        return Ok(text.to_owned());
    }
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

/// The encoding of a file without a byte-order mark. In UTF-16 every ASCII character has a zero
/// byte, and text that is not valid UTF-8 is mostly Windows-1252, which includes Latin-1.
fn guess(bytes: &[u8]) -> &'static Encoding {
    let head = &bytes[..bytes.len().min(4096)];
    let mostly_zero = |first: usize| {
        head.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count() * 4 > head.len()
    };
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => UTF_16LE,
        (true, false) => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => east_asian(bytes).unwrap_or(WINDOWS_1252),
    }
}

/// The Chinese or Japanese code page, if the text has its full-width bracket or its `μA`.
fn east_asian(bytes: &[u8]) -> Option<&'static Encoding> {
    [GBK, SHIFT_JIS].into_iter().find(|encoding| {
        let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
        text.is_some_and(|text| text.contains('（') || text.contains("μA"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "Strom (µA)\n1,5\n";

    #[test]
    fn every_encoding_and_line_ending_gives_the_same_text() {
        for ending in ["\n", "\r\n", "\r"] {
            let plain = TEXT.replace('\n', ending);
            assert_eq!(decode(&WINDOWS_1252.encode(&plain).0).unwrap(), TEXT);
            for text in [format!("\u{feff}{plain}"), plain] {
                let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
                let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
                for bytes in [text.as_bytes(), &little, &big] {
                    assert_eq!(decode(bytes).unwrap(), TEXT);
                }
            }
        }
    }

    #[test]
    fn chinese_and_japanese_units_survive_their_code_pages() {
        for encoding in [GBK, SHIFT_JIS] {
            for text in ["Id（mA）", "Id (μA)"] {
                assert_eq!(decode(&encoding.encode(text).0).unwrap(), text);
            }
        }
    }

    #[test]
    fn what_is_not_text_is_named() {
        assert!(decode(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR").unwrap_err().contains("not a text file"));
        assert!(decode(b"PK\x03\x04\x14\0abcdefgh").unwrap_err().contains("a workbook"));
        assert!(decode(b"\xff\xfea\0b").unwrap_err().contains("cut short"));
    }

    #[test]
    fn folders_and_oversized_files_are_refused() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("big.csv");
        File::create(&path).unwrap().set_len(3 << 20).unwrap();
        assert!(read(&path, 2 << 20).unwrap_err().to_string().contains("limit of 2 MiB"));
        assert!(read(folder.path(), 9).unwrap_err().to_string().contains("is a folder"));
    }
}
