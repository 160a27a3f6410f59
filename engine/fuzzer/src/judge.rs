//! What counts against a peer. A finding goes to a vendor, so whatever the standards leave open does not.

use inbench_lab::protocols;
use inbench_notation::Value;
use inbench_tcap::{AbortCause, Code, Component, Kind, Message, Payload, Problem, Protocol};

use super::dialogue::{Dialogue, FIRST_PROBE_ID, STIMULUS_ID, answered_id};
use super::harness::Harness;
use super::repertoire::ANNOUNCEMENT_ID;
use super::{State, Stimulus};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    Malformed,
    WrongAnswer,
    ValidRefused,
    Silence,
    DialogueHangs,
    CircuitHangs,
    Down,
}

/// For each rule in order: its name, what it asks, and where that is laid down.
const RULES: [(Rule, &str, &str, &str); 7] = [
    (Rule::Malformed, "malformed", "every message can be read", "Q.773 §4.2"),
    (Rule::WrongAnswer, "wrong-answer", "results and errors are the operation's own", "Q.774 §3.2.1"),
    (Rule::ValidRefused, "valid-refused", "a valid operation is not called malformed", "Q.774 §3.2.2"),
    (Rule::Silence, "silence", "an answer comes where one is due", "Q.774 §3.2.2, §3.3.4"),
    (Rule::DialogueHangs, "dialogue-hangs", "the dialogue ends with the call, or on abort", "Q.774 §3.3.3"),
    (Rule::CircuitHangs, "circuit-hangs", "every circuit is released", "Q.764 §2.3"),
    (Rule::Down, "down", "a plain call works afterwards", ""),
];

#[derive(Clone, Debug)]
pub struct Fault {
    pub rule: Rule,
    /// The same in every case that has this fault, whatever its operation and state.
    pub(super) symptom: String,
    pub summary: String,
    pub detail: String,
    pub(super) clause: Option<&'static str>,
}

/// What came in a dialogue from the stimulus on.
pub(super) struct Reaction<'a> {
    pub(super) harness: &'a Harness,
    pub(super) stimulus: &'a Stimulus,
    pub(super) dialogue: &'a Dialogue,
    pub(super) messages: &'a [Message],
}

impl Rule {
    pub(super) fn all() -> impl Iterator<Item = Self> {
        RULES.iter().map(|row| row.0)
    }

    pub(super) fn name(self) -> &'static str {
        RULES[self as usize].1
    }

    pub(super) fn demand(self) -> &'static str {
        RULES[self as usize].2
    }

    fn clause(self) -> Option<&'static str> {
        Some(RULES[self as usize].3).filter(|clause| !clause.is_empty())
    }

    /// Whether it is broken by what the peer sent, rather than by what it left undone.
    pub(super) fn is_about_messages(self) -> bool {
        matches!(self, Self::Malformed | Self::WrongAnswer | Self::ValidRefused)
    }

    /// Whether it is broken by one call or dialogue that does not move on.
    pub(super) fn is_about_being_stuck(self) -> bool {
        matches!(self, Self::Silence | Self::DialogueHangs | Self::CircuitHangs)
    }

    pub(super) fn broken(self, summary: impl Into<String>, detail: impl Into<String>) -> Fault {
        let summary = summary.into();
        Fault { rule: self, symptom: summary.clone(), summary, detail: detail.into(), clause: self.clause() }
    }
}

impl Reaction<'_> {
    /// All but the answers to probes.
    fn components(&self) -> impl Iterator<Item = &Component> {
        let all = self.messages.iter().flat_map(|message| &message.components);
        all.filter(|component| answered_id(component).is_none_or(|id| id < FIRST_PROBE_ID))
    }

    /// An abort, other than the one that a probe gets once the dialogue is gone.
    fn abort(&self) -> Option<&Message> {
        let answers_probe = |message: &Message| {
            message.abort_cause == Some(AbortCause::UNRECOGNIZED_TRANSACTION_ID)
                && message.destination == Some(self.dialogue.id)
                && self.dialogue.invoked.contains(&FIRST_PROBE_ID)
        };
        self.messages.iter().find(|message| message.kind == Kind::Abort && !answers_probe(message))
    }

    pub(super) fn is_refusal(&self) -> bool {
        // A cancelled announcement ends in an error, and that is the success of Cancel.
        let refuses = |it: &Component| match it {
            Component::Error { id, .. } => *id != ANNOUNCEMENT_ID,
            other => matches!(other, Component::Reject { .. }),
        };
        self.abort().is_some() || self.components().any(refuses)
    }

    pub(super) fn is_answer(&self) -> bool {
        let answers = |message: &Message| message.kind == Kind::End || self.stimulus.state == State::Idle;
        self.is_refusal()
            || self.dialogue.flaw.is_some()
            || self.dialogue.has_answered(STIMULUS_ID)
            || self.messages.iter().any(answers)
    }

    /// A twisted message may be read in another context or with other ids, so little is held against its answer.
    pub(super) fn faults(&self) -> Vec<Fault> {
        let mut faults: Vec<Fault> = self.dialogue.flaw.iter().map(|flaw| unreadable(flaw)).collect();
        if self.stimulus.twist.is_none() {
            faults.extend(self.components().find_map(|component| self.malformed_parameter(component)));
            faults.extend(self.components().find_map(|component| self.wrong_answer(component)));
            faults.extend(self.refusal_of_valid());
        }
        faults
    }

    /// Only a parameter that cannot be acted on counts: INAP's sizes are for each network to set, and a
    /// tolerant peer may hand back what it was given.
    fn malformed_parameter(&self, component: &Component) -> Option<Fault> {
        let (protocol, own) = (self.harness.protocol, self.stimulus.operation);
        let (what, name, payload, bytes) = match component {
            Component::Invoke { operation, parameter, .. } => {
                let operation = protocol.operations().find(|it| Code::Local(it.code) == *operation)?;
                ("argument", operation.name, operation.argument, parameter)
            }
            Component::Result { id: STIMULUS_ID, parameter, .. } => {
                ("result", own.name, own.result?, parameter)
            }
            Component::Error { error, parameter, .. } => {
                let error = protocol.errors().find(|it| Code::Local(it.code) == *error)?;
                ("parameter", error.name, error.parameter, parameter)
            }
            _ => return None,
        };
        let detail = unusable(protocol, payload, bytes.as_ref()?)?;
        Some(Rule::Malformed.broken(format!("the {what} of {name} is malformed"), detail))
    }

    fn wrong_answer(&self, component: &Component) -> Option<Fault> {
        let (operation, name) = (self.stimulus.operation, self.stimulus.operation.name);
        // The symptom leaves the operation out, since a peer makes all its answers in one place.
        let wrong = |symptom: &str, summary: String, detail: &str| {
            Some(Fault { symptom: symptom.into(), ..Rule::WrongAnswer.broken(summary, detail) })
        };
        match component {
            Component::Result { id, .. } | Component::Error { id, .. }
                if !self.dialogue.invoked.contains(id) =>
            {
                let detail = format!("the answer has invoke id {id}");
                Some(Rule::WrongAnswer.broken("an invocation that never was is answered", detail))
            }
            Component::Result { id: STIMULUS_ID, .. } if operation.result.is_none() => {
                wrong("a result", format!("{name} gets a result"), "the operation has none")
            }
            Component::Error { id: STIMULUS_ID, error, .. } => {
                let known = self.harness.protocol.errors().find(|it| Code::Local(it.code) == *error);
                if known.is_some_and(|known| operation.errors.contains(&known.name)) {
                    return None;
                }
                let error = known.map_or_else(|| error.to_string(), |known| known.name.into());
                let summary = format!("{name} ends in the error {error}");
                wrong(&error, summary, "that is not among the operation's errors")
            }
            _ => None,
        }
    }

    /// A peer may refuse any operation, but may not call a valid one malformed.
    fn refusal_of_valid(&self) -> Option<Fault> {
        const OF_FORM: [Problem; 3] = [
            Problem::UNRECOGNIZED_COMPONENT,
            Problem::MISTYPED_COMPONENT,
            Problem::BADLY_STRUCTURED_COMPONENT,
        ];
        let (protocol, stimulus) = (self.harness.protocol, self.stimulus);
        // An operation with no errors has only this reject for a value that it does not like, and INAP's
        // bounds are for each network to set.
        let is_binding = protocols::is_cap(protocol) && !stimulus.operation.errors.is_empty();
        let problem = self.components().find_map(|component| match component {
            Component::Reject { id: None | Some(STIMULUS_ID), problem } => (OF_FORM.contains(problem)
                || is_binding && *problem == Problem::MISTYPED_ARGUMENT)
                .then_some(problem),
            _ => None,
        })?;
        let is_valid = stimulus.is_valid(self.harness) && is_beyond_doubt(protocol, stimulus);
        is_valid.then(|| {
            let summary = format!("a valid operation is rejected with {problem}");
            Rule::ValidRefused
                .broken(summary, format!("the argument is valid for the call in {}", protocol.name))
        })
    }
}

/// The flaw is the symptom, less the offsets and lengths that differ from case to case.
fn unreadable(flaw: &str) -> Fault {
    let symptom = flaw.replace(|it: char| it.is_ascii_digit(), "");
    Fault { symptom, ..Rule::Malformed.broken("a message is malformed", flaw) }
}

/// Whether an argument is valid, and has no extension whose type a peer might know better than the bench.
/// Of the length forms that the bench does not write, Q.773 §4.1.1 allows only the indefinite one.
fn is_beyond_doubt(protocol: &Protocol, stimulus: &Stimulus) -> bool {
    fn has_extensions(value: &Value) -> bool {
        let in_fields = value.as_map().into_iter().flat_map(|map| map.iter());
        let mut parts = in_fields.map(|it| it.1).chain(value.as_list().unwrap_or_default());
        value.get("extensions").is_some() || parts.any(has_extensions)
    }
    let Some(bytes) = &stimulus.argument else { return stimulus.flaw(protocol).is_none() };
    let reading =
        stimulus.reading(protocol).filter(|it| it.deviations.is_empty() && !has_extensions(&it.value));
    reading.is_some() && (bytes.get(1) == Some(&0x80) || stimulus.exact_value(protocol).is_some())
}

/// Why a parameter cannot be acted on.
fn unusable(protocol: &Protocol, payload: Payload, bytes: &[u8]) -> Option<String> {
    let ty = protocol.type_of(payload).filter(|ty| !protocol.codec.accepts(ty, bytes))?;
    match protocol.codec.read(ty, bytes) {
        Ok(reading) if ty.is_usable(&reading.value) => None,
        Ok(reading) => reading.deviations.iter().find(|it| !it.is_extension).map(ToString::to_string),
        Err(error) => Some(error.to_string()),
    }
}
