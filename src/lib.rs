//! Push-to-talk with 3GPP MCPTT floor control (TS 24.380), with a server or with none.

mod call;
mod error;
mod event;
mod floor;
mod media;
mod secure;
#[cfg(feature = "server")]
pub mod server;
mod time;
pub mod wire;

pub use error::TalkburstError;
pub use event::{Direction, Event, FloorState, Mode, Reason, Talker, Tone, Urgency};
pub use floor::{CallKind, QueueMode};
pub use media::{Codec, VoiceFormat};

uniffi::setup_scaffolding!();
