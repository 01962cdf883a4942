//! The profile format: `[id]` sections of `setting = value` lines.

use std::mem::discriminant;

use super::{Broadcast, HandsetProfile, Rule, Signal};
use crate::Urgency;
use crate::error::{Result, TalkburstError};

/// What a line should have been.
type Expected = &'static str;

/// A profile, and where it starts.
struct Section<'a> {
    number: usize,
    heading: &'a str,
    profile: HandsetProfile,
}

pub(super) fn error_at(number: usize, line: &str, expected: Expected) -> TalkburstError {
    let shown: String = line.chars().take(120).collect();
    TalkburstError::invalid(format_args!("profile line {number}"), shown, expected)
}

pub(super) fn profiles(text: &str) -> Result<Vec<HandsetProfile>> {
    let mut sections = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        let line = without_comment(line);
        let outcome = if line.is_empty() {
            Ok(())
        } else if line.starts_with('[') {
            start_section(&mut sections, number, line)
        } else if let Some(optional) = line.strip_prefix('?') {
            // A file can use what a later release adds, and still load in this one.
            read_setting(sections.last_mut(), optional).or(Ok(()))
        } else {
            read_setting(sections.last_mut(), line)
        };
        outcome.map_err(|expected| error_at(number, line, expected))?;
    }
    if sections.is_empty() {
        return Err(error_at(1, "", "a profile, starting with [its-id]"));
    }
    sections.into_iter().map(finish_section).collect()
}

/// A comment starts with `#` or `;`, at the start of the line or after a space.
fn without_comment(line: &str) -> &str {
    let starts_word = |at: usize| {
        line[..at]
            .chars()
            .next_back()
            .is_none_or(char::is_whitespace)
    };
    let comment = line
        .match_indices(['#', ';'])
        .find(|&(at, _)| starts_word(at));
    comment.map_or(line, |(at, _)| &line[..at]).trim()
}

fn start_section<'a>(
    sections: &mut Vec<Section<'a>>,
    number: usize,
    heading: &'a str,
) -> Result<(), Expected> {
    let is_id = |id: &&str| {
        !id.is_empty()
            && id
                .chars()
                .all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c))
    };
    let id = heading
        .strip_prefix('[')
        .and_then(|rest| rest.strip_suffix(']'));
    let id = id.map(str::trim).filter(is_id);
    let id = id.ok_or("[an-id] of letters, digits, `-`, `_` and `.`")?;
    if sections.iter().any(|section| section.profile.info.id == id) {
        return Err("an id that the file has not used yet");
    }
    let mut profile = HandsetProfile::default();
    profile.info.id = id.to_owned();
    profile.info.name = id.to_owned();
    sections.push(Section {
        number,
        heading,
        profile,
    });
    Ok(())
}

fn read_setting(section: Option<&mut Section>, line: &str) -> Result<(), Expected> {
    let (setting, value) = line.split_once('=').ok_or("`setting = value`")?;
    let setting = setting.to_ascii_lowercase();
    let setting: Vec<&str> = setting.split_whitespace().collect();
    let value = value.trim();
    if setting == ["format"] {
        return (value == "1")
            .then_some(())
            .ok_or("format 1, the only one that this release reads");
    }
    let profile = &mut section.ok_or("[an-id] before the first setting")?.profile;
    let info = &mut profile.info;
    match setting[..] {
        ["name"] if value.is_empty() => return Err("a name"),
        ["name"] => info.name = value.to_owned(),
        ["grade"] => set_once(&mut info.grade, grade(value)?)?,
        ["category"] => set_once(&mut info.category, android_name(value)?)?,
        ["permission"] => set_once(&mut info.permission, android_name(value)?)?,
        ["service"] => set_once(&mut info.service, uuid(value)?)?,
        ["characteristic"] => set_once(&mut info.characteristic, uuid(value)?)?,
        ["cancel"] => match first_word(value) {
            ("broadcast", rest) => profile.cancels.push(broadcast(rest)?),
            _ => return Err("`broadcast ACTION`"),
        },
        ["talk", ref edge @ ..] => add_rule(profile, Urgency::Normal, edge, value)?,
        ["imminent-peril", ref edge @ ..] => {
            add_rule(profile, Urgency::ImminentPeril, edge, value)?
        }
        ["emergency", ref edge @ ..] => add_rule(profile, Urgency::Emergency, edge, value)?,
        _ => {
            return Err(
                "talk, emergency, imminent-peril, cancel, name, grade, category, \
                        permission, service or characteristic before the `=`",
            );
        }
    }
    Ok(())
}

fn set_once(slot: &mut Option<String>, value: String) -> Result<(), Expected> {
    if slot.is_some() {
        return Err("this setting only once in a profile");
    }
    *slot = Some(value);
    Ok(())
}

fn add_rule(
    profile: &mut HandsetProfile,
    urgency: Urgency,
    edge: &[&str],
    value: &str,
) -> Result<(), Expected> {
    let signal = match edge {
        [] => either_edge(value)?,
        ["down"] => one_edge(value, true)?,
        ["up"] => one_edge(value, false)?,
        _ => return Err("`down`, `up` or nothing after the key's name"),
    };
    if profile
        .rules
        .iter()
        .any(|rule| overlap(&rule.signal, &signal))
    {
        return Err("a signal that no earlier line of the profile matches");
    }
    profile.rules.push(Rule { urgency, signal });
    Ok(())
}

/// Whether the later rule could never apply. An up that reads as a down would hold the floor.
fn overlap(earlier: &Signal, later: &Signal) -> bool {
    match (earlier, later) {
        (Signal::Broadcast { pattern: a, .. }, Signal::Broadcast { pattern: b, .. }) => {
            a.matches(&b.action, &b.extras)
        }
        (Signal::Serial { text: a, .. }, Signal::Serial { text: b, .. }) => {
            a.contains(b.as_str()) || b.contains(a.as_str())
        }
        _ => earlier == later,
    }
}

fn either_edge(value: &str) -> Result<Signal, Expected> {
    let code = |text| {
        number(text)
            .filter(|&code| code > 0)
            .ok_or("a code above 0")
    };
    match first_word(value) {
        ("key", rest) => code(rest).map(Signal::Key),
        ("scan", rest) => code(rest).map(Signal::Scan),
        ("key-broadcast", rest) => broadcast(rest).map(Signal::KeyBroadcast),
        ("bits", rest) => {
            let mask = number(rest).and_then(|mask| u8::try_from(mask).ok());
            mask.filter(|&mask| mask != 0)
                .map(Signal::Bits)
                .ok_or("a mask from 0x01 to 0xFF")
        }
        _ => Err(
            "`key CODE`, `scan CODE`, `key-broadcast ACTION` or `bits MASK`; \
                  or `down` or `up` before the `=`",
        ),
    }
}

fn one_edge(value: &str, down: bool) -> Result<Signal, Expected> {
    match first_word(value) {
        ("broadcast", rest) => broadcast(rest).map(|pattern| Signal::Broadcast { pattern, down }),
        ("serial", text) if !text.is_empty() => Ok(Signal::Serial {
            text: text.to_owned(),
            down,
        }),
        _ => Err("`broadcast ACTION` or `serial TEXT`"),
    }
}

fn broadcast(text: &str) -> Result<Broadcast, Expected> {
    let (action, extras) = first_word(text);
    let extra = |word: &str| match word.split_once('=') {
        Some((name, value)) if !value.is_empty() && !value.contains(['"', '\'']) => {
            android_name(name).map(|_| word.to_owned())
        }
        _ => Err("extras as NAME=VALUE, with no quotes and no space around the `=`"),
    };
    Ok(Broadcast {
        action: android_name(action)?,
        extras: extras
            .split_whitespace()
            .map(extra)
            .collect::<Result<_, _>>()?,
    })
}

fn first_word(text: &str) -> (&str, &str) {
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    (word, rest.trim_start())
}

fn number(text: &str) -> Option<i32> {
    match text.strip_prefix("0x").or(text.strip_prefix("0X")) {
        Some(hex) => i32::from_str_radix(hex, 16).ok(),
        None => text.parse().ok(),
    }
}

fn grade(text: &str) -> Result<String, Expected> {
    let grade = text.to_ascii_uppercase();
    matches!(grade.as_str(), "A" | "B" | "C" | "D")
        .then_some(grade)
        .ok_or("grade A, B, C or D")
}

fn android_name(text: &str) -> Result<String, Expected> {
    let allowed = |c: char| c.is_ascii_alphanumeric() || "._-:/".contains(c);
    let valid = !text.is_empty() && text.chars().all(allowed);
    valid
        .then(|| text.to_owned())
        .ok_or("a name such as com.example.PTT_DOWN, with no quotes")
}

/// A full UUID, or the four hex digits that stand for one in Bluetooth's base range.
fn uuid(text: &str) -> Result<String, Expected> {
    let text = text.to_ascii_lowercase();
    let full = match text.len() {
        4 => format!("0000{text}-0000-1000-8000-00805f9b34fb"),
        _ => text,
    };
    let valid = full.split('-').map(str::len).eq([8, 4, 4, 4, 12])
        && full.chars().all(|c| c == '-' || c.is_ascii_hexdigit());
    valid
        .then_some(full)
        .ok_or("a UUID, in full or as four hex digits")
}

fn finish_section(section: Section) -> Result<HandsetProfile> {
    let Section {
        number,
        heading,
        mut profile,
    } = section;
    check(&profile).map_err(|expected| error_at(number, heading, expected))?;
    let patterns = profile.rules.iter().filter_map(|rule| match &rule.signal {
        Signal::Broadcast { pattern, .. } | Signal::KeyBroadcast(pattern) => Some(pattern),
        _ => None,
    });
    for pattern in patterns.chain(&profile.cancels) {
        if !profile.info.actions.contains(&pattern.action) {
            profile.info.actions.push(pattern.action.clone());
        }
    }
    let mut signals = profile.rules.iter().map(|rule| &rule.signal);
    profile.info.serial = signals.any(|signal| matches!(signal, Signal::Serial { .. }));
    Ok(profile)
}

fn check(HandsetProfile { info, rules, .. }: &HandsetProfile) -> Result<(), Expected> {
    let has_opposite = |rule: &Rule| {
        rules.iter().any(|other| {
            other.urgency == rule.urgency
                && discriminant(&other.signal) == discriminant(&rule.signal)
                && other.signal.edge() == rule.signal.edge().map(|down| !down)
        })
    };
    let has_bits = rules
        .iter()
        .any(|rule| matches!(rule.signal, Signal::Bits(_)));
    if rules.is_empty() {
        Err("a profile with a talk or emergency key")
    } else if !rules.iter().all(has_opposite) {
        Err("an `up` line for each key that has a `down` line, and the reverse")
    } else if info.service.is_some() != has_bits || info.characteristic.is_some() != has_bits {
        Err("`service`, `characteristic` and a key with `bits` together, or none of them")
    } else {
        Ok(())
    }
}
