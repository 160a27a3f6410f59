//! What became of a call, a short message or a GPRS session, whatever its verdict.

use std::collections::BTreeMap;
use std::fmt::{self, Display};

use inbench_notation::{Map, Value};
use inbench_signalling::Received;
use inbench_ssp::Report;
use inbench_tcap::{Close, Indication};
use serde::{Serialize, Serializer};

use super::by_hand::FAULT;
use super::call::ROUTINE_ERRORS;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Outcome {
    Connected,
    Continued,
    /// By the SCP, before it was answered or accepted.
    Released,
    /// By the SCP or its charging period, while it was in use.
    CutOff,
    Gapped,
    // The next six got the default handling.
    TimedOut,
    Aborted,
    Rejected,
    Invalid,
    Undelivered,
    Defaulted,
    /// It ended before the SCP had decided.
    Unfinished,
}

/// Follows one call to its outcome.
#[derive(Default)]
pub(super) struct Course {
    /// The SCP's word on where it goes, and what that was before the latest instruction.
    routing: Option<Outcome>,
    earlier_routing: Option<Outcome>,
    /// The first thing that put an end to it, with the cause of a release.
    ending: Option<(Outcome, Option<u8>)>,
    /// What would explain the default handling.
    trouble: Option<Outcome>,
    conversation: Conversation,
    /// The GPRS session and contexts that have become active.
    accepted: Vec<Option<u8>>,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Conversation {
    #[default]
    NotYet,
    Going,
    Over,
}

/// How many calls had each outcome.
#[derive(Clone, Default, Serialize)]
pub(super) struct Outcomes {
    #[serde(rename = "outcomes")]
    pub(super) counts: Counts,
    causes: BTreeMap<Outcome, BTreeMap<u8, u64>>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Counts(pub(super) [u64; Outcome::ALL.len()]);

impl Outcome {
    pub(super) const ALL: [Self; 12] = [
        Self::Connected,
        Self::Continued,
        Self::Released,
        Self::CutOff,
        Self::Gapped,
        Self::TimedOut,
        Self::Aborted,
        Self::Rejected,
        Self::Invalid,
        Self::Undelivered,
        Self::Defaulted,
        Self::Unfinished,
    ];

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Connected => "connected",
            Self::Continued => "continued",
            Self::Released => "released",
            Self::CutOff => "cut_off",
            Self::Gapped => "gapped",
            Self::TimedOut => "timed_out",
            Self::Aborted => "aborted",
            Self::Rejected => "rejected",
            Self::Invalid => "invalid",
            Self::Undelivered => "undelivered",
            Self::Defaulted => "defaulted",
            Self::Unfinished => "unfinished",
        }
    }
}

impl Course {
    pub(super) fn take_report(&mut self, report: &Report) {
        let trouble = match report {
            Report::Received(Indication::Invoke { operation, .. }) => return self.instruct(operation.name),
            Report::Gapped => return self.end(Outcome::Gapped, None),
            Report::HandledByDefault => return self.end_by_default(),
            Report::Refused { answer, .. } if ROUTINE_ERRORS.contains(answer) => return,
            Report::Refused { .. } => {
                self.routing = self.earlier_routing;
                Outcome::Invalid
            }
            Report::Received(Indication::LocalReject { .. }) | Report::Closed(Close::Fault) => {
                Outcome::Invalid
            }
            Report::Received(Indication::Error { .. } | Indication::Reject { .. }) => Outcome::Rejected,
            Report::TssfExpired | Report::Closed(Close::Idle) => Outcome::TimedOut,
            Report::Closed(Close::End) => return,
            Report::Closed(_) => Outcome::Aborted,
            Report::Undelivered(_) => Outcome::Undelivered,
            _ => return,
        };
        self.trouble.get_or_insert(trouble);
    }

    /// For a call that holds its own dialogue. With no switch, the SCP's first word on it is all that is known.
    pub(super) fn take_received(&mut self, received: &Received) {
        let trouble = match received.name() {
            "releaseCall" | "releaseSMS" | "releaseGPRS" if self.routing.is_none() => {
                return self.end(Outcome::Released, cause_in(&received.value()));
            }
            "abort" => Outcome::Aborted,
            "error" | "reject" => Outcome::Rejected,
            FAULT => Outcome::Invalid,
            operation => return self.instruct(operation),
        };
        self.trouble.get_or_insert(trouble);
    }

    pub(super) fn called_party_answers(&mut self) {
        self.conversation = Conversation::Going;
    }

    pub(super) fn called_party_hangs_up(&mut self) {
        if self.conversation == Conversation::Going {
            self.conversation = Conversation::Over;
        }
    }

    /// The switch has sent the caller this REL. A ReleaseCall that only clears up after a conversation is no news.
    pub(super) fn caller_is_released(&mut self, release: &Map, last_instruction: &str) {
        let cause = release.get("causeIndicators").and_then(|it| it.get("value"));
        match self.conversation {
            Conversation::NotYet if last_instruction == "releaseCall" => self.end(Outcome::Released, cause),
            Conversation::Going => self.end(Outcome::CutOff, cause),
            Conversation::NotYet | Conversation::Over => {}
        }
    }

    pub(super) fn accept_gprs(&mut self, context: Option<u8>) {
        if !self.accepted.contains(&context) {
            self.accepted.push(context);
        }
    }

    /// A short message, a GPRS session or one of its contexts is released. Only the SCP gives a cause.
    pub(super) fn release(&mut self, context: Option<u8>, cause: Option<&Value>) {
        match cause {
            None => self.end_by_default(),
            Some(_) if self.accepted.contains(&context) => self.end(Outcome::CutOff, cause),
            Some(_) => self.end(Outcome::Released, cause),
        }
    }

    pub(super) fn outcome(&self) -> (Outcome, Option<u8>) {
        self.ending.unwrap_or((self.routing.or(self.trouble).unwrap_or(Outcome::Unfinished), None))
    }

    fn instruct(&mut self, operation: &str) {
        self.earlier_routing = self.routing;
        match operation {
            "connect" | "connectSMS" | "connectGPRS" => self.routing = Some(Outcome::Connected),
            "continue" | "continueWithArgument" | "continueSMS" | "continueGPRS" => {
                self.routing.get_or_insert(Outcome::Continued);
            }
            _ => {}
        }
    }

    fn end_by_default(&mut self) {
        self.end(self.trouble.unwrap_or(Outcome::Defaulted), None);
    }

    fn end(&mut self, outcome: Outcome, cause: Option<&Value>) {
        let cause = cause.and_then(|it| it.as_int()?.try_into().ok());
        self.ending.get_or_insert((outcome, cause));
    }
}

/// The cause comes first in the argument of every release.
fn cause_in(argument: &Value) -> Option<&Value> {
    match argument {
        Value::Map(fields) => fields.get("value").or_else(|| cause_in(fields.iter().next()?.1)),
        cause => Some(cause),
    }
}

impl Outcomes {
    pub(super) fn count(&mut self, (outcome, cause): (Outcome, Option<u8>)) {
        self.counts.0[outcome as usize] += 1;
        if let Some(cause) = cause {
            *self.causes.entry(outcome).or_default().entry(cause).or_default() += 1;
        }
    }

    pub(super) fn add(&mut self, other: &Self) {
        self.counts.add(other.counts);
        for (outcome, causes) in &other.causes {
            for (cause, calls) in causes {
                *self.causes.entry(*outcome).or_default().entry(*cause).or_default() += calls;
            }
        }
    }

    /// With no `cause`, whatever that was.
    pub(super) fn calls(&self, outcome: Outcome, cause: Option<u8>) -> u64 {
        match cause {
            Some(cause) => self.causes.get(&outcome).and_then(|it| it.get(&cause)).copied().unwrap_or(0),
            None => self.counts.0[outcome as usize],
        }
    }
}

impl Counts {
    pub(super) fn add(&mut self, other: Self) {
        for (count, more) in self.0.iter_mut().zip(other.0) {
            *count += more;
        }
    }

    pub(super) fn since(self, earlier: Self) -> Self {
        Self(std::array::from_fn(|index| self.0[index] - earlier.0[index]))
    }
}

impl Serialize for Counts {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(Outcome::ALL.iter().zip(self.0))
    }
}

impl Display for Outcomes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let describe = |(outcome, calls): (&Outcome, u64)| {
            let causes = self.causes.get(outcome).into_iter().flatten();
            let causes: Vec<_> = causes.map(|(cause, calls)| format!("cause {cause}: {calls}")).collect();
            let causes = if causes.is_empty() { String::new() } else { format!(" ({})", causes.join(", ")) };
            format!("{calls} {}{causes}", outcome.name())
        };
        let parts: Vec<_> =
            Outcome::ALL.iter().zip(self.counts.0).filter(|it| it.1 > 0).map(describe).collect();
        if parts.is_empty() { f.write_str("none") } else { f.write_str(&parts.join(", ")) }
    }
}
