//! The user parts that DUPU or UPU has reported as unavailable, and how they come back.
//!
//! No message takes either back. So a user part is tested, as in Q.714 §5.3.4 and Q.764 §2.13, and is
//! back when anything comes from it, or when a test draws no further DUPU.

use std::fmt::Display;
use std::time::{Duration, Instant};

use inbench_io::log;
use inbench_sigtran::Msu;
use inbench_sigtran::m3ua::{Destination, UnavailabilityCause};

use crate::{Layer, Outage};

/// The time from a DUPU to the test, and from the test to its result.
const TEST_INTERVAL: Duration = Duration::from_secs(2);

/// A DUPU is about the destination and not the way there, so it holds for all links.
pub(super) struct UserParts {
    /// The test message of each port.
    probes: Vec<Msu>,
    missing: Vec<Missing>,
}

struct Missing {
    probe: Msu,
    reason: String,
    due: Instant,
    is_under_test: bool,
    /// Until the node knows that it has lost a message, traffic that was under way does not end the outage.
    is_told: bool,
}

impl Missing {
    fn is(&self, point_code: u32, service: u8) -> bool {
        (self.probe.dpc, self.probe.service) == (point_code, service)
    }
}

/// Such as `ISUP at point code 1`.
pub(super) fn name(point_code: u32, service: u16) -> String {
    match u8::try_from(service) {
        Ok(Msu::SCCP) => format!("SCCP at point code {point_code}"),
        Ok(Msu::ISUP) => format!("ISUP at point code {point_code}"),
        _ => format!("user part {service} at point code {point_code}"),
    }
}

impl UserParts {
    pub(super) fn new(probes: Vec<Msu>) -> Self {
        Self { probes, missing: Vec::new() }
    }

    pub(super) fn probes(&self) -> &[Msu] {
        &self.probes
    }

    /// Whether the user part that `msu` is for is unavailable.
    pub(super) fn bars(&self, msu: &Msu) -> bool {
        self.missing.iter().any(|missing| missing.is(msu.dpc, msu.service))
    }

    pub(super) fn outage(&self) -> Option<Outage> {
        let reason = self.missing.first()?.reason.clone();
        Some(Outage { layer: Layer::UserPart, reason, is_refusal: true })
    }

    /// Takes a DUPU or UPU. Only the user parts of the ports are kept track of, so a peer cannot make the list grow.
    pub(super) fn report(
        &mut self,
        now: Instant,
        from: impl Display,
        destination: Destination,
        user: u16,
        cause: UnavailabilityCause,
    ) {
        let reason =
            |point_code| format!("{from} reports {} as unavailable: {cause}", name(point_code, user));
        let due = now + TEST_INTERVAL;
        let mut is_foreign = true;
        for probe in
            self.probes.iter().filter(|it| u16::from(it.service) == user && destination.covers(it.dpc))
        {
            is_foreign = false;
            if let Some(known) = self.missing.iter_mut().find(|it| it.is(probe.dpc, probe.service)) {
                (known.due, known.is_under_test) = (due, false);
            } else {
                let reason = reason(probe.dpc);
                log::warn(&reason);
                self.missing.push(Missing {
                    probe: probe.clone(),
                    reason,
                    due,
                    is_under_test: false,
                    is_told: false,
                });
            }
        }
        if is_foreign {
            log::warn(reason(destination.point_code));
        }
    }

    pub(super) fn note_told(&mut self) {
        for missing in &mut self.missing {
            missing.is_told = true;
        }
    }

    /// Takes note of a message that has come, and gives whether its sender was missing until now.
    pub(super) fn note_heard(&mut self, msu: &Msu) -> bool {
        let place = self.missing.iter().position(|it| it.is_told && it.is(msu.opc, msu.service));
        if let Some(place) = place {
            self.restore(place);
        }
        place.is_some()
    }

    pub(super) fn poll_timeout(&self) -> Option<Instant> {
        self.missing.iter().map(|missing| missing.due).min()
    }

    /// Starts and ends the tests that are due. `send` gives whether a message could leave.
    pub(super) fn handle_timeout(&mut self, now: Instant, mut send: impl FnMut(&Msu) -> bool) {
        for place in (0..self.missing.len()).rev() {
            let missing = &mut self.missing[place];
            if missing.due <= now && missing.is_under_test {
                self.restore(place);
            } else if missing.due <= now {
                (missing.due, missing.is_under_test) = (now + TEST_INTERVAL, send(&missing.probe));
            }
        }
    }

    fn restore(&mut self, place: usize) {
        let Msu { dpc, service, .. } = self.missing.remove(place).probe;
        log::line(format_args!("{} is available", name(dpc, service.into())));
    }
}
