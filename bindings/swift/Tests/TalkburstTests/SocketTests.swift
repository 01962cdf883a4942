import Foundation
import Talkburst
import TestSupport
import XCTest

@MainActor
final class SocketTests: XCTestCase, Sendable {
  func testRadiosMeetByMulticast() async throws {
    try requireNamespace()
    let group = GroupConfiguration.multicast("239.8.0.2:5104")
    let (alice, bob) = try (Member("alice", group), Member("bob", group))
    try await alice.talk()
    try await bob.hear()
  }

  /// The namespace fails these ports with EHOSTUNREACH, as iOS does.
  func testForbiddenMulticastNamesTheEntitlementAndGrantsNothing() async throws {
    try requireNamespace()
    let alice = try Member("alice", .multicast("239.8.0.3:1300"))
    alice.group.press()
    try await alice.expect(.denied) { $0.reason == .linkDown }
    try await eventually { alice.kinds.contains(.linkLost) }
    let detail = try XCTUnwrap(alice.events.first { $0.kind == .linkLost }?.detail)
    for advice in ["com.apple.developer.networking.multicast", "local network", "unicast peers"] {
      XCTAssertTrue(detail.contains(advice), detail)
    }
    XCTAssertFalse(alice.group.status.isLinkUp)
    XCTAssertFalse(alice.kinds.contains(.granted))
  }

  /// As after a suspension, sends on a socket that has been shut give EPIPE, and it is for ever
  /// ready to read.
  func testDeadSocketsAreReplaced() async throws {
    for direction in [SHUT_WR, SHUT_RDWR] {
      let (alice, bob) = try Member.pair()
      let descriptors = Locked<[Int32]>([])
      alice.radio.setSocketHook { descriptor, _ in
        descriptors.withLock { $0.append(descriptor) }
        return true
      }
      let address = alice.address
      alice.radio.rebuildSockets()
      try await alice.talk()
      try await bob.hear()
      XCTAssertEqual(descriptors.current.count, 2)

      for descriptor in descriptors.current { shutdown(descriptor, Int32(direction)) }
      try await alice.expect(.linkLost)
      try await alice.expect(.linkRestored)
      alice.group.release()
      try await alice.talk()
      try await bob.hear()
      XCTAssertEqual(alice.address, address)
      XCTAssertEqual(descriptors.current.count, 4)
    }
  }

  func testASocketThatTheHookRefusesIsTriedAgain() async throws {
    let alice = try Member("alice")
    let modes = Locked<[NetworkMode]>([])
    alice.radio.setSocketHook { _, mode in
      modes.withLock { $0.append(mode) }
      return modes.current.count > 2
    }
    alice.radio.rebuildSockets()
    try await alice.expect(.linkLost)
    try await alice.expect(.linkRestored)
    XCTAssertEqual(Set(modes.current), [.offNetwork])
  }
}
