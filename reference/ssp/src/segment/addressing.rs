//! Which leg or call segment an operation is for, and so which segment of the call.

use inbench_notation::{Map, Value};
use inbench_tcap::DialogueId;

use super::preconditions::{Phase, Situation};
use super::{Resume, Side, Voice};
use crate::control::{Context, Dialogue, Invoke, Objection, Refusal, is_cap};
use crate::parameters::{at, occurrences};

/// Where operations name a leg that must exist. The first that one has is the leg that it is for.
const LEG_FIELDS: [&[&str]; 11] = [
    &["legID"],
    &["legToBeConnected"],
    &["aChChargingAddress", "legID"],
    &["partyToCharge"],
    &["fCIBCCCAMELsequence1", "partyToCharge"],
    &["resourceAddress", "legID"],
    &["resourceAddress", "ipAddressAndLegID", "legID"],
    &["connectedParty", "legID"],
    &["partyToDisconnect", "legID"],
    &["legOrCallSegment", "legID"],
    &["continueWithArgumentArgExtension", "legOrCallSegment", "legID"],
];

const CALL_SEGMENT_FIELDS: [&[&str]; 11] = [
    &["callSegmentID"],
    &["csID"],
    &["aChChargingAddress", "srfConnection"],
    &["associatedCallSegment", "callSegment"],
    &["resourceAddress", "callSegmentID"],
    &["resourceAddress", "ipAddressAndCallSegment", "callSegmentID"],
    &["connectedParty", "callSegmentID"],
    &["partyToDisconnect", "callSegmentID"],
    &["callSegmentToCancel", "callSegmentID"],
    &["legOrCallSegment", "callSegmentID"],
    &["continueWithArgumentArgExtension", "legOrCallSegment", "callSegmentID"],
];

/// These are for whichever call segment waits, so they are timely if any does.
const FOR_ALL: [&str; 5] =
    ["requestReportBCSMEvent", "callInformationRequest", "releaseCall", "cancel", "playTone"];

/// A leg, by the place of its segment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Party {
    pub(super) place: usize,
    pub(super) side: Side,
}

pub(super) fn leg_number(field: &str, leg_id: &Value) -> Result<u8, Refusal> {
    let number = leg_id.get("sendingSideID").or(leg_id.get("receivingSideID"));
    let number = number.and_then(|number| number.to_int().ok()).filter(|number| *number != 0);
    number.ok_or_else(|| Objection::UnknownLeg.because(format!("{field} is no leg number")))
}

pub(super) fn unknown_leg(field: &str, number: u8) -> Refusal {
    Objection::UnknownLeg.because(format!("{field} is {number}, and the call has no such leg"))
}

fn named_call_segment(argument: &Map) -> Option<i64> {
    CALL_SEGMENT_FIELDS.iter().find_map(|path| at(argument, path)?.as_int())
}

impl Voice {
    /// The leg that a LegID names, whether or not its party is there just now.
    pub(super) fn party(&self, id: DialogueId, field: &str, leg_id: &Value) -> Result<Party, Refusal> {
        let number = leg_number(field, leg_id)?;
        let found = self.members(id).find_map(|(place, it)| Some(Party { place, side: it.side_of(number)? }));
        found.ok_or_else(|| unknown_leg(field, number))
    }

    /// Those who are in the call, or are about to be called, with the call segment of each.
    pub(super) fn parties(&self, id: DialogueId) -> Vec<(Party, i64)> {
        let mut parties = Vec::new();
        for (place, segment) in self.members(id) {
            for side in Side::BOTH.into_iter().filter(|side| segment.has_party(*side)) {
                parties.push((Party { place, side }, segment.call_segments[side as usize]));
            }
        }
        parties
    }

    pub(super) fn parties_in(&self, id: DialogueId, call_segment: i64) -> Vec<Party> {
        self.parties(id).into_iter().filter(|(_, own)| *own == call_segment).map(|(party, _)| party).collect()
    }

    pub(super) fn check_parties(&self, id: DialogueId, argument: &Map) -> Result<(), Refusal> {
        for path in LEG_FIELDS {
            if let Some(leg_id) = at(argument, path) {
                self.party(id, &path.join("."), leg_id)?;
            }
        }
        for path in CALL_SEGMENT_FIELDS {
            let Some(named) = at(argument, path) else { continue };
            if !self.parties(id).iter().any(|(_, call_segment)| named.as_int() == Some(*call_segment)) {
                let grounds =
                    format!("{} is {}, and the call has no such call segment", path.join("."), named.brief());
                return Err(Objection::UnknownCallSegment.because(grounds));
            }
        }
        Ok(())
    }

    /// The leg that an operation names, or else one in its call segment, which is the first by default.
    fn addressee(&self, id: DialogueId, argument: &Map) -> Option<Party> {
        let call_segment = named_call_segment(argument);
        let leg_id = LEG_FIELDS.iter().find_map(|path| at(argument, path));
        if let (Some(leg_id), None) = (leg_id, call_segment) {
            return self.party(id, "", leg_id).ok();
        }
        let parties = self.parties_in(id, call_segment.unwrap_or(1));
        let suspended = parties.iter().find(|party| self.segments[party.place].is_suspended());
        let first = || self.members(id).next().map(|(place, _)| Party { place, side: Side::Caller });
        suspended.or(parties.first()).copied().or_else(first)
    }

    /// Carries out an operation on a call in which parties have been added, split off or moved.
    pub(super) fn instruct_association(
        &mut self,
        cx: &mut Context,
        dialogue: Dialogue,
        invoke: Invoke,
        argument: &Map,
    ) -> Result<(), Refusal> {
        let (id, name) = (dialogue.id, invoke.operation.name);
        self.check_parties(id, argument)?;
        let Some(party) = self.addressee(id, argument) else { return Ok(()) };
        let mut situation = self.situation(dialogue, party.place);
        if matches!(name, "continue" | "continueWithArgument") {
            return self.resume_association(cx, id, party, situation, argument);
        }
        if FOR_ALL.contains(&name) && self.members(id).any(|(_, segment)| segment.is_suspended()) {
            situation.phase = Phase::Waiting;
        }
        let (segment, call_segment) = (&self.segments[party.place], self.call_segment_of(party));
        if matches!(name, "connectToResource" | "establishTemporaryConnection") {
            if segment.interacting_call_segment().is_some_and(|other| other != call_segment) {
                return Err(
                    Objection::Unsupported.because("the other of its two first legs has user interaction")
                );
            }
            // What the call segment waits for may be kept with another of its legs.
            if segment.pending.is_empty()
                && self.parties_in(id, call_segment).iter().any(|it| self.segments[it.place].is_suspended())
            {
                return Err(Objection::Unsupported.because("it names one leg of a call segment with several"));
            }
        }
        situation.check(name, argument)?;
        match name {
            "requestReportBCSMEvent" => self.arm_association(cx, dialogue, argument),
            "releaseCall" if argument.contains("associatedCallSegment") => {
                let release = super::instructions::release_in(argument)?;
                for party in self.parties_in(id, call_segment) {
                    self.segments[party.place].drop_party(cx, party.side, &release);
                }
                Ok(())
            }
            "releaseCall" | "cancel" if name == "releaseCall" || argument.contains("allRequests") => {
                self.members_mut(id).try_for_each(|segment| segment.instruct(cx, dialogue, invoke, argument))
            }
            _ => {
                let segment = &mut self.segments[party.place];
                if segment.interacting_call_segment().is_none() {
                    segment.side_at_resource = party.side;
                }
                segment.instruct(cx, dialogue, invoke, argument)
            }
        }
    }

    pub(super) fn call_segment_of(&self, party: Party) -> i64 {
        self.segments[party.place].call_segments[party.side as usize]
    }

    /// One faulty event leaves all as they were, on every leg.
    fn arm_association(
        &mut self,
        cx: &mut Context,
        dialogue: Dialogue,
        argument: &Map,
    ) -> Result<(), Refusal> {
        let mut changed: Vec<_> =
            self.members(dialogue.id).map(|(place, it)| (place, it.armed.clone())).collect();
        for request in occurrences(argument, "bcsmEvents") {
            let named =
                request.get("legID").map(|leg_id| self.party(dialogue.id, "legID", leg_id)).transpose()?;
            let own = changed.iter_mut().find(|(place, _)| named.is_none_or(|party| party.place == *place));
            if let Some((place, armed)) = own {
                self.segments[*place].add_arming(armed, request, is_cap(dialogue.protocol))?;
            }
        }
        for (place, armed) in changed {
            self.segments[place].set_armed(cx, armed);
            self.segments[place].restart_tssf(cx);
        }
        Ok(())
    }

    /// Continue or ContinueWithArgument. TS 23.078 counts one for each reported event and one for each call
    /// segment whose legs have changed. Where both fall together, the switch takes one or two.
    fn resume_association(
        &mut self,
        cx: &mut Context,
        id: DialogueId,
        party: Party,
        situation: Situation,
        argument: &Map,
    ) -> Result<(), Refusal> {
        let call_segment = named_call_segment(argument).unwrap_or(self.call_segment_of(party));
        let names_leg = LEG_FIELDS.iter().any(|path| at(argument, path).is_some());
        let find = |is_meant: &dyn Fn(usize, &Resume) -> bool| {
            self.members(id).find_map(|(place, segment)| {
                let index = segment.pending.iter().position(|resume| is_meant(place, resume))?;
                // The last one stays until the user interaction is over.
                (segment.awaits_instructions() || segment.pending.len() > 1).then_some((place, index))
            })
        };
        let regrouping = find(&|_, resume| matches!(resume, Resume::Regrouped(own) if *own == call_segment));
        let event = find(&|place, resume| match resume {
            Resume::Regrouped(_) => false,
            Resume::Release(side, _) if names_leg => Party { place, side: *side } == party,
            _ if names_leg => place == party.place,
            _ => self.segments[place].call_segments.contains(&call_segment),
        });
        let has_spare = self.members(id).any(|(_, segment)| segment.spare_resumptions > 0);
        let chosen = match (names_leg, named_call_segment(argument)) {
            (true, _) => event.or(regrouping.filter(|_| !has_spare)),
            (false, Some(_)) => regrouping.or(event),
            (false, None) => event.or(regrouping).or(find(&|_, _| true)),
        };
        if let Some((place, index)) = chosen {
            let segment = &mut self.segments[place];
            segment.carry_on(cx, index, argument)?;
            segment.restart_tssf(cx);
            return Ok(());
        }
        if let Some(segment) = self.members_mut(id).find(|segment| segment.spare_resumptions > 0) {
            segment.spare_resumptions -= 1;
            return Ok(());
        }
        situation.check("continue", argument)?;
        Err(Objection::OutOfSequence
            .because("the leg or the call segment that it names waits for no instruction"))
    }
}
