//! A relay's link to its server.

use super::keys::{Aliases, KeyId};
use super::links::canonical;
use super::transmit::Post;
use super::{GroupConfig, Outlet};
use crate::time::{Duration, Instant, ms};
use crate::wire::rtp::Rtp;
use crate::wire::{Address, Message, MessageType};

/// The least time between keep-alives.
const KEEP_ALIVE: Duration = ms(1_000);
/// The longest that the server takes to send a packet back, in time and in packets.
const ECHO: (Duration, u16) = (ms(2_000), 128);

pub(super) struct Upstream {
    pub(super) address: Address,
    pub(super) key: Option<KeyId>,
    /// When the next keep-alive may go, and its sequence number.
    keep_alive: (Instant, u16),
    /// The last packet sent up for each of two talkers, the latest first.
    sent: [Option<(u32, u16, Instant)>; 2],
}

impl Upstream {
    pub(super) fn new(config: &GroupConfig, post: &mut Post) -> Option<Self> {
        let Address { voice, floor } = config.upstream?;
        let (voice, floor) = (canonical(voice), canonical(floor));
        Some(Self {
            address: Address { voice, floor },
            key: (config.upstream_key.as_ref()).map(|key| post.keys.acquire(key)),
            keep_alive: (Instant::ZERO, 0),
            sent: [None; 2],
        })
    }

    pub(super) fn send(
        &mut self,
        now: Instant,
        mut message: Message,
        aliases: &mut Aliases,
        post: &mut Post,
        out: Outlet<'_>,
    ) {
        let own = self.key.and_then(|key| post.keys.get(key)).map(|c| c.ssrc);
        if let Some(own) = own {
            // The server grants the SSRC that is asked for, and voice will go up under the alias.
            message.ssrc = match message.kind {
                MessageType::Request => aliases.of(message.ssrc).ssrc(),
                _ => aliases.existing(message.ssrc).unwrap_or(own),
            };
        }
        post.send_as_it_is(&message, self.address.floor, self.key, out);
        // The members' probes keep the floor port known to the server and to any NAT between.
        if let Some(ssrc) = own.filter(|_| self.keep_alive.0 <= now) {
            self.keep_alive = (now + KEEP_ALIVE, self.keep_alive.1.wrapping_add(1));
            post.send_keep_alive(ssrc, self.keep_alive.1, self.address.voice, self.key, out);
        }
    }

    /// Notes a member's packet, which the other members get from this relay directly.
    pub(super) fn handle_sent(&mut self, now: Instant, ssrc: u32, sequence: u16) {
        let mut newest = sequence;
        match self.sent[0] {
            Some((known, last, _)) if known == ssrc && last.wrapping_sub(sequence) < ECHO.1 => {
                newest = last;
            }
            Some((known, ..)) if known != ssrc => self.sent.swap(0, 1),
            _ => {}
        }
        self.sent[0] = Some((ssrc, newest, now));
    }

    /// Whether the server is sending back what this relay sent up (6.5.4.12).
    pub(super) fn is_echo(&self, now: Instant, packet: &Rtp<'_>) -> bool {
        self.sent.iter().flatten().any(|&(ssrc, newest, at)| {
            ssrc == packet.ssrc
                && now - at < ECHO.0
                && newest.wrapping_sub(packet.sequence) < ECHO.1
        })
    }
}
