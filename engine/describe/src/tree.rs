//! `inbench describe`: a name, with every field under it.

use std::collections::BTreeSet;
use std::fmt::Write;

use inbench_notation::Error;

use crate::catalogue::{Catalogue, Message, MessageKind};
use crate::isup::PARAMETERS;
use crate::node::{Form, Node};

const WIDTH: usize = 100;

/// All that these catalogues have under `name`, whatever its case: messages, else types, else fields.
pub fn describe(catalogues: &[Catalogue], name: &str) -> Result<String, Error> {
    for find in [messages, types, fields] {
        let found: Vec<String> = catalogues.iter().flat_map(|catalogue| find(catalogue, name)).collect();
        if !found.is_empty() {
            return Ok(found.join("\n").trim_end().to_owned());
        }
    }
    let mut known = BTreeSet::new();
    for catalogue in catalogues {
        known.extend(catalogue.messages.iter().map(|message| message.name));
        for node in catalogue.types.values().flatten() {
            known.extend(node.fields().iter().chain([node]).map(|it| it.name.as_str()));
        }
    }
    Err(Error::new(match inbench_notation::nearest(name, known) {
        Some(near) => format!("nothing is called {name:?}; did you mean {near}?"),
        None => format!("nothing is called {name:?}; `inbench describe` lists the operations and messages"),
    }))
}

/// The operations, errors and messages.
pub fn names(catalogues: &[Catalogue]) -> String {
    let mut text = String::new();
    for catalogue in catalogues {
        for alike in catalogue.messages.chunk_by(|one, next| one.kind.plural() == next.kind.plural()) {
            let _ = writeln!(text, "{} of {}:", alike[0].kind.plural(), catalogue.family.to_uppercase());
            wrap(&mut text, 2, &alike.iter().map(|message| message.name).collect::<Vec<_>>().join(" "), 2);
        }
    }
    text.trim_end().to_owned()
}

fn messages(catalogue: &Catalogue, name: &str) -> Vec<String> {
    let show = |Message { name, kind, about, versions, parts }: &Message| {
        let only = catalogue.versions_text(versions, &catalogue.all_versions());
        let mut text = format!("{name} in {}: {about}\n", only.unwrap_or_else(|| scope(catalogue)));
        for part in parts {
            add_rows(&mut text, catalogue, part, versions, 1);
        }
        if *kind == (MessageKind::Isup { has_optional_part: true }) {
            let _ = writeln!(text, "  `inbench describe {PARAMETERS}` lists the optional ones");
        }
        text
    };
    catalogue.messages.iter().filter(|message| message.name.eq_ignore_ascii_case(name)).map(show).collect()
}

fn types(catalogue: &Catalogue, name: &str) -> Vec<String> {
    let named = catalogue.types.values().flatten().filter(|node| node.name.eq_ignore_ascii_case(name));
    named.map(|node| alone(catalogue, node, "In")).collect()
}

fn fields(catalogue: &Catalogue, name: &str) -> Vec<String> {
    let mut found = Vec::new();
    for owner in catalogue.types.values().flatten() {
        for field in owner.fields().iter().filter(|field| field.name.eq_ignore_ascii_case(name)) {
            found.push(alone(catalogue, field, &format!("In {} of", owner.name)));
        }
    }
    found
}

fn alone(catalogue: &Catalogue, node: &Node, place: &str) -> String {
    let mut text = format!("{place} {}:\n", scope(catalogue));
    add_rows(&mut text, catalogue, node, &catalogue.all_versions(), 1);
    text
}

/// The one version that the catalogue has, or else its family.
fn scope(catalogue: &Catalogue) -> String {
    match catalogue.versions.first_key_value() {
        Some((_, name)) if catalogue.versions.len() == 1 && *name != catalogue.family => (*name).to_owned(),
        _ => catalogue.family.to_uppercase(),
    }
}

/// A line for the node, as far as it is in the versions `among`, and those of its fields.
fn add_rows(text: &mut String, catalogue: &Catalogue, node: &Node, among: &BTreeSet<u8>, depth: usize) {
    let own: BTreeSet<u8> = node.versions.intersection(among).copied().collect();
    if own.is_empty() {
        return;
    }
    if let Form::Type(name) = &node.form {
        for ty in &catalogue.types[name] {
            let (name, notes) = (node.name.clone(), node.notes.clone());
            let lists = node.lists.iter().chain(&ty.lists).cloned().collect();
            let versions = own.intersection(&ty.versions).copied().collect();
            add_rows(text, catalogue, &Node { name, notes, lists, versions, ..ty.clone() }, among, depth);
        }
        return;
    }
    let notes: Vec<String> = node.notes.iter().cloned().chain(catalogue.versions_text(&own, among)).collect();
    let notes = if notes.is_empty() { String::new() } else { format!(" [{}]", notes.join("; ")) };
    let values = catalogue.values_text(node, &own, str::to_owned, str::to_owned);
    wrap(text, 2 * depth, &format!("{}{notes}: {values}", node.name), 2 * depth + 4);
    for field in node.fields() {
        add_rows(text, catalogue, field, &own, depth + 1);
    }
}

fn wrap(text: &mut String, first_indent: usize, words: &str, indent: usize) {
    let (first, later) = (" ".repeat(first_indent), " ".repeat(indent));
    let options = textwrap::Options::new(WIDTH).initial_indent(&first).subsequent_indent(&later);
    let options = options.break_words(false).word_splitter(textwrap::WordSplitter::NoHyphenation);
    let _ = writeln!(text, "{}", textwrap::fill(words, options));
}
