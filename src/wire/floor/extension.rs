//! Two things that the published standard has no field for, carried where its peers take no harm.

use std::time::Duration;

use super::{Message, RejectCause, UnknownField};

/// Ours: a long field, which other implementations skip (8.1.4).
const CALL_SETUP: u8 = 254;
/// Ours: the reject phrase `retry after 5000 ms`, which others show as text.
const RETRY_AFTER: (&str, &str) = ("retry after ", " ms");

impl Message {
    /// The call set-up message inside a Floor Taken. This is an extension of Talkburst's.
    pub fn call_setup(&self) -> Option<&[u8]> {
        let field = self.unknown.iter().find(|field| field.id == CALL_SETUP)?;
        Some(&field.value)
    }

    /// Puts a call set-up message inside a Floor Taken, in place of any that it has.
    pub fn set_call_setup(&mut self, setup: impl Into<Vec<u8>>) {
        self.unknown.retain(|field| field.id != CALL_SETUP);
        self.unknown.push(UnknownField {
            id: CALL_SETUP,
            value: setup.into(),
        });
    }
}

impl RejectCause {
    /// A cause whose phrase tells the user how long to wait before asking again. A wait of zero
    /// adds no phrase. This is an extension of Talkburst's.
    pub fn with_retry_after(cause: u16, wait: Duration) -> Self {
        let (before, after) = RETRY_AFTER;
        let millis = u32::try_from(wait.as_millis()).unwrap_or(u32::MAX);
        Self {
            cause,
            phrase: (millis > 0).then(|| format!("{before}{millis}{after}")),
        }
    }

    /// The wait that [`Self::with_retry_after`] put in the phrase.
    pub fn retry_after(&self) -> Option<Duration> {
        let (before, after) = RETRY_AFTER;
        let phrase = self.phrase.as_deref()?;
        let millis: u32 = phrase
            .strip_prefix(before)?
            .strip_suffix(after)?
            .parse()
            .ok()?;
        Some(Duration::from_millis(millis.into()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::{MessageType, decode};

    #[test]
    fn a_call_setup_travels_in_one_long_field() {
        let mut taken = Message::new(MessageType::Taken, 1);
        assert_eq!(taken.call_setup(), None);
        taken.set_call_setup(*b"first");
        taken.set_call_setup([7; 300]);
        let mut datagram = Vec::new();
        taken.encode(&mut datagram).unwrap();
        assert_eq!(datagram[12..16], [254, 1, 44, 7]);
        let read = decode(&datagram).next().unwrap().unwrap();
        assert_eq!(read.call_setup(), Some(&[7; 300][..]));
    }

    #[test]
    fn a_retry_after_time_travels_in_the_reject_phrase() {
        let wait = Duration::from_millis(2500);
        let reject = RejectCause::with_retry_after(2, wait);
        assert_eq!(reject.phrase.as_deref(), Some("retry after 2500 ms"));
        assert_eq!(reject.retry_after(), Some(wait));
        assert_eq!(RejectCause::with_retry_after(2, Duration::ZERO), 2.into());
        for phrase in ["too long", "retry after -1 ms", "retry after 4294967296 ms"] {
            let phrase = Some(phrase.into());
            assert_eq!(RejectCause { cause: 2, phrase }.retry_after(), None);
        }
    }
}
