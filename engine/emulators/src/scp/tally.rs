//! How often each operation has passed, and what became of each dialogue.

use std::collections::BTreeMap;

use inbench_notation::Value;
use inbench_tcap::{Close, Operation, Protocol};

/// The fields on the way from the argument of a release to its cause, in any version.
const CAUSE_HOLDERS: [&str; 7] = [
    "cause",
    "allCallSegmentsWithExtension",
    "allCallSegments",
    "associatedCallSegment",
    "releaseCause",
    "value",
    "gprsCause",
];

/// The first thing that settles a dialogue.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    Connected,
    Continued,
    /// With its cause.
    Released(Option<u8>),
    /// By the SCP.
    Aborted,
    /// The switch ended or aborted it first.
    Abandoned,
    /// The script returned, and had given no such instruction.
    Undecided,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Direction {
    Received,
    Sent,
}

#[derive(Clone, Default)]
pub struct Tally {
    pub operations: BTreeMap<(Direction, &'static str), u64>,
    pub outcomes: BTreeMap<Outcome, u64>,
}

impl Outcome {
    pub const ALL: [Self; 6] = [
        Self::Connected,
        Self::Continued,
        Self::Released(None),
        Self::Aborted,
        Self::Abandoned,
        Self::Undecided,
    ];

    pub(super) fn of_instruction(
        protocol: &Protocol,
        operation: &Operation,
        argument: Option<&Value>,
    ) -> Option<Self> {
        // A script has several ways to write a cause, and the codec reads it in one.
        let as_read = || {
            let bytes = protocol.write(operation.argument, argument).ok()??;
            protocol.codec.read_value(protocol.type_of(operation.argument)?, &bytes)
        };
        match operation.name {
            "connect" | "connectSMS" | "connectGPRS" => Some(Self::Connected),
            "continue" | "continueWithArgument" | "continueSMS" | "continueGPRS" => Some(Self::Continued),
            "releaseCall" | "releaseSMS" | "releaseGPRS" => {
                Some(Self::Released(as_read().as_ref().and_then(cause)))
            }
            _ => None,
        }
    }

    pub(super) fn of_close(close: &Close) -> Self {
        match close {
            Close::Fault | Close::Idle => Self::Aborted,
            _ => Self::Abandoned,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Connected => "connected",
            Self::Continued => "continued",
            Self::Released(_) => "released",
            Self::Aborted => "aborted",
            Self::Abandoned => "abandoned",
            Self::Undecided => "undecided",
        }
    }
}

fn cause(argument: &Value) -> Option<u8> {
    let Value::Map(fields) = argument else { return argument.as_int()?.try_into().ok() };
    CAUSE_HOLDERS.into_iter().find_map(|key| cause(fields.get(key)?))
}

impl Direction {
    pub fn name(self) -> &'static str {
        match self {
            Self::Received => "received",
            Self::Sent => "sent",
        }
    }
}

impl Tally {
    pub(super) fn count_operation(&mut self, direction: Direction, operation: &Operation) {
        *self.operations.entry((direction, operation.name)).or_default() += 1;
    }

    pub(super) fn add(&mut self, other: &Self) {
        for (operation, count) in &other.operations {
            *self.operations.entry(*operation).or_default() += count;
        }
        for (outcome, count) in &other.outcomes {
            *self.outcomes.entry(*outcome).or_default() += count;
        }
    }
}
