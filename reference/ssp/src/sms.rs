//! The smsSSF: control of one short message (TS 23.078 §7.5).

use std::time::{Duration, Instant};

use inbench_notation::{Map, Value, map};
use inbench_tcap::{AbortReason, ContextKind, DialogueId, Group};

use crate::control::{
    Context, Controlled, Dialogue, Invoke, Objection, Opening, Owner, Refusal, timer_value,
};
use crate::parameters::{fields, text};
use crate::segment::Mode;
use crate::{DefaultHandling, Event, Report, ShortMessage};

/// The events of a model: success, then failure.
type Events = [&'static str; 2];
const ORIGINATING: Events = ["o-smsSubmission", "o-smsFailure"];
const TERMINATING: Events = ["t-smsDelivery", "t-smsFailure"];

#[derive(Debug)]
pub(crate) struct Sms {
    owner: Owner,
    dialogue: Option<Dialogue>,
    default_handling: DefaultHandling,
    events: Events,
    armed: [Option<Mode>; 2],
    stage: Stage,
    tssf: Duration,
    /// Set while instructions are awaited.
    deadline: Option<Instant>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Stage {
    Held,
    Sent,
    Done,
}

impl Sms {
    pub(crate) fn new(cx: &mut Context, owner: Owner, message: &ShortMessage) -> Self {
        let is_terminating = text(&message.initial_dp, &["eventTypeSMS"]) == Some("sms-DeliveryRequested");
        let has_own_context = message.scf.protocol.context(ContextKind::TerminatingSms).is_some();
        let opening = Opening {
            kind: if is_terminating && has_own_context {
                ContextKind::TerminatingSms
            } else {
                ContextKind::Sms
            },
            operation: "initialDPSMS",
            fields: &|| {
                fields! {
                    "serviceKey" => message.service_key,
                    "eventTypeSMS" => "sms-CollectedInfo",
                }
            },
            overrides: &message.initial_dp,
        };
        let tssf = cx.config.timers.tssf;
        let mut sms = Self {
            owner,
            dialogue: Dialogue::open(cx, owner, &message.scf, &opening),
            default_handling: message.default_handling,
            events: if is_terminating { TERMINATING } else { ORIGINATING },
            armed: [None; 2],
            stage: Stage::Held,
            tssf,
            deadline: Some(cx.now + tssf),
        };
        if sms.dialogue.is_none() {
            sms.handle_by_default(cx);
        }
        sms
    }

    pub(crate) fn finish(&mut self, cx: &mut Context, outcome: Result<(), Value>) {
        if self.stage != Stage::Sent {
            return;
        }
        self.stage = Stage::Done;
        let index = usize::from(outcome.is_err());
        let (Some(mode), Some(dialogue)) = (std::mem::take(&mut self.armed)[index], self.dialogue) else {
            return;
        };
        let details = outcome.map_or_else(|cause| map! { "failureCause" => cause }, |()| map! {});
        let report = map! {
            "eventTypeSMS" => self.events[index],
            "eventSpecificInformationSMS" => map! { format!("{}SpecificInfo", self.events[index]) => details },
            "miscCallInfo" => mode.misc_call_info(),
        };
        dialogue.invoke(cx, "eventReportSMS", None, &report);
        self.tssf = cx.config.timers.tssf;
        self.deadline = (mode == Mode::Interrupted).then_some(cx.now + self.tssf);
    }

    fn send(&mut self, cx: &mut Context, changes: Map) {
        (self.stage, self.deadline) = (Stage::Sent, None);
        cx.emit(Event::ShortMessageSent(self.owner.call, changes));
    }

    fn release(&mut self, cx: &mut Context, cause: Option<Value>) {
        (self.stage, self.deadline, self.armed) = (Stage::Done, None, [None; 2]);
        cx.emit(Event::ShortMessageReleased(self.owner.call, cause));
    }

    fn arm(&mut self, argument: &Value) -> Result<(), Refusal> {
        let mut armed = self.armed;
        for event in argument.get("sMSEvents").and_then(Value::as_list).unwrap_or_default() {
            let name = event.get("eventTypeSMS").and_then(Value::as_str);
            let index = self.events.iter().position(|it| Some(*it) == name);
            let unknown = || format!("eventTypeSMS must be {} or {}", self.events[0], self.events[1]);
            armed[index.ok_or_else(|| Objection::UnexpectedDataValue.because(unknown()))?] =
                Mode::requested_in(event)?;
        }
        self.armed = armed;
        Ok(())
    }

    fn handle_by_default(&mut self, cx: &mut Context) {
        (self.dialogue, self.deadline, self.armed) = (None, None, [None; 2]);
        if self.stage == Stage::Held {
            self.owner.report(cx, Report::HandledByDefault);
        }
        match (self.stage, self.default_handling) {
            (Stage::Held, DefaultHandling::Continue) => self.send(cx, Map::new()),
            (Stage::Held, DefaultHandling::Release) => self.release(cx, None),
            _ => {}
        }
    }
}

impl Controlled for Sms {
    fn dialogues(&self, visit: &mut dyn FnMut(Dialogue)) {
        if let Some(dialogue) = self.dialogue {
            visit(dialogue);
        }
    }

    fn has_relationship(&self) -> bool {
        self.dialogue.is_some()
    }

    fn awaits_instructions(&self) -> bool {
        self.deadline.is_some()
    }

    fn execute(
        &mut self,
        cx: &mut Context,
        _: Dialogue,
        invoke: Invoke,
        argument: Value,
    ) -> Result<(), Refusal> {
        let (is_held, is_waiting) = (self.stage == Stage::Held, self.deadline.is_some());
        let fields = argument.as_map().cloned().unwrap_or_default();
        match invoke.operation.name {
            "connectSMS" | "continueSMS" if is_held => self.send(cx, fields),
            "continueSMS" if is_waiting => self.deadline = None,
            "releaseSMS" if is_held => self.release(cx, Some(argument)),
            "requestReportSMSEvent" if is_held => self.arm(&argument)?,
            "resetTimerSMS" if is_waiting => self.tssf = timer_value(&fields)?,
            "furnishChargingInformationSMS" if is_waiting => {}
            _ if invoke.operation.group == Group::Sms => {
                return Err(
                    Objection::OutOfSequence.because("the short message is no longer held for instructions")
                );
            }
            _ => return Err(Objection::Misdirected.because("it is not for a short message")),
        }
        self.deadline = self.deadline.map(|_| cx.now + self.tssf);
        Ok(())
    }

    fn lose_dialogue(&mut self, cx: &mut Context, _: DialogueId, _: bool) {
        self.handle_by_default(cx);
    }

    fn deadline(&self) -> Option<Instant> {
        self.deadline
    }

    fn expire(&mut self, cx: &mut Context) {
        if let Some(dialogue) = self.dialogue {
            dialogue.report_tssf_expiry(cx);
            self.abort_dialogue(cx, dialogue, AbortReason::ApplicationTimerExpired);
        }
    }

    fn settle(&mut self, cx: &mut Context) -> bool {
        if let Some(dialogue) = self.dialogue.take_if(|_| self.deadline.is_none() && self.armed == [None; 2])
        {
            dialogue.end(cx);
        } else if let Some(dialogue) = &mut self.dialogue {
            dialogue.flush(cx);
        }
        self.dialogue.is_none() && self.stage == Stage::Done
    }
}
