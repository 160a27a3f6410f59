//! One call, short message or GPRS dialogue: what its script has yet to see, and what counts against the SCP.

use std::collections::VecDeque;
use std::time::Instant;

use inbench_notation::{Map, Value};
use inbench_reports::{Judgement, Verdict};
use inbench_signalling::Received;
use inbench_ssp::{CallId, Leg, Report};
use inbench_tcap::{AbortReason, Close, Indication};

use super::outcome::Course;

/// What may wait for a script that does not read it. Later instructions are carried out and not kept.
pub(super) const MAX_UNREAD: usize = 1000;
/// Q.850.
pub(super) const NO_USER_RESPONDING: u8 = 18;
/// Errors that tell how an operation went, and not that the SCP was wrong to invoke it.
pub(super) const ROUTINE_ERRORS: [&str; 4] =
    ["canceled", "cancelFailed", "improperCallerResponse", "eTCFailed"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// Or a short message.
    Call,
    Gprs,
}

/// What a party does whom the SCP adds to a call.
#[derive(Clone, Copy)]
pub(super) enum Added {
    Answers,
    Releases(u8),
    Scripted,
}

/// A party whom the SCP has added.
pub(super) struct AddedParty {
    /// The SCP's number for its leg.
    pub(super) leg_number: u8,
    /// Until it is released.
    pub(super) leg: Option<Leg>,
    /// Its telephone number, until the script asks for it.
    pub(super) route: Option<String>,
}

pub(super) struct Call {
    pub(super) kind: Kind,
    /// Its place in the mix.
    pub(super) model: usize,
    pub(super) course: Course,
    /// When it should have started, until the SCP has answered.
    pub(super) due: Option<Instant>,
    /// From when the script dials.
    pub(super) id: Option<CallId>,
    /// Its script has begun or awaited a dialogue of its own, in place of dialling.
    pub(super) is_by_hand: bool,
    pub(super) is_over: bool,
    pub(super) has_script: bool,
    /// When to wake the script or, once that has returned, to give up on the call.
    pub(super) deadline: Option<Instant>,
    pub(super) caller: Option<Leg>,
    pub(super) called: Option<Leg>,
    pub(super) added: Vec<AddedParty>,
    pub(super) behaviour_of_added: Added,
    /// The number that the switch has called, until the script asks for it.
    pub(super) route: Option<String>,
    /// Where a short message goes unless the SCP says otherwise. GPRS has one while it waits to be accepted.
    pub(super) recipient: Option<String>,
    pub(super) unread: VecDeque<Received>,
    pub(super) has_lost_instructions: bool,
    last_instruction: &'static str,
    /// What the switch has said beforehand of its next IAM, refusal or abort.
    added_leg_number: Option<u8>,
    grounds: Option<String>,
    abort_reason: Option<AbortReason>,
    /// The first thing that went wrong in the switch's view.
    fault: Option<Box<Fault>>,
    /// What the script, or whatever cut it short, has to say.
    pub(super) judgement: Option<Box<Judgement>>,
}

struct Fault {
    judgement: Judgement,
    /// It is none if the script expects this.
    excuse: Option<&'static str>,
}

impl Call {
    pub(super) fn new(model: usize, due: Instant) -> Self {
        Self {
            kind: Kind::Call,
            model,
            course: Course::default(),
            due: Some(due),
            id: None,
            is_by_hand: false,
            is_over: false,
            has_script: true,
            deadline: None,
            caller: None,
            called: None,
            added: Vec::new(),
            behaviour_of_added: Added::Answers,
            route: None,
            recipient: None,
            unread: VecDeque::new(),
            has_lost_instructions: false,
            last_instruction: "",
            added_leg_number: None,
            grounds: None,
            abort_reason: None,
            fault: None,
            judgement: None,
        }
    }

    /// The first judgement stays.
    pub(super) fn judge(&mut self, judgement: Judgement) {
        self.judgement.get_or_insert_with(|| Box::new(judgement));
    }

    /// The script has expected `name`, so the SCP was right to send it.
    pub(super) fn excuse(&mut self, name: &str) {
        self.fault.take_if(|fault| fault.excuse == Some(name));
    }

    /// A fault comes before what the script made of its consequences. Nothing stands for a pass.
    pub(super) fn take_verdict(&mut self) -> Option<Judgement> {
        match (self.fault.take(), self.judgement.take()) {
            (_, Some(judgement)) if judgement.verdict == Verdict::Error => Some(*judgement),
            (Some(fault), _) => Some(fault.judgement),
            (None, Some(judgement)) => Some(*judgement),
            (None, None) => self
                .due
                .map(|_| Judgement::new(Verdict::Inconclusive, "the call ended before the SCP had answered")),
        }
    }

    /// Takes an ISUP message from the switch. Gives what its party does, if no script plays that one.
    pub(super) fn hear(&mut self, leg: Leg, name: &str, parameters: &Map) -> Option<Added> {
        match name {
            "IAM" if let Some(leg_number) = self.added_leg_number.take() => {
                let route = Some(short_form(parameters.get("calledPartyNumber")));
                self.added.retain(|party| party.leg_number != leg_number);
                let leg = Some(leg).filter(|_| !matches!(self.behaviour_of_added, Added::Releases(_)));
                self.added.push(AddedParty { leg_number, leg, route });
                return Some(self.behaviour_of_added);
            }
            "IAM" if self.last_instruction == "establishTemporaryConnection" => {
                let number = short_form(parameters.get("calledPartyNumber"));
                let reason = format!(
                    "the temporary connection goes to {number}, which is not the lab's assist_number"
                );
                self.note_fault(Verdict::Inconclusive, reason, None);
                return Some(Added::Releases(NO_USER_RESPONDING));
            }
            "IAM" => {
                (self.called, self.route) =
                    (Some(leg), Some(short_form(parameters.get("calledPartyNumber"))));
            }
            "REL" if self.called == Some(leg) => self.called = None,
            "REL" if self.caller == Some(leg) => {
                self.caller = None;
                self.course.caller_is_released(parameters, self.last_instruction);
            }
            "REL" if let Some(party) = self.added.iter_mut().find(|party| party.leg == Some(leg)) => {
                party.leg = None
            }
            _ => {}
        }
        None
    }

    pub(super) fn take_report(&mut self, report: Report) {
        self.course.take_report(&report);
        let (verdict, reason) = match report {
            Report::Received(indication) => return self.receive(indication),
            Report::Ended => return self.keep(Received::of_close(&Close::End, None)),
            Report::Closed(close) => {
                let user_reason = self.abort_reason.take();
                if close != Close::End {
                    let given = user_reason.map(|reason| format!(": {reason}")).unwrap_or_default();
                    self.note_fault(Verdict::Fail, format!("{close}{given}"), Some("abort"));
                }
                return self.keep(Received::of_close(&close, user_reason));
            }
            Report::Over => return self.is_over = true,
            Report::PartyAdded(leg_number) => return self.added_leg_number = Some(leg_number),
            Report::AbortReason(reason) => return self.abort_reason = Some(reason),
            Report::Grounds(grounds) => return self.grounds = Some(grounds),
            Report::Refused { answer, .. } if ROUTINE_ERRORS.contains(&answer) => return,
            Report::Refused { operation, answer, is_unsupported } => {
                let grounds = self.grounds.take().unwrap_or_default();
                if is_unsupported {
                    let reason =
                        format!("the SCP invoked {operation}, which this SSF does not offer: {grounds}");
                    (Verdict::Inconclusive, reason)
                } else {
                    (Verdict::Fail, format!("the switch had to refuse {operation} with {answer}: {grounds}"))
                }
            }
            Report::Breach(reason) => (Verdict::Fail, reason),
            Report::Unsent(reason) => (Verdict::Error, reason),
            Report::Undelivered(reason) => (Verdict::Inconclusive, reason),
            Report::TssfExpired => (Verdict::Fail, "the SCP gave no instruction before Tssf ran out".into()),
            Report::HandledByDefault => {
                (Verdict::Fail, "the SCP ended the dialogue while the call waited for an instruction".into())
            }
            _ => return,
        };
        self.note_fault(verdict, reason, None);
    }

    fn receive(&mut self, indication: Indication) {
        match &indication {
            Indication::Invoke { operation, .. } => self.last_instruction = operation.name,
            Indication::Error { operation, error, .. } => {
                let reason = format!("the SCP answered {} with {}", operation.name, error.name);
                self.note_fault(Verdict::Fail, reason, Some("error"));
            }
            Indication::Reject { operation, problem, .. } => {
                let reason =
                    format!("the SCP rejected {}: {problem}", operation.map_or("a component", |it| it.name));
                self.note_fault(Verdict::Fail, reason, Some("reject"));
            }
            Indication::LocalReject { problem, .. } => {
                self.note_fault(
                    Verdict::Fail,
                    format!("the switch had to reject a component: {problem}"),
                    None,
                );
            }
            Indication::Result { .. } | Indication::Timeout { .. } => {}
        }
        if let Some(received) = Received::of_indication(indication) {
            self.keep(received);
        }
    }

    pub(super) fn keep(&mut self, received: Received) {
        self.has_lost_instructions |= self.unread.len() == MAX_UNREAD;
        if self.has_script && !self.has_lost_instructions {
            self.unread.push_back(received);
        }
    }

    fn note_fault(&mut self, verdict: Verdict, reason: String, excuse: Option<&'static str>) {
        self.fault
            .get_or_insert_with(|| Box::new(Fault { judgement: Judgement::new(verdict, reason), excuse }));
    }
}

/// A number as `+4930123456` or `030123456`, without end of pulsing.
pub(super) fn short_form(number: Option<&Value>) -> String {
    let digits = number.and_then(|it| it.get("digits").unwrap_or(it).as_str()).unwrap_or_default();
    let is_international = number.and_then(|it| it.get("nature")?.as_str()) == Some("international");
    [if is_international { "+" } else { "" }, digits.trim_end_matches('F')].concat()
}

/// Calls are numbered from 1, in the order that they start.
pub(super) type Serial = i64;
