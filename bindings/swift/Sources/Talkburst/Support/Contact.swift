internal import TalkburstFFI

/// A button's state. On iOS a press waits here until the system allows a transmission; a release
/// never waits. One lock covers both, so that a press cannot be admitted after its release.
package final class Contact: Sendable {
  package enum State {
    case up
    case waiting
    case admitted
    /// Still held, but the press is over. Talking again takes a fresh one.
    case spent
  }

  /// Nil for a button that follows the radio's selected group.
  package let group: GroupTraits?
  private let core: TalkburstFFI.Button
  private let platform: PlatformLink
  private let lockedState = Locked(State.up)

  init(_ core: TalkburstFFI.Button, group: GroupTraits?, platform: PlatformLink) {
    self.core = core
    self.group = group
    self.platform = platform
  }

  package var state: State { lockedState.current }

  /// Its press is still talking, or waiting to.
  var isLive: Bool {
    state == .waiting || (state == .admitted && platform.isEngaged(on: group))
  }

  /// Passes a waiting press to floor control.
  package func admit() {
    lockedState.withLock { state in
      guard state == .waiting else { return }
      state = (try? core.press()) == nil ? .spent : .admitted
    }
  }

  /// Ends the press although the button may still be held.
  package func end() {
    lockedState.withLock { state in
      if state == .admitted { core.release() }
      if state != .up { state = .spent }
    }
  }

  /// Forgets a press that floor control has not been told of.
  func dropIfWaiting() {
    lockedState.withLock { state in
      if state == .waiting { state = .spent }
    }
  }

  func close() {
    lockedState.withLock { state in
      guard state == .up || state == .admitted else { return }
      if state == .up, platform.hold(self) {
        state = .waiting
      } else if (try? core.press()) != nil {
        state = .admitted
      }
    }
  }

  func open(_ letGo: (TalkburstFFI.Button) -> Void) {
    lockedState.withLock { state in
      guard state != .up else { return }
      state = .up
      letGo(core)
      platform.letGo(self)
    }
  }
}
