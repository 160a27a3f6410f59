//! What is under test.

use inbench_sigtran::sccp::Unitdata;
use inbench_tcap::{ContextKind, ContextName, Group, Operation, Protocol};

use crate::lab::{Lab, SCF_PORT};
use crate::network::{Clock, Node, Part, SwitchNode};
use crate::outcome::Result;
use crate::scp::{Definition, Scp};
use crate::script::Library;
use crate::signalling::Route;

/// The service that the built-in SCP runs.
const SERVICE: &str = "sampler";

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Target {
    /// A switch: the bench is its SCP and its neighbours
    Ssp,
    /// An SCP: the bench is an SSF
    Scp,
}

impl Target {
    /// What the bench plays toward it.
    pub(crate) fn part(self) -> Part {
        if self == Self::Ssp { Part::Bench } else { Part::Ssf }
    }

    /// The port on which a script has its dialogues with it.
    pub(crate) fn dialogue_port(self) -> &'static str {
        if self == Self::Ssp { SCF_PORT } else { "ssf" }
    }

    pub(crate) fn noun(self) -> &'static str {
        if self == Self::Ssp { "switch" } else { "SCP" }
    }

    /// The kind of dialogue that the bench begins with this operation.
    pub(crate) fn context_for(self, operation: &Operation) -> ContextKind {
        match (operation.group, operation.name) {
            (Group::Sms, _) => ContextKind::Sms,
            (Group::Gprs, _) => ContextKind::Gprs,
            (_, "assistRequestInstructions") => ContextKind::Assist,
            (_, "serviceFilteringResponse") => ContextKind::FilteringReport,
            _ if self == Self::Ssp => ContextKind::ScfInitiated,
            _ => ContextKind::Call,
        }
    }

    /// The way to it, and the context to propose, for a dialogue that the bench begins.
    pub(crate) fn approach(
        self,
        lab: &Lab,
        protocol: &'static Protocol,
        kind: ContextKind,
    ) -> (Route, Option<ContextName>) {
        let mut service = lab.service_for(protocol).clone();
        service.protocol.0 = protocol;
        let scf = (lab.scf.point_code.0, lab.scf_address(&service));
        let ssp = (lab.ssp.point_code.0, lab.ssp_address(&service));
        let ((opc, calling), (dpc, called)) = if self == Self::Ssp { (scf, ssp) } else { (ssp, scf) };
        let mut header = Unitdata::new(opc, dpc, called, calling, Vec::new());
        header.network = lab.network_indicator as u8;
        (Route { header, peer: None }, service.context(kind).or_else(|| service.context(ContextKind::Call)))
    }

    /// What stands in for it when the lab has no link.
    pub(crate) fn built_in(self, lab: &Lab, clock: Clock) -> Result<Box<dyn Node>> {
        Ok(match self {
            Self::Ssp => Box::new(SwitchNode::built_in(lab, clock)),
            Self::Scp => Box::new(built_in_scp(lab, clock)?),
        })
    }
}

pub(crate) fn built_in_scp(lab: &Lab, clock: Clock) -> Result<Scp> {
    let library = Library::new(lab.scripts.as_deref())?;
    let definition = Definition { library, script: SERVICE.into(), settings: Vec::new() };
    Scp::new(clock.start, lab, lab.tcap_config(), &definition)
}
