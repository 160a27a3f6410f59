//! The purposes of TS 102 112-1 against the built-in switch.

use std::collections::BTreeSet;
use std::process::Command;

use serde_json::Value as Json;

use crate::support::{Folder, assert_contains, finish, inbench, shared};

const PURPOSES: usize = 118;

fn text<'a>(case: &'a Json, key: &str) -> &'a str {
    case[key].as_str().unwrap_or_default()
}

fn listed() -> Vec<Json> {
    serde_json::from_str(&inbench(&["list", "--suite", "ts102112", "--json"]).exits_with(0).stdout).unwrap()
}

fn purposes_of(cases: &[Json]) -> BTreeSet<&str> {
    cases.iter().map(|case| text(case, "purpose")).collect()
}

/// The results of a run that ends well, without the times at which it and its cases started.
fn results(folder: &Folder, options: &[&str]) -> Json {
    inbench(&[&["run", "--suite", "ts102112", "--out", &folder.path("out")], options].concat()).exits_with(0);
    let mut results = folder.json("out/results.json");
    results["setup"]["started"].take();
    for case in results["cases"].as_array_mut().unwrap().iter_mut() {
        drop(case["started"].take());
    }
    results
}

fn cases(results: &Json) -> &[Json] {
    results["cases"].as_array().unwrap()
}

#[test]
fn every_case_passes_and_does_so_alike_each_time() {
    let [first, second] = [(); 2].map(|()| results(&Folder::new(), &[]));
    assert!(first == second, "two runs differ");
    assert_eq!((purposes_of(cases(&first)).len(), cases(&first).len()), (PURPOSES, listed().len()));
    for case in cases(&first).iter() {
        assert_eq!(case["verdict"], "pass", "{case}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_purposes_are_those_of_the_specification() {
    let (table, cases) = (std::fs::read_to_string(shared("spec/purposes.tsv")).unwrap(), listed());
    let ids: BTreeSet<_> = table.lines().skip(1).filter_map(|row| row.split('\t').next()).collect();
    assert_eq!(purposes_of(&cases), ids);
}

#[test]
fn other_versions_and_detection_points_pass_or_say_what_they_lack() {
    let labs: [(&[&str], usize); 6] = [
        (&["--protocol", "cap1", "GG_*"], 8),
        (&["--protocol", "cap2", "--protocol", "inap-cs1"], 53),
        (&["--protocol", "cap4", "--protocol", "inap-cs2"], PURPOSES),
        (&["--detection-point", "analyzedInformation"], PURPOSES),
        (&["--detection-point", "termAttemptAuthorized"], PURPOSES),
        (&["--jobs", "50"], PURPOSES),
    ];
    for (options, passes) in labs {
        let results = results(&Folder::new(), &[&["--quick"], options].concat());
        let (passed, others): (Vec<_>, Vec<_>) =
            cases(&results).iter().partition(|it| it["verdict"] == "pass");
        assert_eq!(passed.len(), passes, "{options:?}");
        for case in others {
            assert_eq!(case["verdict"], "skipped", "{case}");
            assert_contains(text(case, "reason"), &format!("{} has no ", text(case, "protocol")));
        }
    }
}

/// The different rows of `fields` among the frames that pass `filter`.
fn tshark(folder: &Folder, filter: &str, fields: &[&str]) -> BTreeSet<String> {
    let mut command = Command::new("tshark");
    command.args(["-r", &folder.path("out/run.pcapng"), "-Y", filter, "-T", "fields"]);
    command.args(fields.iter().flat_map(|field| ["-e", field]));
    finish(&mut command, b"").exits_with(0).stdout.lines().map(String::from).collect()
}

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_the_whole_run_and_finds_the_numbers_that_were_sent() {
    const CALLING: &str = "498955501200";
    const TRANSLATED: &str = "4930123456";
    /// The purposes need two INAP fields that tshark's ASN.1 lacks: suppressionOfAnnouncement and
    /// callingPartyRestrictionIndicator.
    const UNKNOWN_FIELD: &str = "inap && (frame contains 9f:37:00 || frame contains a0:03:84:01) \
        && count(_ws.expert) == 1 && _ws.expert.message contains \"beyond the end of the known sequence\"";
    let folder = Folder::new();
    results(&folder, &[]);
    let faulty = format!("(_ws.malformed || _ws.expert.severity == error) && !({UNKNOWN_FIELD})");
    assert_eq!(tshark(&folder, &faulty, &["_ws.col.Info", "_ws.expert.message"]), BTreeSet::new());

    let fields = ["isup.message_type", "camel.local", "inap.code.local", "isup.called", "isup.calling"];
    let frames = tshark(&folder, "isup.called", &fields);
    // The codes are those of IAM, InitialDP and Connect.
    for (protocol, code, called, calling) in [
        (0, "1", "08001234567", CALLING),
        (0, "1", "08002234567", CALLING),
        (0, "1", TRANSLATED, CALLING),
        (1, "0", "08001234567", CALLING),
        (1, "20", TRANSLATED, ""),
        (2, "0", "08002234567", CALLING),
        (2, "20", TRANSLATED, ""),
    ] {
        let shows_them = |frame: &String| {
            let values: Vec<_> = frame.split('\t').collect();
            (values[protocol], values[3].trim_end_matches('F'), values[4]) == (code, called, calling)
        };
        assert!(frames.iter().any(shows_them), "no {} {code} has {called}", fields[protocol]);
    }
}
