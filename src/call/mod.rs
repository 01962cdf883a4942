//! One group as one object.

pub(crate) mod negotiation;
