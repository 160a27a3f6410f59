//! Each built-in service, end to end against the reference switch's call control.

use crate::support::{Folder, assert_contains, inbench};

/// What the SCP sent in calls of the model `originating`, or of `sms` for that service.
fn instructions(service: &str, options: &[&str]) -> Vec<String> {
    let model = if service == "sms" { "sms" } else { "originating" };
    let run = inbench(&[&["ssf", model, "--trace", "--scp", service], options].concat()).exits_with(0);
    let lines = run.stdout.lines().chain(run.stderr.lines()).filter(|line| line.contains(" 2→1 "));
    lines
        .map(|line| line.split_once("dtid=").unwrap().1.split_once(' ').map_or("", |it| it.1).to_owned())
        .collect()
}

#[test]
fn number_translation_connects_or_continues() {
    assert_eq!(instructions("number-translation", &[]), ["connect(to=+4930123456)"]);
    assert_eq!(instructions("number-translation", &["--set", "dialled=030123"]), ["continue"]);
}

#[test]
fn barring_releases_barred_numbers_only() {
    let barred = instructions("barring", &["--set", "dialled=09001", "--scp-set", "cause=17"]);
    assert_eq!(barred, ["releaseCall(cause=17 [user busy])"]);
    assert_eq!(instructions("barring", &["--set", "dialled=09011"]), ["continue"]);
}

#[test]
fn reconnect_tries_the_second_destination_only_if_the_first_fails() {
    for protocol in ["cap2", "cap4", "inap-cs1"] {
        for (callee, reconnects) in
            [("busy,answer", true), ("no-answer,answer", true), ("answer", false), ("abandon", false)]
        {
            let callee = format!("callee={callee}");
            let options = ["--protocol", protocol, "--set", "dialled=08001234567", "--set", &callee];
            let sent = instructions("reconnect", &options);
            assert_contains(&sent[0], "connect(to=+4930123456)");
            assert_eq!(
                sent.contains(&"connect(to=+49407654321)".into()),
                reconnects,
                "{protocol} {callee}: {sent:?}"
            );
        }
    }
}

#[test]
fn prepaid_grants_periods_and_ends_the_last_with_a_tone_and_the_release() {
    for (protocol, tone) in [
        ("cap2", r#""releaseIfdurationExceeded":{"tone":true}"#),
        ("cap3", r#""tone":true"#),
        ("cap4", r#""audibleIndicator":{"tone":true}"#),
    ] {
        let folder = Folder::new();
        let sent = instructions(
            "prepaid",
            &["--protocol", protocol, "--set", "talk=500", "--pcap", &folder.path("call.pcapng")],
        );
        assert_contains(&sent[0], "applyCharging(period=600) continue");
        assert_eq!(sent[1], "applyCharging(period=300)");
        let decoded = inbench(&["decode", "--json", &folder.path("call.pcapng")]).exits_with(0).stdout;
        let messages: Vec<&str> = decoded.lines().collect();
        assert!(!messages[1].contains(tone) && messages[3].contains(tone), "{decoded}");
        assert_contains(messages[4], r#"{"timeIfNoTariffSwitch":900},"legActive":false"#);
    }
}

#[test]
fn prepaid_charges_only_what_was_used_and_bars_a_caller_with_no_credit() {
    let sent = instructions("prepaid", &["--set", "talk=40", "--calls", "4", "--limit", "1"]);
    let grants: Vec<&str> =
        sent.iter().filter_map(|it| it.split("period=").nth(1)?.split(')').next()).collect();
    assert_eq!(grants, ["600", "500", "100"]);
    assert_contains(sent.last().unwrap(), "releaseCall(cause=21");
}

#[test]
fn the_menu_and_its_assisted_form_connect_by_the_key_pressed() {
    for (service, opening) in
        [("menu", "connectToResource"), ("assist", "establishTemporaryConnection(to=09001000")]
    {
        for (keys, outcome) in [
            ("1", "connect(to=+4930123456)"),
            ("2", "connect(to=+49407654321)"),
            ("9", "releaseCall(cause=31"),
        ] {
            let sent = instructions(service, &["--set", &format!("digits={keys}")]);
            assert_contains(&sent[0], opening);
            assert_contains(&sent.join("\n"), &format!("disconnectForwardConnection {outcome}"));
        }
    }
}

#[test]
fn assisted_calls_in_parallel_each_find_their_own_second_dialogue() {
    let sent = instructions("assist", &["--calls", "10", "--rate", "100"]);
    assert_eq!(sent.iter().filter(|it| it.ends_with("connect(to=+4930123456)")).count(), 10);
}

#[test]
fn sms_control_redirects_bars_or_continues() {
    assert_eq!(instructions("sms", &[]), ["connectSMS(called=+4930123456)"]);
    assert_contains(&instructions("sms", &["--set", "dialled=09001"])[0], "releaseSMS");
    assert_eq!(instructions("sms", &["--set", "dialled=030123"]), ["continueSMS"]);
}

#[test]
fn vpn_gives_each_group_its_own_short_numbers_and_leaves_others_alone() {
    for (calling, dialled, outcome) in [
        ("+498955501234", "207", "connect(to=+498955501207)"),
        ("+498955501234", "9", "connect(to=+498955501200)"),
        ("+4930123456", "9", "connect(to=+4930123400)"),
        ("+4930123456", "300", "continue"),
        ("+4930123456", "0900123", "releaseCall(cause=21"),
        ("+4940111", "207", "continue"),
        ("+4940111", "0900123", "continue"),
    ] {
        let (calling, dialled) = (format!("calling={calling}"), format!("dialled={dialled}"));
        assert_contains(&instructions("vpn", &["--set", &calling, "--set", &dialled])[0], outcome);
    }
}

#[test]
fn portability_finds_a_number_however_it_is_dialled_or_listed() {
    let folder = Folder::new();
    let rows = "number,routing\n+4930100-+4930199,D001\n030250,D002\n+4940123,D003\n";
    let table = format!("table={}", folder.write("ported.csv", rows));
    for (dialled, outcome) in [
        ("030123", "connect(to=D00130123)"),
        ("+4930123", "connect(to=D00130123)"),
        ("004930123", "connect(to=D00130123)"),
        ("40123", "connect(to=D00340123)"),
        ("+4930250", "connect(to=D00230250)"),
        ("030200", "continue"),
        ("+3330123", "continue"),
    ] {
        let options = ["--scp-set", &table, "--set", &format!("dialled={dialled}")];
        assert_eq!(instructions("portability", &options), [outcome], "{dialled}");
    }
}
