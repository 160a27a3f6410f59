//! M3UA and SCCP over SCTP or TCP.
//!
//! [`m3ua`] and [`sccp`] have no sockets and no clock, and pass each other an [`Msu`]. [`net`] carries
//! M3UA messages on tokio.

mod codes;
mod exact;
pub mod m3ua;
mod msu;
pub mod net;
mod outbox;
pub mod sccp;
pub mod sua;
mod variant;

pub use msu::Msu;
pub use outbox::Transmit;
pub use variant::Variant;
