//! What the bench does by itself, as the neighbour of a switch.

use std::time::Instant;

use inbench_notation::hex;
use inbench_sigtran::sccp::{Endpoint, Event};
use serde_json::json;

use super::scripted::{A, B, Scripted, bare, group, iam};
use crate::client::gist;

const OURS: &str = "+498955501200";
const FOREIGN: &str = "+4922188776655";
const AWAIT_RELEASE: &str = "t.a:allow('ACM') t.a:expect('REL')";

#[test]
fn blocked_circuits_are_avoided_until_they_are_unblocked() {
    let mut switch = Scripted::run(4, AWAIT_RELEASE);
    assert_eq!(switch.take_first_call("0100"), 4);
    switch.ask(A, 1, bare("BLO"), "BLA");
    let blocking = group("CGB", "maintenance", "0010");
    assert_eq!(switch.ask(A, 1, blocking.clone(), "CGBA"), blocking.1);
    switch.release(A, 4);

    assert_eq!(switch.take_call(), 4);
    switch.send(A, 4, "ACM", json!({ "backwardCallIndicators": {} }));
    switch.ask(A, 4, bare("BLO"), "BLA");
    switch.ask(A, 1, group("CGU", "maintenance", "0010"), "CGUA");
    switch.release(A, 4);

    assert_eq!(switch.take_call(), 3);
    switch.ask(A, 2, bare("UBL"), "UBA");
    switch.release(A, 3);
    assert_eq!(switch.take_call(), 2);
    switch.release(A, 2);
    assert_eq!(switch.verdicts(), ["pass"; 4]);
}

#[test]
fn a_case_whose_circuit_is_taken_away_is_inconclusive() {
    let mut switch = Scripted::run(4, AWAIT_RELEASE);
    let cic = switch.take_first_call("0000");
    switch.ask(A, cic, bare("RSC"), "RLC");
    assert_eq!(switch.take_call(), 4);
    switch.ask(A, 1, group("CGB", "hardwareFailure", "0001"), "CGBA");
    assert_eq!(switch.take_call(), 2);
    switch.ask(A, 2, bare("BLO"), "BLA");
    assert_eq!(switch.expect(A, "REL").0, 2);
    switch.send(A, 2, "RLC", json!({}));
    let cic = switch.take_call();
    switch.release(A, cic);
    let taken = |cic, name| format!("inconclusive the switch took circuit {cic} of trunk a away with {name}");
    assert_eq!(switch.verdicts(), [taken(2, "RSC"), taken(4, "CGB"), taken(2, "BLO"), "pass".into()]);
}

#[test]
fn a_restart_of_the_switch_also_interrupts_a_case_that_has_no_circuit_left() {
    let mut switch =
        Scripted::run(2, "t.a:expect('REL') if t.variant.id == '1' then t.scf:expect('initialDP') end");
    let cic = switch.take_first_call("0000");
    switch.release(A, cic);
    let answer = switch.ask(B, 1, ("GRS", json!({ "rangeAndStatus": { "range": 3 } })), "GRA");
    assert_eq!(answer, json!({ "rangeAndStatus": { "range": 3, "status": "0000" } }));
    switch.expect(B, "GRS");
    switch.acknowledge(B, "0000");
    let cic = switch.take_call();
    switch.release(A, cic);
    assert_eq!(switch.verdicts(), ["inconclusive the switch has reset trunk b", "pass"]);
}

#[test]
fn a_call_is_offered_once_its_digits_are_in_and_its_continuity_is_shown() {
    let steps = "t.b:expect('IAM', { calledPartyNumber = t.service.number }) t.b:send('ACM', { backwardCallIndicators = {} })";
    let mut switch = Scripted::run(1, steps);
    let calling = switch.take_first_call("0000");
    let mut partial = iam(OURS, "0800123");
    partial["natureOfConnectionIndicators"] = json!({ "continuityCheck": "required" });
    switch.send(B, 1, "IAM", partial.clone());
    switch.send(B, 1, "COT", json!({ "continuityIndicators": "failed" }));
    switch.send(B, 3, "IAM", partial);
    switch.send(B, 3, "SAM", json!({ "subsequentNumber": { "digits": "45" } }));
    switch.send(B, 3, "SAM", json!({ "subsequentNumber": { "digits": "67" } }));
    // The answer to this would come after an ACM that was sent too early.
    switch.ask(B, 4, bare("UPT"), "UPA");
    switch.ask(B, 3, ("COT", json!({ "continuityIndicators": "successful" })), "ACM");
    for (trunk, cic) in [(A, calling), (B, 3)] {
        assert_eq!(switch.expect(trunk, "REL").0, cic);
        switch.send(trunk, cic, "RLC", json!({}));
    }
    assert_eq!(switch.verdicts(), ["pass"]);
}

#[test]
fn an_information_request_is_answered_from_the_iam() {
    let mut switch = Scripted::run(1, AWAIT_RELEASE);
    let cic = switch.take_first_call("0000");
    let request = json!({ "informationRequestIndicators": { "callingPartyAddress": true } });
    let information = switch.ask(A, cic, ("INR", request), "INF");
    assert_eq!(information["informationIndicators"]["callingPartyAddress"], "included");
    assert_eq!(information["callingPartyNumber"]["digits"], OURS[1..]);
    switch.release(A, cic);
    assert_eq!(switch.verdicts(), ["pass"]);
}

#[test]
fn in_a_dual_seizure_the_higher_point_code_keeps_the_even_circuits() {
    let mut switch = Scripted::run(2, AWAIT_RELEASE);
    assert_eq!(switch.take_first_call("0001"), 2);
    switch.send(A, 2, "IAM", iam(FOREIGN, "030111"));
    switch.send(A, 2, "ACM", json!({ "backwardCallIndicators": {} }));
    switch.ask(A, 2, bare("BLO"), "BLA");
    switch.release(A, 2);

    assert_eq!(switch.take_call(), 3);
    switch.send(A, 3, "IAM", iam(FOREIGN, "030111"));
    assert_eq!((switch.take_call(), switch.expect(A, "REL").0), (1, 3));
    switch.release(A, 1);
    assert_eq!(switch.verdicts(), ["pass"; 2]);
}

#[test]
fn other_peoples_calls_are_left_out_of_the_verdict() {
    let mut switch = Scripted::run(2, AWAIT_RELEASE);
    assert_eq!(switch.take_first_call("0000"), 2);
    let release = switch.ask(A, 4, ("IAM", iam(FOREIGN, "08001234567")), "REL");
    assert_eq!(release["causeIndicators"]["value"], 21);
    switch.link.begin("initialDP", json!({ "serviceKey": 100, "callingPartyNumber": FOREIGN }));
    assert_eq!(gist(&switch.link.receive()), "end continue");
    switch.release(A, 2);

    assert_eq!(switch.take_call(), 2, "circuit 4 is next in turn, but its release is not complete");
    switch.send(A, 4, "RLC", json!({}));
    switch.release(A, 2);
    assert_eq!(switch.verdicts(), ["pass"; 2]);
}

#[test]
fn a_subsystem_test_is_answered_for_the_labs_subsystems_only() {
    let mut switch = Scripted::run(1, AWAIT_RELEASE);
    switch.take_first_call("0000");
    let mut sccp = Endpoint::new([]);
    for ssn in [8, 146, 241] {
        sccp.test_subsystem(1, 2, 2, ssn).unwrap();
        switch.link.send_msu(&sccp.poll_transmit().unwrap());
    }
    for ssn in [146, 241] {
        sccp.receive(Instant::now(), switch.link.receive_msu());
        assert_eq!(sccp.poll_event(), Some(Event::SubsystemAllowed { point_code: 2, ssn }));
    }
}

#[test]
fn m3ua_management_is_answered_and_heeded() {
    let about = |kind: &str, point_code: u32| format!("0100{kind}00000010 00120008{point_code:08x}");
    let (duna, dava, daud, scon) = ("0201", "0202", "0203", "0204");
    let mut switch = Scripted::run(2, AWAIT_RELEASE);
    switch.take_first_call("0000");
    let exchanges = [
        ("0100030300000010 00090008cafe0001".to_owned(), "0100030600000010 00090008cafe0001".to_owned()),
        (about(daud, B), about(dava, B)),
        (about(daud, 77), about(duna, 77)),
        (about(duna, 1), about(daud, 1)),
    ];
    switch.link.send_m3ua(&about(scon, 1));
    for (question, answer) in exchanges {
        switch.link.send_m3ua(&question);
        assert_eq!(switch.link.receive_m3ua(), hex::decode(&answer).unwrap());
    }
    switch.bench.wait_for("point code 1 is congested");
    switch.link.send_m3ua(&about(dava, 1));
    let cic = switch.take_first_call("0000");
    switch.release(A, cic);
    let verdicts = switch.verdicts();
    assert!(verdicts[0].starts_with("inconclusive") && verdicts[0].ends_with("point code 1 as unavailable"));
    assert_eq!(verdicts[1], "pass");
}
