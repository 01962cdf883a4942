//! Where a group's two streams go.

use std::fmt;
use std::net::SocketAddr;
use std::str::FromStr;

use crate::TalkburstError;

/// A pair of UDP addresses, written `HOST:PORT` for voice on PORT and floor control on PORT+2, or
/// `HOST:PORT/FLOOR_PORT`. HOST is an IPv4 address, or an IPv6 address in brackets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Address {
    /// For RTP.
    pub voice: SocketAddr,
    /// For floor control.
    pub floor: SocketAddr,
}

impl Address {
    /// Floor control two ports above `voice`. Port 0, which asks for any free port, stays 0.
    pub(crate) fn beside(voice: SocketAddr) -> Option<Self> {
        let mut floor = voice;
        if voice.port() != 0 {
            floor.set_port(voice.port().checked_add(2)?);
        }
        Some(Self { voice, floor })
    }

    /// Reads the setting called `what`.
    pub(crate) fn parse(what: &str, text: &str) -> Result<Self, TalkburstError> {
        let read = || match text.trim().split_once('/') {
            None => Self::beside(text.trim().parse().ok()?),
            Some((voice, port)) => {
                let voice: SocketAddr = voice.parse().ok()?;
                let mut floor = voice;
                floor.set_port(port.parse().ok()?);
                (floor != voice && voice.port() != 0 && floor.port() != 0)
                    .then_some(Self { voice, floor })
            }
        };
        read().ok_or_else(|| {
            let expected = "an IP address and a port up to 65533, such as 192.0.2.1:5004 or \
                            [2001:db8::1]:5004, and perhaps /PORT for floor control";
            TalkburstError::invalid(what, text.escape_debug(), expected)
        })
    }
}

impl FromStr for Address {
    type Err = TalkburstError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Self::parse("address", text)
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if Self::beside(self.voice) == Some(*self) {
            self.voice.fmt(f)
        } else {
            write!(f, "{}/{}", self.voice, self.floor.port())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn floor_control_is_two_ports_up_unless_set_apart() {
        for (text, floor) in [
            ("127.0.0.1:5004", 5006),
            ("[ff15::8]:5004/7000", 7000),
            ("127.0.0.1:0", 0),
        ] {
            let address: Address = text.parse().unwrap();
            assert_eq!(address.floor.port(), floor);
            assert_eq!(address.to_string(), text);
        }
    }

    #[test]
    fn a_bad_address_is_named() {
        for text in [
            "",
            "crew:5004",
            "10.0.0.1",
            "10.0.0.1:65534",
            "10.0.0.1:5/5",
        ] {
            let error = Address::parse("peer", text).unwrap_err().to_string();
            assert!(error.starts_with(&format!("invalid peer `{text}`: expected an IP")));
        }
    }
}
