//! How far a long run has come, on standard error.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

pub(super) struct Progress {
    steps: f64,
    done: f64,
    terminal: bool,
    started: Instant,
    shown: Instant,
}

impl Progress {
    pub(super) fn new(steps: f64) -> Self {
        Self {
            steps,
            done: 0.0,
            terminal: io::stderr().is_terminal(),
            started: Instant::now(),
            shown: Instant::now(),
        }
    }

    /// A terminal has one line that is redrawn; a log gets a new one now and then.
    pub(super) fn step(&mut self) {
        self.done += 1.0;
        let (interval, end) = match self.terminal {
            true => (Duration::from_millis(100), "\x1b[K\r"),
            false => (Duration::from_secs(2), "\n"),
        };
        if self.shown.elapsed() >= interval {
            self.shown = Instant::now();
            let share = (self.done / self.steps).min(1.0);
            let left = self.started.elapsed().as_secs_f64() * (1.0 - share) / share;
            let line = format!("simulating: {:.0} %, {left:.0} s left{end}", share * 100.0);
            let _ = io::stderr().write_all(line.as_bytes());
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if self.terminal {
            let _ = write!(io::stderr(), "\x1b[K");
        }
    }
}
