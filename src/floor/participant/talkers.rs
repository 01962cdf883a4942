//! Who else is talking, as far as messages and voice have shown it.

use crate::floor::Outbox;
use crate::time::{Duration, Instant, ms};
use crate::wire::{FloorIndicator, Message};
use crate::{Event, Talker, Urgency};

/// How far voice may lag behind the message that ends its burst.
const TAIL: Duration = ms(500);

/// What a voice packet turned out to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Voice {
    /// From someone who holds the floor.
    Talker,
    /// The end of a burst that is over.
    Tail,
    /// From someone whom no Floor Taken has named.
    Stranger,
}

/// The other talkers. It tells the user of each change once.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Talkers {
    first: Option<Talker>,
    /// The second talker of a dual floor (6.3.6).
    overriding: Option<Talker>,
    /// When the first talker was last named or heard.
    heard: Instant,
    /// The last talker to stop, and until when their voice may still come.
    ended: Option<(u32, Instant)>,
    /// The last Floor Taken withheld the Permission to Request the Floor.
    forbid_requests: bool,
    told_idle: bool,
}

impl Talkers {
    pub(super) fn iter(&self) -> impl Iterator<Item = &Talker> {
        self.first.iter().chain(&self.overriding)
    }

    pub(super) fn forbid_requests(&self) -> bool {
        self.forbid_requests
    }

    /// Returns whether it changes who talks.
    pub(super) fn handle_taken(
        &mut self,
        now: Instant,
        message: &Message,
        outbox: &mut Outbox,
    ) -> bool {
        let dual = message.indicates(FloorIndicator::DUAL_FLOOR);
        let mut talker = Talker {
            user: message.granted_party.as_ref().map(ToString::to_string),
            ssrc: message.granted_ssrc.unwrap_or(0),
            urgency: Urgency::of(message),
            broadcast: message.indicates(FloorIndicator::BROADCAST),
        };
        let known = if dual { &self.overriding } else { &self.first };
        // Release 13 names no SSRC, so keep the one that the voice has shown.
        if let Some(known) = known
            && talker.ssrc == 0
            && (known.user.is_none() || known.user == talker.user)
        {
            talker.ssrc = known.ssrc;
        }
        let repeated = known.as_ref() == Some(&talker) && (dual || self.overriding.is_none());
        self.forbid_requests = message.may_request == Some(false);
        if !dual {
            self.handle_end(now, |other| other.ssrc != talker.ssrc);
            self.heard = now;
        }
        self.set(talker, dual, (!repeated).then_some(outbox));
        !repeated
    }

    /// Floor Idle.
    pub(super) fn handle_idle(&mut self, now: Instant) {
        self.handle_end(now, |_| true);
        self.forbid_requests = false;
    }

    /// Floor Idle with the G bit: the floor is dual no longer.
    pub(super) fn handle_dual_idle(&mut self, now: Instant, outbox: &mut Outbox) {
        if let Some(overriding) = self.overriding.take() {
            self.ended = Some((overriding.ssrc, now + TAIL));
            if let Some(first) = self.first.clone() {
                self.set(first, false, Some(outbox));
            }
        }
    }

    /// T103. Unlike after Floor Idle, the same voice coming again is a talker again.
    pub(super) fn handle_silence(&mut self) {
        *self = Self {
            told_idle: self.told_idle,
            ..Self::default()
        };
    }

    /// This radio has the floor: in place of the others, or beside them.
    pub(super) fn handle_own_grant(&mut self, now: Instant, beside: bool) {
        if !beside {
            self.handle_idle(now);
        }
        self.told_idle = false;
    }

    pub(super) fn announce_if_idle(&mut self, outbox: &mut Outbox) {
        if self.iter().next().is_none() && !std::mem::replace(&mut self.told_idle, true) {
            outbox.tell(Event::Idle);
        }
    }

    pub(super) fn handle_voice(&mut self, now: Instant, ssrc: u32, outbox: &mut Outbox) -> Voice {
        let is = |talker: &Option<Talker>, ssrc| talker.as_ref().is_some_and(|t| t.ssrc == ssrc);
        if is(&self.overriding, ssrc) {
            return Voice::Talker;
        }
        if is(&self.first, ssrc) {
            self.heard = now;
        } else if self
            .ended
            .is_some_and(|(ended, until)| ended == ssrc && now < until)
        {
            return Voice::Tail;
        } else if let Some(named) = self.first.take_if(|talker| talker.ssrc == 0) {
            self.heard = now;
            self.set(Talker { ssrc, ..named }, false, Some(outbox));
        } else if let Some(named) = self.overriding.take_if(|talker| talker.ssrc == 0) {
            self.set(Talker { ssrc, ..named }, true, Some(outbox));
        } else {
            return Voice::Stranger;
        }
        Voice::Talker
    }

    /// Takes a stranger for the talker whose Floor Taken was lost, or for a second talker while
    /// the first is still heard or is this radio. A third is not shown. Returns whether it did.
    pub(super) fn adopt(
        &mut self,
        now: Instant,
        ssrc: u32,
        talking: bool,
        outbox: &mut Outbox,
    ) -> bool {
        let dual = talking || (self.first.is_some() && now - self.heard < TAIL);
        if dual && self.overriding.is_some() {
            return false;
        }
        if !dual {
            self.handle_idle(now);
            self.heard = now;
        }
        let talker = Talker {
            user: None,
            ssrc,
            urgency: Urgency::Normal,
            broadcast: false,
        };
        self.set(talker, dual, Some(outbox));
        true
    }

    /// Forgets both talkers, and notes the tail of one for whom `stopped` holds.
    fn handle_end(&mut self, now: Instant, stopped: impl Fn(&Talker) -> bool) {
        let mut talkers = [self.first.take(), self.overriding.take()]
            .into_iter()
            .flatten();
        if let Some(talker) = talkers.find(stopped) {
            self.ended = Some((talker.ssrc, now + TAIL));
        }
    }

    fn set(&mut self, talker: Talker, dual: bool, outbox: Option<&mut Outbox>) {
        if let Some(outbox) = outbox {
            let talker = talker.clone();
            outbox.tell(Event::Taken { talker, dual });
        }
        self.told_idle = false;
        *(if dual {
            &mut self.overriding
        } else {
            &mut self.first
        }) = Some(talker);
    }
}
