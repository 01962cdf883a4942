//! What apps call, from Rust or through uniffi.

mod button;
mod config;
mod events;
mod group;
mod logging;
mod pcm;
mod plan;
mod radio;

pub use button::Button;
pub use config::{GroupConfig, OffNetwork, OnNetwork, RadioConfig};
pub use events::{Events, GroupObserver};
pub use group::Group;
pub use logging::{LogLevel, start_logging};
pub use radio::Radio;
