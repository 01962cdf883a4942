//! The Kotlin and Swift that uniffi generates from the library.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{Path, PathBuf};

use anyhow::Result;
use xshell::{Shell, cmd};

/// Names a generator that is already built, for checkouts to share: it takes minutes to build.
const GENERATOR: &str = "TALKBURST_BINDGEN";

/// Where [`generate`] leaves the library that it built for this machine.
pub(crate) fn library() -> PathBuf {
    crate::target_dir().join(format!("debug/{DLL_PREFIX}talkburst{DLL_SUFFIX}"))
}

/// Builds the library, and writes its bindings in `language` to `out_dir`.
pub(crate) fn generate(sh: &Shell, language: &str, out_dir: impl AsRef<Path>) -> Result<()> {
    let out_dir = sh.current_dir().join(out_dir);
    let _root = sh.push_dir(crate::root());
    cmd!(sh, "cargo build --locked --package talkburst --lib").run()?;
    let generator = match sh.var_os(GENERATOR) {
        Some(path) => sh.cmd(path),
        None => cmd!(sh, "cargo run --locked --package talkburst-bindgen --"),
    };
    generator
        .arg("generate")
        .arg(library())
        .args(["--language", language, "--no-format", "--out-dir"])
        .arg(out_dir)
        .run()?;
    Ok(())
}
