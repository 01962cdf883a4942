//! Installing the command as its users do, and running the demo away from the checkout.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use xshell::{Shell, cmd};

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Checks what is committed: from a fresh clone, from git, and from the crates as published.
pub(crate) fn check(sh: &Shell) -> Result<()> {
    let scratch = sh.create_temp_dir()?;
    let (scratch, checkout) = (scratch.path(), crate::root());
    // The three builds share their dependencies, but must not pass for builds of the checkout.
    let target = crate::target_dir().join("install");
    let _target = sh.push_env("CARGO_TARGET_DIR", &target);
    let _away = sh.push_dir(scratch);

    cmd!(sh, "git clone --quiet {checkout} clone").run()?;
    {
        let _clone = sh.push_dir("clone");
        cmd!(sh, "cargo run --release -- demo").run()?;
        let changes = cmd!(sh, "git status --porcelain").read()?;
        ensure!(changes.is_empty(), "building changed the clone:\n{changes}");
        let crates = ["--package", "talkburst", "--package", "talkburst-cli"];
        cmd!(sh, "cargo package --locked --no-verify {crates...}").run()?;
    }

    let url = format!("file://{}", scratch.join("clone").display());
    cmd!(
        sh,
        "cargo install --locked --root from-git --git {url} talkburst-cli"
    )
    .run()?;
    sh.remove_path("clone")?;
    run_demo(sh, &scratch.join("from-git"))?;

    for name in ["talkburst", "talkburst-cli"] {
        let package = target.join(format!("package/{name}-{VERSION}.crate"));
        // Dated now, so that Cargo mistakes no earlier build for this one.
        cmd!(sh, "tar -xmzf {package}").run()?;
    }
    // The library's package stands in for its copy on the registry.
    let library = scratch.join(format!("talkburst-{VERSION}"));
    let library = library
        .to_str()
        .context("the temporary folder's name is not UTF-8")?;
    let patch = format!("patch.crates-io.talkburst.path={library:?}");
    {
        let _package = sh.push_dir(format!("talkburst-cli-{VERSION}"));
        cmd!(sh, "cargo update --config {patch} talkburst").run()?;
        cmd!(
            sh,
            "cargo install --locked --config {patch} --root ../from-package --path ."
        )
        .run()?;
    }
    run_demo(sh, &scratch.join("from-package"))
}

fn run_demo(sh: &Shell, installed: &Path) -> Result<()> {
    let _there = sh.push_dir(installed);
    let talkburst = installed.join("bin/talkburst");
    cmd!(sh, "{talkburst} demo --out heard").run()?;
    let heard = sh.read_binary_file("heard/bob.wav")?;
    // More than a second's worth that is not silence.
    ensure!(
        heard.iter().filter(|&&byte| byte != 0).count() > 32_000,
        "bob heard nothing"
    );
    Ok(())
}
