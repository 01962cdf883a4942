internal import TalkburstFFI

/// How much the SDK logs.
public struct LogLevel: Hashable, Sendable {
  fileprivate let core: TalkburstFFI.LogLevel

  /// Failures.
  public static let error = Self(core: .error)
  /// Also what may be a failure.
  public static let warning = Self(core: .warn)
  /// Also joins and changes of network.
  public static let info = Self(core: .info)
  /// Also every floor event.
  public static let debug = Self(core: .debug)
  /// Everything.
  public static let trace = Self(core: .trace)
}

extension Radio {
  /// Sends the log of every radio to Apple's unified logging. Elsewhere it does nothing.
  public static func startLogging(_ level: LogLevel = .info) {
    TalkburstFFI.startLogging(level: level.core)
  }
}
