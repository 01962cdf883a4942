//! The messages that the controlling function sends.

use super::{Claim, Controlling, MemberId, Notice, Recipient};
use crate::floor::Timer;
use crate::time::{Duration, Instant};
use crate::wire::{FloorIndicator, Message, MessageType, QueueInfo, RejectCause, TrackInfo};
use crate::{Reason, Urgency};

impl Controlling {
    fn message(&self, kind: MessageType, urgency: Urgency, dual: bool) -> Message {
        let mut message = Message::new(kind, self.session.ssrc);
        message.ack_required = self.policy.request_acks && kind.may_require_ack();
        let indicator = urgency.indicator(self.policy.broadcaster.is_some());
        message.indicator = Some(indicator.with(FloorIndicator::DUAL_FLOOR, dual));
        message
    }

    fn about(&self, kind: MessageType, claim: &Claim) -> Message {
        self.message(kind, claim.rank.urgency, self.overrides(&claim.party))
    }

    fn send_to(&mut self, claim: &Claim, mut message: Message) {
        let queueing = |bits: FloorIndicator| bits.with(FloorIndicator::QUEUEING, claim.queueing);
        message.indicator = message.indicator.map(queueing);
        self.session
            .reply(claim.party.member, claim.track.as_ref(), message);
    }

    pub(super) fn idle(&mut self, dual: bool) -> Message {
        let mut idle = self.message(MessageType::Idle, Urgency::Normal, dual);
        idle.sequence = Some(self.session.next_sequence());
        idle
    }

    fn taken(&mut self, talker: &Claim) -> Message {
        let mut taken = self.about(MessageType::Taken, talker);
        taken.granted_party = talker.user.clone().filter(|_| !talker.privacy);
        taken.may_request = Some(self.policy.broadcaster.is_none());
        taken.sequence = Some(self.session.next_sequence());
        taken.granted_ssrc = Some(talker.ssrc);
        taken
    }

    /// Floor Granted. Its Duration is what is left of the talk limit.
    pub(super) fn send_granted(&mut self, now: Instant, talker: &Claim) {
        let limit = if self.overrides(&talker.party) {
            Timer::T12
        } else {
            Timer::T2
        };
        let left = self.timers.deadline(limit).map(|deadline| deadline - now);
        let seconds = left.unwrap_or(self.policy.timing.get(limit)).as_secs();
        let mut granted = self.about(MessageType::Granted, talker);
        granted.duration_s = Some(u16::try_from(seconds.max(1)).unwrap_or(u16::MAX));
        granted.priority = Some(talker.rank.priority);
        granted.granted_ssrc = Some(talker.ssrc);
        self.send_to(talker, granted);
    }

    /// Floor Granted to a new talker, then Floor Taken to the rest.
    pub(super) fn announce_grant(&mut self, now: Instant, talker: &Claim) {
        self.session.pardon(talker.party.member);
        self.send_granted(now, talker);
        self.send_taken(talker);
        self.session.tell(Notice::Granted {
            user: talker.user.clone(),
            ssrc: talker.ssrc,
        });
    }

    /// Names the talker again. Its own relay makes Floor Taken from Floor Granted (6.5.4.6).
    pub(super) fn announce_again(&mut self, now: Instant, talker: &Claim) {
        if talker.track.is_some() {
            self.send_granted(now, talker);
        }
        self.send_taken(talker);
    }

    pub(super) fn send_taken(&mut self, talker: &Claim) {
        let taken = self.taken(talker);
        let others = Recipient::AllBut(Some(talker.party.member));
        self.session.send(others, taken);
    }

    pub(super) fn send_idle(&mut self) {
        let idle = self.idle(false);
        self.session.send(Recipient::AllBut(None), idle);
    }

    /// Floor Idle or Floor Taken, as things stand, to one participant.
    pub(super) fn send_state(&mut self, to: MemberId, track: Option<&TrackInfo>) {
        let talkers: Vec<Claim> = self.holders().cloned().collect();
        if talkers.is_empty() {
            let idle = self.idle(false);
            self.session.reply(to, track, idle);
        }
        for talker in talkers {
            let taken = self.taken(&talker);
            self.session.reply(to, track, taken);
        }
    }

    pub(super) fn deny(&mut self, claim: &Claim, reason: Reason) {
        let cause = reason.deny_cause();
        let mut deny = self.about(MessageType::Deny, claim);
        deny.reject = Some(cause.into());
        self.send_to(claim, deny);
        let user = claim.user.clone();
        self.session.tell(Notice::Denied { user, cause });
    }

    /// The first Floor Revoke to a talker.
    pub(super) fn announce_revoke(&mut self, now: Instant, talker: &Claim, cause: u16) {
        if let Some(wait) = self.retry_after(cause) {
            self.barred.retain(|&(_, until)| now < until);
            self.barred.push((talker.party.clone(), now + wait));
        }
        self.send_revoke(talker, cause);
        let user = talker.user.clone();
        self.session.tell(Notice::Revoked { user, cause });
    }

    pub(super) fn send_revoke(&mut self, talker: &Claim, cause: u16) {
        let mut revoke = self.about(MessageType::Revoke, talker);
        let wait = self.retry_after(cause).unwrap_or_default();
        revoke.reject = Some(RejectCause::with_retry_after(cause, wait));
        self.send_to(talker, revoke);
    }

    fn retry_after(&self, cause: u16) -> Option<Duration> {
        let too_long = cause == Reason::TalkedTooLong.revoke_cause();
        self.policy.retry_after.filter(|_| too_long)
    }

    /// Floor Queue Position Info, which may say that the participant is not queued.
    pub(super) fn send_position(&mut self, claim: &Claim) {
        let queued = self.queue.get(&claim.party).map(|waiting| waiting.rank);
        let priority = queued.map_or(0, |rank| rank.priority);
        let mut info = self.about(MessageType::QueuePositionInfo, claim);
        info.queue_info = Some(QueueInfo::at(self.queue.place(&claim.party), priority));
        self.send_to(claim, info);
    }
}
