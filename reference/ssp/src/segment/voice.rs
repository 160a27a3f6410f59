//! A call: one segment for each trigger that it has met, and one for each party that an SCF has added.
//!
//! The segments that share a dialogue are what the standards call a call segment association.

use std::time::Instant;

use inbench_notation::{Key, Map, Value};
use inbench_tcap::{DialogueId, Group};

use super::preconditions::{Phase, Situation};
use super::{Role, Segment, State};
use crate::Leg;
use crate::control::{Context, Controlled, Dialogue, Handover, Invoke, Objection, Refusal, is_cap};

#[derive(Debug)]
pub(crate) struct Voice {
    pub(super) segments: Vec<Segment>,
}

impl Voice {
    pub(crate) fn new(first: Segment) -> Self {
        Self { segments: vec![first] }
    }

    pub(crate) fn segments(&mut self) -> &mut [Segment] {
        &mut self.segments
    }

    /// A message from outside.
    pub(crate) fn receive(&mut self, cx: &mut Context, leg: Leg, name: Key, parameters: Map) {
        let is_forward = self.segments.iter().any(|segment| segment.is_caller(leg));
        self.deliver(cx, leg, is_forward, name, parameters);
    }

    fn deliver(&mut self, cx: &mut Context, leg: Leg, is_forward: bool, name: Key, parameters: Map) {
        let mut segments = self.segments.iter_mut();
        if is_forward {
            if let Some(segment) = segments.find(|segment| segment.is_caller(leg)) {
                segment.handle_forward(cx, name, parameters);
            }
        } else if let Some(segment) = segments.find(|segment| segment.is_outgoing(leg)) {
            segment.handle_backward(cx, leg, name, parameters);
        }
    }

    /// The segments that are, or were, under the control of dialogue `id`, with their places.
    pub(super) fn members(&self, id: DialogueId) -> impl Iterator<Item = (usize, &Segment)> + Clone {
        self.segments.iter().enumerate().filter(move |(_, segment)| segment.belongs_to(id))
    }

    pub(super) fn members_mut(&mut self, id: DialogueId) -> impl Iterator<Item = &mut Segment> {
        self.segments.iter_mut().filter(move |segment| segment.belongs_to(id))
    }

    /// Where the dialogue stands, as seen from the segment at `place`.
    pub(super) fn situation(&self, dialogue: Dialogue, place: usize) -> Situation {
        let (segment, mut members) = (&self.segments[place], self.members(dialogue.id).map(|(_, it)| it));
        let is_cap = is_cap(dialogue.protocol);
        let phase = match segment.state {
            State::WaitingForInstructions => Phase::Waiting,
            State::Resource(_) | State::Temporary(_) => Phase::Interacting,
            _ if !segment.is_alive() || is_cap && !members.clone().any(Segment::needs_dialogue) => {
                Phase::Idle
            }
            _ => Phase::Monitoring,
        };
        let has_control = members.any(|member| member.is_suspended() || member.armed.has_interrupting());
        Situation { phase, has_control, is_cap, is_assisting: segment.role == Role::Assisting }
    }

    fn pass_handovers(&mut self, cx: &mut Context) {
        while let Some(handover) = cx.next_handover() {
            match handover {
                Handover::Segment(mut segment) => {
                    segment.analyse(cx);
                    self.segments.push(*segment);
                }
                Handover::Message { leg, is_forward, name, parameters } => {
                    self.deliver(cx, leg, is_forward, name, parameters);
                }
            }
        }
    }
}

impl Controlled for Voice {
    fn dialogues(&self, visit: &mut dyn FnMut(Dialogue)) {
        for dialogue in self.segments.iter().filter_map(|segment| segment.dialogue) {
            visit(dialogue);
        }
    }

    fn has_relationship(&self) -> bool {
        self.segments.iter().any(|segment| segment.dialogue.is_some())
    }

    fn awaits_instructions(&self) -> bool {
        self.segments.iter().any(Segment::awaits_instructions)
    }

    fn execute(
        &mut self,
        cx: &mut Context,
        dialogue: Dialogue,
        invoke: Invoke,
        argument: Value,
    ) -> Result<(), Refusal> {
        if matches!(invoke.operation.group, Group::Sms | Group::Gprs) {
            return Err(Objection::Misdirected.because("it is not for a call"));
        }
        // Every operation that the switch supports has a SEQUENCE, a CHOICE or no argument.
        let (Some((first, _)), Value::Map(argument)) = (self.members(dialogue.id).next(), argument) else {
            return Err(Objection::Unsupported.because("the switch has no procedure for it"));
        };
        let name = invoke.operation.name;
        match name {
            "activityTest" => dialogue.return_result(cx, invoke, None),
            "callGap" => {
                self.situation(dialogue, first).check(name, &argument)?;
                cx.gaps.apply(cx.now, &argument)?;
            }
            "initiateCallAttempt" if self.segments[first].role == Role::Transit => {
                self.segments[first].initiate(cx, dialogue, invoke, &argument)?;
            }
            "initiateCallAttempt" | "disconnectLeg" | "splitLeg" | "moveLeg" | "mergeCallSegments" => {
                self.situation(dialogue, first).check(name, &argument)?;
                self.handle_parties(cx, dialogue, invoke, &argument)?;
            }
            _ if self.segments[first].association.is_some() => {
                self.instruct_association(cx, dialogue, invoke, &argument)?;
            }
            _ => {
                self.situation(dialogue, first).check(name, &argument)?;
                self.check_parties(dialogue.id, &argument)?;
                self.segments[first].instruct(cx, dialogue, invoke, &argument)?;
            }
        }
        Ok(())
    }

    fn lose_dialogue(&mut self, cx: &mut Context, id: DialogueId, is_orderly: bool) {
        for segment in self.members_mut(id).filter(|segment| segment.dialogue.is_some()) {
            segment.handle_by_default(cx, is_orderly);
        }
    }

    fn deadline(&self) -> Option<Instant> {
        self.segments.iter().filter_map(Segment::deadline).min()
    }

    fn expire(&mut self, cx: &mut Context) {
        let timed = self.segments.iter().enumerate().filter_map(|(place, it)| Some((it.deadline()?, place)));
        let Some((_, place)) = timed.min() else { return };
        if let Some(silent) = self.segments[place].expire(cx) {
            self.give_up_on_scf(cx, silent, place);
        }
    }

    /// First lets the segments finish talking to each other.
    fn settle(&mut self, cx: &mut Context) -> bool {
        self.pass_handovers(cx);
        while self.settle_associations(cx) {
            self.pass_handovers(cx);
        }
        self.segments.retain_mut(|segment| !segment.settle(cx));
        self.segments.is_empty()
    }
}
