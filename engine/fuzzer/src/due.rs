//! Which answer a peer owes, and why. Where none is named here, it may be silent.

use std::time::Duration;

use inbench_lab::protocols;
use inbench_tcap::{Operation, Protocol};

use super::harness::Harness;
use super::judge::{Fault, Rule};
use super::twist::Family;
use super::{State, Stimulus};

/// The operations that ask an SCP for instructions, with their procedures.
const REQUESTS: [(&str, &str); 4] = [
    ("initialDP", "TS 29.078 §11.20"),
    ("assistRequestInstructions", "TS 29.078 §11.4"),
    ("initialDPSMS", "TS 29.078 §12.5"),
    ("initialDPGPRS", "TS 29.078 §13.10"),
];
const COMPONENT_HANDLING: &str = "TS 29.078 §14.1.1.4.1";
const OPERATION_CLASSES: &str = "Q.774 §3.2.1";

pub(super) struct Due {
    /// What a peer would normally send. Any reject, error or end of the dialogue is taken in its place.
    answer: &'static str,
    reason: &'static str,
    clause: &'static str,
    /// How long the peer may take.
    pub(super) time: Duration,
    symptom: &'static str,
}

impl Due {
    pub(super) fn after(harness: &Harness, stimulus: &Stimulus) -> Option<Self> {
        let (protocol, operation) = (harness.protocol, stimulus.operation);
        let clause = |of_cap, of_inap| if protocols::is_cap(protocol) { of_cap } else { of_inap };
        let time = harness.lab.timers.response.duration();
        let due = |answer, reason, clause| Self { answer, reason, clause, time, symptom: "no answer" };
        let rejection = clause(COMPONENT_HANDLING, "Q.774 §3.2.2");
        if let Some(twist) = stimulus.twist {
            return match twist.family {
                Family::UnknownOperation => Some(due("reject", "the operation code is unknown", rejection)),
                Family::UnknownTransaction => {
                    Some(due("abort", "the TC-CONTINUE is for no open transaction", "Q.774 §3.3.4"))
                }
                _ => None,
            };
        }
        let is_faulty = stimulus.flaw(protocol).is_some();
        let refusal = due("error or reject", "the argument is faulty", rejection);
        if stimulus.state == State::Idle
            && let Some(request) = REQUESTS.iter().find(|request| request.0 == operation.name)
        {
            let instruction = due(
                "instruction or error",
                "the SSF waits for instructions",
                clause(request.1, "the operation's procedure in INAP"),
            );
            return (!may_notify(protocol, stimulus)).then_some(if is_faulty {
                refusal
            } else {
                instruction
            });
        }
        // Classes 2 and 4 report no success, and the outcome of a long operation is not waited for.
        if operation.result.is_none() || operation.timer >= Operation::MEDIUM {
            return None;
        }
        let response = clause(COMPONENT_HANDLING, OPERATION_CLASSES);
        let outcome = if stimulus.is_out_of_context() {
            due("reject", "the operation is not in the application context", rejection)
        } else if operation.errors.is_empty() {
            // Class 3 reports no failure.
            if !stimulus.is_valid(harness) {
                return None;
            }
            due("result", "the operation reports its success", response)
        } else if is_faulty {
            refusal
        } else {
            due("result or error", "the operation reports both success and failure", response)
        };
        Some(Self { time: time.max(operation.timer), ..outcome })
    }

    /// For the ActivityTest that follows a stimulus. It has a message of its own, so a switch cannot discard
    /// it along with a refused operation (TS 29.078 §14.1.1.2).
    pub(super) fn after_probe(harness: &Harness) -> Self {
        let is_cap = protocols::is_cap(harness.protocol);
        Self {
            answer: "result of activityTest",
            reason: "an open dialogue answers it, and a closed one gets an abort",
            clause: if is_cap { "TS 29.078 §11.1, Q.774 §3.3.4" } else { "Q.774 §3.2.1, §3.3.4" },
            time: harness.lab.timers.response.duration().max(Operation::SHORT),
            symptom: "no answer to the probe",
        }
    }

    pub(super) fn missed(&self) -> Fault {
        let Self { answer, reason, clause, time, symptom } = self;
        let detail = format!(
            "no {answer} came within {} s; one is due because {reason} ({clause})",
            time.as_secs_f64()
        );
        Fault {
            symptom: (*symptom).into(),
            clause: Some(clause),
            ..Rule::Silence.broken(format!("no {answer} comes where one is due"), detail)
        }
    }
}

/// INAP's InitialDP can be a mere notification, and a damaged miscCallInfo may be taken for one.
fn may_notify(protocol: &Protocol, stimulus: &Stimulus) -> bool {
    !protocols::is_cap(protocol)
        && stimulus.reading(protocol).is_some_and(|it| it.value.get("miscCallInfo").is_some())
}
