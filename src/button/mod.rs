//! Who is holding the talk key.

mod keys;
pub(crate) mod profile;

pub(crate) use keys::{Edge, Keys, Source};
