//! Every single fault that can be made in what the switch sent in a case.

use inbench_notation::{Value, map};
use inbench_patterns::Check;
use inbench_reports::StepKind;
use serde::Deserialize;

use super::harness::{Execution, Name};
use super::link::{Packet, components, edited, entries};

/// Stands in place of a field for a whole message or component.
pub(crate) const WHOLE: &str = "(whole)";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Action {
    Drop,
    Change,
    /// Undoes what the switch did to a parameter that it should delete or change.
    Restore,
}

pub(crate) struct Fault {
    /// Which packet of the case.
    pub(crate) index: usize,
    /// Such as `IAM on b` or `initialDP on scf`.
    pub(crate) message: String,
    /// The ISUP message or the operation that the switch received last, and on which port.
    pub(crate) after: (String, String),
    /// With dots, and without the places in lists.
    pub(crate) field: String,
    pub(crate) action: Action,
    /// The same for two faults that make the same change to a parameter with the same value, which the
    /// script holds against the same patterns.
    pub(crate) identity: Option<String>,
    /// Keys, and places in lists.
    path: Vec<String>,
    /// What to put there. The first that can be encoded is taken.
    candidates: Vec<Option<Value>>,
}

/// Something in a packet that has a name and fields: an ISUP message, a transaction portion, the header of
/// a component, or its parameter.
struct Part<'a> {
    index: usize,
    message: String,
    after: (String, String),
    path: Vec<String>,
    fields: Vec<(&'a str, &'a Value)>,
}

impl Fault {
    /// Whether `name` is that of the message before, such as `REL` or `REL on b`.
    pub(crate) fn follows(&self, name: &Name) -> bool {
        let (message, port) = &self.after;
        name.fits(message) || name.fits(&format!("{message} on {port}"))
    }

    pub(crate) fn parameter(&self) -> &str {
        self.field.split('.').next().unwrap_or_default()
    }

    /// What the bench gets in place of `packet`. Nothing if the encoding has no way to say it, as when a
    /// mandatory field is dropped.
    pub(crate) fn apply(&self, packet: &Packet) -> Option<Vec<Packet>> {
        let Some((key, parent)) = self.path.split_last() else { return Some(Vec::new()) };
        let (name, fields) = packet.read();
        let in_place = self.candidates.iter().map(|new| edited(&fields, &self.path, new.clone()));
        // A field that decides what those beside it mean can only be changed without them.
        let values = self.candidates.iter().flatten().filter(|_| self.action == Action::Change);
        let alone = values.map(|new| edited(&fields, parent, Some(map! { key.clone() => new.clone() })));
        let changed = in_place.chain(alone).filter_map(|fields| packet.with(&name, fields));
        // A malformed message fails any case, and so would say nothing of this one's checks.
        changed.filter(|it| it != packet).find(Packet::is_well_formed).map(|it| vec![it])
    }
}

pub(crate) fn of(execution: &Execution) -> Vec<Fault> {
    let messages: Vec<_> = execution.packets.iter().map(Packet::read).collect();
    let (mut faults, mut parts) = (Vec::new(), Vec::new());
    for (index, (packet, (name, fields))) in execution.packets.iter().zip(&messages).enumerate() {
        if !packet.is_from_switch || packet.is_group_reset() {
            continue;
        }
        let cause = execution.packets[..index].iter().rposition(|it| !it.is_from_switch).unwrap_or_default();
        let whole = Part {
            index,
            message: format!("{} on {}", label(packet, name, fields), packet.port),
            after: (last_name(&messages[cause]).to_owned(), execution.packets[cause].port.clone()),
            path: Vec::new(),
            fields: entries(fields).filter(|(key, _)| *key != "components").collect(),
        };
        faults.push(whole.fault(Action::Drop, WHOLE, &[], vec![None]));
        if packet.is_isup() {
            let source = source_of(name, packet, &execution.packets[..index]);
            faults.extend(source.into_iter().flat_map(|source| restorations(&whole, &messages[source].1)));
            parts.push(whole);
        } else {
            for (place, component) in components(fields).iter().enumerate() {
                let [header, parameter] = component_parts(&whole, place, component);
                let removal = Part { message: parameter.message.clone(), ..whole.within(&[]) };
                faults.push(removal.fault(Action::Drop, WHOLE, &header.path[..2], vec![None]));
                faults.push(parameter.fault(Action::Drop, "(argument)", &[], vec![None]));
                parts.extend([header, parameter]);
            }
            parts.push(Part { message: format!("TC-{} on {}", name.to_uppercase(), packet.port), ..whole });
        }
    }
    for part in &parts {
        faults.extend(field_faults(part, checks_on(execution, part, &parts)));
    }
    faults
}

fn label(packet: &Packet, name: &str, fields: &Value) -> String {
    if packet.is_isup() {
        name.into()
    } else {
        inbench_signalling::label(&map! { name.to_owned() => fields.clone() })
    }
}

/// The type of an ISUP message, or the last operation in a TCAP message.
fn last_name((name, fields): &(String, Value)) -> &str {
    components(fields)
        .iter()
        .rev()
        .find_map(|it| it.at(&["invoke", "operationCode"])?.as_str())
        .unwrap_or(name)
}

fn component_parts<'a>(whole: &Part<'_>, place: usize, component: &'a Value) -> [Part<'a>; 2] {
    let (kind, fields) = entries(component).next().expect("a component has a kind");
    let (name, inner): (_, &[_]) = match kind {
        "invoke" => (fields.get("operationCode").and_then(Value::as_str).unwrap_or(kind), &["parameter"]),
        "returnError" => ("error", &["parameter"]),
        _ => ("result", &["result", "parameter"]),
    };
    let header = Part {
        message: format!("{kind} on scf"),
        fields: entries(fields).filter(|(key, _)| key.ends_with("ID")).collect(),
        ..whole.within(&["components", &place.to_string(), kind])
    };
    let parameter = Part {
        message: format!("{name} on scf"),
        fields: fields.at(inner).into_iter().flat_map(entries).collect(),
        ..header.within(inner)
    };
    [header, parameter]
}

/// The message of the bench that the switch passes on as `packet`, if there is one.
fn source_of(name: &str, packet: &Packet, before: &[Packet]) -> Option<usize> {
    let is_candidate = |it: &Packet| !it.is_from_switch && (name != "IAM" || it.name() == "IAM");
    let source = before.iter().rposition(is_candidate)?;
    let is_of_a_kind = name != "RLC" && (name == "REL") == (before[source].name() == "REL");
    let is_passed_on = before[source].is_isup() && before[source].port != packet.port && is_of_a_kind;
    is_passed_on.then_some(source)
}

fn restorations(part: &Part<'_>, source: &Value) -> Vec<Fault> {
    let treated = entries(source).filter(|parameter| !part.fields.contains(parameter));
    treated
        .map(|(key, old)| part.fault(Action::Restore, key, &[key.into()], vec![Some(old.clone())]))
        .collect()
}

/// What the script checked in a part, if that can be told: when it took each such message in one step.
fn checks_on<'a>(execution: &'a Execution, part: &Part<'_>, all: &[Part<'_>]) -> Option<&'a [Check]> {
    let steps = execution.case.steps.iter().filter_map(|step| match &step.kind {
        StepKind::Checks { subject, checks } if *subject == part.message => Some(&checks[..]),
        _ => None,
    });
    let namesakes = all.iter().filter(|it| it.message == part.message);
    match steps.clone().count() {
        0 => Some(&[]),
        count if count != namesakes.clone().count() || part.message.starts_with("result") => None,
        _ => namesakes.zip(steps).find(|(it, _)| std::ptr::eq(*it, part)).map(|(_, checks)| checks),
    }
}

fn field_faults(part: &Part<'_>, checks: Option<&[Check]>) -> Vec<Fault> {
    let mut faults = Vec::new();
    for &(key, value) in &part.fields {
        let patterns = checks.map(|checks| {
            let relevant = checks.iter().filter(|check| check.field == key || check.field.is_empty());
            relevant.map(|check| &*check.expected).collect::<Vec<_>>()
        });
        let identity = patterns.map(|patterns| format!("{} {value} {patterns:?}", part.message));
        walk(value, key, key, &[key.into()], &mut |action, field, path, candidates| {
            let identity = identity.as_ref().map(|it| format!("{action:?} {path:?} {it}"));
            faults.push(Fault { identity, ..part.fault(action, field, path, candidates) });
        });
    }
    faults
}

type Visit<'a> = &'a mut dyn FnMut(Action, &str, &[String], Vec<Option<Value>>);

/// `whole` is what the dropping of `value` is called, which for an item of a list is not its field.
fn walk(value: &Value, field: &str, whole: &str, path: &[String], visit: Visit<'_>) {
    let deeper = |step: String| [path, &[step]].concat();
    // A flag has one other state, be that false or absent. A list goes with its only item.
    if value.as_bool().is_none() && !matches!(value, Value::List(items) if items.len() == 1) {
        visit(Action::Drop, whole, path, vec![None]);
    }
    match value {
        Value::Map(map) => {
            for (key, inner) in map.iter() {
                let field = format!("{field}.{key}");
                walk(inner, &field, &field, &deeper(key.to_string()), visit);
            }
        }
        Value::List(items) => {
            for (place, item) in items.iter().enumerate() {
                let kind = item.get("qualifier").and_then(Value::as_str).unwrap_or("item");
                walk(item, field, &format!("{field}.({kind})"), &deeper(place.to_string()), visit);
            }
            if items.len() > 1 {
                visit(Action::Change, &format!("{field}.(order)"), path, vec![Some(reversed(items))]);
            }
        }
        leaf => visit(Action::Change, field, path, others(leaf)),
    }
}

pub(crate) fn reversed(items: &[Value]) -> Value {
    Value::List(items.iter().rev().cloned().collect())
}

/// Values that a field might have in place of this one.
fn others(leaf: &Value) -> Vec<Option<Value>> {
    match leaf {
        Value::Bool(flag) => vec![Some((!flag).into()), None],
        // A time must be off by more than the tolerance.
        Value::Int(number) => {
            [number + 50, number ^ 1, number * 2, number / 2].map(|it| Some(it.into())).into()
        }
        Value::Hex(bytes) => {
            let mut bytes = bytes.clone();
            if let Some(last) = bytes.last_mut() {
                *last ^= 1;
            }
            vec![Some(Value::Hex(bytes))]
        }
        Value::Text(text) if text.is_empty() => vec![Some("12".into())],
        // Digits, a date or an object identifier.
        Value::Text(text) if text.starts_with(|it: char| it.is_ascii_digit()) => {
            let place = text.find('-').unwrap_or(text.len()) - 1;
            let digit = if text[place..].starts_with('1') { "2" } else { "1" };
            vec![Some([&text[..place], digit, &text[place + 1..]].concat().into())]
        }
        // The codes of an enumeration.
        _ => (0..32).map(|code| Some(code.into())).collect(),
    }
}

impl Part<'_> {
    /// A part at a path inside this one, as yet with its name and no fields.
    fn within<'a>(&self, steps: &[&str]) -> Part<'a> {
        let path = self.path.iter().cloned().chain(steps.iter().map(|it| it.to_string())).collect();
        Part {
            index: self.index,
            message: self.message.clone(),
            after: self.after.clone(),
            path,
            fields: Vec::new(),
        }
    }

    fn fault(&self, action: Action, field: &str, path: &[String], candidates: Vec<Option<Value>>) -> Fault {
        Fault {
            index: self.index,
            message: self.message.clone(),
            after: self.after.clone(),
            field: field.into(),
            action,
            identity: None,
            path: [&self.path, path].concat(),
            candidates,
        }
    }
}
