//! `talkburst radio` through ALSA, on a card whose microphone and speaker are named pipes.

#![cfg(test)]
#![cfg(all(feature = "sound", target_os = "linux"))]

mod support;

use std::f32::consts::TAU;
use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use support::{PATIENCE, Process, free_address, read_wav, run, talkburst};

/// From a card that can do anything, cpal takes stereo floats at this rate.
const CARD_HZ: usize = 44_100;
/// Bytes in such a frame.
const FRAME: usize = 8;
const PITCH_HZ: f32 = 310.0;

/// A radio, and the pipe that is its card's `capture` or `playback` side.
fn radio_with_card(dir: &Path, side: &str, flags: &str) -> (Process, File) {
    let (path, config) = (dir.join(side), dir.join(format!("{side}.conf")));
    run(Command::new("mkfifo").arg(&path), b"").succeeded();
    // Open at both ends, so that the radio can open it without waiting.
    let pipe = File::options().read(true).write(true).open(&path).unwrap();
    let files = match side {
        "capture" => format!("file \"/dev/null\" infile {path:?}"),
        _ => format!("file {path:?}"),
    };
    let card = format!("type file slave.pcm {{ type null }} {files}");
    std::fs::write(
        &config,
        format!("pcm.default {{ type asym {side}.pcm {{ {card} }} }}"),
    )
    .unwrap();
    let mut radio = talkburst(&format!(
        "radio --json --user sip:{side}@example.org {flags}"
    ));
    (Process::ready(radio.env("ALSA_CONFIG_PATH", config)), pipe)
}

/// The lengths of the loud cycles in `samples`. A pipe that runs dry spoils only a few.
fn cycles(samples: &[f32]) -> Vec<usize> {
    let cycles = samples.chunk_by(|&before, &after| before >= 0.0 || after < 0.0);
    cycles
        .filter(|cycle| cycle.iter().any(|&sample| sample > 0.2))
        .map(<[f32]>::len)
        .collect()
}

#[track_caller]
fn assert_pitch(samples: &[f32], rate: usize) {
    let mut cycles = cycles(samples);
    cycles.sort_unstable();
    let pitch = rate as f32 / cycles[cycles.len() / 2] as f32;
    assert!((pitch / PITCH_HZ - 1.0).abs() < 0.03, "{pitch} Hz");
}

#[test]
fn a_note_goes_from_one_cards_microphone_to_anothers_speaker() {
    let dir = tempfile::tempdir().unwrap();
    let (here, there, recording) = (free_address(), free_address(), dir.path().join("heard.wav"));
    let flags = format!(
        "--listen {there} --peer {here} --record {}",
        recording.display()
    );
    let (bob, mut speaker) = radio_with_card(dir.path(), "playback", &flags);
    let flags = format!("--listen {here} --peer {there}");
    let (mut alice, mut microphone) = radio_with_card(dir.path(), "capture", &flags);

    alice.send("press");
    alice.wait_for("granted");
    let note = (0..3 * CARD_HZ).map(|n| 0.4 * (TAU * PITCH_HZ * n as f32 / CARD_HZ as f32).sin());
    let bytes: Vec<u8> = note
        .flat_map(|sample| sample.to_ne_bytes().repeat(2))
        .collect();
    std::thread::spawn(move || microphone.write_all(&bytes));

    // Reading the pipe is the card's clock.
    let (deadline, mut played) = (Instant::now() + PATIENCE, Vec::new());
    while cycles(&played).len() < PITCH_HZ as usize {
        assert!(
            Instant::now() < deadline,
            "the speaker never played a second of the note"
        );
        let mut chunk = [0; FRAME * CARD_HZ / 10];
        speaker.read_exact(&mut chunk).unwrap();
        let left = chunk.as_chunks().0.iter().step_by(2);
        played.extend(left.map(|&bytes| f32::from_ne_bytes(bytes)));
        std::thread::sleep(Duration::from_millis(100));
    }
    assert_pitch(&played, CARD_HZ);
    drop(bob);
    let recorded: Vec<f32> = read_wav(&recording)
        .into_iter()
        .map(|x| f32::from(x) / 32_768.0)
        .collect();
    assert_pitch(&recorded, 16_000);
}
