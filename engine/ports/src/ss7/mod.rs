//! ISUP trunks and CAP or INAP dialogues, over M3UA or M2PA.
//!
//! Its sections of the lab file are in the lab's own crate, since the emulators and the checks read them too.

mod dialogue_port;
mod doctor;
mod provisioning_sheet;
mod provocation_port;
mod trunk_port;

use std::time::Instant;

use inbench_io::outcome::Result;
use inbench_lab::{Lab, protocols};
use inbench_network::simulated::{BuiltIn, Equipment};
use inbench_network::{Clock, Wiring};
use inbench_runner::{Examination, Interface, Port, Scope};
use inbench_signalling::Target;

use dialogue_port::DialoguePort;
use provocation_port::ProvocationPort;
use trunk_port::TrunkPort;

pub struct Ss7(Target);

impl Ss7 {
    /// The bench is the SCP of a switch, and the exchanges around it.
    pub const TO_SWITCH: Self = Self(Target::Ssp);
    /// The bench is an SSF.
    pub const TO_SCP: Self = Self(Target::Scp);
}

impl Interface for Ss7 {
    fn peer(&self) -> &'static str {
        self.0.name()
    }

    fn noun(&self) -> &'static str {
        self.0.noun()
    }

    fn protocols(&self) -> Vec<&'static str> {
        protocols::all().map(|protocol| protocol.name).collect()
    }

    fn has(&self, protocol: &str, operation: &str, path: &[String]) -> bool {
        protocols::named(protocol).is_ok_and(|protocol| inbench_signalling::has(protocol, operation, path))
    }

    fn ports(&self, lab: &Lab) -> Vec<Box<dyn Port>> {
        let mut ports: Vec<Box<dyn Port>> = vec![Box::new(ProvocationPort::new(lab, self.0))];
        if self.0 == Target::Ssp {
            for (name, trunk) in &lab.trunks {
                ports.push(Box::new(TrunkPort::new(lab, name, trunk)));
            }
        }
        ports.push(Box::new(DialoguePort::new(lab, self.0)));
        ports
    }

    fn is_wired(&self, lab: &Lab) -> bool {
        !lab.links.is_empty()
    }

    fn wiring(&self, lab: &Lab) -> Result<Wiring> {
        self.0.part().wiring(lab)
    }

    fn built_in(&self, lab: &Lab, clock: Clock) -> Result<BuiltIn> {
        let point_code = match self.0 {
            Target::Ssp => lab.ssp.point_code,
            Target::Scp => lab.scf.point_code,
        };
        let node = inbench_emulators::built_in(self.0, lab, clock)?;
        let peer = Equipment { node, point_codes: vec![point_code.0], sockets: Vec::new() };
        Ok(BuiltIn { equipment: vec![peer], bench_sockets: Vec::new() })
    }

    fn provisioning(&self, lab: &Lab) -> Result<Vec<String>> {
        match self.0 {
            Target::Ssp => provisioning_sheet::paragraphs(lab),
            Target::Scp => Ok(Vec::new()),
        }
    }

    fn examination<'a>(
        &self,
        lab: &'a Lab,
        now: Instant,
        scope: Scope<'_>,
    ) -> Option<Box<dyn Examination + 'a>> {
        match self.0 {
            Target::Ssp => Some(Box::new(doctor::Layers::new(lab, now, scope))),
            Target::Scp => None,
        }
    }
}
