//! The resident procedure's floor server: the talker, or the last one who talked.

use super::enter;
use crate::floor::off_network::Machine;
use crate::floor::off_network::input::Input;
use crate::floor::off_network::shared::{Burst, Context, HandOver, Phase};
use crate::floor::{Counter, Rank, Timer};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in super::super) enum Server {
    /// 'O: server speaking'.
    Speaking,
    /// 'O: server releasing': repeating Floor Release.
    Releasing,
    /// 'O: grant pending'.
    GrantPending,
    /// 'O: server silence': nobody talks, and this radio answers the next request.
    Silence,
}

impl Server {
    pub(in super::super) fn step(self, cx: &mut Context, input: &Input) -> Machine {
        match self {
            Self::Speaking => speaking(cx, input),
            Self::Releasing => releasing(cx, input),
            Self::GrantPending => grant_pending(cx, input),
            Self::Silence => silence(cx, input),
        }
    }

    pub(in super::super) fn phase(self) -> Phase {
        match self {
            Self::Speaking => Phase::Talking,
            Self::Releasing | Self::GrantPending => Phase::Granting,
            Self::Silence => Phase::Silent,
        }
    }
}

fn speaking(cx: &mut Context, input: &Input) -> Machine {
    let phase = match cx.while_talking(input) {
        Burst::Continues => Phase::Talking,
        Burst::Over => return release(cx),
        Burst::Preempted(by) => {
            cx.release_and_grant(by);
            Phase::Granting
        }
        Burst::Lost => cx.rest(),
    };
    enter(cx, phase)
}

fn releasing(cx: &mut Context, input: &Input) -> Machine {
    let phase = match *input {
        Input::Expiry(Timer::T25) if cx.count_up_to(cx.clock.limit(Counter::N25)) => {
            cx.send_release();
            cx.clock.start(Timer::T25);
            None
        }
        Input::Expiry(Timer::T25) => return serve_next(cx),
        Input::Press(rank) if goes_first(cx, rank) => Some(cx.retake(rank)),
        Input::Press(rank) => {
            cx.press_while_leaving(rank, false);
            None
        }
        Input::Withdraw(reason) => {
            cx.drop_own_request(reason);
            None
        }
        Input::Request(ref from) if goes_first(cx, from.rank) && !cx.is_broadcast() => {
            Some(cx.grant(from.clone()))
        }
        Input::Request(ref from) => {
            cx.queue_or_deny(from);
            None
        }
        Input::Resume => Some(cx.rest()),
        // A server that is not talking yields to any other.
        _ if input.shows_a_holder() || cx.air.holder().is_some() => Some(cx.step_down()),
        _ => {
            cx.keep_queue(input);
            None
        }
    };
    phase.map_or(Machine::Server(Server::Releasing), |phase| enter(cx, phase))
}

fn grant_pending(cx: &mut Context, input: &Input) -> Machine {
    match cx.while_granting(input) {
        HandOver::Enter(phase) => enter(cx, phase),
        HandOver::Declined => {
            if cx.queue.is_empty() {
                cx.send_release();
            }
            serve_next(cx)
        }
        // One last Floor Release, and then the queue.
        HandOver::Unanswered => {
            cx.air.fall_silent();
            cx.clock.stop(Timer::T203);
            let machine = release(cx);
            while cx.count_up_to(cx.clock.limit(Counter::N25)) {}
            machine
        }
    }
}

fn silence(cx: &mut Context, input: &Input) -> Machine {
    let phase = match input {
        Input::Request(from) if cx.is_broadcast() => {
            cx.queue_or_deny(from);
            return Machine::Server(Server::Silence);
        }
        Input::Request(from) => cx.grant(from.clone()),
        // Their queue is lost. Told so, they ask again at once.
        Input::PositionRequest(..) => {
            cx.keep_queue(input);
            return Machine::Server(Server::Silence);
        }
        // Anything else that is heard may come from another server, and ends this one.
        _ if input.is_received() => {
            let phase = cx.rest();
            cx.while_resting(phase, input)
        }
        _ => match cx.while_resting(Phase::Silent, input) {
            Phase::Silent => return Machine::Server(Server::Silence),
            phase => phase,
        },
    };
    enter(cx, phase)
}

fn goes_first(cx: &Context, rank: Rank) -> bool {
    cx.queue.iter().next().is_none_or(|head| rank > head.rank)
}

fn release(cx: &mut Context) -> Machine {
    cx.leave_state();
    cx.send_release();
    cx.clock.start(Timer::T25);
    Machine::Server(Server::Releasing)
}

/// Grants the floor to the head of the queue, or with nobody waiting stays on as the server.
fn serve_next(cx: &mut Context) -> Machine {
    match cx.grant_next().unwrap_or_else(|| cx.step_down()) {
        Phase::Silent => Machine::Server(Server::Silence),
        phase => enter(cx, phase),
    }
}
