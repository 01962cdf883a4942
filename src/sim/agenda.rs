//! What is going to happen.

use std::collections::VecDeque;

use crate::time::Instant;

/// Soonest first; of two at one time, the one that was planned first.
///
/// It holds a few packets in flight and a timer or two a radio, so a sorted list beats a heap.
#[derive(Debug)]
pub(super) struct Agenda<T>(VecDeque<(Instant, T)>);

impl<T> Default for Agenda<T> {
    fn default() -> Self {
        Self(VecDeque::new())
    }
}

impl<T> Agenda<T> {
    pub(super) fn plan(&mut self, at: Instant, item: T) {
        let index = self.0.partition_point(|&(other, _)| other <= at);
        self.0.insert(index, (at, item));
    }

    pub(super) fn next_time(&self) -> Option<Instant> {
        self.0.front().map(|&(at, _)| at)
    }

    /// The first item, if it is due by `limit`.
    pub(super) fn pop(&mut self, limit: Instant) -> Option<(Instant, T)> {
        self.next_time().filter(|&at| at <= limit)?;
        self.0.pop_front()
    }

    pub(super) fn cancel(&mut self, unwanted: impl Fn(&T) -> bool) {
        self.0.retain(|(_, item)| !unwanted(item));
    }
}
