internal import TalkburstFFI

/// A codec and its RTP payload format.
public struct VoiceFormat: Hashable, Sendable {
  /// The codec.
  public var codec: Codec
  /// The RTP payload type, 96 to 127. If nil, 111 for Opus and 97 for AMR-WB.
  public var payloadType: Int?
  /// Bits a second. Opus: 6000 to 64000, and 24000 if nil. AMR-WB: the rate of one of its nine
  /// modes, and 12650 if nil.
  public var bitrate: Int?
  /// AMR-WB: octet-aligned packing in place of bandwidth-efficient.
  public var isOctetAligned = false
  /// AMR-WB: 20 ms frames in a packet, 1 to 12.
  public var framesPerPacket = 1
  /// AMR-WB: silence frames are sent in pauses in place of speech frames.
  public var sendsSilenceFrames = false

  /// `codec`, with its defaults.
  public init(codec: Codec = .opus) {
    self.codec = codec
  }

  func core() throws -> TalkburstFFI.VoiceFormat {
    try TalkburstFFI.VoiceFormat(
      codec: codec.core,
      payloadType: payloadType.map { try UInt32($0, for: "payload type") },
      bitrate: bitrate.map { try UInt32($0, for: "bitrate") },
      octetAligned: isOctetAligned,
      framesPerPacket: UInt32(framesPerPacket, for: "frames per packet"),
      silenceFrames: sendsSilenceFrames)
  }
}
