//! Every figure of docs/performance.md and docs/voice.md. Run it on a quiet machine.

use anyhow::{Result, ensure};
use xshell::{Shell, cmd};

use crate::{footprint, kotlin, voice};

type Part = (&'static str, fn(&Shell) -> Result<()>);

const PARTS: &[Part] = &[
    ("server", server),
    ("kotlin", press_to_grant),
    ("voice", voice::bench),
    ("sim", simulator),
    ("footprint", footprint::test),
];

/// Runs the parts in `wanted`, or all. One that fails does not hide the rest.
pub(crate) fn run(sh: &Shell, wanted: &[&str]) -> Result<()> {
    let names: Vec<&str> = PARTS.iter().map(|&(name, _)| name).collect();
    for name in wanted {
        ensure!(
            names.contains(name),
            "no benchmark `{name}`: expected one of {}",
            names.join(", ")
        );
    }
    let mut failed = Vec::new();
    for &(name, part) in PARTS {
        if wanted.is_empty() || wanted.contains(&name) {
            println!("\n## {name}\n");
            if let Err(error) = part(sh) {
                eprintln!("error: {error:#}");
                failed.push(name);
            }
        }
    }
    ensure!(failed.is_empty(), "failed: {}", failed.join(", "));
    Ok(())
}

fn server(sh: &Shell) -> Result<()> {
    cargo_bench(sh, &["server"])
}

fn press_to_grant(sh: &Shell) -> Result<()> {
    println!("{}", kotlin::bench(sh)?);
    Ok(())
}

fn simulator(sh: &Shell) -> Result<()> {
    cargo_bench(sh, &["loss", "--", "speed"])
}

/// `sim` brings `server` with it, so the benchmarks share one build.
fn cargo_bench(sh: &Shell, bench: &[&str]) -> Result<()> {
    let cargo = cmd!(
        sh,
        "cargo bench --locked --package talkburst --features sim"
    );
    Ok(cargo.arg("--bench").args(bench).run()?)
}
