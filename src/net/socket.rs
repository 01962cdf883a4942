//! What a link needs of the operating system. Tests put failing sockets behind it.

use std::io;
use std::net::SocketAddr;
use std::task::{Context, Poll};

use crate::call::Stream;
use crate::wire::Address;

/// Where a pair of sockets listens.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Binding {
    /// A local address, or a multicast group.
    pub(crate) address: Address,
    /// For a multicast group: a name, an address or an index.
    pub(crate) interface: Option<String>,
    pub(crate) dscp: u8,
}

pub(super) trait Socket: Send {
    /// Never waits.
    fn send(&self, datagram: &[u8], to: SocketAddr) -> io::Result<()>;

    /// `WouldBlock` means that the socket seemed ready and had nothing.
    fn poll_receive(
        &self,
        cx: &mut Context<'_>,
        buffer: &mut [u8],
    ) -> Poll<io::Result<(usize, SocketAddr)>>;
}

/// A bound pair.
pub(super) struct Sockets {
    pub(super) address: Address,
    pub(super) voice: Box<dyn Socket>,
    pub(super) floor: Box<dyn Socket>,
}

impl Sockets {
    pub(super) fn of(&self, stream: Stream) -> &dyn Socket {
        match stream {
            Stream::Voice => &*self.voice,
            Stream::Floor => &*self.floor,
        }
    }
}
