/// A group's events for any number of readers. One who falls behind is told how many it missed.
final class EventFeed: Sendable {
  static let capacity = 1024

  private struct Numbered {
    let number: UInt64
    let event: GroupEvent
  }

  /// Unchecked because a stream calls `next` from one task at a time.
  private final class Reader: @unchecked Sendable {
    private var source: AsyncStream<Numbered>.Iterator
    private var expected: UInt64
    private var afterGap: GroupEvent?

    init(_ source: AsyncStream<Numbered>, expected: UInt64) {
      self.source = source.makeAsyncIterator()
      self.expected = expected
    }

    func next() async -> GroupEvent? {
      if let event = afterGap {
        afterGap = nil
        return event
      }
      guard let next = await source.next() else { return nil }
      defer { expected = next.number + 1 }
      guard next.number > expected else { return next.event }
      afterGap = next.event
      return GroupEvent(missed: next.number - expected)
    }
  }

  private let broadcast = Broadcast<Numbered>()
  /// Open from the start, so that no event is lost between a join and the first read.
  private let first: Locked<AsyncStream<Numbered>?>

  init() {
    first = Locked(broadcast.stream(capacity: Self.capacity))
  }

  private var nextNumber: UInt64 { broadcast.latest.map { $0.number + 1 } ?? 0 }
  var readerCount: Int { broadcast.readerCount }

  func stream() -> AsyncStream<GroupEvent> {
    let early = first.withLock { $0.take() }
    let reader =
      early.map { Reader($0, expected: 0) }
      ?? Reader(broadcast.stream(capacity: Self.capacity), expected: nextNumber)
    return AsyncStream { await reader.next() }
  }

  /// Call from one thread at a time.
  func send(_ event: GroupEvent) {
    broadcast.send(Numbered(number: nextNumber, event: event))
  }

  func finish() {
    broadcast.finish()
  }
}
