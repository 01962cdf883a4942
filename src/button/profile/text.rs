//! Text as editors save it: UTF-8 or UTF-16, with or without a byte-order mark.

use super::parse::error_at;
use crate::error::{Result, TalkburstError};

const MAX_FILE_BYTES: usize = 1 << 20;

/// The file's text, with every kind of line ending as `\n`.
pub(super) fn decode(file: &[u8]) -> Result<String> {
    if file.len() > MAX_FILE_BYTES {
        let size = format_args!("{} bytes", file.len());
        return Err(TalkburstError::invalid(
            "profile file",
            size,
            "at most 1 MiB",
        ));
    }
    // A profile starts with an ASCII character, so a zero byte beside it gives UTF-16 away.
    let text = match file {
        [0xFF, 0xFE, ..] | [_, 0, ..] => utf16(file, u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, _, ..] => utf16(file, u16::from_be_bytes),
        _ => String::from_utf8_lossy(file).into_owned(),
    };
    // Files that were joined end to end have marks in the middle too.
    let text = text
        .replace('\u{FEFF}', "")
        .replace("\r\n", "\n")
        .replace('\r', "\n");
    let mut lines = (1..).zip(text.lines());
    match lines.find(|(_, line)| line.contains([char::REPLACEMENT_CHARACTER, '\0'])) {
        Some((number, line)) => Err(error_at(number, line, "text saved as UTF-8 or UTF-16")),
        None => Ok(text),
    }
}

fn utf16(file: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let (pairs, odd_byte) = file.as_chunks();
    char::decode_utf16(pairs.iter().copied().map(unit))
        .map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER))
        .chain(odd_byte.iter().map(|_| char::REPLACEMENT_CHARACTER))
        .collect()
}
