//! `inbench check` judges the SCP of a dialogue too.

use crate::ssf::{service, ssf};
use crate::support::{Finished, Folder, assert_contains, inbench, shared};

fn check_call(scp: &str, line: &str) -> Finished {
    let folder = Folder::new();
    let capture = folder.path("call.pcapng");
    ssf(line, &["--scp", scp, "--pcap", &capture]);
    inbench(&["check", &capture])
}

#[test]
fn an_scp_that_breaks_a_rule_fails_a_capture_with_cap_alone() {
    let arm = |mode: &str, event: &str, leg: &str| {
        format!(
            "d:invoke('requestReportBCSMEvent', {{ bcsmEvents = {{ {{ eventTypeBCSM = '{event}', monitorMode = '{mode}', legID = {leg} }} }} }}) "
        )
    };
    let first_leg = "{ sendingSideID = 1 }";
    let [monitor, control] = ["notifyAndContinue", "interrupted"]
        .map(|mode| arm(mode, "oDisconnect", first_leg) + "d:invoke('continue') sleep(2) ");
    let period = "d:invoke('applyCharging', { aChBillingChargingCharacteristics = { timeDurationCharging = { maxCallPeriodDuration = 900 } } }) ";
    for (body, reason) in [
        (
            format!("{monitor}d:invoke('releaseCall', {{ cause = 16 }})"),
            "from the SCP needs a control relationship",
        ),
        (format!("{monitor}{period}"), "(TS 29.078 §11.2)"),
        (
            format!("{control}{} sleep(1)", arm("interrupted", "oAnswer", "nil")),
            "arms oAnswer as interrupted in Monitoring",
        ),
        (
            format!("{control}d:invoke('resetTimer', {{ timervalue = 9 }}) sleep(1)"),
            "comes in Monitoring (TS 29.078 §11.28)",
        ),
        (format!("{period}{period} sleep(1)"), "comes while a call period is pending"),
        (arm("interrupted", "tAnswer", "nil"), "arms tAnswer, which is not in the call's model"),
        (arm("interrupted", "oDisconnect", "nil"), "with no legID"),
        (arm("interrupted", "oAnswer", first_leg), "can be armed only on leg 2"),
        ("d:invoke('disconnectForwardConnection')".into(), "comes in Waiting_for_Instructions"),
        (
            "d:return_error('missingCustomerRecord') sleep(1)".into(),
            "must come in a TC-END (TS 29.078 §14.1.2.2.1)",
        ),
        ("d:invoke('continueSMS')".into(), "is not the SCF's to invoke in this dialogue"),
        (String::new(), "leaves the call with no instruction"),
        ("d:invoke('connect', { hex = '3000' })".into(), "from the SCP on scf in frame"),
    ] {
        let folder = Folder::new();
        assert_contains(
            &check_call(&service(&folder, &body), "originating --set talk=20").exits_with(1).stdout,
            reason,
        );
    }
}

#[test]
fn the_built_in_services_pass() {
    for (scp, line) in [
        ("prepaid", "originating --set talk=200"),
        ("prepaid", "terminating --set talk=70 --set hang_up=called --protocol cap4"),
        ("prepaid", "originating --set callee=busy --protocol cap2"),
        ("reconnect", "originating --set callee=no-answer,answer"),
        ("menu", "originating"),
        ("conference", "three-party --protocol cap4"),
        ("collect", "trunk --protocol cap4"),
    ] {
        assert_contains(&check_call(scp, line).exits_with(0).stdout, "calls: 1 pass");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn real_captures_get_no_failure() {
    for (name, calls) in
        [("CAP.pcap", "2 inconclusive"), ("camel.pcap", "2 inconclusive"), ("camel2.pcap", "1 pass")]
    {
        let run = inbench(&["check", &shared(&format!("data/captures/{name}")).display().to_string()]);
        assert_contains(&run.stdout, &format!("calls: {calls}\n"));
    }
}
