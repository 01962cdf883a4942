//! `talkburst radio` with both a server and peers.

#![cfg(test)]
#![cfg(unix)]

mod support;

use serde_json::json;
use support::{Process, free_address, talkburst, uri};

#[test]
fn radios_go_off_network_while_their_server_is_gone() {
    let [server, at_alice, at_bob] = [(); 3].map(|()| free_address());
    let member = |name, address| {
        format!(
            "[[group.member]]\nuser = '{}'\naddress = '{address}'\n",
            uri(name)
        )
    };
    let group = format!("[[group]]\nid = 'sip:crew@example.org'\nlisten = '{server}'\n");
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(
        &file,
        group + &member("alice", &at_alice) + &member("bob", &at_bob),
    )
    .unwrap();
    let serve = || Process::ready(talkburst("serve --json").arg(file.path()));
    let radio = |name, listen: &str, peer: &str| {
        Process::radio(
            name,
            &format!("--listen {listen} --server {server} --peer {peer} --keep-alive 500 --acks"),
        )
    };
    let talk = |[alice, bob]: &mut [Process; 2], mode: &str| {
        alice.send("press");
        alice.wait_for("granted");
        bob.wait_for_like(json!({"event": "taken", "user": uri("alice")}));
        bob.send("status");
        assert_eq!(bob.wait_for("status")["mode"], mode);
        alice.send("release");
        bob.wait_for("idle");
    };
    let talk_once_moved = |radios: &mut [Process; 2], mode: &str| {
        for radio in &mut *radios {
            radio.wait_for_like(json!({"event": "mode", "mode": mode}));
        }
        talk(radios, mode);
    };

    let first = serve();
    let mut radios = [
        radio("alice", &at_alice, &at_bob),
        radio("bob", &at_bob, &at_alice),
    ];
    talk(&mut radios, "on_network");
    drop(first);
    talk_once_moved(&mut radios, "off_network");
    let _second = serve();
    talk_once_moved(&mut radios, "on_network");
}
