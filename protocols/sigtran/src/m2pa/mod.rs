//! M2PA (RFC 4165): its messages, and the procedures of one [`Link`].
//!
//! The crate `m2pa` (1.1) has the messages and a table of states, but no timers, sequence numbers or
//! acknowledgement, which are most of the work.

mod event;
mod link;
mod transmission;
mod wire;

pub use event::{Event, Failure, SendError, State};
pub use link::{Link, Timers};
pub use transmission::{MAX_UNACKNOWLEDGED, MAX_WAITING};
pub(crate) use wire::CLASS;
pub use wire::{Body, MAX_MSU, Message, PAYLOAD_PROTOCOL, Status};
