//! Each purpose fails under a fault in the very behaviour that it names. `points.toml` says which.

use std::time::Duration;

use inbench_isup::Message;
use inbench_lab::Lab;
use inbench_notation::{Value, map};
use inbench_reports::Verdict;
use inbench_sigtran::Msu;
use serde::Deserialize;

use super::faults::{self, Action, WHOLE};
use super::harness::{self, Execution, Harness, Name, assert_none};
use super::link::{Carrier, Packet, components, edited};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Point {
    purposes: Name,
    message: String,
    after: Option<Name>,
    #[serde(default = "whole")]
    field: String,
    fault: Misbehaviour,
    /// How many such messages to pass over.
    #[serde(default)]
    skip: usize,
    /// What the reason for the failure must have, if not the message and the parameter.
    reason: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Misbehaviour {
    /// Puts this value into a field of an ISUP message.
    Set(Value),
    /// Sends the message so many seconds late.
    Late(u64),
    /// Sends another ISUP message, with no parameters, after it.
    Then(String),
    /// Passes on to b a message from a that must go no further.
    Relay,
    /// Answers an operation of the SCF with an error.
    Refuse,
    #[serde(untagged)]
    Plain(Action),
}

fn whole() -> String {
    WHOLE.into()
}

impl Point {
    /// Which packet to replace, and with what.
    fn locate(&self, lab: &Lab, execution: &Execution) -> Option<(usize, Vec<Packet>)> {
        let (action, field) = match self.fault {
            Misbehaviour::Relay => return self.relayed(lab, &execution.packets),
            Misbehaviour::Refuse => return self.refused(&execution.packets),
            Misbehaviour::Plain(action) => (action, &*self.field),
            _ => (Action::Drop, WHOLE),
        };
        let faults = faults::of(execution).into_iter();
        let fault = faults
            .filter(|it| it.message == self.message && it.action == action && it.field == field)
            .filter(|it| self.after.as_ref().is_none_or(|name| it.follows(name)))
            .nth(self.skip)?;
        let packet = &execution.packets[fault.index];
        let packets = match &self.fault {
            Misbehaviour::Set(value) => {
                let ((name, fields), path) = (packet.read(), self.field.split('.').map(String::from));
                vec![packet.with(&name, edited(&fields, &path.collect::<Vec<_>>(), Some(value.clone())))?]
            }
            Misbehaviour::Late(seconds) => vec![packet.delayed(Duration::from_secs(*seconds))],
            Misbehaviour::Then(name) => vec![packet.clone(), packet.with(name, map! {})?],
            _ => fault.apply(packet)?,
        };
        Some((fault.index, packets))
    }

    fn relayed(&self, lab: &Lab, packets: &[Packet]) -> Option<(usize, Vec<Packet>)> {
        let is_meant = |it: &Packet| !it.is_from_switch && format!("{} on b", it.name()) == self.message;
        let index = packets.iter().position(|it| it.port == "a" && is_meant(it))?;
        let (packet, latest) = (&packets[index], packets[..index].iter().rfind(|it| it.port == "b")?);
        let (Carrier::Isup(received), Carrier::Isup(on_b)) = (&packet.carrier, &latest.carrier) else {
            return None;
        };
        let mut message = Message::parse(&received.data).ok()?.value;
        message.cic = inbench_lab::cic_of(on_b)?;
        let (opc, dpc) = (lab.ssp.point_code.0, lab.point_code_of("b"));
        let carrier = Carrier::Isup(Msu { opc, dpc, data: message.emit().ok()?, ..on_b.clone() });
        Some((index, vec![packet.clone(), Packet { is_from_switch: true, carrier, ..latest.clone() }]))
    }

    fn refused(&self, packets: &[Packet]) -> Option<(usize, Vec<Packet>)> {
        let invoke_in = |(index, packet): (usize, &Packet)| {
            let portions = packet.read().1;
            let mut invokes = components(&portions).iter().filter_map(|it| it.get("invoke"));
            let invoke =
                invokes.find(|it| it.get("operationCode").and_then(Value::as_str) == Some(&self.message))?;
            let error =
                map! { "invokeID" => invoke.get("invokeID")?.clone(), "errorCode" => "missingParameter" };
            Some((
                index,
                map! {
                    "otid" => portions.get("dtid")?.clone(),
                    "dtid" => portions.get("otid")?.clone(),
                    "components" => vec![map! { "returnError" => error }],
                },
            ))
        };
        let (index, refusal) = packets.iter().enumerate().filter_map(invoke_in).nth(self.skip)?;
        let begin = packets.iter().find(|it| it.is_from_switch && !it.is_isup())?;
        Some((index, vec![packets[index].clone(), begin.with("continue", refusal)?]))
    }

    fn explains(&self, reason: &str) -> bool {
        let name = self.message.split(' ').next().unwrap_or_default();
        let parameter = self.field.split('.').next().filter(|it| *it != WHOLE).unwrap_or_default();
        self.reason
            .as_ref()
            .map_or(reason.contains(name) && reason.contains(parameter), |it| reason.contains(it))
    }
}

#[test]
#[ignore = "needs some seconds"]
fn each_purpose_fails_under_a_fault_in_what_it_names() {
    let (harness, points) = (Harness::of("--quick"), harness::rows::<Point>("points.toml"));
    let (mut problems, mut count) = (Vec::new(), 0);
    for case in &harness.cases {
        let (id, untouched) = (&case.description.id, harness.run_untouched(case));
        let own: Vec<_> = points.iter().filter(|point| point.purposes.names(&case.description)).collect();
        problems.extend(own.is_empty().then(|| format!("{id} has no row")));
        count += own.len();
        for point in own {
            let place = format!("{id}: {}, {}", point.message, point.field);
            let Some((index, packets)) = point.locate(&harness.lab, &untouched) else {
                problems.push(format!("{place}: no such fault can be made"));
                continue;
            };
            let judgement = harness.rerun(case, &untouched, index, &packets).judgement;
            if judgement.verdict != Verdict::Fail || !point.explains(&judgement.reason) {
                problems.push(format!("{place}: {} {}", judgement.verdict.name(), judgement.reason));
            }
        }
    }
    let idle =
        points.iter().filter(|point| !harness.cases.iter().any(|it| point.purposes.names(&it.description)));
    problems.extend(idle.map(|point| format!("{} names no purpose", point.purposes.text())));
    println!("{count} faults in {} purposes", harness.cases.len());
    assert_none(&problems);
}
