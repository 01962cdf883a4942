//! Session descriptions (RFC 8866), as far as an MCPTT call uses them.

mod parameters;
mod read;
mod write;

use std::net::SocketAddr;

pub(crate) use parameters::{FloorParameters, Parameters};

/// The longest description that is read.
const MAX_LENGTH: usize = 64 * 1024;

/// An offer or an answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Description {
    /// The `m=` sections in their order, which an answer must keep (RFC 3264 6).
    pub(crate) sections: Vec<Section>,
}

/// One `m=` line and what belongs to it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Section {
    Speech(Speech),
    Floor(Floor),
    /// Any other stream, or one with port 0. It is written with port 0, which refuses it.
    Unused {
        media: String,
        /// The protocol and the formats.
        rest: String,
    },
}

/// The `m=audio` section that carries the voice.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Speech {
    pub(crate) address: SocketAddr,
    /// `RTP/SAVP`, not `RTP/AVP`.
    pub(crate) secure: bool,
    /// Those with an `a=rtpmap`, the preferred one first.
    pub(crate) payloads: Vec<Payload>,
    pub(crate) ptime_ms: Option<u32>,
    pub(crate) max_ptime_ms: Option<u32>,
    /// The writer of the description will send voice.
    pub(crate) sends: bool,
    /// The writer of the description will take voice.
    pub(crate) receives: bool,
}

/// An RTP payload format.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Payload {
    pub(crate) number: u8,
    /// The name, the clock rate and perhaps the channels: `AMR-WB/16000/1`.
    pub(crate) encoding: String,
    pub(crate) parameters: Parameters,
}

/// The `m=application PORT udp MCPTT` section (TS 24.380 12.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Floor {
    pub(crate) address: SocketAddr,
    pub(crate) parameters: FloorParameters,
}

impl Description {
    pub(crate) fn speech(&self) -> Option<&Speech> {
        self.sections.iter().find_map(|section| match section {
            Section::Speech(speech) => Some(speech),
            _ => None,
        })
    }

    pub(crate) fn floor(&self) -> Option<&Floor> {
        self.sections.iter().find_map(|section| match section {
            Section::Floor(floor) => Some(floor),
            _ => None,
        })
    }
}
