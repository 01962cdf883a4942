//! Exhaustive model checking of the floor machines.
