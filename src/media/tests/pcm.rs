//! Sample rates and tones.

use std::f64::consts::TAU;

use super::{likeness_db, power};
use crate::Tone;
use crate::media::{Resampler, tone_pcm};

const CONVERSIONS: [(u32, u32); 4] = [
    (8000, 16_000),
    (48_000, 16_000),
    (16_000, 8000),
    (16_000, 48_000),
];

/// A quarter of a second.
fn sine(hertz: f64, rate: u32, delay_seconds: f64) -> Vec<i16> {
    let time = |index| f64::from(index) / f64::from(rate) - delay_seconds;
    let sample = |index| (10_000.0 * (TAU * hertz * time(index)).sin()) as i16;
    (0..rate / 4).map(sample).collect()
}

fn convert(resampler: &mut Resampler, pcm: &[i16], chunk: usize) -> Vec<i16> {
    let mut out = Vec::new();
    for chunk in pcm.chunks(chunk) {
        resampler.process(chunk, |pcm| out.extend(pcm));
    }
    out
}

#[test]
fn a_note_keeps_its_pitch_and_level_and_is_under_2_ms_late() {
    for (from, to) in CONVERSIONS {
        let out = convert(
            &mut Resampler::new(from, to).unwrap(),
            &sine(300.0, from, 0.0),
            160,
        );
        let fit = |micros| {
            likeness_db(
                &sine(300.0, to, f64::from(micros) / 1e6)[200..],
                &out[200..],
            )
        };
        let best = (0..2000).step_by(5).map(fit).fold(0.0, f64::max);
        assert!(best > 35.0, "{from} to {to}: {best} dB");
    }
}

#[test]
fn what_the_lower_rate_cannot_carry_is_filtered_out() {
    for (from, to, hertz) in [(48_000, 16_000, 11_000.0), (16_000, 8000, 5500.0)] {
        let high = sine(hertz, from, 0.0);
        let out = convert(&mut Resampler::new(from, to).unwrap(), &high, 160);
        assert!(
            power(&out[200..]) < power(&high) / 10_000.0,
            "{from} to {to}"
        );
    }
}

#[test]
fn neither_chunk_size_nor_what_came_before_a_reset_changes_the_result() {
    for (from, to) in CONVERSIONS {
        let (mut resampler, pcm) = (Resampler::new(from, to).unwrap(), sine(440.0, from, 0.0));
        let whole = convert(&mut resampler, &pcm, usize::MAX);
        for chunk in [1, 7, 441, 1024] {
            convert(&mut resampler, &pcm[..101], chunk);
            resampler.reset();
            assert_eq!(convert(&mut resampler, &pcm, chunk), whole);
        }
    }
}

/// Or a silenced microphone would go unnoticed at the other rates.
#[test]
fn zeros_after_sound_stay_zeros() {
    for from in [8000, 48_000] {
        let mut resampler = Resampler::new(from, 16_000).unwrap();
        convert(&mut resampler, &sine(440.0, from, 0.0), 160);
        let out = convert(&mut resampler, &vec![0; from as usize], 160);
        assert!(out[800..].iter().all(|&sample| sample == 0), "{from}");
    }
}

#[test]
fn another_rate_is_refused_by_name() {
    let error = Resampler::new(44_100, 16_000).err().unwrap().to_string();
    assert!(error.contains("44100") && error.contains("8000, 16000 or 48000"));
}

#[test]
fn tones_are_distinct_audible_and_free_of_clicks() {
    use Tone::*;
    let tones = [
        Permit,
        Deny,
        Queued,
        GrantOffered,
        TimeWarning,
        Revoked,
        Idle,
    ];
    for (index, tone) in tones.into_iter().enumerate() {
        let narrow = tone_pcm(tone, 8000);
        assert!(
            tones[..index]
                .iter()
                .all(|&other| tone_pcm(other, 8000) != narrow)
        );
        for rate in [8000, 16_000, 48_000] {
            let pcm = tone_pcm(tone, rate);
            assert_eq!(pcm.len(), narrow.len() * rate as usize / 8000);
            assert!(power(&pcm).sqrt() > 3000.0);
            assert_eq!((pcm[0], pcm[pcm.len() - 1]), (0, 0));
        }
    }
}
