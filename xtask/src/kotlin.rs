//! The portable Kotlin layer, on the JVM against the real library.

use std::env::consts::EXE_SUFFIX;
use std::net::UdpSocket;
use std::path::PathBuf;

use anyhow::{Context, Result};
use xshell::{Cmd, Shell, cmd};

use crate::{bindings, setup};

const MODULE: &str = "bindings/kotlin/sdk";

pub(crate) fn missing() -> Option<String> {
    setup::lacks(&["mvn", "javac"])
}

pub(crate) fn setup(sh: &Shell) -> Result<()> {
    if missing().is_some() {
        setup::apt(sh, &["default-jdk-headless", "maven"])?;
    }
    // For the tests' network namespace.
    if cfg!(target_os = "linux") {
        setup::apt(sh, &["iproute2"])?;
    }
    Ok(())
}

pub(crate) fn test(sh: &Shell) -> Result<()> {
    // The command first: it leaves a library with the server in it, which `generate` replaces.
    cmd!(sh, "cargo build --locked --package talkburst-cli").run()?;
    Ok(build(sh, MODULE)?.arg("test").run()?)
}

pub(crate) fn lint(sh: &Shell) -> Result<()> {
    ktlint(sh, "bindings/kotlin/ffi,bindings/kotlin/sdk")
}

pub(crate) fn ktlint(sh: &Shell, modules: &str) -> Result<()> {
    Ok(maven(sh, modules).arg("ktlint:check").run()?)
}

/// Generates the bindings, and returns Maven for `module` and what that needs. Add a phase.
pub(crate) fn build<'a>(sh: &'a Shell, module: &str) -> Result<Cmd<'a>> {
    bindings::generate(sh, "kotlin", output("generated"))?;
    // The compiler leaves the classes of sources that have gone.
    for artifact in sh.read_dir(output(""))? {
        sh.remove_path(artifact.join("classes"))?;
        sh.remove_path(artifact.join("test-classes"))?;
    }
    Ok(maven(sh, module).arg("--also-make"))
}

/// A path among Maven's output, where each artifact has a folder.
pub(crate) fn output(path: &str) -> PathBuf {
    crate::target_dir().join("maven").join(path)
}

fn maven<'a>(sh: &'a Shell, modules: &str) -> Cmd<'a> {
    let target = crate::target_dir();
    cmd!(sh, "mvn --batch-mode --no-transfer-progress")
        .arg(format!("-Dcargo.target={}", target.display()))
        .args(["--projects", modules])
}

/// Builds a radio for other languages' tests, and returns its command line. See `Peer.kt`.
pub(crate) fn peer(sh: &Shell) -> Result<Vec<String>> {
    program(sh, "Peer", "debug")
}

/// Times `press()` to `onGranted` through the server, and returns a row of the performance table.
pub(crate) fn bench(sh: &Shell) -> Result<String> {
    let packages = ["--package", "talkburst", "--package", "talkburst-cli"];
    cmd!(sh, "cargo build --locked --release {packages...}").run()?;
    let server = crate::target_dir().join(format!("release/talkburst{EXE_SUFFIX}"));
    let java = program(sh, "Benchmark", "release")?;

    let echo = UdpSocket::bind("127.0.0.1:0")?;
    let address = echo.local_addr()?;
    let echoing = std::thread::spawn(move || {
        let mut datagram = [0; 64];
        while let Ok((len @ 1.., from)) = echo.recv_from(&mut datagram) {
            _ = echo.send_to(&datagram[..len], from);
        }
    });
    let run = sh.cmd(&java[0]).args(&java[1..]).arg(server);
    let medians = run.arg(address.port().to_string()).read();
    UdpSocket::bind("127.0.0.1:0")?.send_to(&[], address)?;
    _ = echoing.join();

    let medians = medians?;
    let (ours, bare) = medians.split_once(' ').context("expected two medians")?;
    let (ours, bare): (f64, f64) = (ours.parse()?, bare.parse()?);
    Ok(format!(
        "| Kotlin `press()` to `onGranted`, through the server, median | {ours:.0} µs \
         | {bare:.0} µs, a bare UDP echo from the JVM | {:.2} x | at most 3 x |",
        ours / bare
    ))
}

/// The command line of one of the programs among the tests, with the library of Cargo's `profile`.
fn program(sh: &Shell, name: &str, profile: &str) -> Result<Vec<String>> {
    build(sh, MODULE)?.args(["--quiet", "test-compile"]).run()?;
    let class_path = format!(
        "{}:{}:{}",
        output("talkburst/classes").display(),
        output("talkburst/test-classes").display(),
        sh.read_file(output("talkburst/classpath"))?
    );
    let library = crate::target_dir().join(profile);
    Ok(vec![
        "java".into(),
        format!("-Djna.library.path={}", library.display()),
        "-cp".into(),
        class_path,
        format!("org.talkburst.{name}"),
    ])
}
