//! The two kinds of peer that the bench holds dialogues with.

use inbench_lab::{Lab, Part, SCF_PORT};
use inbench_network::Peer;
use inbench_sigtran::sccp::{GlobalTitle, Unitdata};
use inbench_tcap::{ContextKind, ContextName, Group, Operation, Protocol};

/// The way to the other end of a dialogue.
#[derive(Clone, Debug)]
pub struct Route {
    /// The addresses, with no data.
    pub header: Unitdata,
    pub peer: Option<Peer>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Target {
    /// A switch: the bench is its SCP and its neighbours
    Ssp,
    /// An SCP: the bench is an SSF
    Scp,
}

impl Target {
    /// What the bench plays toward it.
    pub fn part(self) -> Part {
        if self == Self::Ssp { Part::Bench } else { Part::Ssf }
    }

    /// As a purpose's `peer` names it.
    pub fn name(self) -> &'static str {
        if self == Self::Ssp { "ssp" } else { "scp" }
    }

    /// The port on which a script has its dialogues with it.
    pub fn dialogue_port(self) -> &'static str {
        if self == Self::Ssp { SCF_PORT } else { "ssf" }
    }

    /// The global title of the end that the bench plays toward it.
    pub fn own_title(self, lab: &Lab) -> Option<GlobalTitle> {
        let title = if self == Self::Ssp { &lab.scf.global_title } else { &lab.ssp.global_title };
        title.as_ref().map(|title| title.0)
    }

    pub fn noun(self) -> &'static str {
        if self == Self::Ssp { "switch" } else { "SCP" }
    }

    /// The kind of dialogue that the bench begins with this operation.
    pub fn context_for(self, operation: &Operation) -> ContextKind {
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
    pub fn approach(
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
}
