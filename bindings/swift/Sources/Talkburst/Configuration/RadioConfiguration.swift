internal import TalkburstFFI

/// The settings that all of a radio's groups share.
public struct RadioConfiguration: Hashable, Sendable {
  /// The user's MCPTT ID, such as `sip:alice@example.org`.
  public var user: String
  /// The rate of the microphone's and the speaker's samples, in hertz.
  public var sampleRate = 16_000
  /// Tones are played with the speech. Without this, they are only events.
  public var mixesTones = true
  /// Speech is held at least this long before it is played, however good the link seems.
  public var playoutDelay = Duration.zero
  /// For this long after a call, the radio's own buttons answer it, whichever group is selected.
  public var talkBackTime = Duration.seconds(5)

  /// Every default, for the MCPTT ID `user`.
  public init(user: String) {
    self.user = user
  }

  func core() throws(TalkburstError) -> RadioConfig {
    try RadioConfig(
      user: user,
      sampleRate: UInt32(sampleRate, for: "sample rate"),
      mixTones: mixesTones,
      playoutDelayMs: UInt32(milliseconds: playoutDelay, for: "playout delay"),
      talkBackMs: UInt32(milliseconds: talkBackTime, for: "talk-back time"))
  }
}
