//! The replay list of one stream (RFC 3711 3.3.2).

use super::Rejected;

/// The newest index of a stream, and which of those just before it have been seen.
#[derive(Clone, Copy)]
pub(super) struct Window {
    newest: u64,
    /// Bit n stands for `newest - n`.
    seen: u64,
}

impl Window {
    /// How far back it reaches: 1.28 s of voice, which is later than playout would wait.
    pub(super) const LEN: u64 = u64::BITS as u64;

    /// A window that has seen `index` alone.
    pub(super) fn new(index: u64) -> Self {
        Self {
            newest: index,
            seen: 1,
        }
    }

    pub(super) fn newest(&self) -> u64 {
        self.newest
    }

    /// Succeeds at most once for any index.
    pub(super) fn admit(&mut self, index: u64) -> Result<(), Rejected> {
        if index > self.newest {
            let ahead = index - self.newest;
            self.seen = if ahead < Self::LEN {
                self.seen << ahead
            } else {
                0
            };
            self.newest = index;
        }
        let behind = self.newest - index;
        if behind >= Self::LEN || self.seen >> behind & 1 == 1 {
            return Err(Rejected::Replayed);
        }
        self.seen |= 1 << behind;
        Ok(())
    }
}

/// The index nearest to `known` that ends in `sequence` (RFC 3711 3.3.1).
pub(super) fn nearest_index(known: u64, sequence: u16) -> u64 {
    let ahead = sequence.wrapping_sub(known as u16).cast_signed();
    known
        .checked_add_signed(ahead.into())
        .unwrap_or(sequence.into())
}
