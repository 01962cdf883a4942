//! Sound for the command's radios: files, a synthetic voice and the sound card.

mod resample;
pub(crate) mod speech;
pub(crate) mod wav;

/// Samples a second, everywhere in the command.
pub(crate) const RATE: u32 = 16_000;
