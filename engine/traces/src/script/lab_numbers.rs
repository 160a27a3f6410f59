//! Which settings of a purpose the switch must be set up for, and where the lab has their values.

use inbench_notation::Value;
use inbench_tcap::{Component, Kind};

use super::lua::{self, Expression, code};
use super::outline::Steps;
use super::recording::{Body, Carried, Message};

/// For the first and the second InitialDP: the number that triggers, and its service key.
const TRIGGERS: [[&str; 2]; 2] = [
    ["t.service.number", "t.service.service_key"],
    ["t.service.second_number", "t.service.second_service_key"],
];
const DESTINATIONS: [&str; 2] = ["t.lab.numbers.destination", "t.lab.numbers.second_destination"];

/// The second argument of `use_lab`. Of two values for one setting, the first counts.
pub(super) fn table(steps: &Steps<'_>, ports: &[String]) -> Option<Expression> {
    if ports.is_empty() {
        return None;
    }
    let mut entries = triggers(steps);
    let mut destinations = DESTINATIONS.into_iter();
    for message in steps.recording.messages.iter().filter(|message| message.is_from_switch) {
        if let Some(key) = called(steps, message).filter(|key| entries.iter().all(|it| it.0 != *key)) {
            let is_resource = ports[message.strand] == "ip";
            let of_lab = if is_resource { Some("t.lab.numbers.resource") } else { destinations.next() };
            entries.extend(of_lab.map(|of_lab| (key, of_lab)));
        }
    }
    entries.extend(keyed(steps).map(|key| (key, "t.lab.interaction.digits")));
    let is_first = |index: &usize| entries[..*index].iter().all(|it| it.0 != entries[*index].0);
    let fields = (0..entries.len()).filter(is_first).map(|index| (entries[index].0, code(entries[index].1)));
    (!entries.is_empty()).then(|| lua::fields(fields))
}

/// The numbers and service keys that have made the switch begin its dialogues.
fn triggers<'a>(steps: &'a Steps<'_>) -> Vec<(&'a str, &'static str)> {
    let (mut entries, mut triggers, mut incoming) = (Vec::new(), TRIGGERS.into_iter(), None);
    for message in &steps.recording.messages {
        if !message.is_from_switch {
            incoming = called(steps, message).or(incoming);
        }
        let begin = message.tcap().filter(|tcap| tcap.kind == Kind::Begin);
        let Some((name, argument)) = begin.and_then(|it| opened(steps, it.components.first()?)) else {
            continue;
        };
        // A later trigger may come from a Connect, with no IAM of its own.
        let number = incoming.take().or_else(|| key_at(steps, &argument, "calledPartyNumber"));
        if name == "assistRequestInstructions" {
            entries.extend(number.map(|key| (key, "t.service.assist_number")));
        } else if let Some([of_number, of_key]) = triggers.next() {
            let service_key = argument.get("serviceKey").and_then(|it| steps.settings.key_of_service(it));
            entries.extend(number.map(|key| (key, of_number)));
            entries.extend(service_key.map(|key| (key, of_key)));
        }
    }
    entries
}

/// The setting that has the called number of an IAM.
fn called<'a>(steps: &'a Steps<'_>, message: &Message) -> Option<&'a str> {
    let Body::Isup(isup) = &message.body else { return None };
    let number = isup.parameters.get("calledPartyNumber").filter(|_| isup.name == "IAM")?;
    steps.settings.key_of(number.get("digits")?.as_str()?)
}

/// The setting that has what the caller keyed after the first prompt.
fn keyed<'a>(steps: &'a Steps<'_>) -> Option<&'a str> {
    let components = steps.recording.messages.iter().filter_map(Message::tcap).flat_map(|it| &it.components);
    let mut results = components.filter(|it| matches!(it, Component::Result { .. }));
    results
        .find_map(|it| key_at(steps, &opened(steps, it)?.1, "digitsResponse"))
        .filter(|key| *key == "digits")
}

fn opened(steps: &Steps<'_>, component: &Component) -> Option<(&'static str, Value)> {
    let carried = Carried::by(component, steps.recording.protocol);
    Some((carried.name?, carried.read(steps.recording.protocol)?.value))
}

fn key_at<'a>(steps: &'a Steps<'_>, value: &Value, field: &str) -> Option<&'a str> {
    steps.settings.key_of(value.at(&[field, "digits"])?.as_str()?)
}
