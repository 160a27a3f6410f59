//! SCCP, and the subsystem test (Q.714 §5.3.4).

use std::time::Instant;

use inbench_sigtran::Msu;
use inbench_sigtran::sccp::Event;

use super::{Layers, Progress, Step};

/// The subsystem of SCCP itself. An answer for it shows that silence about another means something.
const MANAGEMENT: u8 = 1;

impl Layers<'_> {
    pub(super) fn test_subsystems(&mut self) {
        let (own, switch) = (self.lab.scf.point_code.0, self.lab.ssp.point_code.0);
        for ssn in self.services.iter().map(|(_, service)| service.ssp_ssn()).chain([MANAGEMENT]) {
            // The lab's point codes always fit.
            let _ = self.sccp.test_subsystem(own, switch, self.lab.network_indicator as u8, ssn);
        }
    }

    pub(super) fn judge_subsystems(&mut self, now: Instant) -> Progress {
        let is_allowed = |ssn| self.allowed_subsystems.contains(&ssn);
        let Some((name, service)) = self.services.iter().find(|(_, service)| !is_allowed(service.ssp_ssn()))
        else {
            let numbers: Vec<_> = self.services.iter().map(|(_, it)| it.ssp_ssn().to_string()).collect();
            return Ok(Some(format!("SSN {} in service", numbers.join(" and "))));
        };
        if is_allowed(MANAGEMENT) {
            self.deadline = self.deadline.min(now + self.lab.timers.quiet.duration());
        }
        if now < self.deadline {
            return Ok(None);
        }
        if self.allowed_subsystems.is_empty() {
            return Ok(Some("not shown, as no subsystem test is answered; the call will tell".into()));
        }
        Err(Step::Subsystem.finding(
            format!("the switch answers subsystem tests, but not for SSN {}", service.ssp_ssn()),
            format!(
                "its {} has another SSN or is out of service; if it has none, use --only",
                name.to_uppercase()
            ),
            format!("{name}.ssn, {name}.ssp_ssn"),
        ))
    }

    pub(super) fn receive_sccp(&mut self, now: Instant, msu: Msu) {
        self.sccp.receive(now, msu);
        while let Some(event) = self.sccp.poll_event() {
            match event {
                Event::SubsystemAllowed { ssn, .. } if !self.allowed_subsystems.contains(&ssn) => {
                    self.allowed_subsystems.push(ssn);
                }
                Event::Unitdata(message) => self.receive_tcap(now, &message),
                Event::Unequipped(message) => {
                    self.call.unknown_ssn = message.called.ssn.map(|ssn| (ssn, message.calling.ssn))
                }
                _ => {}
            }
        }
    }
}
