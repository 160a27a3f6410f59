//! `inbench init`, and whether what it writes is in step with the bench.

use std::collections::BTreeSet;
use std::fs;

use crate::support::{Folder, assert_contains, inbench, repository};

const EXAMPLE: &str = "# example";

/// Writes `t.lab` and the PICS answers to the log, leaf by leaf.
const SHOW_LAB: &str = r#"
local function show(path, value)
  if type(value) ~= "table" then return print(path, value) end
  for key, inner in pairs(value) do show(path .. "." .. key, inner) end
end
purpose { id = "SHOW", run = function(t)
  t.lab.pics, t.lab.scripts = {}, nil
  show("lab", t.lab)
  t:check("nothing", 1, 1)
end }"#;

fn initialised() -> Folder {
    let folder = Folder::new();
    assert_contains(&inbench(&["init", &folder.path("")]).exits_with(0).stdout, " written, 0 kept");
    folder
}

/// The lab file with those of its commented-out lines in force that `is_wanted`.
fn uncommented(folder: &Folder, is_wanted: impl Fn(&str) -> bool) -> String {
    let in_force = |line: &str| match line.strip_prefix('#') {
        Some(rest) if !rest.starts_with(' ') && is_wanted(rest) => format!("{rest}\n"),
        _ => format!("{line}\n"),
    };
    folder.read("lab.toml").lines().map(in_force).collect()
}

#[test]
fn the_lab_file_shows_the_defaults() {
    let folder = initialised();
    let script = folder.write("show.lua", SHOW_LAB);
    let settings = |lab: &[&str]| {
        let run = inbench(&[&["run", &script, "--out", &folder.path("out")], lab].concat()).exits_with(0);
        let lines = run.stderr.lines().filter_map(|line| Some(line[line.find("lab.")?..].to_owned()));
        (lines.collect::<BTreeSet<_>>(), folder.json("out/results.json")["setup"]["pics"].clone())
    };
    let defaults = settings(&[]);
    assert!(defaults.0.contains("lab.inap.ssn 241") && defaults.1["charging"] == true);
    assert_eq!(settings(&["--lab", &folder.path("lab.toml")]), defaults);
    let spelt_out = uncommented(&folder, |line| !line.ends_with(EXAMPLE));
    assert_eq!(settings(&["--lab", &folder.write("defaults.toml", &spelt_out)]), defaults);

    let pics = serde_json::to_value(&spelt_out.parse::<toml::Table>().unwrap()["pics"]).unwrap();
    // The lab file has the items of every suite, and the results those of the suites that ran.
    for (item, answer) in defaults.1.as_object().unwrap() {
        assert_eq!(&pics[item], answer, "{item}");
    }
    assert_eq!(pics["call_gap"], true);
    assert_contains(&spelt_out, "# The switch takes ContinueWithArgument.\ncontinue_with_argument = true\n");
}

#[test]
fn the_lab_file_and_the_manual_have_every_key() {
    let folder = initialised();
    let text = uncommented(&folder, |_| true);
    inbench(&["list", "GG_N_03", "--lab", &folder.write("examples.toml", &text)]).exits_with(0);
    let lab = toml::Value::Table(text.parse().unwrap());
    let manual = fs::read_to_string(repository("docs/lab-file.md")).unwrap();
    let links = lab["link"].as_array().unwrap().iter().collect();
    let sections = ["ssp", "scf", "cap", "inap", "numbers", "interaction", "timers", "report"];
    let sections = sections.map(|name| (format!("[{name}]"), vec![&lab[name]]));
    let waiver = vec![&lab["waiver"][0]];
    let others = [
        ("", vec![&lab]),
        ("[[link]]", links),
        ("[[waiver]]", waiver),
        ("[trunk.a]", vec![&lab["trunk"]["a"]]),
    ];
    for (header, tables) in
        others.map(|(header, tables)| (header.to_owned(), tables)).into_iter().chain(sections)
    {
        // The error for an unknown key lists the known ones.
        let probe = folder.lab("probe", &format!("{header}\nzzzzzzzz = 1"));
        let error = inbench(&["list", "--lab", &probe]).exits_with(2).stderr;
        let known: BTreeSet<_> =
            error.lines().next().unwrap().split_once("The keys here are ").unwrap().1.split(", ").collect();
        let shown = tables.iter().flat_map(|table| table.as_table().unwrap().keys().map(String::as_str));
        assert_eq!(shown.collect::<BTreeSet<_>>(), known, "{header}");
        for key in known {
            assert!([format!("`{key}`"), format!("[{key}")].iter().any(|it| manual.contains(it)), "{key}");
        }
    }
}

#[test]
fn edited_scripts_are_used_and_nothing_is_overwritten() {
    let folder = initialised();
    let name = "scripts/ts102112/number-translation.lua";
    let edited =
        folder.read(name) + "purpose { id = 'EDITED', run = function(t) t:check('one', 1, 1) end }\n";
    folder.write(name, &edited);
    fs::remove_file(folder.path(".luarc.json")).unwrap();
    let again = inbench(&["init", &folder.path("")]).exits_with(0).stdout;
    assert_contains(&again, &format!("kept {} (it differs)\n", folder.path(name)));
    assert_contains(&again, &format!("kept {}\n", folder.path("lab.toml")));
    assert_contains(&again, ": 1 written");
    assert_eq!(folder.read(name), edited);
    assert_eq!(folder.json(".luarc.json")["runtime.version"], "Lua 5.4");
    inbench(&["run", "EDITED", "--lab", &folder.path("lab.toml")]).exits_with(0);
}
