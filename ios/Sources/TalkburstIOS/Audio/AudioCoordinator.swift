import Talkburst

/// Joins a radio to the system's audio. Each input changes some state, and `settle` then brings
/// the microphone, the transmission and the speaker into line with it.
@MainActor
final class AudioCoordinator {
  private enum Input {
    case radio(RadioActivity)
    case authority(AuthorityEvent)
    case session(SessionEvent)
    case system(SystemEvent)
    case timer
  }

  var onError: (@MainActor (TalkburstError) -> Void)?
  var onActiveChange: (@MainActor (Bool) -> Void)?
  private(set) var isActive = false {
    didSet {
      listening.noteSessionChange()
      if isActive != oldValue { onActiveChange?(isActive) }
    }
  }

  private weak var radio: Radio?
  private let link: PlatformLink
  private let authority: any AudioAuthority
  private let session: any AudioSession
  private let system: any System
  private let microphone: any Microphone
  private let log: @MainActor (TalkburstError) -> Void
  private let transmission: Transmission
  private let listening: Listening

  private var groups = GroupLedger()
  /// Nothing asks for the speaker meanwhile. The system may never say that an interruption is
  /// over, so a new talker or a return to the foreground ends it too.
  private var isInterrupted = false
  private var hasMicrophoneFailed = false
  private var inputs: [Input] = []
  private var isStopped = false

  init(
    _ radio: Radio, _ authority: any AudioAuthority, _ session: any AudioSession,
    _ frameworks: Frameworks
  ) throws(TalkburstError) {
    self.radio = radio
    self.authority = authority
    self.session = session
    link = radio.platform
    log = frameworks.log
    system = frameworks.makeSystem()
    microphone = frameworks.makeMicrophone()
    transmission = Transmission(radio, authority, system, schedule: frameworks.schedule)
    listening = Listening(radio, frameworks, neverSleeps: authority.neverSleeps)

    // The radio keeps this object until `stop`.
    try link.attach { activity in postToMain { self.handle(.radio(activity)) } }
    do {
      // The system activates whichever category it finds, and the default one cannot record.
      try session.configure(authority.sharing)
    } catch {
      isStopped = true
      link.detach()
      throw error
    }
    authority.onEvent = { [weak self] in self?.handle(.authority($0)) }
    session.onEvent = { [weak self] in self?.handle(.session($0)) }
    system.onEvent = { [weak self] in self?.handle(.system($0)) }
    transmission.onTimer = { [weak self] in self?.handle($0.map(Input.authority) ?? .timer) }
    listening.onFinish = { [weak self] in self?.handle(.timer) }
    handle(.timer)
  }

  func stop() {
    guard !isStopped else { return }
    isStopped = true
    link.detach()
    microphone.stop()
    listening.stop()
    transmission.stop()
    authority.stop()
    (session.onEvent, system.onEvent) = (nil, nil)
    isActive = false
  }

  /// An input that arises while another is being handled waits its turn.
  private func handle(_ input: Input) {
    guard !isStopped else { return }
    inputs.append(input)
    guard inputs.count == 1 else { return }
    while let next = inputs.first, !isStopped {
      switch next {
      case .radio(let activity): note(activity)
      case .authority(let event): note(event)
      case .session(let event): note(event)
      case .system(let event): note(event)
      case .timer: break
      }
      if inputs.count == 1, !isStopped { settle() }
      inputs.removeFirst()
    }
  }

  private func note(_ activity: RadioActivity) {
    switch activity {
    case .buttonsChanged: break
    case .status(let status, let group): groups.note(status, of: group)
    case .event(let event, let group):
      groups.note(event, of: group)
      if event.kind == .tone { listening.noteTone() }
      if event.kind == .taken { isInterrupted = false }
    case .withdrew(let group): endAttempt(on: group)
    case .left(let group):
      endAttempt(on: group)
      groups.remove(group)
    case .shutDown: stop()
    }
  }

  private func note(_ event: AuthorityEvent) {
    switch event {
    case .began(let byUser):
      // The app may have been woken for this, and suspension kills sockets.
      if system.isInBackground, !isActive { radio?.rebuildSockets() }
      transmission.noteBegan(byUser: byUser)
    case .refused(let error):
      if transmission.noteRefused() { report(error) }
    case .ended:
      transmission.noteEnded()
    case .activated:
      (isInterrupted, isActive) = (false, true)
    case .deactivated:
      if transmission.isOn { transmission.abort() }
      isActive = false
    case .closed:
      transmission.abort()
      transmission.noteEnded()
      isActive = false
    case .woken(let talker):
      if !isActive { radio?.rebuildSockets() }
      isInterrupted = false
      listening.notePush(from: talker)
    case .failed(let error):
      report(error)
    }
  }

  private func note(_ event: SessionEvent) {
    switch event {
    case .interruptionBegan:
      isInterrupted = true
      loseSession()
    case .interruptionEnded:
      isInterrupted = false
    case .routeChanged:
      listening.noteSessionChange()
    case .reset:
      loseSession()
      do { try session.configure(authority.sharing) } catch { report(error) }
      // Withdrawing the demand makes the next one activate the session again.
      authority.meet(AudioDemand(isLinkUp: groups.isLinkUp, isListenOnly: groups.isListenOnly))
    }
  }

  private func note(_ event: SystemEvent) {
    if event == .enteringForeground { isInterrupted = false }
    // An app whose audio is active has not been suspended.
    if event == .networkChanged || !isActive { radio?.rebuildSockets() }
  }

  private func loseSession() {
    transmission.abort()
    authority.noteSessionLost()
    isActive = false
  }

  private func endAttempt(on group: GroupTraits) {
    groups.stopAsking(group)
    transmission.endPresses(on: group, includingRadio: !groups.isAsking)
  }

  private func settle() {
    for group in groups.takeFailures() {
      endAttempt(on: group)
      // With someone else talking, audio stays active anyway.
      if isActive, groups.caller == nil { transmission.holdForTone() }
    }
    settleMicrophone()
    do { try listening.update(caller: groups.caller, isActive: isActive) } catch { report(error) }
    var demand = AudioDemand(isLinkUp: groups.isLinkUp, isListenOnly: groups.isListenOnly)
    if !isInterrupted {
      (demand.caller, demand.isPlaying) = (listening.caller, listening.wantsSpeaker)
    }
    authority.meet(demand)
    transmission.update()
  }

  private func settleMicrophone() {
    let isWanted = groups.wantsMicrophone(warmingUp: authority.warmsMicrophone)
    guard isWanted, isActive, transmission.isOn, !link.heldContacts.isEmpty, let radio else {
      hasMicrophoneFailed = false
      return microphone.stop()
    }
    guard !microphone.isRunning, !hasMicrophoneFailed else { return }
    do throws(TalkburstError) {
      guard !session.isMicrophoneDenied else {
        throw TalkburstError(.audio, "the user has not allowed the microphone: see Settings")
      }
      try microphone.start(sampleRate: radio.sampleRate) { [weak radio] in
        try? radio?.writeMicrophone($0)
      }
    } catch {
      hasMicrophoneFailed = true
      radio.reportMicrophoneFailure()
      report(error)
    }
  }

  /// The app hears of it later, so that it cannot call back in the middle of `settle`.
  private func report(_ error: TalkburstError) {
    log(error)
    postToMain { [weak self] in self?.onError?(error) }
  }
}
