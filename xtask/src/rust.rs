//! The library, the command and these tasks.

use anyhow::Result;
use xshell::{Shell, cmd};

use crate::setup;

/// The outside judges of the tests. Without one, its tests say so and skip, except under CI=true.
const PACKAGES: &[&str] = &[
    "codec2-examples",
    "iproute2",
    "libopencore-amrwb-dev",
    "libopus-dev",
    "libsrtp2-dev",
    "libvo-amrwbenc-dev",
    "nftables",
    "tmux",
    "tshark",
    // For the command's `sound` feature.
    "libasound2-dev",
    "pkg-config",
];

/// The generator takes minutes to build, and is one line.
const CRATES: [&str; 3] = ["--workspace", "--exclude", "talkburst-bindgen"];

pub(crate) fn missing() -> Option<String> {
    None
}

pub(crate) fn setup(sh: &Shell) -> Result<()> {
    for (tool, component) in [("fmt", "rustfmt"), ("clippy", "clippy")] {
        if cmd!(sh, "cargo {tool} --version")
            .ignore_stderr()
            .read()
            .is_err()
        {
            cmd!(sh, "rustup component add {component}").run()?;
        }
    }
    setup::apt(sh, PACKAGES)
}

pub(crate) fn test(sh: &Shell) -> Result<()> {
    Ok(cmd!(sh, "cargo test --locked --no-fail-fast {CRATES...}").run()?)
}

pub(crate) fn lint(sh: &Shell) -> Result<()> {
    cmd!(sh, "cargo fmt --all --check").run()?;
    cmd!(
        sh,
        "cargo clippy --locked {CRATES...} --all-targets --all-features -- -D warnings"
    )
    .run()?;
    // As phones get it, which leaves code out.
    cmd!(
        sh,
        "cargo clippy --locked --package talkburst --no-default-features -- -D warnings"
    )
    .run()?;
    cmd!(
        sh,
        "cargo doc --locked --package talkburst --all-features --no-deps"
    )
    .env("RUSTDOCFLAGS", "-D warnings")
    .run()?;
    Ok(())
}
