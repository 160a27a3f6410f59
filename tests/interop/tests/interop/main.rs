//! Tests that hold for every version of CAP and INAP.

mod corpus;
mod manual;
mod mutation;
mod peer;
mod pycrate;
mod round_trip;
mod tables;
mod tshark;

use inbench_notation::Value;
use inbench_tcap::Protocol;

/// The versions of each protocol.
static FAMILIES: [&[&Protocol]; 2] = [&inbench_cap::PROTOCOLS, inbench_inap::ALL];

fn protocols() -> impl Iterator<Item = &'static Protocol> {
    FAMILIES.into_iter().flatten().copied()
}

fn json(text: &str) -> Value {
    serde_json::from_str(text).unwrap_or_else(|error| panic!("{text}: {error}"))
}

/// The lines of a table in a text file, without its comments.
fn rows(text: &str) -> impl Iterator<Item = &str> {
    text.lines().filter(|line| !line.is_empty() && !line.starts_with('#'))
}

fn assert_none(faults: impl IntoIterator<Item = String>) {
    let faults: Vec<_> = faults.into_iter().collect();
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
}
