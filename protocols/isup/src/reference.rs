//! Keeps the tables in docs/isup.md in step with those in the code.

use crate::field::{Coding, Field};
use crate::layout::{Content, Part, Rest};
use crate::parameter::Parameter;
use crate::shape::{BARE, Shape};
use crate::tables::messages::{Body, MESSAGES};
use crate::tables::parameters::PARAMETERS;
use crate::tables::q931::ELEMENTS;

const MARKER: &str = "<!-- Generated below this line: UPDATE_DOCS=1 cargo test -p inbench-isup --lib -->\n";

fn quoted<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    names.into_iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ")
}

fn messages() -> String {
    let mut text =
        "\n## Messages\n\n| Messages | Mandatory parameters | Optional part |\n|---|---|---|\n".to_owned();
    let plain: Vec<_> =
        MESSAGES.iter().filter(|kind| matches!(kind.body, Body::Mandatory | Body::WithOptional)).collect();
    for alike in grouped(&plain, |a, b| a.body == b.body && a.mandatory().eq(b.mandatory())) {
        let names = quoted(alike.iter().map(|kind| kind.name));
        let mandatory = quoted(alike[0].mandatory().map(|code| Parameter::by_code(code).name));
        let optional = if alike[0].body == Body::WithOptional { "yes" } else { "no" };
        text += &format!("| {names} | {mandatory} | {optional} |\n");
    }
    text
}

fn grouped<T: Copy>(items: &[T], are_alike: impl Fn(T, T) -> bool) -> Vec<Vec<T>> {
    let mut groups: Vec<Vec<T>> = Vec::new();
    for &item in items {
        match groups.iter_mut().find(|group| are_alike(group[0], item)) {
            Some(group) => group.push(item),
            None => groups.push(vec![item]),
        }
    }
    groups
}

fn values(field: &Field) -> String {
    match field.coding {
        Coding::Flag => "flag".into(),
        Coding::Number => format!("0 to {}", field.max()),
        Coding::Named(_) if field.name == "parameter" => "a parameter's name".into(),
        Coding::Named(names) => {
            names.iter().map(|(code, name)| format!("`{name}` {code}")).collect::<Vec<_>>().join(", ")
        }
    }
}

fn field_rows(part: &Part) -> String {
    let mut notes: Vec<_> = part.condition.iter().map(ToString::to_string).collect();
    let row =
        |name, values: &str, notes: &[String]| format!("| `{name}` | {values} | {} |\n", notes.join("; "));
    let (octet, fields) = match part.content {
        Content::Bits(octet, fields) => (octet, fields),
        Content::Rest(name, Rest::Digits { .. }) => return row(name, "address signals", &notes),
        Content::Rest(name, Rest::Ia5 | Rest::Tbcd | Rest::Keys | Rest::Decimal(_)) => {
            return row(name, "text", &notes);
        }
        Content::Rest(name, Rest::Bytes) => return row(name, "bytes, if any", &notes),
        Content::Rest(name, Rest::Status) => {
            return row(name, "text, if any: 0 or 1 for each circuit from the CIC up", &notes);
        }
    };
    notes.extend(octet.is_optional().then(|| "optional octet".into()));
    let field_row = |field: &Field| {
        let default = match field.default {
            None => Some("required".into()),
            Some(0) => None,
            Some(code) => Some(format!("default {}", field.value(code))),
        };
        row(field.name, &values(field), &notes.iter().cloned().chain(default).collect::<Vec<_>>())
    };
    fields.iter().map(field_row).collect()
}

fn formats() -> String {
    let mut text = "\n## Parameters and elements\n".to_owned();
    let mut all: Vec<_> = PARAMETERS.iter().chain(ELEMENTS).collect();
    all.sort_by_key(|known| known.name);
    let groups = grouped(&all, |a, b| std::ptr::eq(a.shape, b.shape));
    let names = |group: &[&Parameter]| quoted(group.iter().map(|known| known.name));
    text += "\n| One value, with no table | Values |\n|---|---|\n";
    for group in &groups {
        if let [Part { content: Content::Bits(_, [field @ Field { name: BARE, .. }]), .. }] =
            group[0].shape.parts()
        {
            text += &format!("| {} | {} |\n", names(group), values(field));
        }
    }
    let opaque = all.iter().filter(|known| matches!(known.shape, Shape::Opaque));
    text += &format!("\nAlways bytes: {}.\n", quoted(opaque.map(|known| known.name)));
    for group in &groups {
        let (parts, preface) = match group[0].shape {
            Shape::Table(parts) => (parts, ""),
            Shape::List(parts) => (parts, "A list of tables.\n\n"),
            _ => continue,
        };
        text += &format!("\n### {}\n\n{preface}| Field | Values | Notes |\n|---|---|---|\n", names(group));
        text.extend(parts.iter().map(field_rows));
    }
    text
}

#[test]
fn the_manual_lists_what_the_tables_hold() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/isup.md");
    let page = std::fs::read_to_string(path).unwrap();
    let (introduction, _) = page.split_once(MARKER).unwrap();
    let current = format!("{introduction}{MARKER}{}{}", messages(), formats());
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(path, &current).unwrap();
    } else {
        assert!(page == current, "docs/isup.md is out of date; run this test with UPDATE_DOCS=1");
    }
}
