//! The server's speed and size, as rows of Markdown: `cargo bench --features server --bench server`.
//! All traffic stays on 127.0.0.1, and the run ends by itself in under two minutes. After `--`,
//! any of `latency`, `forwarding`, `growth`, `access` and `overload` runs only those.

#![allow(unsafe_code, reason = "the baselines are system calls")]
#![allow(
    clippy::expect_used,
    clippy::unwrap_used,
    reason = "a failure ends the benchmark"
)]

#[cfg(target_os = "linux")]
mod bare;
#[cfg(target_os = "linux")]
mod heap;
#[cfg(target_os = "linux")]
mod load;
#[cfg(target_os = "linux")]
mod rows;

fn main() {
    #[cfg(target_os = "linux")]
    rows::print();
    #[cfg(not(target_os = "linux"))]
    eprintln!("skipped: the baselines need Linux");
}
