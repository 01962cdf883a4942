//! SplitMix64, so that another simulator can be given the very same presses.

use crate::time::Duration;

#[derive(Debug)]
pub(super) struct Random(u64);

impl Random {
    /// Stream 0 of a seed is the network's, and stream k is user k's.
    pub(super) fn new(seed: u64, stream: u64) -> Self {
        Self(seed.wrapping_mul(1000).wrapping_add(stream))
    }

    pub(super) fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ (z >> 31)
    }

    /// Uniform in [0, 1).
    pub(super) fn unit(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Draws nothing for a probability of zero, so that an unused impairment changes no run.
    pub(super) fn chance(&mut self, probability: f64) -> bool {
        probability > 0.0 && self.unit() < probability
    }

    pub(super) fn below(&mut self, count: usize) -> usize {
        (self.unit() * count as f64) as usize
    }

    pub(super) fn between(&mut self, least: Duration, most: Duration) -> Duration {
        least + scaled(most - least, self.unit())
    }

    pub(super) fn exponential(&mut self, mean: Duration) -> Duration {
        scaled(mean, -(1.0 - self.unit()).ln())
    }
}

/// To the nearest microsecond, which is the clock's unit.
fn scaled(time: Duration, factor: f64) -> Duration {
    Duration::from_micros((time.as_micros() as f64 * factor).round() as u64)
}
