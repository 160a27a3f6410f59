//! A GPRS session or one PDP context: its detection points and its charging.

use std::time::{Duration, Instant};

use inbench_notation::{Map, Value};

use super::meter::{Meter, Quantity};
use crate::segment::Mode;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Point {
    Attach,
    SessionMoves,
    Detached,
    Establishment,
    Acknowledgement,
    Disconnect,
    ContextMoves,
}

/// Each with its name, which the standard misspells for one, and its alternative of the specific information.
const POINTS: [(Point, &str, &str); 7] = [
    (Point::Attach, "attach", ""),
    (Point::SessionMoves, "attachChangeOfPosition", "attachChangeOfPositionSpecificInformation"),
    (Point::Detached, "detached", "detachSpecificInformation"),
    (Point::Establishment, "pdp-ContextEstablishment", "pDPContextEstablishmentSpecificInformation"),
    (
        Point::Acknowledgement,
        "pdp-ContextEstablishmentAcknowledgement",
        "pDPContextEstablishmentAcknowledgementSpecificInformation",
    ),
    (Point::Disconnect, "disonnect", "disconnectSpecificInformation"),
    (Point::ContextMoves, "pdp-ContextChangeOfPosition", "pdp-ContextchangeOfPositionSpecificInformation"),
];

impl Point {
    pub(super) fn named(name: &str) -> Option<Self> {
        POINTS.iter().find(|point| point.1 == name).map(|point| point.0)
    }

    pub(super) fn name(self) -> &'static str {
        POINTS[self as usize].1
    }

    pub(super) fn details(self) -> &'static str {
        POINTS[self as usize].2
    }

    pub(super) fn is_of_session(self) -> bool {
        matches!(self, Self::Attach | Self::SessionMoves | Self::Detached)
    }

    pub(super) fn is_final(self) -> bool {
        matches!(self, Self::Detached | Self::Disconnect)
    }
}

#[derive(Debug)]
pub(super) struct Entity {
    /// That of a context within a session. What the dialogue is about has none.
    pub(super) id: Option<u8>,
    pub(super) is_session: bool,
    /// What its reports say of it, such as its access point name.
    pub(super) facts: Map,
    /// Where it waits for the SCF.
    pub(super) suspended_at: Option<Point>,
    /// A session also has here what is armed for all of its contexts.
    pub(super) armed: Vec<(Point, Mode)>,
    pub(super) active_since: Option<Instant>,
    pub(super) is_over: bool,
    /// What the mobile has yet to transfer, which waits while the SCF is asked.
    pub(super) backlog: u64,
    octets: u64,
    /// By [`Quantity`].
    pub(super) meters: [Meter; 2],
}

impl Entity {
    pub(super) fn new(id: Option<u8>, is_session: bool, facts: Map) -> Self {
        let (suspended_at, armed, active_since, meters) = Default::default();
        Self {
            id,
            is_session,
            facts,
            suspended_at,
            armed,
            active_since,
            is_over: false,
            backlog: 0,
            octets: 0,
            meters,
        }
    }

    pub(super) fn mode(&self, point: Point) -> Option<Mode> {
        self.armed.iter().find(|(armed, _)| *armed == point).map(|(_, mode)| *mode)
    }

    pub(super) fn owes_reports(&self) -> bool {
        !self.armed.is_empty() || self.meters.iter().any(|meter| meter.threshold.is_some())
    }

    pub(super) fn cancel_requests(&mut self) {
        self.armed.clear();
        self.meters = Default::default();
    }

    pub(super) fn count(&self, quantity: Quantity, now: Instant) -> u64 {
        match quantity {
            Quantity::Octets => self.octets,
            Quantity::Seconds => {
                self.active_since.map_or(0, |since| now.saturating_duration_since(since).as_secs())
            }
        }
    }

    /// When its time runs out.
    pub(super) fn deadline(&self) -> Option<Instant> {
        Some(self.active_since? + Duration::from_secs(self.meters[Quantity::Seconds as usize].threshold?))
    }

    /// Transfers as much as is granted, and gives the quantity whose threshold is reached, if one is.
    pub(super) fn run_meters(&mut self, now: Instant) -> Option<Quantity> {
        self.active_since?;
        self.switch_tariffs(now);
        let threshold = self.meters[Quantity::Octets as usize].threshold;
        let moved = threshold.map_or(self.backlog, |it| it.saturating_sub(self.octets).min(self.backlog));
        (self.octets, self.backlog) = (self.octets.saturating_add(moved), self.backlog - moved);
        [Quantity::Octets, Quantity::Seconds].into_iter().find(|quantity| {
            self.meters[*quantity as usize].threshold.is_some_and(|it| self.count(*quantity, now) >= it)
        })
    }

    fn switch_tariffs(&mut self, now: Instant) {
        for quantity in [Quantity::Octets, Quantity::Seconds] {
            let Some(switch) = self.meters[quantity as usize].tariff_switch.take_if(|it| *it <= now) else {
                continue;
            };
            if self.active_since.is_some_and(|since| since < switch) {
                let count = self.count(quantity, switch);
                self.meters[quantity as usize].switch_tariff(count);
            }
        }
    }

    /// The argument of ApplyChargingReportGPRS, if a period of this quantity is pending.
    pub(super) fn report(&mut self, quantity: Quantity, now: Instant, is_active: bool) -> Option<Value> {
        self.meters[quantity as usize].threshold?;
        self.switch_tariffs(now);
        let count = self.count(quantity, now);
        let mut report = self.meters[quantity as usize].report(quantity, count);
        report.insert("active", is_active);
        Some(self.addressed(report))
    }

    /// An argument with the PDP id, if it has one.
    pub(super) fn addressed(&self, mut argument: Map) -> Value {
        if let Some(id) = self.id {
            argument.insert("pDPID", id);
        }
        argument.into()
    }
}
