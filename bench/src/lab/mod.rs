//! The lab file: who is where, and how they are reached. Every key has the built-in lab's value as default.

mod check;
mod draft;
mod link;
mod numbers;
mod provision;
mod sheet;
mod source;
mod values;
mod waiver;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use inbench_sigtran::Msu;
use inbench_sigtran::sccp::Address;
use inbench_tcap::{ContextKind, ContextName, Protocol};
use serde::{Deserialize, Serialize};

pub(crate) use check::MIN_CALLING_DIGITS;
pub(crate) use draft::{Draft, Setting};
pub(crate) use link::{Direction, Link};
pub(crate) use numbers::{Form, NumberKind, Numbers};
pub(crate) use values::{Circuits, Number, PointCode, Seconds};
use values::{NetworkIndicator, Parsed, ProtocolName, Title, TransactionIds};
pub(crate) use waiver::{Waiver, without_indices};

use crate::outcome::{Failure, Result};
use crate::{protocols, text_file};

/// The version of the file format that this release writes.
pub(crate) const FORMAT: u32 = 1;

/// A lab file with every key explained. It ends in `[pics]`, whose items the scripts declare.
pub(crate) const TEMPLATE: &str = include_str!("template.toml");

/// The port on which TCAP flows. Each trunk is a port too, under its own name.
pub(crate) const SCF_PORT: &str = "scf";

/// Parallel cases are told apart by the last two digits of the calling number.
pub(crate) const MAX_JOBS: usize = 100;

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Lab {
    #[serde(skip)]
    source: Option<source::Source>,
    format: u32,
    pub(crate) name: Option<String>,
    /// A folder of scripts that take the place of the built-in ones.
    pub(crate) scripts: Option<PathBuf>,
    pub(crate) network_indicator: NetworkIndicator,
    #[serde(rename = "link", skip_serializing)]
    pub(crate) links: Vec<Link>,
    pub(crate) ssp: Ssp,
    pub(crate) scf: Scf,
    #[serde(rename = "trunk")]
    pub(crate) trunks: BTreeMap<String, Trunk>,
    pub(crate) cap: Service,
    pub(crate) inap: Service,
    contexts: BTreeMap<Parsed<ContextName>, ProtocolName>,
    pub(crate) numbers: Numbers,
    pub(crate) interaction: Interaction,
    pub(crate) timers: Timers,
    pub(crate) report: Identification,
    #[serde(rename = "waiver", skip_serializing)]
    pub(crate) waivers: Vec<Waiver>,
    pub(crate) pics: BTreeMap<String, bool>,
}

/// The switch.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Ssp {
    pub(crate) point_code: PointCode,
    pub(crate) global_title: Option<Title>,
}

/// The service control point.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Scf {
    pub(crate) point_code: PointCode,
    pub(crate) global_title: Option<Title>,
    pub(crate) transaction_ids: TransactionIds,
}

/// An exchange next to the switch, and the circuits between the two.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Trunk {
    pub(crate) point_code: PointCode,
    pub(crate) circuits: Circuits,
}

/// How the switch is provisioned for one of CAP and INAP.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Service {
    pub(crate) protocol: ProtocolName,
    context: Option<Parsed<ContextName>>,
    assist_context: Option<Parsed<ContextName>>,
    pub(crate) ssn: u8,
    ssp_ssn: Option<u8>,
    pub(crate) detection_point: DetectionPoint,
    pub(crate) number: Number,
    pub(crate) service_key: u32,
    pub(crate) second_number: Number,
    pub(crate) second_service_key: u32,
    pub(crate) assist_number: Number,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, clap::ValueEnum)]
#[serde(rename_all = "camelCase")]
#[value(rename_all = "camelCase")]
pub(crate) enum DetectionPoint {
    CollectedInfo,
    AnalyzedInformation,
    TermAttemptAuthorized,
}

/// Who tests what for whom, as the head of a test report says it (ISO 9646-5).
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Identification {
    pub(crate) reference: Option<String>,
    pub(crate) client: Option<String>,
    pub(crate) laboratory: Option<String>,
    pub(crate) tester: Option<String>,
    pub(crate) supplier: Option<String>,
    pub(crate) equipment: Option<String>,
    pub(crate) equipment_version: Option<String>,
    pub(crate) remarks: Option<String>,
}

/// What the switch's specialised resource can do.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Interaction {
    pub(crate) keyed_by: KeyedBy,
    pub(crate) digits: Number,
    pub(crate) announcement_id: u32,
}

/// Who keys the digits after a prompt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum KeyedBy {
    Switch,
    Operator,
    /// An announcement is played instead.
    Nobody,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Timers {
    /// How long the switch may take to react.
    pub(crate) response: Seconds,
    /// How long nothing must come to show that nothing will.
    pub(crate) quiet: Seconds,
    /// How far a time that the switch measures or keeps may be off.
    pub(crate) tolerance: Seconds,
    /// How long an announcement, or a prompt with its digits, may take.
    pub(crate) interaction: Seconds,
    /// How long a run waits for the link and the switch to come, or to come back.
    pub(crate) recovery: Seconds,
    /// How long a case may take, besides its one longest wait.
    pub(crate) case: Seconds,
}

impl Default for Lab {
    fn default() -> Self {
        let trunk = |name: &str, point_code| {
            (name.into(), Trunk { point_code: PointCode(point_code), circuits: (1..=255).into() })
        };
        Self {
            source: None,
            format: FORMAT,
            name: None,
            scripts: None,
            network_indicator: NetworkIndicator::National,
            links: Vec::new(),
            ssp: Ssp::default(),
            scf: Scf::default(),
            trunks: [trunk("a", 3), trunk("b", 4), trunk("ip", 5)].into(),
            cap: Service::built_in(&inbench_cap::CAP3, 146, 1),
            inap: Service::built_in(&inbench_inap::CS3, 241, 2),
            contexts: BTreeMap::new(),
            numbers: Numbers::default(),
            interaction: Interaction::default(),
            timers: Timers::default(),
            report: Identification::default(),
            waivers: Vec::new(),
            pics: BTreeMap::new(),
        }
    }
}

impl Default for Ssp {
    fn default() -> Self {
        Self { point_code: PointCode(1), global_title: None }
    }
}

impl Default for Scf {
    fn default() -> Self {
        Self { point_code: PointCode(2), global_title: None, transaction_ids: TransactionIds(1..=u32::MAX) }
    }
}

impl Default for Interaction {
    fn default() -> Self {
        Self { keyed_by: KeyedBy::Switch, digits: Number::built_in("1234"), announcement_id: 1 }
    }
}

impl Default for Timers {
    fn default() -> Self {
        let [response, quiet, tolerance, interaction, recovery, case] =
            [5.0, 0.5, 1.0, 30.0, 30.0, 600.0].map(Seconds);
        Self { response, quiet, tolerance, interaction, recovery, case }
    }
}

impl Service {
    fn built_in(protocol: &'static Protocol, ssn: u8, series: u32) -> Self {
        Self {
            protocol: ProtocolName(protocol),
            context: None,
            assist_context: None,
            ssn,
            ssp_ssn: None,
            detection_point: DetectionPoint::CollectedInfo,
            number: Number::built_in(&format!("0800{series}234567")),
            service_key: 100 * series,
            second_number: Number::built_in(&format!("0800{series}765432")),
            second_service_key: 100 * series + 1,
            assist_number: Number::built_in(&format!("0900{series}000")),
        }
    }

    /// The context in which the switch opens dialogues of this kind.
    pub(crate) fn context(&self, kind: ContextKind) -> Option<ContextName> {
        let own = match kind {
            ContextKind::Call => &self.context,
            ContextKind::Assist => &self.assist_context,
            _ => &None,
        };
        own.as_ref().map(|context| context.0).or_else(|| self.protocol.0.context(kind)?.parse().ok())
    }

    pub(crate) fn ssp_ssn(&self) -> u8 {
        self.ssp_ssn.unwrap_or(self.ssn)
    }
}

impl Lab {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        Self::parse(path, text_file::read(path)?)
    }

    /// The lab that `text` would be if it stood in the file at `path`.
    pub(crate) fn parse(path: &Path, text: String) -> Result<Self> {
        let source = source::Source { path: path.to_owned(), text };
        let mut lab = source.parse()?;
        lab.scripts = lab.scripts.map(|folder| path.with_file_name("").join(folder));
        lab.source = Some(source);
        lab.check()?;
        match lab.scripts.as_ref().filter(|folder| !folder.is_dir()) {
            Some(folder) => Err(lab.error(&["scripts"], format!("there is no folder {}", folder.display()))),
            None => Ok(lab),
        }
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        self.source.as_ref().map(|source| &*source.path)
    }

    /// Of the file, if there is one.
    pub(crate) fn text(&self) -> Option<&str> {
        self.source.as_ref().map(|source| &*source.text)
    }

    /// An error that shows the line of the first of `keys` that the file has. Keys are dotted paths.
    pub(crate) fn error(&self, keys: &[&str], message: impl std::fmt::Display) -> Failure {
        match &self.source {
            Some(source) => source.error_at_key(keys, message),
            None => Failure::input(message),
        }
    }

    pub(crate) fn services(&self) -> [(&'static str, &Service); 2] {
        [("cap", &self.cap), ("inap", &self.inap)]
    }

    /// The service whose family `protocol` belongs to.
    pub(crate) fn service_for(&self, protocol: &Protocol) -> &Service {
        if protocols::is_cap(protocol) { &self.cap } else { &self.inap }
    }

    /// Makes `protocol` the version of its family.
    pub(crate) fn use_protocol(&mut self, protocol: &'static Protocol) {
        let service = if protocols::is_cap(protocol) { &mut self.cap } else { &mut self.inap };
        service.protocol = ProtocolName(protocol);
    }

    /// Every context that is accepted, the lab's own first.
    pub(crate) fn tcap_config(&self) -> inbench_tcap::Config {
        let of_services = [&self.cap, &self.inap].into_iter().flat_map(|service| {
            [&service.context, &service.assist_context]
                .into_iter()
                .flatten()
                .map(|it| (it.0, service.protocol.0))
        });
        let own = self.contexts.iter().map(|(context, protocol)| (context.0, protocol.0)).chain(of_services);
        let mut config = inbench_tcap::Config::new(protocols::all());
        config.contexts.splice(0..0, own);
        config.transaction_ids = self.scf.transaction_ids.0.clone();
        config
    }

    pub(crate) fn scf_address(&self, service: &Service) -> Address {
        address(self.scf.point_code, &self.scf.global_title, service.ssn)
    }

    pub(crate) fn ssp_address(&self, service: &Service) -> Address {
        address(self.ssp.point_code, &self.ssp.global_title, service.ssp_ssn())
    }

    pub(crate) fn ports(&self) -> impl Iterator<Item = &str> + Clone {
        [SCF_PORT].into_iter().chain(self.trunks.keys().map(String::as_str))
    }

    /// The port that a message belongs to, in either direction.
    pub(crate) fn port_of(&self, msu: &Msu) -> Option<&str> {
        if msu.service == Msu::SCCP {
            return Some(SCF_PORT);
        }
        self.trunks.iter().find(|(_, trunk)| trunk.carries(msu)).map(|(name, _)| name.as_str())
    }

    /// The point code at the bench's end of a port.
    pub(crate) fn point_code_of(&self, port: &str) -> u32 {
        self.trunks.get(port).map_or(self.scf.point_code, |trunk| trunk.point_code).0
    }
}

impl Trunk {
    pub(crate) fn carries(&self, msu: &Msu) -> bool {
        msu.service == Msu::ISUP
            && [msu.opc, msu.dpc].contains(&self.point_code.0)
            && cic_of(msu).is_some_and(|cic| self.circuits.contains(cic))
    }
}

/// The circuit that an ISUP message is about, whether or not the rest can be read.
pub(crate) fn cic_of(msu: &Msu) -> Option<u16> {
    msu.data.first_chunk().map(|octets| u16::from_le_bytes(*octets) & 0x0fff)
}

fn address(point_code: PointCode, title: &Option<Title>, ssn: u8) -> Address {
    match title {
        Some(title) => Address::global(title.0, Some(ssn)),
        None => Address::subsystem(point_code.0, ssn),
    }
}
