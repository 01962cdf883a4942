//! How a group's voice is encoded.

/// A speech codec.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, uniffi::Enum)]
#[non_exhaustive]
pub enum Codec {
    /// Opus (RFC 7587).
    #[default]
    Opus,
    /// AMR-WB (RFC 4867), which standard MCPTT peers speak.
    AmrWb,
}

/// A codec and its RTP payload format. All members of a group use the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, uniffi::Record)]
#[non_exhaustive]
pub struct VoiceFormat {
    /// The codec; Opus if unset.
    #[uniffi(default)]
    pub codec: Option<Codec>,
    /// The RTP payload type; 111 for Opus and 97 for AMR-WB if unset.
    #[uniffi(default)]
    pub payload_type: Option<u32>,
    /// Bits a second. For AMR-WB it is the rate of one of the nine modes, 6600 to 23850.
    #[uniffi(default)]
    pub bitrate: Option<u32>,
    /// AMR-WB: octet-aligned packing in place of bandwidth-efficient.
    #[uniffi(default)]
    pub octet_aligned: bool,
    /// AMR-WB: 20 ms frames in a packet, 1 to 12; 1 if unset.
    #[uniffi(default)]
    pub frames_per_packet: Option<u32>,
    /// AMR-WB: send silence frames in pauses in place of speech frames.
    #[uniffi(default)]
    pub silence_frames: bool,
}
