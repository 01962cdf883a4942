//! The listening side of a radio: from packets to PCM, pulled by the audio thread.

mod delay;
mod stream;

use std::collections::VecDeque;
use std::sync::Arc;

use smallvec::SmallVec;

use self::delay::Link;
use self::stream::Stream;
use super::{Resampler, SAMPLE_RATE, VoiceFormat};
use crate::error::Result;
use crate::time::{Duration, Instant};

/// Two talkers in dual floor, and the short bursts that can pile up before a late first read.
const MAX_STREAMS: usize = 8;
const MAX_TONES: usize = 4;

/// An RTP packet that the floor allows to be played.
#[derive(Clone, Debug)]
pub(crate) struct VoicePacket {
    pub(crate) arrival: Instant,
    pub(crate) format: VoiceFormat,
    pub(crate) ssrc: u32,
    pub(crate) sequence: u16,
    pub(crate) timestamp: u32,
    pub(crate) marker: bool,
    pub(crate) payload: SmallVec<[u8; 256]>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct SpeakerOptions {
    pub(crate) sample_rate: u32,
    /// Hold speech at least this long, however good the link seems.
    pub(crate) min_delay: Duration,
}

/// Plays bursts in the order spoken. Those that overlapped are mixed, and so are tones.
pub(crate) struct Speaker {
    sample_rate: u32,
    /// Never run: each stream starts with a copy.
    resampler: Resampler,
    link: Link,
    /// Oldest first.
    streams: Vec<Stream>,
    /// The latest burst to end before any of it had come: its source, and when.
    overtaken: Option<(u32, Instant)>,
    /// Each with the number of samples already played.
    tones: VecDeque<(Arc<[i16]>, usize)>,
}

impl Speaker {
    pub(crate) fn new(options: SpeakerOptions) -> Result<Self> {
        Ok(Self {
            sample_rate: options.sample_rate,
            resampler: Resampler::new(SAMPLE_RATE, options.sample_rate)?,
            link: Link::new(options.min_delay),
            streams: Vec::with_capacity(MAX_STREAMS),
            overtaken: None,
            tones: VecDeque::with_capacity(MAX_TONES),
        })
    }

    pub(crate) fn handle_packet(&mut self, packet: VoicePacket) {
        if let Some(stream) = latest(&mut self.streams, packet.ssrc) {
            if stream.is_continued_by(&packet) {
                return stream.handle_packet(packet, &mut self.link);
            }
            stream.end(packet.arrival);
        }
        if self.streams.len() == MAX_STREAMS {
            let quietest = (0..MAX_STREAMS).min_by_key(|&index| self.streams[index].last_arrival());
            self.streams.remove(quietest.unwrap_or(0));
        }
        let mut stream = Stream::new(&packet, self.resampler.clone());
        if let Some((_, end)) = self.overtaken.take_if(|(ssrc, _)| *ssrc == packet.ssrc) {
            // Unless it is too late to be that burst, which `handle_packet` sees.
            stream.end(end);
        }
        stream.handle_packet(packet, &mut self.link);
        self.streams.push(stream);
    }

    /// The talker has stopped. What is held still plays, and so do packets that were overtaken.
    pub(crate) fn handle_burst_end(&mut self, now: Instant, ssrc: u32) {
        match latest(&mut self.streams, ssrc).filter(|stream| !stream.has_ended()) {
            Some(stream) => stream.end(now),
            None => self.overtaken = Some((ssrc, now)),
        }
    }

    /// Tones play one after another, over any speech.
    pub(crate) fn play_tone(&mut self, pcm: Arc<[i16]>) {
        if self.tones.len() == MAX_TONES {
            self.tones.pop_front();
        }
        self.tones.push_back((pcm, 0));
    }

    /// Fills `out`, and returns how many leading samples are part of a burst or a tone.
    ///
    /// The wait for a late packet is not counted, so a recording of those samples has no holes.
    pub(crate) fn read(&mut self, now: Instant, out: &mut [i16]) -> usize {
        out.fill(0);
        let span = Duration::from_secs(out.len() as u64) / self.sample_rate;
        self.streams.retain(|stream| !stream.is_stale(now));
        let mut played = self.mix_tones(out);
        // Newest first, so that none starts in the read that finishes the one before it.
        let mut streams = self.streams.as_mut_slice();
        while let [earlier @ .., stream] = streams {
            if !earlier.iter().any(|earlier| stream.waits_for(earlier, now)) {
                played = played.max(stream.mix_into(now, span, out, &mut self.link));
            }
            streams = earlier;
        }
        played
    }

    fn mix_tones(&mut self, out: &mut [i16]) -> usize {
        let mut done = 0;
        while let Some((pcm, position)) = self.tones.front_mut() {
            let count = mix(&pcm[*position..], &mut out[done..]);
            done += count;
            *position += count;
            if *position < pcm.len() {
                break;
            }
            self.tones.pop_front();
        }
        done
    }
}

fn latest(streams: &mut [Stream], ssrc: u32) -> Option<&mut Stream> {
    streams.iter_mut().rfind(|stream| stream.ssrc() == ssrc)
}

/// Adds as much of `pcm` to `out` as fits, and says how much that was.
fn mix(pcm: &[i16], out: &mut [i16]) -> usize {
    for (out, &sample) in out.iter_mut().zip(pcm) {
        *out = out.saturating_add(sample);
    }
    pcm.len().min(out.len())
}
