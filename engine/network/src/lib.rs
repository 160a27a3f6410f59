//! Carries messages of any protocol for a [`Node`]: over sockets, or in process on virtual time.
//!
//! A node has no socket and no clock. It is given each [`Packet`] with the time, and is asked what it has to
//! send. [`live`] puts one on the links and sockets of a [`Wiring`]; [`simulated`] joins it to built-in
//! equipment. [`Recorded`] writes what passes to a capture.
//!
//! This crate is internal to inbench, and offers no API: any release may change it.

#![allow(missing_docs, clippy::missing_errors_doc)]

mod capture_lock;
mod clock;
mod daemon_capture;
pub mod live;
mod node;
mod packet;
mod recorded;
mod rotation;
pub mod simulated;
mod wiring;

pub use clock::{Clock, earliest};
pub use daemon_capture::DaemonCapture;
pub use inbench_capture::{IpMessage, Transport};
pub use node::{BATCH, Node, Peer};
pub use packet::Packet;
pub use recorded::Recorded;
pub use rotation::{FileLimit, Rotation};
pub use wiring::{Flow, Layer, LinkSet, LinkStatus, M3uaLink, Opening, Outage, Socket, Ss7Links, Wiring};
