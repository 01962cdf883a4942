//! What the app's call signalling tells a call: offers, answers and release.

use std::collections::VecDeque;
use std::net::SocketAddr;

use super::negotiation::{self, Agreement, Local};
use super::{Call, Path};
use crate::error::{Result, TalkburstError};
use crate::floor::{CallStart, Command, FloorClient};
use crate::time::Instant;
use crate::wire::{Address, MAX_RECEIVED};
use crate::{FloorState, QueueMode, Reason, Urgency, VoiceFormat};

const MAX_EARLY: usize = 16;

#[derive(Debug, Default)]
pub(super) struct Signalling {
    /// Set while an on-network call is up.
    server: Option<Address>,
    format: Option<VoiceFormat>,
    /// The offer that awaits its answer, and whether it asked for the floor.
    offer: Option<(Local, bool)>,
    /// The offers and answers written in this call.
    descriptions: u32,
    /// Floor datagrams that overtook the 200 OK (6.2.4.2.2). Only it says who may send them.
    early: VecDeque<(SocketAddr, Vec<u8>)>,
}

impl Signalling {
    pub(super) fn format(&self) -> Option<VoiceFormat> {
        self.format
    }

    pub(super) fn is_offering(&self) -> bool {
        self.offer.is_some()
    }

    pub(super) fn keep_if_early(&mut self, from: SocketAddr, datagram: &[u8]) -> bool {
        let early = self.offer.is_some() && self.server.is_none() && datagram.len() <= MAX_RECEIVED;
        if early {
            self.early.truncate(MAX_EARLY - 1);
            self.early.push_front((from, datagram.to_vec()));
        }
        early
    }
}

impl Call {
    pub(crate) fn server(&self) -> Option<Address> {
        self.signalling.server
    }

    /// `implicit`: the INVITE is also a floor request.
    pub(crate) fn create_offer(&mut self, now: Instant, own: Address, implicit: bool) -> String {
        self.notice_sleep(now);
        let local = self.local(own);
        let sdp = negotiation::offer(&local, implicit);
        self.signalling.offer = Some((local, implicit));
        self.await_answer(now);
        sdp
    }

    pub(crate) fn handle_answer(&mut self, now: Instant, sdp: &str) -> Result<()> {
        self.notice_sleep(now);
        let unasked = || TalkburstError::unsupported("no offer is waiting for an answer");
        let (local, implicit) = self.signalling.offer.as_ref().ok_or_else(unasked)?;
        let agreement = negotiation::read_answer(local, *implicit, sdp)?;
        agreement
            .address
            .check_reachable("address in the answer", local.address)?;
        let start = if agreement.implicit_request || agreement.granted {
            CallStart::Talking {
                rank: self.asking().unwrap_or(self.rank(Urgency::Normal)),
                granted: agreement.granted,
            }
        } else {
            CallStart::Originating
        };
        self.agree(now, agreement, start)
    }

    pub(crate) fn handle_offer(&mut self, now: Instant, own: Address, sdp: &str) -> Result<String> {
        self.notice_sleep(now);
        let (answer, agreement) = negotiation::answer(&self.local(own), sdp)?;
        agreement
            .address
            .check_reachable("address in the offer", own)?;
        self.agree(now, agreement, CallStart::Listening)?;
        Ok(answer)
    }

    /// The user's answer to a call that was set up over the bearer.
    pub(crate) fn handle_call_answer(&mut self, now: Instant, accept: bool) {
        self.notice_sleep(now);
        self.participant.answer_call(now, accept);
        self.settle(now);
    }

    /// Call release: [`Command::ReleaseCall`] is step 1 and [`Command::EndCall`] step 2.
    pub(crate) fn handle_call_release(&mut self, now: Instant, step: Command) {
        self.notice_sleep(now);
        // During a fallback it is the server's call that ends, not the radios' own.
        if self.direct.is_none() || self.settings.on_network.is_none() {
            self.abort(now, Reason::NoCall);
            self.command(now, step);
        } else {
            self.participant.handle_command(now, step);
        }
        self.watch.stop();
        if step == Command::EndCall {
            self.signalling = Signalling::default();
            self.subchannel = None;
        }
        self.settle(now);
    }

    /// The radio is leaving: gives up all that it holds, and closes the media.
    pub(crate) fn handle_leave(&mut self, now: Instant) {
        self.command(now, Command::Withdraw);
        self.drain_floor(now);
        self.drop_keys();
        self.abort(now, Reason::NoCall);
        self.command(now, Command::ReleaseCall);
        self.listening.handle_free(now, &mut self.events);
        self.listening.stop(&mut self.events);
    }

    pub(super) fn connect(&mut self, now: Instant, server: Address, start: CallStart) {
        self.signalling.server = Some(server);
        self.participant.handle_command(now, Command::Start(start));
        self.watch.stop();
        self.watch.start(now);
    }

    fn local(&mut self, address: Address) -> Local {
        self.signalling.descriptions = self.signalling.descriptions.wrapping_add(1);
        Local {
            address,
            format: self.settings.format,
            queueing: self.settings.queue != QueueMode::Off,
            priority: self.settings.priority,
            ssrc: self.ssrc,
            protected: self.srtp.is_some(),
            version: self.signalling.descriptions,
        }
    }

    fn agree(&mut self, now: Instant, agreement: Agreement, start: CallStart) -> Result<()> {
        agreement.format.validate()?;
        (self.signalling.offer, self.signalling.format) = (None, Some(agreement.format));
        // Otherwise an off-network burst is heard out first.
        let talking = matches!(start, CallStart::Talking { .. });
        if talking && self.direct.is_some() {
            self.return_to_server(now);
        }
        self.choose_format(now);
        let new_call = self.participant.state() == FloorState::NoCall;
        // After step 1 alone, the last call is still being released.
        if new_call && self.signalling.server.is_some() {
            self.participant.handle_command(now, Command::EndCall);
        }
        self.participant.set_terms(agreement.terms);
        // A re-INVITE leaves the floor as it is, unless it asks for it.
        if new_call || talking || self.signalling.server != Some(agreement.address) {
            self.connect(now, agreement.address, start);
        }
        if talking {
            self.take_press();
            if self.asking().is_none() {
                self.command(now, Command::Withdraw);
            }
        }
        while let Some((from, mut datagram)) = self.signalling.early.pop_back() {
            self.handle_floor(now, Path::Server, from, &mut datagram);
        }
        self.resume_press(now);
        self.settle(now);
        Ok(())
    }
}
