//! Intelligibility, delay and codec speed, beside the C codecs: `cargo xtask bench voice`.

#![expect(
    clippy::expect_used,
    reason = "a benchmark that cannot run should stop"
)]

mod stoi;
#[path = "../../src/testing/mod.rs"]
mod testing;

use std::hint::black_box;

use rustix::time::{ClockId, clock_gettime};
use talkburst::trial::{self, Conditions, Trial};
use talkburst::{Codec, VoiceFormat};

use stoi::Stoi;
use testing::codecs::Reference;

const SEEDS: u64 = 10;
const TIMING_ROUNDS: usize = 9;

/// A codec at one bitrate, and its C counterpart.
struct Subject {
    name: String,
    codec: Codec,
    bitrate: u32,
    format: VoiceFormat,
    reference: Reference,
}

impl Subject {
    fn new(codec: Codec, bitrate: u32) -> Self {
        let mut format = VoiceFormat::default();
        (format.codec, format.bitrate) = (Some(codec), Some(bitrate));
        let (name, reference) = match codec {
            Codec::Opus => ("Opus", Reference::opus()),
            _ => ("AMR-WB", Reference::amr_wb()),
        };
        Self {
            name: format!("{name} {} kbit/s", f64::from(bitrate) / 1000.0),
            codec,
            bitrate,
            format,
            reference: reference.expect("the C codecs: run `cargo xtask setup`"),
        }
    }

    fn trial(&self, loss_percent: u32, jitter_ms: u64, seed: u64) -> Trial {
        let conditions = Conditions {
            loss_percent,
            jitter_ms,
            seed,
            ..Conditions::default()
        };
        Trial::new(self.format, conditions).expect("a valid format")
    }
}

fn main() {
    let speech = testing::recorded_speech().expect("recorded speech: run `cargo xtask setup`");
    let subjects = [
        Subject::new(Codec::Opus, 24_000),
        Subject::new(Codec::AmrWb, 12_650),
        Subject::new(Codec::AmrWb, 23_850),
    ];
    println!("| Codec | Encode | Decode | Both | Ours, per frame |\n|---|---|---|---|---|");
    for subject in &subjects {
        speed(subject, &speech);
    }
    println!("\n| Codec | Loss | Jitter | First burst | Second | C codec | Delay | p95 |");
    println!("|---|---|---|---|---|---|---|---|");
    let (mut stoi, mut met) = (Stoi::start(), true);
    for subject in &subjects[..2] {
        for link in [(0, 0), (0, 30), (5, 30), (10, 30), (20, 30)] {
            met &= quality(subject, &speech, link, &mut stoi);
        }
    }
    stoi.stop();
    assert!(met, "a target for intelligibility or delay is missed");
}

/// The CPU time that `work` takes.
fn seconds<T>(work: impl FnOnce() -> T) -> f64 {
    let start = clock_gettime(ClockId::ThreadCPUTime);
    black_box(work());
    let spent = clock_gettime(ClockId::ThreadCPUTime) - start;
    spent.tv_sec as f64 + spent.tv_nsec as f64 / 1e9
}

/// Ours and theirs take turns, and the quickest round of each counts, since noise only adds time.
fn speed(subject: &Subject, speech: &[i16]) {
    let (reference, bitrate) = (subject.reference, subject.bitrate);
    let frames = reference.encode(bitrate, false, speech);
    let received: Vec<_> = frames.iter().map(|frame| Some(&frame[..])).collect();
    let mut best = [f64::MAX; 4];
    for _ in 0..TIMING_ROUNDS {
        let round = [
            seconds(|| trial::encode(subject.format, speech)),
            seconds(|| reference.encode(bitrate, false, speech)),
            seconds(|| trial::decode(subject.codec, &frames)),
            seconds(|| reference.decode(&received)),
        ];
        best = std::array::from_fn(|index| best[index].min(round[index]));
    }
    let [encode, c_encode, decode, c_decode] = best.map(|total| total * 1e6 / frames.len() as f64);
    println!(
        "| {} | {:.2} x | {:.2} x | {:.2} x | {encode:.0} + {decode:.0} µs |",
        subject.name,
        encode / c_encode,
        decode / c_decode,
        (encode + decode) / (c_encode + c_decode),
    );
}

/// Each seed sends the speech twice: to a listener new to the link, and again once it has adapted.
///
/// Says whether the targets that apply to this link were met.
fn quality(subject: &Subject, speech: &[i16], (loss, jitter): (u32, u64), stoi: &mut Stoi) -> bool {
    let c_frames = subject.reference.encode(subject.bitrate, false, speech);
    let mut delays = Vec::new();
    let [mut first, mut adapted, mut c_codec] = [0.0; 3];
    // STOI needs its signals aligned, and one delay serves for the whole burst.
    let mut score = |played: &[i16], delays: &mut Vec<usize>| {
        let mut lags = trial::delays_ms(speech, played);
        lags.sort_unstable();
        delays.extend(&lags);
        stoi.score(speech, &played[lags[lags.len() / 2] * 16..]) / SEEDS as f64
    };
    for seed in 0..SEEDS {
        let mut trial = subject.trial(loss, jitter, seed);
        first += score(&trial.burst(speech).played, &mut delays);
        let second = trial.burst(speech);
        adapted += score(&second.played, &mut delays);
        // The C codec loses the same packets, but none to lateness.
        let kept = c_frames.iter().zip(&second.lost);
        let kept: Vec<_> = kept
            .map(|(frame, lost)| (!lost).then_some(&frame[..]))
            .collect();
        c_codec += score(&subject.reference.decode(&kept), &mut Vec::new());
    }
    delays.sort_unstable();
    let [median, p95, longest] = [50, 95, 100].map(|rank| delays[(delays.len() - 1) * rank / 100]);
    println!(
        "| {} | {loss} % | {jitter} ms | {first:.3} | {adapted:.3} | {c_codec:.3} \
         | {median} ms | {p95} ms |",
        subject.name,
    );
    let least = match (subject.codec, loss) {
        (_, 0) => c_codec - 0.02,
        (Codec::Opus, ..=10) => 0.85,
        _ => 0.0,
    };
    first.min(adapted) >= least && p95 <= 150 && (jitter > 0 || longest <= 80)
}
