//! Which protocol a TCAP message is in.

use inbench_lab::{Lab, protocols};
use inbench_notation::{Deviation, Error};
use inbench_sigtran::Variant;
use inbench_tcap::{ContextName, Protocol};

const CAP_SUBSYSTEMS: [u8; 1] = [146];
const INAP_SUBSYSTEMS: [u8; 2] = [106, 241];
/// TS 23.003 §8.1, §8.2.
const MAP_SUBSYSTEMS: [u8; 11] = [5, 6, 7, 8, 9, 10, 145, 147, 148, 149, 150];
/// CAP phases 1 and 2 have their contexts here too.
const MAP_CONTEXTS: &str = "0.4.0.0.1.0.";
/// Between an SCF and its database, CS1+ gives other meanings to the codes of operations and errors.
const CS1PLUS_DATA_CONTEXTS: &str = "1.2.826.0.1249.51.1.1.1.7.";

/// What a dialogue speaks.
#[derive(Clone, Copy, Debug)]
pub enum Application {
    Ours(&'static Protocol, Basis),
    /// Something else, by name.
    Other(&'static str),
}

/// Why a protocol was chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    User,
    Context,
    BestFit,
}

/// What the user knows of the traffic.
#[derive(Clone, Default)]
pub struct Hints {
    /// For every message, whatever it says of itself.
    pub forced: Option<&'static Protocol>,
    /// For dialogues without a known context.
    pub fallback: Option<&'static Protocol>,
    /// Contexts beside the standard ones, which they override.
    pub contexts: Vec<(ContextName, &'static Protocol)>,
    /// The format of routing labels and SCCP addresses.
    pub variant: Variant,
}

impl Application {
    const MAP: Self = Self::Other("MAP");

    /// Phase 4 sends some dialogues in the contexts of phase 3. One is in phase 4 if it has fields of that.
    pub(super) fn in_later_phase(
        self,
        message: &[u8],
        context: ContextName,
        earlier: Option<&Protocol>,
    ) -> Self {
        let (phase_3, phase_4) = (&inbench_cap::CAP3, &inbench_cap::CAP4);
        if self.protocol() != Some(phase_3) {
            return self;
        }
        let oid = context.to_string();
        if phase_4.contexts.iter().all(|shared| shared.oid != oid) {
            return self;
        }
        let read = |protocol| Some(inbench_tcap::notation::decode(message, Some(protocol)).ok()?.deviations);
        let candidates = if earlier == Some(phase_4) { [phase_4, phase_3] } else { [phase_3, phase_4] };
        best_fit(candidates.into_iter(), read)
            .map_or(self, |(protocol, _)| Self::Ours(protocol, Basis::Context))
    }

    pub(super) fn is_guess(self) -> bool {
        matches!(self, Self::Ours(_, Basis::BestFit))
    }

    pub fn protocol(self) -> Option<&'static Protocol> {
        if let Self::Ours(protocol, _) = self { Some(protocol) } else { None }
    }
}

impl Basis {
    pub fn name(self) -> &'static str {
        match self {
            Self::User => "option",
            Self::Context => "context",
            Self::BestFit => "best fit",
        }
    }
}

impl Hints {
    /// What a lab says of its traffic.
    pub fn of(lab: &Lab) -> Self {
        Self { contexts: lab.tcap_config().contexts, variant: lab.variant(), ..Self::default() }
    }

    pub fn by_context(&self, context: ContextName) -> Option<Application> {
        let oid = context.to_string();
        let vendors = self.contexts.iter().find(|(name, _)| *name == context).map(|(_, protocol)| *protocol);
        let known =
            vendors.or_else(|| protocols::all().find(|it| it.contexts.iter().any(|it| it.oid == oid)));
        match known {
            Some(protocol) => Some(Application::Ours(protocol, Basis::Context)),
            None if oid.starts_with(MAP_CONTEXTS) => Some(Application::MAP),
            None if oid.starts_with(CS1PLUS_DATA_CONTEXTS) => {
                Some(Application::Other("CS1+ data management"))
            }
            None => None,
        }
    }

    /// For a message whose context is not known. `subsystems` is empty if it came without SCCP.
    /// `earlier` is what its dialogue has fitted so far, and `history` has the messages that it did so by.
    pub fn without_context(
        &self,
        message: &[u8],
        subsystems: &[Option<u8>],
        earlier: Option<&'static Protocol>,
        history: &[Box<[u8]>],
    ) -> Application {
        let uses = |known: &[u8]| subsystems.iter().flatten().any(|ssn| known.contains(ssn));
        let may_be_map = |ssn: &u8| *ssn == 0 || MAP_SUBSYSTEMS.contains(ssn);
        let family: &[&Protocol] = match (uses(&CAP_SUBSYSTEMS), uses(&INAP_SUBSYSTEMS)) {
            (true, _) => &inbench_cap::PROTOCOLS,
            (_, true) => inbench_inap::ALL,
            _ if uses(&MAP_SUBSYSTEMS) && subsystems.iter().flatten().all(may_be_map) => {
                return Application::MAP;
            }
            _ => &[],
        };
        if let Some(protocol) = self.fallback {
            return Application::Ours(protocol, Basis::User);
        }
        let read = |message: &[u8], protocol: &'static Protocol| {
            Some(inbench_tcap::notation::decode(message, Some(protocol)).ok()?.deviations)
        };
        // Only a message that is at fault gives cause to guess again, and then the whole dialogue counts.
        if let Some(protocol) = earlier.filter(|it| read(message, it).is_none_or(|found| found.is_empty())) {
            return Application::Ours(protocol, Basis::BestFit);
        }
        let read_all = |protocol| {
            let mut deviations = read(message, protocol)?;
            deviations.extend(history.iter().filter_map(|message| read(message, protocol)).flatten());
            Some(deviations)
        };
        let versions = newest_first().filter(|it| family.is_empty() || family.contains(it));
        // At a subsystem that says nothing, only a reading that knows the fields shows that this is ours at all.
        let is_expected = !family.is_empty() || subsystems.is_empty() || earlier.is_some();
        let is_sound = |it| read(message, it).is_some_and(|found| found.iter().all(|it| it.is_extension));
        match best_fit(earlier.into_iter().chain(versions.clone()), read_all) {
            Some((protocol, misfit))
                if is_expected || misfit.knows_all_fields() || versions.clone().any(is_sound) =>
            {
                Application::Ours(protocol, Basis::BestFit)
            }
            _ => Application::Other("unknown TCAP user"),
        }
    }
}

/// Reads `OID=PROTOCOL`.
pub fn parse_context(text: &str) -> Result<(ContextName, &'static Protocol), Error> {
    let form = || Error::new("expected OID=PROTOCOL, such as 1.3.6.1.4.1.32473.3=inap-cs1");
    let (oid, protocol) = text.split_once('=').ok_or_else(form)?;
    Ok((oid.trim().parse()?, protocols::named(protocol.trim())?))
}

/// The order of preference among protocols that fit equally well. A vendor's variant comes last.
pub fn newest_first() -> impl Iterator<Item = &'static Protocol> + Clone {
    let standard = inbench_cap::PROTOCOLS.into_iter().rev().chain(inbench_inap::PROTOCOLS.into_iter().rev());
    standard.chain([&inbench_inap::CS1PLUS])
}

/// How badly a protocol reads a message. The gravest count comes first.
///
/// A version that knows a field and finds fault with its value fits better than one that passes it over as unknown.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Misfit {
    unknown_codes: usize,
    /// Those that are unknown, missing, out of place or in another form.
    odd_fields: usize,
    bad_values: usize,
}

impl Misfit {
    fn of(deviations: &[Deviation]) -> Self {
        let mut misfit = Self::default();
        // One fault often breaks several rules.
        for faults in deviations.chunk_by(|one, next| one.path == next.path) {
            let path = &faults[0].path;
            if path.ends_with(".operationCode") || path.ends_with(".errorCode") {
                misfit.unknown_codes += 1;
            } else if faults.iter().any(is_of_structure) {
                misfit.odd_fields += 1;
            } else {
                misfit.bad_values += 1;
            }
        }
        misfit
    }

    fn knows_all_fields(self) -> bool {
        self.unknown_codes + self.odd_fields == 0
    }
}

/// A deviation has no kind, so this goes by the words of the BER reader.
fn is_of_structure(deviation: &Deviation) -> bool {
    const STARTS: [&str; 7] = [
        "unknown field",
        "is missing",
        "is repeated",
        "is out of order",
        "is constructed",
        "is malformed",
        "expected ",
    ];
    deviation.is_extension
        || deviation.message.ends_with("has no such field")
        || STARTS.iter().any(|start| deviation.message.starts_with(start))
}

/// The first of `candidates` in which `read` finds the least wrong.
pub fn best_fit(
    candidates: impl Iterator<Item = &'static Protocol>,
    read: impl Fn(&'static Protocol) -> Option<Vec<Deviation>>,
) -> Option<(&'static Protocol, Misfit)> {
    let (mut best, mut only_lacks_fields) = (None, false);
    for protocol in candidates {
        // CS1+ requires less than the standards do, but a missing field is no sign of it.
        if only_lacks_fields && *protocol == inbench_inap::CS1PLUS {
            continue;
        }
        let Some(deviations) = read(protocol) else { continue };
        let misfit = Misfit::of(&deviations);
        if best.is_none_or(|(_, least)| misfit < least) {
            best = Some((protocol, misfit));
            only_lacks_fields = deviations.iter().all(|it| it.message == "is missing");
        }
        if misfit == Misfit::default() {
            break;
        }
    }
    best
}
