//! `talkburst decode`: the floor control messages in a capture, or in lines of hex.

mod capture;
mod describe;
mod frame;
#[cfg(any(test, fuzzing))]
pub(crate) mod fuzz;
mod hex_line;

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use flate2::read::MultiGzDecoder;
use serde_json::{Map, Value, json};
use talkburst::wire::{self, DecodeError};

use crate::{Usage, output, text};

type Object = Map<String, Value>;

const EXPECTED: &str = "expected a pcap or pcapng capture, or one datagram a line in hex";

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A pcap or pcapng file, or one datagram a line in hex [default: standard input]
    file: Option<PathBuf>,
}

pub(crate) fn run(args: Args, json: bool) -> Result<()> {
    let printer = Printer { json };
    let Some(path) = args.file.filter(|path| path.as_os_str() != "-") else {
        if io::stdin().is_terminal() {
            eprintln!("Paste one datagram a line, in hex. Ctrl-D ends.");
        }
        let input = open(io::stdin()).context("cannot read standard input")?;
        return printer.input(input).map(drop);
    };
    let name = path.display();
    let input = File::open(&path)
        .and_then(open)
        .with_context(|| Usage(format!("cannot read {name}")))?;
    let understood = printer.input(input).with_context(|| name.to_string())?;
    ensure!(understood, Usage(format!("cannot read {name}: {EXPECTED}")));
    Ok(())
}

/// The input, with its kind of capture if it is one.
type Input = (Option<capture::Format>, Box<dyn Read>);

fn open(input: impl Read + 'static) -> io::Result<Input> {
    let (start, input) = text::peek(input, 2)?;
    // Wireshark's "Compress with gzip".
    let input: Box<dyn Read> = match start[..] {
        [0x1f, 0x8b] => Box::new(MultiGzDecoder::new(input)),
        _ => Box::new(input),
    };
    let (magic, input) = text::peek(input, 4)?;
    Ok((capture::Format::of(&magic), Box::new(input)))
}

struct Printer {
    json: bool,
}

impl Printer {
    /// Returns whether the input was a capture or had any hex in it.
    fn input(&self, (format, input): Input) -> Result<bool> {
        match format {
            Some(format) => self.capture(format, input).map(|()| true),
            None => self.hex(input),
        }
    }

    fn hex(&self, input: impl Read) -> Result<bool> {
        let mut understood = false;
        for (number, line) in (1..).zip(text::lines(input)?) {
            let line = line?;
            let place = json!({ "line": number });
            match hex_line::parse(&line) {
                Ok(bytes) if bytes.is_empty() => {}
                Ok(bytes) => {
                    understood = true;
                    self.datagram(&place, read(&bytes))?;
                }
                // Some other kind of file: its every line would be an error.
                Err(_) if number == 1 && line.contains('\0') => {
                    bail!(Usage(format!("{EXPECTED}, not other binary data")))
                }
                Err(why) => self.print(&place, describe::error(why))?,
            }
        }
        Ok(understood)
    }

    fn capture(&self, format: capture::Format, input: impl Read) -> Result<()> {
        let (mut frames, mut shown, mut sealed) = (0_u64, 0_u64, 0_u64);
        let mut start = None;
        let mut floor_flows = HashSet::new();
        let mut unknown_links = Vec::new();
        capture::read(format, input, |packet| {
            frames += 1;
            let start = *start.get_or_insert(packet.time);
            let udp = match frame::udp(packet.link, packet.bytes) {
                Ok(Some(udp)) => udp,
                Ok(None) => return Ok(()),
                Err(unknown) => {
                    if !unknown_links.contains(&unknown) {
                        unknown_links.push(unknown);
                    }
                    return Ok(());
                }
            };
            // A capture holds voice and all else too. Only floor control's own faults are errors.
            let (flow, results) = ((udp.from, udp.to), read(udp.payload));
            let named = matches!(udp.payload.get(8..12), Some(b"MCPT" | b"MCMC" | b"MCCP"));
            if named || results.iter().any(Result::is_ok) {
                floor_flows.insert(flow);
            } else if is_other_rtp_or_rtcp(udp.payload) || !floor_flows.contains(&flow) {
                sealed += u64::from(matches!(udp.payload, [0x80..=0x9f, APP, ..]));
                return Ok(());
            }
            shown += 1;
            let micros = packet.time.as_micros() as i128 - start.as_micros() as i128;
            let t_ms = micros as f64 / 1e3;
            let place = json!({ "frame": frames, "t_ms": t_ms, "from": udp.from, "to": udp.to });
            self.datagram(&place, results)
        })
        .with_context(|| format!("stopped after {frames} packets"))?;

        for unknown in &unknown_links {
            ensure!(shown > 0, "{unknown}");
            tracing::warn!("some packets were skipped: {unknown}");
        }
        if sealed > 0 {
            tracing::warn!(
                "{sealed} RTCP APP packets were skipped: encrypted, cut short, or another protocol's"
            );
        } else if shown == 0 {
            tracing::warn!("no floor control among {frames} packets");
        }
        Ok(())
    }

    /// Prints the messages of a datagram, and one error if any part of it could not be read.
    fn datagram(&self, place: &Value, results: Vec<Result<Object, DecodeError>>) -> Result<()> {
        let mut fault = None;
        for result in results {
            match result {
                Ok(message) => {
                    // Reports in front of a message are compound RTCP, which is no fault.
                    fault.take_if(|fault| *fault == DecodeError::Foreign);
                    self.print(place, message)?;
                }
                Err(error) => fault = fault.or(Some(error)),
            }
        }
        fault.map_or(Ok(()), |fault| self.print(place, describe::error(fault)))
    }

    fn print(&self, place: &Value, mut object: Object) -> Result<()> {
        if self.json {
            object.extend(place.as_object().cloned().unwrap_or_default());
            output::line(Value::Object(object))
        } else {
            output::line(describe::for_people(place, &object))
        }
    }
}

/// RTCP's packet type for everything that TS 24.380 defines.
const APP: u8 = 204;

fn is_other_rtp_or_rtcp(datagram: &[u8]) -> bool {
    matches!(*datagram, [0x80..=0xbf, kind, ..] if kind != APP)
}

/// Each packet of the datagram, read as floor control or else as bearer control.
fn read(datagram: &[u8]) -> Vec<Result<Object, DecodeError>> {
    wire::decode(datagram)
        .zip(wire::bearer::decode(datagram))
        .map(|readings| match readings {
            (Err(DecodeError::Foreign), bearer) => bearer.map(|message| describe::bearer(&message)),
            (floor, _) => floor.map(|message| describe::floor(&message)),
        })
        .collect()
}
