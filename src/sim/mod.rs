//! Calls on a virtual network, in virtual time.
