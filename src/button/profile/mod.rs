//! Handset profiles: which broadcasts and keys mean what.
