/// A timer that can be started again or cancelled.
@MainActor
final class Countdown {
  typealias Scheduler = @MainActor (Duration, @escaping @MainActor () -> Void) -> Void

  static let inRealTime: Scheduler = { delay, work in
    Task {
      try? await Task.sleep(for: delay)
      work()
    }
  }

  private(set) var isRunning = false
  private let schedule: Scheduler
  private var run = 0

  init(_ schedule: @escaping Scheduler) {
    self.schedule = schedule
  }

  func start(_ delay: Duration, then work: @escaping @MainActor () -> Void) {
    run += 1
    isRunning = true
    schedule(delay) { [weak self, run] in
      guard let self, isRunning, self.run == run else { return }
      isRunning = false
      work()
    }
  }

  func cancel() {
    isRunning = false
  }
}
