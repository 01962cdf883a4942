import Foundation
import TalkburstFFI
import TestSupport
import XCTest

@testable import struct Talkburst.GroupConfiguration
@testable import struct Talkburst.OffNetworkSettings
@testable import struct Talkburst.OnNetworkSettings
@testable import struct Talkburst.RadioConfiguration

final class SettingsTests: XCTestCase {
  func testTheDefaultsAreTheCores() throws {
    XCTAssertEqual(try RadioConfiguration(user: "a").core(), RadioConfig(user: "a"))
    XCTAssertEqual(try OnNetworkSettings().core(), OnNetwork())
    XCTAssertEqual(
      try OffNetworkSettings(group: "g").core(), OffNetwork(group: "g", procedure: .standard))
    let core = GroupConfig(
      kind: .group, queue: .hold, voice: VoiceFormat(codec: .opus, framesPerPacket: 1))
    XCTAssertEqual(String(describing: try GroupConfiguration().core()), String(describing: core))
  }

  /// A field that is added to the core has a default, so nothing else would notice its absence.
  func testEverySettingOfTheCoreHasOneInSwift() {
    func count(_ value: Any) -> Int { Mirror(reflecting: value).children.count }
    XCTAssertEqual(count(RadioConfiguration(user: "a")), count(RadioConfig(user: "a")))
    XCTAssertEqual(count(OnNetworkSettings()), count(OnNetwork()))
    XCTAssertEqual(count(OffNetworkSettings(group: "g")), count(OffNetwork()))
    XCTAssertEqual(count(GroupConfiguration().voice), count(VoiceFormat()))
    // The core's `timers` are Swift's `timers` and `counters`.
    XCTAssertEqual(count(GroupConfiguration()), count(GroupConfig()) + 1)
  }
}
