//! Finding the UDP datagram in a captured frame.

use std::fmt;
use std::net::{IpAddr, SocketAddr};

use etherparse::{EtherType, IpNumber, LaxNetSlice, LaxSlicedPacket, UdpSlice};
use pcap_file::DataLink;

pub(super) struct Udp<'a> {
    pub(super) from: SocketAddr,
    pub(super) to: SocketAddr,
    /// As much as was captured.
    pub(super) payload: &'a [u8],
}

#[derive(PartialEq)]
pub(super) struct UnknownLink(DataLink);

impl fmt::Display for UnknownLink {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (link, number) = (self.0, u32::from(self.0));
        write!(
            f,
            "link type {number} ({link:?}): expected Ethernet, Linux cooked, loopback or raw IP"
        )
    }
}

pub(super) fn udp(link: DataLink, frame: &[u8]) -> Result<Option<Udp<'_>>, UnknownLink> {
    let ip_at = |start: usize| LaxSlicedPacket::from_ip(frame.get(start..)?).ok();
    let typed = |type_at: usize, start: usize| {
        let ether_type = EtherType(u16::from_be_bytes(*frame.get(type_at..)?.first_chunk()?));
        Some(LaxSlicedPacket::from_ether_type(
            ether_type,
            frame.get(start..)?,
        ))
    };
    let packet = match link {
        DataLink::ETHERNET => typed(12, 14),
        DataLink::LINUX_SLL => typed(14, 16),
        DataLink::LINUX_SLL2 => typed(0, 20),
        // The address family in front differs by system; the IP header says as much.
        DataLink::NULL | DataLink::LOOP => ip_at(4),
        // 12 and 14 are raw IP as Linux and OpenBSD once numbered it.
        DataLink::RAW | DataLink::IPV4 | DataLink::IPV6 | DataLink::Unknown(12 | 14) => ip_at(0),
        _ => return Err(UnknownLink(link)),
    };
    Ok(packet.and_then(|packet| in_ip(&packet.net?)))
}

fn in_ip<'a>(net: &LaxNetSlice<'a>) -> Option<Udp<'a>> {
    let (from, to): (IpAddr, IpAddr) = match net {
        LaxNetSlice::Ipv4(ip) => (
            ip.header().source().into(),
            ip.header().destination().into(),
        ),
        LaxNetSlice::Ipv6(ip) => (
            ip.header().source().into(),
            ip.header().destination().into(),
        ),
        LaxNetSlice::Arp(_) => return None,
    };
    // Not the packet's `transport`, which would hide a first fragment in place of reporting it.
    let payload = net
        .ip_payload_ref()
        .filter(|payload| payload.ip_number == IpNumber::UDP)?;
    let udp = UdpSlice::from_slice_lax(payload.payload).ok()?;
    Some(Udp {
        from: SocketAddr::new(from, udp.source_port()),
        to: SocketAddr::new(to, udp.destination_port()),
        payload: udp.payload(),
    })
}
