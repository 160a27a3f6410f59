//! A verdict, and why it was given.

use serde::{Deserialize, Serialize};

use crate::excerpt::Excerpt;
use crate::lab::Waiver;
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

#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Judgement {
    pub(crate) verdict: Verdict,
    /// One line, on the first difference. Empty for a pass.
    #[serde(default)]
    pub(crate) reason: String,
    /// The script lines that were running, innermost first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) script: Vec<Excerpt>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) failed_checks: Vec<Check>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) causes: Vec<Cause>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) waived: Vec<Waived>,
    /// Whatever else may explain it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) notes: Vec<String>,
}

/// A difference in words that are the same in every case that has it, such as `IAM on b: hopCounter`.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Cause {
    pub(crate) cause: String,
    /// The lab keys and PICS items that could explain it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) look_at: Vec<String>,
}

/// A waiver that a case needed.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Waived {
    #[serde(flatten)]
    pub(crate) waiver: Waiver,
    /// The first difference that it accepted.
    pub(crate) seen: String,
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

impl Cause {
    pub(crate) fn new(cause: String) -> Self {
        Self { cause, look_at: Vec::new() }
    }
}

impl Judgement {
    pub(crate) fn new(verdict: Verdict, reason: impl Into<String>) -> Self {
        Self {
            verdict,
            reason: reason.into(),
            script: Vec::new(),
            failed_checks: Vec::new(),
            causes: Vec::new(),
            waived: Vec::new(),
            notes: Vec::new(),
        }
    }

    /// A failure, if any of the checks on `subject` does not hold.
    pub(crate) fn of_checks(subject: &str, checks: &[Check]) -> Option<Self> {
        let failed_checks: Vec<Check> = checks.iter().filter(|check| check.fails()).cloned().collect();
        let reason = failed_checks.first()?.difference(subject);
        Some(Self { failed_checks, ..Self::new(Verdict::Fail, reason) })
    }

    /// The verdict as a line of output gives it.
    pub(crate) fn headline(&self) -> &'static str {
        match self.verdict {
            Verdict::Pass if !self.waived.is_empty() => "pass with waivers",
            verdict => verdict.name(),
        }
    }

    /// All but the reason, as a compiler would show it.
    pub(crate) fn details(&self) -> String {
        let mut lines: Vec<String> = self.script.iter().map(Excerpt::to_string).collect();
        let mut last_subject = self.failed_checks.first().and_then(|first| first.subject.as_ref());
        for Check { subject, name, field, expected, actual, .. } in &self.failed_checks {
            if let Some(subject) = subject.as_ref().filter(|it| Some(*it) != last_subject) {
                lines.push(format!("     =     also: {subject}"));
                last_subject = Some(subject);
            }
            let name = name.as_ref().map(|name| format!(" ({name})")).unwrap_or_default();
            if !field.is_empty() || !name.is_empty() {
                lines.push(format!("     =    field: {field}{name}"));
            }
            lines.push(format!("     = expected: {expected}\n     =   actual: {actual}"));
        }
        let mut keys: Vec<&str> = Vec::new();
        for key in self.causes.iter().flat_map(|cause| &cause.look_at) {
            if !keys.contains(&key.as_str()) {
                keys.push(key);
            }
        }
        if !keys.is_empty() {
            lines.push(format!("     =  look at: {}", keys.join(", ")));
        }
        lines.extend(
            self.waived.iter().map(|it| format!("     =   waived: {} ({})", it.seen, it.waiver.reason)),
        );
        lines.extend(self.notes.iter().map(|note| format!("     = note: {note}")));
        lines.join("\n")
    }
}
