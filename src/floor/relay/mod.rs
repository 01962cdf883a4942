//! The non-controlling function (TS 24.380 6.5).
