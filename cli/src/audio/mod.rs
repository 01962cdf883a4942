//! Sound for the command's radios: files, a synthetic voice and the sound card.

#[cfg_attr(not(feature = "sound"), path = "no_card.rs")]
pub(crate) mod card;
mod resample;
pub(crate) mod speech;
mod tape;
pub(crate) mod wav;

use std::time::Duration;

pub(crate) use tape::{Listener, Player};

/// Samples a second, everywhere in the command.
pub(crate) const RATE: u32 = 16_000;

/// How often a [`Player`] or a [`Listener`] must be polled.
pub(crate) const TICK: Duration = Duration::from_millis(10);

/// Samples in a [`TICK`].
const CHUNK: usize = RATE as usize / 100;

/// How long `samples` last.
pub(crate) fn duration(samples: usize) -> Duration {
    Duration::from_secs(samples as u64) / RATE
}
