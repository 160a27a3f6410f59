//! What became of each case, and the forms in which that is told.

mod chart;
mod console;
mod files;
mod html;
mod junit;

use std::collections::BTreeMap;
use std::io;
use std::time::{Duration, SystemTime};

use inbench_notation::{Deviation, Value};
use inbench_sigtran::Msu;
use serde::{Deserialize, Serialize};

pub(crate) use console::Console;
pub(crate) use files::{Files, read_unsettled};

use crate::excerpt::Excerpt;
use crate::lab::{Direction, Lab, Link};
use crate::outcome::Status;
use crate::pattern::Check;

/// The verdicts of ISO 9646, and two for cases that got none. The worst is last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Verdict {
    Skipped,
    Pass,
    Inconclusive,
    /// The script is at fault, not the peer.
    Error,
    Fail,
}

/// What a report was made by, and against.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Setup {
    /// `run`, `check` or `fuzz`. It chooses the wording of `report.html`.
    pub(crate) command: &'static str,
    pub(crate) version: &'static str,
    /// The lab's name, or else its file.
    pub(crate) lab: Option<String>,
    pub(crate) built_in_peer: bool,
    pub(crate) pics: BTreeMap<String, bool>,
    #[serde(serialize_with = "as_rfc_3339")]
    pub(crate) started: SystemTime,
    /// The ids of the cases that the run set out to take. One that was killed has fewer verdicts.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) planned: Vec<String>,
    /// More to name at the head of the report, by heading: links, captures, a seed.
    pub(crate) facts: BTreeMap<&'static str, String>,
}

/// A case as it is known before it runs.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub(crate) struct Description {
    pub(crate) id: String,
    pub(crate) purpose: String,
    pub(crate) title: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) variant: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) clause: Option<String>,
    pub(crate) protocol: String,
    /// What the purpose checks, in words.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) checks: Vec<String>,
    /// What the purpose asks for that cannot be seen on the bench's ports.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) not_observed: Vec<String>,
    /// Why it will not run in this lab.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) skipped: Option<String>,
}

/// A case that has ended.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Case {
    #[serde(flatten)]
    pub(crate) description: Description,
    #[serde(flatten)]
    pub(crate) judgement: Judgement,
    /// The time of day from which its steps count. None if it never started.
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "as_rfc_3339")]
    pub(crate) started: Option<SystemTime>,
    pub(crate) seconds: f64,
    /// What the purpose asks for that this protocol version cannot carry.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) not_applicable: Vec<String>,
    #[serde(skip)]
    pub(crate) steps: Vec<Step>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Judgement {
    pub(crate) verdict: Verdict,
    /// One line. Empty for a pass.
    pub(crate) reason: String,
    /// The script lines that were running, innermost first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) script: Vec<Excerpt>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) failed_checks: Vec<Check>,
    /// Whatever else may explain it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) notes: Vec<String>,
}

/// Something that happened in a case, `seconds` after its start.
#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub(crate) seconds: f64,
    pub(crate) kind: StepKind,
}

#[derive(Clone, Debug)]
pub(crate) enum StepKind {
    Message(Message),
    /// The checks that a script made on something, such as `IAM on b`.
    Checks {
        subject: String,
        checks: Vec<Check>,
    },
}

#[derive(Clone, Debug)]
pub(crate) struct Message {
    pub(crate) port: String,
    pub(crate) is_from_peer: bool,
    /// For a chart: `IAM`, `TC-BEGIN initialDP`.
    pub(crate) label: String,
    pub(crate) value: Value,
    pub(crate) deviations: Vec<Deviation>,
    pub(crate) units: Vec<Msu>,
}

impl Setup {
    /// For `run`. Another command sets `command`, and `built_in_peer` if the lab's links do not tell.
    pub(crate) fn new(lab: &Lab, pics: BTreeMap<String, bool>, started: SystemTime) -> Self {
        let name = lab.name.clone().or_else(|| lab.path().map(|path| path.display().to_string()));
        let links: Vec<_> = (lab.links.iter().filter_map(Link::direction))
            .map(|(Direction::Connect(url) | Direction::Listen(url))| url.to_string())
            .collect();
        Self {
            command: "run",
            version: env!("CARGO_PKG_VERSION"),
            lab: name,
            built_in_peer: lab.links.is_empty(),
            pics,
            planned: Vec::new(),
            started,
            facts: (!links.is_empty()).then(|| ("Links", links.join(", "))).into_iter().collect(),
        }
    }
}

impl Verdict {
    pub(crate) const ALL: [Self; 5] =
        [Self::Pass, Self::Fail, Self::Inconclusive, Self::Error, Self::Skipped];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::Inconclusive => "inconclusive",
            Self::Error => "error",
            Self::Skipped => "skipped",
        }
    }

    pub(crate) fn status(self) -> Status {
        match self {
            Self::Pass | Self::Skipped => Status::Well,
            Self::Fail => Status::AgainstPeer,
            Self::Error => Status::WrongInput,
            Self::Inconclusive => Status::Undecided,
        }
    }
}

impl Judgement {
    pub(crate) fn new(verdict: Verdict, reason: impl Into<String>) -> Self {
        Self {
            verdict,
            reason: reason.into(),
            script: Vec::new(),
            failed_checks: Vec::new(),
            notes: Vec::new(),
        }
    }

    /// A failure, if any of the checks on `subject` does not hold.
    pub(crate) fn of_checks(subject: &str, checks: &[Check]) -> Option<Self> {
        let failed_checks: Vec<Check> = checks.iter().filter(|check| !check.holds).cloned().collect();
        let Check { field, expected, actual, .. } = failed_checks.first()?;
        let place = if field.is_empty() { subject.to_owned() } else { format!("{subject}: {field}") };
        let reason = format!("{place} is {actual}, expected {expected}");
        Some(Self { failed_checks, ..Self::new(Verdict::Fail, reason) })
    }

    /// All but the reason, as a compiler would show it.
    pub(crate) fn details(&self) -> String {
        let mut lines: Vec<String> = self.script.iter().map(Excerpt::to_string).collect();
        for Check { name, field, expected, actual, .. } in &self.failed_checks {
            let name = name.as_ref().map(|name| format!(" ({name})")).unwrap_or_default();
            lines.extend(
                (!field.is_empty() || !name.is_empty()).then(|| format!("     =    field: {field}{name}")),
            );
            lines.push(format!("     = expected: {expected}\n     =   actual: {actual}"));
        }
        lines.extend(self.notes.iter().map(|note| format!("     = note: {note}")));
        lines.join("\n")
    }
}

impl Case {
    /// A case that never started.
    pub(crate) fn not_run(description: Description, verdict: Verdict, reason: impl Into<String>) -> Self {
        Self {
            description,
            judgement: Judgement::new(verdict, reason),
            started: None,
            seconds: 0.0,
            not_applicable: Vec::new(),
            steps: Vec::new(),
        }
    }

    /// Its messages as a pcapng file.
    pub(crate) fn capture(&self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut writer = inbench_capture::Writer::new(&mut bytes)?;
        let started = self.started.unwrap_or(SystemTime::UNIX_EPOCH);
        for Step { seconds, kind } in &self.steps {
            let StepKind::Message(message) = kind else { continue };
            let time = started + Duration::try_from_secs_f64(*seconds).unwrap_or_default();
            message.units.iter().try_for_each(|msu| writer.write(time, msu, None))?;
        }
        Ok(bytes)
    }
}

/// A damaged capture can hold a time that RFC 3339 cannot, which becomes null.
fn as_rfc_3339<S: serde::Serializer>(
    time: &(impl Copy + Into<Option<SystemTime>>),
    serializer: S,
) -> Result<S::Ok, S::Error> {
    const YEAR_10000: Duration = Duration::from_secs(253_402_300_800);
    let years = SystemTime::UNIX_EPOCH..SystemTime::UNIX_EPOCH + YEAR_10000;
    let time = (*time).into().filter(|time| years.contains(time));
    time.map(|time| humantime::format_rfc3339_millis(time).to_string()).serialize(serializer)
}
