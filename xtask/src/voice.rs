//! The voice benchmark, and the Python environment that scores it.

use anyhow::Result;
use xshell::{Shell, cmd};

const PYSTOI: &str = "pystoi==0.4.1";

/// Prints the codecs' speed, and the table of docs/voice.md.
pub(crate) fn bench(sh: &Shell) -> Result<()> {
    let environment = crate::target_dir().join("stoi");
    let python = environment.join("bin/python");
    if !python.exists() {
        cmd!(sh, "python3 -m venv {environment}").run()?;
    }
    cmd!(sh, "{python} -m pip install --quiet {PYSTOI}").run()?;
    cmd!(
        sh,
        "cargo bench --locked --package talkburst --features sim --bench voice"
    )
    .env("STOI_PYTHON", python)
    .env("OPENBLAS_NUM_THREADS", "1")
    .run()?;
    Ok(())
}
