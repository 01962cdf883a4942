//! Making speech files, and judging recordings.

use std::f64::consts::TAU;
use std::path::Path;

use super::require;

const RATE: u32 = 16_000;
/// Samples in 10 ms.
const STEP: usize = 160;

/// A recording of people reading sentences, as [`require`] says.
pub fn human_speech() -> Option<&'static Path> {
    let path = Path::new("/usr/share/codec2/raw/speech_orig_16k.wav");
    require("Debian's codec2-examples", path.exists().then_some(path))
}

/// The samples of a file that must be 16-bit mono at 16 kHz.
pub fn read_wav(path: &Path) -> Vec<i16> {
    let reader = hound::WavReader::open(path).unwrap();
    assert_eq!(
        (reader.spec().channels, reader.spec().sample_rate),
        (1, RATE)
    );
    reader.into_samples().map(Result::unwrap).collect()
}

/// Writes a hum whose loudness rises and falls like speech and never repeats, and returns it.
pub fn write_warble(path: &Path, seconds: f64) -> Vec<i16> {
    let sample = |n: u32| {
        let wave = |hz: f64| (TAU * hz * f64::from(n) / f64::from(RATE)).sin();
        let loudness = (wave(1.3) * wave(0.47) + 0.3 * wave(3.1)).powi(2);
        (6_000.0 * loudness * (wave(220.0) + 0.5 * wave(440.0) + 0.3 * wave(880.0))) as i16
    };
    let samples: Vec<i16> = (0..(seconds * f64::from(RATE)) as u32)
        .map(sample)
        .collect();
    let spec = hound::WavSpec {
        channels: 1,
        sample_rate: RATE,
        bits_per_sample: 16,
        sample_format: hound::SampleFormat::Int,
    };
    let mut writer = hound::WavWriter::create(path, spec).unwrap();
    samples
        .iter()
        .for_each(|&sample| writer.write_sample(sample).unwrap());
    writer.finalize().unwrap();
    samples
}

/// How well the 10 ms loudness envelope of all that was `said` matches what was `heard`, at the
/// best delay of up to half a second. What is missing at the end counts as silence.
pub fn envelope_correlation(said: &[i16], heard: &[i16]) -> f64 {
    let said = centred(envelope(said));
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let at = |delay: usize| {
        let mut heard = envelope(&heard[delay.min(heard.len())..]);
        heard.resize(said.len(), 0.0);
        let heard = centred(heard);
        dot(&said, &heard) / (dot(&said, &said) * dot(&heard, &heard)).sqrt()
    };
    (0..50 * STEP).step_by(STEP / 2).map(at).fold(0.0, f64::max)
}

fn envelope(samples: &[i16]) -> Vec<f64> {
    let loudness = |step: &[i16]| {
        step.iter()
            .map(|&x| f64::from(x).powi(2))
            .sum::<f64>()
            .sqrt()
    };
    samples.chunks_exact(STEP).map(loudness).collect()
}

fn centred(values: Vec<f64>) -> Vec<f64> {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.into_iter().map(|value| value - mean).collect()
}
