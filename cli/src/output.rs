//! Standard output, a line at a time.

use std::fmt::{self, Display};
use std::io::{self, Write};

use anyhow::{Context, Result};
use serde_json::{Map, Value};

/// Whoever read standard output has gone. The command then stops without complaint.
#[derive(Debug)]
pub(crate) struct Closed;

impl Display for Closed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("standard output is closed")
    }
}

impl std::error::Error for Closed {}

/// Writes a line of text, or a JSON value, and flushes it. Unlike `println!` it never panics.
pub(crate) fn line(line: impl Display) -> Result<()> {
    let mut out = io::stdout().lock();
    match writeln!(out, "{line}").and_then(|()| out.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Err(Closed.into()),
        result => result.context("cannot write to standard output"),
    }
}

/// The keys of a JSON object that are not null.
pub(crate) fn present(object: Value) -> Map<String, Value> {
    let Value::Object(mut object) = object else {
        return Map::new();
    };
    object.retain(|_, value| !value.is_null());
    object
}

/// `text` with nothing in it that a terminal would obey: it may be a peer's.
pub(crate) fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}
