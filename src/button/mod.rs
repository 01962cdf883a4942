//! Who is holding the talk key.

pub(crate) mod profile;
