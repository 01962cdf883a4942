import Foundation
import TestSupport
import XCTest

@testable import TalkburstIOS

@MainActor
final class PlainAudioTests: XCTestCase, Sendable {
  private func start(inBackground: Bool = false) async throws -> (Phone, Member, Member) {
    let (phone, alice, bob) = try (Phone(), Member("alice", hasAudio: false), Member("bob"))
    try alice.meet(bob)
    try await alice.radio.startAudio(listensInBackground: inBackground)
    return (phone, alice, bob)
  }

  func testTheSessionIsActiveOnlyWhileThereIsSomethingToRecordOrPlay() async throws {
    let (phone, alice, bob) = try await start()
    XCTAssertTrue(phone.session.hasAskedForMicrophone)
    XCTAssertEqual(phone.session.activations, [])
    try await alice.talk()
    try await bob.hear()
    alice.group.release()
    try await bob.expect(.idle)
    try await phone.advance { phone.session.activations.last == false }
    XCTAssertFalse(phone.microphone.isRunning || phone.speaker.isRunning)

    try await bob.talk()
    try await eventually { phone.speaker.blocksHeard > 5 }
    XCTAssertEqual(phone.session.activations.last, true)
    XCTAssertEqual(phone.microphone.starts, 1)
  }

  func testDuringAPhoneCallAPressIsDeniedAndAfterItListeningResumes() async throws {
    let (phone, alice, bob) = try await start()
    try await bob.talk()
    try await eventually { phone.speaker.isRunning }
    phone.session.isInPhoneCall = true
    phone.session.onEvent?(.interruptionBegan)
    XCTAssertFalse(phone.speaker.isRunning)
    alice.group.press()
    try await alice.expect(.denied) { $0.reason == .interrupted }
    XCTAssertEqual(alice.group.counters.sent, 0)

    phone.session.isInPhoneCall = false
    phone.session.onEvent?(.interruptionEnded)
    XCTAssertTrue(phone.speaker.isRunning)
    XCTAssertEqual(phone.microphone.starts, 0)
  }

  func testAnInterruptionThatIsNeverEndedDoesNotSilenceTheRadio() async throws {
    let (phone, alice, bob) = try await start()
    phone.session.onEvent?(.interruptionBegan)
    try await bob.talk()
    try await eventually { phone.speaker.blocksHeard > 5 }
    bob.group.release()
    try await alice.expect(.idle)

    phone.session.onEvent?(.interruptionBegan)
    try await alice.talk()
    try await bob.hear()
  }

  func testARouteChangeRestartsWhatItStoppedAndKeepsTheFloor() async throws {
    let (phone, alice, bob) = try await start()
    try await alice.talk()
    try await bob.hear()
    phone.microphone.stop()
    phone.session.onEvent?(.routeChanged)
    XCTAssertTrue(phone.microphone.isRunning)
    try await bob.hear()
    XCTAssertEqual(alice.group.status.floor, .talking)
  }

  func testABrokenSpeakerIsReportedOnceAndTriedAgainOnANewRoute() async throws {
    let (phone, alice, bob) = try await start()
    phone.speaker.isBroken = true
    try await bob.talk()
    try await alice.expect(.mediaStarted)
    await phone.settle()
    XCTAssertEqual(phone.log.map(\.description), ["no speaker"])
    phone.speaker.isBroken = false
    phone.session.onEvent?(.routeChanged)
    XCTAssertTrue(phone.speaker.isRunning)
  }

  func testListeningInTheBackgroundSurvivesSilenceAndAReset() async throws {
    let (phone, alice, _) = try await start(inBackground: true)
    defer { alice.radio.shutDown() }
    phone.advance(.seconds(60))
    XCTAssertTrue(phone.speaker.isRunning)
    phone.session.onEvent?(.reset)
    XCTAssertTrue(phone.speaker.isRunning)
    XCTAssertEqual(phone.session.activations, [true, true])
    XCTAssertEqual(phone.session.categories, [.mix, .mix])
  }

  func testSocketsAreRebuiltAfterASuspensionAndAChangeOfNetwork() async throws {
    let (phone, alice, bob) = try await start()
    let sockets = alice.countSockets()
    phone.system.onEvent?(.enteringForeground)
    try await eventually { sockets.current == 2 }
    phone.system.onEvent?(.networkChanged)
    try await eventually { sockets.current == 4 }
    try await alice.talk()
    try await bob.hear()
  }

  func testAudioStartsOnceAndGoesWithItsRadio() async throws {
    let phone = Phone()
    var radio: Radio? = try Radio(user: "sip:alice@example.org")
    try await radio?.startAudio(listensInBackground: true)
    let error = try await failure { try await radio?.startAudio() }
    XCTAssertEqual(error.code, .audio)
    XCTAssertTrue(phone.speaker.isRunning)
    radio = nil
    try await eventually { phone.session.activations == [true, false] }
    XCTAssertFalse(phone.speaker.isRunning)
  }

  func testOffIOSStartingAudioIsUnsupported() async throws {
    Frameworks.installed = nil
    let error = try await failure { try await Radio(user: "sip:alice@example.org").startAudio() }
    XCTAssertEqual(error.code, .unsupported)
  }

  func testTheCaptureBufferKeepsOrderAndIsBounded() async {
    let buffer = CaptureBuffer(capacity: 3)
    for samples: [Float] in [[1, 2], [3, 4], [5]] { samples.withUnsafeBufferPointer(buffer.write) }
    XCTAssertEqual(buffer.take(), [1, 2, 3])
    XCTAssertEqual(buffer.take(), [])
  }
}
