//! The resident procedure: the last talker stays on as floor server, and answers a request in one
//! round trip. It uses the standard's messages, so one group may mix both procedures.
//!
//! Its timers T20 to T24 are T230, T201 (for both T21 and T22), T205 and T233.

mod participant;
mod server;

pub(super) use self::participant::Participant;
pub(super) use self::server::Server;
use super::Machine;
use super::shared::{Context, Phase};

/// The state, of either machine, that a shared row leads to.
fn enter(cx: &Context, phase: Phase) -> Machine {
    match phase {
        Phase::Stopped => Machine::Participant(Participant::StartStop),
        Phase::Silent => Machine::Participant(Participant::Silence),
        Phase::Listening => Machine::Participant(Participant::Listening),
        Phase::Asking if cx.air.is_live(&cx.clock) => {
            Machine::Participant(Participant::RequestPending)
        }
        Phase::Asking => Machine::Participant(Participant::Initiating),
        Phase::Queued => Machine::Participant(Participant::RequestQueued),
        Phase::Talking => Machine::Server(Server::Speaking),
        Phase::Granting => Machine::Server(Server::GrantPending),
    }
}
