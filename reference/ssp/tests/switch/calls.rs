//! Triggers, instructions and events on calls that go well.

use inbench_cap::{CAP3, CAP4};
use inbench_inap::{CS1, CS2, CS3};
use inbench_notation::{Value, map};
use inbench_ssp::DetectionPoint;

use crate::lab::*;

#[test]
fn every_protocol_translates_a_number() {
    for protocol in PROTOCOLS {
        let mut lab = Lab::new(protocol);
        check(&lab.dial(map! {}), "calledPartyNumber.digits", SERVICE);
        lab.conclude(&[connect(DESTINATION)]);
        let iam = lab.expect(B, "IAM");
        check(&iam, "calledPartyNumber.digits", DESTINATION);
        check(&iam, "calledINNumber.digits", SERVICE);
        check(&lab.expect(A, "ACM"), "backwardCallIndicators.calledPartysStatus", "noIndication");
        lab.send(B, "ACM", alerting());
        check(&lab.expect(A, "CPG"), "eventInformation.event", "alerting");
        lab.pass(B, "ANM", map! {});
        lab.hang_up(A, 16);
        lab.expect_release(B, 16);
        lab.assert_idle();
    }
}

#[test]
fn initial_dp_has_what_its_version_can_carry() {
    let parameters = || {
        map! {
            "genericNumber" => map! { "digits" => "555" },
            "transitNetworkSelection" => map! { "digits" => "1023" },
            "accessTransport" => vec![map! { "highLayerCompatibility" => map! { "characteristics" => "telex" } }],
            "locationNumber" => "123456789012345678901234",
        }
    };
    let (cap, cs1, cs3) = [&CAP3, &CS1, &CS3].map(|it| Lab::new(it).dial(parameters())).into();
    for initial_dp in [&cap, &cs1, &cs3] {
        check(initial_dp, "highLayerCompatibility.characteristics", "telex");
        check(initial_dp, "additionalCallingPartyNumber.digits", "555");
    }
    check(&cap, "bearerCapability.bearerCap.transferCapability", "speech");
    check(&cap, "timeAndTimezone", "1970-01-01T00:00:00+00:00");
    check(&cs1, "bearerCapability.tmr", "speech");
    check(&cs3, "carrier.transitNetworkSelection.digits", "1023");
    check(&cs3, "locationNumber.digits", "123456789012345678901234");
    assert_eq!([cap.get("locationNumber"), cap.get("carrier"), cs1.get("genericNumbers")], [None; 3]);
}

#[test]
fn continue_passes_the_iam_on_with_its_unknown_parameters() {
    let mut lab = Lab::new(&CS2);
    lab.dial(map! { "0xF4" => Value::Hex(vec![1, 2]), "hopCounter" => 9 });
    lab.instruct(&[proceed()]);
    lab.scf.hears("end");
    let iam = lab.expect(B, "IAM");
    check(&iam, "0xF4", Value::Hex(vec![1, 2]));
    check(&iam, "hopCounter", 8);
    lab.assert_silent();
}

#[test]
fn cut_and_paste_keeps_the_last_dialled_digits() {
    let mut lab = Lab::triggered(&CS1);
    lab.conclude(&[(
        "connect",
        map! { "destinationRoutingAddress" => vec!["309".into()], "cutAndPaste" => 3 },
    )]);
    check(&lab.expect(B, "IAM"), "calledPartyNumber.digits", "3091234");
}

#[test]
fn a_translated_number_triggers_again_while_the_first_service_monitors() {
    let mut lab = Lab::triggered(&CAP3);
    lab.instruct(&[arm(&[("oAnswer", "notifyAndContinue", 2)]), connect(SECOND_SERVICE)]);
    check(&lab.scf.hears("initialDP"), "serviceKey", 2);
    assert_eq!((lab.switch.open_calls(), lab.switch.open_dialogues()), (1, 2));
    lab.conclude(&[connect(DESTINATION)]);
    check(&lab.expect(B, "IAM"), "calledINNumber.digits", SECOND_SERVICE);
    lab.expect(A, "ACM");
    lab.send(B, "CON", alerting());
    lab.expect(A, "ANM");
    check(&lab.scf.hears("eventReportBCSM"), "eventTypeBCSM", "oAnswer");
    lab.scf.hears("end");
    lab.hang_up(B, 16);
    lab.expect_release(A, 16);
    lab.assert_idle();
    assert_eq!(lab.scf.link_selections, [0, 1, 0]);
}

#[test]
fn services_that_translate_to_each_other_are_stopped() {
    let mut lab = Lab::triggered(&CAP3);
    for number in [SECOND_SERVICE, SERVICE].into_iter().cycle().take(5) {
        lab.conclude(&[connect(number)]);
        lab.scf.hears("initialDP");
    }
    lab.conclude(&[connect(SERVICE)]);
    lab.expect(A, "ACM");
    lab.expect_release(A, 25);
    lab.assert_idle();
}

#[test]
fn one_number_meets_its_triggers_in_the_order_of_the_call_model() {
    let mut config = config(&CS2);
    config.triggers[1].prefix = "800".into();
    config.triggers[0].detection_point = DetectionPoint::TermAttemptAuthorized;
    let mut lab = Lab::with(config);
    check(&lab.dial(map! {}), "eventTypeBCSM", "collectedInfo");
    lab.conclude(&[proceed()]);
    check(&lab.scf.hears("initialDP"), "eventTypeBCSM", "termAttemptAuthorized");
    lab.instruct(&[arm(&[("tBusy", "notifyAndContinue", 2)]), proceed()]);
    lab.expect(B, "IAM");
    lab.hang_up(B, 1);
    check(
        &lab.scf.hears("eventReportBCSM"),
        "eventSpecificInformationBCSM.tBusySpecificInfo.busyCause.value",
        1,
    );
    lab.expect_release(A, 1);
}

#[test]
fn a_reconnection_starts_from_the_iam_that_was_received() {
    let mut lab = Lab::triggered(&CS2);
    let first = map! { "destinationRoutingAddress" => vec![DESTINATION.into()], "callingPartysCategory" => "payphone" };
    lab.instruct(&[
        arm(&[("oCalledPartyBusy", "interrupted", 2), ("oAnswer", "interrupted", 2)]),
        ("connect", first),
    ]);
    check(&lab.expect(B, "IAM"), "callingPartysCategory", "payphone");
    lab.expect(A, "ACM");
    lab.hang_up(B, 17);
    check(&lab.scf.hears("eventReportBCSM"), "miscCallInfo.messageType", "request");
    lab.instruct(&[connect("3099999")]);
    check(&lab.expect(B, "IAM"), "callingPartysCategory", "ordinary");
    // Busy has disarmed answer, so nothing is left to report.
    lab.scf.hears("end");
    lab.assert_silent();
}

#[test]
fn backward_messages_wait_while_the_scf_is_asked() {
    let mut lab = Lab::triggered(&CAP4);
    lab.instruct(&[arm(&[("oTermSeized", "interrupted", 2), ("oAnswer", "interrupted", 2)]), proceed()]);
    lab.expect(B, "IAM");
    lab.send(B, "ACM", alerting());
    lab.send(B, "ANM", map! {});
    check(&lab.scf.hears("eventReportBCSM"), "eventTypeBCSM", "oTermSeized");
    check(&lab.scf.hears("eventReportBCSM"), "eventTypeBCSM", "oAnswer");
    lab.instruct(&[proceed()]);
    lab.assert_silent();
    lab.conclude(&[proceed()]);
    lab.expect(A, "ACM");
    lab.expect(A, "ANM");
}

#[test]
fn the_application_timer_gives_up_a_ringing_call() {
    let mut lab = Lab::triggered(&CAP3);
    let criteria = map! { "applicationTimer" => 20 };
    let event = map! { "eventTypeBCSM" => "oNoAnswer", "monitorMode" => "interrupted", "dpSpecificCriteria" => criteria };
    lab.instruct(&[("requestReportBCSMEvent", map! { "bcsmEvents" => vec![event] }), proceed()]);
    lab.expect(B, "IAM");
    lab.pass(B, "ACM", alerting());
    lab.wait(19);
    lab.assert_silent();
    lab.wait(1);
    lab.expect_release(B, 19);
    check(&lab.scf.hears("eventReportBCSM"), "eventTypeBCSM", "oNoAnswer");
    lab.conclude(&[proceed()]);
    lab.expect_release(A, 19);
    lab.assert_idle();
}

#[test]
fn a_number_with_no_route_is_a_route_select_failure() {
    let mut lab = Lab::triggered(&CAP3);
    let events = [("analyzedInformation", "notifyAndContinue", 1), ("routeSelectFailure", "interrupted", 2)];
    lab.instruct(&[arm(&events), connect("5555555")]);
    check(&lab.scf.hears("eventReportBCSM"), "eventTypeBCSM", "analyzedInformation");
    let path = "eventSpecificInformationBCSM.routeSelectFailureSpecificInfo.failureCause.value";
    check(&lab.scf.hears("eventReportBCSM"), path, 1);
}

#[test]
fn the_caller_abandons_before_answer_and_disconnects_after_it() {
    for (is_answered, event) in [(false, "oAbandon"), (true, "oDisconnect")] {
        let mut lab = Lab::triggered(&CS2);
        lab.instruct(&[arm(&[("oAbandon", "interrupted", 1), ("oDisconnect", "interrupted", 1)]), proceed()]);
        if is_answered {
            lab.answer()
        } else {
            drop(lab.expect(B, "IAM"))
        }
        lab.hang_up(A, 16);
        check(&lab.scf.hears("eventReportBCSM"), "eventTypeBCSM", event);
        lab.assert_silent();
        lab.conclude(&[proceed()]);
        lab.expect_release(B, 16);
        lab.assert_idle();
    }
}

#[test]
fn the_scf_sets_up_a_call_and_plays_to_it() {
    for (protocol, leg) in [(&CS1, 1), (&CAP4, 2)] {
        let mut lab = Lab::new(protocol);
        lab.begin(&[("initiateCallAttempt", connect(DESTINATION).1)]);
        lab.scf.heard.clear();
        lab.instruct(&[
            arm(&[("oAnswer", "interrupted", leg), ("oDisconnect", "notifyAndContinue", leg)]),
            proceed(),
        ]);
        check(&lab.expect(B, "IAM"), "calledPartyNumber.digits", DESTINATION);
        lab.send(B, "CON", alerting());
        check(&lab.scf.hears("eventReportBCSM"), "legID.receivingSideID", leg);
        lab.instruct(&[crate::interaction::connect_to_resource(), crate::interaction::announcement()]);
        lab.wait(2);
        lab.scf.hears("specializedResourceReport");
        lab.hang_up(B, 16);
        check(&lab.scf.hears("eventReportBCSM"), "legID.receivingSideID", leg);
        lab.scf.hears("end");
        lab.assert_idle();
    }
}
