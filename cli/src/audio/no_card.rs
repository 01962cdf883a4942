//! The sound card of a build without the `sound` feature: never present.

use std::sync::Arc;

use anyhow::{Result, bail};
use talkburst::Radio;

const ABSENT: &str = "this build has no `sound` feature";

pub(crate) enum Microphone {}

impl Microphone {
    pub(crate) fn is_present() -> bool {
        false
    }

    pub(crate) fn open(_: &Arc<Radio>) -> Result<Self> {
        bail!(ABSENT)
    }
}

pub(crate) enum Speaker {}

impl Speaker {
    pub(crate) fn is_present() -> bool {
        false
    }

    pub(crate) fn open(_: &Arc<Radio>) -> Result<Self> {
        bail!(ABSENT)
    }

    pub(crate) fn play_tone(&self, _: Vec<i16>) {
        match *self {}
    }

    pub(crate) fn poll(&self) -> Vec<i16> {
        match *self {}
    }
}
