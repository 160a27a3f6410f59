//! Choosing the dialogue, and captures that do not have what is asked for.

use std::fs;

use serde_json::json;

use super::{begin, captured, end, handmade, invoke, replay, run, script};
use crate::support::{Folder, assert_contains, command, finish, repository};

#[track_caller]
fn refusal(folder: &Folder, options: &str) -> String {
    let refused = run(folder, &format!("script call.pcapng {options}")).exits_with(2);
    assert_eq!(refused.stdout, "");
    refused.stderr
}

#[test]
fn several_dialogues_are_listed_and_one_is_chosen_by_its_number() {
    let folder = Folder::new();
    folder.write("numbers.csv", "dialled\n0301111\n0302222\n");
    run(&folder, "ssf originating --calls 2 --set numbers=numbers.csv --pcap call.pcapng").exits_with(0);
    let listing = refusal(&folder, "--as ssf");
    assert_contains(&listing, "has 2 dialogues of CAP or INAP; choose one with --dialogue N");
    assert_contains(listing.lines().last().unwrap(), "called=0302222");
    assert_contains(&refusal(&folder, "--as ssf --dialogue 3"), "has no dialogue 3");
    replay(&folder, "--dialogue 2");
    assert!(folder.read("ssf.lua").contains("0302222") && !folder.read("ssf.lua").contains("0301111"));
}

#[test]
fn what_cannot_be_played_is_refused_with_the_cause() {
    assert_contains(&refusal(&captured("originating"), "--as purpose"), "has no IAM");
    assert_contains(
        &refusal(&captured("gprs --scp gprs"), "--as scp --dialogue 2"),
        "--dialogue 1 gives all",
    );
    assert_contains(&refusal(&handmade(&[]), "--as scp"), "has no CAP or INAP dialogue");
    let released = serde_json::json!([super::invoke(1, "continue", serde_json::Value::Null)]);
    assert_contains(&refusal(&handmade(&[(0, false, end("cap2", released))]), "--as scp"), "only the end");
    let folder = Folder::new();
    assert_contains(&refusal(&folder, "--as scp"), "call.pcapng");
}

fn reported(name: &str) -> Folder {
    let folder = Folder::new();
    folder.write("call.pcapng", fs::read(repository("bench/tests/cli/reports").join(name)).unwrap());
    folder
}

#[test]
fn frames_are_taken_in_order_of_time() {
    let folder = reported("appended.pcap");
    replay(&folder, "");
    let text = folder.read("ssf.lua");
    let frames: Vec<_> = text.split("  -- Frame ").skip(1).map(|rest| &rest[..1]).collect();
    assert_eq!(frames, ["3", "1", "4", "5", "6", "2"]);
}

#[test]
fn another_variant_is_suggested_and_read() {
    let folder = reported("label-24bit.pcap");
    assert_contains(&run(&folder, "script call.pcapng --as ssf").stderr, "--variant");
    replay(&folder, "--variant china");
    assert_contains(&folder.read("ssf.lua"), "initialDP");
}

#[test]
fn a_capture_may_come_on_stdin() {
    let folder = captured("originating");
    let bytes = fs::read(folder.path("call.pcapng")).unwrap();
    let piped = finish(&mut command(&["script", "-", "--as", "scp"]), &bytes).exits_with(0).stdout;
    assert_eq!(piped.replace("a capture", "call.pcapng"), script(&folder, "scp", ""));
}

#[test]
fn a_call_model_that_misuses_its_own_dialogue_is_told_how() {
    let folder = Folder::new();
    for (head, body, cause) in [
        ("", "call:begin()", "calls ssf.by_hand as it loads"),
        ("", "ssf.by_hand('cap2')", "call ssf.by_hand as the script loads"),
        ("ssf.by_hand('cap2')", "call:dial { iam = {} }", "no switch to dial on"),
        ("ssf.by_hand('cap2')", "call:begin() call:begin()", "one dialogue at a time"),
        ("ssf.by_hand('cap2')", "call:begin():set_invoke_id(128)", "-128 to 127"),
        ("ssf.by_hand('cap2')", "call:begin():invoke('initialDP', { servicekey = 1 })", "serviceKey"),
    ] {
        folder.write("model.lua", format!("{head}\nreturn function(call) {body} end"));
        assert_contains(&run(&folder, "ssf model.lua").exits_with(2).stdout, cause);
    }
}

#[test]
fn a_capture_with_no_times_is_said_to_lose_the_pauses() {
    let initial_dp = json!([invoke(1, "initialDP", json!({ "serviceKey": 1 }))]);
    let release = json!([invoke(1, "releaseCall", json!({ "cause": 16 }))]);
    for (second, is_said) in [(0, true), (1, false)] {
        let folder = handmade(&[
            (0, true, begin("cap2", initial_dp.clone())),
            (second, false, end("cap2", release.clone())),
        ]);
        assert_eq!(script(&folder, "scp", "").contains("no pause is kept"), is_said);
    }
}
