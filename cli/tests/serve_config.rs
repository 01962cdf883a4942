//! The server's configuration file: what loads, and what is said about what does not.

#![cfg(test)]

mod support;

use std::fs;

use serde_json::json;
use support::{Finished, run, talkburst};

const SAMPLE: &str = include_str!("serve_sample.toml");
const KEY: &str = "0123456789abcdef0123456789abcdef0123456789abcdef01234567";

/// Lines 1 to 7.
const START: &str = r#"[[group]]
id = "sip:fire@example.org"
listen = "127.0.0.1:6000"

[[group.member]]
user = "sip:alice@example.org"
address = "127.0.0.1:5000"
"#;

fn check(contents: impl AsRef<[u8]>) -> Finished {
    let dir = tempfile::tempdir().unwrap();
    let file = dir.path().join("crew.toml");
    fs::write(&file, contents).unwrap();
    fs::write(dir.path().join("bob.key"), format!("{KEY}\r\n")).unwrap();
    run(talkburst("serve --json --check").arg(file), b"")
}

#[test]
fn the_first_releases_sample_loads_however_windows_saves_it() {
    let windows = SAMPLE.replace('\n', "\r\n");
    let marked = format!("\u{feff}{windows}");
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    for bytes in [
        Vec::from(SAMPLE),
        windows.clone().into(),
        marked.clone().into(),
        SAMPLE.replace('\n', "\r").into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&windows, u16::to_le_bytes),
    ] {
        let valid = json!({"event": "valid", "groups": 3, "members": 4});
        assert_eq!(check(bytes).succeeded().json(), [valid]);
    }
}

#[test]
fn a_host_may_be_named() {
    check(START.replace("127.0.0.1", "localhost")).succeeded();
}

#[test]
fn key_files_are_found_beside_the_configuration() {
    check(format!("{START}key_file = 'bob.key'")).succeeded();
    let group = "[[group]]\nid = 'a'\nlisten = '127.0.0.1:0'";
    check(format!(
        "{group}\nupstream = '127.0.0.1:6000'\nupstream_key_file = 'bob.key'"
    ))
    .succeeded();
    check(format!(
        "{group}\nbearer = '233.252.0.1:6000'\nbearer_key_file = 'bob.key'"
    ))
    .succeeded();
}

#[test]
fn an_error_names_the_file_the_line_and_the_key() {
    let group = "[[group]]\nid = 'sip:police@example.org'\nlisten = '127.0.0.1:7000'";
    let bob = "[[group.member]]\nuser = 'sip:bob@example.org'";
    for (more, line, words) in [
        (
            "max_priority = 256",
            8,
            "invalid max_priority `256`: expected 0 to 255",
        ),
        ("max_priority = -1", 8, "invalid max_priority `-1`"),
        (
            "max_priority = '9'",
            8,
            "invalid max_priority (string): expected a whole number",
        ),
        (
            "privacy = 'yes'",
            8,
            "invalid privacy (string): expected true or false",
        ),
        ("privacy = yes", 8, "not valid TOML at key `privacy`"),
        (
            "user = 'sip:bob@example.org'",
            8,
            "at key `user`: duplicate key",
        ),
        ("key_file = “bob.key”", 8, "typographic"),
        (
            "key_file = 'absent.key'",
            8,
            "key_file: cannot read a key from",
        ),
        ("mki = '01'", 8, "`mki` needs `key` or `key_file`"),
        (
            "dual_floor = true",
            8,
            "`dual_floor` in [[group.member]]: it belongs in [[group]]",
        ),
        (bob, 8, "missing key `address` or `key`"),
        (
            &format!("{bob}\naddress = '127.0.0.1'"),
            10,
            "invalid address `127.0.0.1`",
        ),
        (
            &format!("{bob}\naddress = '127.0.0.1:5002'"),
            10,
            "sip:alice@example.org has 5002",
        ),
        ("[[group]]\nid = 'a'", 8, "missing key `listen`"),
        (
            &group.replace("7000", "6000"),
            10,
            "invalid listen `127.0.0.1:6000`",
        ),
        (
            &group.replace("police", "fire"),
            9,
            "invalid id `sip:fire@example.org`",
        ),
        (
            &format!("{group}\nack_policy = 'never'"),
            11,
            "invalid ack_policy `never`",
        ),
        (
            &format!("{group}\n[group.timers]\nT1 = 9\nT2 = 0"),
            13,
            "invalid timers.T2 `0`",
        ),
        (
            &format!("{group}\ntimers.T22 = 9"),
            11,
            "`T22`: expected one of T1, T2,",
        ),
        (
            &format!("{group}\n[group.member]"),
            11,
            "[[group.member]], in double brackets",
        ),
    ] {
        for ending in ["\n", "\r\n"] {
            let place = format!("crew.toml, line {line}: ");
            let output = check(format!("{START}{more}\n").replace('\n', ending));
            assert_eq!(output.failed(2, &[&place, words]).stdout, "");
        }
    }
    check("").failed(2, &["crew.toml, line 1: there is no [[group]]"]);
    run(&mut talkburst("serve absent.toml"), b"").failed(2, &["cannot read absent.toml"]);
}

#[test]
fn a_misspelt_key_gets_a_suggestion() {
    for (meant, typed) in [
        ("listen", "lisen"),
        ("listen", "Listen"),
        ("address", "adress"),
        ("address", "addr"),
        ("queueing", "queuing"),
        ("max_priority", "priority"),
        ("max_priority", "max-priority"),
        ("preemptive_priority", "preemptivePriority"),
        ("receive_only", "recieve_only"),
        ("member", "members"),
        ("group", "groups"),
    ] {
        let ending = |name| [format!("\n{name} ="), format!("{name}]]")];
        let ([key, table], [typed_key, typed_table]) = (ending(meant), ending(typed));
        let text = SAMPLE
            .replace(&key, &typed_key)
            .replace(&table, &typed_table);
        let words = [
            format!("unknown key `{typed}`"),
            format!("did you mean `{meant}`?"),
        ];
        check(text).failed(2, &[&words[0], &words[1]]);
    }
    check(format!("{START}colour = 1")).failed(2, &["`colour`", "expected one of user, address"]);
}

#[test]
fn no_error_shows_a_key() {
    for line in [
        format!("key = '{}'", &KEY[..54]),
        format!("key = '{KEY}g'"),
        format!("key = {KEY}"),
        format!("key = \"{KEY}"),
        format!("key = 0x{KEY}"),
        format!("key = ['{KEY}']"),
        format!("kye = '{KEY}'"),
        format!("key_file = '{KEY}'"),
        format!("max_priority = 0x{KEY}"),
        format!("{KEY} = 1"),
        KEY.to_owned(),
    ] {
        let output = check(format!("{START}{line}\n")).failed(2, &["line 8"]);
        assert!(!output.stderr.contains(&KEY[..16]), "{}", output.stderr);
    }
}
