//! The operations that an SCF may invoke on a call, and in which state.

use inbench_notation::{Map, Value, map};
use inbench_tcap::Group;

use super::detection::leg_number;
use super::{Resume, Role, Segment, State};
use crate::control::{Context, Controlled, Dialogue, Invoke, Refusal, is_cap, timer_value};
use crate::mapping::iam;
use crate::parameters::{CAUSE, at, cause, fields, release};

/// All that the SCF may ask of an assisting SSF.
const ASSISTING: [&str; 10] = [
    "connectToResource",
    "playAnnouncement",
    "promptAndCollectUserInformation",
    "cancel",
    "disconnectForwardConnection",
    "disconnectForwardConnectionWithArgument",
    "resetTimer",
    "furnishChargingInformation",
    "sendChargingInformation",
    "releaseCall",
];

/// Where operations name a leg that must exist.
const LEG_FIELDS: [&[&str]; 9] = [
    &["legID"],
    &["partyToCharge"],
    &["fCIBCCCAMELsequence1", "partyToCharge"],
    &["resourceAddress", "legID"],
    &["resourceAddress", "ipAddressAndLegID", "legID"],
    &["connectedParty", "legID"],
    &["partyToDisconnect", "legID"],
    &["legOrCallSegment", "legID"],
    &["continueWithArgumentArgExtension", "legOrCallSegment", "legID"],
];

/// Where they name a call segment, of which a call has one here.
const CALL_SEGMENT_FIELDS: [&[&str]; 9] = [
    &["callSegmentID"],
    &["csID"],
    &["resourceAddress", "callSegmentID"],
    &["resourceAddress", "ipAddressAndCallSegment", "callSegmentID"],
    &["connectedParty", "callSegmentID"],
    &["partyToDisconnect", "callSegmentID"],
    &["callSegmentToCancel", "callSegmentID"],
    &["legOrCallSegment", "callSegmentID"],
    &["continueWithArgumentArgExtension", "legOrCallSegment", "callSegmentID"],
];

impl Controlled for Segment {
    fn dialogue(&self) -> Option<Dialogue> {
        self.dialogue
    }

    fn awaits_instructions(&self) -> bool {
        matches!(self.state, State::WaitingForInstructions)
    }

    fn execute(&mut self, cx: &mut Context, invoke: Invoke, argument: Value) -> Result<(), Refusal> {
        if matches!(invoke.operation.group, Group::Sms | Group::Gprs) {
            return Err(Refusal::Misdirected);
        }
        // Every operation that the switch supports has a SEQUENCE, a CHOICE or no argument.
        let (Some(dialogue), Value::Map(argument)) = (self.dialogue, argument) else {
            return Err(Refusal::Unsupported);
        };
        match invoke.operation.name {
            "activityTest" => dialogue.return_result(cx, invoke, None),
            "callGap" => cx.gaps.apply(cx.now, &argument)?,
            "initiateCallAttempt" => self.initiate(cx, dialogue, invoke, &argument)?,
            _ => {
                self.instruct(cx, dialogue, invoke, &argument)?;
                self.restart_tssf(cx);
            }
        }
        Ok(())
    }

    fn lose_dialogue(&mut self, cx: &mut Context, is_orderly: bool) {
        self.handle_by_default(cx, is_orderly);
    }
}

impl Segment {
    fn instruct(
        &mut self,
        cx: &mut Context,
        dialogue: Dialogue,
        invoke: Invoke,
        argument: &Map,
    ) -> Result<(), Refusal> {
        let name = invoke.operation.name;
        let is_waiting = self.awaits_instructions();
        let is_interacting = self.is_suspended() && !is_waiting;
        let is_permitted = self.is_alive() && (self.role != Role::Assisting || ASSISTING.contains(&name));
        let when = |is_timely: bool| {
            if is_permitted && is_timely { self.check_parties(argument) } else { Err(Refusal::OutOfSequence) }
        };
        match name {
            "continue" | "continueWithArgument" => {
                when(is_waiting).and_then(|()| self.carry_on(cx, argument))
            }
            "connect" => when(is_waiting).and_then(|()| self.connect(cx, argument)),
            "releaseCall" => when(true).and_then(|()| self.release_call(cx, argument)),
            "requestReportBCSMEvent" => when(true).and_then(|()| self.arm(cx, argument)),
            "resetTimer" => {
                when(self.is_suspended()).and_then(|()| timer_value(argument)).map(|it| self.tssf = it)
            }
            "cancel" => when(true).and_then(|()| self.cancel(cx, dialogue, argument)),
            "callInformationRequest" => when(true).and_then(|()| self.request_information(argument)),
            // What INAP charges, and how it reports, is for each operator to define.
            "applyCharging" if is_cap(dialogue.protocol) => {
                when(true).and_then(|()| self.apply_charging(cx, argument))
            }
            // The switch keeps no call records and has no speech path, so these leave no trace.
            "furnishChargingInformation" | "sendChargingInformation" | "playTone" => when(true),
            "connectToResource" => {
                when(is_waiting).and_then(|()| self.connect_to_resource(cx, dialogue, argument))
            }
            "playAnnouncement" | "promptAndCollectUserInformation" => {
                when(true).and_then(|()| self.queue_job(cx, invoke, argument))
            }
            "establishTemporaryConnection" => {
                when(is_waiting).and_then(|()| self.establish(cx, invoke, argument))
            }
            "disconnectForwardConnection" | "disconnectForwardConnectionWithArgument" => when(is_interacting)
                .map(|()| self.disconnect_resource(cx, &release(cause::NORMAL_UNSPECIFIED))),
            _ => Err(Refusal::Unsupported),
        }
    }

    fn check_parties(&self, argument: &Map) -> Result<(), Refusal> {
        LEG_FIELDS.iter().try_for_each(|path| self.side_named(at(argument, path)).map(drop))?;
        let mut named = CALL_SEGMENT_FIELDS.iter().filter_map(|path| at(argument, path));
        if named.all(|id| id.as_int() == Some(self.call_segment)) {
            Ok(())
        } else {
            Err(Refusal::UnknownCallSegment)
        }
    }

    /// Continue, or ContinueWithArgument. Its fields count only while the IAM is yet to be sent.
    fn carry_on(&mut self, cx: &mut Context, argument: &Map) -> Result<(), Refusal> {
        match self.pending.front_mut().filter(|_| !argument.is_empty()) {
            Some(next @ Resume::Route) => *next = Resume::RouteAs(iam::overlay(self.iam.clone(), argument)?),
            Some(Resume::Seize { iam, .. }) => *iam = iam::overlay(iam.clone(), argument)?,
            _ => {}
        }
        self.treatment.update(argument);
        self.proceed(cx);
        Ok(())
    }

    fn connect(&mut self, cx: &mut Context, argument: &Map) -> Result<(), Refusal> {
        if self.called.is_some() || (self.caller.is_none() && self.role != Role::Initiated) {
            return Err(Refusal::OutOfSequence);
        }
        let mut iam = iam::connected(&self.iam, argument)?;
        self.treatment.update(argument);
        if self.passed.is_some() {
            iam::add_called_in_number(&mut iam, &self.iam, &self.treatment);
        }
        self.pending.clear();
        self.enter(cx, State::Monitoring);
        self.route(cx, iam, true);
        Ok(())
    }

    fn release_call(&mut self, cx: &mut Context, argument: &Map) -> Result<(), Refusal> {
        if argument.contains("associatedCallSegment") {
            return Err(Refusal::UnknownCallSegment);
        }
        let paths: [&[&str]; 3] = [
            &["cause"],
            &["allCallSegments", "releaseCause"],
            &["allCallSegmentsWithExtension", "allCallSegments"],
        ];
        let release = match paths.iter().find_map(|path| at(argument, path)) {
            Some(cause) => fields! { CAUSE => iam::checked(CAUSE, cause)?.clone() },
            None => release(cause::NORMAL_UNSPECIFIED),
        };
        self.clear(cx, release);
        Ok(())
    }

    fn cancel(&mut self, cx: &mut Context, dialogue: Dialogue, argument: &Map) -> Result<(), Refusal> {
        if argument.contains("allRequests") {
            self.cancel_requests();
            return Ok(());
        }
        let id = argument.get("invokeID").or(at(argument, &["callSegmentToCancel", "invokeID"]));
        let id = id.ok_or(Refusal::MissingParameter)?.to_int().map_err(|_| Refusal::OutOfRange)?;
        self.cancel_job(cx, dialogue, id)
    }

    /// InitiateCallAttempt. Adding a party to a call that exists is call party handling, which is not offered.
    fn initiate(
        &mut self,
        cx: &mut Context,
        dialogue: Dialogue,
        invoke: Invoke,
        argument: &Map,
    ) -> Result<(), Refusal> {
        if self.role != Role::Transit {
            return Err(Refusal::Unsupported);
        }
        let unnamed = if is_cap(dialogue.protocol) { 2 } else { 1 };
        let leg = argument.get("legToBeCreated").map_or(Ok(unnamed), leg_number)?;
        self.iam = iam::overlay(iam::originated(iam::destination(argument)?), argument)?;
        (self.role, self.leg_ids) = (Role::Initiated, [if leg == 1 { 2 } else { 1 }, leg]);
        self.call_segment =
            argument.get("newCallSegment").and_then(Value::as_int).unwrap_or(self.call_segment);
        self.treatment.update(argument);
        if invoke.operation.result.is_some() {
            dialogue.return_result(cx, invoke, Some(&map! {}));
        }
        self.await_first_instruction(cx);
        Ok(())
    }
}
