//! `inbench run` and `inbench list`: how scripts come to their verdicts, and how those are told.

use crate::support::{Finished, Folder, assert_contains, inbench};

/// Runs `steps` after a call has triggered and been barred with cause 21. They start at line 3.
fn run_steps(folder: &Folder, steps: &str) -> Finished {
    let script = format!(
        "purpose {{ id = 'MINE', title = '<b>\\27[2J', run = function(t) t.a:send('IAM', require('lib.calls').plain_iam(t))\n\
         t.scf:expect('initialDP') t.scf:invoke('releaseCall', {{ cause = 21 }}) t.scf:close()\n{steps}\nend }}"
    );
    inbench(&["run", &folder.write("mine.lua", script), "--out", &folder.path("out")])
}

#[test]
fn a_failure_shows_the_line_the_field_and_expected_against_actual() {
    let folder = Folder::new();
    let run =
        run_steps(&folder, "t.a:expect('REL', { causeIndicators = match.named('row 7', { value = 16 }) })")
            .exits_with(1);
    let expected = format!(
        "fail: MINE: REL on a: causeIndicators.value is 21, expected 16
   --> {}:3
   3 | t.a:expect('REL', {{ causeIndicators = match.named('row 7', {{ value = 16 }}) }})
     =    field: causeIndicators.value (row 7)
     = expected: 16
     =   actual: 21
",
        folder.path("mine.lua")
    );
    assert_contains(&run.stdout, &expected);
    assert_contains(&run.stdout, "<b>\\u{1b}[2J");
    let results = folder.json("out/results.json");
    assert_eq!((&results["format"], &results["cases"][0]["verdict"]), (&1.into(), &"fail".into()));
    assert_contains(&folder.read("out/junit.xml"), r#"tests="1" failures="1" errors="0""#);
    assert_contains(&folder.read("out/junit.xml"), "expect(&apos;REL&apos;");
}

#[test]
fn each_way_of_ending_has_its_verdict_and_exit_status() {
    let cases = [
        ("t.a:expect('REL')", "pass", 0, ""),
        ("t.a:allow('REL', { causeIndicators = 21 })", "pass", 0, ""),
        ("assert(t.a:peek() == 'REL' and not t.a:accept('ACM') and t.a:accept('REL'))", "pass", 0, ""),
        ("t.a:allow('REL', { causeIndicators = 22 })", "fail", 1, "no step took REL on a"),
        ("t.a:expect('ACM')", "fail", 1, "REL came on a, expected ACM"),
        ("t.b:expect('IAM')", "fail", 1, "no IAM came on b within 5 s"),
        ("t.a:expect_nothing()", "fail", 1, "expected nothing"),
        ("sleep(1) t.a:send('REL', { causeIndicators = 16 })", "fail", 1, "already cleared"),
        ("pcall(t.a.expect, t.a, 'ACM')", "fail", 1, "expected ACM"),
        ("t:check_time('the wait', 3, 5)", "fail", 1, "is 3000, expected 4000 to 6000"),
        ("t:inconclusive('no operator')", "inconclusive", 3, "no operator"),
        ("t:skip('not here')", "skipped", 0, "not here"),
        ("t.a:expect('REL', { causeIndicator = false })", "error", 2, "did you mean `causeIndicators`?"),
        (
            "t.a:expect('REL', { causeIndicators = match.optional { valeu = 1 } })",
            "error",
            2,
            "did you mean `value`?",
        ),
        ("while true do end", "error", 2, "endless loop"),
    ];
    for (steps, verdict, status, reason) in cases {
        let folder = Folder::new();
        run_steps(&folder, steps).exits_with(status);
        let case = &folder.json("out/results.json")["cases"][0];
        assert_eq!(case["verdict"], verdict, "{steps}");
        assert_contains(case["reason"].as_str().unwrap(), reason);
    }
}

#[test]
fn each_matcher_takes_what_it_should_and_no_more() {
    let script = r#"purpose { id = "MATCHERS", run = function(t)
      local number = { digits = "4930", nature = "international" }
      for row, case in ipairs {
        { "+4930", number, { digits = "4930", nature = "national" } },
        { 16, { value = 16, location = "user" }, { value = 17 } },
        { { a = false }, { b = 1 }, { a = 1 } },
        { { 1, 2 }, { 1, 2 }, { 1, 2, 3 } },
        { { hex = "01" }, { hex = "01", a = 1 }, { hex = "02" } },
        { match.present, 0, nil },
        { match.optional(1), nil, 2 },
        { match.one_of(1, 2), 2, 3 },
        { match.all_of({ a = 1 }, { b = 2 }), { a = 1, b = 2 }, { a = 1 } },
        { match.none_of(1, 2), 3, 2 },
        { match.contains(3, 1), { 1, 2, 3 }, { 1, 2 } },
        { match.exactly { a = 1 }, { a = 1 }, { a = 1, b = 2 } },
        { match.between(1, 3), 3, 4 },
        { match.starts_with("49"), "4930", "0493" },
      } do
        t:check("row " .. row, { match.test(case[2], case[1]), match.test(case[3], case[1]) }, { true, false })
      end
    end }"#;
    assert_contains(
        &inbench(&["run", &Folder::new().write("matchers.lua", script)]).exits_with(0).stdout,
        "1 pass",
    );
}

#[test]
fn a_script_that_cannot_fail_does_not_pass() {
    let run =
        inbench(&["run", &Folder::new().write("idle.lua", "purpose { id = 'IDLE', run = function() end }")]);
    assert_contains(&run.exits_with(2).stdout, "could not fail");
}

const THREE_VARIANTS: &str = r#"
pics { fancy = { default = false, about = "It is fancy." } }
purpose {
  id = "THREE",
  variants = { { id = "A", requires = { "fancy" } }, { id = "B", value = 2 }, { id = "C", value = 1 } },
  run = function(t) t:check("the value", t.variant.value, 1) end,
}"#;

fn verdicts(folder: &Folder, arguments: &[&str]) -> Vec<String> {
    inbench(
        &[&["run", &folder.write("three.lua", THREE_VARIANTS), "--out", &folder.path("out")], arguments]
            .concat(),
    );
    let text = |case: &serde_json::Value, key: &str| case[key].as_str().unwrap().to_owned();
    let results = folder.json("out/results.json");
    results["cases"]
        .as_array()
        .unwrap()
        .iter()
        .map(|case| format!("{} {}", text(case, "id"), text(case, "verdict")))
        .collect()
}

#[test]
fn cases_are_picked_by_id_glob_pics_and_earlier_results() {
    let folder = Folder::new();
    assert_eq!(verdicts(&folder, &["three/c"]), ["THREE/C pass"]);
    assert_eq!(verdicts(&folder, &["--quick"]), ["THREE/B fail"]);
    assert_eq!(
        verdicts(&folder, &["--fail-fast"]),
        ["THREE/A skipped", "THREE/B fail", "THREE/C inconclusive"]
    );
    let rerun = || verdicts(&folder, &["--rerun", &folder.path("out")]);
    assert_eq!(rerun(), ["THREE/A skipped", "THREE/B fail", "THREE/C pass"]);
    assert_eq!(rerun(), ["THREE/A skipped", "THREE/C pass", "THREE/B fail"]);
    assert_eq!(verdicts(&folder, &["*/A"]), ["THREE/A skipped"]);
    assert_eq!(folder.json("out/results.json")["cases"][0]["reason"], "PICS item fancy is false");
    let lab = folder.write("lab.toml", "format = 1\n[pics]\nfancy = true");
    assert_eq!(verdicts(&folder, &["*/A", "--lab", &lab]), ["THREE/A fail"]);
}

#[test]
fn list_names_each_case_with_its_purpose() {
    let cases: serde_json::Value =
        serde_json::from_str(&inbench(&["list", "GG_N_03", "--json"]).exits_with(0).stdout).unwrap();
    let bearer = cases.as_array().unwrap().iter().find(|case| case["id"] == "GG_N_03/VA_01").unwrap();
    assert_eq!(bearer["purpose"], "GG_N_03");
    assert_contains(&inbench(&["list", "GG_N03"]).exits_with(2).stderr, "did you mean GG_N_03?");
}

#[test]
fn a_misspelt_key_of_the_lab_is_an_error_and_no_missing_check() {
    let folder = Folder::new();
    let run = |key: &str| {
        let body = format!("print({{ 1, {{ a = 'b' }} }}) t:check('it', {{ key = 1 }}, {{ key = {key} }})");
        inbench(&[
            "run",
            &folder.write("key.lua", format!("purpose {{ id = 'K', run = function(t) {body} end }}")),
        ])
    };
    assert_contains(&run("t.lab.numbers.destinaton").exits_with(2).stdout, "did you mean `destination`?");
    assert_contains(&run("t.service.servicekey").exits_with(2).stdout, "did you mean `service_key`?");
    run("t.lab.numbers.destination").exits_with(1);
    assert_contains(&run("t.lab.name or t.lab.trunk.c").exits_with(0).stderr, r#"{ a = "b" }"#);

    let model = folder.write("model.lua", "return function(call) call:check('it', 1, ssf.numbr) end");
    assert_contains(&inbench(&["ssf", &model]).exits_with(2).stdout, "did you mean `number`?");
}

#[test]
fn the_results_of_one_command_are_not_taken_for_those_of_another() {
    let folder = Folder::new();
    let (ran, checked, capture) = (folder.path("ran"), folder.path("checked"), folder.path("ran/run.pcapng"));
    inbench(&["run", "GG_N_03", "--quick", "--out", &ran]).exits_with(0);
    let results = folder.read("ran/results.json");
    let refused = inbench(&["check", &capture, "--out", &ran]).exits_with(2);
    assert_contains(&refused.stderr, "has the results of `inbench run`");
    assert_eq!(folder.read("ran/results.json"), results);
    inbench(&["check", &capture, "--out", &checked]).exits_with(0);
    assert_contains(&inbench(&["run", "--rerun", &checked]).exits_with(2).stderr, "is from `inbench check`");
}

#[test]
fn a_case_has_other_numbers_than_the_one_before_it() {
    let script = "local last
    purpose { id = 'J', variants = { { id = '1' }, { id = '2' } }, run = function(t)
      local iam = t.a:send('IAM', require('lib.calls').plain_iam(t))
      t.scf:expect('initialDP')
      t:check('the number', iam.callingPartyNumber.digits, match.none_of(last))
      last = iam.callingPartyNumber.digits
    end }";
    let folder = Folder::new();
    inbench(&["run", &folder.write("jobs.lua", script)]).exits_with(0);
}
