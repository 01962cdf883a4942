//! Dual floor (6.3.6).

use super::*;

/// `a` talks, and `b` overrides.
fn dual() -> Bench<Controlling> {
    let mut call = call_with("abcd", |policy| policy.dual_floor = true);
    call.request('a', 1);
    call.talk("a", 10);
    assert_eq!(call.request('b', 200), ["b: granted G", "all-b: taken b G"]);
    call
}

#[test]
fn both_talkers_are_heard_and_a_third_waits() {
    let mut call = dual();
    assert_eq!(call.talk("ab", 5), SILENCE);
    assert_eq!(call.request('b', 200), ["b: granted G"]);
    assert_eq!(call.request('c', 255), ["c: place 1"]);
    assert_eq!(call.join('e', |_| {}), ["e: taken a", "e: taken b G"]);
    assert_eq!(call.release('b')[2..], ["c: granted G", "all-c: taken c G"]);
}

#[test]
fn a_second_talkers_grant_from_the_queue_is_repeated_until_its_voice_comes() {
    let mut call = dual();
    call.request('c', 255);
    call.release('b');
    assert_eq!(call.talk("a", 1), ["c: granted G"]);
    assert_eq!(call.talk("ac", 3), SILENCE);
}

#[test]
fn the_first_talker_goes_on_when_the_second_releases_or_falls_silent() {
    let ended = ["all-b: idle G", "all-a: taken a"];
    assert_eq!(dual().release('b'), ended);
    assert_eq!(dual().talk("a", 4), ended);
}

#[test]
fn the_second_talker_has_a_limit_of_its_own() {
    let mut call = dual();
    let mut policy = call.machine.policy.clone();
    policy.timing.set_for_server("T12", 5_000).unwrap();
    call.machine.set_policy(policy);
    assert_eq!(
        call.talk("ab", 5),
        ["b: revoke 2 G", "all-b: idle G", "all-a: taken a"]
    );
    assert!(call.speak('a') && !call.speak('b'));
}

#[test]
fn the_second_talker_becomes_the_first_with_the_time_that_it_has_left() {
    let mut call = dual();
    call.talk("ab", 5);
    assert_eq!(call.release('a'), ["all-a: idle G", "all-b: taken b"]);
    assert_eq!(call.talk("b", 24), SILENCE);
    assert_eq!(call.talk("b", 1), ["b: revoke 2"]);
}

#[test]
fn an_emergency_replaces_the_second_talker() {
    let mut call = dual();
    let mut emergency = request('c', 1);
    emergency.indicator = Some(FloorIndicator::EMERGENCY);
    let sent = call.say('c', emergency);
    assert_eq!([&sent[0], &sent[3]], ["b: revoke 4 G", "c: granted G"]);
    assert!(call.speak('a') && call.speak('c') && !call.speak('b'));
}
