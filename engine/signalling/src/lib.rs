//! The bench's ends of SS7, as far as the ports, the emulators, the fuzzer and the checks share them: TCAP over
//! SCCP as scripts use it, the circuits of a trunk, and the two kinds of peer that dialogues are held with.
//!
//! This crate is internal to inbench, and offers no API: any release may change it.

#![allow(missing_docs, clippy::missing_errors_doc)]

mod circuits;
mod dialogues;
mod operations;
mod target;
mod variant_watch;

pub use circuits::{CircuitGroup, Reaction};
pub use dialogues::{Invocation, Received, Signalling};
pub use operations::{check_expectation, has, label};
pub use target::{Route, Target};
pub use variant_watch::VariantWatch;
