//! A suite's page of purposes, as Markdown.

use std::fmt::Write;

use inbench_reports::{Description, Specification};

use crate::{Planned, Suite, Suites};

/// A page for each suite that has some of these cases, and one for those of the user's files.
pub fn pages(suites: &Suites, cases: &[Planned]) -> String {
    let mut pages = Vec::new();
    for own in cases.chunk_by(|one, next| one.suite == next.suite) {
        let suite = suites.declared.iter().find(|suite| own[0].suite.as_ref() == Some(&suite.name));
        let mut page = suite.map_or_else(|| "# Purposes\n".to_owned(), |suite| head(suite, suites));
        add_purposes(&mut page, own);
        pages.push(page);
    }
    pages.join("\n").trim_end().to_owned()
}

fn head(Suite { name, document, about, ports, .. }: &Suite, suites: &Suites) -> String {
    let Specification { name: document_name, edition, title, groups } = document;
    let mut text = format!("# The purposes of {document_name}\n\n{title}, {edition}.\n\n");
    if !about.is_empty() {
        let _ = writeln!(text, "{about}\n");
    }
    if !ports.is_empty() {
        let _ = writeln!(text, "The suite `{name}` needs the ports `{}`.", ports.join("`, `"));
    }
    let _ = writeln!(text, "This page is printed by `inbench list --suite {name} --markdown`.");
    text += "Purposes that read alike share a section.\n";
    if !groups.is_empty() {
        text += "\n| Group | About |\n|---|---|\n";
        for (group, about) in groups {
            let _ = writeln!(text, "| {group} | {} |", cell(about));
        }
    }
    let items: Vec<_> = suites.pics.iter().filter(|(_, item)| item.suite.as_ref() == Some(name)).collect();
    if !items.is_empty() {
        text += "\n## PICS\n\n| Item | Default | True if |\n|---|---|---|\n";
        for (name, item) in items {
            let _ = writeln!(text, "| `{name}` | {} | {} |", item.default, cell(&item.about));
        }
    }
    text
}

fn cell(text: &str) -> String {
    text.replace('|', "\\|").replace('\n', " ")
}

fn add_purposes(page: &mut String, cases: &[Planned]) {
    let purposes = cases.chunk_by(|one, next| one.description.purpose == next.description.purpose);
    let purposes: Vec<_> = purposes.map(|cases| (&cases[0].description, body(cases))).collect();
    for alike in purposes.chunk_by(|one, next| (&one.0.title, &one.1) == (&next.0.title, &next.1)) {
        let ids: Vec<&str> = alike.iter().map(|(it, _)| it.purpose.as_str()).collect();
        let mut clauses: Vec<&str> = alike.iter().filter_map(|(it, _)| it.clause.as_deref()).collect();
        clauses.dedup();
        let clauses =
            if clauses.is_empty() { String::new() } else { format!(" Clause {}.", clauses.join(", ")) };
        let (first, body) = &alike[0];
        let _ = write!(page, "\n## {}\n\n{}.{clauses}\n\n{body}", ids.join(", "), first.title);
    }
}

fn body(cases: &[Planned]) -> String {
    let mut body = format!("Cases: {}.\n", variants(cases));
    let for_all = |requirement: &&String| cases.iter().all(|case| case.requires.contains(requirement));
    let required: Vec<&str> = cases[0].requires.iter().filter(for_all).map(String::as_str).collect();
    if !required.is_empty() {
        let _ = writeln!(body, "\nRequires: `{}`.", required.join("`, `"));
    }
    let Description { checks, not_observed, .. } = &cases[0].description;
    for (heading, items) in [("Checked", checks), ("Not observed", not_observed)] {
        if !items.is_empty() {
            let _ = writeln!(body, "\n{heading}:\n\n- {}", items.join("\n- "));
        }
    }
    body
}

/// The ids of the variants, with a numbered run as its first and last.
fn variants(cases: &[Planned]) -> String {
    let ids: Vec<&str> =
        cases.iter().filter_map(|case| Some(case.description.id.split_once('/')?.1)).collect();
    let mut runs = Vec::new();
    for run in ids.chunk_by(|one, next| follows(one, next)) {
        runs.push(match run {
            [first, _, .., last] => format!("`{first}` to `{last}`"),
            _ => format!("`{}`", run.join("`, `")),
        });
    }
    if runs.is_empty() { "one".into() } else { runs.join(", ") }
}

/// As `VA_02` does `VA_01`.
fn follows(one: &str, next: &str) -> bool {
    let stem = one.trim_end_matches(|letter: char| letter.is_ascii_digit());
    let number = |id: &str| id.strip_prefix(stem)?.parse::<u32>().ok().map(u64::from);
    number(one).is_some_and(|one| Some(one + 1) == number(next))
}
