//! What users have stored with a release opens whole, and what it offered still works.
//!
//! `tools/keep-release` made `15e2549.tar.gz` with the binary of that commit.

use std::collections::BTreeSet;
use std::fs;

use serde_json::{Value, json};

use crate::support::{Folder, assert_contains, inbench};

fn unpacked() -> Folder {
    let folder = Folder::new();
    let archive = flate2::read::GzDecoder::new(&include_bytes!("15e2549.tar.gz")[..]);
    tar::Archive::new(archive).unpack(folder.path("")).unwrap();
    folder
}

fn scripts_in(folder: &Folder, name: &str) -> Vec<String> {
    let files = fs::read_dir(folder.path(&format!("lab/scripts/{name}"))).unwrap();
    files.map(|file| format!("lab/scripts/{name}/{}", file.unwrap().file_name().display())).collect()
}

fn edit(folder: &Folder, script: &str) {
    folder.write(script, folder.read(script) + "-- Edited.\n");
}

fn listed(arguments: &[&str]) -> Vec<Value> {
    serde_json::from_str(&inbench(&[&["list", "--json"], arguments].concat()).exits_with(0).stdout).unwrap()
}

fn ids(cases: &[Value]) -> BTreeSet<&str> {
    cases.iter().map(|case| case["id"].as_str().unwrap()).collect()
}

#[test]
fn unedited_copies_do_not_hold_back_newer_checks() {
    let folder = unpacked();
    let lab = folder.path("lab/lab.toml");
    assert_eq!(listed(&["--lab", &lab]), listed(&["--suite", "ts102112"]));
    let run = inbench(&["run", "--quick", "--lab", &lab, "--out", &folder.path("out")]).exits_with(0);
    assert_contains(&run.stderr, "unedited copies from another release");
    assert_eq!(folder.json("out/results.json")["setup"]["edited_scripts"], json!([]));
}

#[test]
fn a_lab_in_which_every_script_is_edited_runs_as_it_did() {
    let folder = unpacked();
    for name in ["lib", "ts102112", "check", "scp", "ssf"] {
        for script in scripts_in(&folder, name).iter() {
            edit(&folder, script);
        }
    }
    let lab = folder.path("lab/lab.toml");
    assert_eq!(ids(&listed(&["--lab", &lab])), folder.read("cases.txt").lines().collect());
    let run = inbench(&["run", "--quick", "--lab", &lab, "--out", &folder.path("out")]).exits_with(0);
    assert_contains(&run.stdout, "118 pass");
    assert_contains(&run.stdout, "pass with edited scripts");
    inbench(&["check", &folder.path("out/run.pcapng"), "--lab", &lab]).exits_with(0);
    for service in ["number-translation", "prepaid", "menu", "reconnect"] {
        inbench(&["ssf", "originating", "--scp", service, "--lab", &lab]).exits_with(0);
    }
    inbench(&["ssf", "sms", "--scp", "sms", "--lab", &lab]).exits_with(0);
}

#[test]
fn a_copy_of_prepaid_keeps_credit_in_the_store_unless_it_is_edited() {
    let folder = unpacked();
    let lab = folder.path("lab/lab.toml");
    let periods = |store: &str| {
        let calls = "ssf originating --scp prepaid --trace --set talk=40 --calls 4 --limit 1".split(' ');
        let store = folder.path(store);
        let trace = inbench(&calls.chain(["--lab", &lab, "--store", &store]).collect::<Vec<_>>())
            .exits_with(0)
            .stdout;
        let grants = trace.split("applyCharging(period=").skip(1);
        grants.map(|rest| rest.split(')').next().unwrap()).collect::<Vec<_>>().join(" ")
    };
    assert_eq!([periods("unedited.db"), periods("unedited.db")], ["600 500 100", ""]);
    edit(&folder, "lab/scripts/scp/prepaid.lua");
    assert_eq!([periods("edited.db"), periods("edited.db")], ["600 500 100"; 2]);
}

#[test]
#[ignore = "needs a few minutes"]
fn any_one_edited_script_works_among_the_newer_ones() {
    let all = unpacked();
    let scripts = ["lib", "ts102112", "check"].map(|name| scripts_in(&all, name)).concat();
    // On one thread this would outlast all other tests by minutes.
    let (some, others) = scripts.split_at(scripts.len() / 2);
    std::thread::scope(|scope| {
        scope.spawn(|| assert_each_works_when_edited(some));
        assert_each_works_when_edited(others);
    });
}

fn assert_each_works_when_edited(scripts: &[String]) {
    for script in scripts {
        let folder = unpacked();
        edit(&folder, script);
        let (lab, capture) = (folder.path("lab/lab.toml"), folder.path("out/run.pcapng"));
        // The bearers of the annexes make up most cases, and differ only in data.
        let selection = if script.contains("/check/") { "--quick" } else { "{*/[!V]*,*/VA_01}" };
        let run = inbench(&["run", selection, "--lab", &lab, "--out", &folder.path("out")]);
        assert_eq!(run.status, 0, "{script}: {run:?}");
        let check = inbench(&["check", &capture, "--lab", &lab]);
        assert_eq!(check.status, 0, "{script}: {check:?}");
    }
}

#[test]
fn every_case_id_is_still_there() {
    let (folder, cases) = (unpacked(), listed(&[]));
    let (old, new) = (folder.read("cases.txt"), ids(&cases));
    assert_eq!(old.lines().filter(|id| !new.contains(id)).collect::<Vec<_>>(), [""; 0]);
}

/// The path of each key, with `[]` for the items of a list.
fn keys(value: &Value, path: &str, found: &mut BTreeSet<String>) {
    found.insert(path.to_owned());
    match value {
        Value::Object(fields) => {
            for (key, it) in fields.iter() {
                keys(it, &format!("{path}.{key}"), found);
            }
        }
        Value::Array(items) => {
            for item in items.iter() {
                keys(item, &format!("{path}[]"), found);
            }
        }
        _ => {}
    }
}

#[test]
fn results_can_be_compared_and_rerun_and_keep_their_keys() {
    let folder = unpacked();
    let (script, old, new) = (folder.path("mine.lua"), folder.path("results"), folder.path("new"));
    inbench(&["run", "GG_N_03/VA_01", "II_N_02/VA_01", &script, "--out", &new]).exits_with(1);
    assert_contains(&inbench(&["compare", &old, &new]).exits_with(0).stdout, "cases: 5 unchanged");
    let [before, after] = ["results", "new"].map(|name| {
        let mut found = BTreeSet::new();
        keys(&folder.json(&format!("{name}/results.json")), "", &mut found);
        found
    });
    assert_eq!(before.difference(&after).collect::<Vec<_>>(), [""; 0]);

    inbench(&["run", &script, "--rerun", &old, "--out", &old]).exits_with(1);
    assert_contains(&inbench(&["compare", &old, &new]).exits_with(0).stdout, "cases: 5 unchanged");
}

#[test]
fn reproducers_run() {
    let folder = unpacked();
    let files: Vec<_> =
        fs::read_dir(folder.path("reproducers")).unwrap().map(|it| it.unwrap().path()).collect();
    assert!(!files.is_empty());
    for file in files {
        // The built-in peers do not have the faults that these were written for.
        assert_contains(&inbench(&["run", &file.display().to_string()]).exits_with(0).stdout, "1 pass");
    }
}

#[test]
fn every_command_and_flag_is_still_there() {
    for line in unpacked().read("flags.txt").lines() {
        let (command, flags) = line.split_once(' ').unwrap();
        let help = inbench(&[command, "--help"]).exits_with(0).stdout;
        let words: BTreeSet<_> = help.split([' ', ',', '\n']).collect();
        assert_eq!(
            flags.split(' ').filter(|flag| !words.contains(flag)).collect::<Vec<_>>(),
            [""; 0],
            "{command}"
        );
    }
}

#[test]
fn every_library_still_has_its_name_and_its_keys() {
    let folder = unpacked();
    let checks: String = (folder.read("libraries.txt").lines())
        .map(|line| line.split_once(' ').unwrap())
        .map(|(name, key)| format!("t:check('{name} has {key}', require('{name}').{key} ~= nil, true)\n"))
        .collect();
    let script = format!("purpose {{ id = 'API', run = function(t) {checks} end }}");
    inbench(&["run", &folder.write("api.lua", script)]).exits_with(0);
}
