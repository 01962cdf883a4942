//! A bad setting is named, with what was expected.

use talkburst::{GroupConfig, Radio, RadioConfig, TalkburstError};

use crate::rig::{NO_PEERS, Rig, unicast};

#[track_caller]
fn assert_says<T>(result: Result<T, TalkburstError>, words: &str) {
    let error = result.err().expect(words).to_string();
    assert!(error.contains(words), "`{error}` lacks `{words}`");
}

fn changed(change: impl FnOnce(&mut GroupConfig)) -> GroupConfig {
    let mut config = unicast();
    change(&mut config);
    config
}

#[test]
fn a_bad_radio_is_refused() {
    assert_says(
        Radio::new(RadioConfig::new("")),
        "invalid identity ``: expected 1 to 255",
    );
    assert_says(
        Radio::new(RadioConfig::new("x".repeat(256))),
        "expected 1 to 255",
    );
    let mut config = RadioConfig::new("sip:alice@example.org");
    config.sample_rate = u32::MAX;
    assert_says(
        Radio::new(config.clone()),
        "`4294967295`: expected 8000, 16000 or 48000",
    );
    (config.sample_rate, config.playout_delay_ms) = (8_000, 1_001);
    assert_says(Radio::new(config), "`1001`: expected 0 to 1000 ms");
}

#[test]
fn a_bad_group_is_refused() {
    let rig = Rig::new("alice");
    let taken = rig.radio.join(unicast()).unwrap();
    let address = taken.local_address().unwrap();
    let timer = |name: &str, value| changed(|config| config.timers = [(name.into(), value)].into());
    let peer = |peer: &str| GroupConfig::peers("127.0.0.1:0", [peer]);
    for (config, words) in [
        (
            GroupConfig::default(),
            "expected off-network settings, on-network",
        ),
        (
            GroupConfig::multicast("127.0.0.1:5004"),
            "`127.0.0.1:5004`: expected a multicast",
        ),
        (
            GroupConfig::multicast("crew"),
            "`crew`: expected an IP address",
        ),
        (
            peer("[::1]:5004"),
            "`[::1]:5004`: expected the same IP version",
        ),
        (
            peer("127.0.0.1:0"),
            "`127.0.0.1:0`: expected the address of one host",
        ),
        (
            GroupConfig::server("127.0.0.1:0", "0.0.0.0:6000"),
            "invalid server `0.0.0.0:6000`",
        ),
        (
            GroupConfig::peers(&address, NO_PEERS),
            &format!("cannot listen on {address}"),
        ),
        (
            changed(|config| config.priority = 256),
            "priority `256`: expected 0 to 255",
        ),
        (
            changed(|config| config.dscp = 64),
            "DSCP `64`: expected 0 to 63",
        ),
        (
            GroupConfig::peers("192.0.2.1:5004", NO_PEERS),
            "invalid local address `192.0.2.1:5004`",
        ),
        (timer("T999", 40), "timer `T999`: expected one of"),
        (timer("T201", 0), "T201 `0`: expected 1 to"),
    ] {
        assert_says(rig.radio.join(config), words);
    }
}

#[test]
fn a_call_that_does_not_apply_says_so() {
    let (rig, other) = (Rig::new("alice"), Rig::new("bob"));
    assert_says(rig.radio.button(None).press(), "no group has been joined");
    let group = rig.radio.join(unicast()).unwrap();
    assert_says(
        group.create_offer(false),
        "SDP needs a group joined on-network",
    );
    assert_says(group.apply_answer("v=0".into()), "no offer is waiting");
    assert_says(group.write_encoded(vec![]), "invalid Opus frame");
    assert_says(other.radio.select(group), "another radio");
}

#[test]
fn what_has_been_closed_says_so_and_frees_its_ports() {
    let rig = Rig::new("alice");
    let group = rig.radio.join(unicast()).unwrap();
    let (address, button) = (group.local_address().unwrap(), group.button(None));
    group.press().unwrap();
    group.leave();
    assert_eq!(
        [group.press(), button.press()],
        [const { Err(TalkburstError::Closed) }; 2]
    );
    assert!(group.counters().sent > 0 && !group.status().pressed);
    assert!(group.events().count() > 0);

    let again = rig
        .radio
        .join(GroupConfig::peers(address, NO_PEERS))
        .unwrap();
    rig.radio.shut_down();
    assert_eq!(again.press(), Err(TalkburstError::Closed));
    assert_eq!(
        rig.radio.join(unicast()).err(),
        Some(TalkburstError::Closed)
    );
}
