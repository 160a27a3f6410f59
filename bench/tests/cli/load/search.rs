//! `--search`

use serde_json::Value;

use super::HUNDRED_A_SECOND;
use crate::ssf::{service, ssf};
use crate::support::{Folder, assert_contains};

/// The summary and the figures of a search against an SCP that takes 100 calls a second.
#[track_caller]
fn search(options: &str, status: i32) -> (String, Value) {
    let folder = Folder::new();
    let more = ["--scp", &service(&folder, HUNDRED_A_SECOND), "--stats", &folder.path("load.json")];
    let load = ssf(&format!("originating --duration 2 --search {options}"), &more).exits_with(status);
    (load.stdout, folder.json("load.json")["search"].take())
}

#[test]
fn it_finds_what_the_scp_can_take() {
    let (summary, found) = search("30..1000 --threshold p90<20ms", 0);
    let rates: Vec<_> = found["trials"].as_array().unwrap().iter().map(|it| it["rate"].clone()).collect();
    assert_eq!(rates, [30.0, 60.0, 120.0, 90.0, 105.0, 97.5, 101.3]);
    assert_eq!((&found["highest_rate"], &found["limited_by"]), (&97.5.into(), &"scp".into()));
    assert_contains(&summary, "search: 97.5 calls/s meet the thresholds; at 101.3 the SCP was the limit");
}

#[test]
fn an_scp_must_keep_pace_whatever_the_thresholds() {
    let (summary, found) = search("100..200 --threshold fail<1", 0);
    assert_eq!(found["highest_rate"], 100.0);
    assert_contains(&summary, "trial at 200 calls/s: fail (rate>=99%: 50.");
}

#[test]
fn it_says_when_the_answer_is_outside_the_range() {
    assert_contains(
        &search("10..30 --threshold max<50ms", 0).0,
        "30 calls/s meet the thresholds; that is the top",
    );
    assert_contains(
        &search("150..300 --threshold max<50ms", 1).0,
        "no rate met the thresholds; at 150 the SCP",
    );
}

#[test]
fn trials_with_too_few_calls_for_a_percentile_neither_pass_nor_end_it() {
    assert_eq!(search("20..80 --threshold p99<50ms", 0).1["highest_rate"], 80.0);
    let (summary, found) = search("10..20 --threshold p99<50ms", 3);
    assert_eq!(found["highest_rate"], Value::Null);
    assert_contains(&summary, "give a longer --duration");
}

#[test]
fn a_limit_of_the_bench_is_not_given_as_that_of_the_scp() {
    let (summary, found) = search("5..100 --limit 10 --set talk=1 --threshold max<50ms", 3);
    assert_eq!(found["limited_by"], "open_calls");
    assert_contains(&summary, "--limit was the limit, not the SCP");
}

#[test]
fn a_wrong_search_is_refused() {
    let cases = [
        ("10..100", "--threshold"),
        ("100..10 --threshold fail<1", "a lower and a higher rate"),
        ("10..max --threshold fail<1", "a lower and a higher rate"),
        ("10..100 --threshold fail<1 --rate 5", "cannot be used with"),
    ];
    for (options, message) in cases {
        assert_contains(&ssf(&format!("originating --search {options}"), &[]).exits_with(2).stderr, message);
    }
}
