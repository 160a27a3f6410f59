//! Connectionless SCCP (Q.713, Q.714): its messages, and the procedures of an [`Endpoint`].
//!
//! Addresses and management are in the ITU format, except for what takes a [`Variant`](crate::Variant).

mod address;
mod endpoint;
mod fit;
mod management;
mod notation;
mod point_code;
mod prohibitions;
mod reassembly;
mod title;
mod unitdata;
mod wire;

pub use address::{Address, RouteOn};
pub use endpoint::{Endpoint, Event};
pub use fit::{fits, likelier_variant};
pub use notation::{decode, decode_in, encode, encode_in};
pub use prohibitions::Subsystem;
pub use reassembly::{Observed, Reassembler};
pub use title::GlobalTitle;
pub use unitdata::Unitdata;
pub use wire::ReturnCause;
