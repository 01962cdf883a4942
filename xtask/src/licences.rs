//! The dependencies' licences, against deny.toml.

use anyhow::Result;
use xshell::{Shell, cmd};

use crate::setup;

const CARGO_DENY: &str = "cargo-deny@0.20.2";

pub(crate) fn missing() -> Option<String> {
    setup::lacks(&["cargo-deny"])
}

pub(crate) fn setup(sh: &Shell) -> Result<()> {
    if missing().is_some() {
        // Unoptimised, it builds in a fraction of the time and is quick enough.
        cmd!(sh, "cargo install --locked --debug {CARGO_DENY}")
            .env("CARGO_PROFILE_DEV_DEBUG", "false")
            .run()?;
    }
    Ok(())
}

pub(crate) fn lint(sh: &Shell) -> Result<()> {
    Ok(cmd!(sh, "cargo deny --locked --workspace check licenses").run()?)
}
