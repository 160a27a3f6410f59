//! Whatever the neighbours and the SCF send, the switch answers soundly and leaks nothing.

use std::collections::BTreeSet;

use inbench_isup::Message;
use inbench_notation::{Value, map};
use inbench_properties::check;
use inbench_ssp::{DefaultHandling, DetectionPoint};
use inbench_tcap::Protocol;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::{bool, option};

use crate::interaction::{announcement, connect_to_resource, temporary_connection};
use crate::lab::*;

const NUMBERS: &[&str] = &[SERVICE, SERVICE, SERVICE, SECOND_SERVICE, DESTINATION, ASSIST, "80"];

#[derive(Clone, Debug)]
enum Act {
    Wait(u64),
    Isup {
        from: u32,
        bytes: Vec<u8>,
    },
    /// In one of the open dialogues, or else in a new one.
    Operations {
        dialogue: Option<Index>,
        operations: Vec<Invocation>,
        ending: Ending,
    },
}

#[derive(Clone, Copy, Debug)]
enum Ending {
    Continue,
    End,
    Abort,
}

type Invocation = (&'static str, Option<Value>);

/// An act, whether the neighbours then complete releases, and how they answer an IAM.
type Step = (Act, bool, Option<&'static str>);

#[test]
fn a_random_walk_leaves_nothing_behind() {
    // Set WALKS for a longer run.
    let walks = std::env::var("WALKS").map_or(30, |walks| walks.parse().expect("WALKS is a number"));
    let mut heard = BTreeSet::new();
    for protocol in PROTOCOLS {
        let step = (acts(protocol), bool::weighted(0.875), option::of(select(&["ACM", "CON"])));
        let handling = select(&[DefaultHandling::Continue, DefaultHandling::Release]);
        check(walks, (handling, vec(step, 1..500)), |(handling, steps)| {
            walk(protocol, handling, steps, &mut heard)
        });
    }
    for name in
        ["eventReportBCSM", "applyChargingReport", "callInformationReport", "specializedResourceReport"]
    {
        assert!(heard.contains(name), "no walk came as far as {name}");
    }
}

fn walk(
    protocol: &'static Protocol,
    handling: DefaultHandling,
    steps: Vec<Step>,
    heard: &mut BTreeSet<String>,
) {
    let mut config = config(protocol);
    config.triggers[0].default_handling = handling;
    config.triggers[1].detection_point = DetectionPoint::TermAttemptAuthorized;
    let mut lab = Lab::with(config);
    for (act, completes_releases, answer) in steps {
        match act {
            Act::Wait(seconds) => lab.wait(seconds),
            Act::Isup { from, bytes } => lab.send_bytes(from, bytes),
            Act::Operations { dialogue, operations, ending } => {
                send_operations(&mut lab, dialogue, &operations, ending)
            }
        }
        for (name, _) in lab.scf.heard.drain(..) {
            assert_ne!(name, "unacceptable");
            heard.insert(name);
        }
        for (from, message) in std::mem::take(&mut lab.isup) {
            match (&*message.name, answer) {
                ("REL" | "RSC", _) if completes_releases => lab.send_on(from, message.cic, "RLC", map! {}),
                ("IAM", Some(answer)) => lab.send_on(from, message.cic, answer, alerting()),
                _ => {}
            }
        }
    }
    // The neighbours restart, and the SCF falls silent.
    for point_code in [A, B, IP] {
        lab.send(point_code, "GRS", map! { "rangeAndStatus" => map! { "range" => 3 } });
    }
    lab.wait(400);
    for (point_code, cic) in [A, B, IP].into_iter().flat_map(|it| (1..=4).map(move |cic| (it, cic))) {
        lab.send_on(point_code, cic, "RLC", map! {});
    }
    lab.isup.clear();
    lab.scf.heard.clear();
    lab.assert_idle();
}

fn send_operations(lab: &mut Lab, dialogue: Option<Index>, operations: &[Invocation], ending: Ending) {
    let protocol = lab.scf.protocol;
    let mut open: Vec<_> = lab.scf.tcap.dialogues().collect();
    open.sort();
    let id = match dialogue {
        Some(_) if open.is_empty() => return,
        Some(index) => *index.get(&open),
        None => lab.scf.tcap.open(lab.now, (), protocol, None).unwrap(),
    };
    for (name, argument) in operations {
        // What this version cannot carry, or a full message has no room for, is simply not sent.
        if let Ok(operation) = protocol.operation(name) {
            _ = lab.scf.tcap.invoke(id, operation, None, argument.as_ref());
        }
    }
    match ending {
        Ending::Abort => lab.scf.tcap.abort(id),
        Ending::End => lab.scf.tcap.end(lab.now, id),
        Ending::Continue => lab.scf.tcap.flush(lab.now, id),
    }
    lab.exchange();
}

fn acts(protocol: &'static Protocol) -> impl Strategy<Value = Act> {
    let ending = prop_oneof![27 => Just(Ending::Continue), 2 => Just(Ending::End), 1 => Just(Ending::Abort)];
    let interaction = [connect_to_resource(), announcement()].map(|(name, argument)| (name, Some(argument)));
    let operations = prop_oneof![9 => vec(prop_oneof![plausible(), arbitrary(protocol)], 1..=3), 1 => Just(interaction.to_vec())];
    let operations = (option::weighted(0.95, any::<Index>()), operations, ending)
        .prop_map(|(dialogue, operations, ending)| Act::Operations { dialogue, operations, ending });
    prop_oneof![1 => select(&[0, 2, 2, 11, 130]).prop_map(Act::Wait), 9 => isup(), 12 => operations]
}

/// Sometimes an octet after the first two is set to anything.
fn changes(chance: f64) -> impl Strategy<Value = Option<(Index, u8)>> {
    option::weighted(chance, any::<(Index, u8)>())
}

fn changed(mut bytes: Vec<u8>, change: Option<(Index, u8)>) -> Vec<u8> {
    if let (Some((index, octet)), [_, _, rest @ ..]) = (change, &mut bytes[..])
        && !rest.is_empty()
    {
        *index.get_mut(rest) = octet;
    }
    bytes
}

fn isup() -> impl Strategy<Value = Act> {
    let network = map! { "suspendResumeIndicators" => "networkInitiated" };
    let fixed = vec![
        (A, "SAM", map! { "subsequentNumber" => map! { "digits" => "01234" } }),
        (A, "REL", cause(16)),
        (IP, "REL", cause(16)),
        (B, "ACM", alerting()),
        (B, "ANM", map! {}),
        (B, "CPG", map! { "eventInformation" => map! { "event" => "alerting" } }),
    ];
    let message = prop_oneof![
        3 => select(NUMBERS).prop_map(|number| (A, "IAM", iam(number, map! {}))),
        6 => select(fixed),
        1 => select(&[1, 16, 17, 19]).prop_map(|value| (B, "REL", cause(value))),
        1 => select(&["SUS", "RES"]).prop_map(move |name| (B, name, network.clone())),
        1 => select(&["RSC", "BLO", "UBL", "UBL", "CCR", "UCIC", "IDR", "RLC"]).prop_map(|name| (B, name, map! {})),
    ];
    let other_sender = option::weighted(0.1, select(&[A, B, IP]));
    (message, 1..=2u16, changes(0.1), other_sender).prop_map(
        |((from, name, parameters), cic, change, other)| {
            let bytes = Message::new(cic, name, fields(parameters)).emit().unwrap();
            Act::Isup { from: other.unwrap_or(from), bytes: changed(bytes, change) }
        },
    )
}

/// An operation that moves a call on.
fn plausible() -> impl Strategy<Value = Invocation> {
    let events = [
        ("oAnswer", 2),
        ("oCalledPartyBusy", 2),
        ("oNoAnswer", 2),
        ("oDisconnect", 1),
        ("oDisconnect", 2),
        ("oAbandon", 1),
    ];
    let armed = events.map(|(name, leg)| {
        (Just(name), select(&["interrupted", "notifyAndContinue", "transparent"]), Just(leg))
    });
    let fixed = vec![
        proceed(),
        connect(DESTINATION),
        connect_to_resource(),
        announcement(),
        ("disconnectForwardConnection", map! {}),
        ("initiateCallAttempt", connect(DESTINATION).1),
    ];
    let operation = prop_oneof![
        3 => (1..=4u8, 1..=3u8, 0..6usize).prop_map(|(number, call_segment, kind)| party_handling(number, call_segment, kind)),
        2 => armed.prop_map(|armed| arm(&armed)),
        6 => select(fixed),
        1 => select(NUMBERS).prop_map(connect),
        1 => any::<u8>().prop_map(|seconds| ("resetTimer", map! { "timervalue" => seconds })),
        1 => select(&[MACHINE, ASSIST]).prop_map(temporary_connection),
    ];
    operation.prop_map(|(name, argument)| (name, Some(argument)))
}

fn party_handling(number: u8, call_segment: u8, kind: usize) -> (&'static str, Value) {
    let leg = map! { "sendingSideID" => number };
    let resume =
        |target| map! { "continueWithArgumentArgExtension" => map! { "legOrCallSegment" => target } };
    match kind {
        0 => (
            "initiateCallAttempt",
            map! { "destinationRoutingAddress" => vec![DESTINATION.into()], "legToBeCreated" => leg, "newCallSegment" => call_segment },
        ),
        1 => ("disconnectLeg", map! { "legToBeReleased" => leg }),
        2 => ("splitLeg", map! { "legToBeSplit" => leg, "newCallSegment" => call_segment }),
        3 => ("moveLeg", map! { "legIDToMove" => leg }),
        4 => ("continueWithArgument", resume(map! { "legID" => leg })),
        _ => ("continueWithArgument", resume(map! { "callSegmentID" => call_segment })),
    }
}

/// Any operation with any argument, which may have an octet changed. ResetTimer could rightly hold a
/// dialogue for years, and is left out.
fn arbitrary(protocol: &'static Protocol) -> impl Strategy<Value = Invocation> {
    let operations: Vec<_> = protocol.operations().filter(|it| it.name != "resetTimer").collect();
    let choices = (select(operations), any::<u64>().no_shrink(), select(&[0.0, 0.1, 0.5]), changes(0.5));
    choices.prop_map(move |(operation, seed, fullness, change)| {
        let bytes = protocol.type_of(operation.argument).and_then(|ty| {
            protocol
                .codec
                .write(ty, &protocol.codec.sample(ty, &mut fastrand::Rng::with_seed(seed), fullness))
                .ok()
        });
        // A longer one has a length of more than one octet, which must stay.
        (
            operation.name,
            bytes.map(|bytes| Value::Hex(if bytes.len() < 128 { changed(bytes, change) } else { bytes })),
        )
    })
}
