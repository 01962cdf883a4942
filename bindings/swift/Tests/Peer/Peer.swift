import Foundation
import Signals
import Talkburst

/// The Swift half of the test with Kotlin, written as an app would be: `Peer LISTEN KEY`.
@main
@MainActor
final class Peer: TalkGroupDelegate {
  private nonisolated static let hertz = 400.0
  private nonisolated static let samplesToHear = 8_000

  private let heard = Locked(0)

  static func main() async throws {
    var settings = RadioConfiguration(user: "sip:swift@example.org")
    settings.mixesTones = false
    let radio = try Radio(settings)
    let key = try GroupKey(hex: CommandLine.arguments[2])
    let crew = try radio.join(.peers([], listeningOn: CommandLine.arguments[1], key: key))
    let peer = Peer()
    crew.delegate = peer
    let pacer = Pacer { [heard = peer.heard] block in
      try? radio.writeMicrophone(tone(block: block, hertz: hertz))
      guard let playback = try? radio.readSpeaker(count: Pacer.block),
        isTone(playback.samples, hertz: hertz)
      else { return }
      heard.withLock { heard in
        heard += Pacer.block
        if heard == samplesToHear { say("heard \(heard)") }
      }
    }
    say("ready \(crew.localAddress ?? "")")

    for await words in commands() {
      switch words.first {
      case "press": crew.press()
      case "release": crew.release()
      case "peer":
        try crew.setPeers(Array(words.dropFirst()))
        say("peered")
      default: say("unknown command")
      }
    }
    withExtendedLifetime((peer, pacer)) { radio.shutDown() }
  }

  func group(_ group: TalkGroup, didGrantFloorFor limit: Duration?) {
    say("granted")
  }

  func group(_ group: TalkGroup, didQueueAt position: Int?) {
    say("queued \(position ?? 0)")
  }

  func group(_ group: TalkGroup, didChangeTalker talker: Talker) {
    say("taken \(talker.user ?? "")")
  }

  func groupDidBecomeIdle(_ group: TalkGroup) {
    say("idle")
  }

  private nonisolated static func commands() -> AsyncStream<[String]> {
    AsyncStream { stream in
      Thread.detachNewThread {
        while let line = readLine() { stream.yield(line.split(separator: " ").map(String.init)) }
        stream.finish()
      }
    }
  }
}

private nonisolated func say(_ line: String) {
  FileHandle.standardOutput.write(Data("\(line)\n".utf8))
}
