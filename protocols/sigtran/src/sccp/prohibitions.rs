//! The subsystems that are out of service, and the tests of their status (Q.714 §5.3.2 to §5.3.4).

use std::time::{Duration, Instant};

use super::{Address, Unitdata};

/// T(stat.info), at the lower end of its range.
const TEST_INTERVAL: Duration = Duration::from_secs(5);
/// Beyond this many, the oldest that no traffic waits for is forgotten.
const MAX_PROHIBITIONS: usize = 256;

#[derive(Debug, Default)]
pub(super) struct Prohibitions(Vec<Prohibition>);

#[derive(Debug)]
struct Prohibition {
    subsystem: Subsystem,
    /// An STP tells of every subsystem that it knows, so only those that hold traffic back are tested.
    test: Option<Test>,
}

/// A subsystem at another node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Subsystem {
    /// Where it is.
    pub point_code: u32,
    /// Its number.
    pub ssn: u8,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Test {
    pub(super) opc: u32,
    pub(super) network: u8,
    due: Instant,
}

impl Subsystem {
    /// The one that `address` names, in a message that goes to or comes from `point_code`.
    pub fn of(address: &Address, point_code: u32) -> Option<Self> {
        Some(Self { point_code: address.point_code.unwrap_or(point_code), ssn: address.ssn? })
    }
}

impl std::fmt::Display for Subsystem {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "subsystem {} at point code {}", self.ssn, self.point_code)
    }
}

impl Prohibitions {
    pub(super) fn prohibit(&mut self, subsystem: Subsystem) {
        if self.0.iter().any(|known| known.subsystem == subsystem) {
            return;
        }
        if self.0.len() == MAX_PROHIBITIONS {
            self.0.remove(self.0.iter().position(|known| known.test.is_none()).unwrap_or(0));
        }
        self.0.push(Prohibition { subsystem, test: None });
    }

    pub(super) fn allow(&mut self, subsystem: Subsystem) {
        self.0.retain(|known| known.subsystem != subsystem);
    }

    pub(super) fn holding_back(&mut self, now: Instant, unitdata: &Unitdata) -> Option<Subsystem> {
        let subsystem = Subsystem::of(&unitdata.called, unitdata.dpc)?;
        let prohibition = self.0.iter_mut().find(|known| known.subsystem == subsystem)?;
        let Unitdata { opc, network, .. } = *unitdata;
        prohibition.test.get_or_insert(Test { opc, network, due: now + TEST_INTERVAL });
        Some(subsystem)
    }

    pub(super) fn next_test(&self) -> Option<Instant> {
        self.0.iter().filter_map(|known| Some(known.test?.due)).min()
    }

    /// A test that is due, which is then set for the next time.
    pub(super) fn take_test(&mut self, now: Instant) -> Option<(Subsystem, Test)> {
        self.0.iter_mut().find_map(|known| {
            let test = known.test.as_mut().filter(|test| test.due <= now)?;
            test.due = now + TEST_INTERVAL;
            Some((known.subsystem, *test))
        })
    }
}
