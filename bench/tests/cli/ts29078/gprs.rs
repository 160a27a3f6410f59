//! GPRS dialogues, which outlast their TCAP dialogues.

use std::process::Command;

use crate::server::Server;
use crate::ssf::{service, ssf};
use crate::support::{Folder, assert_contains, finish, inbench};

#[test]
fn a_context_is_charged_over_several_tcap_dialogues_until_its_volume_is_used_up() {
    for trigger in ["context", "session"] {
        let run =
            ssf(&format!("gprs --scp gprs --set trigger={trigger} --set volume=9000000"), &[]).exits_with(0);
        assert_eq!(run.stdout.matches(" applyChargingReportGPRS").count(), 5, "{}", run.stdout);
        assert!(run.stdout.matches("1→2 cap3 begin").count() >= 2, "{}", run.stdout);
        assert_contains(&run.stdout, "releaseGPRS");
        assert!(!run.stdout.contains("2→1 cap3 end"), "it is for the gprsSSF to end: {}", run.stdout);
    }
}

#[test]
fn the_scp_can_open_a_later_tcap_dialogue() {
    let folder = Folder::new();
    let body = "d:invoke('requestReportGPRSEvent', { gPRSEvent = { { gPRSEventType = 'disonnect', monitorMode = 'interrupted' } } })
        d:invoke('applyChargingGPRS', { chargingCharacteristics = { maxElapsedTime = 100 }, tariffSwitchInterval = 4 })
        d:invoke('connectGPRS', { accessPointName = 'other' }) sleep(5)
        d:invoke('activityTestGPRS') d:expect('result') sleep(5) d:invoke('releaseGPRS', { gprsCause = 26 })
        local report = d:expect('applyChargingReportGPRS', { active = false }) d:reply()
        local times = report.chargingResult.elapsedTime.timeGPRSIfTariffSwitch
        print(('<%d %d>'):format(times.timeGPRSTariffSwitchInterval, times.timeGPRSSinceLastTariffSwitch))";
    let run = ssf("gprs --set seconds=60 --scp", &[&service(&folder, body)]).exits_with(0);
    assert_eq!(run.stdout.matches("2→1 cap3 begin").count(), 2, "{}", run.stdout);
    assert_contains(&run.stderr, "<4 6>");
}

#[test]
fn a_gprs_ssf_refuses_what_the_standard_rules_out() {
    let folder = Folder::new();
    let volume = "d:invoke('applyChargingGPRS', { chargingCharacteristics = { maxTransferredVolume = 9 } })";
    for (trigger, body, reason) in [
        ("session", volume.into(), "maxTransferredVolume is for a PDP context"),
        ("context", format!("{volume} {volume}"), "a period is pending"),
        ("context", "d:invoke('continueGPRS', { pDPID = 4 })".into(), "unknownPDPID: pDPID is 4"),
        ("session", "d:invoke('connectGPRS', { accessPointName = 'x' })".into(), "no PDP context waits"),
        (
            "context",
            format!("{volume} d:invoke('continueGPRS') d:invoke('releaseGPRS', {{ gprsCause = 1 }})"),
            "needs a control relationship",
        ),
        (
            "context",
            "d:set_portion { user_information = { { ['direct-reference'] = '1.2.3' } } } d:invoke('continueGPRS')".into(),
            "has no GPRS reference number (TS 29.078 §14.1.4.1.2)",
        ),
        (
            "context",
            format!("{volume} d:invoke('continueGPRS') sleep(50)"),
            "did not confirm applyChargingReportGPRS in time",
        ),
    ] {
        let script = service(&folder, &format!("{body} sleep(1)"));
        assert_contains(
            &ssf(&format!("gprs --set trigger={trigger} --scp"), &[&script]).exits_with(1).stdout,
            reason,
        );
    }
}

#[test]
fn a_gprs_ssf_aborts_a_begin_whose_reference_is_missing_or_not_its_own() {
    let script =
        "for reason, numbers in pairs { ['missing-reference'] = false, ['invalid-reference'] = true } do
      purpose { id = reason, protocol = 'cap', run = function(t)
        t.scf:begin { context = '0.4.0.0.1.21.3.51' }
        local reference = { destinationReference = 7, originationReference = 8 }
        local information = { { ['direct-reference'] = '0.4.0.0.1.1.5.2', ['single-ASN1-type'] = reference } }
        t.scf:set_portion { user_information = numbers and information or nil }
        t.scf:invoke('activityTestGPRS')
        t.scf:expect('abort', { by = 'user', user_reason = reason })
      end } end";
    let run = inbench(&["run", &Folder::new().write("references.lua", script)]).exits_with(0);
    assert_contains(&run.stdout, "cases: 2 pass");
}

#[test]
fn many_sessions_find_their_scripts_on_an_scp_with_threads() {
    let server = Server::start(&["scp", "gprs", "--threads", "2"]);
    let run =
        ssf("gprs --set trigger=session --calls 500 --rate max --connect", &[&server.url]).exits_with(0);
    assert_contains(&run.stdout, "calls: 500 pass");
}

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_the_reference_numbers_and_the_abort_reason() {
    let folder = Folder::new();
    let [gprs, abort] = ["gprs.pcapng", "abort.pcapng"].map(|name| folder.path(name));
    ssf("gprs --scp gprs --set trigger=session --pcap", &[&gprs]).exits_with(0);
    inbench(&["ssf", "originating", "--scp", &service(&folder, "d:abort('congestion')"), "--pcap", &abort])
        .exits_with(1);
    let read =
        |file: &str| finish(Command::new("tshark").args(["-n", "-V", "-r", file]), b"").exits_with(0).stdout;
    let text = read(&gprs);
    assert!(text.contains("destinationReference: 1") && !text.contains("Malformed"), "{text}");
    assert_contains(&read(&abort), "congestion (5)");
}
