//! Nothing that was cut short, weakened or never checked may look like a pass.

use std::process::{Command, Stdio};

use serde_json::json;

use super::{cases, run_steps};
use crate::support::{Folder, assert_contains, command, finish, inbench};

/// Only its last case fails.
const LATE_FAILURE: &str = "local variants = {}
    for number = 1, 300 do variants[number] = { id = tostring(number), value = number // 300 } end
    purpose { id = 'MANY', variants = variants, run = function(t) t:check('it', t.variant.value, 0) end }";

/// The exit status when nobody reads the output.
fn status_unread(arguments: &[&str]) -> i32 {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    command(arguments).stdout(writer).stderr(Stdio::null()).status().unwrap().code().unwrap()
}

#[track_caller]
fn assert_shows_the_unreached(folder: &Folder) {
    let cases = cases(folder);
    let unreached = cases.iter().filter(|case| case["verdict"] == "inconclusive").count();
    assert!(cases.len() == 300 && unreached > 0, "{unreached} of {}", cases.len());
    assert_eq!(folder.read("out/junit.xml").matches("<error ").count(), unreached);
    assert_contains(&folder.read("out/report.html"), "not run: ");
}

#[test]
fn a_closed_output_is_no_success() {
    let folder = Folder::new();
    let script = folder.write("many.lua", LATE_FAILURE);
    assert_eq!(status_unread(&["run", &script, "--verbose", "--out", &folder.path("out")]), 3);
    assert_shows_the_unreached(&folder);
    assert_eq!(status_unread(&["run", &script]), 1);
    assert_eq!(
        status_unread(&["run", &folder.write("all.lua", LATE_FAILURE.replace(", 0)", ", 2)")), "-v"]),
        1
    );

    inbench(&["run", "GG_N_0?", "--quick", "--out", &folder.path("out")]).exits_with(0);
    let (capture, checked) = (folder.path("out/run.pcapng"), folder.path("checked"));
    assert_eq!(status_unread(&["check", &capture, "--verbose", "--out", &checked]), 3);
    assert_contains(&folder.read("checked/junit.xml"), "(unfinished)");
}

#[test]
fn a_full_disk_leaves_reports_that_show_the_cases_not_reached() {
    let folder = Folder::new();
    let script = folder.write("many.lua", LATE_FAILURE);
    // The limit is in KiB. It leaves room for the list of cases, and not for their outcomes.
    let limited = r#"trap "" XFSZ; ulimit -f 160; exec "$@""#;
    let mut shell = Command::new("bash");
    shell.args(["-c", limited, "bash"]).arg(command(&[]).get_program());
    let run = finish(shell.args(["run", &script, "--out", &folder.path("out")]), b"").exits_with(2);
    assert_contains(&run.stderr, "File too large");
    assert_shows_the_unreached(&folder);
}

#[test]
fn a_matcher_means_one_thing_or_is_a_script_error() {
    let run = |pattern: &str| {
        let steps = format!("t.a:send('IAM', calls.plain_iam(t)) t.scf:expect('initialDP', {{ {pattern} }})");
        run_steps(&Folder::new(), &steps, &[])
    };
    run("calledPartyNumber = match.starts_with '0800'").exits_with(0);
    run("calledPartyNumber = match.starts_with '0900'").exits_with(1);
    run("calledPartyNumber = match.none_of(match.starts_with '0800')").exits_with(1);
    run("callingPartyNumber = match.starts_with '+4989'").exits_with(0);
    run("calledPartyNumber = match.starts_with '+0800'").exits_with(1);
    for (field, matcher) in [
        ("serviceKey", "match.starts_with '1'"),
        ("serviceKey", "match.contains(100)"),
        ("calledPartyNumber", "match.between(1, 9)"),
        ("calledPartyNumber", "{ digits = match.between(1, 9) }"),
        ("locationNumber", "match.contains {}"),
    ] {
        for pattern in [format!("{field} = {matcher}"), format!("{field} = match.none_of({matcher})")] {
            assert_contains(&run(&pattern).exits_with(2).stdout, field);
        }
    }
}

#[test]
fn an_edited_script_is_named_wherever_there_is_a_verdict() {
    let folder = Folder::new();
    inbench(&["init", &folder.path("")]).exits_with(0);
    let run = || {
        inbench(&[
            "run",
            "GG_N_03",
            "--quick",
            "--lab",
            &folder.path("lab.toml"),
            "--out",
            &folder.path("out"),
        ])
    };
    assert!(!run().exits_with(0).stdout.contains("edited"));

    let name = "scripts/ts102112/lib/mapping.lua";
    folder.write(
        name,
        folder.read(name).replace("return mapping\n", "mapping.outgoing_iam = print\nreturn mapping"),
    );
    let (output, path) = (run().exits_with(0).stdout, folder.path(name));
    assert_contains(&output, &format!("edited scripts:\n  {path}\n"));
    assert_contains(&output, "verdict: pass with edited scripts");
    assert_eq!(folder.json("out/results.json")["setup"]["edited_scripts"], json!([path]));
    assert_contains(&folder.read("out/junit.xml"), &path);

    let check = inbench(&["check", &folder.path("out/run.pcapng"), "--lab", &folder.path("lab.toml")]);
    assert_contains(&check.stdout, &path);
    let own =
        folder.write("own.lua", "purpose { id = 'GG_N_03', run = function(t) t:check('it', 1, 1) end }");
    assert_contains(&inbench(&["run", &own]).exits_with(0).stdout, "verdict: pass with edited scripts");
}

#[test]
fn a_rerun_into_the_same_folder_keeps_the_earlier_cases() {
    let folder = Folder::new();
    let (script, out) = (folder.write("many.lua", LATE_FAILURE), folder.path("out"));
    inbench(&["run", &script, "--out", &out]).exits_with(1);
    folder.write("many.lua", LATE_FAILURE.replace("// 300", "// 301"));
    inbench(&["run", &script, "--rerun", &out, "--out", &out]).exits_with(0);
    let cases = cases(&folder);
    assert_eq!(cases.iter().filter(|case| case["verdict"] == "pass").count(), 300);
    assert_eq!(cases[299]["notes"], json!(["an earlier run gave fail: it is 1, expected 0"]));
    assert_contains(&folder.read("out/junit.xml"), r#"tests="300" failures="0""#);
    assert!(std::path::Path::new(&folder.path("out/run.1.pcapng")).is_file());
}

#[test]
fn a_case_that_never_ends_is_ended() {
    let folder = Folder::new();
    let run = |steps| run_steps(&folder, steps, &[]);
    assert_contains(&run("repeat until t.a:peek(0.1)").exits_with(3).stdout, "has not ended within 600 s");
    assert_contains(&run("repeat until t.a:peek(0)").exits_with(3).stdout, "after 1000000 waits");
    assert_contains(&run("t.a:peek(math.huge)").exits_with(3).stdout, "timers.case");
    run("t.a:expect_nothing(7200)").exits_with(0);
}

#[test]
fn the_results_name_the_specification_and_who_tested_what() {
    let folder = Folder::new();
    let lab = folder.lab("lab", "[report]\nclient = 'An operator'\nequipment_version = '14.2'");
    inbench(&["run", "GG_N_03", "--quick", "--lab", &lab, "--out", &folder.path("out")]).exits_with(0);
    let setup = &folder.json("out/results.json")["setup"];
    let document = &setup["specifications"][0];
    assert_eq!((&document["name"], &document["edition"]), (&json!("ETSI TS 102 112-1"), &json!("V1.1.1")));
    assert_eq!(setup["report"]["client"], "An operator");
    assert_contains(&folder.read("out/junit.xml"), "14.2");

    run_steps(&folder, "t:check('it', 1, 1)", &[]).exits_with(0);
    assert_eq!(folder.json("out/results.json")["setup"]["specifications"], json!([]));
}
