//! The off-network floor participant of TS 24.380 7.2.3.

use super::input::Input;
use super::shared::{Burst, Context, HandOver, Phase};
use crate::floor::CallKind;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum State {
    /// 7.2.3.2.
    StartStop,
    /// 7.2.3.3.
    Silence,
    /// 7.2.3.4.
    HasNoPermission,
    /// 7.2.3.5.
    HasPermission,
    /// 7.2.3.6.
    PendingRequest,
    /// 7.2.3.7.
    PendingGranted,
    /// 7.2.3.8.
    Queued,
}

impl State {
    pub(super) fn step(self, cx: &mut Context, input: &Input) -> Self {
        Self::named(match (self, input) {
            (Self::StartStop, _) => cx.while_stopped(input),
            // With only two in the call there is no contention to wait out.
            (Self::Silence, Input::Request(from)) if cx.settings.kind == CallKind::Private => {
                cx.grant(from.clone())
            }
            (Self::Silence | Self::HasNoPermission, _) => cx.while_resting(self.phase(), input),
            (Self::PendingRequest, _) => cx.while_asking(input),
            (Self::Queued, _) => cx.while_queued(input),
            (Self::HasPermission, _) => match cx.while_talking(input) {
                Burst::Continues => Phase::Talking,
                Burst::Over => pass_on(cx),
                Burst::Preempted(by) => cx.grant(by),
                Burst::Lost => cx.rest(),
            },
            (Self::PendingGranted, _) => match cx.while_granting(input) {
                HandOver::Enter(phase) => phase,
                HandOver::Declined => pass_on(cx),
                HandOver::Unanswered if cx.queue.is_empty() => {
                    cx.forget();
                    cx.step_down()
                }
                HandOver::Unanswered => {
                    cx.await_user();
                    Phase::Granting
                }
            },
        })
    }

    pub(super) fn phase(self) -> Phase {
        match self {
            Self::StartStop => Phase::Stopped,
            Self::Silence => Phase::Silent,
            Self::HasNoPermission => Phase::Listening,
            Self::HasPermission => Phase::Talking,
            Self::PendingRequest => Phase::Asking,
            Self::PendingGranted => Phase::Granting,
            Self::Queued => Phase::Queued,
        }
    }

    fn named(phase: Phase) -> Self {
        match phase {
            Phase::Stopped => Self::StartStop,
            Phase::Silent => Self::Silence,
            Phase::Listening => Self::HasNoPermission,
            Phase::Talking => Self::HasPermission,
            Phase::Asking => Self::PendingRequest,
            Phase::Granting => Self::PendingGranted,
            Phase::Queued => Self::Queued,
        }
    }
}

/// Grants the floor to the head of the queue, or with nobody waiting releases it.
fn pass_on(cx: &mut Context) -> Phase {
    cx.grant_next().unwrap_or_else(|| {
        cx.send_release();
        cx.step_down()
    })
}
