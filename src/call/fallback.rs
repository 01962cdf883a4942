//! Which paths work, and so who arbitrates.

use super::{Call, Path};
use crate::floor::{CallStart, Command, FloorClient, Outbox};
use crate::time::Instant;
use crate::{Event, FloorState, Reason};

impl Call {
    /// A path has failed, for the reason given, or works again.
    pub(crate) fn handle_link(&mut self, now: Instant, path: Path, fault: Option<String>) {
        self.notice_sleep(now);
        let failed = fault.is_some();
        self.faults[path as usize] = fault;
        let falls_back = path == Path::Server && self.settings.off_network.is_some();
        if failed && path == self.path() && !falls_back {
            // Silence from a radio that cannot send must not pass for an idle floor.
            self.abort(now, Reason::LinkDown);
        }
        if path == Path::Server && self.server().is_some() {
            match failed {
                true if falls_back => self.watch.give_up(now),
                true => {}
                false => self.watch.start(now),
            }
        }
        self.settle(now);
    }

    /// The path that this radio's requests and voice take.
    pub(super) fn path(&self) -> Path {
        match self.direct {
            Some(_) => Path::Direct,
            None => Path::Server,
        }
    }

    pub(super) fn can_send(&self) -> bool {
        self.faults[self.path() as usize].is_none()
    }

    /// Starts arbitrating off-network, if the group is set up for it.
    pub(super) fn start_direct(&mut self, now: Instant) {
        self.direct = self.settings.direct_machine(self.ssrc);
        self.sender.parting = Outbox::default();
        // An originator's call starts with its first press.
        if self.direct.is_some() && !self.settings.originator {
            self.command(now, Command::Start(CallStart::Listening));
        }
    }

    /// A request that the server never answered is made again off-network, not reported.
    pub(super) fn is_carried_off_network(&mut self, now: Instant, event: &Event) -> bool {
        let reason = Reason::NoAnswer;
        if *event != (Event::TimedOut { reason })
            || self.direct.is_some()
            || self.settings.off_network.is_none()
        {
            return false;
        }
        self.watch.give_up(now);
        self.carry_press()
    }

    pub(super) fn choose_mode(&mut self, now: Instant) {
        let reachable = self.server().is_some()
            && self.participant.state() != FloorState::NoCall
            && !self.watch.is_lost()
            && self.faults[Path::Server as usize].is_none();
        if self.direct.is_some() {
            while let Some(event) = self.participant.outbox().poll_event() {
                match event {
                    Event::Taken { .. } => self.server_talker = Some(event),
                    Event::Idle | Event::CallEnded => self.server_talker = None,
                    Event::CallOffered { .. } => self.events.push_back(event),
                    _ => {}
                }
            }
            // Never in the middle of a burst.
            let quiet = self.state() == FloorState::Idle;
            if reachable && quiet {
                self.return_to_server(now);
            }
        } else if !reachable && self.settings.off_network.is_some() {
            self.fall_back(now);
        }
    }

    fn fall_back(&mut self, now: Instant) {
        let waiting = matches!(self.state(), FloorState::Requesting | FloorState::Queued);
        if waiting && self.carry_press() {
            self.command(now, Command::Withdraw);
        } else if self.is_engaged() && self.can_send() {
            self.abort(now, Reason::NoAnswer);
        } else if self.is_engaged() {
            self.abort(now, Reason::LinkDown);
        }
        self.start_direct(now);
        self.announce_mode(now);
        self.resume_press(now);
        self.drain_floor(now);
    }

    /// A key that is down stays down, for the caller to put to the server.
    pub(super) fn return_to_server(&mut self, now: Instant) {
        if self.is_engaged() {
            self.stop_sending();
            self.command(now, Command::Withdraw);
            self.drain_floor(now);
        }
        if let Some(mut direct) = self.direct.take() {
            self.sender.parting = std::mem::take(direct.outbox());
        }
        self.announce_mode(now);
        if let Some(taken) = self.server_talker.take() {
            self.handle_floor_event(now, taken);
        }
    }

    fn announce_mode(&mut self, now: Instant) {
        self.choose_format(now);
        let mode = self.mode();
        tracing::info!(?mode, "the arbitrator has changed");
        self.events.push_back(Event::ModeChanged { mode });
        if !self.listening.talkers().is_empty() {
            self.handle_floor_event(now, Event::Idle);
        }
    }

    pub(super) fn report_link(&mut self) {
        let [direct, served @ ..] = &self.faults;
        let fault = match self.direct {
            Some(_) => direct.as_deref(),
            None => (served.iter().find_map(Option::as_deref))
                .or(self.watch.is_lost().then_some("the server does not answer")),
        };
        if self.link_up != fault.is_none() {
            self.link_up = fault.is_none();
            self.events.push_back(Event::Link {
                up: self.link_up,
                detail: fault.map(str::to_owned),
            });
        }
    }
}
