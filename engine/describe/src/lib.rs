//! The fields of every operation and message, as the schemas have them.
//!
//! A [`Catalogue`] holds one family of protocols, with all its versions merged. It is shown as a tree by
//! `inbench describe`, as a page of the manual, and as declarations for the Lua language server.
//!
//! This crate is internal to inbench, and offers no API: any release may change it.

#![allow(missing_docs, clippy::missing_errors_doc)]

mod catalogue;
mod completions;
mod isup;
mod node;
mod operations;
mod page;
mod suggestions;
mod tree;

pub use catalogue::Catalogue;
pub use completions::completions;
pub use page::page;
pub use suggestions::{Suggestions, suggestions};
pub use tree::{describe, names};

/// CAP, INAP and ISUP.
pub fn all() -> Vec<Catalogue> {
    let [cap, inap] = [&inbench_cap::PROTOCOLS[..], inbench_inap::ALL].map(of_versions);
    vec![cap, inap, isup::catalogue()]
}

/// Of some versions of CAP, or of INAP.
pub fn of_versions(protocols: &[&'static inbench_tcap::Protocol]) -> Catalogue {
    operations::catalogue(protocols)
}
