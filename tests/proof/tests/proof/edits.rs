//! Changes to every message of a kind, which is how a bug or a lacking feature shows in a switch.

use std::collections::BTreeMap;

use inbench_notation::Value;
use serde::Deserialize;

use super::harness::Name;
use super::link::{Packet, entries};

/// The head of `conditions.toml` explains the keys.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Edit {
    message: Name,
    /// Any of these will do.
    #[serde(default)]
    has: Vec<String>,
    #[serde(default)]
    when: BTreeMap<String, Value>,
    #[serde(default)]
    set: BTreeMap<String, Value>,
    #[serde(default)]
    drop: Vec<String>,
}

impl Edit {
    fn applies(&self, message: &str, fields: &Value) -> bool {
        let holds = |(field, wanted): (&String, &Value)| match values_at(fields, field).as_slice() {
            [] => inbench_patterns::matches(wanted, None),
            values => values.iter().any(|value| inbench_patterns::matches(wanted, Some(value))),
        };
        let is_there = |field: &String| !values_at(fields, field).is_empty();
        self.message.fits(message)
            && (self.has.is_empty() || self.has.iter().any(is_there))
            && self.when.iter().all(holds)
    }

    fn loses_message(&self) -> bool {
        self.set.is_empty() && self.drop.is_empty()
    }

    fn changed(&self, message: &str, fields: &Value) -> Option<Value> {
        if !self.applies(message, fields) {
            return None;
        }
        let dropped = self.drop.iter().fold(fields.clone(), |fields, field| with(&fields, field, &|_| None));
        Some(
            self.set
                .iter()
                .fold(dropped, |fields, (field, new)| with(&fields, field, &|_| Some(new.clone()))),
        )
    }
}

/// What crosses the link in place of `packet`.
pub(crate) fn apply(edits: &[Edit], packet: &Packet) -> Vec<Packet> {
    let mut packet = packet.clone();
    for edit in edits {
        if edit.loses_message() && packet.messages().iter().any(|(name, fields)| edit.applies(name, fields)) {
            return Vec::new();
        }
        packet = packet.rewritten(|name, fields| edit.changed(name, fields)).expect("an edit can be encoded");
    }
    vec![packet]
}

/// The values of a field, which is a dotted path that goes through every item of a list.
pub(crate) fn values_at<'a>(value: &'a Value, field: &str) -> Vec<&'a Value> {
    match (value, field.split_once('.').unwrap_or((field, ""))) {
        (Value::List(items), _) => items.iter().flat_map(|item| values_at(item, field)).collect(),
        (_, ("", _)) => vec![value],
        (_, (key, rest)) => value.get(key).map(|inner| values_at(inner, rest)).unwrap_or_default(),
    }
}

/// `value` with a field changed, added or taken out wherever the table that holds it is there.
pub(crate) fn with(value: &Value, field: &str, change: &dyn Fn(Option<&Value>) -> Option<Value>) -> Value {
    match value {
        Value::List(items) => Value::List(items.iter().map(|item| with(item, field, change)).collect()),
        Value::Map(map) => {
            let (key, new) = match field.split_once('.') {
                Some((key, rest)) => (key, map.get(key).map(|inner| with(inner, rest, change))),
                None => (field, change(map.get(field))),
            };
            let mut map = map.clone();
            match new {
                Some(new) => map.insert(key.to_owned(), new),
                None => drop(map.remove(key)),
            }
            Value::Map(map)
        }
        _ => value.clone(),
    }
}

/// Each field that holds no table, with its value.
pub(crate) fn leaves<'a>(value: &'a Value, field: &str, found: &mut Vec<(String, &'a Value)>) {
    match value {
        Value::List(items) if items.iter().all(|item| item.as_map().is_some()) => {
            for item in items {
                leaves(item, field, found);
            }
        }
        Value::Map(_) => {
            for (key, inner) in entries(value) {
                leaves(inner, &if field.is_empty() { key.into() } else { format!("{field}.{key}") }, found);
            }
        }
        _ => found.push((field.to_owned(), value)),
    }
}
