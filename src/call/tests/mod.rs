//! Whole calls in virtual time.

mod bad_input;
mod bursts;
mod keys;
mod served;

use std::net::SocketAddr;

use super::{Call, Path, Settings, Stream};
use crate::button::Source;
use crate::time::{Instant, ms};
use crate::wire::{self, Message, MessageType};
use crate::{Event, FloorState, Urgency};

/// An Opus packet of 20 ms.
const FRAME: &[u8] = &[9 << 3, 1, 2, 3];

/// One radio, and all that it has said.
struct Handset {
    call: Call,
    events: Vec<Event>,
    /// The floor messages that it has sent in the clear.
    sent: Vec<(Path, Message)>,
    /// Every datagram that it has sent.
    datagrams: Vec<(Stream, Vec<u8>)>,
    voice_sent: usize,
    voice_heard: usize,
}

impl Handset {
    fn count(&self, kind: MessageType) -> usize {
        let sent = self.sent.iter();
        sent.filter(|(_, message)| message.kind == kind).count()
    }

    fn times(&self, matching: impl Fn(&Event) -> bool) -> usize {
        self.events.iter().filter(|event| matching(event)).count()
    }

    fn grants(&self) -> usize {
        self.times(|event| matches!(event, Event::Granted { .. }))
    }
}

/// Radios on a perfect multicast group, so each also hears itself. Microphones are always live.
struct Crew {
    now: Instant,
    ticks: u64,
    radios: Vec<Handset>,
}

impl Crew {
    fn new(size: usize, adjust: impl Fn(usize, &mut Settings)) -> Self {
        let radio = |index: usize| {
            let user = format!("sip:{index}@example.org").parse().unwrap();
            let mut settings = Settings::new(user, index as u64);
            adjust(index, &mut settings);
            Handset {
                call: Call::new(Instant::ZERO, settings).unwrap(),
                events: Vec::new(),
                sent: Vec::new(),
                datagrams: Vec::new(),
                voice_sent: 0,
                voice_heard: 0,
            }
        };
        Self {
            now: Instant::ZERO,
            ticks: 0,
            radios: (0..size).map(radio).collect(),
        }
    }

    fn plain(size: usize) -> Self {
        Self::new(size, |_, _| {})
    }

    /// Gives one radio an input, and lets all that follows from it at once happen.
    fn with<T>(&mut self, index: usize, input: impl FnOnce(&mut Call, Instant) -> T) -> T {
        let output = input(&mut self.radios[index].call, self.now);
        self.exchange();
        output
    }

    fn down(&mut self, index: usize, source: Source) {
        self.with(index, |call, now| {
            call.handle_press(now, source, Urgency::Normal);
        });
    }

    fn up(&mut self, index: usize, source: Source) {
        self.with(index, |call, now| call.handle_release(now, source));
    }

    fn press(&mut self, index: usize) {
        self.down(index, Source::APP);
    }

    fn release(&mut self, index: usize) {
        self.up(index, Source::APP);
    }

    /// Presses on an idle floor, and talks for a moment.
    fn talk(&mut self, index: usize) {
        self.press(index);
        self.run(500);
        assert_eq!(self.state(index), FloorState::Talking);
    }

    fn state(&self, index: usize) -> FloorState {
        self.radios[index].call.state()
    }

    fn run(&mut self, millis: u64) {
        for _ in 0..millis / 10 {
            (self.now, self.ticks) = (self.now + ms(10), self.ticks + 1);
            for radio in &mut self.radios {
                if self.ticks.is_multiple_of(2) {
                    // Refused only with external media.
                    _ = radio.call.handle_encoded(self.now, FRAME);
                }
                if radio.call.poll_timeout().is_some_and(|due| due <= self.now) {
                    radio.call.handle_timeout(self.now);
                }
            }
            self.exchange();
        }
    }

    fn exchange(&mut self) {
        while let Some((from, stream, bytes)) = self.next_datagram() {
            for index in 0..self.radios.len() {
                self.deliver(index, Path::Direct, address(from), stream, &bytes);
            }
        }
        for radio in &mut self.radios {
            radio
                .events
                .extend(std::iter::from_fn(|| radio.call.poll_event()));
        }
    }

    fn deliver(&mut self, to: usize, path: Path, from: SocketAddr, stream: Stream, bytes: &[u8]) {
        let (radio, mut bytes) = (&mut self.radios[to], bytes.to_vec());
        match stream {
            Stream::Floor => radio.call.handle_floor(self.now, path, from, &mut bytes),
            Stream::Voice => {
                let played = radio.call.handle_voice(self.now, path, from, &mut bytes);
                radio.voice_heard += usize::from(played.is_some());
            }
        }
    }

    /// The next datagram for the other radios. Those for a server are only noted.
    fn next_datagram(&mut self) -> Option<(usize, Stream, Vec<u8>)> {
        for (index, radio) in self.radios.iter_mut().enumerate() {
            while let Some(transmit) = radio.call.poll_transmit(self.now) {
                let (path, stream, bytes) = (transmit.path, transmit.stream, transmit.bytes);
                radio.datagrams.push((stream, bytes.to_vec()));
                match stream {
                    Stream::Voice => radio.voice_sent += usize::from(bytes.len() > 12),
                    Stream::Floor => {
                        let messages = wire::decode(bytes).flatten();
                        radio.sent.extend(messages.map(|message| (path, message)));
                    }
                }
                if path == Path::Direct {
                    return Some((index, stream, bytes.to_vec()));
                }
            }
        }
        None
    }
}

fn address(index: usize) -> SocketAddr {
    ([192, 0, 2, index as u8 + 1], 5004).into()
}

fn encode(message: &Message) -> Vec<u8> {
    let mut bytes = Vec::new();
    message.encode(&mut bytes).unwrap();
    bytes
}
