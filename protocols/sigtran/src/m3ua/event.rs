//! What an association reports.

use std::fmt;

use inbench_notation::DecodeError;

use super::{ErrorCode, Notification, RegistrationStatus, UnavailabilityCause};
use crate::Msu;

/// How far an association has come (RFC 4666 §4.3.1).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum State {
    /// No ASPUP has been acknowledged.
    #[default]
    Down,
    /// Up, and not carrying traffic.
    Inactive,
    /// Carrying traffic.
    Active,
}

/// Something that happened on an association.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// Traffic may flow from now on.
    Active,
    /// Traffic may flow no longer. The association comes back by itself if the peer lets it.
    Inactive,
    /// Traffic.
    Data(Msu),
    /// DAVA.
    DestinationAvailable(Destination),
    /// DUNA.
    DestinationUnavailable(Destination),
    /// DRST.
    DestinationRestricted(Destination),
    /// SCON.
    DestinationCongested {
        /// Where the congestion is.
        destination: Destination,
        /// 0 for none to 3, in networks that have levels.
        level: Option<u8>,
    },
    /// DUPU.
    UserPartUnavailable {
        /// Where the user part is missing.
        destination: Destination,
        /// Its service indicator.
        user: u16,
        /// Why.
        cause: UnavailabilityCause,
    },
    /// NTFY.
    Notified(Notification),
    /// The peer refused something.
    Error(PeerError),
    /// A message was dropped. The peer has been told where the protocol provides for it.
    BadInput(DecodeError),
    /// Nothing came for two heartbeat periods. The association has ended: close its connection.
    PeerDead,
}

/// A point code, or a range of them (RFC 4666 §3.4.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Destination {
    /// The point code.
    pub point_code: u32,
    /// How many of its low bits may have any value.
    pub mask: u8,
}

impl Destination {
    /// Whether `point_code` is meant.
    pub fn covers(self, point_code: u32) -> bool {
        (self.point_code ^ point_code).unbounded_shr(self.mask.into()) == 0
    }

    pub(super) fn from_word(word: u32) -> Self {
        Self { point_code: word & 0x00ff_ffff, mask: (word >> 24) as u8 }
    }
}

/// A refusal by the peer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum PeerError {
    /// An ERR message.
    #[error("the peer sent ERR {0}")]
    Message(ErrorCode),
    /// A REG RSP that turns down a routing key.
    #[error("the peer refused a routing key: {0}")]
    Registration(RegistrationStatus),
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Down => "down",
            Self::Inactive => "inactive",
            Self::Active => "active",
        })
    }
}
