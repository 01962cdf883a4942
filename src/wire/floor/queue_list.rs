//! The queue that follows Queue Size in an off-network Floor Granted (TS 24.380 8.2.5).

use super::QueueEntry;
use super::field::{Value, id};
use crate::wire::UserId;
use crate::wire::app::{Fields, field_size};

/// Where a sender puts the SSRC of each waiting user.
#[derive(Clone, Copy, PartialEq)]
enum Layout {
    /// In the SSRC field, as we do.
    Field,
    /// As four bare octets before the user's fields.
    BareFirst,
    /// As four bare octets after them.
    BareLast,
}

/// Reads `size` entries, and returns them with the fields that follow. A bare SSRC looks like the
/// start of a field, so a layout counts only if the rest of the message reads cleanly under it.
pub(super) fn read(fields: Fields<'_>, size: u16) -> Option<(Vec<QueueEntry>, Fields<'_>)> {
    let attempt = |layout| {
        let mut rest = fields;
        let entries = (0..size)
            .map(|_| read_entry(&mut rest, layout))
            .collect::<Option<_>>()?;
        { rest }
            .all(|field| field.is_ok())
            .then_some((entries, rest))
    };
    attempt(Layout::Field).or_else(|| attempt(Layout::BareFirst).xor(attempt(Layout::BareLast)))
}

fn read_entry(fields: &mut Fields<'_>, layout: Layout) -> Option<QueueEntry> {
    let (mut ssrc, mut user, mut info) = (None, None, None);
    if layout == Layout::BareFirst {
        ssrc = fields.bare_word();
    }
    for _ in 0..if layout == Layout::Field { 3 } else { 2 } {
        let (id, value) = fields.next()?.ok()?;
        match id::current(id) {
            id::SSRC => ssrc = Value::read(value),
            id::QUEUED_USER => user = Value::read(value),
            id::QUEUE_INFO => info = Value::read(value),
            _ => return None,
        }
    }
    if layout == Layout::BareLast {
        ssrc = fields.bare_word();
    }
    Some(QueueEntry {
        ssrc: ssrc?,
        user: user?,
        info: info?,
    })
}

impl QueueEntry {
    /// The octets that `user` takes in the list.
    pub(crate) fn size(user: &UserId) -> usize {
        field_size(6) + field_size(user.as_str().len()) + field_size(2)
    }
}
