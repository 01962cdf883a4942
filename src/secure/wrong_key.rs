//! Tells a steady stream of undecryptable packets from a few strays.

use crate::time::{Duration, Instant};

/// Packets that make a stream: 0.4 s of voice.
const STREAM: u32 = 20;
/// A pause that ends a run of strays.
const STRAY_GAP: Duration = Duration::from_secs(5);
/// A pause that ends a reported stream, so that one misconfigured radio is not reported at
/// every burst.
const STREAM_GAP: Duration = Duration::from_secs(300);

#[derive(Default)]
pub(super) struct WrongKey {
    failures: u32,
    last: Instant,
    due: bool,
}

impl WrongKey {
    pub(super) fn handle_failure(&mut self, now: Instant) {
        let reported = self.failures >= STREAM;
        if now - self.last > if reported { STREAM_GAP } else { STRAY_GAP } {
            self.failures = 0;
        }
        self.last = now;
        self.failures = self.failures.saturating_add(1);
        self.due |= self.failures == STREAM;
    }

    pub(super) fn poll(&mut self) -> bool {
        std::mem::take(&mut self.due)
    }
}
