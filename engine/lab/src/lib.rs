//! The lab file: who is where, and how they are reached. Every key has the built-in lab's value as default.
//!
//! This crate is internal to inbench, and offers no API: any release may change it.

#![allow(missing_docs, clippy::missing_errors_doc)]

mod check;
mod draft;
mod link;
mod link_set;
mod numbers;
pub mod protocols;
mod section;
mod source;
mod switch_config;
mod values;
mod variant;
mod waiver;
mod wiring;

use std::any::Any;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use inbench_io::outcome::{Failure, Result};
use inbench_io::text_file;
use inbench_sigtran::sccp::Address;
use inbench_sigtran::{Msu, Variant};
use inbench_tcap::{ContextKind, ContextName, Protocol};
use serde::{Deserialize, Serialize};

pub use draft::{Draft, Setting};
pub use link::{Direction, Link};
pub use link_set::LinkSet;
pub use numbers::{Form, MIN_CALLING_DIGITS, NumberKind, Numbers, ends_alike};
use section::AnySection;
pub use section::{Section, SectionKind};
pub use values::{Circuits, Number, PointCode, Seconds};
use values::{NetworkIndicator, Parsed, ProtocolName, Title, TransactionIds};
pub use waiver::{Waiver, without_indices};
pub use wiring::Part;

/// The version of the file format that this release writes.
pub const FORMAT: u32 = 1;

/// The suite of a lab that lists none.
pub const DEFAULT_SUITE: &str = "ts102112";

/// The port on which TCAP flows. Each trunk is a port too, under its own name.
pub const SCF_PORT: &str = "scf";

/// Parallel cases are told apart by the last two digits of the calling number.
pub const MAX_JOBS: usize = 100;

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Lab {
    #[serde(skip)]
    source: Option<source::Source>,
    #[serde(skip)]
    sections: Vec<(SectionKind, Arc<dyn AnySection>)>,
    format: u32,
    pub name: Option<String>,
    /// A folder of scripts that take the place of the built-in ones.
    pub scripts: Option<PathBuf>,
    /// The suites that `run` takes unless it is told others.
    pub suites: Vec<String>,
    variant: Parsed<Variant>,
    pub network_indicator: NetworkIndicator,
    #[serde(rename = "link", skip_serializing)]
    pub links: Vec<Link>,
    pub ssp: Ssp,
    pub scf: Scf,
    #[serde(rename = "trunk")]
    pub trunks: BTreeMap<String, Trunk>,
    pub cap: Service,
    pub inap: Service,
    contexts: BTreeMap<Parsed<ContextName>, ProtocolName>,
    pub numbers: Numbers,
    pub interaction: Interaction,
    pub timers: Timers,
    pub report: Identification,
    #[serde(rename = "waiver", skip_serializing)]
    pub waivers: Vec<Waiver>,
    pub pics: BTreeMap<String, bool>,
}

/// The switch.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Ssp {
    pub point_code: PointCode,
    pub global_title: Option<Title>,
}

/// The service control point.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Scf {
    pub point_code: PointCode,
    pub global_title: Option<Title>,
    pub transaction_ids: TransactionIds,
}

/// An exchange next to the switch, and the circuits between the two.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Trunk {
    pub point_code: PointCode,
    pub circuits: Circuits,
}

/// How the switch is provisioned for one of CAP and INAP.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Service {
    pub protocol: ProtocolName,
    context: Option<Parsed<ContextName>>,
    assist_context: Option<Parsed<ContextName>>,
    pub ssn: u8,
    ssp_ssn: Option<u8>,
    pub detection_point: DetectionPoint,
    pub number: Number,
    pub service_key: u32,
    pub second_number: Number,
    pub second_service_key: u32,
    pub assist_number: Number,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, clap::ValueEnum)]
#[serde(rename_all = "camelCase")]
#[value(rename_all = "camelCase")]
pub enum DetectionPoint {
    CollectedInfo,
    AnalyzedInformation,
    TermAttemptAuthorized,
}

/// Who tests what for whom, as the head of a test report says it (ISO 9646-5).
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Identification {
    pub reference: Option<String>,
    pub client: Option<String>,
    pub laboratory: Option<String>,
    pub tester: Option<String>,
    pub supplier: Option<String>,
    pub equipment: Option<String>,
    pub equipment_version: Option<String>,
    pub remarks: Option<String>,
}

/// What the switch's specialised resource can do.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Interaction {
    pub keyed_by: KeyedBy,
    pub digits: Number,
    pub announcement_id: u32,
}

/// Who keys the digits after a prompt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum KeyedBy {
    Switch,
    Operator,
    /// An announcement is played instead.
    Nobody,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Timers {
    /// How long the switch may take to react.
    pub response: Seconds,
    /// How long nothing must come to show that nothing will.
    pub quiet: Seconds,
    /// How far a time that the switch measures or keeps may be off.
    pub tolerance: Seconds,
    /// How long an announcement, or a prompt with its digits, may take.
    pub interaction: Seconds,
    /// How long a run waits for the link and the switch to come, or to come back.
    pub recovery: Seconds,
    /// How long a case may take, besides its one longest wait.
    pub case: Seconds,
}

impl Default for Lab {
    fn default() -> Self {
        let trunk = |name: &str, point_code| {
            (name.into(), Trunk { point_code: PointCode(point_code), circuits: (1..=255).into() })
        };
        Self {
            source: None,
            sections: Vec::new(),
            format: FORMAT,
            name: None,
            scripts: None,
            suites: Vec::new(),
            variant: Parsed(Variant::Itu),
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
    pub fn context(&self, kind: ContextKind) -> Option<ContextName> {
        let own = match kind {
            ContextKind::Call => &self.context,
            ContextKind::Assist => &self.assist_context,
            _ => &None,
        };
        own.as_ref().map(|context| context.0).or_else(|| self.protocol.0.context(kind)?.parse().ok())
    }

    pub fn ssp_ssn(&self) -> u8 {
        self.ssp_ssn.unwrap_or(self.ssn)
    }
}

impl Lab {
    /// The lab of a command that is given no file.
    pub fn built_in(kinds: &[SectionKind]) -> Self {
        Self { sections: kinds.iter().map(|kind| (*kind, (kind.default)())).collect(), ..Self::default() }
    }

    /// A lab file with every key explained. It ends in `[pics]`, whose items the scripts declare.
    pub fn template(kinds: &[SectionKind]) -> String {
        const AFTER_SECTIONS: &str = "# --- The report";
        let sections: String = kinds.iter().map(|kind| format!("{}\n", kind.template)).collect();
        include_str!("template.toml").replacen(AFTER_SECTIONS, &(sections + AFTER_SECTIONS), 1)
    }

    /// `kinds` are the sections that it may have besides those of IN.
    pub fn read(path: &Path, kinds: &[SectionKind]) -> Result<Self> {
        Self::parse(path, text_file::read(path)?, kinds)
    }

    /// The lab that `text` would be if it stood in the file at `path`.
    pub fn parse(path: &Path, text: String, kinds: &[SectionKind]) -> Result<Self> {
        let source = source::Source { path: path.to_owned(), text };
        let mut lab = source.parse(kinds)?;
        lab.scripts = lab.scripts.map(|folder| path.with_file_name("").join(folder));
        lab.source = Some(source);
        lab.adapt_titles()?;
        lab.check()?;
        match lab.scripts.as_ref().filter(|folder| !folder.is_dir()) {
            Some(folder) => Err(lab.error(&["scripts"], format!("there is no folder {}", folder.display()))),
            None => Ok(lab),
        }
    }

    pub fn section<T: Section>(&self) -> T {
        let found = self.sections.iter().find_map(|(_, section)| (&**section as &dyn Any).downcast_ref());
        found.cloned().unwrap_or_default()
    }

    /// What scripts see as `t.lab`.
    pub fn to_json(&self) -> serde_json::Value {
        let mut json = serde_json::json!(self);
        for (kind, section) in &self.sections {
            json[kind.name] = section.to_json();
        }
        json
    }

    pub fn path(&self) -> Option<&Path> {
        self.source.as_ref().map(|source| &*source.path)
    }

    /// Of the file, if there is one.
    pub fn text(&self) -> Option<&str> {
        self.source.as_ref().map(|source| &*source.text)
    }

    /// An error that shows the line of the first of `keys` that the file has. Keys are dotted paths.
    pub fn error(&self, keys: &[&str], message: impl std::fmt::Display) -> Failure {
        match &self.source {
            Some(source) => source.error_at_key(keys, message),
            None => Failure::input(message),
        }
    }

    pub fn services(&self) -> [(&'static str, &Service); 2] {
        [("cap", &self.cap), ("inap", &self.inap)]
    }

    /// The service whose family `protocol` belongs to.
    pub fn service_for(&self, protocol: &Protocol) -> &Service {
        if protocols::is_cap(protocol) { &self.cap } else { &self.inap }
    }

    /// Makes `protocol` the version of its family.
    pub fn use_protocol(&mut self, protocol: &'static Protocol) {
        let service = if protocols::is_cap(protocol) { &mut self.cap } else { &mut self.inap };
        service.protocol = ProtocolName(protocol);
    }

    /// Every context that is accepted, the lab's own first.
    pub fn tcap_config(&self) -> inbench_tcap::Config {
        let of_services = [&self.cap, &self.inap].into_iter().flat_map(|service| {
            [&service.context, &service.assist_context]
                .into_iter()
                .flatten()
                .map(|it| (it.0, service.protocol.0))
        });
        let own: Vec<_> = self
            .contexts
            .iter()
            .map(|(context, protocol)| (context.0, protocol.0))
            .chain(of_services)
            .collect();
        // Phases 3 and 4 share some contexts, in which the lab's phase is the one that is meant.
        let others = protocols::all().filter(|protocol| *protocol != self.cap.protocol.0);
        let mut config = inbench_tcap::Config::new([self.cap.protocol.0].into_iter().chain(others));
        // A lab may put a standard context to a use of its own.
        config.kinds.retain(|(standard, _)| own.iter().all(|(context, _)| context != standard));
        config.contexts.splice(0..0, own);
        config.unknown_context_advice = Some(|context| {
            format!(
                "to accept it, add \"{context}\" = \"inap-cs1\", or the protocol that it has, under [contexts] in the lab file"
            )
        });
        config.transaction_ids = self.scf.transaction_ids.0.clone();
        config
    }

    pub fn scf_address(&self, service: &Service) -> Address {
        address(self.scf.point_code, &self.scf.global_title, service.ssn).in_variant(self.variant())
    }

    pub fn ssp_address(&self, service: &Service) -> Address {
        address(self.ssp.point_code, &self.ssp.global_title, service.ssp_ssn()).in_variant(self.variant())
    }

    /// The ports that links carry.
    pub fn ports(&self) -> impl Iterator<Item = &str> + Clone {
        [SCF_PORT].into_iter().chain(self.trunks.keys().map(String::as_str))
    }

    /// The port that a message belongs to, in either direction.
    pub fn port_of(&self, msu: &Msu) -> Option<&str> {
        if msu.service == Msu::SCCP {
            return Some(SCF_PORT);
        }
        self.trunks.iter().find(|(_, trunk)| trunk.carries(msu)).map(|(name, _)| name.as_str())
    }

    /// The point code at the bench's end of a port.
    pub fn point_code_of(&self, port: &str) -> u32 {
        self.trunks.get(port).map_or(self.scf.point_code, |trunk| trunk.point_code).0
    }
}

impl Trunk {
    pub fn carries(&self, msu: &Msu) -> bool {
        msu.service == Msu::ISUP
            && [msu.opc, msu.dpc].contains(&self.point_code.0)
            && cic_of(msu).is_some_and(|cic| self.circuits.contains(cic))
    }
}

/// The circuit that an ISUP message is about, whether or not the rest can be read.
pub fn cic_of(msu: &Msu) -> Option<u16> {
    msu.data.first_chunk().map(|octets| u16::from_le_bytes(*octets) & 0x0fff)
}

fn address(point_code: PointCode, title: &Option<Title>, ssn: u8) -> Address {
    match title {
        Some(title) => Address::global(title.0, Some(ssn)),
        None => Address::subsystem(point_code.0, ssn),
    }
}
