//! A verdict, and why it was given.

use inbench_io::excerpt::Excerpt;
use inbench_io::outcome::Status;
use inbench_lab::Waiver;
use inbench_patterns::Check;
use serde::{Deserialize, Serialize};

/// The verdicts of ISO 9646, and two for cases that got none. The worst is last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Skipped,
    Pass,
    Inconclusive,
    /// The script is at fault, not the peer.
    Error,
    Fail,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Judgement {
    pub verdict: Verdict,
    /// One line, on the first difference. Empty for a pass.
    #[serde(default)]
    pub reason: String,
    /// The script lines that were running, innermost first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub script: Vec<Excerpt>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub failed_checks: Vec<Check>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub causes: Vec<Cause>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub waived: Vec<Waived>,
    /// Whatever else may explain it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
}

/// A difference in words that are the same in every case that has it, such as `IAM on b: hopCounter`.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Cause {
    pub cause: String,
    /// The lab keys and PICS items that could explain it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub look_at: Vec<String>,
}

/// A waiver that a case needed.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Waived {
    #[serde(flatten)]
    pub waiver: Waiver,
    /// The first difference that it accepted.
    pub seen: String,
}

impl Verdict {
    pub const ALL: [Self; 5] = [Self::Pass, Self::Fail, Self::Inconclusive, Self::Error, Self::Skipped];

    pub fn name(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::Inconclusive => "inconclusive",
            Self::Error => "error",
            Self::Skipped => "skipped",
        }
    }

    pub fn status(self) -> Status {
        match self {
            Self::Pass | Self::Skipped => Status::Well,
            Self::Fail => Status::AgainstPeer,
            Self::Error => Status::WrongInput,
            Self::Inconclusive => Status::Undecided,
        }
    }
}

impl Cause {
    pub fn new(cause: String) -> Self {
        Self { cause, look_at: Vec::new() }
    }
}

impl Judgement {
    pub fn new(verdict: Verdict, reason: impl Into<String>) -> Self {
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
    pub fn of_checks(subject: &str, checks: &[Check]) -> Option<Self> {
        let failed_checks: Vec<Check> = checks.iter().filter(|check| check.fails()).cloned().collect();
        let reason = failed_checks.first()?.difference(subject);
        Some(Self { failed_checks, ..Self::new(Verdict::Fail, reason) })
    }

    /// The verdict as a line of output gives it.
    pub fn headline(&self) -> &'static str {
        match self.verdict {
            Verdict::Pass if !self.waived.is_empty() => "pass with waivers",
            verdict => verdict.name(),
        }
    }

    /// All but the reason, as a compiler would show it.
    pub fn details(&self) -> String {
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
