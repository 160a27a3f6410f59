//! Tests how a peer stands up to odd and faulty operations.
//!
//! The `generator` makes cases from the schema, with a `mutation` of the argument or a `twist` of the TCAP
//! around it. A `trial` puts one to the peer through the `rig`, and the `judge` reads the reaction. A
//! `campaign` runs trials by the thousand; a reproducer runs one, by [`replay`].

mod calls;
mod campaign;
mod coverage;
mod dialogue;
mod exchanges;
mod findings;
mod generator;
mod judge;
mod mutation;
mod rig;
mod seeds;
mod stimulus;
#[cfg(test)]
mod tests;
mod tree;
mod trial;
mod twist;

pub(crate) use campaign::{Campaign, Limits};
pub(crate) use findings::Findings;
pub(crate) use generator::{Choice, Generator};
pub(crate) use mutation::Kind;
pub(crate) use rig::{Driver, Rig};
pub(crate) use seeds::read_seeds;
pub(crate) use stimulus::{State, Stimulus};
pub(crate) use trial::{Replayed, replay};
