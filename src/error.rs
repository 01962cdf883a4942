//! What a call into the SDK can fail with.

use std::fmt::Display;

/// A failed call. What happens later, on the air, is reported as an [`Event`](crate::Event).
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error, uniffi::Error)]
#[non_exhaustive]
pub enum TalkburstError {
    /// A setting or an argument is not valid.
    #[error("invalid {what} `{value}`: expected {expected}")]
    Invalid {
        /// The setting or argument.
        what: String,
        /// What was given. A key is described, never shown.
        value: String,
        /// What would be valid.
        expected: String,
    },
    /// The operating system refused a socket or a thread.
    #[error("{detail}")]
    Network {
        /// What was tried, and the system's answer.
        detail: String,
    },
    /// The call does not apply to this group, or to this build of the library.
    #[error("{detail}")]
    Unsupported {
        /// What is missing.
        detail: String,
    },
    /// The radio or the group has been closed.
    #[error("the radio or group is closed")]
    Closed,
}

impl TalkburstError {
    pub(crate) fn invalid(what: impl Display, value: impl Display, expected: impl Display) -> Self {
        Self::Invalid {
            what: what.to_string(),
            value: value.to_string(),
            expected: expected.to_string(),
        }
    }

    pub(crate) fn unsupported(detail: impl Display) -> Self {
        Self::Unsupported {
            detail: detail.to_string(),
        }
    }

    pub(crate) fn network(attempt: impl Display, cause: impl Display) -> Self {
        Self::Network {
            detail: format!("cannot {attempt}: {cause}"),
        }
    }
}

pub(crate) type Result<T, E = TalkburstError> = std::result::Result<T, E>;
