//! MBMS subchannel control (TS 24.380 8.4).
