//! The two kinds of blocking on the bench's trunks, and the limits of group messages.

use serde_json::json;

use super::scripted::{A, B, Scripted, bare, group, iam};

/// Lets `act` happen during a call on circuit 4, and gives the circuit of the next one: 2 unless that is blocked.
fn next_circuit_after(act: impl FnOnce(&mut Scripted)) -> u16 {
    let mut switch = Scripted::run(3, "t.a:allow('ACM') t.a:expect('REL')");
    assert_eq!(switch.take_first_call("0000"), 2);
    switch.release(A, 2);
    assert_eq!(switch.take_call(), 4);
    act(&mut switch);
    switch.release(A, 4);
    let next = switch.take_call();
    switch.release(A, next);
    assert_eq!(switch.verdicts(), ["pass"; 3]);
    next
}

fn block_both_ways(switch: &mut Scripted) {
    switch.ask(A, 2, bare("BLO"), "BLA");
    switch.ask(A, 1, group("CGB", "hardwareFailure", "0100"), "CGBA");
}

#[test]
fn each_kind_of_blocking_is_lifted_only_by_its_own_unblocking() {
    let maintenance = (1, group("CGU", "maintenance", "0100"), "CGUA");
    let hardware = (1, group("CGU", "hardwareFailure", "0100"), "CGUA");
    let single = (2, bare("UBL"), "UBA");
    for (unblockings, next) in [
        (vec![maintenance, single.clone()], 4),
        (vec![hardware.clone()], 4),
        (vec![hardware, single], 2),
        (vec![(2, bare("RSC"), "RLC")], 2),
    ] {
        let unblock = |switch: &mut Scripted| {
            block_both_ways(switch);
            for (cic, question, answer) in unblockings {
                switch.ask(A, cic, question, answer);
            }
        };
        assert_eq!(next_circuit_after(unblock), next);
    }
}

#[test]
fn a_call_from_the_switch_lifts_its_blocking_unless_it_is_a_test_call() {
    for (category, next) in [("ordinary", 2), ("testCall", 4)] {
        let call = |switch: &mut Scripted| {
            block_both_ways(switch);
            let mut iam = iam("+4922188776655", "030111");
            iam["callingPartysCategory"] = category.into();
            switch.ask(A, 2, ("IAM", iam), "REL");
            switch.send(A, 2, "RLC", json!({}));
        };
        assert_eq!(next_circuit_after(call), next);
    }
}

#[test]
fn the_acknowledgement_of_a_reset_lifts_no_hardware_blocking() {
    let mut switch = Scripted::run(1, "t.a:expect('REL')");
    switch.expect(A, "GRS");
    let (name, parameters) = group("CGB", "hardwareFailure", "0100");
    switch.send(A, 1, name, parameters);
    switch.acknowledge(A, "0000");
    while !switch.link.receive_msu().data.starts_with(&[1, 0, 0x1a]) {}
    switch.acknowledge(B, "0000");
    assert_eq!(switch.take_call(), 4);
}

#[test]
fn a_group_message_beyond_the_limits_is_discarded() {
    let blocking = |kind: serde_json::Value, status: &str| {
        let range = json!({ "range": status.len() - 1, "status": status });
        json!({ "circuitGroupSupervisionMessageType": kind, "rangeAndStatus": range })
    };
    let misbehave = |switch: &mut Scripted| {
        for range in [0, 32, 40] {
            switch.send(A, 2, "GRS", json!({ "rangeAndStatus": { "range": range } }));
        }
        for name in ["CGB", "CGU"] {
            switch.send(A, 2, name, blocking("hardwareFailure".into(), "1"));
            switch.send(A, 2, name, blocking("hardwareFailure".into(), &"1".repeat(33)));
            switch.send(A, 2, name, blocking(3.into(), "11"));
        }
        // Nor does an acknowledgement count that no reset has asked for.
        switch.acknowledge(A, "0100");
        let wide = blocking("maintenance".into(), &format!("1{}", "0".repeat(40)));
        assert_eq!(switch.ask(A, 1, ("CGB", wide.clone()), "CGBA"), wide);
    };
    assert_eq!(next_circuit_after(misbehave), 2);
}
