//! libopus, vo-amrwbenc and opencore-amrwb, on 20 ms frames at 16 kHz.

#![expect(unsafe_code, reason = "the judges are C libraries")]
#![cfg_attr(not(feature = "amr-wb"), expect(dead_code))]

use std::ffi::{c_int, c_void};

use super::Judge;

const FRAME: usize = 320;
type State = *mut c_void;

/// A codec's reference implementation. Each call starts from a fresh state.
#[derive(Clone, Copy)]
pub(crate) enum Reference {
    Opus(Judge),
    AmrWb { encoder: Judge, decoder: Judge },
}

impl Reference {
    pub(crate) fn opus() -> Option<Self> {
        Judge::load("opus").map(Self::Opus)
    }

    pub(crate) fn amr_wb() -> Option<Self> {
        Some(Self::AmrWb {
            encoder: Judge::load("vo-amrwbenc")?,
            decoder: Judge::load("opencore-amrwb")?,
        })
    }

    /// Encodes whole frames with the settings that our own encoder uses.
    pub(crate) fn encode(self, bitrate: u32, silence_frames: bool, pcm: &[i16]) -> Vec<Vec<u8>> {
        match self {
            Self::Opus(opus) => encode_opus(opus, bitrate, FRAME, pcm),
            Self::AmrWb { encoder, .. } => encode_amr_wb(encoder, bitrate, silence_frames, pcm),
        }
    }

    /// Decodes frames, concealing the missing ones or repairing them from the next.
    pub(crate) fn decode(self, frames: &[Option<&[u8]>]) -> Vec<i16> {
        let mut pcm = vec![0; frames.len() * FRAME];
        match self {
            Self::Opus(opus) => decode_opus(opus, frames, &mut pcm),
            Self::AmrWb { decoder, .. } => decode_amr_wb(decoder, frames, &mut pcm),
        }
        pcm
    }
}

/// Encodes packets of `samples` each.
pub(crate) fn encode_opus(opus: Judge, bitrate: u32, samples: usize, pcm: &[i16]) -> Vec<Vec<u8>> {
    type Create = unsafe extern "C" fn(i32, c_int, c_int, *mut c_int) -> State;
    type Control = unsafe extern "C" fn(State, c_int, ...) -> c_int;
    type Encode = unsafe extern "C" fn(State, *const i16, c_int, *mut u8, i32) -> i32;
    const VOIP: c_int = 2048;
    // Bitrate, complexity, in-band FEC and expected loss.
    let settings = [(4002, bitrate as i32), (4010, 5), (4012, 1), (4014, 10)];
    // SAFETY: the types are those of opus.h, and each buffer is as long as its stated length.
    unsafe {
        let state = opus.function::<Create>("opus_encoder_create")(16_000, 1, VOIP, &mut 0);
        assert!(!state.is_null());
        let control = opus.function::<Control>("opus_encoder_ctl");
        for (request, value) in settings {
            assert_eq!(control(state, request, value), 0);
        }
        let encode = opus.function::<Encode>("opus_encode");
        let packets = pcm.chunks_exact(samples).map(|pcm| {
            let mut out = [0; 1024];
            let length = encode(
                state,
                pcm.as_ptr(),
                samples as c_int,
                out.as_mut_ptr(),
                1024,
            );
            assert!(length > 0, "libopus failed with {length}");
            out[..length as usize].to_vec()
        });
        let packets = packets.collect();
        opus.function::<unsafe extern "C" fn(State)>("opus_encoder_destroy")(state);
        packets
    }
}

fn decode_opus(opus: Judge, frames: &[Option<&[u8]>], pcm: &mut [i16]) {
    type Create = unsafe extern "C" fn(i32, c_int, *mut c_int) -> State;
    type Decode = unsafe extern "C" fn(State, *const u8, i32, *mut i16, c_int, c_int) -> c_int;
    // SAFETY: the types are those of opus.h, and each buffer is as long as its stated length.
    unsafe {
        let state = opus.function::<Create>("opus_decoder_create")(16_000, 1, &mut 0);
        assert!(!state.is_null());
        let decode = opus.function::<Decode>("opus_decode");
        for (index, out) in pcm.chunks_exact_mut(FRAME).enumerate() {
            let following = frames.get(index + 1).copied().flatten();
            let repair = c_int::from(frames[index].is_none() && following.is_some());
            let data = frames[index].or(following).unwrap_or_default();
            let (length, out) = (data.len() as i32, out.as_mut_ptr());
            let samples = decode(state, data.as_ptr(), length, out, FRAME as c_int, repair);
            assert_eq!(samples, FRAME as c_int, "libopus refused frame {index}");
        }
        opus.function::<unsafe extern "C" fn(State)>("opus_decoder_destroy")(state);
    }
}

fn encode_amr_wb(judge: Judge, bitrate: u32, silence_frames: bool, pcm: &[i16]) -> Vec<Vec<u8>> {
    type Encode = unsafe extern "C" fn(State, c_int, *const i16, *mut u8, c_int) -> c_int;
    let slower_modes = [6600, 8850, 12_650, 14_250, 15_850, 18_250, 19_850, 23_050];
    let mode = slower_modes.partition_point(|&rate| rate < bitrate) as c_int;
    // SAFETY: the types are those of enc_if.h; a frame is 320 samples in and at most 61 bytes out.
    unsafe {
        let state = judge.function::<unsafe extern "C" fn() -> State>("E_IF_init")();
        assert!(!state.is_null());
        let encode = judge.function::<Encode>("E_IF_encode");
        let frames = pcm.chunks_exact(FRAME).map(|pcm| {
            let (mut out, pauses) = ([0; 64], c_int::from(silence_frames));
            let length = encode(state, mode, pcm.as_ptr(), out.as_mut_ptr(), pauses);
            out[..length as usize].to_vec()
        });
        let frames = frames.collect();
        judge.function::<unsafe extern "C" fn(State)>("E_IF_exit")(state);
        frames
    }
}

fn decode_amr_wb(judge: Judge, frames: &[Option<&[u8]>], pcm: &mut [i16]) {
    type Decode = unsafe extern "C" fn(State, *const u8, *mut i16, c_int);
    const SPEECH_LOST: &[u8] = &[14 << 3 | 4];
    // SAFETY: the types are those of dec_if.h; a frame is at most 61 bytes in and 320 samples out.
    unsafe {
        let state = judge.function::<unsafe extern "C" fn() -> State>("D_IF_init")();
        assert!(!state.is_null());
        let decode = judge.function::<Decode>("D_IF_decode");
        for (frame, out) in frames.iter().zip(pcm.chunks_exact_mut(FRAME)) {
            let (frame, mut padded) = (frame.unwrap_or(SPEECH_LOST), [0; 64]);
            padded[..frame.len()].copy_from_slice(frame);
            decode(state, padded.as_ptr(), out.as_mut_ptr(), 0);
        }
        judge.function::<unsafe extern "C" fn(State)>("D_IF_exit")(state);
    }
}
