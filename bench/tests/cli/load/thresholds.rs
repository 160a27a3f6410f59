//! `--threshold`

use super::{HUNDRED_A_SECOND, MOSTLY_BARRED};
use crate::ssf::{service, ssf};
use crate::support::{Folder, assert_contains};

#[test]
fn each_figure_is_held_against_its_bound() {
    let cases = [
        ("released<=90%", "pass (90%)"),
        ("released<90%", "fail (90%)"),
        ("released:21>=180", "pass (180 of 200 calls)"),
        ("released:21>180", "fail (180 of 200 calls)"),
        ("released:17>0", "fail (0 of 200 calls)"),
        ("barred.released>=100%", "pass (100%)"),
        ("originating.continued<20", "fail (20 of 20 calls)"),
        ("fail<1", "pass (0 of 200 calls)"),
        ("p99<=2ms", "pass (2 ms)"),
        ("max<1.5ms", "fail (2 ms)"),
        ("p99.9<5ms", "inconclusive (2 ms, but p99.9 takes 1000 calls to measure, and there were 200)"),
        ("rate>=99%", "pass (100%)"),
        ("rate>50", "fail (50 calls/s)"),
    ];
    let options: Vec<_> = cases.iter().flat_map(|(threshold, _)| ["--threshold", threshold]).collect();
    let load = ssf(MOSTLY_BARRED, &options).exits_with(1);
    for (threshold, reading) in cases {
        assert_contains(&load.stdout, &format!("threshold {threshold}: {reading}\n"));
    }
}

#[test]
fn they_set_the_exit_status() {
    for (threshold, status) in [("p50 < 1 s", 0), ("connected<5%", 1), ("p99<1s", 3)] {
        ssf("originating --calls 10 --threshold", &[threshold]).exits_with(status);
    }
}

#[test]
fn failed_calls_decide_the_run_unless_a_threshold_allows_for_them() {
    let line = "--mix good=originating:9 --mix bad=originating:1 --set bad.destination=1 --threshold";
    let cases = [
        ("fail<=10%", 0),
        ("pass>=90%", 0),
        ("bad.fail<2", 0),
        ("fail<10%", 1),
        ("good.fail<1", 1),
        ("inconclusive<50%", 1),
        ("max<1s", 1),
    ];
    for (threshold, status) in cases {
        ssf(line, &[threshold]).exits_with(status);
    }
    let folder = Folder::new();
    let broken = folder.write("model.lua", "return function(call) call:dail() end");
    ssf("--calls 5 --threshold pass>=0", &[&broken]).exits_with(2);
}

#[test]
fn an_scp_does_not_seem_quick_by_leaving_calls_unanswered() {
    let folder = Folder::new();
    let body = "shared.calls = (shared.calls or 0) + 1 if shared.calls % 5 == 0 then sleep(60) end d:invoke('continue')";
    let line = "originating --calls 20 --threshold fail<50% --threshold p80<5ms --threshold p90<5ms --scp";
    let load = ssf(line, &[&service(&folder, body)]).exits_with(1);
    assert_contains(&load.stdout, "p80<5ms: pass (2 ms)\nthreshold p90<5ms: fail (4 calls timed out)");
}

#[test]
fn an_scp_that_falls_behind_misses_the_rate() {
    let folder = Folder::new();
    let line = "originating --rate 200 --duration 1 --threshold rate>=99% --scp";
    let load = ssf(line, &[&service(&folder, HUNDRED_A_SECOND)]).exits_with(1);
    assert_contains(&load.stdout, "threshold rate>=99%: fail (50.");
}

#[test]
fn a_delay_through_the_limit_is_not_held_against_the_scp() {
    let load = ssf("originating --calls 10 --limit 1 --set talk=1 --threshold max<1s", &[]).exits_with(3);
    assert_contains(&load.stdout, "but --limit held calls back by ");
}

#[test]
fn a_wrong_threshold_is_refused() {
    let cases = [
        ("p99", "in quotes for the shell"),
        ("p99<", "in quotes for the shell"),
        ("p99<-1", "a latency is a number with ms or s"),
        ("p99<5%", "a latency is a number with ms or s"),
        ("p0<5ms", "a percentile is above 0"),
        ("fail<0,1%", "write a number of calls"),
        ("fail<0.1", "a share has a % after it"),
        ("fail<101%", "at most 100%"),
        ("relased<1", "did you mean `released`"),
        ("connected:21<1", "only released and cut_off have a cause"),
        ("released:999<1", "a cause is 0 to 255"),
        ("originatin.fail<1", "did you mean `originating`"),
        ("rate>99%", "--rate max asks for no rate"),
    ];
    for (threshold, message) in cases {
        let refusal = ssf("originating --rate max --calls 1 --threshold", &[threshold]).exits_with(2);
        assert_contains(&refusal.stderr, message);
    }
}
