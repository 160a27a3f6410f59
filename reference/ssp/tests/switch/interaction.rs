//! The integrated SRF and the assist method.

use inbench_cap::{CAP2, CAP3, CAP4};
use inbench_inap::{CS1, CS2};
use inbench_notation::{Value, map};

use crate::lab::*;

pub(crate) fn connect_to_resource() -> (&'static str, Value) {
    ("connectToResource", map! { "resourceAddress" => map! { "none" => true } })
}

pub(crate) fn announcement() -> (&'static str, Value) {
    let information = map! { "inbandInfo" => map! { "messageID" => map! { "elementaryMessageID" => 1 } } };
    ("playAnnouncement", map! { "informationToSend" => information })
}

pub(crate) fn temporary_connection(number: &'static str) -> (&'static str, Value) {
    let argument =
        map! { "assistingSSPIPRoutingAddress" => number, "correlationID" => map! { "digits" => "4711" } };
    ("establishTemporaryConnection", argument)
}

fn prompt(min: u8, max: u8) -> (&'static str, Value) {
    let digits = map! { "minimumNbOfDigits" => min, "maximumNbOfDigits" => max };
    ("promptAndCollectUserInformation", map! { "collectedInfo" => map! { "collectedDigits" => digits } })
}

#[test]
fn a_caller_who_was_answered_for_a_prompt_gets_only_progress_later() {
    for protocol in [&CAP2, &CAP4, &CS1, &CS2] {
        let mut lab = Lab::triggered(protocol);
        lab.instruct(&[connect_to_resource(), announcement(), prompt(1, 3)]);
        check(&lab.expect(A, "ACM"), "optionalBackwardCallIndicators.inbandInformation", true);
        lab.expect(A, "ANM");
        lab.wait(2);
        lab.scf.hears("specializedResourceReport");
        check(&lab.scf.hears("result"), "digitsResponse.digits", "123");
        lab.conclude(&[("disconnectForwardConnection", map! {}), connect(DESTINATION)]);
        lab.expect(B, "IAM");
        for (name, parameters) in [("ACM", alerting()), ("ANM", map! {})] {
            lab.send(B, name, parameters);
            check(&lab.expect(A, "CPG"), "eventInformation.event", "progress");
        }
        lab.assert_silent();
    }
}

#[test]
fn the_call_is_answered_only_for_what_the_origin_cannot_do_itself() {
    for (through, stop) in [(true, true), (true, false), (false, true)] {
        let mut lab = Lab::new(&CS2);
        lab.dial(map! { "uidCapabilityIndicators" => map! { "throughConnectPossible" => through, "stopT9Possible" => stop } });
        lab.instruct(&[connect_to_resource()]);
        check(
            &lab.expect(A, "ACM"),
            "uidActionIndicators",
            map! { "throughConnect" => through, "stopT9" => stop },
        );
        if !(through && stop) {
            lab.expect(A, "ANM");
        }
        lab.assert_silent();
    }
}

#[test]
fn a_data_call_cannot_be_played_to() {
    for operation in [connect_to_resource(), temporary_connection(MACHINE)] {
        let mut lab = Lab::new(&CAP3);
        lab.dial(map! { "transmissionMediumRequirement" => "unrestricted64k" });
        lab.instruct(&[operation]);
        lab.expect_release(A, 65);
        lab.scf.hears("end");
        lab.assert_idle();
    }
}

#[test]
fn a_cancelled_announcement_makes_way_for_a_prompt_that_gets_too_few_digits() {
    let mut lab = Lab::triggered(&CAP3);
    lab.instruct(&[
        connect_to_resource(),
        announcement(),
        prompt(6, 8),
        ("cancel", map! { "invokeID" => 2 }),
    ]);
    lab.scf.hears("canceled");
    lab.wait(5);
    lab.scf.hears("improperCallerResponse");
    lab.wait(294);
    assert!(lab.scf.heard.is_empty());
    lab.wait(1);
    lab.scf.hears("abort");
}

#[test]
fn a_temporary_connection_is_made_and_cleared() {
    let mut lab = Lab::triggered(&CS2);
    lab.instruct(&[temporary_connection(MACHINE)]);
    let iam = lab.expect(IP, "IAM");
    check(&iam, "correlationId.digits", "4711");
    check(&iam, "transmissionMediumRequirement", "audio3k1");
    lab.expect(A, "ACM");
    lab.send(IP, "CON", alerting());
    lab.expect(A, "ANM");
    lab.conclude(&[("disconnectForwardConnection", map! {}), connect(DESTINATION)]);
    lab.expect_release(IP, 31);
    check(&lab.expect(B, "IAM"), "transmissionMediumRequirement", "speech");
    lab.assert_silent();
}

#[test]
fn a_temporary_connection_that_is_refused_or_ignored_fails() {
    let mut lab = Lab::triggered(&CAP3);
    lab.instruct(&[temporary_connection(MACHINE)]);
    lab.expect(IP, "IAM");
    lab.hang_up(IP, 17);
    lab.scf.hears("eTCFailed");
    lab.instruct(&[temporary_connection(MACHINE)]);
    lab.expect(IP, "IAM");
    lab.wait(25);
    lab.expect_release(IP, 102);
    lab.scf.hears("eTCFailed");
}

#[test]
fn the_correlation_id_is_a_parameter_a_suffix_or_the_whole_number() {
    let parameter = map! { "correlationId" => map! { "digits" => "4711" } };
    for (number, others, id) in
        [("60042", parameter, "4711"), ("60042F", map! {}, "42"), (ASSIST, map! {}, ASSIST)]
    {
        let mut lab = Lab::new(&CAP3);
        lab.send(A, "IAM", iam(number, others));
        check(&lab.scf.hears("assistRequestInstructions"), "correlationID.digits", id);
        lab.instruct(&[connect(DESTINATION)]);
        lab.scf.hears("reject");
    }
}

#[test]
fn the_switch_can_assist_itself() {
    let mut lab = Lab::triggered(&CS1);
    let initiating = lab.scf.dialogue;
    lab.instruct(&[temporary_connection(ASSIST)]);
    check(&lab.scf.hears("assistRequestInstructions"), "correlationID.digits", "4711");
    lab.instruct(&[connect_to_resource()]);
    for name in ["ACM", "CPG", "ANM"] {
        lab.expect(A, name);
    }
    lab.scf.dialogue = initiating;
    lab.conclude(&[("releaseCall", map! { "cause" => 16 })]);
    lab.scf.hears("abort");
    lab.expect_release(A, 16);
    lab.assert_idle();
}
