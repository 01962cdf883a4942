import Talkburst

/// Carries samples off the real-time thread, which must not allocate or wait for the core.
final class CaptureBuffer: Sendable {
  let capacity: Int
  private let samples: Locked<[Float]>

  init(capacity: Int) {
    self.capacity = capacity
    samples = Locked(Self.storage(capacity))
  }

  /// Drops what does not fit. The lock is held only to copy or to swap.
  func write(_ new: UnsafeBufferPointer<Float>) {
    samples.withLock { $0.append(contentsOf: new.prefix(capacity - $0.count)) }
  }

  func take() -> [Float] {
    var taken = Self.storage(capacity)
    samples.withLock { swap(&$0, &taken) }
    return taken
  }

  private static func storage(_ capacity: Int) -> [Float] {
    Array(unsafeUninitializedCapacity: capacity) { _, count in count = 0 }
  }
}
