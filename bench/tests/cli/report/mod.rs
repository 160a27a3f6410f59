//! `report.html` in a browser, and the chart in the terminal.

pub(crate) mod browser;
mod load;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};

use self::browser::browse;
use crate::server::Server;
use crate::support::{Finished, Folder, assert_contains, command, inbench};

/// A call that is barred with cause 21, and three opinions on that.
const BARRING: &str = r#"
pics { fancy = { default = false, about = "It is fancy." } }
purpose {
  id = "BAR_01", title = "A barred call is released", clause = "9.9", not_observed = { "The tone." },
  variants = { { id = "RIGHT", cause = 21 }, { id = "WRONG", cause = 16 }, { id = "FANCY", requires = { "fancy" } } },
  run = function(t)
    t.a:send("IAM", require("lib.calls").plain_iam(t))
    t.scf:expect("initialDP")
    t.scf:invoke("releaseCall", { cause = 21 })
    t.scf:close()
    t:not_applicable("The diagnostics.")
    t.a:expect("REL", { causeIndicators = match.named("row 7", { value = t.variant.cause }) })
  end,
}
purpose { id = "SUM_01", title = "Arithmetic holds", run = function(t) t:check("two", 1 + 1, 2) end }"#;

fn run(folder: &Folder, script: &str, options: &[&str]) -> Finished {
    inbench(&[&["run", &folder.write("mine.lua", script), "--out", &folder.path("out")], options].concat())
}

fn barring_report() -> Folder {
    let folder = Folder::new();
    let lab = folder.write("lab.toml", "format = 1\nname = 'Rack 4'");
    run(&folder, BARRING, &["--lab", &lab]).exits_with(1);
    folder
}

fn text(value: &Value) -> &str {
    value.as_str().or(value[0].as_str()).unwrap_or_else(|| panic!("no text in {value}"))
}

#[test]
fn the_terminal_charts_a_failure() {
    let chart = "     = messages:
         0.000 s    a --> peer  IAM
         0.002 s  scf <-- peer  TC-BEGIN initialDP
         0.002 s  scf --> peer  TC-END releaseCall
         0.004 s    a <-- peer  REL, cause 21   <== fails
";
    assert_contains(&run(&Folder::new(), BARRING, &[]).stdout, chart);
}

#[test]
fn the_chart_marks_the_message_at_fault_among_its_namesakes() {
    let cases = [
        ("t.a:expect('CPG') t.a:expect('ANM')", "0.010 s    a <-- peer  CPG   <== fails"),
        ("t.a:expect('CPG', { eventInformation = false })", "0.008 s    a <-- peer  CPG   <== fails"),
        ("t.a:expect('CPG')", "0.010 s    a <-- peer  CPG   <== fails"),
        ("t.a:expect('CPG') t.a:expect('CPG') t.a:expect('CPG')", "s  <== fails here"),
    ];
    for (steps, marked) in cases {
        let script = format!(
            "purpose {{ id = 'TWO', run = function(t) t.a:send('IAM', require('lib.calls').plain_iam(t))
               t.scf:expect('initialDP') t.scf:invoke('continue') t.scf:close()
               t.b:expect('IAM') t.b:send('ACM', {{ backwardCallIndicators = {{}} }}) t.a:expect('ACM')
               for _ = 1, 2 do t.b:send('CPG', {{ eventInformation = {{ event = 'alerting' }} }}) sleep(0.002) end
               {steps} end }}"
        );
        let output = run(&Folder::new(), &script, &[]).exits_with(1).stdout;
        assert_contains(&output, marked);
        assert_eq!(output.matches("<== fails").count(), 1, "{output}");
    }
}

#[test]
#[ignore = "needs chromium"]
fn the_head_names_the_setup_and_the_summary_counts_by_group() {
    let steps = "await click('.pics summary');
        return { head: texts('header'), groups: texts('.groups tr'), printed: one('#printed').textContent,
                 loaded: performance.getEntriesByType('resource'), made: texts('#list .case[open]') }";
    let seen = browse(&barring_report(), "", steps);
    let version = concat!("inbench run, version ", env!("CARGO_PKG_VERSION"));
    for part in ["Conformance test report FAIL", "No real equipment", "Rack 4", version, "fancy no"] {
        assert_contains(text(&seen["head"]), part);
    }
    assert!(!text(&seen["head"]).contains("is incomplete"));
    assert_eq!(seen["groups"], json!(["Group Fail Pass Skipped", "BAR 1 1 1", "SUM – 1 –", "All 1 2 1"]));
    assert_eq!((&seen["loaded"], &seen["made"]), (&json!([]), &json!([])));
    for part in ["9.91 fail, 1 pass, 1 skipped", "PICS item fancy is false", "The tone.", "✗ REL"] {
        assert_contains(text(&seen["printed"]), part);
    }
}

#[test]
#[ignore = "needs chromium"]
fn filters_and_search_narrow_the_list() {
    let steps = "const seen = [], note = () => seen.push(texts('.case > summary > code').join(' '));
        note();
        enter('verdict', ''); note();
        enter('group', 'SUM'); note();
        enter('group', ''); enter('search', 'EXPECTED 16 barred'); note();
        seen.push(location.hash);
        enter('search', 'no such thing'); note();
        await click('.groups td.skipped a'); await until('.case'); note();
        return seen";
    let expected = [
        "BAR_01/RIGHT SUM_01",
        "BAR_01/WRONG BAR_01/RIGHT BAR_01/FANCY SUM_01",
        "SUM_01",
        "BAR_01/WRONG",
        "#search=EXPECTED+16+barred",
        "",
        "BAR_01/FANCY",
    ];
    assert_eq!(browse(&barring_report(), "verdict=pass", steps), json!(expected));
}

#[test]
#[ignore = "needs chromium"]
fn a_passing_case_opens_to_its_fields_checks_and_capture() {
    let folder = barring_report();
    let steps = "await click('.case > summary', 'RIGHT'); await click('#list button', 'Open all');
        await until('#list .fields'); await until('#list .checks');
        return { all: texts('.case[open]'), arrows: [...document.querySelectorAll('#list .arrow')].map(it => it.title),
                 failing: texts('#list .failing'), capture: one('#list a[download]').href }";
    let seen = browse(&folder, "", steps);
    let parts = ["Clause 9.9", "0.002 TC-BEGIN initialDP", "serviceKey: ", "✓ causeIndicators row 7"];
    for part in [&parts[..], &["Not observed The tone.", "Not applicable The diagnostics."]].concat() {
        assert_contains(text(&seen["all"]), part);
    }
    assert_eq!(seen["arrows"][1], "System under test to scf");
    assert_eq!(seen["failing"], json!([]));

    let download = BASE64_STANDARD.decode(text(&seen["capture"]).split_once(',').unwrap().1).unwrap();
    assert_eq!(inbench_capture::Reader::new(&download[..]).unwrap().map(Result::unwrap).count(), 5);
    let decoded = inbench(&["decode", &folder.write("case.pcapng", download)]).exits_with(0).stdout;
    for part in ["IAM", "initialDP", "releaseCall", "REL", "RLC"] {
        assert_contains(&decoded, part);
    }
}

#[test]
#[ignore = "needs chromium"]
fn a_failing_case_marks_the_message_the_field_and_the_check() {
    let steps = "await click('#list .message.failing summary'); await until('#list .fields');
        return { reason: texts('#list .reason'), message: texts('#list .failing .arrow'),
                 field: texts('#list li.failing'), check: texts('#list tr.failing') }";
    let seen = browse(&barring_report(), "case=BAR_01/WRONG", steps);
    assert_contains(text(&seen["reason"]), "REL on a: causeIndicators.value is 21, expected 16");
    assert_contains(text(&seen["reason"]), "mine.lua:12 t.a:expect(\"REL\"");
    assert_eq!(seen["message"], json!(["✗ REL"]));
    assert_eq!(seen["field"], json!(["value: 21"]));
    assert_eq!(seen["check"], json!(["✗ causeIndicators.value row 7 16 21"]));
}

#[test]
#[ignore = "needs chromium"]
fn markup_from_scripts_and_peers_stays_text() {
    const MARKUP: &str = "</script><!--<img src=x><i>&amp;";
    let script = format!(
        r#"local markup = "{MARKUP}"
        purpose {{ id = "MARKUP", title = markup .. "\27\u{{202e}}", not_observed = {{ markup }}, run = function(t)
          local iam = require("lib.calls").plain_iam(t)
          iam.correlationId = {{ encoding = "ia5", digits = markup }}
          t.a:send("IAM", iam) t.scf:expect("initialDP") t.scf:invoke("continue") t.scf:close()
          t.b:expect("IAM", {{ correlationId = {{ digits = "plain" }} }}) -- {MARKUP}
        end }}"#
    );
    let folder = Folder::new();
    run(&folder, &script, &[]).exits_with(1);
    let steps = "await click('#list .message.failing summary'); await until('#list .fields');
        return { title: texts('.case > summary > span:last-child'), field: texts('#list li.failing'),
                 reason: texts('#list .reason strong'), elements: texts('img, i'),
                 policy: one('meta[http-equiv]').content }";
    let seen = browse(&folder, "case=MARKUP", steps);
    assert_eq!(seen["title"], json!([format!("{MARKUP}\\u{{1b}}\\u{{202e}}")]));
    assert_eq!(seen["field"], json!([format!("digits: {MARKUP}")]));
    assert_contains(text(&seen["reason"]), MARKUP);
    assert_eq!(seen["elements"], json!([]));
    assert_contains(text(&seen["policy"]), "default-src 'none'");
}

#[test]
#[ignore = "needs chromium"]
fn a_killed_run_leaves_a_report_that_says_so() {
    let script = "purpose { id = 'FIRST', run = function(t) t:check('one', 1, 1) end }
        purpose { id = 'SECOND', run = function(t) t:check('one', 1, 1) end }
        purpose { id = 'THIRD', run = function() print('waiting') sleep(3600) end }";
    let (folder, switch) = (Folder::new(), Server::start(&["ssp"]));
    let (script, out) = (folder.write("mine.lua", script), folder.path("out"));
    Server::spawn(&mut command(&["run", &script, "--connect", &switch.url, "--jobs", "1", "--out", &out]))
        .wait_for("waiting");

    let steps = "return { head: texts('header'), cases: texts('.case code') }";
    let seen = browse(&folder, "", steps);
    assert_eq!(seen["cases"], json!(["THIRD", "FIRST", "SECOND"]));
    let head = text(&seen["head"]);
    assert_contains(head, "This report is incomplete");
    assert_contains(head, &switch.url);
    assert!(!head.contains("PASS") && !head.contains("No real equipment"), "{head}");

    let whole = folder.read("out/report.html");
    folder.write("out/report.html", &whole[..whole.rfind("SECOND").unwrap()]);
    assert_eq!(browse(&folder, "", steps)["cases"], json!(["THIRD", "FIRST"]));
}

#[test]
#[ignore = "needs chromium"]
fn a_failure_keeps_its_detail_after_passes_have_reached_the_limits() {
    let script = "local variants = {}
        for number = 1, 5101 do variants[number] = { id = tostring(number), value = number // 5101 } end
        purpose { id = 'MANY', variants = variants, run = function(t) t:check('it', t.variant.value, 0) end }";
    let folder = Folder::new();
    run(&folder, script, &[]).exits_with(1);
    let steps =
        "await until('#list .chart'); const failed = texts('#list .outcome'), rows = texts('.case').length;
        await click('#list button', 'Show more');
        const more = texts('.case').length;
        enter('search', 'MANY/2501'); await click('.case > summary'); await until('#list .notice');
        return { failed, rows: [rows, more], total: texts('#summary h2'), limits: texts('footer') }";
    let seen = browse(&folder, "case=MANY/5101", steps);
    assert_eq!(seen["failed"], json!(["✗ it: 1 of 1 check failed"]));
    assert_eq!(seen["rows"], json!([200, 400]));
    assert_eq!(seen["total"][0], "5,101 cases: 1 fail, 5,100 pass");
    assert_contains(text(&seen["limits"]), "2,500 are listed without messages, and 100 are only counted");
}

#[test]
#[ignore = "needs chromium"]
fn a_vendor_reads_who_tested_what_and_what_weakens_the_verdicts() {
    let folder = Folder::new();
    inbench(&["init", &folder.path("")]).exits_with(0);
    let name = "scripts/ts102112/lib/mapping_transit.lua";
    folder.write(name, folder.read(name).replacen("isdnAccess = true", "isdnAccess = false", 1));
    let head = "scripts = 'scripts'\n[report]\nclient = '<b>An operator'\nequipment = 'MSC'\n";
    let steps =
        "return { head: texts('header'), groups: texts('.groups tr'), causes: texts('#summary .causes tr'),
        waivers: texts('#summary .waivers tr') }";
    let report = |keys: &str| {
        let lab = folder.lab("lab", &format!("{head}{keys}"));
        inbench(&["run", "*_N_03", "--quick", "--lab", &lab, "--out", &folder.path("out")]);
        browse(&folder, "", steps)
    };
    let seen = report("");
    for part in ["FAIL", "ETSI TS 102 112-1 V1.1.1", "Client <b>An operator", "Equipment MSC", name] {
        assert_contains(text(&seen["head"]), part);
    }
    assert_contains(text(&seen["groups"][1]), "GSM to GSM, with CAP: number translation");
    assert_contains(text(&seen["causes"][1]), "ACM on a: backwardCallIndicators.isdnAccess 3 purposes");

    let waiver = |field| format!("[[waiver]]\nmessage = 'ACM'\nfield = '{field}'\nreason = 'Known.'\n");
    let seen = report(&(waiver("backwardCallIndicators.isdnAccess") + &waiver("hopCounter")));
    assert_contains(&text(&seen["head"]).to_lowercase(), "pass with waivers and edited scripts");
    assert_contains(text(&seen["waivers"][1]), "Known. 3 purposes");
    assert_eq!(seen["waivers"][2], "ACM: hopCounter Known. unused");
}
