//! Floor control with no server (TS 24.380 clause 7).
