//! One radio: a real floor machine, and the voice that it lets through.

use super::scenario::{Group, Scenario};
use crate::floor::off_network::{self, OffNetwork};
use crate::floor::participant::{self, Participant};
use crate::floor::{CallKind, FloorClient, Timing};
use crate::time::Instant;
use crate::wire::UserId;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Machine {
    OffNetwork(Box<OffNetwork>),
    OnNetwork(Box<Participant>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Radio {
    machine: Machine,
    /// While it talks: when the next packet is due, and whether that is the burst's first.
    pub(super) voice: Option<(Instant, bool)>,
}

pub(super) fn user(index: usize) -> UserId {
    ["A", "B", "C"][index].parse().unwrap()
}

/// C has the largest, so it wins a tie.
pub(super) fn ssrc(index: usize) -> u32 {
    0xa + index as u32
}

impl Radio {
    pub(super) fn new(scenario: &Scenario, index: usize) -> Self {
        let (user, ssrc) = (user(index), ssrc(index));
        let (kind, queue, timing) = (CallKind::Group, scenario.queue, Timing::default());
        let machine = match scenario.group {
            Group::Direct(procedures) => {
                Machine::OffNetwork(Box::new(OffNetwork::new(off_network::Settings {
                    user,
                    ssrc,
                    kind,
                    procedure: procedures[index],
                    queue,
                    timing,
                    max_priority: u8::MAX,
                })))
            }
            group => Machine::OnNetwork(Box::new(Participant::new(participant::Settings {
                user,
                ssrc,
                kind,
                queue,
                timing,
                request_acks: group != Group::Server,
                call_setup: false,
            }))),
        };
        Self {
            machine,
            voice: None,
        }
    }

    pub(super) fn floor(&self) -> &dyn FloorClient {
        match &self.machine {
            Machine::OffNetwork(machine) => &**machine,
            Machine::OnNetwork(machine) => &**machine,
        }
    }

    pub(super) fn floor_mut(&mut self) -> &mut dyn FloorClient {
        match &mut self.machine {
            Machine::OffNetwork(machine) => &mut **machine,
            Machine::OnNetwork(machine) => &mut **machine,
        }
    }
}
