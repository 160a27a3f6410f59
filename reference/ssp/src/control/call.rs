//! A call, a short message or a GPRS dialogue, and what TCAP's indications mean for any of them.

use std::time::Instant;

use inbench_notation::Value;
use inbench_tcap::{AbortReason, Close, DialogueId, Indication, Invoker};

use super::refusal::check_extensions;
use super::{Context, Dialogue, Invoke, Objection, Owner, Refusal, Report};
use crate::gprs::Gprs;
use crate::segment::Voice;
use crate::sms::Sms;

/// A state model under the control of an SCF.
pub(crate) trait Controlled {
    /// Its open TCAP dialogues. One that several call segments share comes once for each.
    fn dialogues(&self, visit: &mut dyn FnMut(Dialogue));

    fn has_relationship(&self) -> bool;

    fn awaits_instructions(&self) -> bool;

    fn execute(
        &mut self,
        cx: &mut Context,
        dialogue: Dialogue,
        invoke: Invoke,
        argument: Value,
    ) -> Result<(), Refusal>;

    /// The SCF has confirmed an operation.
    fn take_result(&mut self) {}

    /// Goes on without the dialogue, which is closed.
    fn lose_dialogue(&mut self, cx: &mut Context, id: DialogueId, is_orderly: bool);

    fn abort_dialogue(&mut self, cx: &mut Context, dialogue: Dialogue, reason: AbortReason) {
        dialogue.abort(cx, reason);
        self.lose_dialogue(cx, dialogue.id, false);
    }

    fn deadline(&self) -> Option<Instant>;

    /// Runs the timer that is due first.
    fn expire(&mut self, cx: &mut Context);

    /// Sends what is queued for the SCFs, and gives whether all is over.
    fn settle(&mut self, cx: &mut Context) -> bool;
}

#[derive(Debug)]
pub(super) struct Call {
    pub(super) owner: Owner,
    pub(super) model: Model,
    /// Its entry among the timers of all calls.
    pub(super) alarm: Option<Instant>,
}

#[derive(Debug)]
pub(super) enum Model {
    Voice(Voice),
    Sms(Box<Sms>),
    Gprs(Box<Gprs>),
}

/// What becomes of the components that follow in the same message (TS 29.078 §14.1.1.2).
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rest {
    Processed,
    Discarded,
}

impl Call {
    pub(super) fn controlled(&self) -> &dyn Controlled {
        match &self.model {
            Model::Voice(voice) => voice,
            Model::Sms(sms) => &**sms,
            Model::Gprs(gprs) => &**gprs,
        }
    }

    pub(super) fn controlled_mut(&mut self) -> &mut dyn Controlled {
        match &mut self.model {
            Model::Voice(voice) => voice,
            Model::Sms(sms) => &mut **sms,
            Model::Gprs(gprs) => &mut **gprs,
        }
    }

    pub(super) fn dialogue(&self, id: DialogueId) -> Option<Dialogue> {
        let mut found = None;
        self.controlled().dialogues(&mut |dialogue| {
            if dialogue.id == id {
                found = Some(dialogue);
            }
        });
        found
    }

    pub(super) fn indicate(&mut self, cx: &mut Context, id: DialogueId, indication: Indication) -> Rest {
        let Some(dialogue) = self.dialogue(id) else { return Rest::Discarded };
        let (owner, model) = (self.owner, self.controlled_mut());
        let complaint = match &indication {
            Indication::Invoke { id, operation, argument, .. } => {
                let (invoke, argument) = (Invoke { id: *id, operation }, argument.value());
                owner.report(cx, Report::Received(indication));
                return execute(cx, model, dialogue, invoke, argument);
            }
            Indication::Result { .. } => {
                model.take_result();
                owner.report(cx, Report::Received(indication));
                return Rest::Processed;
            }
            Indication::LocalReject { .. } => {
                owner.report(cx, Report::Received(indication));
                return Rest::Discarded;
            }
            Indication::Timeout { operation, .. } => {
                let complaint = format!("the SCF did not confirm {} in time", operation.name);
                dialogue.break_off(cx, model, complaint, AbortReason::ApplicationTimerExpired);
                return Rest::Discarded;
            }
            Indication::Error { operation, error, .. } => {
                format!("the SCF answers {} with {}", operation.name, error.name)
            }
            Indication::Reject { operation, problem, .. } => {
                format!("the SCF answers {} with {problem}", operation.map_or("a component", |it| it.name))
            }
        };
        // The switch cannot recover from either (§10.1, §14.1.2.2.1).
        dialogue.log(cx, &complaint);
        if dialogue.is_open(cx) {
            let rule = "in a TC-CONTINUE, but errors and rejects must come in a TC-END";
            owner.report(cx, Report::Breach(format!("{complaint} {rule}{}", dialogue.citing("14.1.2.2.1"))));
        }
        owner.report(cx, Report::Received(indication));
        model.abort_dialogue(cx, dialogue, AbortReason::NotAllowedProcedures);
        Rest::Discarded
    }

    pub(super) fn close(&mut self, cx: &mut Context, id: DialogueId, close: Close) {
        let Some(dialogue) = self.dialogue(id) else { return };
        let is_orderly = close == Close::End;
        if !is_orderly {
            dialogue.log(cx, &close);
        }
        if let Some(reason) = cx.signalling.tcap.abort_reason() {
            self.owner.report(cx, Report::AbortReason(reason));
        }
        self.owner.report(cx, Report::Closed(close));
        self.controlled_mut().lose_dialogue(cx, id, is_orderly);
    }
}

fn execute(
    cx: &mut Context,
    model: &mut dyn Controlled,
    dialogue: Dialogue,
    invoke: Invoke,
    argument: Value,
) -> Rest {
    let outcome = match invoke.operation.invoker {
        Invoker::Ssf => Err(Objection::Misdirected.because("it is the switch that invokes it")),
        _ if dialogue.is_outside_context(invoke.operation) => {
            Err(Objection::Misdirected.because("it is not in the dialogue's application context"))
        }
        _ => check_extensions(&argument).and_then(|()| model.execute(cx, dialogue, invoke, argument)),
    };
    let Err(refusal) = outcome else { return Rest::Processed };
    if dialogue.refuse(cx, invoke, refusal).is_err() {
        model.abort_dialogue(cx, dialogue, AbortReason::NotAllowedProcedures);
    }
    Rest::Discarded
}
