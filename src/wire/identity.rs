//! The name of a user.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use crate::TalkburstError;

/// An MCPTT ID or a functional alias: 1 to 255 bytes of UTF-8, usually a URI.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct UserId(Arc<str>);

impl UserId {
    /// The identity as text.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Some senders count a terminator or the padding in the field's length.
    pub(super) fn from_wire(bytes: &[u8]) -> Option<Self> {
        str::from_utf8(bytes)
            .ok()?
            .trim_end_matches('\0')
            .parse()
            .ok()
    }
}

impl FromStr for UserId {
    type Err = TalkburstError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        // Control characters would let a peer's name rewrite a terminal or a log.
        if text.trim().is_empty() || text.len() > 255 || text.contains(char::is_control) {
            return Err(TalkburstError::invalid(
                "identity",
                text.escape_debug(),
                "1 to 255 bytes without control characters, such as sip:alice@example.org",
            ));
        }
        Ok(Self(text.into()))
    }
}

impl fmt::Display for UserId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Debug for UserId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
