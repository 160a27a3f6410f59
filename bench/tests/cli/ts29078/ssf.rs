//! What `inbench ssf` refuses, and what it offers.

use crate::ssf::{service, ssf};
use crate::support::{Finished, Folder, assert_contains};

const HELPERS: &str = "local function leg(number) return { sendingSideID = number } end
    local function arm(name, mode, number) d:invoke('requestReportBCSMEvent', { bcsmEvents = {
      { eventTypeBCSM = name, monitorMode = mode, legID = number and leg(number) } } }) end
    local function resume(target)
      d:invoke('continueWithArgument', { continueWithArgumentArgExtension = { legOrCallSegment = target } }) end
    local PERIOD = { aChBillingChargingCharacteristics = { timeDurationCharging = { maxCallPeriodDuration = 50 } } }\n";

fn against(body: &str, line: &str) -> Finished {
    ssf(line, &["--scp", &service(&Folder::new(), &format!("{HELPERS}{body}"))])
}

fn played(model: &str, body: &str, protocol: &str) -> Finished {
    let folder = Folder::new();
    let model = folder.write(
        "model.lua",
        format!("local iam = {{ calledPartyNumber = ssf.number }}\nreturn function(call)\n{model}\nend"),
    );
    against(body, &format!("{model} --protocol {protocol}"))
}

#[test]
fn a_refusal_names_the_field_and_the_rule() {
    const MONITOR: &str = "arm('oDisconnect', 'notifyAndContinue', 1) d:invoke('continue')";
    const CONTROL: &str = "arm('oDisconnect', 'interrupted', 1) d:invoke('continue')";
    let no_control = "it needs a control relationship, and no event is armed as interrupted";
    for (before, operation, reason) in [
        (
            MONITOR,
            "d:invoke('releaseCall', { cause = 16 })",
            format!("releaseCall with abort: {no_control} (TS 29.078 §11.26)"),
        ),
        (MONITOR, "d:invoke('applyCharging', PERIOD)", format!("{no_control} (TS 29.078 §11.2)")),
        (
            CONTROL,
            "arm('oAnswer', 'interrupted')",
            "monitorMode is interrupted, which the SSF does not take in Monitoring".into(),
        ),
        (
            CONTROL,
            "d:invoke('callInformationRequest', { requestedInformationTypeList = { 'releaseCause' } })",
            "the SSF is in Monitoring, and takes it in Waiting_for_Instructions (TS 29.078 §11.7)".into(),
        ),
        ("", "arm('oDisconnect', 'interrupted')", "missingParameter: legID of oDisconnect is missing".into()),
        ("", "arm('oAnswer', 'interrupted', 7)", "legID is 7, and the call has no such leg".into()),
        ("", "arm('tAnswer', 'interrupted')", "tAnswer, which is not in the originating call model".into()),
        (
            "",
            "d:invoke('resetTimer', { timervalue = { hex = 'ff' } })",
            "timervalue is -1, and must be 0 to".into(),
        ),
        // The SCP is wrong here, and the switch lacks nothing.
        (
            "d:invoke('applyCharging', PERIOD)",
            "d:invoke('applyCharging', PERIOD)",
            "taskRefused: a call period is pending".into(),
        ),
        (
            "",
            "d:invoke('continueSMS')",
            "not in the dialogue's application context (TS 29.078 §14.1.1.4.1)".into(),
        ),
        ("", "d:return_error('missingCustomerRecord')", "errors and rejects must come in a TC-END".into()),
    ] {
        let run =
            against(&format!("{before} {operation} sleep(1)"), "originating --protocol cap4 --set talk=5");
        assert_contains(&run.exits_with(1).stdout, &reason);
    }
}

#[test]
fn a_mid_call_event_needs_no_leg() {
    for (setup, event, party, leg) in [
        ("", "oMidCall", "caller", 1),
        (", detection_point = 'termAttemptAuthorized'", "tMidCall", "called", 2),
    ] {
        let model = format!(
            "call:dial {{ iam = iam{setup} }} call:routed() call:answer() call:press('{party}', '5') call:skip_to('activityTest')"
        );
        let service = format!(
            "arm('{event}', 'interrupted') d:invoke('continue')
             d:expect('eventReportBCSM', {{ legID = {{ receivingSideID = {leg} }} }}) d:invoke('activityTest') d:invoke('continue')"
        );
        played(&model, &service, "cap4").exits_with(0);
    }
}

#[test]
fn an_abort_gives_its_reason_from_phase_3_on() {
    for (protocol, reason) in
        [("cap2", "reason=dialogue-service-user"), ("cap3", "reason=application-timer-expired")]
    {
        let run = against("d:flush() sleep(60)", &format!("originating --protocol {protocol}")).exits_with(1);
        assert_contains(&run.stdout, reason);
    }
    let run = against("d:abort('congestion')", "originating").exits_with(1);
    assert_contains(&run.stdout, "the peer aborted the dialogue: congestion");
    assert_contains(&against("error('no')", "originating").exits_with(1).stdout, "abnormal-processing");
    assert_contains(
        &against("d:abort('congested')", "originating").exits_with(1).stderr,
        "did you mean `congestion`",
    );
}

#[test]
fn a_caller_whose_called_party_was_taken_away_is_joined_by_another() {
    let service = "d:invoke('disconnectLeg', { legToBeReleased = leg(2) })
        arm('oDisconnect', 'interrupted', 1) resume { callSegmentID = 1 }
        d:invoke('initiateCallAttempt', { destinationRoutingAddress = { '+4940' }, legToBeCreated = leg(3), newCallSegment = 2 })
        arm('oAnswer', 'interrupted', 3) arm('oDisconnect', 'notifyAndContinue', 3) resume { legID = leg(3) }
        d:expect('result') d:expect('result') d:expect('eventReportBCSM', { eventTypeBCSM = 'oAnswer' })
        d:invoke('moveLeg', { legIDToMove = leg(3) }) resume { legID = leg(3) } resume { callSegmentID = 1 }
        d:expect('result') d:expect('eventReportBCSM', { eventTypeBCSM = 'oDisconnect', legID = { receivingSideID = 1 } })
        resume { legID = leg(1) } d:expect('end') print('<both are gone>')";
    let model = "call:dial { iam = iam } call:check('the number', select(2, call:added()), '+4940') sleep(1) call:hang_up('caller')";
    assert_contains(&played(model, service, "cap4").exits_with(0).stderr, "<both are gone>");
}

#[test]
fn an_operators_own_charging_octets_go_both_ways() {
    let service = "d:invoke('applyCharging', { aChBillingChargingCharacteristics = { hex = 'cafe' }, sendCalculationToSCPIndication = true })
        d:invoke('continue') local charging = require 'lib.charging'
        print('<' .. charging.octets(d:expect('applyChargingReport')) .. '>')
        d:invoke('applyCharging', { aChBillingChargingCharacteristics = { hex = 'cafe' }, sendCalculationToSCPIndication = true })
        print('<' .. charging.octets(d:expect('applyChargingReport')) .. '>')";
    let model = "call:dial { iam = iam, charging_result = { hex = '0102' } } call:routed() call:answer() call:wait(100)
        call:end_period() call:skip_to('applyCharging') call:skip_to('applyCharging') call:end_period { hex = '0304' }";
    for protocol in ["inap-cs1", "inap-cs2"] {
        let log = played(model, service, protocol).exits_with(0).stderr;
        assert!(log.contains("<0102>") && log.contains("<0304>"), "{log}");
    }
}

#[test]
fn a_short_message_of_phase_4_takes_the_context_of_its_direction() {
    let service = "print('<' .. d:info().context .. '>') d:invoke('continueSMS')";
    assert_contains(&against(service, "sms --protocol cap4").exits_with(0).stderr, "<0.4.0.0.1.21.3.61>");
    let model = "call:send_sms { initial_dp = { eventTypeSMS = 'sms-DeliveryRequested' } } call:routed() call:deliver()";
    assert_contains(&played(model, service, "cap4").exits_with(0).stderr, "<0.4.0.0.1.23.3.61>");
}
