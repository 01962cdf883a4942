import Foundation
import Talkburst

/// A Bluetooth LE accessory that a scan has found.
public struct BluetoothAccessory: Identifiable, Hashable, Sendable {
  /// What this phone knows it by. Store it to connect again.
  public let id: UUID
  /// The name that it advertises.
  public let name: String?

  /// The accessories in range that offer `profile`'s service, each once, until the reader stops.
  /// The stream fails with a `bluetooth` error if Bluetooth is off or not allowed.
  ///
  /// Let the user choose one: it may be a stranger's, and would then open this user's microphone.
  @MainActor
  public static func scan(
    for profile: HandsetProfile
  ) throws(TalkburstError) -> AsyncThrowingStream<BluetoothAccessory, any Error> {
    let service = try profile.bluetoothIDs().service
    let central = try Frameworks.current().makeBluetooth()
    let (stream, reader) = AsyncThrowingStream<BluetoothAccessory, any Error>.makeStream()
    var found = Set<UUID>()
    // This keeps `central` until the stream ends.
    central.onEvent = { event in
      switch event {
      case .ready: central.scan(service: service)
      case .unavailable(let error): reader.finish(throwing: error)
      case .found(let accessory) where found.insert(accessory.id).inserted: reader.yield(accessory)
      default: break
      }
    }
    reader.onTermination = { _ in postToMain { central.close() } }
    return stream
  }
}

extension HandsetProfile {
  func bluetoothIDs() throws(TalkburstError) -> (service: String, characteristic: String) {
    guard let service, let characteristic else {
      throw .invalid("profile", id, expected: "one with a Bluetooth LE service and characteristic")
    }
    return (service, characteristic)
  }
}

extension BluetoothCentral {
  func close() {
    onEvent = nil
    cancel()
  }
}
