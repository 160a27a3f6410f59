//! The operations that an SCF may invoke on a segment, once `preconditions` has found them timely.

use inbench_notation::{Map, Value, map};

use super::addressing::leg_number;
use super::{Resume, Role, Segment, Side, State};
use crate::control::{Context, Dialogue, Invoke, Objection, Refusal, bounded, is_cap, timer_value};
use crate::mapping::iam;
use crate::parameters::{CAUSE, at, cause, fields, occurrences, release};

/// The REL that ReleaseCall asks for.
pub(super) fn release_in(argument: &Map) -> Result<Map, Refusal> {
    let paths: [&[&str]; 4] = [
        &["cause"],
        &["allCallSegments", "releaseCause"],
        &["associatedCallSegment", "releaseCause"],
        &["allCallSegmentsWithExtension", "allCallSegments"],
    ];
    Ok(match paths.iter().find_map(|path| at(argument, path)) {
        Some(cause) => fields! { CAUSE => iam::checked("cause", CAUSE, cause)?.clone() },
        None => release(cause::NORMAL_UNSPECIFIED),
    })
}

impl Segment {
    pub(super) fn instruct(
        &mut self,
        cx: &mut Context,
        dialogue: Dialogue,
        invoke: Invoke,
        argument: &Map,
    ) -> Result<(), Refusal> {
        match invoke.operation.name {
            "continue" | "continueWithArgument" => self.carry_on(cx, 0, argument)?,
            "connect" => self.connect(cx, argument)?,
            "collectInformation" => self.collect_information(cx, dialogue)?,
            "releaseCall" => self.clear(cx, release_in(argument)?),
            "requestReportBCSMEvent" => {
                // One faulty event leaves all as they were.
                let mut armed = self.armed.clone();
                for request in occurrences(argument, "bcsmEvents") {
                    self.add_arming(&mut armed, request, is_cap(dialogue.protocol))?;
                }
                self.set_armed(cx, armed);
            }
            "resetTimer" => self.tssf = timer_value(argument)?,
            "cancel" => self.cancel(cx, dialogue, argument)?,
            "callInformationRequest" => self.request_information(argument)?,
            "applyCharging" => self.apply_charging(cx, dialogue, argument)?,
            "playTone" if at(argument, &["legOrCallSegment", "callSegmentID"]).is_some() => {
                if !Side::BOTH.into_iter().any(|side| self.is_active(side)) {
                    return Err(Objection::OutOfSequence.because("callSegmentID has no leg that is answered"));
                }
            }
            // The switch keeps no call records and has no speech path, so these leave no trace.
            "furnishChargingInformation" | "sendChargingInformation" | "playTone" => {}
            "connectToResource" => self.connect_to_resource(cx, dialogue, argument)?,
            "playAnnouncement" | "promptAndCollectUserInformation" => self.queue_job(cx, invoke, argument)?,
            "establishTemporaryConnection" => self.establish(cx, invoke, argument)?,
            "disconnectForwardConnection" | "disconnectForwardConnectionWithArgument" => {
                self.disconnect_resource(cx, &release(cause::NORMAL_UNSPECIFIED));
            }
            _ => return Err(Objection::Unsupported.because("the switch has no procedure for it")),
        }
        self.restart_tssf(cx);
        Ok(())
    }

    /// Continue, or ContinueWithArgument, for the request at `index`. Its fields count only while the IAM is
    /// yet to be sent.
    pub(super) fn carry_on(&mut self, cx: &mut Context, index: usize, argument: &Map) -> Result<(), Refusal> {
        match self.pending.get_mut(index).filter(|_| !argument.is_empty()) {
            Some(next @ Resume::Route) => *next = Resume::RouteAs(iam::overlay(self.iam.clone(), argument)?),
            Some(Resume::Seize { iam, .. }) => *iam = iam::overlay(iam.clone(), argument)?,
            _ => {}
        }
        self.treatment.update(argument);
        self.proceed(cx, index);
        Ok(())
    }

    fn connect(&mut self, cx: &mut Context, argument: &Map) -> Result<(), Refusal> {
        let refuse = |grounds| Err(Objection::OutOfSequence.because(grounds));
        if self.called.is_some() || self.leg_ids[Side::Called as usize] == Self::NO_LEG {
            return refuse("the call has a called party, and no free leg for another");
        }
        if self.caller.is_none() && self.role != Role::Initiated {
            return refuse("the caller has gone");
        }
        let mut iam = iam::connected(&self.iam, argument)?;
        self.treatment.update(argument);
        if self.passed.is_some() {
            iam::add_called_in_number(&mut iam, &self.iam, &self.treatment);
        }
        if self.caller.is_some() {
            self.call_segments[Side::Called as usize] = self.call_segments[Side::Caller as usize];
        }
        self.pending.clear();
        self.enter(cx, State::Monitoring);
        self.route(cx, iam, true);
        Ok(())
    }

    fn cancel(&mut self, cx: &mut Context, dialogue: Dialogue, argument: &Map) -> Result<(), Refusal> {
        if argument.contains("allRequests") {
            self.cancel_requests();
            return Ok(());
        }
        let id = argument.get("invokeID").or(at(argument, &["callSegmentToCancel", "invokeID"]));
        self.cancel_job(cx, dialogue, bounded("invokeID", id, -128..=127)? as i8)
    }

    /// InitiateCallAttempt, on a segment that is idle.
    pub(super) fn initiate(
        &mut self,
        cx: &mut Context,
        dialogue: Dialogue,
        invoke: Invoke,
        argument: &Map,
    ) -> Result<(), Refusal> {
        let unnamed = if is_cap(dialogue.protocol) { 2 } else { 1 };
        let leg = argument
            .get("legToBeCreated")
            .map_or(Ok(unnamed), |leg_id| leg_number("legToBeCreated", leg_id))?;
        self.iam = iam::overlay(iam::originated(iam::destination(argument)?), argument)?;
        (self.role, self.leg_ids) = (Role::Initiated, [if leg == 1 { 2 } else { 1 }, leg]);
        if let Some(call_segment) = argument.get("newCallSegment").and_then(Value::as_int) {
            self.call_segments = [call_segment; 2];
        }
        self.treatment.update(argument);
        if invoke.operation.result.is_some() {
            dialogue.return_result(cx, invoke, Some(&map! {}));
        }
        self.await_first_instruction(cx);
        Ok(())
    }
}
