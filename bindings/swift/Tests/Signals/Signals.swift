import Foundation
import Talkburst

/// Asks for blocks of 20 ms at the pace of a sound card, on a thread of its own, while it lives.
package final class Pacer: Sendable {
  package static let block = 320

  private let isRunning = Locked(true)

  package init(_ work: @escaping @Sendable (_ block: Int) -> Void) {
    Thread.detachNewThread { [isRunning] in
      let start = ContinuousClock.now
      for block in 0... {
        guard isRunning.current else { return }
        work(block)
        let due = start + .milliseconds(20 * (block + 1))
        Thread.sleep(forTimeInterval: max(0, ContinuousClock.now.duration(to: due) / .seconds(1)))
      }
    }
  }

  deinit {
    isRunning.withLock { $0 = false }
  }
}

/// One block of a steady tone at 16 kHz.
package func tone(block: Int, hertz: Double = 440) -> [Int16] {
  (block * Pacer.block..<(block + 1) * Pacer.block).map {
    Int16(10_000 * sin(2 * .pi * hertz * Double($0) / 16_000))
  }
}

/// Whether a block is loud and mostly at `hertz`, which noise from a wrong key would not be.
package func isTone(_ samples: [Int16], hertz: Double = 440) -> Bool {
  var (real, imaginary, energy) = (0.0, 0.0, 0.0)
  for (index, sample) in samples.lazy.map(Double.init).enumerated() {
    let phase = 2 * .pi * hertz * Double(index) / 16_000
    real += sample * cos(phase)
    imaginary += sample * sin(phase)
    energy += sample * sample
  }
  let count = Double(samples.count)
  return energy > count * 1e6 && 2 * (real * real + imaginary * imaginary) > 0.7 * energy * count
}
