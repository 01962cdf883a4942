//! Text to a description.

use std::net::{IpAddr, SocketAddr};

use sdp_types::{Attribute, Media, Session};

use super::{
    Description, Floor, FloorParameters, MAX_LENGTH, Parameters, Payload, Section, Speech,
};
use crate::error::{Result, TalkburstError};

impl Description {
    /// Reads a description with any line ending, indentation or letter case.
    pub(crate) fn read(text: &str) -> Result<Self> {
        if text.len() > MAX_LENGTH {
            let size = format!("{} bytes", text.len());
            return Err(invalid("length", &size, "at most 64 KiB"));
        }
        let session = Session::parse(tidy(text).as_bytes()).map_err(|error| {
            let expected = "a session description (RFC 8866) that starts with v=0";
            invalid("text", &error.to_string(), expected)
        })?;
        let open = || (0..).zip(&session.medias).filter(|(_, m)| m.port != 0);
        let audio = || open().filter(|(_, media)| is_rtp_audio(media));
        // TS 24.379 6.2.1 marks the one for MCPTT with `i=speech`.
        let titled = audio().find(|(_, m)| m.media_title.as_ref().is_some_and(|i| is(i, "speech")));
        let speech = titled.or(audio().next()).map(|(index, _)| index);
        let floor = open().find(|(_, m)| is_floor(m)).map(|(index, _)| index);
        let sections = session.medias.iter().enumerate().map(|(index, media)| {
            Ok(if Some(index) == speech {
                Section::Speech(read_speech(&session, media)?)
            } else if Some(index) == floor {
                Section::Floor(Floor {
                    address: read_address(&session, media)?,
                    parameters: FloorParameters::read(&read_fmtp(media, "MCPTT"))?,
                })
            } else {
                Section::Unused {
                    media: media.media.clone(),
                    rest: format!("{} {}", media.proto, media.fmt),
                }
            })
        });
        let sections = sections.collect::<Result<_>>()?;
        Ok(Self { sections })
    }
}

/// An error that quotes the start of `value`.
pub(super) fn invalid(what: &str, value: &str, expected: &str) -> TalkburstError {
    let start: String = value.chars().take(80).collect();
    let shown = start.replace(char::is_control, "?");
    TalkburstError::invalid(format_args!("SDP {what}"), shown, expected)
}

/// Undoes what editors, logs and string literals do to SDP, and keeps the line numbers.
fn tidy(text: &str) -> String {
    let mut tidy = String::with_capacity(text.len());
    for line in text.trim_start_matches('\u{feff}').lines() {
        let words = line.split(|c: char| c.is_whitespace() || c.is_control());
        let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
        let mut line = words.join(" ");
        if let Some(kind) = line.get_mut(..1) {
            kind.make_ascii_lowercase();
        }
        tidy.extend([&line, "\n"]);
    }
    tidy
}

fn is(text: &str, name: &str) -> bool {
    text.eq_ignore_ascii_case(name)
}

fn is_rtp_audio(media: &Media) -> bool {
    is(&media.media, "audio") && (is(&media.proto, "RTP/AVP") || is(&media.proto, "RTP/SAVP"))
}

fn is_floor(media: &Media) -> bool {
    is(&media.media, "application") && is(&media.proto, "udp") && is(&media.fmt, "MCPTT")
}

fn read_address(session: &Session, media: &Media) -> Result<SocketAddr> {
    let Some(connection) = media.connections.first().or(session.connection.as_ref()) else {
        let line = format!("m={} {}", media.media, media.port);
        return Err(invalid("section", &line, "a c= line with its address"));
    };
    let text = &connection.connection_address;
    let ip = text.trim_matches(['[', ']']).parse::<IpAddr>().ok();
    let ip = ip.filter(|ip| !ip.is_unspecified() && !ip.is_multicast());
    let ip = ip.ok_or_else(|| invalid("address", text, "one host's IPv4 or IPv6 address"))?;
    Ok(SocketAddr::new(ip, media.port))
}

fn read_speech(session: &Session, media: &Media) -> Result<Speech> {
    let mut payloads: Vec<Payload> = Vec::new();
    let mut seen = [false; 128];
    for format in media.fmt.split(' ') {
        if let Ok(number @ 0..128) = format.parse::<u8>()
            && !std::mem::replace(&mut seen[usize::from(number)], true)
            && let Some(encoding) = about(media, "rtpmap", format).next()
        {
            payloads.push(Payload {
                number,
                encoding: encoding.to_owned(),
                parameters: read_fmtp(media, format),
            });
        }
    }
    let millis = |name| values(media, name).find_map(|value| value.parse().ok());
    let mut attributes = media.attributes.iter().chain(&session.attributes);
    let (sends, receives) = attributes.find_map(direction).unwrap_or((true, true));
    Ok(Speech {
        address: read_address(session, media)?,
        secure: is(&media.proto, "RTP/SAVP"),
        payloads,
        ptime_ms: millis("ptime"),
        max_ptime_ms: millis("maxptime"),
        sends,
        receives,
    })
}

/// Whether the writer sends and whether it receives (RFC 3264 5.1).
fn direction(attribute: &Attribute) -> Option<(bool, bool)> {
    match attribute.attribute.to_ascii_lowercase().as_str() {
        "sendrecv" => Some((true, true)),
        "sendonly" => Some((true, false)),
        "recvonly" => Some((false, true)),
        "inactive" => Some((false, false)),
        _ => None,
    }
}

/// Some peers write one line for each parameter.
fn read_fmtp(media: &Media, format: &str) -> Parameters {
    Parameters::read(&about(media, "fmtp", format).collect::<Vec<_>>().join(";"))
}

/// The rest of each line `a=NAME:FORMAT REST`.
fn about<'a>(media: &'a Media, name: &'a str, format: &'a str) -> impl Iterator<Item = &'a str> {
    let pairs = values(media, name).filter_map(|value| value.split_once(' '));
    pairs.filter_map(move |(subject, rest)| is(subject, format).then_some(rest))
}

fn values<'a>(media: &'a Media, name: &'a str) -> impl Iterator<Item = &'a str> {
    let named = media.attributes.iter().filter(|a| is(&a.attribute, name));
    named.filter_map(|attribute| Some(attribute.value.as_deref()?.trim()))
}
