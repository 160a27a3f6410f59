//! The switch as an ISUP neighbour.

use inbench_cap::CAP3;
use inbench_notation::{Value, map};

use crate::lab::*;

/// A call with no service, whose IAM has reached `B`.
fn seized() -> Lab {
    let mut lab = Lab::new(&CAP3);
    lab.pass(A, "IAM", iam(DESTINATION, map! {}));
    lab
}

fn answered() -> Lab {
    let mut lab = seized();
    lab.pass(B, "CON", alerting());
    lab
}

fn group(kind: &'static str, status: &'static str) -> Value {
    let range = map! { "range" => status.len() as u8 - 1, "status" => status };
    map! { "circuitGroupSupervisionMessageType" => kind, "rangeAndStatus" => range }
}

#[test]
fn digits_are_collected_until_the_number_is_long_enough() {
    let mut lab = Lab::new(&CAP3);
    lab.send(A, "IAM", iam("8", map! {}));
    lab.wait(14);
    lab.send(A, "SAM", map! { "subsequentNumber" => map! { "digits" => "001" } });
    lab.wait(14);
    lab.assert_silent();
    lab.send(A, "SAM", map! { "subsequentNumber" => map! { "digits" => "234" } });
    check(&lab.scf.hears("initialDP"), "calledPartyNumber.digits", SERVICE);
    lab.conclude(&[proceed()]);
    lab.expect(B, "IAM");
    lab.pass(A, "SAM", map! { "subsequentNumber" => map! { "digits" => "5" } });
}

#[test]
fn a_number_that_is_short_or_unknown_is_released() {
    for (number, wait, cause) in [("301", 15, 28), ("301F", 0, 28), ("5", 0, 1)] {
        let mut lab = Lab::new(&CAP3);
        lab.send(A, "IAM", iam(number, map! {}));
        lab.wait(wait);
        lab.expect_release(A, cause);
        lab.assert_idle();
    }
}

#[test]
fn a_call_that_makes_no_progress_is_released_both_ways() {
    type Stall = fn(&mut Lab);
    let stalls: [(Stall, u64, u8); 3] = [
        (|_| {}, 25, 102),
        (|lab| drop(lab.pass(B, "ACM", alerting())), 120, 19),
        (
            |lab| {
                lab.pass(B, "CON", alerting());
                lab.pass(B, "SUS", map! { "suspendResumeIndicators" => "networkInitiated" });
            },
            60,
            102,
        ),
    ];
    for (stall, seconds, cause) in stalls {
        let mut lab = seized();
        stall(&mut lab);
        lab.wait(seconds - 1);
        lab.assert_silent();
        lab.wait(1);
        lab.expect_release(A, cause);
        lab.expect_release(B, cause);
        lab.assert_idle();
    }
}

#[test]
fn an_unanswered_release_is_repeated_and_then_becomes_a_reset() {
    let mut lab = answered();
    lab.hang_up(A, 16);
    lab.wait(315);
    let names: Vec<_> = lab.isup.drain(..).map(|(_, message)| message.name).collect();
    assert_eq!(names, [vec!["REL"; 20], vec!["RSC"; 2]].concat());
    lab.send(B, "RLC", map! {});
    lab.assert_idle();
}

#[test]
fn a_call_waits_for_its_continuity_check() {
    let checked =
        || iam(SERVICE, map! { "natureOfConnectionIndicators" => map! { "continuityCheck" => "required" } });
    let mut lab = Lab::new(&CAP3);
    lab.send(A, "IAM", checked());
    lab.wait(12);
    lab.expect_release(A, 41);

    lab.send(A, "IAM", checked());
    lab.send(A, "COT", map! { "continuityIndicators" => "failed" });
    lab.send(A, "CCR", map! {});
    lab.hang_up(A, 31);
    lab.assert_idle();

    lab.send(A, "IAM", checked());
    lab.send(A, "COT", map! { "continuityIndicators" => "successful" });
    lab.scf.hears("initialDP");
    lab.conclude(&[proceed()]);
    check(&lab.expect(B, "IAM"), "natureOfConnectionIndicators.continuityCheck", "notRequired");
}

#[test]
fn a_reset_clears_the_other_leg() {
    for (reset, parameters, answer) in
        [("RSC", map! {}, "RLC"), ("GRS", map! { "rangeAndStatus" => map! { "range" => 3 } }, "GRA")]
    {
        let mut lab = answered();
        lab.send(A, reset, parameters);
        lab.expect(A, answer);
        lab.expect_release(B, 41);
        lab.assert_idle();
    }
}

#[test]
fn blocked_circuits_are_not_seized() {
    let mut lab = Lab::new(&CAP3);
    lab.send(B, "CGB", group("maintenance", "1101"));
    check(&lab.expect(B, "CGBA"), "rangeAndStatus.status", "1101");
    lab.send(A, "IAM", iam(DESTINATION, map! {}));
    lab.expect_on(B, 3, "IAM");
    lab.send_on(B, 3, "BLO", map! {});
    lab.expect_on(B, 3, "BLA");
    lab.expect_on(B, 3, "REL");
    lab.expect_release(A, 34);
    lab.send_on(B, 2, "UBL", map! {});
    lab.expect_on(B, 2, "UBA");
    lab.send(A, "IAM", iam(DESTINATION, map! {}));
    lab.expect_on(B, 2, "IAM");
    lab.send(B, "CQM", map! { "rangeAndStatus" => map! { "range" => 1 } });
    check(&lab.expect(B, "CQR"), "circuitStateIndicator.0.maintenanceBlocking", "remote");
}

#[test]
fn only_a_hardware_failure_ends_a_call_in_progress() {
    let mut lab = answered();
    lab.send(B, "CGB", group("maintenance", "11"));
    lab.expect(B, "CGBA");
    lab.assert_silent();
    lab.send(B, "CGB", group("hardwareFailure", "11"));
    lab.expect(B, "CGBA");
    lab.expect_release(A, 41);
    lab.assert_idle();
}

#[test]
fn each_kind_of_blocking_is_lifted_by_its_own_unblocking() {
    for (kind, other) in [("maintenance", "hardwareFailure"), ("hardwareFailure", "maintenance")] {
        let mut lab = Lab::new(&CAP3);
        lab.send(B, "CGB", group(kind, "11"));
        lab.expect(B, "CGBA");
        lab.send(B, "CGU", group(other, "11"));
        lab.expect(B, "CGUA");
        lab.send(B, "CGU", group(kind, "01"));
        lab.expect(B, "CGUA");
        lab.send(A, "IAM", iam(DESTINATION, map! {}));
        lab.expect_on(B, 2, "IAM");
    }
}

#[test]
fn a_group_message_beyond_the_limits_is_discarded() {
    let mut lab = answered();
    for range in [0, 32] {
        lab.send(B, "GRS", map! { "rangeAndStatus" => map! { "range" => range } });
    }
    for name in ["CGB", "CGU"] {
        lab.send(B, name, group("hardwareFailure", "1"));
        lab.send(B, name, group("hardwareFailure", "111111111111111111111111111111111"));
    }
    lab.assert_silent();
}

#[test]
fn in_a_dual_seizure_the_lower_point_code_keeps_the_odd_circuits() {
    let mut lab = seized();
    lab.send(B, "IAM", iam(MACHINE, map! {}));
    lab.assert_silent();
    lab.send_on(A, 2, "IAM", iam(DESTINATION, map! {}));
    lab.expect_on(B, 2, "IAM");
    lab.send_on(B, 2, "IAM", iam(MACHINE, map! {}));
    lab.expect(IP, "IAM");
    lab.expect_on(B, 3, "IAM");
    lab.assert_silent();
}

#[test]
fn a_circuit_that_one_end_lacks_is_reported_and_avoided() {
    let mut lab = seized();
    lab.send(B, "UCIC", map! {});
    lab.expect_on(B, 2, "IAM");
    lab.send_on(A, 99, "IAM", iam(DESTINATION, map! {}));
    lab.expect_on(A, 99, "UCIC");
    lab.assert_silent();
}

#[test]
fn unexpected_messages_are_handled_by_the_state_of_the_circuit() {
    let mut lab = seized();
    lab.send(B, "ANM", map! {});
    lab.expect(B, "RSC");
    lab.expect_on(B, 2, "IAM");

    let mut lab = answered();
    lab.send(B, "ACM", alerting());
    lab.send_on(B, 2, "RLC", map! {});
    lab.assert_silent();
    lab.send_on(B, 2, "ACM", alerting());
    lab.expect_on(B, 2, "RSC");
    lab.send(B, "RLC", map! {});
    lab.expect_release(A, 41);
    lab.expect_release(B, 111);
}

#[test]
fn an_unknown_message_is_passed_on_only_if_it_says_so() {
    let mut lab = answered();
    lab.send_bytes(A, vec![1, 0, 0xE5, 0]);
    check(&lab.expect(A, "CFN"), "causeIndicators.diagnostics", Value::Hex(vec![0xE5]));
    lab.send_bytes(A, vec![1, 0, 0xE5, 1, 0x38, 1, 0x80, 0]);
    lab.expect(B, "0xE5");
    lab.send_bytes(A, vec![1, 0, 0xE5, 1, 0x38, 1, 0x82, 0]);
    lab.expect_release(A, 97);
    lab.expect_release(B, 97);
}

#[test]
fn an_information_request_is_answered_from_the_iam() {
    let mut lab = seized();
    lab.send(B, "INR", map! { "informationRequestIndicators" => map! { "callingPartyAddress" => true } });
    check(&lab.expect(B, "INF"), "callingPartyNumber.digits", "891234");
    lab.assert_silent();
}

#[test]
fn a_restart_resets_each_group_until_it_is_acknowledged_and_spares_new_calls() {
    let mut config = config(&CAP3);
    config.trunks[2].circuits = 1..=33;
    let mut lab = Lab::with(config);
    lab.switch.reset_circuits(lab.now);
    lab.exchange();
    check(&lab.expect(IP, "GRS"), "rangeAndStatus.range", 31);
    lab.expect_on(IP, 33, "RSC");
    lab.send_on(IP, 33, "RLC", map! {});
    lab.expect(A, "GRS");
    lab.expect(B, "GRS");
    lab.send(B, "GRA", map! { "rangeAndStatus" => map! { "range" => 3, "status" => "1000" } });
    lab.send(A, "IAM", iam(DESTINATION, map! {}));
    lab.expect_on(B, 2, "IAM");
    lab.wait(15);
    lab.expect(IP, "GRS");
    lab.assert_silent();
}

#[test]
fn an_unanswered_reset_is_repeated_as_soon_as_the_neighbour_resets() {
    let mut lab = Lab::with(config(&CAP3));
    lab.switch.reset_circuits(lab.now);
    lab.exchange();
    for neighbour in [A, B, IP] {
        lab.expect(neighbour, "GRS");
    }
    for (seconds, answers) in [(0, &["GRS", "GRA"][..]), (0, &["GRA"]), (2, &["GRS", "GRA"])] {
        lab.wait(seconds);
        lab.send(B, "GRS", map! { "rangeAndStatus" => map! { "range" => 1 } });
        for name in answers {
            lab.expect(B, name);
        }
    }
    lab.assert_silent();
}
