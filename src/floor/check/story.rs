//! Packets in words, for the reader of a counter-example.

use super::hosts::Sent;
use super::world::Body;
use crate::wire::{FloorIndicator, Message};

pub(super) fn name(node: usize) -> &'static str {
    ["A", "B", "C", "server", "relay"][node]
}

pub(super) fn describe((from, to, body): &Sent) -> String {
    let what = match body {
        Body::Floor(messages) => messages.iter().map(summary).collect::<Vec<_>>().join(" + "),
        Body::Voice { ssrc, .. } => format!("voice of {ssrc:X}"),
    };
    format!("{} -> {} {what}", name(*from), name(*to))
}

fn summary(message: &Message) -> String {
    let named = [&message.queued_user, &message.granted_party, &message.user];
    let waiting = message.queue.iter().flatten().map(|entry| &entry.user);
    let flag = |bit, word: &str| message.indicates(bit).then(|| word.to_owned());
    let words = [
        Some(format!("{:?}", message.kind)),
        named.into_iter().flatten().next().map(ToString::to_string),
        (message.queue.as_ref()).map(|_| format!("{:?}", waiting.collect::<Vec<_>>())),
        message.queue_info.map(|info| format!("#{}", info.position)),
        (message.reject.as_ref()).map(|reject| format!("cause {}", reject.cause)),
        flag(FloorIndicator::EMERGENCY, "emergency"),
        flag(FloorIndicator::DUAL_FLOOR, "dual"),
    ];
    words.into_iter().flatten().collect::<Vec<_>>().join(" ")
}
