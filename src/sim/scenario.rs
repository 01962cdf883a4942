//! What to simulate.

use std::fmt::Display;
use std::ops::RangeInclusive;

use crate::error::{Result, TalkburstError};
use crate::time::{Duration, ms};

/// A group, its network, and what goes wrong. The default is five users on a good link for an hour.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scenario {
    /// How many radios, from 1 to 500. Together they ask for about half of the time.
    pub users: usize,
    /// Who decides.
    pub arbitration: Arbitration,
    /// Whether a request waits for a busy floor, or is denied.
    pub queueing: bool,
    /// Users have the priorities from 1 to this, in turn.
    pub priorities: u8,
    /// The radios' timers, in milliseconds, and counters, by name.
    pub timers: Vec<(String, u32)>,
    /// Every link, in each direction.
    pub link: Link,
    /// About twice a minute one of these strikes, for 0.5 to 10 s.
    pub disruptions: Vec<Disruption>,
    /// For how long users press. The run goes on for 40 s more, so that every attempt ends.
    pub duration: Duration,
}

impl Default for Scenario {
    fn default() -> Self {
        Self {
            users: 5,
            arbitration: Arbitration::Standard,
            queueing: true,
            priorities: 1,
            timers: Vec::new(),
            link: Link::default(),
            disruptions: Vec::new(),
            duration: Duration::from_secs(3600),
        }
    }
}

/// Who decides who talks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Arbitration {
    /// The radios, by the standard procedure.
    Standard,
    /// The radios, by the resident procedure.
    Resident,
    /// The radios: the first, the third and so on are resident, and the others standard.
    Mixed,
    /// A server, through which the voice goes too.
    Server,
}

/// What happens to each copy of a packet.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Link {
    /// The share that is lost, from 0 to 1.
    pub loss: f64,
    /// The mean number lost in a row (Gilbert's model). Unset, each is lost independently.
    pub burst: Option<f64>,
    /// The least delay.
    pub delay: Duration,
    /// Up to this much more, uniformly. Jitter alone keeps packets in order.
    pub jitter: Duration,
    /// The share that is held up for 20 to 100 ms while others pass.
    pub reordering: f64,
    /// The share that arrives again, 20 to 100 ms later.
    pub duplication: f64,
}

impl Default for Link {
    fn default() -> Self {
        Self {
            loss: 0.0,
            burst: None,
            delay: ms(5),
            jitter: ms(5),
            reordering: 0.0,
            duplication: 0.0,
        }
    }
}

/// Something that goes wrong for a while.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Disruption {
    /// The group splits in two.
    Partition,
    /// A radio is heard, but hears nothing.
    Deaf,
    /// A radio hears, but is not heard.
    Unheard,
    /// A radio saves power, and gets its packets in batches 300 ms apart.
    Doze,
    /// A radio's process stops, and then reads all that arrived meanwhile.
    Freeze,
    /// A radio leaves the group, and joins again.
    Leave,
    /// A radio dies without a word, and starts afresh.
    Restart,
}

impl Disruption {
    /// Every kind.
    pub const ALL: &[Self] = &[
        Self::Partition,
        Self::Deaf,
        Self::Unheard,
        Self::Doze,
        Self::Freeze,
        Self::Leave,
        Self::Restart,
    ];
}

impl Scenario {
    pub(super) fn validate(&self) -> Result<()> {
        let link = &self.link;
        let millis = |time: Duration| time.as_secs_f64() * 1e3;
        check("users", self.users, 1..=500)?;
        check("priorities", self.priorities, 1..=255)?;
        check(
            "hours",
            self.duration.as_secs_f64() / 3600.0,
            0.0..=10_000.0,
        )?;
        check("loss", link.loss, 0.0..=1.0)?;
        check("reordering", link.reordering, 0.0..=1.0)?;
        check("duplication", link.duplication, 0.0..=1.0)?;
        check("delay in ms", millis(link.delay), 0.001..=60_000.0)?;
        check("jitter in ms", millis(link.jitter), 0.0..=60_000.0)?;
        // At least one packet arrives between two bursts.
        let shortest = (link.loss / (1.0 - link.loss)).clamp(1.0, 1000.0);
        link.burst
            .map_or(Ok(()), |burst| check("burst", burst, shortest..=1000.0))
    }
}

fn check<T: PartialOrd + Display>(what: &str, value: T, range: RangeInclusive<T>) -> Result<()> {
    if range.contains(&value) {
        return Ok(());
    }
    let expected = format!("{} to {}", range.start(), range.end());
    Err(TalkburstError::invalid(what, value, expected))
}
