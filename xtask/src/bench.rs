//! Every figure of docs/performance.md and docs/voice.md. Run it on a quiet machine.

use anyhow::{Context, Result, ensure};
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
    // `sim` brings `server` with it, and lets this share the voice benchmark's build.
    let cargo = cmd!(sh, "cargo bench --locked --package talkburst");
    Ok(cargo
        .args(["--features", "sim", "--bench", "server"])
        .run()?)
}

fn press_to_grant(sh: &Shell) -> Result<()> {
    println!("{}", kotlin::bench(sh)?);
    Ok(())
}

/// One seed, so one core, and no loss: as the reference model was timed.
fn simulator(sh: &Shell) -> Result<()> {
    let workload = "sim --json --users 20 --loss 0 --seeds 1 --hours 10".split(' ');
    let report = cmd!(sh, "cargo run --locked --release -- {workload...}").read()?;
    let report: serde_json::Value = serde_json::from_str(&report)?;
    let speed = report["times_real_time"].as_f64();
    let speed = speed.context("the report gives no speed")?;
    println!("| Simulator, 20 users | {speed:.0} x real time | 588 x, NIST's model | | 5,000 x |");
    Ok(())
}
