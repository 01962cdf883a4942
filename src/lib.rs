//! Push-to-talk with 3GPP MCPTT floor control (TS 24.380), with a server or with none.

mod error;
mod event;
mod media;
mod time;

pub use error::TalkburstError;
pub use event::{Direction, Event, FloorState, Mode, Reason, Talker, Tone, Urgency};
pub use media::{Codec, VoiceFormat};

uniffi::setup_scaffolding!();
