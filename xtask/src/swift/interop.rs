//! A Swift radio and a Kotlin radio, in two processes, with a key.
//!
//! Each takes `press` and `release` on its input, sends a tone while it holds the floor, and
//! prints what happens, one line each.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use xshell::Shell;

use super::toolchain::{Network, tool};

const KEY: &str = "000102030405060708090a0b0c0d0e0f101112131415161718191a1b";
const ANY_PORT: &str = "127.0.0.1:0";
const PATIENCE: Duration = Duration::from_secs(120);

pub(super) fn test(sh: &Shell) -> Result<()> {
    let kotlin_line = crate::kotlin::peer(sh)?;
    let (program, arguments) = kotlin_line.split_first().context("no Kotlin command")?;

    let peer = format!("{}/debug/Peer", super::BUILD);
    let swift_command = tool(sh, &peer, Network::Host)?.args([ANY_PORT, KEY]);
    let mut swift = Radio::start("swift", swift_command.into())?;
    let swift_address = swift.expect("ready ")?;
    let kotlin_command = (sh.cmd(program).args(arguments)).args([ANY_PORT, &swift_address, KEY]);
    let mut kotlin = Radio::start("kotlin", kotlin_command.into())?;
    swift.tell(&format!("peer {}", kotlin.expect("ready ")?))?;
    swift.expect("peered")?;

    swift.tell("press")?;
    hand_over(&mut swift, &mut kotlin)?;
    hand_over(&mut kotlin, &mut swift)?;
    swift.expect("granted")?;
    kotlin.expect("heard ")?;
    swift.tell("release")?;
    kotlin.expect("idle")?;
    println!("Swift and Kotlin queued behind each other and heard each other");
    Ok(())
}

/// `next` hears `talker` and queues behind them, and `talker` lets go.
fn hand_over(talker: &mut Radio, next: &mut Radio) -> Result<()> {
    talker.expect("granted")?;
    next.expect(&format!("taken sip:{}@example.org", talker.name))?;
    next.expect("heard ")?;
    next.tell("press")?;
    next.expect("queued 1")?;
    talker.tell("release")
}

struct Radio {
    name: &'static str,
    process: Child,
    output: Receiver<String>,
    /// Lines that have not been expected yet. Speech and events come from different threads.
    unclaimed: Vec<String>,
}

impl Radio {
    fn start(name: &'static str, mut command: Command) -> Result<Self> {
        command.stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut process = (command.spawn()).with_context(|| format!("cannot start {name}"))?;
        let stdout = BufReader::new(process.stdout.take().context("no pipe")?);
        let (sender, output) = mpsc::channel();
        std::thread::spawn(move || {
            for line in stdout.lines().map_while(Result::ok) {
                println!("{name:>6}: {line}");
                _ = sender.send(line);
            }
        });
        Ok(Self {
            name,
            process,
            output,
            unclaimed: Vec::new(),
        })
    }

    fn tell(&mut self, command: &str) -> Result<()> {
        let stdin = self.process.stdin.as_mut().context("no pipe")?;
        writeln!(stdin, "{command}").with_context(|| format!("{} has gone", self.name))
    }

    /// Waits for a line that starts with `prefix`, and returns the rest of it.
    fn expect(&mut self, prefix: &str) -> Result<String> {
        let deadline = Instant::now() + PATIENCE;
        loop {
            if let Some(index) = (self.unclaimed.iter()).position(|line| line.starts_with(prefix)) {
                return Ok(self.unclaimed.remove(index).split_off(prefix.len()));
            }
            let line = (self.output).recv_timeout(deadline.duration_since(Instant::now()));
            let never = || format!("the {} radio never said `{prefix}`", self.name);
            self.unclaimed.push(line.with_context(never)?);
        }
    }
}

impl Drop for Radio {
    /// A radio leaves at the end of its input. One that has hung is killed.
    fn drop(&mut self) {
        drop(self.process.stdin.take());
        while self.output.recv_timeout(Duration::from_secs(10)).is_ok() {}
        _ = self.process.kill();
        _ = self.process.wait();
    }
}
