//! The queue of floor requests.

use super::Rank;

/// A waiting request: who made it, and what the arbitrator needs in order to answer.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Waiting<K, V> {
    pub(crate) key: K,
    pub(crate) rank: Rank,
    pub(crate) value: V,
}

/// Holds each user once, behind all of equal or higher rank. Places count from 1.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Queue<K, V = ()>(Vec<Waiting<K, V>>);

impl<K, V> Default for Queue<K, V> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<K: PartialEq, V> Queue<K, V> {
    /// Adds a request and returns its place. A repeat at the same rank keeps its place.
    pub(crate) fn insert(&mut self, key: K, rank: Rank, value: V) -> usize {
        let kept = self.index(&key).filter(|&index| self.0[index].rank == rank);
        self.remove(&key);
        let behind = || {
            self.0
                .iter()
                .rposition(|other| other.rank >= rank)
                .map_or(0, |i| i + 1)
        };
        let index = kept.unwrap_or_else(behind);
        self.0.insert(index, Waiting { key, rank, value });
        index + 1
    }

    /// Adds a request at the back whatever its rank, to rebuild a queue that was handed over.
    pub(crate) fn append(&mut self, key: K, rank: Rank, value: V) {
        if self.index(&key).is_none() {
            self.0.push(Waiting { key, rank, value });
        }
    }

    pub(crate) fn remove(&mut self, key: &K) -> Option<Waiting<K, V>> {
        self.index(key).map(|index| self.0.remove(index))
    }

    pub(crate) fn pop(&mut self) -> Option<Waiting<K, V>> {
        (!self.0.is_empty()).then(|| self.0.remove(0))
    }

    pub(crate) fn place(&self, key: &K) -> Option<usize> {
        self.index(key).map(|index| index + 1)
    }

    pub(crate) fn get(&self, key: &K) -> Option<&Waiting<K, V>> {
        self.iter().find(|waiting| waiting.key == *key)
    }

    /// Head first.
    pub(crate) fn iter(&self) -> std::slice::Iter<'_, Waiting<K, V>> {
        self.0.iter()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn clear(&mut self) {
        self.0.clear();
    }

    fn index(&self, key: &K) -> Option<usize> {
        self.iter().position(|waiting| waiting.key == *key)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn users_wait_once_by_priority_then_by_arrival(
            requests in prop::collection::vec((0..6u8, 0..3u8), 0..30),
        ) {
            let mut queue = Queue::default();
            let mut arrivals: Vec<(u8, u8)> = Vec::new();
            for (user, priority) in requests {
                let place = queue.insert(user, Rank { priority, ..Rank::DEFAULT }, ());
                prop_assert_eq!(queue.place(&user), Some(place));
                if !arrivals.contains(&(user, priority)) {
                    arrivals.retain(|&(other, _)| other != user);
                    arrivals.push((user, priority));
                }
            }
            arrivals.sort_by_key(|&(_, priority)| std::cmp::Reverse(priority));
            let order: Vec<_> = queue.iter().map(|w| (w.key, w.rank.priority)).collect();
            prop_assert_eq!(order, arrivals);
        }
    }
}
