//! The interfaces that are built into inbench, a folder for each. docs/architecture.md shows how to add one.
//!
//! This crate is internal to inbench, and offers no API: any release may change it.

#![allow(missing_docs, clippy::missing_errors_doc)]

mod ss7;

use inbench_runner::Interface;

pub use ss7::Ss7;

pub const INTERFACES: &[&dyn Interface] = &[&Ss7::TO_SWITCH, &Ss7::TO_SCP];
