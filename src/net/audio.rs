//! Between the app's audio threads and the station, with no lock that either could wait on.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, TryLockError};

use crossbeam_queue::ArrayQueue;

use super::clock;
use crate::Tone;
use crate::error::Result;
use crate::media::{Resampler, SAMPLE_RATE, Speaker, SpeakerOptions, VoicePacket, tone_pcm};
use crate::time::{Duration, Instant, ms};

/// How much capture can wait for the station.
const MICROPHONE_SECONDS: usize = 2;
/// Enough for two talkers, and a speaker that takes two seconds to start.
const MAX_CUES: usize = 208;
/// An app that starts reading late must not play what is long over.
const STALE_VOICE: Duration = ms(5_000);
const STALE_TONE: Duration = ms(1_000);

#[derive(Clone, Copy, Debug)]
pub(crate) struct AudioOptions {
    pub(crate) sample_rate: u32,
    pub(crate) mix_tones: bool,
    pub(crate) min_delay: Duration,
}

/// Something for the speaker.
#[expect(
    clippy::large_enum_variant,
    reason = "boxing would allocate for every packet"
)]
enum Cue {
    Packet(VoicePacket),
    BurstEnd(Instant, u32),
    Tone(Instant, Arc<[i16]>),
}

/// The audio threads' end. Only they take its locks, one each.
pub(crate) struct Audio {
    microphone: Mutex<rtrb::Producer<i16>>,
    wanted: AtomicBool,
    cues: ArrayQueue<Cue>,
    speaker: Mutex<Speaker>,
}

impl Audio {
    /// Returns whether the station has something new to read.
    pub(super) fn write_microphone(&self, pcm: &[i16]) -> bool {
        if !self.wanted.load(Ordering::Acquire) {
            return false;
        }
        let Some(mut microphone) = try_lock(&self.microphone) else {
            return false;
        };
        let room = microphone.slots().min(pcm.len());
        if let Ok(chunk) = microphone.write_chunk_uninit(room) {
            chunk.fill_from_iter(pcm.iter().copied());
        }
        true
    }

    /// Fills `out`, and returns how many leading samples are speech or a tone.
    pub(crate) fn read_speaker(&self, out: &mut [i16]) -> usize {
        self.read_speaker_at(clock::now(), out)
    }

    pub(super) fn read_speaker_at(&self, now: Instant, out: &mut [i16]) -> usize {
        let Some(mut speaker) = try_lock(&self.speaker) else {
            out.fill(0);
            return 0;
        };
        for cue in std::iter::from_fn(|| self.cues.pop()).take(MAX_CUES) {
            match cue {
                Cue::Packet(packet) if now - packet.arrival < STALE_VOICE => {
                    speaker.handle_packet(packet);
                }
                Cue::BurstEnd(at, ssrc) => speaker.handle_burst_end(at, ssrc),
                Cue::Tone(at, pcm) if now - at < STALE_TONE => speaker.play_tone(pcm),
                Cue::Packet(_) | Cue::Tone(..) => {}
            }
        }
        speaker.read(now, out)
    }
}

/// Fails only while a second audio thread is inside.
fn try_lock<T>(mutex: &Mutex<T>) -> Option<MutexGuard<'_, T>> {
    match mutex.try_lock() {
        Ok(guard) => Some(guard),
        Err(TryLockError::Poisoned(poisoned)) => Some(poisoned.into_inner()),
        Err(TryLockError::WouldBlock) => None,
    }
}

/// The station's end.
pub(crate) struct Sound {
    audio: Arc<Audio>,
    options: AudioOptions,
    microphone: rtrb::Consumer<i16>,
    resampler: Resampler,
    /// Those that the app has replaced or that have been played.
    tones: HashMap<Tone, Arc<[i16]>>,
}

impl Sound {
    pub(super) fn new(options: AudioOptions) -> Result<Self> {
        let sample_rate = options.sample_rate;
        let resampler = Resampler::new(sample_rate, SAMPLE_RATE)?;
        let (producer, microphone) =
            rtrb::RingBuffer::new(MICROPHONE_SECONDS * sample_rate as usize);
        let speaker = Speaker::new(SpeakerOptions {
            sample_rate,
            min_delay: options.min_delay,
        })?;
        let audio = Arc::new(Audio {
            microphone: Mutex::new(producer),
            wanted: AtomicBool::new(false),
            cues: ArrayQueue::new(MAX_CUES),
            speaker: Mutex::new(speaker),
        });
        Ok(Self {
            audio,
            options,
            microphone,
            resampler,
            tones: HashMap::new(),
        })
    }

    pub(super) fn audio(&self) -> Arc<Audio> {
        self.audio.clone()
    }

    /// While no group wants the microphone, what is written is not even stored.
    pub(super) fn want_microphone(&mut self, wanted: bool) {
        if self.audio.wanted.swap(wanted, Ordering::AcqRel) && !wanted {
            self.resampler.reset();
        }
    }

    /// Passes on all that has been captured, at the codecs' rate.
    pub(super) fn read_microphone(&mut self, mut take: impl FnMut(&[i16])) {
        let wanted = self.audio.wanted.load(Ordering::Acquire);
        if let Ok(chunk) = self.microphone.read_chunk(self.microphone.slots()) {
            let (first, second) = chunk.as_slices();
            for pcm in [first, second] {
                if wanted && !pcm.is_empty() {
                    self.resampler.process(pcm, &mut take);
                }
            }
            chunk.commit_all();
        }
    }

    pub(super) fn play(&self, packet: VoicePacket) {
        self.audio.cues.force_push(Cue::Packet(packet));
    }

    pub(super) fn end_burst(&self, now: Instant, ssrc: u32) {
        self.audio.cues.force_push(Cue::BurstEnd(now, ssrc));
    }

    pub(super) fn play_tone(&mut self, now: Instant, tone: Tone) {
        if self.options.mix_tones {
            let pcm = self.tone(tone);
            self.audio.cues.force_push(Cue::Tone(now, pcm));
        }
    }

    pub(crate) fn tone(&mut self, tone: Tone) -> Arc<[i16]> {
        let built_in = || tone_pcm(tone, self.options.sample_rate).into();
        self.tones.entry(tone).or_insert_with(built_in).clone()
    }

    /// `None` brings the built-in tone back.
    pub(crate) fn set_tone(&mut self, tone: Tone, pcm: Option<&[i16]>) {
        match pcm {
            Some(pcm) => self.tones.insert(tone, pcm.into()),
            None => self.tones.remove(&tone),
        };
    }
}
