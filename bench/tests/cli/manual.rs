//! Runs the examples of the README and the manual, and follows their links.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{Finished, Folder, assert_contains, finish, repository};

/// A command with one of these serves or needs a peer, so it is only parsed.
const NEEDS_A_PEER: [&str; 4] = ["--connect", "--listen", "--allow-remote", "inbench scp"];
/// These build, test or set up the machine, as CI does.
const OTHER_PROGRAMS: [&str; 5] = ["cargo ", "sudo ", "tools/", "target/", ".ci/"];

/// Its examples build on each other.
const TUTORIAL: &str = "docs/tutorial.md";

struct Example {
    place: String,
    language: String,
    text: String,
}

fn pages() -> Vec<PathBuf> {
    let folders =
        ["docs", "docs/fields", "docs/suites"].map(|folder| fs::read_dir(repository(folder)).unwrap());
    let files = folders.into_iter().flatten().map(|entry| entry.unwrap().path());
    files
        .filter(|path| path.extension().is_some_and(|it| it == "md"))
        .chain([repository("README.md")])
        .collect()
}

fn examples_of(page: &Path) -> Vec<Example> {
    let text = fs::read_to_string(page).unwrap();
    let blocks = text.split("```").skip(1).step_by(2).enumerate();
    let example = |(index, block): (usize, &str)| {
        let (language, text) = block.split_once('\n').unwrap();
        let place = format!("{}, example {}", page.display(), index + 1);
        Example { place, language: language.into(), text: text.into() }
    };
    blocks.map(example).collect()
}

fn examples(language: &str) -> Vec<Example> {
    let mut all: Vec<_> =
        pages().iter().filter(|page| !page.ends_with(TUTORIAL)).flat_map(|page| examples_of(page)).collect();
    all.retain(|example| example.language == language);
    assert!(!all.is_empty(), "the manual has no {language}");
    all
}

/// Runs lines in a shell that has `inbench` on its path.
fn try_shell(folder: &Folder, lines: &str) -> Finished {
    let programs = Path::new(env!("CARGO_BIN_EXE_inbench")).parent().unwrap();
    let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());
    let mut bash = Command::new("bash");
    bash.args(["-exo", "pipefail", "-c", lines]).current_dir(folder.path("")).env("PATH", path);
    finish(&mut bash, b"")
}

/// All must succeed.
#[track_caller]
fn shell(folder: &Folder, place: &str, lines: &str) -> Finished {
    let finished = try_shell(folder, lines);
    assert_eq!(finished.status, 0, "{place}:\n{}\n{}", finished.stdout, finished.stderr);
    finished
}

/// The files of their own that the manual's readers are taken to have.
const READERS_FILES: &str = "
    inbench init . && cp scripts/ssf/originating.lua my-call.lua
    inbench run GG_N_03 --quick --out recorded && cp recorded/run.pcapng trace.pcapng
    cp trace.pcapng site1.pcap
    inbench run IG_N_05 --quick --out recorded && gzip < recorded/run.pcapng > site2.pcap.gz";

#[test]
fn the_commands_work() {
    for page in pages() {
        let blocks = examples_of(&page).into_iter().filter(|example| example.language == "sh");
        let mut script = String::new();
        for line in blocks.map(|example| example.text).collect::<String>().lines() {
            let line = line.split(" #").next().unwrap();
            if NEEDS_A_PEER.iter().any(|word| line.contains(word)) {
                script += &format!("{line} --help\n");
            } else if !OTHER_PROGRAMS.iter().any(|name| line.contains(name)) {
                script += &format!("{line}\n");
            }
        }
        if !script.trim().is_empty() {
            shell(&Folder::new(), &page.display().to_string(), &format!("{READERS_FILES}\n{script}"));
        }
    }
}

#[test]
fn the_commands_print_what_is_shown() {
    for Example { place, text, .. } in examples("console") {
        for exchange in text.split("$ ").skip(1) {
            let (line, output) = exchange.split_once('\n').unwrap();
            assert_eq!(shell(&Folder::new(), &place, line).stdout, output, "{place}");
        }
    }
}

/// Whether `text` is what is `shown`, in which `…` stands for anything.
fn is_as_shown(text: &str, shown: &str) -> bool {
    let Some((start, later)) = shown.split_once('…') else { return text == shown };
    let Some(rest) = text.strip_prefix(start) else { return false };
    rest.char_indices().any(|(at, _)| is_as_shown(&rest[at..], later))
}

#[test]
fn the_tutorial_goes_as_it_says() {
    let (folder, text) = (Folder::new(), fs::read_to_string(repository(TUTORIAL)).unwrap());
    let (parts, mut commands): (Vec<_>, _) = (text.split("```").collect(), 0);
    for [before, block] in parts.as_chunks().0 {
        match block.split_once('\n').unwrap() {
            ("lua", script) => drop(folder.write(before.rsplit('`').nth(1).unwrap(), script)),
            ("console", exchange) => {
                let (line, shown) = exchange.strip_prefix("$ ").unwrap().split_once('\n').unwrap();
                let finished = try_shell(&folder, line).exits_with(shown.ends_with(" fail\n").into());
                assert!(is_as_shown(&finished.stdout, shown), "{line}:\n{}", finished.stdout);
                commands += 1;
            }
            (_, lines) => assert!(lines.starts_with("cargo install"), "{lines}"),
        }
    }
    assert_eq!(commands, text.matches("\n$ ").count());
    assert_contains(&folder.read("results/report.html"), "MY_01/busy");
}

#[test]
fn the_scripts_work() {
    for Example { place, text, .. } in examples("lua") {
        let (script, command) = if text.contains("suite {") {
            (text, "mkdir -p scripts/mine && cp example.lua scripts/mine/suite.lua
                    echo 'format = 1\nscripts = \"scripts\"' > lab.toml && inbench run --lab lab.toml --suite mine")
        } else if text.contains("purpose {") {
            (text, "inbench run example.lua")
        } else if text.contains("store.add") || text.contains("http.get") {
            (text, "inbench ssf originating --scp example.lua --set destination=+4930123456")
        } else if text.contains("function(dialogue)") {
            (text, "inbench ssf originating --scp example.lua --set talk=20 --set expect=connect,releaseCall")
        } else if text.contains("function(call)") {
            (text, "inbench ssf example.lua --scp reconnect")
        } else {
            let run = format!("local m = {text}\nt.a:send(m.message, m.parameters) t.b:expect(m.message)");
            (format!("purpose {{ id = 'ISUP', run = function(t) {run} end }}"), "inbench run example.lua")
        };
        let folder = Folder::new();
        folder.write("example.lua", script);
        assert_contains(&shell(&folder, &place, command).stdout, "pass");
    }
}

#[test]
fn the_lab_files_are_taken() {
    for Example { place, text, .. } in examples("toml") {
        let folder = Folder::new();
        folder
            .write("lab.toml", if text.contains("format = ") { text } else { format!("format = 1\n{text}") });
        shell(&folder, &place, "inbench provision --lab lab.toml");
    }
}

#[test]
fn the_tables_work() {
    for Example { place, text, .. } in examples("csv") {
        let folder = Folder::new();
        folder.write("table.csv", &text);
        let options = match text.contains("imsi") {
            true => "--set numbers=table.csv --calls 2",
            false => "--scp-set table=table.csv --set dialled=0800777 --set destination=+49407654321",
        };
        shell(&folder, &place, &format!("inbench ssf originating {options}"));
    }
}

#[test]
fn no_example_is_in_a_language_that_is_not_run() {
    for Example { place, language, .. } in pages().iter().flat_map(|page| examples_of(page)) {
        assert!(["sh", "console", "lua", "toml", "csv", "text"].contains(&&*language), "{place}");
    }
}

fn anchors_of(page: &Path) -> Vec<String> {
    let text = fs::read_to_string(page).unwrap().to_lowercase();
    let headings = text.lines().filter(|line| line.starts_with('#')).filter_map(|line| line.split_once(' '));
    let is_dropped = |letter: char| !letter.is_alphanumeric() && !" -_".contains(letter);
    headings.map(|(_, heading)| heading.replace(is_dropped, "").replace(' ', "-")).collect()
}

#[test]
fn the_links_lead_somewhere() {
    for page in pages() {
        let own_anchors = anchors_of(&page);
        for rest in fs::read_to_string(&page).unwrap().split("](").skip(1) {
            let link = rest.split(')').next().unwrap();
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let (target, anchor) = (page.with_file_name(file), anchor.to_owned());
            let is_there = match file {
                "" => own_anchors.contains(&anchor),
                _ => target.exists() && (anchor.is_empty() || anchors_of(&target).contains(&anchor)),
            };
            assert!(is_there, "{}: {link}", page.display());
        }
    }
}
