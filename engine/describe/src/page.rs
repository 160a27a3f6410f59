//! A catalogue as Markdown, for the manual.

use std::collections::BTreeSet;
use std::fmt::Write;

use crate::catalogue::Catalogue;
use crate::node::{Form, Node};

pub fn page(catalogue: &Catalogue) -> String {
    let (mut text, all) = (String::new(), catalogue.all_versions());
    for alike in catalogue.messages.chunk_by(|one, next| one.kind.plural() == next.kind.plural()) {
        let _ =
            writeln!(text, "\n## {}\n\n| Name | About | Carries |\n|---|---|---|", alike[0].kind.plural());
        for message in alike {
            let only = catalogue.versions_text(&message.versions, &all).map(|only| format!("; {only}"));
            let parts: Vec<_> =
                message.parts.iter().map(|part| part_text(catalogue, part, &message.versions)).collect();
            let (name, about) = (message.name, &message.about);
            let _ =
                writeln!(text, "| `{name}` | {about}{} | {} |", only.unwrap_or_default(), parts.join("<br>"));
        }
    }
    text += "\n## Types\n";
    let mut types: Vec<_> = catalogue.types.iter().collect();
    types.sort_by_key(|(name, _)| name.to_lowercase());
    for (name, forms) in types {
        let _ = writeln!(text, "\n### {}", heading(name));
        for node in forms {
            add_type(&mut text, catalogue, node, forms.len() > 1);
        }
    }
    text
}

fn part_text(catalogue: &Catalogue, part: &Node, among: &BTreeSet<u8>) -> String {
    let notes = notes(catalogue, part, among);
    let notes = if notes.is_empty() { notes } else { format!(" ({notes})") };
    format!("{}{notes}: {}", part.name, catalogue.values_text(part, &part.versions, code, link))
}

fn add_type(text: &mut String, catalogue: &Catalogue, node: &Node, has_other_forms: bool) {
    let only = if has_other_forms {
        catalogue.versions_text(&node.versions, &catalogue.all_versions())
    } else {
        None
    };
    if node.form != Form::Table || !node.lists.is_empty() || only.is_some() {
        let only = only.map(|only| format!("In {only}: ")).unwrap_or_default();
        let _ = writeln!(text, "\n{only}{}", catalogue.values_text(node, &node.versions, code, link));
    }
    if !node.fields().is_empty() {
        *text += "\n| Field | Values | Notes |\n|---|---|---|\n";
        add_fields(text, catalogue, node, "");
    }
}

fn add_fields(text: &mut String, catalogue: &Catalogue, owner: &Node, path: &str) {
    for field in owner.fields() {
        let (path, notes) = (format!("{path}{}", field.name), notes(catalogue, field, &owner.versions));
        let _ = writeln!(
            text,
            "| `{path}` | {} | {notes} |",
            catalogue.values_text(field, &field.versions, code, link)
        );
        add_fields(text, catalogue, field, &format!("{path}."));
    }
}

fn notes(catalogue: &Catalogue, node: &Node, among: &BTreeSet<u8>) -> String {
    node.notes
        .iter()
        .cloned()
        .chain(catalogue.versions_text(&node.versions, among))
        .collect::<Vec<_>>()
        .join("; ")
}

/// Anchors have no case, which is all that tells the type `Cause` from a format `cause`.
fn heading(name: &str) -> String {
    if name.starts_with(char::is_lowercase) { format!("{name} fields") } else { name.to_owned() }
}

fn code(name: &str) -> String {
    format!("`{name}`")
}

fn link(name: &str) -> String {
    format!("[{name}](#{})", heading(name).to_lowercase().replace(' ', "-"))
}
