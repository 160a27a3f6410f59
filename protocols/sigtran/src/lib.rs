//! M3UA, M2PA with MTP3, and SCCP, over SCTP or TCP.
//!
//! [`m3ua`], [`mtp3`] on [`m2pa`], and [`sccp`] have no sockets and no clock, and pass each other an [`Msu`].
//! [`net`] carries M3UA and M2PA messages on tokio.

mod codes;
mod exact;
pub mod m2pa;
pub mod m3ua;
mod msu;
pub mod mtp3;
pub mod net;
mod outbox;
pub mod sccp;
pub mod sua;
mod variant;

pub use msu::Msu;
pub use outbox::Transmit;
pub use variant::Variant;
