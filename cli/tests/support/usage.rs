//! What a running command holds of the machine. Linux only.

use std::fs;

use super::Process;

#[derive(Clone, Copy, Debug)]
pub struct Usage {
    /// Resident heap and stacks. Pages of the program's own file come and go with the machine's load.
    pub memory_kib: u64,
    pub threads: u64,
    pub descriptors: usize,
}

impl Usage {
    pub fn of(process: &Process) -> Self {
        let folder = format!("/proc/{}", process.id());
        let status = fs::read_to_string(format!("{folder}/status")).unwrap();
        let number = |name| {
            let line = status.lines().find_map(|line| line.strip_prefix(name));
            let line = line.expect("the command has ended");
            line.trim_end_matches("kB").trim().parse().unwrap()
        };
        Self {
            memory_kib: number("RssAnon:"),
            threads: number("Threads:"),
            descriptors: fs::read_dir(format!("{folder}/fd")).unwrap().count(),
        }
    }

    /// Asserts no more threads or descriptors than `before`, and at most `slack_kib` more memory.
    #[track_caller]
    pub fn assert_flat_since(self, before: Self, slack_kib: u64) {
        let flat = self.memory_kib <= before.memory_kib + slack_kib
            && self.threads <= before.threads
            && self.descriptors <= before.descriptors;
        assert!(flat, "{before:?} has grown to {self:?}");
    }
}

/// The whole number in the environment variable `name`, if that is set.
pub fn setting(name: &str) -> Option<u64> {
    let number = std::env::var(name).ok()?.parse();
    Some(number.unwrap_or_else(|_| panic!("{name} must be a whole number")))
}
