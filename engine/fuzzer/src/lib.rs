//! Tests how a peer stands up to odd and faulty operations.
//!
//! The `generator` makes cases from the schema and the rules of `validity`, with a `mutation` of the argument or
//! a `twist` of the TCAP around it. An `execution` puts one to the peer through the `harness`, waits for what is
//! `due`, and has the `judge` read the reaction. A `campaign` runs executions by the thousand, and gives each
//! `cause` one finding; a reproducer runs one execution, by [`replay`].
//!
//! This crate is internal to inbench, and offers no API: any release may change it.

#![allow(missing_docs, clippy::missing_errors_doc)]

mod calls;
mod campaign;
mod cause;
mod coverage;
mod dialogue;
mod due;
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
mod validity;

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
