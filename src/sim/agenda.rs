//! What is going to happen.

use crate::time::Instant;

/// Soonest first; of two at one time, the one that was planned first.
///
/// Nearly everything planned is a packet that is due soon, so a list with the soonest at its end
/// beats a heap.
#[derive(Debug)]
pub(super) struct Agenda<T>(Vec<(Instant, T)>);

impl<T> Default for Agenda<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Agenda<T> {
    pub(super) fn plan(&mut self, at: Instant, item: T) {
        let later = self.0.iter().rposition(|&(other, _)| other > at);
        let index = later.map_or(0, |index| index + 1);
        self.0.insert(index, (at, item));
    }

    pub(super) fn next_time(&self) -> Option<Instant> {
        self.0.last().map(|&(at, _)| at)
    }

    /// The first item, if it is due by `limit`.
    pub(super) fn pop(&mut self, limit: Instant) -> Option<(Instant, T)> {
        self.next_time().filter(|&at| at <= limit)?;
        self.0.pop()
    }

    pub(super) fn cancel(&mut self, unwanted: impl Fn(&T) -> bool) {
        self.0.retain(|(_, item)| !unwanted(item));
    }
}
