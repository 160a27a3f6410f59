//! Catalogues as declarations for the Lua language server.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use crate::catalogue::{Catalogue, MessageKind};
use crate::isup::PARAMETERS;
use crate::node::{Form, Node};

const HEAD: &str = "\
---@meta
-- The fields of every operation and message, for the Lua language server. It is never run.

---What may stand for any field: a matcher, `false`, `{ hex = … }`, or the short form of a number or a cause.
---@alias inbench.Other table|boolean|string|integer

---@class inbench.Tcap
local Tcap = {}

---@class inbench.Port
local Port = {}

---@class inbench.SsfCall
local SsfCall = {}
";

pub fn completions(catalogues: &[Catalogue]) -> String {
    let mut text = HEAD.to_owned();
    // An operation has the fields of both families, since a script may serve either.
    let mut arguments: BTreeMap<&str, BTreeSet<String>> = BTreeMap::new();
    for catalogue in catalogues {
        for (name, forms) in &catalogue.types {
            declare(&mut text, catalogue, &class(catalogue, name), &forms.iter().collect::<Vec<_>>());
        }
        for message in &catalogue.messages {
            match message.kind {
                MessageKind::Operation => {
                    let parts = message.parts.iter().filter(|part| part.name == "argument");
                    let inline = class(catalogue, &format!("{}.argument", message.name));
                    let types: Vec<_> =
                        parts.map(|part| type_of(&mut text, catalogue, &inline, part)).collect();
                    arguments.entry(message.name).or_default().extend(types);
                }
                MessageKind::Isup { .. } => {
                    let parameters = class(catalogue, PARAMETERS);
                    overloads(
                        &mut text,
                        &["Port:send", "Tcap:expect", "Port:accept"],
                        message.name,
                        &parameters,
                    );
                }
                MessageKind::Error => {}
            }
        }
    }
    for (operation, types) in arguments {
        let methods = ["Tcap:invoke", "Tcap:expect", "Port:accept", "SsfCall:expect", "SsfCall:skip_to"];
        overloads(&mut text, &methods, operation, &types.into_iter().collect::<Vec<_>>().join("|"));
    }
    text
}

fn overloads(text: &mut String, methods: &[&str], name: &str, fields: &str) {
    for method in methods {
        let _ = write!(
            text,
            "\n---@param name \"{name}\"\n---@param fields? {fields}|inbench.Other\n---@return {fields}\n"
        );
        let _ = writeln!(text, "function {method}(name, fields, ...) end");
    }
}

fn class(catalogue: &Catalogue, name: &str) -> String {
    format!("inbench.{}.{}", catalogue.family, name.replace('-', "_"))
}

/// Declares `name` as all these forms of one type.
fn declare(text: &mut String, catalogue: &Catalogue, name: &str, forms: &[&Node]) {
    let children = || forms.iter().flat_map(|form| &form.children);
    if forms.iter().all(|form| form.form == Form::Names) {
        let values: BTreeSet<_> = children().map(|value| format!("\"{}\"", value.name)).collect();
        let _ = writeln!(text, "\n---@alias {name} {}", values.into_iter().collect::<Vec<_>>().join("|"));
        return;
    }
    let (mut fields, mut seen) = (String::new(), BTreeSet::new());
    for field in forms.iter().flat_map(|form| form.fields()).filter(|field| seen.insert(&field.name)) {
        let ty = type_of(text, catalogue, &format!("{name}.{}", field.name.replace('-', "_")), field);
        let key = if field.name.contains('-') { format!("[\"{}\"]", field.name) } else { field.name.clone() };
        let mut about = field.notes.clone();
        if let Form::Plain(values, _) = &field.form {
            about.insert(0, values.clone());
        }
        // The server finds the fields of a list's items only if nothing else could be a table.
        let other = if ty.ends_with("[]") { "false" } else { "inbench.Other" };
        let _ = writeln!(fields, "---@field {key}? {ty}|{other} # {}", about.join("; "));
    }
    let _ = write!(text, "\n---@class {name}\n{fields}");
}

/// A form that has no name is declared as `inline`.
fn type_of(text: &mut String, catalogue: &Catalogue, inline: &str, node: &Node) -> String {
    let (ty, own_lists) = match &node.form {
        Form::Plain(_, lua) => ((*lua).to_owned(), 0),
        Form::Type(name) => (class(catalogue, name), catalogue.types[name][0].lists.len()),
        _ => {
            declare(text, catalogue, inline, &[node]);
            (inline.to_owned(), 0)
        }
    };
    ty + &"[]".repeat(node.lists.len() + own_lists)
}
