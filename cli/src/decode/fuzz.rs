//! The capture and hex readers' part of the `files` fuzz target.

#![allow(
    clippy::unwrap_used,
    reason = "a panic is how a target reports a finding"
)]

use std::io::{Cursor, Write};

use flate2::write::GzEncoder;
use serde_json::json;

use super::{capture, describe, frame, hex_line, open, read};
use crate::text;

/// A Floor Request with a priority and a user.
const REQUEST: &[u8] = b"\x80\xcc\0\x05\0\0\0\x07MCPT\0\x02\x05\0\x06\x05alice\0";

pub(crate) fn run(input: &[u8]) {
    match open(Cursor::new(input.to_vec())) {
        Ok((Some(format), input)) => {
            _ = capture::read(format, input, |packet| {
                if let Ok(Some(udp)) = frame::udp(packet.link, packet.bytes) {
                    show(udp.payload);
                }
                Ok(())
            });
        }
        Ok((None, input)) => {
            let lines = text::lines(input).into_iter().flatten();
            for line in lines.map_while(Result::ok) {
                show(&hex_line::parse(&line).unwrap_or_default());
            }
        }
        Err(_) => {}
    }
    show(input);
}

/// Whatever a peer sends, it cannot command the terminal.
fn show(datagram: &[u8]) {
    for result in read(datagram) {
        let line = describe::for_people(&json!({}), &result.unwrap_or_else(describe::error));
        assert!(!line.contains(char::is_control), "{line:?}");
    }
}

pub(crate) fn seeds() -> Vec<Vec<u8>> {
    let words = |words: &[u32]| -> Vec<u8> { words.iter().flat_map(|w| w.to_le_bytes()).collect() };
    let mut frame = Vec::new();
    let headers = etherparse::PacketBuilder::ethernet2([2; 6], [4; 6]);
    let headers = headers.ipv4([192, 0, 2, 1], [192, 0, 2, 2], 64);
    headers.udp(5006, 5006).write(&mut frame, REQUEST).unwrap();
    frame.resize(frame.len().next_multiple_of(4), 0);
    let len = frame.len() as u32;

    let header = words(&[0xa1b2_c3d4, 0x0004_0002, 0, 0, 65_535, 1]);
    let pcap = [header, words(&[1, 2, len, len]), frame.clone()].concat();
    let pcapng = [
        words(&[0x0a0d_0d0a, 28, 0x1a2b_3c4d, 1, u32::MAX, u32::MAX, 28]),
        // An interface whose times are in nanoseconds.
        words(&[1, 32, 1, 65_535, 0x0001_0009, 9, 0, 32]),
        words(&[6, 32 + len, 0, 1, 2, len, len]),
        frame,
        words(&[32 + len]),
    ];
    let mut gzip = GzEncoder::new(Vec::new(), flate2::Compression::none());
    gzip.write_all(&pcap).unwrap();
    let hex = format!("{} # a comment\r\n0x80, 0xcc:00\n", hex::encode(REQUEST));
    let (pcapng, gzip) = (pcapng.concat(), gzip.finish().unwrap());
    vec![pcap, pcapng, gzip, hex.into(), REQUEST.into()]
}
