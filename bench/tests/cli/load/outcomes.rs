//! What became of the calls, whatever their verdicts.

use serde_json::json;

use super::MOSTLY_BARRED;
use crate::server::Server;
use crate::ssf::{service, ssf};
use crate::ssf_load::column;
use crate::support::{Folder, assert_contains};

#[test]
fn calls_that_pass_and_are_released_are_shown_as_released() {
    let folder = Folder::new();
    let body = "shared.calls = (shared.calls or 0) + 1
        if shared.calls <= 150 then d:invoke('releaseCall', { cause = 21 })
        elseif shared.calls <= 180 then d:invoke('releaseCall', { cause = 34 })
        elseif shared.calls <= 195 then d:invoke('continue')
        else d:invoke('connect', { destinationRoutingAddress = { '+4930123456' } }) end";
    let scp = Server::start(&["scp", &service(&folder, body)]);
    let load = ssf("originating --calls 200 --rate max --tssf 60 --connect", &[&scp.url]).exits_with(0);
    let outcomes = "5 connected, 15 continued, 180 released (cause 21: 150, cause 34: 30)";
    assert_contains(&load.stdout, &format!("calls: 200 pass\noutcomes: {outcomes}\n"));
}

#[test]
fn the_statistics_files_count_them() {
    let folder = Folder::new();
    ssf(MOSTLY_BARRED, &["--stats", &folder.path("load.csv"), "--stats", &folder.path("load.json")]);
    let csv = folder.read("load.csv");
    let released = "seconds,started,open,behind,gapped,pass,fail,inconclusive,error,rate,p50_ms,p90_ms,p99_ms,p999_ms,max_ms,";
    assert!(csv.starts_with(released), "{csv}");
    assert_eq!(column(&csv, "released"), [45.0, 90.0, 135.0, 180.0]);
    assert_eq!(column(&csv, "continued"), [5.0, 10.0, 15.0, 20.0]);
    let totals = folder.json("load.json");
    assert_eq!(totals["outcomes"]["released"], 180);
    assert_eq!(totals["causes"], json!({ "released": { "21": 180 } }));
}

#[test]
fn each_kind_of_call_has_them() {
    let cases = [
        ("originating --scp reconnect --set callee=busy,answer", "2 connected"),
        ("originating --scp assist", "2 connected"),
        ("originating --set dialled=0301234", "2 continued"),
        ("originating --protocol cap1 --scp barring --set dialled=09001", "2 released (cause 21: 2)"),
        ("terminating --protocol inap-cs1 --scp barring --set dialled=09001", "2 released (cause 21: 2)"),
        ("originating --scp prepaid --set talk=4000", "2 cut_off (cause 31: 2)"),
        ("sms", "2 connected"),
        ("sms --set dialled=0301234", "2 continued"),
        ("sms --set dialled=09001", "2 released (cause 10: 2)"),
        ("gprs --scp gprs", "2 continued"),
    ];
    for (line, outcomes) in cases {
        let load = ssf(line, &["--calls", "2"]).exits_with(0);
        assert_contains(&load.stdout, &format!("outcomes: {outcomes}\n"));
    }
}

#[test]
fn a_release_is_told_by_when_it_comes() {
    let watch = |event| {
        format!(
            "d:invoke('requestReportBCSMEvent', {{ bcsmEvents = {{ {{ {event}, monitorMode = 'interrupted' }} }} }})
             d:invoke('continue') d:expect('eventReportBCSM')"
        )
    };
    let cases = [
        ("eventTypeBCSM = 'oCalledPartyBusy'", "", "callee=busy", "2 released (cause 31: 2)"),
        ("eventTypeBCSM = 'oAnswer'", "", "talk=5", "2 cut_off (cause 31: 2)"),
        ("eventTypeBCSM = 'oDisconnect'", ", legID = { sendingSideID = 1 }", "hang_up=caller", "2 continued"),
        ("eventTypeBCSM = 'oDisconnect'", ", legID = { sendingSideID = 2 }", "hang_up=called", "2 continued"),
    ];
    for (event, leg, setting, outcomes) in cases {
        let folder = Folder::new();
        let body = watch(format!("{event}{leg}")) + " d:invoke('releaseCall', { cause = 31 })";
        let load = ssf("originating --calls 2 --set", &[setting, "--scp", &service(&folder, &body)]);
        assert_contains(&load.exits_with(0).stdout, &format!("outcomes: {outcomes}\n"));
    }
}

#[test]
fn a_call_without_an_instruction_says_why() {
    let cases = [
        ("sleep(60)", "timed_out"),
        ("d:abort()", "aborted"),
        ("d:return_error('missingCustomerRecord')", "rejected"),
        ("d:invoke('connect', { hex = '3000' })", "invalid"),
        ("", "defaulted"),
    ];
    for (body, outcome) in cases {
        let load = ssf("originating --calls 2 --scp", &[&service(&Folder::new(), body)]).exits_with(1);
        assert_contains(&load.stdout, &format!("outcomes: 2 {outcome}\n"));
    }
    let folder = Folder::new();
    let model = folder.write("model.lua", "return function(call) call:inconclusive('no') end");
    assert_contains(&ssf("--calls 2", &[&model]).exits_with(3).stdout, "outcomes: 2 unfinished\n");
}

#[test]
fn calls_that_the_scp_has_gapped_are_counted_apart() {
    let folder = Folder::new();
    let body =
        "d:invoke('callGap', { gapCriteria = { basicGapCriteria = { gapOnService = { serviceKey = 100 } } },
        gapIndicators = { duration = 60, gapInterval = -1 } }) d:invoke('continue')";
    let load = ssf("originating --calls 4 --scp", &[&service(&folder, body)]);
    assert_contains(&load.stdout, "outcomes: 1 continued, 3 gapped\n");
}
