//! Carries message signal units for a [`Node`]: over sockets, or in process on virtual time.

mod link;
pub(crate) mod live;
mod pace;
mod recorded;
pub(crate) mod simulated;
mod switch;

use std::task::{Context, Poll};
use std::time::{Instant, SystemTime};

use inbench_sigtran::Msu;

pub(crate) use recorded::Recorded;
pub(crate) use switch::SwitchNode;

use crate::lab::{Lab, SCF_PORT};

/// How many messages a node decodes before its scripts run on them. One step at a time for many messages
/// keeps that step's code in the processor's caches.
pub(crate) const BATCH: usize = 32;

/// Whatever a command plays: the bench, an SCP, a switch. It has no socket and no clock.
pub(crate) trait Node {
    fn handle_msu(&mut self, now: Instant, msu: Msu, from: Peer);

    /// All ports can reach their peers, or no longer can for the reason given. At the start none can.
    fn handle_reachability(&mut self, _now: Instant, _reachability: Result<(), &str>) {}

    fn handle_timeout(&mut self, now: Instant);

    /// For a node with threads of its own: ready when they have done something.
    fn poll_progress(&mut self, _: &mut Context<'_>) -> Poll<()> {
        Poll::Pending
    }

    /// Whether such threads may have work, and so a better use for the core than looking for messages.
    fn uses_other_threads(&self, _now: Instant) -> bool {
        false
    }

    /// The next message, and the association for it if it answers one that came from there.
    fn poll_transmit(&mut self) -> Option<(Msu, Option<Peer>)>;

    fn poll_timeout(&self) -> Option<Instant>;

    /// The user asks to stop. The node clears up, and is finished when it has.
    fn stop(&mut self, now: Instant);

    fn is_finished(&self) -> bool;
}

/// One M3UA association. A number is not used twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Peer(pub(crate) u64);

/// Why a link carries no traffic.
#[derive(Clone, Debug)]
pub(crate) struct Outage {
    pub(crate) layer: Layer,
    pub(crate) reason: String,
    /// One end has said no, as opposed to nothing yet.
    pub(crate) is_refusal: bool,
}

/// What a link needs, from the bottom up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Layer {
    Association,
    Asp,
    Destination,
}

/// The part of a lab that a command plays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    /// All that is around the switch.
    Bench,
    Switch,
    Scf,
    /// The switch, toward the SCF only.
    Ssf,
}

impl Part {
    pub(crate) fn ports(self, lab: &Lab) -> Vec<&str> {
        match self {
            Self::Bench | Self::Switch => lab.ports().collect(),
            Self::Scf | Self::Ssf => vec![SCF_PORT],
        }
    }

    /// Our point code on a port, and the peer's.
    fn ends(self, lab: &Lab, port: &str) -> (u32, u32) {
        let (around, switch) = (lab.point_code_of(port), lab.ssp.point_code.0);
        if matches!(self, Self::Bench | Self::Scf) { (around, switch) } else { (switch, around) }
    }
}

/// Gives the time of day for the instants that nodes work with, be they real or virtual.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clock {
    pub(crate) start: Instant,
    pub(crate) start_time: SystemTime,
}

impl Clock {
    pub(crate) fn start() -> Self {
        Self { start: Instant::now(), start_time: SystemTime::now() }
    }

    /// The same clock, for a node that starts later.
    pub(crate) fn starting_at(self, start: Instant) -> Self {
        Self { start, start_time: self.time_of(start) }
    }

    pub(crate) fn time_of(self, instant: Instant) -> SystemTime {
        self.start_time + instant.saturating_duration_since(self.start)
    }
}

/// The earliest of some deadlines.
pub(crate) fn earliest(deadlines: impl IntoIterator<Item = Option<Instant>>) -> Option<Instant> {
    deadlines.into_iter().flatten().min()
}
