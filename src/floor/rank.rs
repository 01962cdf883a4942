//! Which of two requests comes first.

use crate::Urgency;
use crate::wire::{FloorIndicator, Message};

/// The standing of a request: the type of call first, then the floor priority.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Rank {
    pub(crate) urgency: Urgency,
    pub(crate) priority: u8,
}

impl Rank {
    pub(crate) const DEFAULT: Self = Self {
        urgency: Urgency::Normal,
        priority: 1,
    };

    /// The rank that a message states. An absent Floor Priority means 0.
    pub(crate) fn of(message: &Message) -> Self {
        Self {
            urgency: Urgency::of(message),
            priority: message.priority.unwrap_or(0),
        }
    }
}

impl Urgency {
    pub(crate) fn of(message: &Message) -> Self {
        if message.indicates(FloorIndicator::EMERGENCY) {
            Self::Emergency
        } else if message.indicates(FloorIndicator::IMMINENT_PERIL) {
            Self::ImminentPeril
        } else {
            Self::Normal
        }
    }

    /// The bits A, B, D and E of the Floor Indicator.
    pub(crate) fn indicator(self, broadcast: bool) -> FloorIndicator {
        FloorIndicator::default()
            .with(FloorIndicator::NORMAL, self == Self::Normal && !broadcast)
            .with(FloorIndicator::BROADCAST, broadcast)
            .with(FloorIndicator::EMERGENCY, self == Self::Emergency)
            .with(FloorIndicator::IMMINENT_PERIL, self == Self::ImminentPeril)
    }
}
