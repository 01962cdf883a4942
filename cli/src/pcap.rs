//! Writing datagrams to a capture file, for Wireshark and `decode`.

use std::fs::File;
use std::io::BufWriter;
use std::net::IpAddr;
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use anyhow::{Context, Result};
use etherparse::PacketBuilder;
use pcap_file::DataLink;
use pcap_file::pcap::{PcapHeader, PcapPacket, PcapWriter};
use talkburst::Datagram;

use crate::Usage;

pub(crate) struct Capture {
    path: PathBuf,
    writer: PcapWriter<BufWriter<File>>,
}

impl Capture {
    pub(crate) fn create(path: &Path) -> Result<Self> {
        let header = PcapHeader {
            datalink: DataLink::RAW,
            ..PcapHeader::default()
        };
        let create = || {
            anyhow::Ok(PcapWriter::with_header(
                BufWriter::new(File::create(path)?),
                header,
            )?)
        };
        let writer =
            create().with_context(|| Usage(format!("cannot create {}", path.display())))?;
        Ok(Self {
            path: path.into(),
            writer,
        })
    }

    /// Adds `datagrams`. The file is whole after every call.
    pub(crate) fn write(&mut self, datagrams: impl IntoIterator<Item = Datagram>) -> Result<()> {
        let write = || {
            for datagram in datagrams {
                let time = datagram.time.duration_since(UNIX_EPOCH).unwrap_or_default();
                let packet = ip_packet(&datagram)?;
                self.writer
                    .write_packet(&PcapPacket::new(time, packet.len() as u32, packet)?)?;
            }
            anyhow::Ok(self.writer.flush()?)
        };
        write().with_context(|| format!("cannot write {}", self.path.display()))
    }
}

/// A socket shows only addresses and payload: the rest of the headers is made up.
fn ip_packet(datagram: &Datagram) -> Result<Vec<u8>> {
    const HOPS: u8 = 64;
    let as_v6 = |ip: IpAddr| match ip {
        IpAddr::V4(ip) => ip.to_ipv6_mapped().octets(),
        IpAddr::V6(ip) => ip.octets(),
    };
    let (from, to) = (datagram.source, datagram.destination);
    let ip = match (from.ip(), to.ip()) {
        (IpAddr::V4(from), IpAddr::V4(to)) => PacketBuilder::ipv4(from.octets(), to.octets(), HOPS),
        (from, to) => PacketBuilder::ipv6(as_v6(from), as_v6(to), HOPS),
    };
    let mut packet = Vec::new();
    ip.udp(from.port(), to.port())
        .write(&mut packet, &datagram.bytes)?;
    Ok(packet)
}
