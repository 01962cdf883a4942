//! Between a file's or a sound card's sample rate and the radio's.

use anyhow::Result;
use rubato::{
    Resampler as _, SincFixedIn, SincInterpolationParameters, SincInterpolationType, WindowFunction,
};

pub(super) fn to_pcm(sample: f32) -> i16 {
    (sample * 32768.0).round() as i16
}

pub(super) struct Resampler {
    /// None where the rates are equal.
    filter: Option<SincFixedIn<f32>>,
    waiting: Vec<f32>,
}

impl Resampler {
    const CHUNK: usize = 160;
    const TAPS: usize = 64;

    pub(super) fn new(from_hz: u32, to_hz: u32) -> Result<Self> {
        let parameters = SincInterpolationParameters {
            sinc_len: Self::TAPS,
            f_cutoff: 0.92,
            oversampling_factor: 256,
            interpolation: SincInterpolationType::Nearest,
            window: WindowFunction::Hann2,
        };
        let ratio = f64::from(to_hz) / f64::from(from_hz);
        let filter =
            (from_hz != to_hz).then(|| SincFixedIn::new(ratio, 1.0, parameters, Self::CHUNK, 1));
        Ok(Self {
            filter: filter.transpose()?,
            waiting: Vec::new(),
        })
    }

    /// Takes any amount of `input`, and adds what is ready to `output`.
    pub(super) fn process(&mut self, input: &[f32], output: &mut impl Extend<f32>) -> Result<()> {
        let Some(filter) = &mut self.filter else {
            output.extend(input.iter().copied());
            return Ok(());
        };
        self.waiting.extend(input);
        for chunk in self.waiting.chunks_exact(Self::CHUNK) {
            output.extend(filter.process(&[chunk], None)?.into_iter().flatten());
        }
        self.waiting
            .drain(..self.waiting.len() / Self::CHUNK * Self::CHUNK);
        Ok(())
    }

    /// All of `input` at the new rate, lasting just as long.
    pub(super) fn whole(from_hz: u32, to_hz: u32, input: &[f32]) -> Result<Vec<f32>> {
        let (mut resampler, mut output) = (Self::new(from_hz, to_hz)?, Vec::new());
        resampler.process(input, &mut output)?;
        resampler.process(&[0.0; Self::CHUNK + Self::TAPS], &mut output)?;
        output.truncate((input.len() as u64 * u64::from(to_hz) / u64::from(from_hz)) as usize);
        Ok(output)
    }
}
