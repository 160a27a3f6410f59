//! What a link reports.

use inbench_notation::DecodeError;

use super::{MAX_MSU, MAX_WAITING, Status};

/// How far a link has come (Q.703 §7).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    /// It has not been started, or has failed.
    OutOfService,
    /// Alignment is sent, and the peer's is awaited.
    NotAligned,
    /// Proving is sent, and the peer's is awaited.
    Aligned,
    /// The proving period runs.
    Proving,
    /// Ready is sent, and the peer's is awaited.
    AlignedReady,
    /// It carries messages.
    InService,
}

/// Something that happened on a link.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// Messages may flow from now on.
    InService,
    /// The link has failed, and stays so until it is started again.
    OutOfService(Failure),
    /// The peer's level 3 has stopped.
    ProcessorOutage,
    /// It works again, and has not taken this many of our messages.
    ProcessorRecovered(usize),
    /// A message signal unit.
    Data {
        /// 0 to 3, in Japan.
        priority: u8,
        /// The service information octet and the signalling information field.
        msu: Vec<u8>,
    },
    /// A message was dropped.
    BadInput(DecodeError),
}

/// Why a link went out of service.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    /// The peer sent Out of Service, or began to align again.
    #[error("the peer sent {0}")]
    Peer(Status),
    /// T2.
    #[error("no Alignment came (T2)")]
    NoAlignment,
    /// T3.
    #[error("no Proving came (T3)")]
    NoProving,
    /// T1.
    #[error("no Ready came (T1)")]
    NoReady,
    /// T6.
    #[error("the peer stayed busy (T6)")]
    Busy,
    /// T7.
    #[error("a message was not acknowledged (T7)")]
    NoAcknowledgement,
}

/// Why a link takes no message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SendError {
    /// It has not aligned, or has failed.
    #[error("the link is not in service")]
    NotInService,
    /// The message has this many octets, which is too many.
    #[error("{0} octets are more than the {MAX_MSU} that User Data holds")]
    TooLong(usize),
    /// [`MAX_WAITING`] octets wait for their turn.
    #[error("the link is congested: {} MiB wait to be sent", MAX_WAITING >> 20)]
    Congested,
}
