//! Radios in network namespaces of the test's own, under loss and partitions, for a while.
//!
//! `TALKBURST_SOAK_MINUTES` makes it long.

#![cfg(test)]
#![cfg(target_os = "linux")]

mod support;

use std::thread::sleep;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use support::{Host, Network, PATIENCE, Process, Usage, run, setting, tool};

const LOSS_PERCENT: u32 = 20;
/// Radios 0 and 1 are on one side of a partition, and 2 and 3 on the other.
const CREW: usize = 4;
/// Cycles in which each radio first uses its codecs and buffers.
const WARM_UP: usize = 2;
const LEAST_CYCLES: usize = WARM_UP + 3;
const SLACK_KIB: u64 = 512;

struct Soak {
    /// The crew's, then the visitors'.
    hosts: Vec<Host>,
    crew: Vec<Process>,
    key: String,
    presses: usize,
    grants: usize,
}

impl Soak {
    fn radio(&self, host: usize) -> Process {
        let procedure = ["standard", "resident"][host % 2];
        let flags = format!(
            "--group 239.8.0.1:5004 --interface eth0 --procedure {procedure} --key {}",
            self.key
        );
        // No talk limit may end a double talk that the radios ought to.
        self.hosts[host].radio(&format!("radio{host}"), &(flags + " --timer T206=600000"))
    }

    fn nft(&self, host: usize, script: &str) {
        let mut nft = self.hosts[host].command("nft");
        run(nft.args(["--file", "-"]), script.as_bytes()).succeeded();
    }

    fn lose_packets(&self, host: usize) {
        let script = format!(
            "table inet soak {{
                chain loss {{
                    type filter hook input priority 0
                    meta l4proto udp numgen random mod 100 < {LOSS_PERCENT} counter drop
                }}
            }}\n"
        );
        self.nft(host, &script);
    }

    fn packets_lost(&self, host: usize) -> u64 {
        let mut nft = self.hosts[host].command("nft");
        let rules = run(nft.args(["list", "ruleset"]), b"").succeeded().stdout;
        let mut words = rules.split_whitespace().skip_while(|&w| w != "packets");
        words.nth(1).unwrap().parse().unwrap()
    }

    /// Presses, and returns the answer, of which there must be one.
    fn press(&mut self, radio: usize) -> Value {
        let answer = press(&mut self.crew[radio]);
        self.presses += 1;
        self.grants += usize::from(answer == "granted");
        answer
    }

    fn floors(&mut self) -> Vec<Value> {
        self.crew.iter_mut().map(floor).collect()
    }

    /// Asks for the radios' states until they are as `wanted`.
    fn wait_until(&mut self, what: &str, wanted: impl Fn(&[Value]) -> bool) -> Vec<Value> {
        let deadline = Instant::now() + PATIENCE;
        loop {
            let floors = self.floors();
            if wanted(&floors) {
                return floors;
            }
            assert!(Instant::now() < deadline, "never {what}: {floors:?}");
            sleep(Duration::from_millis(10));
        }
    }

    /// Each who gets the floor speaks and releases, until nobody is left waiting.
    fn work_off_the_queue(&mut self) {
        let engaged = |floor: &Value| floor != "idle" && floor != "listening";
        for _ in 0..=CREW {
            let floors = self.wait_until("served or told", |floors| {
                talkers(floors) > 0 || !floors.iter().any(engaged)
            });
            let Some(talker) = floors.iter().position(|floor| floor == "talking") else {
                break;
            };
            sleep(Duration::from_millis(200));
            self.crew[talker].send("release");
            self.wait_until("released", |floors| floors[talker] != "talking");
        }
        self.crew.iter_mut().for_each(|radio| radio.send("release"));
        self.wait_until("idle", |floors| floors.iter().all(|floor| floor == "idle"));
    }

    /// Everyone presses, and so does a radio that has just joined and then vanishes in mid-press.
    fn contend(&mut self, cycle: usize) {
        let mut visitor = self.radio(CREW);
        for turn in 0..CREW {
            self.press((cycle + turn) % CREW);
        }
        press(&mut visitor);
        // Left in the queue, it costs the others the time that its grant takes to lapse.
        if !cycle.is_multiple_of(4) {
            visitor.finish().succeeded();
        } else {
            drop(visitor);
        }
        self.work_off_the_queue();
    }

    /// Gives each side a talker and a queue, and joins them. Returns the time until one talker is
    /// left, unless a stall of the machine has kept there from being two.
    fn partition_and_heal(&mut self, network: &Network) -> Option<Duration> {
        network.ip("link set port3 master island\nlink set port4 master island");
        for radio in [0, 2, 1, 3] {
            self.press(radio);
        }
        let split = talkers(&self.floors()) == 2;
        let healed = Instant::now();
        network.ip("link set port3 master switch\nlink set port4 master switch");
        self.wait_until("one talker", |floors| talkers(floors) <= 1);
        let took = healed.elapsed();
        self.work_off_the_queue();
        split.then_some(took)
    }
}

fn press(radio: &mut Process) -> Value {
    radio.send("press");
    radio.wait_for("pressed");
    let answers = ["granted", "queued", "denied", "timed_out"].map(|name| json!(name));
    radio.wait_until("an answer", |event| answers.contains(&event["event"]))["event"].take()
}

fn floor(radio: &mut Process) -> Value {
    radio.send("status");
    radio.wait_for("status")["floor"].take()
}

fn talkers(floors: &[Value]) -> usize {
    floors.iter().filter(|&floor| floor == "talking").count()
}

#[test]
fn radios_stay_flat_and_heal_under_loss() {
    let Some(network) = tool("nft").and_then(|_| Network::new()) else {
        return;
    };
    network.ip("link add island up type bridge mcast_snooping 0");
    let mut soak = Soak {
        hosts: (0..=CREW).map(|_| network.host()).collect(),
        crew: Vec::new(),
        key: talkburst::generate_key().unwrap(),
        presses: 0,
        grants: 0,
    };
    (0..=CREW).for_each(|host| soak.lose_packets(host));
    soak.crew = (0..CREW).map(|host| soak.radio(host)).collect();

    let minutes = setting("TALKBURST_SOAK_MINUTES").unwrap_or(0);
    let (start, length) = (Instant::now(), Duration::from_secs(60 * minutes));
    let usage = |soak: &Soak| -> Vec<Usage> { soak.crew.iter().map(Usage::of).collect() };
    let (mut warm, mut heals) = (Vec::new(), Vec::new());
    for cycle in (1..).take_while(|&cycle| cycle <= LEAST_CYCLES || start.elapsed() < length) {
        soak.contend(cycle);
        heals.extend(soak.partition_and_heal(&network));
        if cycle == WARM_UP {
            warm = usage(&soak);
        }
        for (now, &before) in usage(&soak).into_iter().zip(&warm) {
            now.assert_flat_since(before, SLACK_KIB);
        }
    }

    heals.sort();
    let lost: u64 = (0..CREW).map(|host| soak.packets_lost(host)).sum();
    assert!(lost > 0 && !heals.is_empty() && soak.grants > 0);
    println!(
        "{:.0?}: {} presses answered, {lost} packets dropped, {} partitions healed: \
         median {:.0?}, longest {:.0?}",
        start.elapsed(),
        soak.presses,
        heals.len(),
        heals[heals.len() / 2],
        heals[heals.len() - 1],
    );
    for (before, after) in warm.iter().zip(usage(&soak)) {
        println!("{before:?} -> {after:?}");
    }
    for radio in soak.crew {
        let stderr = radio.finish().succeeded().stderr;
        assert!(!stderr.contains("panicked"), "{stderr}");
    }
}
