//! Connectionless SCCP (Q.713, Q.714): its messages, and the procedures of an [`Endpoint`].

mod address;
mod endpoint;
mod management;
mod notation;
mod prohibitions;
mod reassembly;
mod title;
mod unitdata;
mod wire;

pub use address::{Address, RouteOn};
pub use endpoint::{Endpoint, Event};
pub use notation::{decode, encode};
pub use prohibitions::Subsystem;
pub use reassembly::Reassembler;
pub use title::GlobalTitle;
pub use unitdata::Unitdata;
pub use wire::ReturnCause;
