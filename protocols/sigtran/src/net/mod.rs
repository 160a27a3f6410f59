//! M3UA and M2PA messages over kernel SCTP or TCP, on tokio.
//!
//! Every wait has a `poll_` form, so that one task can drive many connections.

mod connection;
mod open;
mod options;
#[cfg_attr(not(target_os = "linux"), path = "no_sctp.rs")]
mod sctp;
mod url;

use std::io;

use inbench_notation::DecodeError;

pub use connection::{Connection, MAX_QUEUED, Messages};
pub use open::{Listener, connect};
pub use options::Options;
pub use url::{Adaptation, Transport, Url, UrlError};

/// What one read from an SCTP socket brings.
#[cfg_attr(not(target_os = "linux"), expect(dead_code, reason = "there is no SCTP to read from"))]
enum Arrival {
    /// This many octets of a message, or none at the end of the association.
    Data {
        count: usize,
        is_whole: bool,
    },
    Restart,
    /// Any other notification. The end of the association shows on the next read.
    Notification,
}

/// Why a connection cannot be made or has ended.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operating system has no SCTP.
    #[error("this kernel has no SCTP; on Linux load it with `sudo modprobe sctp`, or else use tcp://")]
    NoSctp,
    /// The address cannot be resolved or bound.
    #[error("cannot listen on {url}: {cause}")]
    Listen {
        /// The address.
        url: Url,
        /// What the system said.
        cause: io::Error,
    },
    /// The peer cannot be resolved or reached in time, or the local address cannot be bound.
    #[error("cannot connect to {url}: {cause}")]
    Connect {
        /// The peer.
        url: Url,
        /// What the system said.
        cause: io::Error,
    },
    /// The peer closed the connection between two messages.
    #[error("the peer closed the connection")]
    Closed,
    /// The peer has started the SCTP association afresh (RFC 9260 §5.2.4). The connection goes on, with nothing
    /// queued, and M3UA on it must begin again from ASP-DOWN (RFC 4666 §4.3.3).
    #[error("the peer has restarted the SCTP association")]
    Restarted,
    /// What came cannot be cut into messages.
    #[error("the peer does not send M3UA: {0}")]
    Framing(DecodeError),
    /// [`MAX_QUEUED`] octets wait to be sent.
    #[error("the peer has stopped reading: {} MiB wait to be sent", MAX_QUEUED >> 20)]
    Backlog,
    /// Reading, writing or accepting failed.
    #[error(transparent)]
    Io(#[from] io::Error),
}
