//! Text as editors and shells save it: UTF-8 or UTF-16, with or without a byte-order mark.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::Usage;

/// The first `count` bytes of `input`, fewer at its end, and `input` as it was.
pub(crate) fn peek(mut input: impl Read, count: u64) -> io::Result<(Vec<u8>, impl Read)> {
    let mut start = Vec::new();
    input.by_ref().take(count).read_to_end(&mut start)?;
    Ok((start.clone(), Cursor::new(start).chain(input)))
}

/// `input` without its byte-order mark, and as UTF-8 if it was UTF-16.
fn decoded(input: impl Read) -> io::Result<impl BufRead> {
    let (start, input) = peek(input, 2)?;
    // Everything that is read here starts with ASCII, so a zero gives unmarked UTF-16 away.
    let unmarked = match start[..] {
        [1..=0x7f, 0] => Some(UTF_16LE),
        [0, 1..=0x7f] => Some(UTF_16BE),
        _ => None,
    };
    let mut decoder = DecodeReaderBytesBuilder::new();
    decoder
        .encoding(unmarked)
        .utf8_passthru(true)
        .strip_bom(true);
    Ok(BufReader::new(decoder.build(input)))
}

/// The text of a file of at most `limit` bytes. Any failure is a [`Usage`] error that names it.
pub(crate) fn read_file(path: &Path, limit: u64) -> Result<String> {
    let read = || {
        let mut bytes = Vec::new();
        decoded(File::open(path)?)?
            .take(limit + 1)
            .read_to_end(&mut bytes)?;
        ensure!(
            bytes.len() as u64 <= limit,
            "it is longer than {limit} bytes"
        );
        String::from_utf8(bytes).map_err(|error| {
            let valid = &error.as_bytes()[..error.utf8_error().valid_up_to()];
            let line = valid.split(|&byte| byte == b'\n').count();
            anyhow!("line {line} is not UTF-8 or UTF-16 text: save the file as UTF-8")
        })
    };
    read().with_context(|| Usage(format!("cannot read {}", path.display())))
}

/// The lines of a stream as they arrive, ended by LF, CRLF or CR. An endless line is cut short.
pub(crate) fn lines(input: impl Read) -> io::Result<impl Iterator<Item = io::Result<String>>> {
    const LONGEST: usize = 1 << 20;
    let mut bytes = decoded(input)?.bytes();
    let mut after_cr = false;
    Ok(std::iter::from_fn(move || {
        let mut line = Vec::new();
        loop {
            let byte = match bytes.next() {
                Some(Ok(byte)) => byte,
                Some(Err(error)) => return Some(Err(error)),
                None if line.is_empty() => return None,
                None => break,
            };
            match (byte, std::mem::replace(&mut after_cr, byte == b'\r')) {
                (b'\n', true) => {}
                (b'\n' | b'\r', _) => break,
                _ if line.len() < LONGEST => line.push(byte),
                _ => {}
            }
        }
        Some(Ok(String::from_utf8_lossy(&line).into_owned()))
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(bytes: &[u8]) -> Vec<String> {
        lines(bytes).unwrap().map(Result::unwrap).collect()
    }

    #[test]
    fn every_encoding_and_line_ending_gives_the_same_lines() {
        for text in ["a\n\nZoë", "a\r\n\r\nZoë\r\n", "\u{feff}a\r\rZoë\r"] {
            let utf16 = |order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
            for bytes in [
                Vec::from(text),
                utf16(u16::to_le_bytes),
                utf16(u16::to_be_bytes),
            ] {
                assert_eq!(read(&bytes), ["a", "", "Zoë"], "{bytes:?}");
            }
        }
    }

    #[test]
    fn a_legacy_code_page_is_not_guessed() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, b"a\nZo\xeb\n").unwrap();
        let error = |limit| format!("{:#}", read_file(file.path(), limit).unwrap_err());
        assert!(error(100).contains(": line 2 is not UTF-8"));
        assert!(error(5).ends_with(": it is longer than 5 bytes"));
    }
}
