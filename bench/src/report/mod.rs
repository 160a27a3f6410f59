//! What became of each case, and the forms in which that is told.

mod console;
mod files;
mod junit;

use std::collections::BTreeMap;
use std::time::SystemTime;

use inbench_notation::{Deviation, Value};
use inbench_sigtran::Msu;
use serde::{Deserialize, Serialize};

pub(crate) use console::Console;
pub(crate) use files::{Files, read_verdicts};

use crate::excerpt::Excerpt;
use crate::lab::Lab;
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

/// What a run was made against.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Setup {
    pub(crate) version: &'static str,
    /// The lab's name, or else its file.
    pub(crate) lab: Option<String>,
    pub(crate) built_in_peer: bool,
    pub(crate) pics: BTreeMap<String, bool>,
    #[serde(serialize_with = "as_rfc_3339")]
    pub(crate) started: SystemTime,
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
    pub(crate) fn new(lab: &Lab, pics: BTreeMap<String, bool>, started: SystemTime) -> Self {
        let name = lab.name.clone().or_else(|| lab.path().map(|path| path.display().to_string()));
        Self {
            version: env!("CARGO_PKG_VERSION"),
            lab: name,
            built_in_peer: lab.links.is_empty(),
            pics,
            started,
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
            seconds: 0.0,
            not_applicable: Vec::new(),
            steps: Vec::new(),
        }
    }
}

fn as_rfc_3339<S: serde::Serializer>(time: &SystemTime, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(&humantime::format_rfc3339_seconds(*time))
}
