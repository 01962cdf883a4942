//! The controlling function (TS 24.380 6.3).
