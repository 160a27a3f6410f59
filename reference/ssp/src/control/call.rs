//! A call as a chain of segments, or a short message, and what is common to their dialogues.

use std::time::Instant;

use inbench_notation::{Key, Map, Value};
use inbench_tcap::{Close, DialogueId, Indication, Invoker};

use super::context::Handover;
use super::refusal::check_extensions;
use super::{Context, Dialogue, Invoke, Leg, Owner, Refusal, Report};
use crate::segment::Segment;
use crate::sms::Sms;

/// A call model under the control of an SCF.
pub(crate) trait Controlled {
    fn dialogue(&self) -> Option<Dialogue>;

    fn awaits_instructions(&self) -> bool;

    /// Carries out an operation.
    fn execute(&mut self, cx: &mut Context, invoke: Invoke, argument: Value) -> Result<(), Refusal>;

    /// Goes on without the dialogue, which is closed.
    fn lose_dialogue(&mut self, cx: &mut Context, is_orderly: bool);

    fn abort_dialogue(&mut self, cx: &mut Context) {
        if let Some(dialogue) = self.dialogue() {
            dialogue.abort(cx);
            self.lose_dialogue(cx, false);
        }
    }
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
    /// One segment for each trigger that the call has met.
    Voice(Vec<Segment>),
    Sms(Box<Sms>),
}

impl Call {
    pub(super) fn segments(&mut self) -> &mut [Segment] {
        match &mut self.model {
            Model::Voice(segments) => segments,
            Model::Sms(_) => &mut [],
        }
    }

    pub(super) fn models(&self) -> impl Iterator<Item = &dyn Controlled> {
        let (segments, sms): (&[Segment], Option<&dyn Controlled>) = match &self.model {
            Model::Voice(segments) => (segments, None),
            Model::Sms(sms) => (&[], Some(&**sms)),
        };
        segments.iter().map(|segment| segment as &dyn Controlled).chain(sms)
    }

    pub(super) fn party_to(&mut self, id: DialogueId) -> Option<(Dialogue, &mut dyn Controlled)> {
        let has_it = |model: &dyn Controlled| model.dialogue().filter(|dialogue| dialogue.id == id);
        match &mut self.model {
            Model::Voice(segments) => {
                segments.iter_mut().find_map(|it| Some((has_it(it)?, it as &mut dyn Controlled)))
            }
            Model::Sms(sms) => Some((has_it(&**sms)?, &mut **sms)),
        }
    }

    /// A message from outside.
    pub(super) fn receive(&mut self, cx: &mut Context, leg: Leg, name: Key, parameters: Map) {
        let is_forward = self.segments().iter().any(|segment| segment.is_caller(leg));
        self.deliver(cx, leg, is_forward, name, parameters);
    }

    fn deliver(&mut self, cx: &mut Context, leg: Leg, is_forward: bool, name: Key, parameters: Map) {
        let mut segments = self.segments().iter_mut();
        if is_forward {
            if let Some(segment) = segments.find(|segment| segment.is_caller(leg)) {
                segment.handle_forward(cx, name, parameters);
            }
        } else if let Some(segment) = segments.find(|segment| segment.is_outgoing(leg)) {
            segment.handle_backward(cx, leg, name, parameters);
        }
    }

    pub(super) fn indicate(&mut self, cx: &mut Context, id: DialogueId, indication: Indication) {
        let owner = self.owner;
        let Some((dialogue, model)) = self.party_to(id) else { return };
        let (invocation, failure) = match &indication {
            Indication::Invoke { id, operation, argument, .. } => {
                (Some((Invoke { id: *id, operation }, argument.value())), None)
            }
            Indication::Error { operation, error, .. } => (None, Some((*operation, error.name.to_owned()))),
            Indication::Reject { operation: Some(operation), problem, .. } => {
                (None, Some((*operation, problem.to_string())))
            }
            _ => (None, None),
        };
        owner.report(cx, Report::Received(indication));
        if let Some((invoke, argument)) = invocation {
            let outcome = match invoke.operation.invoker {
                Invoker::Ssf => Err(Refusal::Misdirected),
                _ => check_extensions(&argument).and_then(|()| model.execute(cx, invoke, argument)),
            };
            if outcome.or_else(|refusal| dialogue.refuse(cx, invoke, refusal)).is_err() {
                model.abort_dialogue(cx);
            }
        } else if let Some((operation, reason)) = failure {
            dialogue.log(cx, format_args!("the SCF answers {} with {reason}", operation.name));
            if ["initialDP", "initialDPSMS", "assistRequestInstructions"].contains(&operation.name) {
                model.abort_dialogue(cx);
            }
        }
    }

    pub(super) fn close(&mut self, cx: &mut Context, id: DialogueId, close: Close) {
        let (owner, is_orderly) = (self.owner, close == Close::End);
        let Some((dialogue, model)) = self.party_to(id) else { return };
        if !is_orderly {
            dialogue.log(cx, &close);
        }
        owner.report(cx, Report::Closed(close));
        model.lose_dialogue(cx, is_orderly);
    }

    pub(super) fn expire(&mut self, cx: &mut Context) {
        match &mut self.model {
            Model::Voice(segments) => {
                if let Some(segment) =
                    segments.iter_mut().min_by_key(|it| (it.deadline().is_none(), it.deadline()))
                {
                    segment.expire(cx);
                }
            }
            Model::Sms(sms) => sms.expire(cx),
        }
    }

    /// Lets the segments finish talking to each other, and sends what is queued for the SCFs. Gives whether
    /// the call is over.
    pub(super) fn settle(&mut self, cx: &mut Context) -> bool {
        while let Some(handover) = cx.handovers.pop_front() {
            match (handover, &mut self.model) {
                (Handover::Segment(mut segment), Model::Voice(segments)) => {
                    segment.analyse(cx);
                    segments.push(*segment);
                }
                (Handover::Message { leg, is_forward, name, parameters }, _) => {
                    self.deliver(cx, leg, is_forward, name, parameters);
                }
                (Handover::Segment(_), Model::Sms(_)) => {}
            }
        }
        match &mut self.model {
            Model::Voice(segments) => {
                segments.retain_mut(|segment| !segment.settle(cx));
                segments.is_empty()
            }
            Model::Sms(sms) => sms.settle(cx),
        }
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        match &self.model {
            Model::Voice(segments) => segments.iter().filter_map(Segment::deadline).min(),
            Model::Sms(sms) => sms.deadline(),
        }
    }
}
