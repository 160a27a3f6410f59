//! What the doctor tries, and how it tells of a failure.

use std::fmt::{self, Display};

use crate::lab::Setting;
use crate::network::{Layer, Outage};
use crate::outcome::Status;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Step {
    Association,
    Asp,
    Destination,
    Subsystem,
    Circuits,
    Trigger,
    Route,
}

#[derive(Clone, Debug)]
pub(crate) struct Finding {
    pub(crate) step: Step,
    pub(super) seen: String,
    pub(super) cause: String,
    /// Keys of the lab file, the likeliest first.
    pub(super) keys: String,
    /// What would make the lab file fit the switch, if that can be told.
    pub(super) remedy: Vec<Setting>,
}

impl Finding {
    pub(crate) fn new(step: Step, seen: impl Display, cause: impl Display, keys: impl Display) -> Self {
        Self {
            step,
            seen: seen.to_string(),
            cause: cause.to_string(),
            keys: keys.to_string(),
            remedy: Vec::new(),
        }
    }

    pub(super) fn mended_by(self, settings: impl IntoIterator<Item = Setting>) -> Self {
        Self { remedy: settings.into_iter().collect(), ..self }
    }

    pub(crate) fn of_outage(outage: &Outage) -> Self {
        let (step, cause, keys) = match outage.layer {
            Layer::Association => (
                Step::Association,
                "a wrong address or port, a firewall, or a peer that does not know this end",
                "link.connect or link.listen, link.local_addresses, link.local_port",
            ),
            Layer::Asp => (
                Step::Asp,
                "the two ends disagree on the routing context, the traffic mode or their roles",
                "link.routing_contexts, link.traffic_mode, link.role",
            ),
            Layer::Destination => (
                Step::Destination,
                "the switch has another point code, or its own link to the STP is down",
                "ssp.point_code",
            ),
        };
        Self::new(step, &outage.reason, cause, keys)
    }

    /// Until the switch has been reached, nothing can be held against it.
    pub(crate) fn status(&self) -> Status {
        if self.step <= Step::Destination { Status::Undecided } else { Status::AgainstPeer }
    }
}

impl Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Association => "association",
            Self::Asp => "ASP active",
            Self::Destination => "destination",
            Self::Subsystem => "subsystem",
            Self::Circuits => "circuits",
            Self::Trigger => "trigger",
            Self::Route => "route",
        })
    }
}

impl Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { step, seen, cause, keys, .. } = self;
        write!(f, "FAIL  {step}: {seen}\n      likely cause: {cause}\n      look at: {keys}")
    }
}
