internal import TalkburstFFI

/// How much the SDK logs.
public struct LogLevel: Hashable, Sendable {
  fileprivate let core: TalkburstFFI.LogLevel

  /// Failures.
  public static let error = Self(core: .error)
  /// Also failed links.
  public static let warning = Self(core: .warn)
  /// Also changes of arbitrator.
  public static let info = Self(core: .info)
  /// Also every floor event.
  public static let debug = Self(core: .debug)
  /// Also every floor control message.
  public static let trace = Self(core: .trace)
}

extension Radio {
  /// Sends the log of every radio to Apple's unified logging. The first call sets the level for
  /// good. Elsewhere it does nothing.
  public static func startLogging(_ level: LogLevel = .info) {
    TalkburstFFI.startLogging(level: level.core)
  }
}
