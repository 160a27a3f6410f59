//! `--out`

use std::process::Stdio;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use super::MOSTLY_BARRED;
use crate::server::{PATIENCE, Server};
use crate::ssf::{service, ssf};
use crate::support::{Folder, assert_contains, command, inbench};

fn verdicts(results: &Value) -> Vec<String> {
    let cases = results["cases"].as_array().unwrap().iter();
    cases.map(|it| format!("{} {}", it["id"].as_str().unwrap(), it["verdict"].as_str().unwrap())).collect()
}

fn over_time(results: &Value, pointer: &str) -> Vec<f64> {
    let points = results["load"]["timeline"].as_array().unwrap().iter();
    points.map(|it| it.pointer(pointer).unwrap().as_f64().unwrap()).collect()
}

/// Whether the last line of the page's data says that the run has ended.
fn is_complete(folder: &Folder) -> bool {
    let page = folder.read("out/report.html");
    page.lines().rfind(|line| line.starts_with('{')).unwrap().contains("has_ended")
}

fn captured(folder: &Folder) -> usize {
    let capture = std::fs::read(folder.path("out/run.pcapng")).unwrap();
    inbench_capture::Reader::new(&capture[..]).unwrap().map(Result::unwrap).count()
}

#[test]
fn it_writes_the_files_of_a_run() {
    let folder = Folder::new();
    ssf(MOSTLY_BARRED, &["--threshold", "released<5%", "--out", &folder.path("out")]).exits_with(1);
    let results = folder.json("out/results.json");
    assert_eq!((&results["format"], &results["setup"]["command"]), (&json!(1), &json!("ssf")));
    assert_eq!(
        verdicts(&results),
        ["calls/barred pass", "calls/originating pass", "threshold/released<5% fail"]
    );
    assert_eq!(results["load"]["causes"], json!({ "released": { "21": 180 } }));
    assert_eq!(over_time(&results, "/outcomes/released"), [45.0; 4]);
    assert_eq!(over_time(&results, "/latency_ms/p99"), [2.0; 4]);
    let junit = folder.read("out/junit.xml");
    assert_contains(&junit, r#"tests="3" failures="1""#);
    assert_contains(&junit, r#"message="released&lt;5%: 90%""#);
    assert!(is_complete(&folder));
    assert_eq!(captured(&folder), 400);
}

#[test]
fn a_long_run_has_wider_periods_and_loses_no_call() {
    let folder = Folder::new();
    let body = "shared.calls = (shared.calls or 0) + 1 if shared.calls == 100 then sleep(3) end d:invoke('continue')";
    let more = ["--out", &folder.path("out"), "--scp", &service(&folder, body)];
    ssf("originating --rate 0.1 --duration 2000", &more).exits_with(0);
    let results = folder.json("out/results.json");
    assert_eq!(over_time(&results, "/seconds")[..2], [8.0, 16.0]);
    assert_eq!(over_time(&results, "/outcomes/continued").iter().sum::<f64>(), 200.0);
    let points = results["load"]["timeline"].as_array().unwrap().iter();
    let slow = points.filter(|it| it["latency_ms"]["max"].as_f64() > Some(3000.0));
    assert_eq!(slow.map(|it| &it["seconds"]).collect::<Vec<_>>(), [1000.0]);
}

#[test]
fn the_capture_ends_at_its_size_and_the_results_say_so() {
    let folder = Folder::new();
    ssf("originating --calls 2500 --rate 1000 --capture-size 1 --out", &[&folder.path("out")]).exits_with(0);
    let kept = captured(&folder);
    assert_eq!(
        folder.json("out/results.json")["load"]["capture"],
        json!({ "kept": kept, "left_out": 5000 - kept })
    );
    let size = std::fs::metadata(folder.path("out/run.pcapng")).unwrap().len();
    assert!((1_000_000..1_001_000).contains(&size), "{size}");
}

#[test]
fn two_loads_are_compared_and_not_mixed_with_a_run() {
    let folder = Folder::new();
    let (old, new) = (folder.path("old"), folder.path("new"));
    let line = "originating --calls 4 --scp barring --threshold released<1 --out";
    ssf(line, &[&old]).exits_with(0);
    ssf(line, &[&new, "--set", "dialled=09001"]).exits_with(1);
    let changes = inbench(&["compare", &old, &new]).exits_with(1).stdout;
    assert_contains(&changes, "figure: released: 0% -> 100%");
    assert_contains(&changes, "worse: pass -> fail (released<1 is not met)");
    assert_contains(&inbench(&["run", "--rerun", &new]).exits_with(2).stderr, "is from `inbench ssf`");
    let refusal = inbench(&["run", "GG_N_03", "--out", &new]).exits_with(2);
    assert_contains(&refusal.stderr, "has the results of `inbench ssf`");
}

#[test]
fn a_load_that_is_stopped_or_killed_leaves_whole_reports_and_no_pass() {
    let scp = Server::start(&["scp", "number-translation"]);
    for is_killed in [false, true] {
        let folder = Folder::new();
        let lab = folder.lab("lab", "[timers]\nresponse = 60");
        let mut load =
            command(&["ssf", "originating", "--duration", "600", "--threshold", "fail<1", "--lab", &lab]);
        load.args(["--tssf", "60", "--connect", &scp.url, "--out", &folder.path("out")]);
        let mut load = Server::spawn(load.stdout(Stdio::null()));
        load.wait_for(" connected");
        let began = Instant::now();
        while folder.json("out/results.json")["load"].is_null() {
            assert!(began.elapsed() < PATIENCE);
            std::thread::sleep(Duration::from_millis(10));
        }
        if is_killed {
            drop(load);
        } else {
            assert_eq!(load.interrupt(), 3);
        }
        let results = folder.json("out/results.json");
        assert_eq!(verdicts(&results).last().unwrap(), "(unfinished) inconclusive");
        assert_eq!(verdicts(&results).contains(&"threshold/fail<1 inconclusive".into()), !is_killed);
        assert!(over_time(&results, "/started")[0] > 0.0);
        assert!(!is_complete(&folder));
    }
}
