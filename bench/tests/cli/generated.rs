//! The pages of the manual that are made from the scripts and the schemas.

use std::fs;

use crate::support::{inbench, repository};

const MARKER: &str = "<!-- Generated below this line: UPDATE_DOCS=1 cargo test --test cli generated -->\n";

#[track_caller]
fn assert_current(page: &str, text: &str) {
    if std::env::var_os("UPDATE_DOCS").is_some() {
        fs::write(repository(page), text).unwrap();
    }
    assert!(fs::read_to_string(repository(page)).unwrap() == text, "{page} is stale; set UPDATE_DOCS=1");
}

#[test]
fn each_suite_has_its_page() {
    let suites: Vec<_> = inbench_scripts::FILES
        .iter()
        .filter_map(|file| file.0.strip_suffix("/suite.lua"))
        .filter(|it| !it.contains('/'))
        .collect();
    assert!(suites.contains(&"ts102112"));
    for suite in suites {
        let page = inbench(&["list", "--suite", suite, "--markdown"]).exits_with(0).stdout;
        assert_current(&format!("docs/suites/{suite}.md"), &page);
    }
}

#[test]
fn each_family_has_its_page_of_fields() {
    for catalogue in inbench_describe::all() {
        let page = format!("docs/fields/{}.md", catalogue.family);
        let old = fs::read_to_string(repository(&page)).unwrap();
        let (introduction, _) = old.split_once(MARKER).unwrap();
        assert_current(&page, &format!("{introduction}{MARKER}{}", inbench_describe::page(&catalogue)));
    }
}
