//! The application protocols that the bench speaks.

use inbench_notation::Error;
use inbench_tcap::Protocol;

pub fn all() -> impl Iterator<Item = &'static Protocol> + Clone {
    inbench_cap::PROTOCOLS.into_iter().chain(inbench_inap::ALL.iter().copied())
}

/// The protocol that users call `name`, such as `cap3`.
pub fn named(name: &str) -> Result<&'static Protocol, Error> {
    let known = all().find(|protocol| protocol.name == name);
    known.ok_or_else(|| Error::unknown("protocol", name, all().map(|protocol| protocol.name)))
}

pub fn is_cap(protocol: &Protocol) -> bool {
    inbench_cap::PROTOCOLS.contains(&protocol)
}
