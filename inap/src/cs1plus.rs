//! The operations that Ericsson's CS1+ adds to CS-1, or has in another form.

use inbench_tcap::Group::{CallControl, CallPartyHandling};
use inbench_tcap::Invoker::{Either, Scf};
use inbench_tcap::{Operation, Payload};

use crate::operations::{
    self, CONTINUE, CONTINUE_WITH_ARGUMENT, DISCONNECT_FORWARD_CONNECTION, PROMPT, usual,
};

const LEG_ERRORS: &[&str] =
    &["systemFailure", "taskRefused", "unexpectedComponentSequence", "unexpectedDataValue", "unknownLegID"];

const CHANGED: &[Operation] = &[
    DISCONNECT_FORWARD_CONNECTION.optional_argument("DisconnectForwardConnectionArg"),
    CONTINUE.optional_argument("ContinueArg"),
    PROMPT.linked(&["specializedResourceReport"]),
    CONTINUE_WITH_ARGUMENT,
];

const ADDED: &[Operation] = &[
    Operation::new("callLimit", -1, CallControl, Scf).argument("CallLimitArg"),
    Operation::new("dialogueUserInformation", -2, CallControl, Either)
        .argument("DialogueUserInformationArg")
        .errors(&["unexpectedDataValue"]),
    Operation::new("handOver", -3, CallControl, Scf).argument("InitialDPArg").errors(usual!()),
    Operation::new("holdCallPartyConnection", -4, CallPartyHandling, Scf)
        .argument("HoldCallPartyConnectionArg")
        .result(Payload::None)
        .errors(LEG_ERRORS),
    Operation::new("reconnect", -5, CallPartyHandling, Scf)
        .argument("ReconnectArg")
        .result(Payload::None)
        .errors(LEG_ERRORS),
    Operation::new("releaseCallPartyConnection", -6, CallPartyHandling, Scf)
        .argument("ReleaseCallPartyConnectionArg")
        .result(Payload::None)
        .errors(usual!("unknownLegID")),
    Operation::new("signallingInformation", -8, CallControl, Scf)
        .argument("SignallingInformationArg")
        .errors(&[
            "missingParameter",
            "taskRefused",
            "unexpectedComponentSequence",
            "unexpectedDataValue",
            "unexpectedParameter",
        ]),
];

const STANDARD: &[Operation] = operations::OPERATIONS;

/// The standard rows, each replaced by the changed one that has its code, and then the added ones.
pub(crate) static OPERATIONS: [Operation; STANDARD.len() + ADDED.len()] = {
    let mut rows = [CONTINUE; STANDARD.len() + ADDED.len()];
    let mut place = 0;
    while place < rows.len() {
        rows[place] =
            if place < STANDARD.len() { changed(STANDARD[place]) } else { ADDED[place - STANDARD.len()] };
        place += 1;
    }
    rows
};

const fn changed(standard: Operation) -> Operation {
    let mut place = 0;
    while place < CHANGED.len() {
        if CHANGED[place].code == standard.code {
            return CHANGED[place];
        }
        place += 1;
    }
    standard
}
