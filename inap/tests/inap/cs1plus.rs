//! Ericsson's CS1+, against bytes that are put together by hand from its tags.

use inbench_inap::{CS1, CS1PLUS};
use inbench_notation::{Value, hex};
use inbench_tcap::{ContextKind, Protocol};

use crate::{json, read, write};

#[track_caller]
fn assert_codes(operation: &str, fields: &str, encoding: &str) {
    let encoding = encoding.replace(' ', "");
    assert_eq!(write(&CS1PLUS, operation, &json(fields)).unwrap(), encoding);
    let reading = read(&CS1PLUS, operation, &encoding);
    assert_eq!(reading.deviations, []);
    assert_eq!(write(&CS1PLUS, operation, &reading.value).unwrap(), encoding);
    assert_eq!(reading.value.get("hex"), None);
}

#[test]
fn apply_charging_has_a_condition_and_what_to_report() {
    assert_codes(
        "applyCharging",
        r#"{"aChBillingChargingCharacteristics": {"reportCondition": {"reportAtChargeLimit": 300},
              "requestedReportInfo": {"accumulatedCharge": true, "chargeableDuration": true}},
            "sendCalculationToSCPIndication": true, "partyToCharge": {"sendingSideID": 1}}"#,
        "3016 a00c a004 8202012c a104 8000 8300 8101ff a203800101",
    );
}

#[test]
fn a_call_result_has_its_fields_directly_in_the_octet_string() {
    assert_codes(
        "applyChargingReport",
        r#"{"reportCondition": "chargeLimit", "timeStamp": "24-05-17T14:30:59",
            "partyToCharge": {"receivingSideID": 1}, "accumulatedCharge": 60, "chargeableDuration": 600}"#,
        "0417 800102 8106425071410395 a203810101 83013c 86020258",
    );
}

#[test]
fn a_call_result_of_another_shape_is_flagged_and_kept() {
    let reading = read(&CS1PLUS, "applyChargingReport", "0403ffffff");
    assert!(!reading.deviations.is_empty());
    assert_eq!(write(&CS1PLUS, "applyChargingReport", &reading.value).unwrap(), "0403ffffff");
}

#[test]
fn send_charging_information_carries_a_tariff() {
    assert_codes(
        "sendChargingInformation",
        r#"{"partyToCharge": {"sendingSideID": 1}, "sCIBillingChargingCharacteristics": {"chargingInformation":
             {"chargeMessage": {"eventTypeCharging": "tariffInformation", "eventSpecificInfoCharging":
               {"tariffInformation": {"numberOfStartPulses": 2, "startInterval": 30,
                 "startIntervalAccuracy": "seconds", "numberOfPeriodicPulses": 1, "periodicInterval": 50,
                 "periodicIntervalAccuracy": "oneHundredMilliSeconds"}}}}}}"#,
        "3024 a01d a01b a119 810101 a214 a012 800102 81011e 820103 830101 840132 850102 a103800101",
    );
}

#[test]
fn private_fields_follow_in_initial_dp_and_lead_in_connect() {
    assert_codes(
        "initialDP",
        r#"{"serviceKey": 1, "triggerType": "tBusy", "routeOrigin": {"hex": "0007"}, "testIndication": true}"#,
        "300c 800101 90011a c2020007 c300",
    );
    assert_codes(
        "connect",
        r#"{"cutAndPaste": 2, "legToBeCreated": {"sendingSideID": 3}}"#,
        "3008 e103800103 830102",
    );
}

#[test]
fn its_own_events_have_negative_values() {
    assert_codes(
        "eventReportBCSM",
        r#"{"eventTypeBCSM": "oCalledPartyNotReachable",
            "eventSpecificInformationBCSM": {"oCalledPartyNotReachableSpecificInfo": {}}}"#,
        "3007 8001fe a202e100",
    );
}

#[test]
fn continue_may_name_a_leg() {
    assert_codes("continue", r#"{"legID": {"sendingSideID": 2}}"#, "e105 a103800102");
    assert_eq!(CS1PLUS.write(CS1PLUS.operation("continue").unwrap().argument, None), Ok(None));
}

#[test]
fn it_has_all_of_cs1_and_eight_more_operations() {
    assert!(CS1.operations().all(|it| CS1PLUS.operation(it.name).is_ok_and(|own| own.code == it.code)));
    let own = CS1PLUS.operations().filter(|it| CS1.operation(it.name).is_err());
    assert_eq!(own.map(|it| it.code).collect::<Vec<_>>(), [88, -1, -2, -3, -4, -5, -6, -8]);
}

#[test]
fn an_improper_caller_response_may_say_why() {
    let write = |protocol: &Protocol| {
        let parameter = protocol.error("improperCallerResponse")?.parameter;
        protocol.write(parameter, Some(&Value::from("notEnoughInformationReceived")))
    };
    assert_eq!(write(&CS1PLUS), Ok(Some(hex::decode("0a0101").unwrap())));
    assert!(write(&CS1).is_err());
}

#[test]
fn etsi_versions_leave_private_tags_unnamed() {
    let reading = read(&CS1, "initialDP", "3007800101c2020007");
    assert_eq!(reading.value, json(r#"{"serviceKey": 1, "[PRIVATE 2]": {"hex": "0007"}}"#));
}

#[test]
fn cs1_still_proposes_the_context_of_etsi_and_cs1plus_that_of_revision_b() {
    assert_eq!(CS1.context(ContextKind::Call), Some("0.4.0.1.1.1.0.0"));
    assert_eq!(CS1PLUS.context(ContextKind::Call), Some("1.2.826.0.1249.51.1.1.1.0.1"));
}
