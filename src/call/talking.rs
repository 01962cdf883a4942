//! From the talk key to the floor machine, and from a grant to the microphone.

use super::{Call, Settings};
use crate::button::{Edge, Keys, Source};
use crate::error::{Result, TalkburstError};
use crate::floor::{CallStart, Command, Rank};
use crate::media::{TransmitEvent, Transmitter, TransmitterOptions};
use crate::time::{Duration, Instant, earliest, ms};
use crate::{Direction, Event, FloorState, Reason, Tone, Urgency, VoiceFormat};

/// How long a press with no call waits for the app to start one.
const FOR_AN_OFFER: Duration = ms(1_000);
/// How long it then waits for the answer.
const FOR_AN_ANSWER: Duration = ms(10_000);
/// A minute, which is all that the transmitter would keep.
const MAX_EARLY_SAMPLES: usize = 60 * crate::media::SAMPLE_RATE as usize;

/// Where a burst is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Burst {
    None,
    /// Asked for. The transmitter may be keeping early speech.
    Wanted,
    Sending,
    /// The tail is going out; this command follows it.
    Draining(Command),
}

pub(super) struct Talking {
    keys: Keys,
    burst: Burst,
    /// A press that the floor machine has yet to be told of.
    held_back: bool,
    /// What such a press has said while the last burst's tail was still going out.
    early_speech: Vec<i16>,
    /// When a press that waits for a call is refused.
    call_deadline: Option<Instant>,
    interrupted: bool,
    /// Absent with external media.
    transmitter: Option<Transmitter>,
}

impl Talking {
    pub(super) fn new(settings: &Settings, first_timestamp: u32) -> Result<Self> {
        Ok(Self {
            keys: Keys::default(),
            burst: Burst::None,
            held_back: false,
            early_speech: Vec::new(),
            call_deadline: None,
            interrupted: false,
            transmitter: Self::transmitter(settings, settings.format, first_timestamp)?,
        })
    }

    fn transmitter(
        settings: &Settings,
        format: VoiceFormat,
        first_timestamp: u32,
    ) -> Result<Option<Transmitter>> {
        let options = TransmitterOptions {
            keep_early_speech: settings.keep_early_speech,
            fill_silence: true,
            microphone_timeout: settings.microphone_timeout,
        };
        (!settings.external_media)
            .then(|| Transmitter::new(format, options, first_timestamp))
            .transpose()
    }

    pub(super) fn poll_timeout(&self) -> Option<Instant> {
        let transmitter = self.transmitter.as_ref();
        let sending = transmitter.filter(|_| self.burst != Burst::None);
        earliest([
            sending.and_then(Transmitter::poll_timeout),
            self.call_deadline,
        ])
    }

    pub(super) fn is_key_down(&self) -> bool {
        self.keys.is_down()
    }

    /// The transmitter, while it has a burst in hand.
    pub(super) fn active(&mut self) -> Option<&mut Transmitter> {
        self.transmitter
            .as_mut()
            .filter(|_| self.burst != Burst::None)
    }

    fn is_sending(&self) -> bool {
        matches!(self.burst, Burst::Sending | Burst::Draining(_))
    }
}

impl Call {
    pub(crate) fn handle_press(&mut self, now: Instant, source: Source, urgency: Urgency) {
        self.notice_sleep(now);
        match self.talking.keys.press(now, source, urgency) {
            Some(Edge::Down(_)) => {
                self.events.push_back(Event::Pressed);
                self.talking.held_back = true;
                self.talking.early_speech.clear();
                self.resume_press(now);
            }
            Some(Edge::Raised(urgency)) if !self.talking.held_back => {
                self.command(now, Command::Press(self.rank(urgency)));
            }
            _ => {}
        }
        self.settle(now);
    }

    pub(crate) fn handle_release(&mut self, now: Instant, source: Source) {
        self.let_go(now, source, Command::Release);
    }

    /// The source has gone. Unlike a release, this keeps no place in the queue.
    pub(crate) fn handle_cancel(&mut self, now: Instant, source: Source) {
        self.let_go(now, source, Command::Withdraw);
    }

    /// Gives up the floor, the request or the place in the queue, whatever is held.
    pub(crate) fn handle_withdraw(&mut self, now: Instant) {
        self.notice_sleep(now);
        self.talking.keys.spend(now);
        self.finish(now, Command::Withdraw);
        self.settle(now);
    }

    pub(crate) fn handle_position_request(&mut self, now: Instant) {
        self.notice_sleep(now);
        self.command(now, Command::AskPosition);
        self.settle(now);
    }

    /// A phone call or another app has taken the audio, or has given it back.
    pub(crate) fn handle_interruption(&mut self, now: Instant, interrupted: bool) {
        self.notice_sleep(now);
        self.talking.interrupted = interrupted;
        if interrupted {
            self.abort(now, Reason::Interrupted);
        }
        self.settle(now);
    }

    /// The app cannot capture, so a press that needs the microphone is over.
    pub(crate) fn handle_microphone_failure(&mut self, now: Instant) {
        self.notice_sleep(now);
        if matches!(self.talking.burst, Burst::Wanted | Burst::Sending) {
            self.abort(now, Reason::MicrophoneUnavailable);
        }
        self.settle(now);
    }

    /// Microphone samples at 16 kHz.
    pub(crate) fn handle_capture(&mut self, now: Instant, pcm: &[i16]) {
        self.notice_sleep(now);
        if self.keeps_speech_behind_tail() {
            let room = MAX_EARLY_SAMPLES - self.talking.early_speech.len();
            self.talking.early_speech.extend(pcm.iter().take(room));
        } else if let Some(transmitter) = self.talking.active() {
            transmitter.handle_capture(now, pcm);
        }
    }

    /// A frame that the app has encoded itself.
    pub(crate) fn handle_encoded(&mut self, now: Instant, frame: &[u8]) -> Result<()> {
        self.notice_sleep(now);
        let external = || TalkburstError::unsupported("this group's media is external");
        let transmitter = self.talking.transmitter.as_mut().ok_or_else(external)?;
        transmitter.handle_encoded(now, frame)
    }

    /// External media: the app has sent an RTP packet.
    pub(crate) fn handle_media_sent(&mut self, now: Instant) {
        self.notice_sleep(now);
        self.floor_mut().handle_command(now, Command::MediaSent);
        self.settle(now);
    }

    pub(crate) fn wants_microphone(&self) -> bool {
        self.talking.transmitter.is_some()
            && (matches!(self.talking.burst, Burst::Wanted | Burst::Sending)
                || self.keeps_speech_behind_tail())
    }

    fn keeps_speech_behind_tail(&self) -> bool {
        self.settings.keep_early_speech
            && self.talking.held_back
            && matches!(self.talking.burst, Burst::Draining(_))
    }

    /// Whether a down from `source` would join a press here, or repeat one.
    pub(crate) fn is_held(&self, now: Instant, source: Source) -> bool {
        self.asking().is_some() || self.talking.keys.is_repeat(now, source)
    }

    pub(crate) fn is_sending(&self) -> bool {
        self.talking.is_sending()
    }

    /// The rank of the press in hand, if there is one.
    pub(super) fn asking(&self) -> Option<Rank> {
        self.talking.keys.asking().map(|urgency| self.rank(urgency))
    }

    pub(super) fn rank(&self, urgency: Urgency) -> Rank {
        let priority = self.settings.priority;
        Rank { urgency, priority }
    }

    /// Puts a press that was held back to the floor machine, if it can be now.
    pub(super) fn resume_press(&mut self, now: Instant) {
        let Some(rank) = self.asking() else { return };
        if !self.talking.held_back || self.talking.is_sending() {
            return;
        }
        if self.talking.interrupted {
            return self.refuse(now, Reason::Interrupted);
        }
        if !self.can_send() {
            return self.refuse(now, Reason::LinkDown);
        }
        self.want_burst(now);
        let no_call = self.floor().state() == FloorState::NoCall;
        if no_call && self.direct.is_none() {
            self.talking.call_deadline = Some(now + FOR_AN_OFFER);
            if self.signalling.is_offering() {
                self.await_answer(now);
            }
            return;
        }
        self.take_press();
        let granted = false;
        let command = if no_call && self.settings.originator {
            Command::Start(CallStart::Talking { rank, granted })
        } else {
            Command::Press(rank)
        };
        self.command(now, command);
    }

    /// Forgets every source, since none will be heard from again.
    pub(super) fn drop_keys(&mut self) {
        if std::mem::take(&mut self.talking.keys).is_down() {
            self.events.push_back(Event::Released);
        }
    }

    /// The floor machine now has the press.
    pub(super) fn take_press(&mut self) {
        (self.talking.held_back, self.talking.call_deadline) = (false, None);
        self.talking.early_speech = Vec::new();
    }

    /// Takes the press back from a floor machine that is being left. Says whether there is one.
    pub(super) fn carry_press(&mut self) -> bool {
        self.talking.held_back = self.asking().is_some();
        self.talking.held_back
    }

    /// An offer has gone out, so a press that waits for the call may wait longer.
    pub(super) fn await_answer(&mut self, now: Instant) {
        if let Some(deadline) = &mut self.talking.call_deadline {
            *deadline = now + FOR_AN_ANSWER;
        }
    }

    pub(super) fn expire_early_press(&mut self, now: Instant) {
        if self.talking.call_deadline.is_some_and(|due| due <= now) {
            self.refuse(now, Reason::NoCall);
        }
    }

    /// Voice from now on is in the format that SDP agreed.
    pub(super) fn set_format(&mut self, now: Instant, format: VoiceFormat) -> Result<()> {
        if format != self.sender.format(&self.settings) {
            let transmitter = Talking::transmitter(&self.settings, format, self.ssrc)?;
            if self.talking.is_sending() {
                self.abort(now, Reason::Other);
            }
            self.talking.transmitter = transmitter;
            self.sender.set_format(format);
            if let Some(transmitter) = self.talking.active() {
                transmitter.handle_press(now);
            }
        }
        Ok(())
    }

    /// Ends whatever the user has or wants at once, and tells them why.
    pub(super) fn abort(&mut self, now: Instant, reason: Reason) {
        let waiting = self.talking.held_back;
        self.command(now, Command::Abort(reason));
        self.drain_floor(now);
        self.stop_sending();
        if waiting && self.talking.held_back {
            self.refuse(now, reason);
        }
        self.talking.keys.spend(now);
    }

    pub(super) fn start_sending(&mut self, now: Instant) {
        // A grant can be overtaken by a release within one input.
        if self.talking.is_sending() || !self.floor().may_send() {
            return;
        }
        if self.asking().is_none() {
            return self.command(now, Command::Withdraw);
        }
        self.want_burst(now);
        self.talking.burst = Burst::Sending;
        let (direction, ssrc) = (Direction::Send, self.voice_ssrc());
        self.events.push_back(Event::MediaStart { direction, ssrc });
        match &mut self.talking.transmitter {
            Some(transmitter) => {
                // Off-network, the packets are how the others know that the floor is held.
                transmitter.set_fill_silence(self.direct.is_some());
                transmitter.handle_grant(now);
            }
            None => self.tone(Tone::Permit),
        }
    }

    /// The request has failed or the floor is lost: talking again takes a fresh press.
    pub(super) fn end_attempt(&mut self, now: Instant) {
        match self.talking.burst {
            // A press made while the tail drained is a new attempt, and is still to be answered.
            Burst::Draining(_) => return,
            // A revoke that lets buffered voice drain (6.2.4.5.4).
            Burst::Sending if self.floor().may_send() => self.finish(now, Command::Withdraw),
            _ => self.stop_sending(),
        }
        self.take_press();
        self.talking.keys.spend(now);
    }

    /// The guard of the first promise: no voice without the floor, whatever the machine said.
    pub(super) fn stop_unless_permitted(&mut self, now: Instant) {
        if self.talking.is_sending() && !self.floor().may_send() {
            self.stop_sending();
            if self.talking.held_back {
                self.resume_press(now);
            } else {
                self.talking.keys.spend(now);
            }
        }
    }

    /// Acts on what the transmitter has to say. Returns whether it had anything.
    pub(super) fn drain_transmitter(&mut self, now: Instant) -> bool {
        let Some(event) = self.talking.active().and_then(Transmitter::poll_event) else {
            return false;
        };
        match (event, self.talking.burst) {
            (TransmitEvent::Ready, Burst::Sending) => self.tone(Tone::Permit),
            (TransmitEvent::Silenced, _) => self.events.push_back(Event::MicrophoneSilenced),
            (TransmitEvent::Unavailable, _) => self.abort(now, Reason::MicrophoneUnavailable),
            (TransmitEvent::Drained, Burst::Draining(command)) => {
                self.stop_sending();
                self.command(now, command);
                self.drain_floor(now);
                self.resume_press(now);
            }
            _ => {}
        }
        self.settle(now);
        true
    }

    fn let_go(&mut self, now: Instant, source: Source, command: Command) {
        self.notice_sleep(now);
        if self.talking.keys.release(source).is_some() {
            self.events.push_back(Event::Released);
            self.finish(now, command);
        }
        self.settle(now);
    }

    /// Gives the machine `command` once all that was said has been sent.
    fn finish(&mut self, now: Instant, command: Command) {
        self.take_press();
        match (self.talking.burst, &mut self.talking.transmitter) {
            (Burst::Draining(_), _) => {}
            (Burst::Sending, Some(transmitter)) => {
                transmitter.handle_release(now);
                self.talking.burst = Burst::Draining(command);
            }
            _ => {
                self.stop_sending();
                self.command(now, command);
            }
        }
    }

    fn want_burst(&mut self, now: Instant) {
        if self.talking.burst == Burst::None {
            self.talking.burst = Burst::Wanted;
            if let Some(transmitter) = &mut self.talking.transmitter {
                transmitter.handle_press(now);
                transmitter.handle_capture(now, &std::mem::take(&mut self.talking.early_speech));
            }
        }
    }

    fn stop_sending(&mut self) {
        if self.talking.is_sending() {
            let direction = Direction::Send;
            self.events.push_back(Event::MediaStop { direction });
        }
        if let Some(transmitter) = self.talking.active() {
            transmitter.abort();
            while transmitter.poll_event().is_some() {}
        }
        self.talking.burst = Burst::None;
    }

    fn refuse(&mut self, now: Instant, reason: Reason) {
        self.events.push_back(Event::denied(reason));
        self.tone(Tone::Deny);
        self.end_attempt(now);
    }
}
