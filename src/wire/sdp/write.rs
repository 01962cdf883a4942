//! A description to text.

use std::net::IpAddr;

use super::{Description, Floor, Section, Speech};

impl Description {
    /// Writes the description of the host `own`. `session` and `version` go in the `o=` line.
    pub(crate) fn write(&self, own: IpAddr, session: u32, version: u32) -> String {
        let mut lines = vec![
            "v=0".to_owned(),
            format!("o=- {session} {version} {}", host(own)),
            "s=-".to_owned(),
            format!("c={}", host(own)),
            "t=0 0".to_owned(),
        ];
        for section in &self.sections {
            match section {
                Section::Speech(speech) => speech.write(own, &mut lines),
                Section::Floor(floor) => floor.write(own, &mut lines),
                Section::Unused { media, rest } => lines.push(format!("m={media} 0 {rest}")),
            }
        }
        lines.join("\r\n") + "\r\n"
    }
}

impl Speech {
    fn write(&self, own: IpAddr, lines: &mut Vec<String>) {
        let profile = if self.secure { "RTP/SAVP" } else { "RTP/AVP" };
        let numbers: Vec<_> = self.payloads.iter().map(|p| p.number.to_string()).collect();
        let (port, numbers) = (self.address.port(), numbers.join(" "));
        lines.push(format!("m=audio {port} {profile} {numbers}"));
        lines.push("i=speech".to_owned());
        lines.extend(connection(self.address.ip(), own));
        for payload in &self.payloads {
            lines.push(format!("a=rtpmap:{} {}", payload.number, payload.encoding));
            if !payload.parameters.is_empty() {
                lines.push(format!("a=fmtp:{} {}", payload.number, payload.parameters));
            }
        }
        lines.extend(self.ptime_ms.map(|ms| format!("a=ptime:{ms}")));
        lines.extend(self.max_ptime_ms.map(|ms| format!("a=maxptime:{ms}")));
        match (self.sends, self.receives) {
            (true, true) => {}
            (true, false) => lines.push("a=sendonly".to_owned()),
            (false, true) => lines.push("a=recvonly".to_owned()),
            (false, false) => lines.push("a=inactive".to_owned()),
        }
    }
}

impl Floor {
    fn write(&self, own: IpAddr, lines: &mut Vec<String>) {
        lines.push(format!("m=application {} udp MCPTT", self.address.port()));
        lines.extend(connection(self.address.ip(), own));
        let parameters = self.parameters.list();
        if !parameters.is_empty() {
            lines.push(format!("a=fmtp:MCPTT {parameters}"));
        }
    }
}

/// A section's own `c=` line, where the session's does not serve.
fn connection(ip: IpAddr, own: IpAddr) -> Option<String> {
    (ip != own).then(|| format!("c={}", host(ip)))
}

fn host(ip: IpAddr) -> String {
    format!("IN {} {ip}", if ip.is_ipv4() { "IP4" } else { "IP6" })
}
