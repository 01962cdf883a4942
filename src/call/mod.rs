//! One group as one object.

#[cfg(feature = "server")]
pub(crate) mod hosted;
pub(crate) mod negotiation;
