//! The two sides of a dialogue, played against each other.

use std::fs;

use serde_json::json;

use super::{
    assert_sent_again, begin, captured, decoded, end, handmade, invoke, messages, onward, play, replay, run,
    script,
};
use crate::server::Server;
use crate::support::{Folder, assert_contains, repository};

const RECONNECT: &str = "originating --scp reconnect --set callee=no-answer,answer --set ring_out=7";

#[test]
fn the_dialogues_of_the_built_in_services_are_sent_again_with_their_pauses() {
    for options in [
        "originating --protocol cap1",
        "terminating --protocol cap2 --scp prepaid --set ring=2 --set talk=200",
        "forwarded --protocol cap4 --scp menu",
        RECONNECT,
        "originating --protocol inap-cs1 --scp prepaid --set talk=100",
        "originating --protocol inap-cs1plus --scp prepaid --set talk=100",
        "trunk --protocol inap-cs3 --scp collect",
        "three-party --protocol inap-cs2 --scp conference",
        "three-party --protocol cap4 --scp conference",
        "sms --protocol cap4",
        "gprs --scp gprs",
        "gprs --scp gprs --set trigger=session",
    ] {
        let folder = captured(options);
        replay(&folder, "");
        assert_sent_again(&folder);
    }
}

#[test]
fn each_script_passes_against_the_peer_that_was_captured() {
    let folder = captured(RECONNECT);
    replay(&folder, "");
    run(&folder, "ssf ssf.lua --scp reconnect --pcap again.pcapng").exits_with(0);
    assert_sent_again(&folder);
    let model = RECONNECT.replace("--scp reconnect", "--scp scp.lua");
    run(&folder, &format!("ssf {model} --set destination=+49407654321")).exits_with(0);
}

#[test]
fn a_peer_that_does_otherwise_fails() {
    let folder = captured(RECONNECT);
    replay(&folder, "");
    let other_operation = run(&folder, "ssf ssf.lua --scp number-translation").exits_with(1);
    assert_contains(&other_operation.stdout, "connect came, expected requestReportBCSMEvent");
    let other_number = play(&folder, "--scp-set destination=49111").exits_with(1);
    assert_contains(&other_number.stdout, "destinationRoutingAddress");
    play(&folder, "--scp-set destination=49111 --set fields=false").exits_with(0);
    let other_caller = play(&folder, "--set calling=49222").exits_with(1);
    assert_contains(&other_caller.stderr, "initialDP.callingPartyNumber.digits: expected");
}

#[test]
fn numbers_are_settings_and_a_file_gives_each_call_its_own() {
    let folder = captured(RECONNECT);
    replay(&folder, "");
    assert_eq!(folder.read("ssf.lua").matches("08001234567").count(), 1);
    assert_contains(&run(&folder, "ssf ssf.lua --help").stdout, "[default: 08001234567]");
    folder.write("numbers.csv", "Dialled;IMSI\r\n0800111;262011\r\n0800222;\r\n");
    let options = "--calls 3 --set numbers=numbers.csv --set calling=+49333 --scp-set fields=false";
    play(&folder, options).exits_with(0);
    let sent: Vec<_> = decoded(&folder.path("again.pcapng"))
        .iter()
        .filter_map(|line| line["tcap"].pointer("/begin/components/0/invoke/parameter"))
        .map(|it| {
            json!([it["calledPartyBCDNumber"]["digits"], it["callingPartyNumber"]["digits"], it["iMSI"]])
        })
        .collect();
    let first = json!(["0800111", "49333", "262011"]);
    assert_eq!(sent, [first.clone(), json!(["0800222", "49333", "262019876543210"]), first]);
}

#[test]
fn pauses_can_be_scaled() {
    let folder = captured(RECONNECT);
    replay(&folder, "");
    let length = |name| *messages(&folder.path(name), None).1.last().unwrap();
    assert!(length("call.pcapng") >= 3.0);
    for factor in [0.0, 20.0] {
        play(&folder, &format!("--set pauses={factor} --scp-set pauses={factor}")).exits_with(0);
        assert!((length("again.pcapng") - factor * length("call.pcapng")).abs() < 0.5, "{factor}");
    }
}

#[test]
fn the_scripts_carry_load_over_a_link() {
    let folder = captured(RECONNECT);
    replay(&folder, "");
    let server = Server::start(&["scp", &folder.path("scp.lua"), "--set", "pauses=0"]);
    let options = format!("--connect {} --set pauses=0 --calls 200 --rate max --stats load.json", server.url);
    run(&folder, &format!("ssf ssf.lua {options}")).exits_with(0);
    assert_eq!(folder.json("load.json")["pass"], 200);
}

#[test]
fn scripts_in_different_protocols_make_a_mix_with_outcomes() {
    let folder = Folder::new();
    for (name, call) in [("barred", "cap2 --set dialled=0900123"), ("free", "inap-cs1")] {
        let source = captured(&format!("originating --scp barring --protocol {call}"));
        folder.write(&format!("{name}.lua"), script(&source, "ssf", ""));
    }
    let mix = "ssf --mix barred.lua:1 --mix free.lua:2 --calls 6 --stats load.json";
    run(&folder, &format!("{mix} --scp barring")).exits_with(0);
    let totals = folder.json("load.json");
    assert_eq!([&totals["outcomes"]["released"], &totals["outcomes"]["continued"]], [2, 4]);
    assert_eq!(totals["causes"]["released"].as_object().unwrap().values().collect::<Vec<_>>(), [2]);

    folder.write("silent.lua", "return function() sleep(100) end");
    run(&folder, &format!("{mix} --scp silent.lua")).exits_with(1);
    assert_eq!(folder.json("load.json")["outcomes"]["timed_out"], 6);
}

#[test]
fn a_vendors_context_and_fields_are_kept() {
    let folder = Folder::new();
    folder.write("call.pcapng", fs::read(repository("bench/tests/cli/cs1plus.pcap")).unwrap());
    replay(&folder, "");
    assert_sent_again(&folder);

    // InitialDP with the unknown field [PRIVATE 1], a long form of length, and a context of nobody's.
    let portion = "6b1a 2818 0607 00118605010101 a00d 600b a109 0607 2b060104010203";
    let first = format!("6234 48010a {portion} 6c13 a111 020105 020100 308108 800107 c103 aabbcc");
    let answer = "6b26 2824 0607 00118605010101 a019 6117 a109 0607 2b060104010203 a203020100 a305a103020100";
    let last = format!("6435 49010a {answer} 6c08 a106 0201f0 02011f");
    let folder = handmade(&[(0, true, first), (2, false, last)]);
    replay(&folder, "--context 1.3.6.1.4.1.2.3=cap2");
    assert_sent_again(&folder);
    assert_contains(&folder.read("ssf.lua"), r#"["[PRIVATE 1]"] = { hex = "aabbcc" }"#);
}

#[test]
fn late_answers_errors_and_aborts_are_sent_again() {
    let prompt = json!({ "collectedInfo": { "collectedDigits": { "maximumNbOfDigits": 1 } } });
    let tone = json!({ "informationToSend": { "tone": { "toneID": 1 } } });
    let first = (0, true, begin("cap3", json!([invoke(0, "initialDP", json!({ "serviceKey": 1 }))])));
    let asked = json!([
        invoke(7, "promptAndCollectUserInformation", prompt),
        invoke(3, "playAnnouncement", tone),
        invoke(4, "activityTest", json!(null)),
        invoke(5, "cancel", json!({ "invokeID": 7 })),
    ]);
    let answered = json!([
        { "returnResultLast": { "invokeID": 4 } },
        { "returnError": { "invokeID": 7, "errorCode": "canceled" } },
        { "invoke": { "invokeID": 9, "linkedID": 3, "operationCode": "specializedResourceReport", "parameter": true } },
    ]);
    let (asked, answered) = (onward("cap3", false, asked), onward("cap3", true, answered));
    for last in [(9, false, "6706 49010a 4a0104"), (9, true, "6703 49010b"), (9, true, "6403 49010b")] {
        let last = (last.0, last.1, last.2.to_owned());
        let folder = handmade(&[first.clone(), (1, false, asked.clone()), (5, true, answered.clone()), last]);
        replay(&folder, "--protocol cap3");
        assert_sent_again(&folder);
    }
}

#[test]
fn a_dialogue_that_the_scp_begins_or_that_gets_no_answer_is_sent_again() {
    let attempt = invoke(1, "initiateCallAttempt", json!({ "destinationRoutingAddress": ["+4930123456"] }));
    let from_scp =
        handmade(&[(0, false, begin("inap-cs1", json!([attempt]))), (1, true, "6403 49010a".into())]);
    replay(&from_scp, "--protocol inap-cs1");
    assert_sent_again(&from_scp);

    let unanswered =
        handmade(&[(0, true, begin("cap2", json!([invoke(1, "initialDP", json!({ "serviceKey": 1 }))])))]);
    replay(&unanswered, "");
    assert_sent_again(&unanswered);
    assert_contains(&unanswered.read("ssf.lua"), "The end of the dialogue is not captured");
}

#[test]
fn an_answer_in_another_context_is_noted() {
    let answer = "6b26 2824 0607 00118605010101 a019 6117 a109 0607 04000001003201 a203020100 a305a103020100";
    let first = begin("cap2", json!([invoke(1, "initialDP", json!({ "serviceKey": 1 }))]));
    let folder = handmade(&[(0, true, first), (0, false, format!("642b 49010a {answer}"))]);
    assert_contains(&script(&folder, "scp", ""), "Frame 2: the answer has another context");
}

#[test]
fn an_unknown_operation_is_sent_again_and_the_script_says_what_becomes_of_it() {
    let first = (0, true, begin("cap2", json!([invoke(1, "initialDP", json!({ "serviceKey": 1 }))])));
    let folder = handmade(&[first, (1, false, "6411 49010a 6c0c a10a 020101 020178 0402 abcd".into())]);
    replay(&folder, "--protocol cap2");
    assert_sent_again(&folder);
    assert_contains(&folder.read("ssf.lua"), "Frame 2: a component is at fault or unknown");
}

#[test]
fn a_peers_text_stays_text() {
    let text = "\"..error('ran')..\"\\\nerror('ran') --[[ ]] \u{1b}[2J\r$dialled";
    let message = json!({ "inbandInfo": { "messageID": { "text": { "messageContent": text } } } });
    let announcement = invoke(1, "playAnnouncement", json!({ "informationToSend": message }));
    let first = begin("cap3", json!([invoke(1, "initialDP", json!({ "serviceKey": 1 }))]));
    let folder = handmade(&[(0, true, first), (0, false, end("cap3", json!([announcement])))]);
    replay(&folder, "--protocol cap3");
    assert_sent_again(&folder);
    assert!(!folder.read("scp.lua").contains(|it: char| it.is_control() && it != '\n'));

    // The capture's name is in a comment.
    let named = folder.path("a\nerror('ran')\n.pcapng");
    fs::copy(folder.path("call.pcapng"), &named).unwrap();
    folder.write("ssf.lua", crate::support::inbench(&["script", &named, "--as", "ssf"]).exits_with(0).stdout);
    script(&folder, "scp", "");
    play(&folder, "").exits_with(0);
}
