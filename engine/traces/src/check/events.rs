//! Opens the messages of a call.

use inbench_isup as isup;
use inbench_lab::SCF_PORT;
use inbench_notation::{DecodeError, Deviation, Map, Reading, Value, map};
use inbench_tcap::{self as tcap, Invoker, Protocol};

use super::call::{Call, Message, Role, Strand};

/// A message in the notation.
pub(super) struct Opened<'a> {
    pub(super) message: &'a Message,
    pub(super) strand: &'a Strand,
    /// The index of the strand in its call.
    strand_index: usize,
    /// `a`, `b` or `scf`, with a number from the second of a kind on.
    pub(super) port: String,
    pub(super) reading: Reading,
}

/// An ISUP message, a component, or the end of a dialogue.
pub(super) struct Event {
    /// The index of the message that it is in.
    pub(super) message: usize,
    pub(super) strand: usize,
    pub(super) name: String,
    /// The parameters, or the argument with its DEFAULT fields filled in.
    pub(super) value: Value,
    pub(super) invoke_id: Option<i64>,
    /// Whose operation it is.
    pub(super) invoker: Option<Invoker>,
}

/// The messages of a call, in the order of the capture.
pub(super) fn open(call: &Call, is_for_report: bool) -> Vec<Opened<'_>> {
    let mut opened = Vec::new();
    for (strand_index, strand) in call.strands.iter().enumerate() {
        let side = side_of(strand.role);
        let port = match call.strands[..strand_index].iter().filter(|it| side_of(it.role) == side).count() {
            0 => side.to_owned(),
            earlier => format!("{side}{}", earlier + 1),
        };
        opened.extend(strand.messages.iter().map(|message| {
            let reading = read(strand.role, message.payload(), is_for_report);
            Opened { message, strand, strand_index, port: port.clone(), reading }
        }));
    }
    opened.sort_by_key(|it| it.message.stamp.order);
    opened
}

pub(super) fn side_of(role: Role) -> &'static str {
    match role {
        Role::Incoming => "a",
        Role::Outgoing => "b",
        Role::Dialogue(..) => SCF_PORT,
    }
}

fn read(role: Role, bytes: &[u8], is_for_report: bool) -> Reading {
    let reading = match role {
        Role::Dialogue(protocol, _) => tcap::notation::decode(bytes, Some(protocol)),
        _ if is_for_report => isup::Message::parse(bytes)
            .map(|Reading { value, deviations }| Reading { value: value.to_value(), deviations }),
        _ => isup::Message::parse_fields(bytes).map(|Reading { value, deviations }| Reading {
            value: map! { "message" => Value::Text(value.name), "parameters" => Value::Map(value.parameters) },
            deviations,
        }),
    };
    reading.unwrap_or_else(|DecodeError { offset, path, message }| Reading {
        value: Value::Hex(bytes.to_vec()),
        deviations: vec![Deviation::violation(offset, path, message)],
    })
}

impl Opened<'_> {
    pub(super) fn label(&self) -> String {
        match self.strand.role {
            Role::Dialogue(..) => inbench_signalling::label(&self.reading.value),
            Role::Incoming | Role::Outgoing => {
                self.reading.value.get("message").and_then(Value::as_str).unwrap_or("ISUP").to_owned()
            }
        }
    }

    pub(super) fn for_report(&self) -> inbench_reports::Message {
        inbench_reports::Message {
            port: self.port.clone(),
            is_from_peer: self.message.is_sent,
            label: self.label(),
            value: self.reading.value.clone(),
            deviations: self.reading.deviations.clone(),
            units: self.message.unit(self.strand).into_iter().map(Into::into).collect(),
        }
    }

    /// Takes its events out of the message, which is number `index` in its call.
    pub(super) fn take_events(&mut self, index: usize, events: &mut Vec<Event>) {
        let event = |name: &str, value: Option<Value>| Event {
            message: index,
            strand: self.strand_index,
            name: name.to_owned(),
            value: value.unwrap_or(Value::Map(Map::new())),
            invoke_id: None,
            invoker: None,
        };
        let Role::Dialogue(protocol, _) = self.strand.role else {
            let name = self.label();
            let parameters = self.reading.value.as_map_mut().and_then(|it| it.remove("parameters"));
            return events.push(event(&name, parameters));
        };
        let Some((kind, mut portions)) = take_choice(&mut self.reading.value) else { return };
        if let Some(Value::List(components)) = portions.get_mut("components") {
            for (kind, fields) in components.iter_mut().filter_map(take_choice) {
                let id = fields.get("invokeID").and_then(|id| id.get("derivable").unwrap_or(id).as_int());
                let (name, value, invoker) = component(protocol, &kind, fields);
                events.push(Event { invoke_id: id, invoker, ..event(name, value) });
            }
        }
        events.push(event(&format!("TC-{}", kind.to_uppercase()), None));
    }
}

/// The name and the fields of the alternative that a CHOICE holds.
fn take_choice(choice: &mut Value) -> Option<(String, Map)> {
    std::mem::take(choice.as_map_mut()?).into_iter().find_map(|(name, fields)| match fields {
        Value::Map(fields) => Some((name.into_owned(), fields)),
        _ => None,
    })
}

/// The name that scripts know a component by, and if it is an invoke, its argument and whose it is.
fn component(
    protocol: &Protocol,
    kind: &str,
    mut fields: Map,
) -> (&'static str, Option<Value>, Option<Invoker>) {
    let operation = fields.get("operationCode").and_then(|code| protocol.operation(code.as_str()?).ok());
    match (kind, operation) {
        ("invoke", Some(operation)) => {
            let mut argument = fields.remove("parameter");
            if let Some((ty, argument)) = protocol.type_of(operation.argument).zip(argument.as_mut()) {
                ty.fill_defaults(argument);
            }
            (operation.name, argument, Some(operation.invoker))
        }
        ("invoke", None) => ("an unknown operation", None, Some(Invoker::Either)),
        ("returnError", _) => ("error", None, None),
        ("reject", _) => ("reject", None, None),
        _ => ("result", None, None),
    }
}
