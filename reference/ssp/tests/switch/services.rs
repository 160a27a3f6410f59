//! What a service does to ISDN supplementary services.

use inbench_cap::CAP3;
use inbench_inap::{CS2, CS3};
use inbench_notation::{Value, map};

use crate::lab::*;

fn continue_with(indicators: Value) -> (&'static str, Value) {
    ("continueWithArgument", map! { "serviceInteractionIndicatorsTwo" => indicators })
}

#[test]
fn forward_indicators_reach_the_iam() {
    let mut lab = Lab::new(&CS3);
    lab.dial(map! { "genericNumber" => map! { "digits" => "555" } });
    let forward = map! {
        "conferenceTreatmentIndicator" => "accept",
        "callDiversionTreatmentIndicator" => "notAllowed",
        "callOfferingTreatmentIndicator" => "allowed",
        "callingPartyRestrictionIndicator" => "presentationRestricted",
    };
    lab.conclude(&[continue_with(map! { "forwardServiceInteractionInd" => forward })]);
    let iam = lab.expect(B, "IAM");
    check(&iam, "callDiversionTreatmentIndicators", "notAllowed");
    check(&iam, "callOfferingTreatmentIndicators", "allowed");
    check(&iam, "callingPartyNumber.presentation", "restricted");
    check(&iam, "genericNumber.0.presentation", "restricted");
    assert_eq!(iam.get("conferenceTreatmentIndicators"), None);
}

#[test]
fn backward_indicators_outlast_the_dialogue() {
    let mut lab = Lab::triggered(&CAP3);
    let backward =
        map! { "conferenceTreatmentIndicator" => "reject", "callCompletionTreatmentIndicator" => "reject" };
    lab.conclude(&[continue_with(map! { "backwardServiceInteractionInd" => backward })]);
    lab.expect(B, "IAM");
    check(&lab.pass(B, "ACM", alerting()), "conferenceTreatmentIndicators", "reject");
    let release = lab.pass(
        B,
        "REL",
        map! { "causeIndicators" => map! { "value" => 17, "ccbsIndicator" => "possible" } },
    );
    check(&release, "causeIndicators.ccbsIndicator", "notPossible");
}

#[test]
fn the_connected_number_is_restricted_or_replaced() {
    for (treatment, digits, presentation, has_others) in [
        (0, DESTINATION, "allowed", true),
        (1, DESTINATION, "restricted", true),
        (2, SERVICE, "allowed", false),
        (3, SERVICE, "restricted", false),
    ] {
        for protocol in [&CAP3, &CS2] {
            let mut lab = Lab::triggered(protocol);
            lab.conclude(&[continue_with(map! { "connectedNumberTreatmentInd" => treatment })]);
            lab.expect(B, "IAM");
            let acm = lab.pass(
                B,
                "ACM",
                map! { "backwardCallIndicators" => map! {}, "redirectionNumber" => "555" },
            );
            let additional = map! { "qualifier" => "additionalConnected", "digits" => "556" };
            let anm =
                lab.pass(B, "ANM", map! { "connectedNumber" => DESTINATION, "genericNumber" => additional });
            check(&anm, "connectedNumber.digits", digits);
            check(&anm, "connectedNumber.presentation", presentation);
            assert_eq!(
                [acm.get("redirectionNumber").is_some(), anm.get("genericNumber").is_some()],
                [has_others; 2]
            );
            assert_eq!(anm.get("redirectionNumberRestriction").is_some(), treatment == 1);
        }
    }
}

#[test]
fn only_the_suppressed_notifications_are_discarded() {
    let mut lab = Lab::triggered(&CS2);
    lab.conclude(&[continue_with(
        map! { "suppressCallDiversionNotification" => true, "suppressCallTransferNotification" => true },
    )]);
    lab.answer();
    let notifications = ["callIsDiverting", "remoteHold", "callTransferActive"].map(Value::from).to_vec();
    let progress = map! {
        "eventInformation" => map! { "event" => "progress" },
        "genericNotificationIndicator" => notifications,
        "callTransferNumber" => "555",
        "redirectionNumber" => "556",
    };
    let passed = lab.pass(B, "CPG", progress);
    check(&passed, "genericNotificationIndicator", vec!["remoteHold".into()]);
    assert_eq!(fields(passed).len(), 2);
}

#[test]
fn user_to_user_signalling_is_withheld_only_if_the_scf_can_interrupt() {
    let request = map! { "userToUserIndicators" => map! { "service3" => "notEssential" }, "userToUserInformation" => map! {} };
    let facility = map! { "facilityIndicator" => "userToUserService" };
    let mut lab = Lab::new(&CS2);
    lab.dial(request.clone());
    lab.instruct(&[arm(&[("oDisconnect", "notifyAndContinue", 2)]), proceed()]);
    check(&lab.expect(B, "IAM"), "userToUserIndicators.service3", "notEssential");

    let mut lab = Lab::new(&CS2);
    lab.dial(request);
    lab.instruct(&[arm(&[("oDisconnect", "interrupted", 2)]), proceed()]);
    let iam = lab.expect(B, "IAM");
    assert_eq!([iam.get("userToUserIndicators"), iam.get("userToUserInformation")], [None; 2]);
    let acm = lab.pass(B, "ACM", alerting());
    check(&acm, "userToUserIndicators.service3", "notProvided");
    check(&acm, "userToUserIndicators.discardedByNetwork", true);
    lab.pass(B, "ANM", map! {});
    lab.send(A, "FAR", facility);
    check(&lab.expect(A, "FRJ"), "userToUserIndicators.service3", "notProvided");
    lab.assert_silent();
}

#[test]
fn an_essential_user_to_user_service_that_is_withheld_clears_the_call() {
    let mut lab = Lab::new(&CS2);
    lab.dial(map! { "userToUserIndicators" => map! { "service1" => "essential" } });
    lab.instruct(&[arm(&[("oDisconnect", "interrupted", 2)]), connect(DESTINATION)]);
    check(&lab.expect_release(A, 29), "causeIndicators.diagnostics", Value::Hex(vec![0x2A]));
    lab.scf.hears("end");
    lab.assert_idle();
}

#[test]
fn an_identification_response_names_the_charged_party_on_request() {
    let mut lab = Lab::with(inbench_ssp::Config { charged_party: Some(vec![7, 7]), ..config(&CS2) });
    lab.dial(map! {});
    lab.conclude(&[proceed()]);
    lab.answer();
    for is_requested in [true, false] {
        lab.pass(B, "IDR", map! { "mcidRequestIndicators" => map! { "requested" => is_requested } });
        let party = lab.pass(A, "IRS", map! {}).get("chargedPartyIdentification").cloned();
        assert_eq!(party, is_requested.then(|| Value::Hex(vec![7, 7])));
    }
}

#[test]
fn the_suspend_timer_ends_a_suspension_that_the_caller_is_not_told_of() {
    let mut lab = Lab::triggered(&CS2);
    let events = [("oSuspended", "notifyAndContinue", 2), ("oDisconnect", "interrupted", 2)];
    lab.instruct(&[arm(&events), continue_with(map! { "suspendTimer" => 5 })]);
    lab.answer();
    lab.send(B, "SUS", map! { "suspendResumeIndicators" => "networkInitiated" });
    check(&lab.scf.hears("eventReportBCSM"), "eventTypeBCSM", "oSuspended");
    lab.wait(5);
    lab.expect_release(B, 102);
    check(&lab.scf.hears("eventReportBCSM"), "eventTypeBCSM", "oDisconnect");
    lab.assert_silent();
}
