//! The purposes of TS 29.078, in phase 4, against a switch and an SCP that have one fault at a time.

use std::collections::{BTreeMap, BTreeSet};

use inbench_cap::CAP4;
use inbench_lab::Lab;
use inbench_notation::{Value, map};
use inbench_reports::{Step, StepKind, Verdict};
use inbench_runner::Planned;
use serde::Deserialize;

use super::faults::{self, Action, Fault};
use super::harness::{Execution, Harness, Name, assert_none, rows};
use super::link::{Carrier, Packet, components, edited};

fn harness(words: &str) -> Harness {
    let mut lab = Lab::default();
    lab.use_protocol(&CAP4);
    Harness::of_suite("ts29078", lab, words)
}

/// The head of `ts29078.toml` explains the keys.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Rule {
    why: String,
    message: Name,
    fields: Vec<Name>,
    #[serde(default)]
    cases: Vec<Name>,
}

impl Rule {
    fn covers(&self, case: &Planned, fault: &Fault) -> bool {
        self.message.fits(&fault.message)
            && self.fields.iter().any(|name| name.fits(&fault.field))
            && (self.cases.is_empty() || self.cases.iter().any(|name| name.names(&case.description)))
    }
}

/// Where among the packets the runner begins to clear what the script has left.
fn end_of_purpose(Execution { case, packets }: &Execution) -> usize {
    let last_check =
        case.steps.iter().rposition(|step| matches!(step.kind, StepKind::Checks { .. })).unwrap();
    let is_of_peer = |step: &&Step| matches!(&step.kind, StepKind::Message(message) if message.is_from_peer);
    let unasked = case.steps[last_check + 1..].iter().take_while(is_of_peer).count();
    let count = case.steps[..last_check].iter().filter(is_of_peer).count() + unasked;
    let mut of_peer =
        (0..packets.len()).filter(|it| packets[*it].is_from_switch && !packets[*it].is_group_reset());
    of_peer.nth(count).unwrap_or(packets.len())
}

#[test]
fn every_fault_of_a_switch_fails_its_case_or_a_rule_says_why_not() {
    let (harness, rules) = (harness("SSF_*"), rows::<Rule>("ts29078.toml"));
    let (mut caught, mut covered) = (0, vec![0; rules.len()]);
    let mut problems: BTreeMap<String, BTreeSet<&str>> = BTreeMap::new();
    for case in &harness.cases {
        let untouched = harness.run_untouched(case);
        let end = end_of_purpose(&untouched);
        // The fields of ISUP and of the opening operation are the subject of the other suite.
        let is_ours = |fault: &Fault| {
            let is_opening =
                ["initialDP", "assistRequest"].iter().any(|name| fault.message.starts_with(name));
            let is_mapped = untouched.packets[fault.index].is_isup() || is_opening;
            fault.index < end
                && fault.action != Action::Restore
                && (!is_mapped || fault.field == faults::WHOLE)
        };
        for fault in faults::of(&untouched).into_iter().filter(is_ours) {
            let Some(packets) = fault.apply(&untouched.packets[fault.index]) else { continue };
            let verdict = harness.rerun(case, &untouched, fault.index, &packets).judgement.verdict;
            match (verdict, rules.iter().position(|rule| rule.covers(case, &fault))) {
                (Verdict::Fail, _) => caught += 1,
                (Verdict::Pass | Verdict::Inconclusive, Some(rule)) => covered[rule] += 1,
                _ => {
                    let problem =
                        format!("{}: {:?} {}: {}", fault.message, fault.action, fault.field, verdict.name());
                    problems.entry(problem).or_default().insert(&case.description.id);
                }
            }
        }
    }
    println!(
        "{} cases: {caught} faults caught, {} under {} rules",
        harness.cases.len(),
        covered.iter().sum::<usize>(),
        rules.len()
    );
    let mut problems: Vec<_> = problems.iter().map(|(text, ids)| format!("{text} in {ids:?}")).collect();
    problems.extend(
        rules
            .iter()
            .zip(covered)
            .filter(|(_, count)| *count == 0)
            .map(|(rule, _)| format!("covers nothing: {}", rule.why)),
    );
    assert_none(&problems);
}

/// A peer that is wrong in one way, made by changing what it sends or what it gets.
struct Deviant {
    name: &'static str,
    /// Each case of these must fail.
    cases: &'static str,
    tamper: fn(&Packet, &[Packet]) -> Vec<Packet>,
}

/// The packet with its list of components changed.
fn with_components(packet: &Packet, change: impl FnOnce(&mut Vec<Value>)) -> Packet {
    let (kind, portions) = packet.read();
    let mut list = components(&portions).to_vec();
    change(&mut list);
    let portions = edited(
        &portions,
        &["components".into()],
        Some(list.into()).filter(|it: &Value| it.as_list() != Some(&[])),
    );
    packet.with(&kind, portions).unwrap()
}

fn invoke(name: &'static str, argument: Option<Value>) -> Value {
    let mut fields = map! { "invokeID" => 77, "operationCode" => name };
    if let (Some(fields), Some(argument)) = (fields.as_map_mut(), argument) {
        fields.insert("parameter", argument);
    }
    map! { "invoke" => fields }
}

fn has(packet: &Packet, kind: &str) -> bool {
    !packet.is_isup() && components(&packet.read().1).iter().any(|component| component.get(kind).is_some())
}

fn invokes(packet: &Packet, name: &str) -> bool {
    !packet.is_isup() && packet.messages().iter().any(|(title, _)| title.split(' ').next() == Some(name))
}

/// An End as a Continue of the same dialogue.
fn continued(packet: &Packet) -> Packet {
    let portions = edited(&packet.read().1, &["otid".into()], Some(Value::Hex(vec![0x7f; 4])));
    packet.with("continue", portions).unwrap()
}

fn only_if(is_due: bool, packet: &Packet, change: impl FnOnce() -> Packet) -> Vec<Packet> {
    vec![if is_due { change() } else { packet.clone() }]
}

fn is_tcap_of_peer(packet: &Packet) -> bool {
    packet.is_from_switch && !packet.is_isup()
}

fn with_monitor_mode(packet: &Packet, mode: &'static str) -> Vec<Packet> {
    let change = |_: &str, argument: &Value| {
        let events = argument.get("bcsmEvents")?.as_list()?.iter();
        let events: Vec<_> =
            events.map(|event| edited(event, &["monitorMode".into()], Some(mode.into()))).collect();
        Some(map! { "bcsmEvents" => events })
    };
    vec![packet.rewritten(change).unwrap()]
}

fn in_class_0(packet: &Packet, _: &[Packet]) -> Vec<Packet> {
    let mut packet = packet.clone();
    if let (Carrier::Tcap(unitdata), true) = (&mut packet.carrier, packet.is_from_switch) {
        unitdata.in_sequence = false;
    }
    vec![packet]
}

const DEVIANTS: &[Deviant] = &[
    Deviant {
        name: "a switch that needs no control relationship",
        cases: "SSF_STATE_{02,10,16,20,21}/monitor",
        tamper: |packet, before| match before.iter().any(|it| it.name() == "ANM") {
            true => vec![packet.clone()],
            false => with_monitor_mode(packet, "interrupted"),
        },
    },
    Deviant {
        name: "a switch that arms interruptions in Monitoring",
        cases: "SSF_STATE_17/control",
        tamper: |packet, before| match before.iter().any(|it| it.name() == "ANM") {
            true => with_monitor_mode(packet, "notifyAndContinue"),
            false => vec![packet.clone()],
        },
    },
    Deviant {
        name: "a switch that takes anything in user interaction",
        cases: "SSF_STATE_{21,22}/{interaction,temporary}",
        tamper: |packet, _| {
            let first = invoke("disconnectForwardConnection", None);
            only_if(invokes(packet, "releaseCall") || invokes(packet, "continue"), packet, || {
                with_components(packet, |list| list.insert(0, first))
            })
        },
    },
    Deviant {
        name: "a switch that carries on after an error",
        cases: "SSF_TC_02",
        tamper: |packet, _| match invokes(packet, "connect") && invokes(packet, "requestReportBCSMEvent") {
            true => vec![with_components(packet, |list| list.swap(1, 2))],
            false => vec![packet.clone()],
        },
    },
    Deviant {
        name: "a switch that passes over errors and rejects",
        cases: "SSF_TC_03 SSF_ERROR_01 SSF_UI_09/error",
        tamper: |packet, _| match !packet.is_from_switch
            && (has(packet, "returnError") || has(packet, "reject"))
        {
            true => Vec::new(),
            false => vec![packet.clone()],
        },
    },
    Deviant {
        name: "a switch that refuses what it must take",
        cases: "SSF_STATE_{02,03,06,12,16,17,18,19}/waiting SSF_STATE_{02,12,14,16}/control SSF_STATE_{08,09,12,18}/interaction SSF_EVENT_06",
        tamper: |packet, before| {
            let last = before.iter().rev().filter(|it| !it.is_from_switch && has(it, "invoke")).nth(1);
            let id =
                last.and_then(|it| components(&it.read().1).last()?.at(&["invoke", "invokeID"]).cloned());
            let error = map! { "returnError" => map! { "invokeID" => id.unwrap_or(1.into()), "errorCode" => "unexpectedComponentSequence" } };
            only_if(is_tcap_of_peer(packet) && has(packet, "returnResultLast"), packet, || {
                with_components(packet, |list| list.insert(0, error))
            })
        },
    },
    Deviant { name: "a peer that uses class 0", cases: "SSF_TC_01 SCF_TC_01", tamper: in_class_0 },
    Deviant {
        name: "a peer whose address has lost its subsystem",
        cases: "SSF_TC_01 SCF_TC_01",
        tamper: |packet, _| {
            let mut packet = packet.clone();
            if let (Carrier::Tcap(unitdata), true) = (&mut packet.carrier, packet.is_from_switch) {
                unitdata.calling.ssn = None;
            }
            vec![packet]
        },
    },
    Deviant {
        name: "a silent SCP",
        cases: "SCF_CALL_* SCF_ERROR_01 SCF_TC_0{1,2,3,6,7,8}",
        tamper: |packet, _| if packet.is_from_switch { Vec::new() } else { vec![packet.clone()] },
    },
    Deviant {
        name: "an SCP that rejects in a Continue",
        cases: "SCF_TC_0{3,5,9} SCF_TC_04/{unknown-operation,mistyped}",
        tamper: |packet, _| {
            only_if(is_tcap_of_peer(packet) && has(packet, "reject"), packet, || continued(packet))
        },
    },
    Deviant {
        name: "an SCP that ends in place of a reject",
        cases: "SCF_TC_0{3,4,5,9}",
        tamper: |packet, _| {
            only_if(is_tcap_of_peer(packet) && has(packet, "reject"), packet, || {
                with_components(packet, Vec::clear)
            })
        },
    },
    Deviant {
        name: "an SCP that gives an error in a Continue",
        cases: "SCF_ERROR_01 SCF_TC_0{6,7}",
        tamper: |packet, _| {
            let error =
                map! { "returnError" => map! { "invokeID" => 1, "errorCode" => "missingCustomerRecord" } };
            only_if(is_tcap_of_peer(packet), packet, || {
                continued(&with_components(packet, |list| *list = vec![error]))
            })
        },
    },
    Deviant {
        name: "an SCP that releases with no control relationship",
        cases: "SCF_CALL_01/first-* SCF_CALL_02",
        tamper: |packet, _| {
            let release = invoke("releaseCall", Some(map! { "cause" => 16 }));
            only_if(invokes(packet, "continue"), packet, || {
                with_components(packet, |list| list.push(release))
            })
        },
    },
    Deviant {
        name: "an SCP that connects with the resource still there",
        cases: "SCF_CALL_01/second-*",
        tamper: |packet, _| {
            only_if(invokes(packet, "disconnectForwardConnection"), packet, || {
                with_components(packet, |list| drop(list.remove(0)))
            })
        },
    },
    Deviant {
        name: "an SCP that knows only one terminating trigger",
        cases: "SCF_CALL_02/t{Busy,NoAnswer}",
        tamper: |packet, _| {
            let change = |name: &str, argument: &Value| {
                name.starts_with("initialDP")
                    .then(|| edited(argument, &["eventTypeBCSM".into()], Some("collectedInfo".into())))
            };
            vec![packet.rewritten(change).unwrap()]
        },
    },
    Deviant {
        name: "an SCP that rejects a lawful error",
        cases: "SCF_ERROR_02",
        tamper: |packet, _| {
            let stray =
                map! { "returnError" => map! { "invokeID" => 99, "errorCode" => "missingParameter" } };
            only_if(!packet.is_from_switch && has(packet, "returnError"), packet, || {
                with_components(packet, |list| *list = vec![stray])
            })
        },
    },
    Deviant {
        name: "an SCP that knows no GPRS reference",
        cases: "SCF_TC_0{7,8}",
        tamper: |packet, _| {
            let path =
                ["dialoguePortion", "dialogue", "dialogueRequest", "user-information"].map(String::from);
            only_if(packet.name() == "begin", packet, || {
                packet.with("begin", edited(&packet.read().1, &path, None)).unwrap()
            })
        },
    },
    Deviant {
        name: "a peer that takes any context",
        cases: "SSF_TC_08 SCF_TC_02",
        tamper: |packet, _| {
            let path = ["dialoguePortion".to_owned()];
            only_if(packet.name() == "begin", packet, || {
                packet.with("begin", edited(&packet.read().1, &path, None)).unwrap()
            })
        },
    },
];

#[test]
fn each_deviant_peer_fails_the_cases_for_its_fault() {
    let (mut problems, mut failed) = (Vec::new(), BTreeSet::new());
    for Deviant { name, cases, tamper } in DEVIANTS {
        let harness = harness(cases);
        for case in &harness.cases {
            let Execution { case: ended, .. } = harness.run(case, tamper);
            if ended.judgement.verdict != Verdict::Fail {
                problems.push(format!("{name}: {} is {:?}", case.description.id, ended.judgement));
            }
            failed.insert(case.description.id.clone());
        }
    }
    println!("{} deviant peers fail {} cases", DEVIANTS.len(), failed.len());
    let untried =
        harness("SCF_*").cases.into_iter().map(|case| case.description.id).filter(|id| !failed.contains(id));
    problems.extend(untried.map(|id| format!("no deviant fails {id}")));
    assert_none(&problems);
}
