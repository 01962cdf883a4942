//! The measurements. Whatever is compared takes turns, so that noise falls on both sides alike.

use std::fmt::Display;
use std::io::Write;
use std::net::{SocketAddr, UdpSocket};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use rustix::time::{ClockId, clock_gettime};
use talkburst::server::Server;
use talkburst::wire::{self, Message, MessageType};

use crate::bare::Bare;
use crate::heap;
use crate::load::{self, Seat, Shape, Site, Talker};

const TURNS: usize = 15;
const TURN: Duration = Duration::from_millis(250);
const PRESSES: usize = 2_000;
/// A busy machine makes fewer presses rather than take longer.
const PRESSING: Duration = Duration::from_secs(15);
const BETWEEN_PRESSES: Duration = Duration::from_millis(2);
const FRAME: Duration = Duration::from_millis(20);

pub fn print() {
    // Two sockets for each of a thousand groups, several times over.
    let mut files = libc::rlimit {
        rlim_cur: 0,
        rlim_max: 0,
    };
    // SAFETY: both calls take a pointer to one limit.
    unsafe {
        libc::getrlimit(libc::RLIMIT_NOFILE, &raw mut files);
        files.rlim_cur = files.rlim_max;
        libc::setrlimit(libc::RLIMIT_NOFILE, &raw const files);
    }
    println!("| What | Ours | Baseline | Ratio | Target |\n|---|---|---|---|---|");
    let parts: [(&str, fn()); 5] = [
        ("latency", grant_latency),
        ("forwarding", || [10, 100].into_iter().for_each(forwarding)),
        ("growth", growth),
        ("access", access_time),
        ("overload", overload),
    ];
    let named = |name: &str| std::env::args().any(|arg| arg == name);
    let all = !parts.iter().any(|(name, _)| named(name));
    for (_, measure) in parts.iter().filter(|(name, _)| all || named(name)) {
        measure();
    }
}

fn row(what: impl Display, ours: impl Display, baseline: impl Display, ratio: f64, target: &str) {
    println!("| {what} | {ours} | {baseline} | {ratio:.2} | {target} |");
}

fn grant_latency() {
    let seats = load::seats(10);
    let (groups, talking, keyed) = (20, 0, false);
    let site = Site::new(
        Server::start().unwrap(),
        &seats,
        Shape {
            groups,
            talking,
            keyed,
        },
    );
    // As in `talkburst serve`, another thread writes out each notice.
    let notices = site.server.notices().unwrap();
    let mut log = std::fs::File::create("/dev/null").unwrap();
    thread::spawn(move || {
        notices
            .iter()
            .try_for_each(|n| log.write_all(format!("{n:?}\n").as_bytes()))
    });
    let (echo, caller) = (Bare::echo(), load::loopback());
    let (mut ours, mut bare) = (Vec::new(), Vec::new());
    let (start, groups) = (Instant::now(), site.groups.iter().cycle().take(PRESSES));
    for group in groups.take_while(|_| start.elapsed() < PRESSING) {
        ours.push(press(&seats[1].floor, group.floor));
        thread::sleep(BETWEEN_PRESSES);
        bare.push(exchange(
            &caller,
            echo.addresses[0],
            MessageType::Request,
            MessageType::Request,
        ));
    }
    let (ours, bare) = (quantile(&mut ours, 0.5), quantile(&mut bare, 0.5));
    let what = "Floor Request to Floor Granted in a group of 10, median";
    let (time, echo) = (
        format!("{:.0} µs", ours * 1e6),
        format!("{:.0} µs, UDP echo", bare * 1e6),
    );
    row(what, time, echo, ours / bare, "at most 1.3");
}

fn forwarding(size: usize) {
    let (seats, groups) = (load::seats(size), 1_000 / size);
    let bare = Bare::fan_out(
        groups,
        seats[1..].iter().map(|s| s.address().voice).collect(),
    );
    let mut talkers: Vec<_> = bare
        .addresses
        .iter()
        .map(|&to| Talker::new(to, 1, None))
        .collect();
    let [mut plain, mut keyed] =
        [false, true].map(|keyed| Site::on_one_worker(&seats, groups, keyed));
    let [bare, plain, keyed] = rates(
        [&mut talkers, &mut plain.talkers, &mut keyed.talkers],
        &seats,
    );
    let what = format!("Voice packets sent per CPU second, groups of {size}");
    let baseline = format!("{bare:.0}, recvmmsg and sendmmsg");
    row(
        &what,
        format!("{plain:.0}"),
        baseline,
        plain / bare,
        "at least 0.8",
    );
    let baseline = format!("{plain:.0}, ours without");
    row(
        what + ", with SRTP",
        format!("{keyed:.0}"),
        baseline,
        keyed / plain,
        "at least 0.7",
    );
}

fn growth() {
    let seats = load::seats(10);
    for (keyed, note) in [(false, ""), (true, ", with SRTP")] {
        let [mut small, mut large] = [100, 1_000].map(|n| Site::on_one_worker(&seats, n, keyed));
        let [few, many] = rates([&mut small.talkers, &mut large.talkers], &seats).map(|r| 1e6 / r);
        let what = format!("CPU per packet at 10,000 members{note}");
        row(
            what,
            format!("{many:.2} µs"),
            format!("{few:.2} µs at 1,000"),
            many / few,
            "at most 1.3",
        );
        let (few, many) = (small.heap_per_member, large.heap_per_member);
        let (what, ratio) = (
            format!("Heap per member at 10,000 members{note}"),
            many as f64 / few as f64,
        );
        row(
            what,
            format!("{many} B"),
            format!("{few} B at 1,000"),
            ratio,
            "at most 1.3; 4 KiB",
        );
        let count = heap::allocations(|| {
            (0..20).for_each(|_| _ = load::round(&mut large.talkers, &seats));
        });
        println!("| Server allocations in 20,000 voice packets{note} | {count} | | | 0 |");
    }
}

fn access_time() {
    let (mut times, shed) = pressed_under_load(10, 1_000, 100, FRAME);
    let (median, slow) = (
        quantile(&mut times, 0.5) * 1e3,
        quantile(&mut times, 0.99) * 1e3,
    );
    let what = "Access time with 1,000 groups of 10, a tenth of them talking, p99";
    let ours = format!("{slow:.2} ms (median {median:.2} ms, {shed:.0} % of voice shed)");
    row(what, ours, "300 ms, TS 22.179", slow / 300.0, "under 30 ms");
}

/// Talkers send as fast as a core can, and each of their packets is to be copied 99 times.
fn overload() {
    let (mut times, shed) = pressed_under_load(100, 100, 50, Duration::ZERO);
    let slow = quantile(&mut times, 0.99) * 1e3;
    let ours = format!("{slow:.2} ms ({shed:.0} % of voice shed)");
    row(
        "Access time under overload, p99",
        ours,
        "300 ms, TS 22.179",
        slow / 300.0,
        "",
    );
}

/// Presses in the quiet groups while the others talk. Returns the times, and the percentage shed.
fn pressed_under_load(
    size: usize,
    groups: usize,
    talking: usize,
    pace: Duration,
) -> (Vec<f64>, f64) {
    let (seats, keyed) = (load::seats(size), false);
    let mut site = Site::new(
        Server::start().unwrap(),
        &seats,
        Shape {
            groups,
            talking,
            keyed,
        },
    );
    let (done, deadline) = (AtomicBool::new(false), Instant::now() + PRESSING);
    let times = thread::scope(|scope| {
        scope.spawn(|| {
            let mut due = Instant::now();
            while !done.load(Ordering::Relaxed) && due < deadline {
                match pace {
                    Duration::ZERO => site.talkers.iter_mut().for_each(|t| t.speak(&seats[0])),
                    _ => _ = load::round(&mut site.talkers, &seats),
                }
                due = (due + pace).max(Instant::now());
                thread::sleep(due - Instant::now());
            }
        });
        let quiet = site.groups[talking..].iter().cycle().take(PRESSES);
        let in_time = quiet.take_while(|_| Instant::now() < deadline);
        let times = in_time
            .map(|group| press(&seats[1].floor, group.floor))
            .collect();
        done.store(true, Ordering::Relaxed);
        times
    });
    let counters = site
        .server
        .status()
        .unwrap()
        .into_iter()
        .map(|group| group.counters);
    let (sent, shed) = counters.fold((0, 0), |(a, b), c| (a + c.voice_sent, b + c.voice_shed));
    (
        times,
        100.0 * shed as f64 / (shed + sent / (size as u64 - 1)) as f64,
    )
}

/// For each set of talkers, the median of the copies that arrive per second of the server's CPU.
fn rates<const N: usize>(mut contenders: [&mut Vec<Talker>; N], seats: &[Seat]) -> [f64; N] {
    let mut rates = [(); N].map(|()| Vec::new());
    for _ in 0..TURNS {
        for (talkers, rates) in contenders.iter_mut().zip(&mut rates) {
            let (start, cpu, mut copies) = (Instant::now(), cpu_elsewhere(), 0);
            while start.elapsed() < TURN {
                copies += load::round(talkers, seats);
            }
            rates.push(copies as f64 / (cpu_elsewhere() - cpu));
        }
    }
    rates.map(|mut rates| quantile(&mut rates, 0.5))
}

/// The seconds of CPU, in user and system time, that all threads but this one have used.
fn cpu_elsewhere() -> f64 {
    let seconds = |clock| {
        let time = clock_gettime(clock);
        time.tv_sec as f64 + time.tv_nsec as f64 / 1e9
    };
    seconds(ClockId::ProcessCPUTime) - seconds(ClockId::ThreadCPUTime)
}

/// Takes the floor and gives it back. Returns the seconds that the grant took.
fn press(socket: &UdpSocket, server: SocketAddr) -> f64 {
    thread::sleep(BETWEEN_PRESSES);
    let time = exchange(socket, server, MessageType::Request, MessageType::Granted);
    exchange(socket, server, MessageType::Release, MessageType::Idle);
    time
}

fn exchange(socket: &UdpSocket, to: SocketAddr, kind: MessageType, answer: MessageType) -> f64 {
    let (mut bytes, mut buffer) = (Vec::new(), [0; 2048]);
    Message::new(kind, 2).encode(&mut bytes).unwrap();
    socket.set_nonblocking(true).unwrap();
    while socket.recv(&mut buffer).is_ok() {}
    socket.set_nonblocking(false).unwrap();
    let start = Instant::now();
    socket.send_to(&bytes, to).unwrap();
    loop {
        let (length, from) = socket.recv_from(&mut buffer).expect("no answer");
        let time = start.elapsed();
        if from == to
            && wire::decode(&buffer[..length])
                .flatten()
                .any(|m| m.kind == answer)
        {
            return time.as_secs_f64();
        }
    }
}

fn quantile(values: &mut [f64], share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values[((values.len() - 1) as f64 * share).round() as usize]
}
