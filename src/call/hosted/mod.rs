//! One group on a server, over bytes.
