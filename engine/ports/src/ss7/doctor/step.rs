//! The steps by which a switch is tried.

use std::fmt::Display;

use inbench_io::outcome::Status;
use inbench_network::{Layer, Outage};
use inbench_runner::Finding;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Step {
    Association,
    Asp,
    Alignment,
    LinkTest,
    TrafficRestart,
    Destination,
    Subsystem,
    Circuits,
    Trigger,
    Route,
}

impl Step {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Association => "association",
            Self::Asp => "ASP active",
            Self::Alignment => "alignment",
            Self::LinkTest => "link test",
            Self::TrafficRestart => "traffic restart",
            Self::Destination => "destination",
            Self::Subsystem => "subsystem",
            Self::Circuits => "circuits",
            Self::Trigger => "trigger",
            Self::Route => "route",
        }
    }

    pub(super) fn finding(self, seen: impl Display, cause: impl Display, keys: impl Display) -> Finding {
        self.take_over(Finding::new(self.name(), seen, cause, keys))
    }

    /// A finding of another step, as this one's.
    pub(super) fn take_over(self, finding: Finding) -> Finding {
        Finding {
            step: self.name(),
            status: if self <= Self::Destination { Status::Undecided } else { Status::AgainstPeer },
            // An InitialDP tells the subsystems.
            is_explained_later: self == Self::Subsystem,
            ..finding
        }
    }
}

pub(super) fn finding_of(outage: &Outage) -> Finding {
    let (step, cause, keys) = match outage.layer {
        Layer::Socket => {
            (Step::Association, "this machine cannot open the socket", "link.connect or link.listen")
        }
        Layer::Association => (
            Step::Association,
            "a wrong address or port, a firewall, or a peer that does not know this end",
            "link.connect or link.listen, link.local_addresses, link.local_port",
        ),
        Layer::Admission => (
            Step::Association,
            "the peer knows its partners by their source port and address, or has a connection with this end already",
            "link.local_port, link.local_addresses",
        ),
        Layer::Alignment => (
            Step::Alignment,
            "the link is not activated at the peer, or the peer does not speak M2PA at this address",
            "link.connect or link.listen",
        ),
        Layer::LinkTest => (
            Step::LinkTest,
            "the two ends disagree on their point codes, the link's code, the network indicator or the variant",
            "link.adjacent_point_code, link.point_code, link.slc, network_indicator, variant",
        ),
        Layer::TrafficRestart => (
            Step::TrafficRestart,
            "the peer is still restarting, or has no restart procedure and so needs a short `tra_timeout`",
            "link.tra_timeout, timers.recovery",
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
        Layer::UserPart => (
            Step::Destination,
            "that user part is out of service on the switch, or the point code is another node's",
            "ssp.point_code",
        ),
    };
    step.finding(&outage.reason, cause, keys)
}
