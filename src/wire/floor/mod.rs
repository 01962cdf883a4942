//! Floor control messages (TS 24.380 8.2).

mod extension;
mod field;
mod queue_list;
mod read;
#[cfg(test)]
mod tests;
mod write;

pub use field::{
    FloorIndicator, Location, QueueEntry, QueueInfo, RejectCause, Source, TrackInfo, UnknownField,
};
pub use read::decode;

use super::UserId;

const NAME: [u8; 4] = *b"MCPT";
const ACK_BIT: u8 = 0x10;

/// What a floor control message is (8.2.2).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[repr(u8)]
pub enum MessageType {
    /// Floor Request.
    #[default]
    Request = 0,
    /// Floor Granted.
    Granted = 1,
    /// Floor Taken.
    Taken = 2,
    /// Floor Deny.
    Deny = 3,
    /// Floor Release.
    Release = 4,
    /// Floor Idle.
    Idle = 5,
    /// Floor Revoke.
    Revoke = 6,
    /// Floor Revoke Request.
    RevokeRequest = 7,
    /// Floor Queue Position Request.
    QueuePositionRequest = 8,
    /// Floor Queue Position Info.
    QueuePositionInfo = 9,
    /// Floor Ack.
    Ack = 10,
    /// Unicast Media Flow Control.
    MediaFlowControl = 11,
    /// Queued Floor Requests.
    QueuedRequests = 14,
    /// Floor Release Multi Talker.
    ReleaseMultiTalker = 15,
}

impl MessageType {
    pub(crate) const ALL: [Self; 14] = [
        Self::Request,
        Self::Granted,
        Self::Taken,
        Self::Deny,
        Self::Release,
        Self::Idle,
        Self::Revoke,
        Self::RevokeRequest,
        Self::QueuePositionRequest,
        Self::QueuePositionInfo,
        Self::Ack,
        Self::MediaFlowControl,
        Self::QueuedRequests,
        Self::ReleaseMultiTalker,
    ];

    fn from_subtype(subtype: u8) -> Option<Self> {
        Self::ALL.into_iter().find(|&kind| kind as u8 == subtype)
    }

    /// Whether the standard has a subtype of this message that asks for a Floor Ack.
    pub(crate) fn may_require_ack(self) -> bool {
        !matches!(
            self,
            Self::Request
                | Self::Revoke
                | Self::RevokeRequest
                | Self::QueuePositionRequest
                | Self::Ack
                | Self::ReleaseMultiTalker
        )
    }
}

/// A floor control message. Any message may carry any field (8.2.3); a reader takes those it knows.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Message {
    /// What the message is.
    pub kind: MessageType,
    /// The sender asks for a Floor Ack. Not written for a type that cannot ask.
    pub ack_required: bool,
    /// The SSRC in the header, normally the sender's.
    pub ssrc: u32,
    /// Floor Priority; the larger wins.
    pub priority: Option<u8>,
    /// Duration, in seconds.
    pub duration_s: Option<u16>,
    /// Reject Cause.
    pub reject: Option<RejectCause>,
    /// Queue Info.
    pub queue_info: Option<QueueInfo>,
    /// Granted Party's Identity.
    pub granted_party: Option<UserId>,
    /// Permission to Request the Floor.
    pub may_request: Option<bool>,
    /// User ID.
    pub user: Option<UserId>,
    /// Queue Size with the waiting users that follow it, head first.
    pub queue: Option<Vec<QueueEntry>>,
    /// Message Sequence Number.
    pub sequence: Option<u16>,
    /// Queued User ID.
    pub queued_user: Option<UserId>,
    /// Source.
    pub source: Option<Source>,
    /// Track Info.
    pub track_info: Option<TrackInfo>,
    /// Message Type: what a Floor Ack acknowledges.
    pub acknowledged: Option<MessageType>,
    /// Floor Indicator.
    pub indicator: Option<FloorIndicator>,
    /// The SSRC field: of the granted user, or in Floor Queue Position Info of the queued one.
    pub granted_ssrc: Option<u32>,
    /// List of Granted Users.
    pub granted_users: Option<Vec<UserId>>,
    /// List of SSRCs.
    pub ssrcs: Option<Vec<u32>>,
    /// Functional Alias.
    pub functional_alias: Option<UserId>,
    /// List of Functional Aliases; a talker may have none.
    pub functional_aliases: Option<Vec<Option<UserId>>>,
    /// Location.
    pub location: Option<Location>,
    /// List of Locations.
    pub locations: Option<Vec<Location>>,
    /// Queued Floor Requests Purpose.
    pub queued_requests_purpose: Option<u16>,
    /// List of Queued Users.
    pub queued_users: Option<Vec<UserId>>,
    /// Queued Floor Requests Result.
    pub queued_requests_result: Option<u16>,
    /// Media Flow Control Indicator: resume, or else stop.
    pub resume_media: Option<bool>,
    /// Floor Revoke Request User ID.
    pub revoke_user: Option<UserId>,
    /// Fields that this library does not know, kept so that they can be forwarded.
    pub unknown: Vec<UnknownField>,
}

impl Message {
    /// A message with no fields.
    pub fn new(kind: MessageType, ssrc: u32) -> Self {
        Self {
            kind,
            ssrc,
            ..Self::default()
        }
    }

    /// Whether the Floor Indicator is present and has `bit` set.
    pub(crate) fn indicates(&self, bit: FloorIndicator) -> bool {
        self.indicator
            .is_some_and(|indicator| indicator.contains(bit))
    }
}
