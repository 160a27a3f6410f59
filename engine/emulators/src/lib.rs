//! The equipment that inbench can be: an SCP that runs a service, an SSF that plays call models, and the
//! reference switch. Each is a node, for real links or for a simulation.
//!
//! This crate is internal to inbench, and offers no API: any release may change it.

#![allow(missing_docs, clippy::missing_errors_doc)]

mod built_in;
pub mod scp;
pub mod ssf;
mod switch;

pub use built_in::{built_in, built_in_scp};
pub use switch::SwitchNode;
