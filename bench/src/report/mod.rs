//! What became of each case, and the forms in which that is told.

mod chart;
mod comparison;
mod console;
mod files;
mod growing_file;
mod html;
mod judgement;
mod junit;
mod results;
mod rfc_3339;
mod setup;
mod summary;

use std::io;
use std::time::{Duration, SystemTime};

use inbench_notation::{Deviation, Value};
use inbench_sigtran::Msu;
use serde::{Deserialize, Serialize};

pub(crate) use comparison::Comparison;
pub(crate) use console::Console;
pub(crate) use files::Files;
pub(crate) use judgement::{Cause, Judgement, Verdict, Waived};
pub(crate) use results::Results;
pub(crate) use setup::{Setup, Specification};

use crate::pattern::Check;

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
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Case {
    #[serde(flatten)]
    pub(crate) description: Description,
    #[serde(flatten)]
    pub(crate) judgement: Judgement,
    /// The time of day from which its steps count. None if it never started.
    #[serde(default, skip_serializing_if = "Option::is_none", with = "rfc_3339")]
    pub(crate) started: Option<SystemTime>,
    #[serde(default)]
    pub(crate) seconds: f64,
    /// What the purpose asks for that this protocol version cannot carry.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) not_applicable: Vec<String>,
    #[serde(skip)]
    pub(crate) steps: Vec<Step>,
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

    /// What the reports say of a case until it has ended.
    fn unreached(description: Description) -> Self {
        let description = Description { checks: Vec::new(), not_observed: Vec::new(), ..description };
        Self::not_run(
            description,
            Verdict::Inconclusive,
            "not run: inbench was cut short, or is still at work",
        )
    }

    fn noting(&self, note: String) -> Self {
        let mut noted = self.clone();
        noted.judgement.notes.push(note);
        noted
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
