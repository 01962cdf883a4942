//! Voice: codecs, capture, playout and tones.

mod format;

pub use format::{Codec, VoiceFormat};
