//! The cases that the suites give the doctor to run.

use crate::suite::Probe;
use crate::{Planned, Suites};

/// Whether a case is of the one family of protocols that is to be tried, if there is one.
pub(super) fn is_of(case: &Planned, only: Option<&str>) -> bool {
    only.is_none_or(|family| case.description.protocol.starts_with(family))
}

pub(super) fn cases<'a>(suites: &'a Suites, only: Option<&str>) -> Vec<(&'a Probe, &'a Planned)> {
    let with_case = |probe: &'a Probe| {
        let of_purpose = suites.standard.iter().filter(|case| case.description.purpose == probe.purpose);
        Some((probe, of_purpose.min_by_key(|case| case.description.skipped.is_some())?))
    };
    let probes = suites.declared.iter().flat_map(|suite| &suite.doctor);
    probes.filter_map(with_case).filter(|(_, case)| is_of(case, only)).collect()
}
