//! Caps the floor messages that are acted on from one participant.

use std::collections::HashMap;
use std::net::SocketAddr;

use crate::time::{Instant, ms};

const PER_SECOND: u32 = 100;
const MAX_SENDERS: usize = 2 * 1_024;

/// A participant is counted by both, so changing one of them buys nothing.
#[derive(Debug, PartialEq, Eq, Hash)]
enum Sender {
    Address(SocketAddr),
    Ssrc(u32),
}

#[derive(Debug, Default)]
pub(super) struct Limiter {
    since: Instant,
    counts: HashMap<Sender, u32>,
}

impl Limiter {
    pub(super) fn allows(&mut self, now: Instant, from: SocketAddr, ssrc: u32) -> bool {
        // Forgetting everyone when full keeps a crowd of strangers from locking a member out.
        if now - self.since >= ms(1_000) || self.counts.len() >= MAX_SENDERS {
            self.counts.clear();
            self.since = now;
        }
        self.count(Sender::Address(from)) && self.count(Sender::Ssrc(ssrc))
    }

    fn count(&mut self, sender: Sender) -> bool {
        let count = self.counts.entry(sender).or_default();
        *count = count.saturating_add(1);
        *count <= PER_SECOND
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sender_gets_a_hundred_a_second_whatever_it_varies() {
        let from = |port| SocketAddr::from(([127, 0, 0, 1], port));
        let (mut limiter, now) = (Limiter::default(), Instant::ZERO);
        let by_ssrc = (0..900).filter(|&n| limiter.allows(now, from(1), 1_000 + n));
        assert_eq!(by_ssrc.count(), 100);
        let by_port = (0..900).filter(|&n| limiter.allows(now, from(1_000 + n), 7));
        assert_eq!(by_port.count(), 100);
        assert!(limiter.allows(now, from(2), 8));
        assert!(limiter.allows(now + ms(1_000), from(1), 7));
    }
}
