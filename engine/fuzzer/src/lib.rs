//! Tests how a peer stands up to odd and faulty operations.
//!
//! The `generator` makes cases from the schema, with a `mutation` of the argument or a `twist` of the TCAP
//! around it. An `execution` puts one to the peer through the `harness`, and the `judge` reads the reaction. A
//! `campaign` runs executions by the thousand; a reproducer runs one, by [`replay`].
//!
//! This crate is internal to inbench, and offers no API: any release may change it.

#![allow(missing_docs, clippy::missing_errors_doc)]

mod calls;
mod campaign;
mod coverage;
mod dialogue;
mod exchanges;
mod execution;
mod findings;
mod generator;
mod harness;
mod judge;
mod mutation;
mod repertoire;
mod seeds;
mod state;
mod stimulus;
mod tree;
mod twist;

pub use campaign::{Campaign, Limits};
pub use execution::{Replayed, replay};
pub use findings::Findings;
pub use generator::{Choice, Generator};
pub use harness::{Driver, Harness};
pub use judge::Rule;
pub use mutation::Kind;
pub use seeds::read_seeds;
pub use state::State;
pub use stimulus::Stimulus;
