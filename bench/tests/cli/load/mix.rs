//! `--mix`

use crate::ssf::ssf;
use crate::support::{Folder, assert_contains};

#[test]
fn the_models_take_turns_by_weight() {
    let load = ssf("--mix originating:3 --mix terminating:1 --calls 12 --trace", &[]).exits_with(0);
    let triggers = load.stdout.lines().filter(|line| line.contains("initialDP"));
    let turns: String = triggers.map(|line| if line.contains("termAttempt") { 't' } else { 'o' }).collect();
    assert_eq!(turns, "ooto".repeat(3));
    assert_contains(&load.stdout, "model originating: 9 pass; 9 connected");
    assert_contains(&load.stdout, "model terminating: 3 pass; 3 connected");
    assert_contains(&ssf("--mix originating:3 --mix forwarded:2", &[]).stdout, "calls: 5 pass\n");
}

#[test]
fn a_setting_is_for_all_models_or_for_one_and_a_failure_names_its_model() {
    let line =
        "--mix a=originating:1 --mix b=originating:1 --calls 4 --set b.dialled=0302 --set dialled=0301";
    let load = ssf(line, &["--set", "destination=0301"]).exits_with(1);
    assert_contains(&load.stdout, "fail: call 2 and 1 more (b): the destination is \"0302\"");
    assert_contains(&load.stdout, "model a: 2 pass;");
    assert_contains(&load.stdout, "model b: 0 pass, 2 fail;");
}

#[test]
fn a_file_is_named_by_its_stem_and_a_model_without_calls_earns_no_pass() {
    let folder = Folder::new();
    let rare = folder.write("rare.lua", "return function(call) call:fail('played') end") + ":1";
    let load = ssf("--calls 3 --mix originating:100 --mix", &[&rare]).exits_with(3);
    assert_contains(&load.stdout, "model rare: 0 pass; none");
}

#[test]
fn a_wrong_mix_is_refused() {
    let cases = [
        ("--mix originating", "write MODEL:WEIGHT"),
        ("--mix originating:0", "a weight is a whole number from 1"),
        ("--mix originating:70%", "a weight is a whole number from 1"),
        ("--mix a.b=originating:1", "is no name"),
        ("--mix originating:1 --mix originating:2", "two models are called originating"),
        ("--mix originating:1 --mix terminatin:1", "terminating"),
        ("--mix originating:1 --mix sms:1 --set sms.talk=1", "sms.talk"),
        ("--mix originating:1 --mix sms:1 --set tallk=1", "did you mean `talk`"),
        ("originating --mix sms:1", "cannot be used with"),
    ];
    for (line, message) in cases {
        assert_contains(&ssf(line, &[]).exits_with(2).stderr, message);
    }
}
