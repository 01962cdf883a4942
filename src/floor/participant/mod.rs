//! The on-network floor participant (TS 24.380 6.2.4).
