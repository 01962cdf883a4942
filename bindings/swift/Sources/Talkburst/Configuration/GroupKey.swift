import Foundation
internal import TalkburstFFI

/// An SRTP master key and salt. It cannot be read back, and is never logged.
public struct GroupKey: Sendable {
  let core: Key

  /// A key from 56 hexadecimal digits. `mki`, 2 to 32 more, names it in every packet.
  public init(hex: String, mki: String? = nil) throws(TalkburstError) {
    core = try typed { try Key.fromHex(hex: hex, mki: mki) }
  }

  /// A key from 28 bytes: the master key, then the salt. `mki`, 1 to 16 more, names it in every
  /// packet.
  public init(data: Data, mki: Data? = nil) throws(TalkburstError) {
    core = try typed { try Key(bytes: data, mki: mki) }
  }

  /// The digits of a new random key, to share with the group.
  public static func generateHex() throws(TalkburstError) -> String {
    try typed { try generateKey() }
  }
}
