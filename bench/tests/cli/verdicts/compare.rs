//! `inbench compare`

use crate::support::{Finished, Folder, assert_contains, inbench};

const FAILS: &str = "t:check('one', 1, 2)";
const FAILS_TWICE: &str = "t:check('one', 1, 2) t:check('two', 1, 2)";
const PASSES: &str = "t:check('one', 1, 1)";
const IS_WAIVED: &str = "t:check('REL on a', { hopCounter = 1 }, { hopCounter = 2 })";
const IS_SKIPPED: &str = "t:skip('no')";
const IS_UNDECIDED: &str = "t:inconclusive('no')";

/// Compares two runs of a case, which is left out where it has no steps.
fn compare(old: &str, new: &str, options: &[&str]) -> Finished {
    let folder = Folder::new();
    for (name, steps) in [("old", old), ("new", new)] {
        let purpose = |id, steps| format!("purpose {{ id = '{id}', run = function(t) {steps} end }}\n");
        let script =
            purpose("SAME", PASSES) + &if steps.is_empty() { String::new() } else { purpose("T", steps) };
        let waiver = "[[waiver]]\nmessage = 'REL'\nfield = 'hopCounter'\nreason = 'Known.'";
        let lab = folder.lab("lab", &format!("report.equipment_version = '{name}'\n{waiver}"));
        inbench(&["run", &folder.write("t.lua", script), "--lab", &lab, "--out", &folder.path(name)]);
    }
    inbench(&[&["compare", &folder.path("old"), &folder.path("new/results.json")], options].concat())
}

#[test]
fn the_exit_status_tells_whether_anything_got_worse() {
    for (old, new, status, line) in [
        (PASSES, PASSES, 0, "cases: 2 unchanged"),
        (FAILS, FAILS, 0, "cases: 2 unchanged"),
        (PASSES, FAILS, 1, "worse: pass -> fail (one), 1 case\n    T\n"),
        (FAILS, PASSES, 0, "better: fail -> pass (one)"),
        (FAILS, FAILS_TWICE, 1, "worse: fail -> fail, now also (two)"),
        (FAILS_TWICE, FAILS, 0, "better: fail -> fail, no longer (two)"),
        (PASSES, IS_WAIVED, 1, "worse: pass -> pass with waivers"),
        (PASSES, IS_SKIPPED, 1, "worse: pass -> skipped"),
        (PASSES, IS_UNDECIDED, 1, "worse: pass -> inconclusive"),
        (FAILS, IS_SKIPPED, 0, "changed: fail -> skipped"),
        (PASSES, "", 3, "missing: was pass"),
        ("", PASSES, 0, "added: new, and pass"),
        ("", FAILS, 1, "worse: new, and fail"),
    ] {
        let output = compare(old, new, &[]).exits_with(status).stdout;
        assert_contains(&output, line);
        assert_contains(&output, "setup: equipment version: old -> new\n");
    }
}

#[test]
fn it_prints_json_and_refuses_other_files() {
    let json: serde_json::Value = serde_json::from_str(&compare(PASSES, FAILS, &["--json"]).stdout).unwrap();
    assert_eq!(
        ["id", "trend", "old", "new"].map(|key| json["changes"][0][key].as_str().unwrap()),
        ["T", "worse", "pass", "fail"]
    );

    let folder = Folder::new();
    for (text, error) in
        [("{}", "is no results.json"), (r#"{"format":2}"#, "has format 2"), ("", "is no results.json")]
    {
        let file = folder.write("results.json", text);
        assert_contains(&inbench(&["compare", &file, &file]).exits_with(2).stderr, error);
    }
}
