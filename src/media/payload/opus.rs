//! What an Opus packet's first bytes say about it (RFC 6716 3.1).

use super::Content;
use crate::error::{Result, TalkburstError};
use crate::media::FRAME_SAMPLES;
use crate::media::codec::LONGEST_FRAME;

/// Wideband, 20 ms, and a frame of no bytes: what libopus itself sends for a pause.
pub(super) const FILLER: &[u8] = &[9 << 3];
/// Leaves room for RTP and SRTP in a 1,200-byte datagram.
const MAX_BYTES: usize = 1024;

pub(super) fn content(packet: &[u8]) -> Content {
    if packet.len() > 1 {
        Content::Speech
    } else {
        Content::Empty
    }
}

/// The packet's length in samples, if that is a legal one.
pub(super) fn samples(packet: &[u8]) -> Option<usize> {
    let toc = usize::from(*packet.first()?);
    let config = toc >> 3;
    let per_frame = match config {
        0..12 => [160, 320, 640, 960][config % 4],
        12..16 => [160, 320][config % 2],
        _ => [40, 80, 160, 320][config % 4],
    };
    let frames = match toc & 3 {
        0 => 1,
        1 | 2 => 2,
        _ => usize::from(packet.get(1)? & 0x3f),
    };
    Some(per_frame * frames).filter(|samples| (1..=LONGEST_FRAME).contains(samples))
}

pub(super) fn check_frame(packet: &[u8]) -> Result<()> {
    let length = packet.len();
    let found = match samples(packet) {
        Some(FRAME_SAMPLES) if length <= MAX_BYTES => return Ok(()),
        Some(samples) => format!("{length} bytes that last {} ms", samples / 16),
        None => format!("{length} bytes that are not Opus"),
    };
    Err(TalkburstError::invalid(
        "Opus frame",
        found,
        format_args!("one Opus packet of 20 ms and at most {MAX_BYTES} bytes"),
    ))
}
