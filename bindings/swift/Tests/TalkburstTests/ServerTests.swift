import Foundation
import Talkburst
import TestSupport
import XCTest

/// `talkburst serve`, with one group of two keyed members.
private final class Server {
  static let keys = ["alice", "bob"].enumerated().map { index, name in
    (name: name, hex: String(repeating: "\(index + 1)", count: 56))
  }

  let address: String
  private let process = Process()
  private let file = FileManager.default.temporaryDirectory.appending(path: "\(UUID()).toml")

  init() throws {
    let members = Self.keys.map {
      "[[group.member]]\nuser = \"sip:\($0.name)@example.org\"\nkey = \"\($0.hex)\"\n"
    }
    let group = "[[group]]\nid = \"sip:crew@example.org\"\nlisten = \"127.0.0.1:0\"\n"
    try Data((group + members.joined()).utf8).write(to: file)
    let output = Pipe()
    process.executableURL = checkout.appending(path: "target/swift/native/talkburst")
    process.arguments = ["serve", file.path, "--json"]
    process.standardOutput = output
    try process.run()
    let ready = String(decoding: output.fileHandleForReading.availableData, as: UTF8.self)
    address = String(try XCTUnwrap(ready.firstMatch(of: /127\.0\.0\.1:\d+/), ready).output)
  }

  deinit {
    stop()
    try? FileManager.default.removeItem(at: file)
  }

  func stop() {
    if process.isRunning { kill(process.processIdentifier, SIGKILL) }
  }

  @MainActor
  func members(_ configure: (inout GroupConfiguration) -> Void = { _ in }) throws -> [Member] {
    try Self.keys.map { name, hex in
      var configuration = GroupConfiguration.server(address, key: try GroupKey(hex: hex))
      configuration.microphoneTimeout = .seconds(20)
      configure(&configuration)
      return try Member(name, configuration)
    }
  }
}

@MainActor
final class ServerTests: XCTestCase, Sendable {
  func testAServerGrantsQueuesAndForwardsSpeech() async throws {
    let server = try Server()
    defer { server.stop() }
    let members = try server.members()
    let (alice, bob) = (members[0], members[1])
    try await eventually { members.allSatisfy { $0.group.counters.received > 0 } }
    alice.group.press()
    let grant = try await alice.expect(.granted)
    XCTAssertEqual(grant.talkLimit, .seconds(30))
    XCTAssertEqual(alice.group.status.mode, .onNetwork)
    try await bob.hear()
    bob.group.press()
    try await bob.expect(.queued)
    alice.group.release()
    try await bob.expect(.granted)
    try await alice.hear()
  }

  func testAGroupFallsBackWhenItsServerGoes() async throws {
    let server = try Server()
    let alice = try server.members {
      $0.offNetwork = GroupConfiguration.alone.offNetwork
      $0.onNetwork?.keepAliveInterval = .seconds(1)
    }[0]
    try await eventually { alice.group.counters.received > 0 }
    server.stop()
    try await alice.expect(.modeChanged) { $0.mode == .offNetwork }
    try await alice.talk()
  }

  func testSDPStartsACallAndTheAppEndsIt() async throws {
    let configuration = GroupConfiguration(onNetwork: .init(listeningOn: "127.0.0.1:0"))
    let (alice, bob) = try (Member("alice", configuration), Member("bob", configuration))
    XCTAssertEqual(alice.group.status.floor, .noCall)
    let offer = try alice.group.makeOffer()
    XCTAssertTrue(offer.contains("udp MCPTT"), offer)
    let error = try await failure { try alice.group.applyAnswer("nonsense") }
    XCTAssertEqual(error.code, .invalid)
    try alice.group.applyAnswer(bob.group.answerOffer(offer))
    XCTAssertEqual([alice.group.status.floor, bob.group.status.floor], [.idle, .idle])

    bob.group.releaseCall()
    bob.group.endCall()
    try await bob.expect(.callEnded)
  }
}
