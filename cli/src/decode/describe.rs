//! A message as a JSON object, and that object as a line for people.

use std::fmt::Display;

use serde_json::{Value, json};
use talkburst::wire::bearer::BearerMessage;
use talkburst::wire::{Location, Message, MessageType, UserId};

use super::Object;
use crate::output::{present, printable};

fn name(kind: MessageType) -> &'static str {
    match kind {
        MessageType::Request => "request",
        MessageType::Granted => "granted",
        MessageType::Taken => "taken",
        MessageType::Deny => "deny",
        MessageType::Release => "release",
        MessageType::Idle => "idle",
        MessageType::Revoke => "revoke",
        MessageType::RevokeRequest => "revoke_request",
        MessageType::QueuePositionRequest => "queue_position_request",
        MessageType::QueuePositionInfo => "queue_position_info",
        MessageType::Ack => "ack",
        MessageType::MediaFlowControl => "media_flow_control",
        MessageType::QueuedRequests => "queued_requests",
        MessageType::ReleaseMultiTalker => "release_multi_talker",
        _ => "other",
    }
}

pub(super) fn floor(message: &Message) -> Object {
    fn list<T>(items: Option<&[T]>, each: impl Fn(&T) -> Value) -> Value {
        items.map_or(Value::Null, |items| items.iter().map(each).collect())
    }
    let user = |user: &Option<UserId>| json!(user.as_ref().map(UserId::as_str));
    let users = |users: &Option<Vec<UserId>>| list(users.as_deref(), |user| user.as_str().into());
    let location = |at: &Location| json!({ "type": at.kind, "data": hex::encode(&at.data) });
    let queue_priority = message.queue_info.map(|info| info.priority);
    let unknown = Some(&message.unknown[..]).filter(|fields| !fields.is_empty());
    present(json!({
        "type": name(message.kind),
        "ack_required": message.ack_required,
        "ssrc": message.ssrc,
        "priority": message.priority.or(queue_priority),
        "duration_s": message.duration_s,
        "cause": message.reject.as_ref().map(|reject| reject.cause),
        "phrase": message.reject.as_ref().map(|reject| &reject.phrase),
        "user": user(&message.user),
        "granted_party": user(&message.granted_party),
        "granted_ssrc": message.granted_ssrc,
        "may_request": message.may_request,
        "sequence": message.sequence,
        "queued_user": user(&message.queued_user),
        "position": message.queue_info.map(|info| info.position),
        "queue_priority": message.priority.and(queue_priority),
        "source": message.source.map(|source| source.0),
        "acknowledged": message.acknowledged.map(name),
        "indicator": message.indicator.map(|indicator| indicator.0),
        "queue": list(message.queue.as_deref(), |entry| json!({
            "user": entry.user.as_str(),
            "ssrc": entry.ssrc,
            "position": entry.info.position,
            "priority": entry.info.priority,
        })),
        "track_info": message.track_info.as_ref().map(|track| json!({
            "queueing": track.queueing,
            "participant_type": track.participant_type,
            "references": track.references,
        })),
        "granted_users": users(&message.granted_users),
        "ssrcs": message.ssrcs,
        "functional_alias": user(&message.functional_alias),
        "functional_aliases": list(message.functional_aliases.as_deref(), user),
        "location": message.location.as_ref().map(location),
        "locations": list(message.locations.as_deref(), location),
        "queued_requests_purpose": message.queued_requests_purpose,
        "queued_users": users(&message.queued_users),
        "queued_requests_result": message.queued_requests_result,
        "resume_media": message.resume_media,
        "revoke_user": user(&message.revoke_user),
        "unknown_fields": list(unknown, |field| json!({
            "id": field.id,
            "value": hex::encode(&field.value),
        })),
    }))
}

pub(super) fn bearer(message: &BearerMessage) -> Object {
    present(match message {
        BearerMessage::Map {
            ssrc,
            group,
            address,
            tmgi,
            ..
        } => json!({
            "type": "map_group_to_bearer",
            "ack_required": false,
            "ssrc": ssrc,
            "group": group,
            "address": address.map(|address| address.to_string()),
            "tmgi": tmgi.as_ref().map(hex::encode),
        }),
        BearerMessage::Unmap { ssrc, group, .. } => json!({
            "type": "unmap_group_to_bearer",
            "ack_required": false,
            "ssrc": ssrc,
            "group": group,
        }),
        _ => json!({ "type": "other" }),
    })
}

pub(super) fn error(why: impl Display) -> Object {
    present(json!({ "error": why.to_string() }))
}

/// `place` says where in the input `object` was found.
pub(super) fn for_people(place: &Value, object: &Object) -> String {
    let mut line = match (
        place["from"].as_str(),
        place["to"].as_str(),
        place["t_ms"].as_f64(),
    ) {
        (Some(from), Some(to), Some(t_ms)) => {
            format!(
                "{:>5} {:>9.3} s  {from} > {to} ",
                place["frame"].to_string(),
                t_ms / 1e3
            )
        }
        _ => format!("line {}:", place["line"]),
    };
    let kind = object
        .get("type")
        .and_then(Value::as_str)
        .unwrap_or_default();
    for (key, value) in object {
        let number = value.as_u64().unwrap_or_default();
        line += &match (key.as_str(), value) {
            ("type", _) => format!(" {kind}"),
            ("error", Value::String(why)) => format!(" error: {why}"),
            ("ack_required", Value::Bool(false)) => continue,
            ("indicator", _) => format!(" indicator={number:#06x} ({})", indications(number)),
            (_, Value::String(text)) if !text.contains(' ') => format!(" {key}={text}"),
            _ => format!(" {key}={value}"),
        };
        if let Some(meaning) = meaning(kind, key, number) {
            line += &format!(" ({meaning})");
        }
    }
    printable(&line)
}

/// What TS 24.380 8.2.3, 8.2.6.2 and 8.2.10.2 say that a number stands for.
fn meaning(kind: &str, key: &str, number: u64) -> Option<&'static str> {
    Some(match (kind, key, number) {
        ("deny", "cause", 1) => "someone else has the floor",
        ("deny", "cause", 2) => "server error",
        ("deny", "cause", 3) | ("revoke", "cause", 1) => "only one participant",
        ("deny", "cause", 4) => "retry-after time not over",
        ("deny", "cause", 5) => "receive only",
        ("deny", "cause", 7) => "queue full",
        ("revoke", "cause", 2) => "talked too long",
        ("revoke", "cause", 3) => "no permission",
        ("revoke", "cause", 4) => "pre-empted",
        ("revoke", "cause", 7) => "revoked by another user",
        (_, "cause", 6) => "no resources",
        (_, "position", 254) => "not queued",
        (_, "position", 255) => "place unknown",
        (_, "source", 0) => "participant",
        (_, "source", 1) => "participating function",
        (_, "source", 2) => "controlling function",
        (_, "source", 3) => "non-controlling function",
        _ => return None,
    })
}

/// The names of the bits set in a Floor Indicator, from bit A down.
fn indications(indicator: u64) -> String {
    const BITS: [&str; 9] = [
        "normal",
        "broadcast",
        "system",
        "emergency",
        "imminent peril",
        "queueing",
        "dual floor",
        "temporary group",
        "multi-talker",
    ];
    let set = (0..)
        .zip(BITS)
        .filter(|(bit, _)| indicator & (0x8000 >> bit) != 0);
    set.map(|(_, name)| name).collect::<Vec<_>>().join(", ")
}
