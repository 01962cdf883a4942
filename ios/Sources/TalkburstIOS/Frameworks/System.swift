/// UIApplication and NWPathMonitor.
@MainActor
protocol System: AnyObject {
  var onEvent: (@MainActor (SystemEvent) -> Void)? { get set }
  var isInBackground: Bool { get }

  /// Holds a background task, or ends it.
  func setStayingAwake(_ staysAwake: Bool)
}

enum SystemEvent: Sendable {
  case enteringForeground
  case networkChanged
}
