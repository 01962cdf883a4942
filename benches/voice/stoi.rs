//! Short-time objective intelligibility, scored by the `pystoi` package.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};

/// A Python process that runs `stoi.py`.
pub(crate) struct Stoi(Child);

impl Stoi {
    /// `STOI_PYTHON` names an interpreter that has `pystoi`.
    pub(crate) fn start() -> Self {
        let python = std::env::var_os("STOI_PYTHON").unwrap_or_else(|| "python3".into());
        let child = Command::new(python)
            .args(["-c", include_str!("stoi.py")])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn();
        Self(child.expect("Python: run `cargo xtask bench voice`"))
    }

    /// From 0 to 1. Both signals start at the same sound.
    pub(crate) fn score(&mut self, spoken: &[i16], heard: &[i16]) -> f64 {
        let heard = heard.iter().chain(std::iter::repeat(&0)).take(spoken.len());
        let mut request = format!("{}\n", spoken.len()).into_bytes();
        request.extend(spoken.iter().chain(heard).flat_map(|x| x.to_le_bytes()));
        let input = self.0.stdin.as_mut().expect("a pipe");
        input.write_all(&request).expect("pystoi to be installed");
        let mut output = BufReader::new(self.0.stdout.as_mut().expect("a pipe"));
        let mut line = String::new();
        output.read_line(&mut line).expect("an answer");
        line.trim().parse().expect("a score")
    }

    /// Closes the process's input, which ends it.
    pub(crate) fn stop(mut self) {
        self.0.wait().expect("Python to exit");
    }
}
