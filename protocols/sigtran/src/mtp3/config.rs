//! How a link set is set up.

use std::time::Duration;

use crate::{Msu, Variant, m2pa};

/// The settings of a [`LinkSet`](super::LinkSet). Start from [`Config::new`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Config {
    /// The standard that the network follows.
    pub variant: Variant,
    /// The network indicator.
    pub network: u8,
    /// Our end of the links.
    pub point_code: u32,
    /// Their far end.
    pub adjacent: u32,
    /// The signalling link code of each link, 0 to 15. A link is known by its place here.
    pub links: Vec<u8>,
    /// Further point codes of ours, to which this end leads as a transfer point would.
    pub further_point_codes: Vec<u32>,
    /// Whether traffic for any other point code is taken too.
    pub takes_any_point_code: bool,
    /// The service indicators of our user parts. Traffic for another is answered with UPU.
    pub services: Vec<u8>,
    /// The destinations whose TFP and TFA are heeded.
    pub destinations: Vec<u32>,
    /// The timers of both levels.
    pub timers: Timers,
}

/// The timers of Q.704 §16.8 and Q.707 §5.5.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timers {
    /// Those of each link.
    pub m2pa: m2pa::Timers,
    /// Q.707's T1, the wait for SLTA: 4 s.
    pub test: Duration,
    /// Q.707's T2, the time between link tests: 30 s.
    pub test_interval: Duration,
    /// The time between RSTs for a prohibited destination: 30 s.
    pub t10: Duration,
    /// The pause before a failed link is started again: 1 s.
    pub t17: Duration,
    /// How long after a restart a further TRA is passed over: 68 s.
    pub t19: Duration,
    /// The wait for the adjacent point's TRA: 64 s.
    pub t21: Duration,
}

impl Default for Timers {
    fn default() -> Self {
        let [test, test_interval, t10, t17, t19, t21] = [4, 30, 30, 1, 68, 64].map(Duration::from_secs);
        Self { m2pa: m2pa::Timers::default(), test, test_interval, t10, t17, t19, t21 }
    }
}

impl Config {
    /// One link with code 0 in a national ITU network, for SCCP and ISUP.
    pub fn new(point_code: u32, adjacent: u32) -> Self {
        Self {
            variant: Variant::Itu,
            network: 2,
            point_code,
            adjacent,
            links: vec![0],
            further_point_codes: Vec::new(),
            takes_any_point_code: false,
            services: vec![Msu::SCCP, Msu::ISUP],
            destinations: Vec::new(),
            timers: Timers::default(),
        }
    }

    pub(super) fn owns(&self, point_code: u32) -> bool {
        point_code == self.point_code || self.further_point_codes.contains(&point_code)
    }
}
