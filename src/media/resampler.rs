//! Between the app's sample rate and the codecs'.

use opus_rs::SilkResampler;

use crate::error::{Result, TalkburstError};

const RATES: [u32; 3] = [8000, 16_000, 48_000];
/// A millisecond at the highest rate.
const MAX_BLOCK: usize = 48;

/// Converts a stream in chunks of any size. It delays by under 2 ms and never allocates.
#[derive(Clone)]
pub(crate) struct Resampler {
    /// Opus's own resampler, which is in the library already.
    filter: SilkResampler,
    from_hz: u32,
    to_hz: u32,
    /// The filter takes whole milliseconds.
    block: [i16; MAX_BLOCK],
    filled: usize,
}

impl Resampler {
    pub(crate) fn new(from_hz: u32, to_hz: u32) -> Result<Self> {
        let unknown = [from_hz, to_hz].into_iter().find(|hz| !RATES.contains(hz));
        if let Some(hz) = unknown {
            return Err(TalkburstError::invalid(
                "sample rate",
                hz,
                "8000, 16000 or 48000",
            ));
        }
        let mut resampler = Self {
            filter: SilkResampler::default(),
            from_hz,
            to_hz,
            block: [0; MAX_BLOCK],
            filled: 0,
        };
        resampler.reset();
        Ok(resampler)
    }

    /// Forgets what has passed through, so that none of it colours what comes next.
    pub(crate) fn reset(&mut self) {
        let (from, to) = (self.from_hz as i32, self.to_hz as i32);
        self.filled = 0;
        if from < to {
            self.filter.init(from, to);
        } else if from > to {
            self.filter.init_for_enc(from, to);
        }
    }

    pub(crate) fn process(&mut self, pcm: &[i16], mut emit: impl FnMut(&[i16])) {
        if self.from_hz == self.to_hz {
            return emit(pcm);
        }
        let (taken, given) = (self.from_hz as usize / 1000, self.to_hz as usize / 1000);
        // Output is gathered, so that `emit` is called about once a chunk.
        let mut out = [0; 20 * MAX_BLOCK];
        let mut length = 0;
        for &sample in pcm {
            self.block[self.filled] = sample;
            self.filled = (self.filled + 1) % taken;
            if self.filled > 0 {
                continue;
            }
            let next = &mut out[length..length + given];
            self.filter
                .process(next, &self.block[..taken], taken as i32);
            length += given;
            if length == out.len() {
                emit(&out);
                length = 0;
            }
        }
        if length > 0 {
            emit(&out[..length]);
        }
    }
}
