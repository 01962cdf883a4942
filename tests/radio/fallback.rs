//! A group that is set up both ways, while its real server goes and comes back.

use std::sync::Arc;

use talkburst::server::{self, MemberConfig, Server};
use talkburst::{Address, Event, Group, Mode, OnNetwork};

use crate::rig::{Rig, await_event, talk, unicast};

const NAMES: [&str; 2] = ["alice", "bob"];

fn serve(listen: &str, members: &[String]) -> (Server, Address) {
    let mut group = server::GroupConfig::new("sip:fire@example.org", listen.parse().unwrap());
    for (name, address) in NAMES.iter().zip(members) {
        let user = format!("sip:{name}@example.org").parse().unwrap();
        group
            .members
            .push(MemberConfig::at(user, address.parse().unwrap()));
    }
    let server = Server::start().unwrap();
    let address = server.set_group(group).unwrap();
    (server, address)
}

/// One address serves both ways, so the radio has to tell the server from its peers.
fn join(rig: &Rig, listen: &str, peers: &[String], server: Address) -> Arc<Group> {
    let mut config = unicast();
    let off_network = config.off_network.as_mut().unwrap();
    (off_network.listen, off_network.peers) = (Some(listen.into()), peers.to_vec());
    let mut on_network = OnNetwork::default();
    (on_network.listen, on_network.server) = (Some(listen.into()), Some(server.to_string()));
    on_network.keep_alive_ms = Some(200);
    config.on_network = Some(on_network);
    rig.radio.join(config).unwrap()
}

#[test]
fn the_crew_talks_on_without_its_server_and_returns_to_it() {
    let rigs = NAMES.map(Rig::new);
    let free = rigs
        .each_ref()
        .map(|rig| rig.radio.join(unicast()).unwrap());
    let addresses = free.each_ref().map(|group| group.local_address().unwrap());
    let (mut server, address) = serve("127.0.0.1:0", &addresses);
    drop(free);
    let groups = [0, 1].map(|index| join(&rigs[index], &addresses[index], &addresses, address));
    let converse = || {
        talk(&groups[0]);
        rigs[1].hears_speech();
        groups[1].press().unwrap();
        await_event!(groups[1], Event::Queued { .. });
        groups[0].release();
        await_event!(groups[1], Event::Granted { .. });
        rigs[0].hears_speech();
        groups[1].release();
        await_event!(groups[0], Event::Idle);
    };
    let move_to = |wanted| {
        for group in &groups {
            await_event!(group, Event::ModeChanged { mode, .. } if *mode == wanted);
        }
    };
    converse();
    drop(server);
    move_to(Mode::OffNetwork);
    converse();
    (server, _) = serve(&address.to_string(), &addresses);
    move_to(Mode::OnNetwork);
    let capture = server.capture().unwrap();
    converse();
    assert!(
        capture.try_iter().count() > 60,
        "the voice went through the server"
    );
}
