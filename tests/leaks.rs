//! Threads and descriptors stay flat. Alone in its process, so that it can count them.
#![cfg(test)]
#![cfg(target_os = "linux")]

use std::sync::Arc;
use std::sync::mpsc::{self, Sender};
use std::time::{Duration, Instant};

use talkburst::{Event, GroupConfig, GroupObserver, Radio, RadioConfig, Status};

const PATIENCE: Duration = Duration::from_secs(30);

struct Edges(Sender<Event>);

impl GroupObserver for Edges {
    fn on_event(&self, event: Event) {
        if matches!(event, Event::Pressed | Event::Released) {
            self.0.send(event).unwrap();
        }
    }

    fn on_status(&self, _: Status) {}
}

fn in_use() -> [usize; 2] {
    ["task", "fd"].map(|kind| {
        std::fs::read_dir(format!("/proc/self/{kind}"))
            .unwrap()
            .count()
    })
}

#[test]
fn a_thousand_radios_and_200_000_events_leave_nothing_behind() {
    let before = in_use();
    let (sender, edges) = mpsc::channel();
    let observer = Arc::new(Edges(sender));
    for _ in 0..1_000 {
        let radio = Radio::new(RadioConfig::new("sip:alice@example.org")).unwrap();
        let group = radio
            .join(GroupConfig::peers("127.0.0.1:0", [""; 0]))
            .unwrap();
        group.set_observer(Some(observer.clone()));
        for _ in 0..100 {
            group.press().unwrap();
            group.release();
        }
        for _ in 0..200 {
            edges.recv_timeout(PATIENCE).unwrap();
        }
    }
    let deadline = Instant::now() + PATIENCE;
    while (in_use(), Arc::strong_count(&observer)) != (before, 1) {
        assert!(
            Instant::now() < deadline,
            "{before:?} became {:?}",
            in_use()
        );
        std::thread::sleep(Duration::from_millis(10));
    }
}
