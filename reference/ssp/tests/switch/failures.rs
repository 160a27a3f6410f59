//! An SCF that is silent, gone, overloaded or wrong.

use inbench_cap::{CAP2, CAP3};
use inbench_inap::CS2;
use inbench_isup::Message;
use inbench_notation::{Value, map};
use inbench_sigtran::{Msu, sccp};
use inbench_ssp::DefaultHandling;

use crate::lab::*;

#[test]
fn a_silent_scf_leads_to_default_handling() {
    let mut lab = Lab::triggered(&CAP3);
    lab.wait(9);
    lab.assert_silent();
    lab.wait(1);
    lab.expect_release(A, 31);
    lab.assert_idle();

    let mut config = config(&CAP3);
    config.triggers[0].default_handling = DefaultHandling::Continue;
    let mut lab = Lab::with(config);
    lab.dial(map! {});
    lab.wait(10);
    check(&lab.expect(B, "IAM"), "calledPartyNumber.digits", SERVICE);
}

#[test]
fn reset_timer_buys_time_and_an_activity_test_does_not() {
    let mut lab = Lab::triggered(&CS2);
    lab.instruct(&[("resetTimer", map! { "timervalue" => 60 })]);
    lab.wait(59);
    lab.instruct(&[("activityTest", map! {})]);
    lab.scf.hears("result");
    lab.assert_silent();
    lab.wait(1);
    lab.scf.hears("abort");
    lab.expect_release(A, 31);
}

#[test]
fn an_error_an_abort_or_an_empty_end_leads_to_default_handling() {
    let failures: [fn(&mut Lab); 3] = [
        |lab| lab.conclude(&[]),
        |lab| lab.scf.tcap.abort(lab.scf.dialogue.unwrap()),
        |lab| {
            let error = CAP3.error("missingCustomerRecord").unwrap();
            lab.scf.tcap.return_error(lab.scf.dialogue.unwrap(), 1, error, None).unwrap();
            lab.instruct(&[]);
            lab.scf.hears("abort");
        },
    ];
    for fail in failures {
        let mut lab = Lab::triggered(&CAP3);
        fail(&mut lab);
        lab.exchange();
        lab.expect_release(A, 31);
        lab.assert_idle();
    }
}

#[test]
fn an_initial_dp_that_comes_back_undelivered_needs_no_timer() {
    let mut lab = Lab::new(&CAP3);
    let data = Message::new(1, "IAM", fields(iam(SERVICE, map! {}))).emit().unwrap();
    lab.switch.handle_msu(lab.now, Msu { opc: A, dpc: SSP, service: Msu::ISUP, data, ..Msu::default() });
    let mut without_scf = sccp::Endpoint::new([]);
    without_scf.receive(lab.now, lab.switch.poll_transmit().unwrap());
    lab.switch.handle_msu(lab.now, without_scf.poll_transmit().unwrap());
    lab.exchange();
    lab.expect_release(A, 31);
    lab.assert_idle();
}

#[test]
fn the_dialogue_is_aborted_when_the_caller_leaves_unwatched() {
    let mut lab = Lab::triggered(&CAP3);
    lab.instruct(&[("resetTimer", map! { "timervalue" => 60 })]);
    lab.hang_up(A, 16);
    lab.scf.hears("abort");
    lab.assert_idle();
}

#[test]
fn a_faulty_operation_gets_its_error_and_leaves_the_call_waiting() {
    let no_leg = map! { "eventTypeBCSM" => "oDisconnect", "monitorMode" => "interrupted" };
    let cases = [
        (("requestReportBCSMEvent", map! { "bcsmEvents" => vec![no_leg] }), "missingParameter"),
        (arm(&[("oAnswer", "interrupted", 2), ("oDisconnect", "interrupted", 7)]), "unknownLegID"),
        (arm(&[("tAnswer", "interrupted", 2)]), "unexpectedDataValue"),
        (crate::interaction::announcement(), "unexpectedComponentSequence"),
        (("disconnectForwardConnection", map! {}), "unexpectedComponentSequence"),
        (
            ("connect", map! { "destinationRoutingAddress" => vec![Value::Hex(vec![3])] }),
            "unexpectedDataValue",
        ),
        (("resetTimer", map! { "timervalue" => Value::Hex(vec![0xFF]) }), "parameterOutOfRange"),
        (("cancel", map! { "invokeID" => 5 }), "cancelFailed"),
        (("disconnectLeg", map! { "legToBeReleased" => map! { "sendingSideID" => 7 } }), "unknownLegID"),
        (("createCallSegmentAssociation", map! {}), "taskRefused"),
        (("releaseCall", map! { "cause" => Value::Hex(vec![0]) }), "reject"),
        (("initialDP", map! { "serviceKey" => 1 }), "reject"),
    ];
    for (operation, answer) in cases {
        let mut lab = Lab::triggered(&CS2);
        lab.instruct(&[operation]);
        lab.scf.hears(answer);
        lab.instruct(&[proceed()]);
        lab.scf.hears("end");
        lab.expect(B, "IAM");
    }
}

#[test]
fn an_untimely_operation_with_no_errors_aborts_the_dialogue_and_spares_the_call() {
    let mut lab = Lab::triggered(&CAP2);
    lab.instruct(&[arm(&[("oAnswer", "notifyAndContinue", 2)]), proceed()]);
    lab.instruct(&[connect(DESTINATION)]);
    lab.scf.hears("unexpectedComponentSequence");
    lab.instruct(&[proceed()]);
    lab.scf.hears("abort");
    lab.answer();
    lab.assert_silent();
}

fn gap(duration: i32, interval: i32) -> (&'static str, Value) {
    let argument = map! {
        "gapCriteria" => map! { "calledAddressValue" => "8001" },
        "gapIndicators" => map! { "duration" => duration, "gapInterval" => interval },
        "gapTreatment" => map! { "releaseCause" => 42 },
    };
    ("callGap", argument)
}

#[test]
fn gapping_lets_one_call_through_in_each_interval_until_it_runs_out() {
    let mut lab = Lab::new(&CS2);
    lab.begin(&[gap(12, 5000)]);
    lab.scf.hears("end");
    let mut outcomes = Vec::new();
    for _ in 0..5 {
        lab.send(A, "IAM", iam(SERVICE, map! {}));
        let initial_dp =
            lab.scf.heard.pop_front().map(|(_, argument)| argument.get("cGEncountered").is_some());
        if initial_dp.is_some() {
            lab.conclude(&[("releaseCall", map! { "cause" => 16 })]);
        }
        lab.expect_release(A, if initial_dp.is_some() { 16 } else { 42 });
        outcomes.push(initial_dp);
        lab.wait(3);
    }
    assert_eq!(outcomes, [Some(true), None, Some(true), None, Some(false)]);
}

#[test]
fn a_gap_spares_other_numbers_and_can_be_lifted() {
    let mut lab = Lab::new(&CS2);
    lab.begin(&[gap(-1, -1)]);
    lab.scf.hears("end");
    lab.send(A, "IAM", iam(SERVICE, map! {}));
    lab.expect_release(A, 42);
    lab.send_on(A, 2, "IAM", iam("8002222", map! {}));
    lab.scf.hears("initialDP");
    lab.instruct(&[gap(0, -1)]);
    lab.dial(map! {});
}
