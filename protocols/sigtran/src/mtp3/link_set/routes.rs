//! The restart of traffic, and which destinations it may go to (Q.704 §9, §13).

use std::time::Instant;

use super::LinkSet;
use crate::m3ua::Destination;
use crate::mtp3::{Event, Signal};

#[derive(Clone, Copy, Debug)]
pub(super) enum Restart {
    /// No link has passed its test. The peer's may have, and then its TRA comes first.
    NotBegun { has_tra: bool },
    /// Our TRA is sent, and the peer's is awaited.
    Waiting { until: Instant },
    /// Until then a TRA is a late one, and not the sign of another restart.
    Done { settled: Instant },
}

impl Restart {
    pub(super) fn deadline(self) -> Option<Instant> {
        match self {
            Self::Waiting { until } => Some(until),
            _ => None,
        }
    }
}

fn only(point_code: u32) -> Vec<Destination> {
    vec![Destination { point_code, mask: 0 }]
}

impl LinkSet {
    pub(super) fn begin_restart(&mut self, now: Instant, place: usize) {
        let Restart::NotBegun { has_tra } = self.restart else { return };
        self.allow_traffic(now, place);
        if has_tra || !self.config.variant.has_link_test_and_restart() {
            self.end_restart(now);
        } else {
            self.restart = Restart::Waiting { until: now + self.config.timers.t21 };
        }
    }

    /// A peer that tests the link only now may have dropped what came before, as Yate does.
    pub(super) fn repeat_restart_allowed(&mut self, now: Instant, place: usize) {
        if matches!(self.restart, Restart::Waiting { .. }) {
            self.allow_traffic(now, place);
        }
    }

    fn allow_traffic(&mut self, now: Instant, place: usize) {
        for point_code in self.config.further_point_codes.clone() {
            self.signal(now, place, Signal::Tfa(only(point_code)));
        }
        if self.config.variant.has_link_test_and_restart() {
            self.signal(now, place, Signal::Tra);
        }
    }

    fn end_restart(&mut self, now: Instant) {
        self.restart = Restart::Done { settled: now + self.config.timers.t19 };
        self.events.push_back(Event::Restarted);
    }

    pub(super) fn on_restart_allowed(&mut self, now: Instant, place: usize) {
        match self.restart {
            Restart::NotBegun { .. } => self.restart = Restart::NotBegun { has_tra: true },
            Restart::Waiting { .. } => self.end_restart(now),
            Restart::Done { settled } if now < settled => {}
            // The peer has restarted unnoticed, and waits for our TRA (§9.5).
            Restart::Done { .. } => {
                self.allow_traffic(now, place);
                self.end_restart(now);
            }
        }
    }

    /// A peer that sends traffic has restarted, whether or not it sends TRA.
    pub(super) fn note_traffic(&mut self, now: Instant) {
        if matches!(self.restart, Restart::Waiting { .. }) {
            self.end_restart(now);
        }
    }

    pub(super) fn forget_routes_if_isolated(&mut self) {
        if !self.links.iter().any(|link| link.is_in_service()) {
            (self.restart, self.next_route_test) = (Restart::NotBegun { has_tra: false }, None);
            self.prohibited.clear();
        }
    }

    /// Only the configured destinations are kept track of, so a peer cannot make the list grow.
    pub(super) fn on_transfer(&mut self, now: Instant, named: &[Destination], is_allowed: bool) {
        for &point_code in &self.config.destinations {
            let is_meant = point_code != self.config.adjacent && named.iter().any(|it| it.covers(point_code));
            match (is_meant, is_allowed, self.prohibited.contains(&point_code)) {
                (true, true, true) => {
                    self.prohibited.retain(|other| *other != point_code);
                    self.events.push_back(Event::Allowed(point_code));
                }
                (true, false, false) => {
                    self.prohibited.push(point_code);
                    self.events.push_back(Event::Prohibited(point_code));
                }
                _ => {}
            }
        }
        let next = self.next_route_test.unwrap_or(now + self.config.timers.t10);
        self.next_route_test = (!self.prohibited.is_empty()).then_some(next);
    }

    /// A test is answered only if the route is not as the peer believes (§13.5.4).
    pub(super) fn on_route_test(&mut self, now: Instant, place: usize, mut named: Vec<Destination>) {
        named.retain(|destination| self.config.owns(destination.point_code));
        if !named.is_empty() {
            self.signal(now, place, Signal::Tfa(named));
        }
    }

    /// Only an end that leads to further point codes may speak of routes (§13.2.2).
    pub(super) fn refuse_transfer(&mut self, now: Instant, place: usize, point_code: u32) {
        if !self.config.further_point_codes.is_empty() {
            self.signal(now, place, Signal::Tfp(only(point_code)));
        }
    }

    pub(super) fn supervise_routes(&mut self, now: Instant) {
        if self.restart.deadline().is_some_and(|deadline| deadline <= now) {
            self.end_restart(now);
        }
        if self.next_route_test.is_some_and(|due| due <= now) {
            self.next_route_test = Some(now + self.config.timers.t10);
            let Some(place) = self.available().next() else { return };
            for point_code in self.prohibited.clone() {
                self.signal(now, place, Signal::Rst(only(point_code)));
            }
        }
    }
}
