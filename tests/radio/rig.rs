//! A radio with a microphone that hums and a speaker that is measured, both in real time.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use talkburst::{Event, Group, GroupConfig, Radio, RadioConfig};

/// Only a failing test waits this long.
pub const PATIENCE: Duration = Duration::from_secs(30);
pub const NO_PEERS: [&str; 0] = [];

/// Waits for an event of a group, passing over others.
macro_rules! await_event {
    ($group:expr, $pattern:pat $(if $guard:expr)?) => {
        $crate::rig::next(&$group, stringify!($pattern), |event| matches!(event, $pattern $(if $guard)?))
    };
}
pub(crate) use await_event;

#[track_caller]
pub fn next(group: &Group, what: &str, wanted: impl Fn(&Event) -> bool) -> Event {
    let (deadline, mut passed) = (Instant::now() + PATIENCE, Vec::new());
    while let Some(event) = group.events().recv_timeout(deadline - Instant::now()) {
        if wanted(&event) {
            return event;
        }
        passed.push(event);
    }
    panic!("no {what} among {passed:?}");
}

#[track_caller]
pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let deadline = Instant::now() + PATIENCE;
    while !holds() {
        assert!(Instant::now() < deadline, "never: {what}");
        thread::sleep(Duration::from_millis(5));
    }
}

pub struct Rig {
    pub radio: Arc<Radio>,
    rate: usize,
    loud: Arc<AtomicUsize>,
    running: Arc<AtomicBool>,
}

impl Rig {
    pub fn new(name: &str) -> Self {
        Self::with(name, |_| {})
    }

    /// Tones are off, so that whatever is loud is speech.
    pub fn with(name: &str, adjust: impl FnOnce(&mut RadioConfig)) -> Self {
        let mut config = RadioConfig::new(format!("sip:{name}@example.org"));
        config.mix_tones = false;
        adjust(&mut config);
        let rate = config.sample_rate as usize;
        let rig = Self {
            radio: Radio::new(config).unwrap(),
            rate,
            loud: Arc::default(),
            running: Arc::new(true.into()),
        };
        let (radio, loud, running) = (rig.radio.clone(), rig.loud.clone(), rig.running.clone());
        thread::spawn(move || {
            let phase = |n| std::f32::consts::TAU * 400.0 * n as f32 / rate as f32;
            let hum: Vec<_> = (0..rate / 100)
                .map(|n| (8e3 * phase(n).sin()) as i16)
                .collect();
            let (mut out, mut due) = (vec![0; hum.len()], Instant::now());
            while running.load(Relaxed) {
                radio.write_microphone(&hum);
                radio.read_speaker(&mut out);
                let count = out
                    .iter()
                    .filter(|sample| sample.unsigned_abs() > 500)
                    .count();
                loud.fetch_add(count, Relaxed);
                due += Duration::from_millis(10);
                thread::sleep(due - Instant::now());
            }
        });
        rig
    }

    /// Waits until the speaker has played another third of a second of sound.
    #[track_caller]
    pub fn hears_speech(&self) {
        let enough = self.loud() + self.rate / 3;
        eventually("speech is heard", || self.loud() >= enough);
    }

    pub fn loud(&self) -> usize {
        self.loud.load(Relaxed)
    }
}

impl Drop for Rig {
    fn drop(&mut self) {
        self.running.store(false, Relaxed);
    }
}

pub fn unicast() -> GroupConfig {
    GroupConfig::peers("127.0.0.1:0", NO_PEERS)
}

/// Joins the radios to one new off-network group.
pub fn crew<const N: usize>(rigs: [&Rig; N], adjust: impl Fn(&mut GroupConfig)) -> [Arc<Group>; N] {
    let mut config = unicast();
    adjust(&mut config);
    let groups = rigs.map(|rig| rig.radio.join(config.clone()).unwrap());
    let everyone = groups.iter().map(|group| group.local_address().unwrap());
    for group in &groups {
        group.set_peers(everyone.clone().collect()).unwrap();
    }
    groups
}

#[track_caller]
pub fn talk(group: &Group) {
    group.press().unwrap();
    await_event!(group, Event::Granted { .. });
}
