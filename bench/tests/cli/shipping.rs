//! Help, completions and man pages.

use std::process::Command;

use crate::support::{Folder, assert_contains, finish, inbench};

fn commands() -> Vec<String> {
    let help = inbench(&["--help"]).exits_with(0).stdout;
    let list = help.lines().skip_while(|line| *line != "Commands:").take_while(|line| !line.is_empty());
    let names = list.filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let names: Vec<_> = names.filter(|name| !["", "help"].contains(name)).map(str::to_owned).collect();
    assert!(names.iter().any(|name| name == "run"), "{help}");
    names
}

#[test]
fn the_help_of_every_command_has_examples() {
    for name in commands() {
        let help = inbench(&[&name, "--help"]).exits_with(0).stdout;
        let examples = help.split_once("\nExamples:\n").unwrap_or_else(|| panic!("{name} has no examples")).1;
        assert_contains(examples, &format!("inbench {name}"));
    }
}

#[test]
fn bash_completes_commands_and_options() {
    let script = inbench(&["completions", "bash"]).exits_with(0).stdout;
    let complete = |before: &str, word: &str| {
        let request = format!(
            "COMP_WORDS=({before} {word}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
             _inbench inbench {word} \"${{COMP_WORDS[COMP_CWORD - 1]}}\"; echo \"${{COMPREPLY[@]}}\""
        );
        finish(
            Command::new("bash").args(["-c", "source /dev/stdin; eval \"$0\"", &request]),
            script.as_bytes(),
        )
    };
    assert_eq!(complete("inbench", "dec").stdout, "decode\n");
    assert_eq!(complete("inbench run", "--fail").stdout, "--fail-fast\n");
}

#[test]
fn other_shells_get_completions_too() {
    for shell in ["zsh", "fish", "elvish", "powershell"] {
        assert_contains(&inbench(&["completions", shell]).exits_with(0).stdout, "fail-fast");
    }
    assert_contains(&inbench(&["completions", "csh"]).exits_with(2).stderr, "possible values: bash");
}

#[test]
fn every_command_has_a_man_page() {
    let folder = Folder::new();
    inbench(&["man", "--out", &folder.path("man1")]).exits_with(0);
    let main_page = folder.read("man1/inbench.1");
    assert_eq!(inbench(&["man"]).exits_with(0).stdout, main_page);
    for name in commands() {
        let page = folder.read(&format!("man1/inbench-{name}.1"));
        assert_contains(&page, &format!(".TH inbench-{name} 1"));
        assert_contains(&page, &format!("inbench {name}"));
        assert_contains(&main_page, &format!("inbench\\-{name}(1)"));
    }
    assert_eq!(inbench(&["man", "run"]).exits_with(0).stdout, folder.read("man1/inbench-run.1"));
    assert_contains(&folder.read("man1/inbench-run.1"), ".SH EXAMPLES\n  inbench run\n");
    assert_contains(&inbench(&["man", "decod"]).exits_with(2).stderr, "did you mean `decode`?");
}
