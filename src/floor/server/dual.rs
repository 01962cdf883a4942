//! Dual floor: a second talker who overrides the first without stopping them (6.3.6).

use super::{Claim, Controlling, General, Party, Recipient};
use crate::Reason;
use crate::floor::{Rank, Timer};
use crate::time::Instant;

impl Controlling {
    /// Grants the head of the queue, whose rank this is, beside the talker (6.3.6.3.2).
    pub(super) fn start_override(&mut self, now: Instant, head: Rank, newcomer: Option<&Party>) {
        // There is one overriding talker at most, and an emergency must not wait behind them.
        if let Some(current) = &self.overriding {
            if !self.preempts(head, current.rank) {
                return;
            }
            self.revoke_override(now, Reason::Preempted);
            return self.end_override(now);
        }
        if let Some(head) = self.queue.pop() {
            self.overriding = Some(head.value.clone());
            self.announce_grant(now, &head.value);
            self.start(now, Timer::T11);
            self.repeat_grant_if(now, newcomer != Some(&head.key));
        }
    }

    pub(super) fn overrider_spoke(&mut self, now: Instant) {
        self.start(now, Timer::T11);
        if !self.timers.is_running(Timer::T12) {
            self.start(now, Timer::T12);
        }
    }

    pub(super) fn revoke_override(&mut self, now: Instant, reason: Reason) {
        if let Some(overriding) = self.overriding.clone() {
            self.announce_revoke(now, &overriding, reason.revoke_cause());
        }
    }

    /// The second talker is done, and the first goes on.
    pub(super) fn end_override(&mut self, now: Instant) {
        let Some(ended) = self.overriding.take() else {
            return;
        };
        self.timers.stop(Timer::T11);
        self.timers.stop(Timer::T12);
        self.announce_single_floor(now, &ended);
        self.serve_head(now, None);
    }

    /// The first talker is done. The second becomes the talker, and keeps the time it has left.
    pub(super) fn promote_override(&mut self, now: Instant, ended: &Claim) {
        let Some(talker) = self.overriding.take() else {
            return;
        };
        let left = [
            (Timer::T1, Timer::T11),
            (Timer::T2, Timer::T12),
            (Timer::T20, Timer::T20),
        ]
        .map(|(timer, dual)| (timer, self.timers.deadline(dual)));
        self.timers.stop_all();
        for (timer, deadline) in left {
            if let Some(deadline) = deadline {
                self.timers.set(timer, deadline);
            }
        }
        self.general = General::Taken(talker);
        self.announce_single_floor(now, ended);
    }

    /// Floor Idle with the G bit to those who heard `ended`, then who still talks.
    fn announce_single_floor(&mut self, now: Instant, ended: &Claim) {
        let idle = self.idle(true);
        let speaker = ended.track.is_none().then_some(ended.party.member);
        self.session.send(Recipient::AllBut(speaker), idle);
        if let Some(talker) = self.talker().cloned() {
            self.announce_again(now, &talker);
        }
    }
}
