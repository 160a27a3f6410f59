//! What counts against a peer. A finding goes to a vendor, so whatever the standards leave open does not.

use inbench_lab::protocols;
use inbench_notation::Value;
use inbench_tcap::{AbortCause, Code, Component, Kind, Message, Operation, Payload, Problem, Protocol};

use super::dialogue::{Dialogue, FIRST_PROBE_ID, STIMULUS_ID, answered_id};
use super::{State, Stimulus};

/// The operations that ask an SCP for instructions.
const REQUESTS: [&str; 4] = ["initialDP", "assistRequestInstructions", "initialDPSMS", "initialDPGPRS"];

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
    /// The same in every case that has this fault.
    pub summary: String,
    pub detail: String,
}

/// What came in a dialogue from the stimulus on.
pub(super) struct Reaction<'a> {
    pub(super) protocol: &'static Protocol,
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

    pub(super) fn clause(self) -> Option<&'static str> {
        Some(RULES[self as usize].3).filter(|clause| !clause.is_empty())
    }

    /// Whether it is broken by what the peer sent, rather than by what it left undone.
    pub(super) fn is_about_messages(self) -> bool {
        matches!(self, Self::Malformed | Self::WrongAnswer | Self::ValidRefused)
    }

    pub(super) fn broken(self, summary: impl Into<String>, detail: impl Into<String>) -> Fault {
        Fault { rule: self, summary: summary.into(), detail: detail.into() }
    }
}

/// Whether a peer must react, be it that it carries the operation out or that it refuses it.
pub(super) fn is_answer_due(protocol: &Protocol, stimulus: &Stimulus) -> bool {
    let operation = stimulus.operation;
    // INAP's InitialDP can be a mere notification, and a damaged miscCallInfo may be taken for one.
    let may_notify = || {
        !protocols::is_cap(protocol)
            && stimulus.reading(protocol).is_some_and(|it| it.value.get("miscCallInfo").is_some())
    };
    match stimulus.twist {
        Some(twist) => twist.needs_refusal,
        None if stimulus.state == State::Idle && REQUESTS.contains(&operation.name) => !may_notify(),
        None => operation.result.is_some() && operation.timer == Operation::SHORT,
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
        let refuses = |it: &Component| matches!(it, Component::Error { .. } | Component::Reject { .. });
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
        let unreadable =
            self.dialogue.flaw.iter().map(|it| Rule::Malformed.broken("a message is malformed", it));
        let mut faults: Vec<Fault> = unreadable.collect();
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
        let (protocol, own) = (self.protocol, self.stimulus.operation);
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
        let (summary, detail) = match component {
            Component::Result { id, .. } | Component::Error { id, .. }
                if !self.dialogue.invoked.contains(id) =>
            {
                ("an invocation that never was is answered".into(), format!("the answer has invoke id {id}"))
            }
            Component::Result { id: STIMULUS_ID, .. } if operation.result.is_none() => {
                (format!("{name} gets a result"), "the operation has none".into())
            }
            Component::Error { id: STIMULUS_ID, error, .. } => {
                let known = self.protocol.errors().find(|it| Code::Local(it.code) == *error);
                if known.is_some_and(|known| operation.errors.contains(&known.name)) {
                    return None;
                }
                let error = known.map_or_else(|| error.to_string(), |known| known.name.into());
                (
                    format!("{name} ends in the error {error}"),
                    "that is not among the operation's errors".into(),
                )
            }
            _ => return None,
        };
        Some(Rule::WrongAnswer.broken(summary, detail))
    }

    /// A peer may refuse any operation, but may not call a valid one malformed.
    fn refusal_of_valid(&self) -> Option<Fault> {
        const OF_FORM: [Problem; 3] = [
            Problem::UNRECOGNIZED_COMPONENT,
            Problem::MISTYPED_COMPONENT,
            Problem::BADLY_STRUCTURED_COMPONENT,
        ];
        let (protocol, stimulus) = (self.protocol, self.stimulus);
        // An operation with no errors has only this reject for a value that it does not like, and INAP's
        // bounds are for each network to set.
        let is_binding = protocols::is_cap(protocol) && !stimulus.operation.errors.is_empty();
        let problem = self.components().find_map(|component| match component {
            Component::Reject { id: None | Some(STIMULUS_ID), problem } => (OF_FORM.contains(problem)
                || is_binding && *problem == Problem::MISTYPED_ARGUMENT)
                .then_some(problem),
            _ => None,
        })?;
        let is_valid = stimulus.state.admits(stimulus.operation) && is_beyond_doubt(protocol, stimulus);
        is_valid.then(|| {
            let summary = format!("a valid operation is rejected with {problem}");
            Rule::ValidRefused.broken(summary, format!("the argument is valid in {}", protocol.name))
        })
    }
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
