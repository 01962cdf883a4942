//! A pair of sockets over their life: opened, failing, and opened again with back-off.

use std::io::{self, ErrorKind};
use std::net::SocketAddr;
use std::task::{Context, Poll};

use rustix::io::Errno;
use smallvec::SmallVec;

use super::socket::{Binding, Sockets};
use crate::Mode;
use crate::call::{Path, Stream};
use crate::time::{Duration, Instant, ms};
use crate::wire::Address;

const FIRST_RETRY: Duration = ms(100);
const LAST_RETRY: Duration = ms(5_000);
/// Sockets that last this long start the back-off afresh.
const STABLE: Duration = ms(10_000);
/// Passing errors in a row that count as an outage. The third Floor Request is the last before a
/// radio would take silence for an idle floor; 25 voice packets are half a second.
const MAX_FLOOR_FAILURES: u8 = 3;
const MAX_VOICE_FAILURES: u8 = 25;
/// Reads in a row that find nothing on a ready socket, after which it is taken to be dead.
const MAX_EMPTY_READS: u8 = 8;

/// The health of one path that a link carries.
struct Route {
    path: Path,
    fault: Option<String>,
    /// The call has yet to be told.
    changed: bool,
    /// For each [`Stream`].
    failures: [u8; 2],
    /// Sending has failed, so only a send that works shows that the fault is over.
    unproven: bool,
}

pub(super) struct Link {
    binding: Binding,
    /// Two, where the radios and the server are reached from one address.
    routes: SmallVec<[Route; 2]>,
    sockets: Option<Sockets>,
    /// The order for new sockets that is being carried out.
    ticket: Option<u64>,
    retry_at: Option<Instant>,
    back_off: Duration,
    opened_at: Option<Instant>,
    empty_reads: [u8; 2],
}

impl Link {
    /// A link that is due to be opened.
    pub(super) fn new(binding: Binding, paths: &[Path]) -> Self {
        let route = |&path| Route {
            path,
            fault: None,
            changed: false,
            failures: [0; 2],
            unproven: false,
        };
        Self {
            binding,
            routes: paths.iter().map(route).collect(),
            sockets: None,
            ticket: None,
            retry_at: Some(Instant::ZERO),
            back_off: FIRST_RETRY,
            opened_at: None,
            empty_reads: [0; 2],
        }
    }

    pub(super) fn binding(&self) -> &Binding {
        &self.binding
    }

    pub(super) fn paths(&self) -> impl Iterator<Item = Path> {
        self.routes.iter().map(|route| route.path)
    }

    pub(super) fn carries(&self, path: Path) -> bool {
        self.paths().any(|carried| carried == path)
    }

    pub(super) fn mode(&self) -> Mode {
        if self.carries(Path::Direct) {
            Mode::OffNetwork
        } else {
            Mode::OnNetwork
        }
    }

    pub(super) fn poll_timeout(&self) -> Option<Instant> {
        self.retry_at
    }

    /// A path whose fault has changed, and the fault.
    pub(super) fn poll_change(&mut self) -> Option<(Path, Option<String>)> {
        let route = self.routes.iter_mut().find(|route| route.changed)?;
        route.changed = false;
        Some((route.path, route.fault.clone()))
    }

    /// The network has changed, so new sockets are due at once.
    pub(super) fn reset(&mut self) {
        (self.retry_at, self.back_off) = (Some(Instant::ZERO), FIRST_RETRY);
    }

    /// If new sockets are due, closes the old ones and waits for those of `ticket`.
    pub(super) fn begin_opening(&mut self, now: Instant, ticket: u64) -> bool {
        let due = self.retry_at.take_if(|at| *at <= now).is_some();
        if due {
            (self.sockets, self.ticket) = (None, Some(ticket));
        }
        due
    }

    pub(super) fn awaits(&self, ticket: u64) -> bool {
        self.ticket == Some(ticket)
    }

    /// `probe` tries a send on a path whose sending had failed.
    pub(super) fn finish_opening(
        &mut self,
        now: Instant,
        opened: io::Result<Sockets>,
        probe: impl Fn(Path, &Sockets) -> Result<(), String>,
    ) {
        self.ticket = None;
        let sockets = match opened {
            Ok(sockets) => sockets,
            Err(error) => return self.close(now, "listen on", &error),
        };
        // Peers and the server know these ports now, even if the system chose them.
        self.binding.address = sockets.address;
        for route in &mut self.routes {
            let proof = route.unproven.then(|| probe(route.path, &sockets));
            route.fault = proof.and_then(Result::err);
            (route.changed, route.failures) = (true, [0; 2]);
            route.unproven = route.fault.is_some();
        }
        (self.sockets, self.empty_reads) = (Some(sockets), [0; 2]);
        self.opened_at = Some(now);
        if self.routes.iter().any(|route| route.unproven) {
            self.retry_later(now);
        }
    }

    pub(super) fn send(&self, stream: Stream, datagram: &[u8], to: Address) -> io::Result<()> {
        let sockets = self.sockets.as_ref().ok_or(ErrorKind::WouldBlock)?;
        sockets.of(stream).send(datagram, to.of(stream))
    }

    /// Takes the outcome of a datagram: the error, if it could be sent to nobody.
    pub(super) fn note_send(
        &mut self,
        now: Instant,
        (path, stream): (Path, Stream),
        failure: Option<(Address, io::Error)>,
    ) {
        let Some(route) = self.routes.iter_mut().find(|route| route.path == path) else {
            return;
        };
        let failures = &mut route.failures[stream as usize];
        let Some((to, error)) = failure else {
            *failures = 0;
            return;
        };
        *failures = failures.saturating_add(1);
        let limit = match stream {
            Stream::Floor => MAX_FLOOR_FAILURES,
            Stream::Voice => MAX_VOICE_FAILURES,
        };
        if route.fault.is_none() && (*failures >= limit || !is_passing(&error)) {
            let fault = describe("send to", to, &error);
            tracing::warn!(fault, "the link is down");
            (route.fault, route.changed, route.unproven) = (Some(fault), true, true);
            self.retry_later(now);
        }
    }

    /// The next datagram. Failed sockets are closed, so that they cannot spin.
    pub(super) fn receive(
        &mut self,
        now: Instant,
        cx: &mut Context<'_>,
        stream: Stream,
        buffer: &mut [u8],
    ) -> Option<(usize, SocketAddr)> {
        loop {
            let Poll::Ready(result) = self.sockets.as_ref()?.of(stream).poll_receive(cx, buffer)
            else {
                self.empty_reads[stream as usize] = 0;
                return None;
            };
            let empty_reads = &mut self.empty_reads[stream as usize];
            match result {
                Ok(received) => {
                    *empty_reads = 0;
                    return Some(received);
                }
                Err(error) if is_passing(&error) && *empty_reads < MAX_EMPTY_READS => {
                    *empty_reads += 1;
                }
                Err(error) => self.close(now, "receive on", &error),
            }
        }
    }

    fn close(&mut self, now: Instant, attempt: &str, error: &io::Error) {
        let fault = describe(attempt, self.binding.address, error);
        tracing::warn!(fault, "the link is down");
        for route in &mut self.routes {
            (route.fault, route.changed) = (Some(fault.clone()), true);
        }
        self.sockets = None;
        self.retry_later(now);
    }

    fn retry_later(&mut self, now: Instant) {
        if self.retry_at.is_some() || self.ticket.is_some() {
            return;
        }
        if self.opened_at.take().is_some_and(|at| now - at >= STABLE) {
            self.back_off = FIRST_RETRY;
        }
        self.retry_at = Some(now + self.back_off);
        self.back_off = (self.back_off * 2).min(LAST_RETRY);
    }
}

/// A full buffer, a firewall that drops one packet, or an answer to an earlier one.
fn is_passing(error: &io::Error) -> bool {
    use ErrorKind::{ConnectionRefused, ConnectionReset, Interrupted, WouldBlock};
    let errno = Errno::from_io_error(error);
    matches!(errno, Some(Errno::NOBUFS | Errno::NOMEM | Errno::PERM))
        || matches!(
            error.kind(),
            WouldBlock | Interrupted | ConnectionRefused | ConnectionReset
        )
}

/// What failed, and what may help where the system's own words mislead.
pub(super) fn describe(attempt: &str, address: Address, error: &io::Error) -> String {
    let advice = match error.kind() {
        ErrorKind::HostUnreachable | ErrorKind::PermissionDenied if address.is_multicast() => {
            ". On iOS, multicast needs the com.apple.developer.networking.multicast entitlement \
             and the user's consent to local network access; without the entitlement, use \
             unicast peers"
        }
        ErrorKind::HostUnreachable => {
            ". On iOS, a local address needs the user's consent to local network access"
        }
        _ if address.is_multicast() && Errno::from_io_error(error) == Some(Errno::NODEV) => {
            ". No network carries multicast: name an interface, or use unicast peers"
        }
        _ => "",
    };
    format!("cannot {attempt} {address}: {error}{advice}")
}
