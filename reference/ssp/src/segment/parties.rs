//! Call party handling: adding, releasing, splitting off and moving legs (TS 29.078 §11.15 to §11.31).
//!
//! The switch has no speech path, so a call segment is a number that each leg has. It decides whom an
//! instruction is for, and who is released with whom.

use inbench_notation::{Map, Value, map};
use inbench_tcap::{AbortReason, DialogueId};

use super::addressing::{Party, leg_number, unknown_leg};
use super::{Resume, Role, Segment, Side, Voice};
use crate::control::{Context, Controlled, Dialogue, Invoke, Objection, Refusal, is_cap, missing};
use crate::mapping::iam;
use crate::parameters::{CAUSE, cause, fields, release};

/// TS 22.078 asks for six parties in a call.
const MAX_PARTIES: usize = 16;
const FIRST_CALL_SEGMENT: i64 = 1;

impl Voice {
    pub(super) fn handle_parties(
        &mut self,
        cx: &mut Context,
        dialogue: Dialogue,
        invoke: Invoke,
        argument: &Map,
    ) -> Result<(), Refusal> {
        let id = dialogue.id;
        let call_segment = |field| argument.get(field).and_then(Value::as_int).unwrap_or(FIRST_CALL_SEGMENT);
        match invoke.operation.name {
            "initiateCallAttempt" => return self.add_party(cx, dialogue, invoke, argument),
            "disconnectLeg" => self.disconnect(cx, id, argument)?,
            "splitLeg" => {
                let party = self.present_party(id, "legToBeSplit", argument)?;
                self.split(cx, dialogue, party, call_segment("newCallSegment"))?;
            }
            "moveLeg" => {
                let party = self.present_party(id, "legIDToMove", argument)?;
                self.join(cx, dialogue, &[party], call_segment("targetCallSegment"))?;
            }
            _ => {
                let parties = self.parties_in(id, call_segment("sourceCallSegment"));
                if parties.is_empty() {
                    return Err(Objection::UnknownCallSegment.because("sourceCallSegment has no legs"));
                }
                self.join(cx, dialogue, &parties, call_segment("targetCallSegment"))?;
            }
        }
        dialogue.return_result(cx, invoke, None);
        Ok(())
    }

    fn present_party(&self, id: DialogueId, field: &str, argument: &Map) -> Result<Party, Refusal> {
        let leg_id = argument.get(field).ok_or_else(|| missing(field))?;
        let party = self.party(id, field, leg_id)?;
        if !self.segments[party.place].has_party(party.side) {
            return Err(unknown_leg(field, leg_number(field, leg_id)?));
        }
        Ok(party)
    }

    /// From now on a release concerns one leg, and the dialogue several segments.
    fn associate(&mut self, id: DialogueId) {
        for segment in self.members_mut(id) {
            segment.association = Some(id);
        }
    }

    fn check_no_interaction(&self, id: DialogueId, call_segment: i64) -> Result<(), Refusal> {
        if self.members(id).any(|(_, segment)| segment.interacting_call_segment() == Some(call_segment)) {
            return Err(
                Objection::Occupied.because(format!("call segment {call_segment} has user interaction"))
            );
        }
        Ok(())
    }

    fn check_is_new(&self, id: DialogueId, call_segment: i64) -> Result<(), Refusal> {
        if !self.parties_in(id, call_segment).is_empty() {
            return Err(Objection::UnexpectedDataValue
                .because(format!("newCallSegment is {call_segment}, which exists")));
        }
        Ok(())
    }

    fn add_party(
        &mut self,
        cx: &mut Context,
        dialogue: Dialogue,
        invoke: Invoke,
        argument: &Map,
    ) -> Result<(), Refusal> {
        let (id, parties) = (dialogue.id, self.parties(dialogue.id));
        let number = leg_number(
            "legToBeCreated",
            argument.get("legToBeCreated").ok_or_else(|| missing("legToBeCreated"))?,
        )?;
        let call_segment = argument.get("newCallSegment").and_then(Value::as_int);
        self.check_is_new(id, call_segment.ok_or_else(|| missing("newCallSegment"))?)?;
        if parties.iter().any(|(party, _)| self.segments[party.place].side_of(number) == Some(party.side)) {
            return Err(
                Objection::UnexpectedDataValue.because(format!("legToBeCreated is {number}, which exists"))
            );
        }
        if parties.len() >= MAX_PARTIES {
            return Err(
                Objection::Unsupported.because(format!("a call has at most {MAX_PARTIES} parties here"))
            );
        }
        let mut added = Segment::idle(dialogue.owner(), dialogue.answered());
        added.initiate(cx, dialogue, invoke, argument)?;
        added.leg_ids[Side::Caller as usize] = Segment::NO_LEG;
        for segment in self.members_mut(id) {
            if let Some(side) = segment.side_of(number) {
                segment.leg_ids[side as usize] = Segment::NO_LEG;
            }
        }
        self.segments.push(added);
        self.associate(id);
        Ok(())
    }

    fn disconnect(&mut self, cx: &mut Context, id: DialogueId, argument: &Map) -> Result<(), Refusal> {
        let party = self.present_party(id, "legToBeReleased", argument)?;
        let call_segment = self.call_segment_of(party);
        self.check_no_interaction(id, call_segment)?;
        let release = match argument.get("releaseCause") {
            Some(cause) => fields! { CAUSE => iam::checked("releaseCause", CAUSE, cause)?.clone() },
            None => release(cause::NORMAL_UNSPECIFIED),
        };
        self.associate(id);
        self.segments[party.place].drop_party(cx, party.side, &release);
        self.suspend(cx, id, call_segment);
        Ok(())
    }

    fn split(
        &mut self,
        cx: &mut Context,
        dialogue: Dialogue,
        party: Party,
        target: i64,
    ) -> Result<(), Refusal> {
        let (id, source, segment) = (dialogue.id, self.call_segment_of(party), &self.segments[party.place]);
        self.check_is_new(id, target)?;
        self.check_no_interaction(id, source)?;
        if is_cap(dialogue.protocol) {
            let refuse = |grounds| Err(Objection::OutOfSequence.because(grounds));
            if source != FIRST_CALL_SEGMENT && target != FIRST_CALL_SEGMENT {
                return refuse("call segment 1 must be the source or the target");
            }
            if !(segment.is_active(party.side) || target == FIRST_CALL_SEGMENT && segment.is_alerting()) {
                return refuse("legToBeSplit has not been answered");
            }
        }
        self.associate(id);
        self.settle_charging(cx, dialogue, source);
        self.segments[party.place].move_party(cx, party.side, target);
        self.suspend(cx, id, source);
        self.suspend(cx, id, target);
        Ok(())
    }

    fn join(
        &mut self,
        cx: &mut Context,
        dialogue: Dialogue,
        movers: &[Party],
        target: i64,
    ) -> Result<(), Refusal> {
        let id = dialogue.id;
        let refuse = |grounds: &str| Err(Objection::OutOfSequence.because(grounds));
        let (others, segments) = (self.parties_in(id, target), &self.segments);
        self.check_no_interaction(id, target)?;
        for party in movers {
            self.check_no_interaction(id, self.call_segment_of(*party))?;
            if others.contains(party) {
                return Err(Objection::UnexpectedDataValue
                    .because(format!("the leg is in call segment {target} already")));
            }
            if !segments[party.place].is_active(party.side) && !segments[party.place].is_alerting() {
                return refuse("the leg to move is neither alerted nor answered");
            }
        }
        let can_be_joined = |other: &Party| {
            let segment = &segments[other.place];
            segment.is_active(other.side)
                || segment.role == Role::Initiated
                || !segment.has_party(Side::Called)
        };
        if !others.iter().any(can_be_joined) {
            return refuse(&format!(
                "call segment {target} has no leg that is answered, and no caller who is alone"
            ));
        }
        self.associate(id);
        for party in movers {
            let source = self.call_segment_of(*party);
            self.settle_charging(cx, dialogue, source);
            self.segments[party.place].move_party(cx, party.side, target);
            if self.parties_in(id, source).is_empty() {
                for segment in self.members_mut(id) {
                    segment.forget_regrouping(cx, source);
                }
            }
        }
        self.suspend(cx, id, target);
        Ok(())
    }

    /// CAP reports the pending periods of a call segment that a leg leaves (§11.22.2, §11.31.2).
    fn settle_charging(&mut self, cx: &mut Context, dialogue: Dialogue, source: i64) {
        if is_cap(dialogue.protocol) {
            for party in self.parties_in(dialogue.id, source) {
                self.segments[party.place].settle_charging(cx, party.side);
            }
        }
    }

    /// A call segment whose legs have changed waits for the SCF, unless it has none left.
    fn suspend(&mut self, cx: &mut Context, id: DialogueId, call_segment: i64) {
        let parties = self.parties_in(id, call_segment);
        let is_regrouped = |resume: &Resume| matches!(resume, Resume::Regrouped(own) if *own == call_segment);
        let Some(first) = parties.first() else {
            return self.members_mut(id).for_each(|segment| segment.forget_regrouping(cx, call_segment));
        };
        if self.members(id).any(|(_, segment)| segment.pending.iter().any(is_regrouped)) {
            return;
        }
        // A reported event is the caller's business if both legs of a segment could have met it.
        let has_reported = |party: &&Party| {
            let segment = &self.segments[party.place];
            let is_its_leg = party.side == Side::Caller || !segment.has_party(Side::Caller);
            is_its_leg && segment.pending.iter().any(|resume| !matches!(resume, Resume::Regrouped(_)))
        };
        match parties.iter().find(has_reported) {
            Some(party) => self.segments[party.place].spare_resumptions = 1,
            None => self.segments[first.place].suspend(cx, Resume::Regrouped(call_segment)),
        }
    }

    /// Tssf has run out at `place`. If the SCF has other call segments, only this one is lost (§11.16).
    pub(super) fn give_up_on_scf(&mut self, cx: &mut Context, dialogue: Dialogue, place: usize) {
        dialogue.report_tssf_expiry(cx);
        let lost = self.segments[place].suspended_call_segment();
        let has_others =
            self.parties(dialogue.id).iter().any(|(_, call_segment)| Some(*call_segment) != lost);
        let (Some(lost), true) = (lost, has_others) else {
            return self.abort_dialogue(cx, dialogue, AbortReason::ApplicationTimerExpired);
        };
        let release = release(cause::TIMER_EXPIRY);
        for party in self.parties_in(dialogue.id, lost) {
            self.segments[party.place].drop_party(cx, party.side, &release);
        }
        self.segments[place].forget_regrouping(cx, lost);
        self.segments[place].restart_tssf(cx);
        let failure =
            map! { "callSegmentID" => lost, "cause" => release.get(CAUSE).cloned().unwrap_or(map! {}) };
        let names = map! { "callSegmentFailure" => failure.clone(), "cSFailure" => failure };
        dialogue.invoke(cx, "entityReleased", None, &names);
    }

    /// Does one thing that follows for an association from what its segments have done, and gives whether
    /// there was any.
    pub(super) fn settle_associations(&mut self, cx: &mut Context) -> bool {
        let ids: Vec<DialogueId> = self.segments.iter().filter_map(|segment| segment.association).collect();
        ids.into_iter().any(|id| {
            self.release_lone_party(cx, id) || self.answer_caller(cx, id) || self.end_dialogue(cx, id)
        })
    }

    /// Whoever is left alone by a release is released too, and so is one who is alone when the SCF has gone.
    fn release_lone_party(&mut self, cx: &mut Context, id: DialogueId) -> bool {
        let departure = self.members_mut(id).find_map(|segment| segment.departures.pop());
        let is_unattended = self.members(id).all(|(_, segment)| segment.dialogue.is_none());
        let has_departure = departure.is_some();
        let lone = || {
            let mut call_segments = self.parties(id).into_iter().map(|(_, call_segment)| call_segment);
            let lone = call_segments.find(|it| is_unattended && self.parties_in(id, *it).len() == 1)?;
            Some((lone, release(cause::NORMAL_UNSPECIFIED)))
        };
        let Some((call_segment, release)) = departure.or_else(lone) else { return false };
        if let [party] = self.parties_in(id, call_segment)[..] {
            self.segments[party.place].drop_party(cx, party.side, &release);
            return true;
        }
        has_departure
    }

    /// A caller whose own called party was taken away is answered by the first who joins.
    fn answer_caller(&mut self, cx: &mut Context, id: DialogueId) -> bool {
        for (party, call_segment) in self.parties(id) {
            let segment = &self.segments[party.place];
            let is_unanswered = segment.caller.is_some()
                && !segment.has_party(Side::Called)
                && !segment.is_active(Side::Caller);
            let others = self.parties_in(id, call_segment);
            if is_unanswered && others.iter().any(|other| self.segments[other.place].is_active(other.side)) {
                self.segments[party.place].answer_for_another(cx);
                return true;
            }
        }
        false
    }

    fn end_dialogue(&mut self, cx: &mut Context, id: DialogueId) -> bool {
        let is_needed = self.members(id).any(|(_, segment)| segment.is_alive() && segment.needs_dialogue());
        let (Some(dialogue), false) = (self.members(id).find_map(|(_, segment)| segment.dialogue), is_needed)
        else {
            return false;
        };
        dialogue.end(cx);
        for segment in self.members_mut(id) {
            segment.dialogue = None;
        }
        true
    }
}
