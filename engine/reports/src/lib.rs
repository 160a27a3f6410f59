//! What became of each case, and the forms in which that is told.
//!
//! This crate is internal to inbench, and offers no API: any release may change it.

#![allow(missing_docs, clippy::missing_errors_doc)]

mod chart;
mod comparison;
mod console;
pub mod differences;
mod files;
mod growing_file;
pub mod hints;
mod html;
mod judgement;
mod junit;
mod load_figures;
mod load_files;
mod results;
mod rfc_3339;
mod setup;
mod summary;

use std::io;
use std::time::{Duration, SystemTime};

use inbench_network::Packet;
use inbench_notation::{Deviation, Value};
use inbench_patterns::Check;
use serde::{Deserialize, Serialize};

pub use comparison::Comparison;
pub use console::Console;
pub use files::Files;
pub use html::page_parts;
pub use judgement::{Cause, Judgement, Verdict, Waived};
pub use load_files::LoadFiles;
pub use results::Results;
pub use setup::{Setup, Specification};

/// A case as it is known before it runs.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Description {
    pub id: String,
    pub purpose: String,
    pub title: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub variant: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub clause: Option<String>,
    pub protocol: String,
    /// What the purpose checks, in words.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub checks: Vec<String>,
    /// What the purpose asks for that cannot be seen on the bench's ports.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub not_observed: Vec<String>,
    /// Why it will not run in this lab.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub skipped: Option<String>,
}

/// A case that has ended.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Case {
    #[serde(flatten)]
    pub description: Description,
    #[serde(flatten)]
    pub judgement: Judgement,
    /// The time of day from which its steps count. None if it never started.
    #[serde(default, skip_serializing_if = "Option::is_none", with = "rfc_3339")]
    pub started: Option<SystemTime>,
    #[serde(default)]
    pub seconds: f64,
    /// What the purpose asks for that this protocol version cannot carry.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub not_applicable: Vec<String>,
    #[serde(skip)]
    pub steps: Vec<Step>,
}

/// Something that happened in a case, `seconds` after its start.
#[derive(Clone, Debug)]
pub struct Step {
    pub seconds: f64,
    pub kind: StepKind,
}

#[derive(Clone, Debug)]
pub enum StepKind {
    Message(Message),
    /// The checks that a script made on something, such as `IAM on b`.
    Checks {
        subject: String,
        checks: Vec<Check>,
    },
}

#[derive(Clone, Debug)]
pub struct Message {
    pub port: String,
    pub is_from_peer: bool,
    /// For a chart: `IAM`, `TC-BEGIN initialDP`.
    pub label: String,
    pub value: Value,
    pub deviations: Vec<Deviation>,
    pub units: Vec<Packet>,
}

impl Case {
    /// A case that never started.
    pub fn not_run(description: Description, verdict: Verdict, reason: impl Into<String>) -> Self {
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
    pub fn capture(&self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut writer = inbench_capture::Writer::new(&mut bytes)?;
        let started = self.started.unwrap_or(SystemTime::UNIX_EPOCH);
        for Step { seconds, kind } in &self.steps {
            let StepKind::Message(message) = kind else { continue };
            let time = started + Duration::try_from_secs_f64(*seconds).unwrap_or_default();
            for packet in &message.units {
                packet.capture(&mut writer, time)?;
            }
        }
        Ok(bytes)
    }
}
