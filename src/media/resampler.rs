//! Between the app's sample rate and the codecs'.

use std::sync::Arc;

use rubato::WindowFunction;
use rubato::sinc_interpolator::{ScalarInterpolator, SincInterpolator};

use crate::error::{Result, TalkburstError};

/// Each is a whole multiple of those before it.
const RATES: [u32; 3] = [8000, 16_000, 48_000];
/// The filter's length. It delays by half of this.
const FILTER_MS: usize = 3;
const MAX_TAPS: usize = 48 * FILTER_MS;
/// Of the highest frequency that the lower rate can carry.
const CUTOFF: f32 = 0.9;

/// Converts a stream in chunks of any size. It delays by 1.5 ms and allocates only when made.
///
/// Only the filter is rubato's. Its resamplers give uneven counts, and a frame that came out a
/// sample short would make playout take the next one early.
#[derive(Clone)]
pub(crate) struct Resampler {
    /// Absent between equal rates.
    filter: Option<Arc<ScalarInterpolator<f32>>>,
    /// `up` samples come out for every `down` that go in.
    up: usize,
    down: usize,
    /// The latest input, twice over, so that the filter's window never wraps.
    history: [f32; 2 * MAX_TAPS],
    oldest: usize,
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
        let lower = from_hz.min(to_hz);
        let (up, down) = ((to_hz / lower) as usize, (from_hz / lower) as usize);
        let filter = || {
            let (taps, cutoff) = (from_hz as usize / 1000 * FILTER_MS, CUTOFF / down as f32);
            Arc::new(ScalarInterpolator::new(
                taps,
                up,
                cutoff,
                WindowFunction::Blackman,
            ))
        };
        Ok(Self {
            filter: (from_hz != to_hz).then(filter),
            up,
            down,
            history: [0.0; _],
            oldest: 0,
        })
    }

    /// Forgets what has passed through, so that none of it colours what comes next.
    pub(crate) fn reset(&mut self) {
        (self.history, self.oldest) = ([0.0; _], 0);
    }

    pub(crate) fn process(&mut self, pcm: &[i16], mut emit: impl FnMut(&[i16])) {
        let Some(filter) = &self.filter else {
            return emit(pcm);
        };
        let (taps, mut out) = (filter.len(), [0; 960]);
        for chunk in pcm.chunks(out.len() / self.up) {
            let mut length = 0;
            for &sample in chunk {
                self.history[self.oldest] = sample.into();
                self.history[self.oldest + taps] = sample.into();
                self.oldest = (self.oldest + 1) % taps;
                // `down` divides `taps`, so the place in the history counts the input too.
                if !self.oldest.is_multiple_of(self.down) {
                    continue;
                }
                for phase in 0..self.up {
                    let value = filter.get_sinc_interpolated(&self.history, self.oldest, phase);
                    out[length] = value.round() as i16;
                    length += 1;
                }
            }
            emit(&out[..length]);
        }
    }
}
