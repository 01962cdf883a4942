//! Handset profiles: which broadcasts, keys and accessory messages mean talk and emergency.
//!
//! A profile is text, so that a vendor can add a handset with no new release. `docs/handsets.md`
//! gives the format.

mod parse;
mod reader;
#[cfg(test)]
mod tests;
mod text;

use std::sync::Arc;

pub use reader::{KeyAction, KeyChange, KeyInput, KeyReader};

use crate::Urgency;
use crate::error::Result;

/// The keys of one handset or accessory. A [`KeyReader`] applies it.
#[derive(Debug, Default, PartialEq, Eq, uniffi::Object)]
pub struct HandsetProfile {
    info: HandsetInfo,
    rules: Vec<Rule>,
    /// Broadcasts that say that the keys have gone away.
    cancels: Vec<Broadcast>,
}

#[uniffi::export]
impl HandsetProfile {
    /// What the profile is for, and what the platform must listen to.
    pub fn info(&self) -> HandsetInfo {
        self.info.clone()
    }
}

/// What a profile is for, and what the platform must listen to.
#[derive(Clone, Debug, Default, PartialEq, Eq, uniffi::Record)]
#[non_exhaustive]
pub struct HandsetInfo {
    /// The name that code and settings use.
    pub id: String,
    /// The name that people see.
    pub name: String,
    /// How well it is attested: `A` by the vendor, `B` by a test, `C` by an app's code, `D` not.
    pub grade: Option<String>,
    /// The broadcast actions to receive.
    pub actions: Vec<String>,
    /// The category that the broadcasts carry.
    pub category: Option<String>,
    /// The permission that their sender must hold.
    pub permission: Option<String>,
    /// The keys arrive over a Bluetooth serial link.
    pub serial: bool,
    /// The UUID of the Bluetooth LE service that the keys arrive on.
    pub service: Option<String>,
    /// The UUID of its characteristic that notifies.
    pub characteristic: Option<String>,
}

/// Reads a file of profiles, in UTF-8 or UTF-16. An error names the line.
#[uniffi::export]
pub fn parse_handset_profiles(file: &[u8]) -> Result<Vec<Arc<HandsetProfile>>> {
    let profiles = parse::profiles(&text::decode(file)?)?;
    Ok(profiles.into_iter().map(Arc::new).collect())
}

/// The profiles that come with the library. None is active until the app asks for it.
#[uniffi::export]
pub fn built_in_handset_profiles() -> Result<Vec<Arc<HandsetProfile>>> {
    parse_handset_profiles(include_bytes!("built_in.ini"))
}

/// One way in which one key shows itself.
#[derive(Debug, PartialEq, Eq)]
struct Rule {
    urgency: Urgency,
    signal: Signal,
}

#[derive(Debug, PartialEq, Eq)]
enum Signal {
    /// A broadcast that means one edge.
    Broadcast { pattern: Broadcast, down: bool },
    /// A broadcast whose key event says which edge.
    KeyBroadcast(Broadcast),
    /// A key event with this key code.
    Key(i32),
    /// A key event with this scan code.
    Scan(i32),
    /// Text on a serial link that means one edge.
    Serial { text: String, down: bool },
    /// Bits of a notification's first byte that are set while the key is held.
    Bits(u8),
}

/// An action, and the `name=value` extras that must come with it.
#[derive(Debug, PartialEq, Eq)]
struct Broadcast {
    action: String,
    extras: Vec<String>,
}

impl Broadcast {
    fn matches(&self, action: &str, extras: &[String]) -> bool {
        self.action == action && self.extras.iter().all(|extra| extras.contains(extra))
    }
}

impl Signal {
    /// The edge that it means, unless it can mean either.
    fn edge(&self) -> Option<bool> {
        match self {
            Self::Broadcast { down, .. } | Self::Serial { down, .. } => Some(*down),
            Self::KeyBroadcast(_) | Self::Key(_) | Self::Scan(_) | Self::Bits(_) => None,
        }
    }
}
