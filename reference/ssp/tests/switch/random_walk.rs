//! Whatever the neighbours and the SCF send, the switch answers soundly and leaks nothing.

use std::collections::BTreeSet;

use fastrand::Rng;
use inbench_isup::Message;
use inbench_notation::{Value, map};
use inbench_ssp::{DefaultHandling, DetectionPoint};
use inbench_tcap::{Operation, Protocol};

use crate::interaction::{announcement, connect_to_resource, temporary_connection};
use crate::lab::*;

const NUMBERS: [&str; 7] = [SERVICE, SERVICE, SERVICE, SECOND_SERVICE, DESTINATION, ASSIST, "80"];

#[test]
fn a_random_walk_leaves_nothing_behind() {
    // Set WALKS for a longer run.
    let walks = std::env::var("WALKS").map_or(28, |walks| walks.parse().expect("WALKS is a number"));
    let mut heard = BTreeSet::new();
    for (seed, protocol) in (0..walks).zip(PROTOCOLS.into_iter().cycle()) {
        println!("seed {seed}");
        walk(protocol, &mut Rng::with_seed(seed), &mut heard);
    }
    for name in
        ["eventReportBCSM", "applyChargingReport", "callInformationReport", "specializedResourceReport"]
    {
        assert!(heard.contains(name), "no walk came as far as {name}");
    }
}

fn pick<T: Clone>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())].clone()
}

fn walk(protocol: &'static Protocol, rng: &mut Rng, heard: &mut BTreeSet<String>) {
    let mut config = config(protocol);
    config.triggers[0].default_handling = pick(rng, &[DefaultHandling::Continue, DefaultHandling::Release]);
    config.triggers[1].detection_point = DetectionPoint::TermAttemptAuthorized;
    let mut lab = Lab::with(config);
    for _ in 0..300 {
        match rng.u8(..20) {
            0 => lab.wait(pick(rng, &[0, 2, 2, 11, 130])),
            1..=7 => send_isup(&mut lab, rng),
            _ => send_operation(&mut lab, rng),
        }
        heard.extend(lab.scf.heard.drain(..).map(|(name, _)| name));
        assert!(!heard.contains("unacceptable"));
        for (from, message) in std::mem::take(&mut lab.isup) {
            match &*message.name {
                "REL" | "RSC" if rng.u8(..8) > 0 => lab.send_on(from, message.cic, "RLC", map! {}),
                "IAM" if rng.bool() => lab.send_on(from, message.cic, pick(rng, &["ACM", "CON"]), alerting()),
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

fn send_isup(lab: &mut Lab, rng: &mut Rng) {
    let network = map! { "suspendResumeIndicators" => "networkInitiated" };
    let call = (A, "IAM", iam(pick(rng, &NUMBERS), map! {}));
    let messages = [
        call.clone(),
        call.clone(),
        call,
        (A, "SAM", map! { "subsequentNumber" => map! { "digits" => "01234" } }),
        (A, "REL", cause(16)),
        (B, "REL", cause(pick(rng, &[1, 16, 17, 19]))),
        (IP, "REL", cause(16)),
        (B, "ACM", alerting()),
        (B, "ANM", map! {}),
        (B, "CPG", map! { "eventInformation" => map! { "event" => "alerting" } }),
        (B, pick(rng, &["SUS", "RES"]), network),
        (B, pick(rng, &["RSC", "BLO", "UBL", "UBL", "CCR", "UCIC", "IDR", "RLC"]), map! {}),
    ];
    let (from, name, parameters) = pick(rng, &messages);
    let mut bytes = Message::new(rng.u16(1..=2), name, fields(parameters)).emit().unwrap();
    if rng.u8(..10) == 0 {
        let index = rng.usize(2..bytes.len());
        bytes[index] = rng.u8(..);
    }
    let from = if rng.u8(..10) == 0 { pick(rng, &[A, B, IP]) } else { from };
    lab.send_bytes(from, bytes);
}

fn send_operation(lab: &mut Lab, rng: &mut Rng) {
    let protocol = lab.scf.protocol;
    let mut open: Vec<_> = lab.scf.tcap.dialogues().collect();
    open.sort();
    let id = match open.is_empty() || rng.u8(..30) == 0 {
        true if rng.u8(..4) > 0 => return send_isup(lab, rng),
        true => lab.scf.tcap.open(lab.now, (), protocol, None).unwrap(),
        false => pick(rng, &open),
    };
    for _ in 0..rng.u8(1..=3) {
        let Some((operation, argument)) =
            (if rng.bool() { plausible(protocol, rng) } else { arbitrary(protocol, rng) })
        else {
            continue;
        };
        // An argument that this version cannot carry, or a message that is full, is simply not sent.
        _ = lab.scf.tcap.invoke(id, operation, None, argument.as_ref());
    }
    match rng.u8(..30) {
        0 => lab.scf.tcap.abort(id),
        1 | 2 => lab.scf.tcap.end(lab.now, id),
        _ => lab.scf.tcap.flush(lab.now, id),
    }
    lab.exchange();
}

type Invocation = Option<(&'static Operation, Option<Value>)>;

/// An operation that moves a call on.
fn plausible(protocol: &Protocol, rng: &mut Rng) -> Invocation {
    let events = [
        ("oAnswer", 2),
        ("oCalledPartyBusy", 2),
        ("oNoAnswer", 2),
        ("oDisconnect", 1),
        ("oDisconnect", 2),
        ("oAbandon", 1),
    ];
    let armed = events
        .map(|(name, leg)| (name, pick(rng, &["interrupted", "notifyAndContinue", "transparent"]), leg));
    let operations = [
        arm(&armed),
        arm(&armed),
        proceed(),
        connect(pick(rng, &NUMBERS)),
        connect(DESTINATION),
        connect_to_resource(),
        announcement(),
        ("resetTimer", map! { "timervalue" => rng.u8(..) }),
        temporary_connection(pick(rng, &[MACHINE, ASSIST])),
        ("disconnectForwardConnection", map! {}),
        ("initiateCallAttempt", connect(DESTINATION).1),
    ];
    let (name, argument) = pick(rng, &operations);
    Some((protocol.operation(name).ok()?, Some(argument)))
}

/// Any operation with any argument, which may have an octet changed. ResetTimer could rightly hold a
/// dialogue for years, and is left out.
fn arbitrary(protocol: &Protocol, rng: &mut Rng) -> Invocation {
    let operation =
        pick(rng, &protocol.operations().filter(|it| it.name != "resetTimer").collect::<Vec<_>>());
    let Some(ty) = protocol.type_of(operation.argument) else { return Some((operation, None)) };
    let fullness = pick(rng, &[0.0, 0.1, 0.5]);
    let mut bytes = protocol.codec.write(ty, &protocol.codec.sample(ty, rng, fullness)).ok()?;
    if rng.bool() && (3..128).contains(&bytes.len()) {
        let index = rng.usize(2..bytes.len());
        bytes[index] = rng.u8(..);
    }
    Some((operation, Some(Value::Hex(bytes))))
}
