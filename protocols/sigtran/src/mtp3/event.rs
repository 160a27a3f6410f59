//! What a link set reports.

use inbench_notation::{DecodeError, Error};

use crate::m3ua::UnavailabilityCause;
use crate::{Msu, Variant, m2pa};

/// How far one link has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LinkState {
    /// It has no connection.
    Disconnected,
    /// M2PA is not in service.
    Aligning(m2pa::State),
    /// The peer has a processor outage.
    Blocked,
    /// The first SLTA is awaited.
    Testing,
    /// The peer has taken it out of use by LIN.
    Inhibited,
    /// It can carry traffic.
    Available,
}

/// Something that happened on a link set. A link is given by its place.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// Traffic.
    Data(Msu),
    /// A link has become available, blocked or inhibited.
    Link(usize, LinkState),
    /// A link has failed. It is started again by itself.
    LinkFailed(usize, Failure),
    /// This many of our messages were not acknowledged on a link, and are given up.
    Lost(usize, usize),
    /// Traffic has restarted, and flows while a link is available.
    Restarted,
    /// TFP for this one of the destinations.
    Prohibited(u32),
    /// TFA or TFR for one that was prohibited.
    Allowed(u32),
    /// TFC for this point code.
    Congested(u32),
    /// UPU.
    UserPartUnavailable {
        /// Where the user part is missing.
        destination: u32,
        /// Its service indicator.
        user: u8,
        /// Why.
        cause: UnavailabilityCause,
    },
    /// A message on a link was dropped.
    Discarded(usize, Discard),
}

/// Why a link failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    /// At level 2.
    #[error(transparent)]
    M2pa(m2pa::Failure),
    /// Two link tests in a row (Q.707 §2.2).
    #[error("two SLTMs got no SLTA")]
    Test,
    /// The peer said so on another link.
    #[error("the peer ordered a changeover")]
    Changeover,
}

/// Why a message was dropped.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Discard {
    /// M2PA cannot take it.
    #[error("M2PA: {0}")]
    M2pa(DecodeError),
    /// MTP3 cannot read it.
    #[error("MTP3: {0}")]
    Mtp3(DecodeError),
    /// It belongs to another link or point. An SLTM with another link's code is answered all the same.
    #[error("a message came with {field} {found}, not {expected}")]
    Label {
        /// `network indicator`, `OPC`, `DPC` or `SLC`.
        field: &'static str,
        /// What the message has.
        found: u32,
        /// What the link has.
        expected: u32,
    },
    /// It is an SLTM of this variant, which is not the link's. Some of ANSI are the same as China's.
    #[error("an SLTM came in the variant `{}`{}", .0, if *.0 == Variant::China { " or `ansi`" } else { "" })]
    Variant(Variant),
    /// An SLTA does not repeat the SLTM.
    #[error("an SLTA came with another test pattern")]
    Pattern,
}

/// Why a link set takes no message.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SendError {
    /// No link is available, traffic has not restarted, or the destination is prohibited.
    #[error("point code {0} is not accessible")]
    Inaccessible(u32),
    /// It does not fit the routing label.
    #[error(transparent)]
    Label(#[from] Error),
    /// The link does not take it.
    #[error(transparent)]
    M2pa(#[from] m2pa::SendError),
}
