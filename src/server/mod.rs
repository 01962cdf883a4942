//! Floor servers for any number of groups.
