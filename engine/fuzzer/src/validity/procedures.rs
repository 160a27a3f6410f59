//! What each procedure asks of its parameters, in the state and among themselves.

use inbench_lab::protocols;
use inbench_notation::{Map, Value, map};
use inbench_signalling::Target;

use super::parties::leg_id;
use super::{Occasion, alternative, drop_repeats, text};
use crate::State;
use crate::repertoire::ANNOUNCEMENT_ID;

const CALL_TRIGGERS: [&str; 6] = [
    "collectedInfo",
    "analyzedInformation",
    "routeSelectFailure",
    "termAttemptAuthorized",
    "tBusy",
    "tNoAnswer",
];
const SMS_TRIGGERS: [&str; 2] = ["sms-CollectedInfo", "sms-DeliveryRequested"];
const GPRS_TRIGGERS: [&str; 5] = [
    "pdp-ContextEstablishment",
    "pdp-ContextEstablishmentAcknowledgement",
    "pdp-ContextChangeOfPosition",
    "attach",
    "attachChangeOfPosition",
];
const GPRS_SESSION_EVENTS: [&str; 3] = ["attach", "attachChangeOfPosition", "detached"];

/// The details in the reports of short messages and GPRS, with the event that each belongs to.
const DETAILS: [(&str, &str); 10] = [
    ("o-smsFailureSpecificInfo", "o-smsFailure"),
    ("o-smsSubmissionSpecificInfo", "o-smsSubmission"),
    ("t-smsFailureSpecificInfo", "t-smsFailure"),
    ("t-smsDeliverySpecificInfo", "t-smsDelivery"),
    ("attachChangeOfPositionSpecificInformation", "attachChangeOfPosition"),
    ("pdp-ContextchangeOfPositionSpecificInformation", "pdp-ContextChangeOfPosition"),
    ("detachSpecificInformation", "detached"),
    ("disconnectSpecificInformation", "disonnect"),
    ("pDPContextEstablishmentSpecificInformation", "pdp-ContextEstablishment"),
    ("pDPContextEstablishmentAcknowledgementSpecificInformation", "pdp-ContextEstablishmentAcknowledgement"),
];

/// The rules for the top level of an argument.
pub(super) fn fit_argument(occasion: Occasion<'_>, argument: &mut Map) {
    match occasion.operation.name {
        "cancel" => fit_cancel(occasion, argument),
        "connect" => {
            // CS1+ may leave it out where a route list says where to go.
            let destination = occasion.harness.lab.numbers.destination.to_string();
            supply(argument, "destinationRoutingAddress", vec![destination.into()].into());
            let dialled = occasion.harness.lab.service_for(occasion.harness.protocol).number.digits().len();
            if let Some(Value::Int(cut)) = argument.get_mut("cutAndPaste") {
                *cut = (*cut).min(dialled as i64);
            }
        }
        // In INAP these are the alternatives of one parameter.
        "continueWithArgument" | "establishTemporaryConnection" if argument.contains("legID") => {
            argument.retain(|name, _| name != "csID" && name != "callSegmentID");
        }
        "releaseCall" => {
            if let Some(Value::Map(mut fields)) = argument.remove("associatedCallSegment") {
                fields.remove("callSegment");
                argument.insert("allCallSegments", fields);
            }
        }
        // The default ids are those of the party that is there already. CS-1 has no ids.
        "initiateCallAttempt" if occasion.state != State::Idle && occasion.harness.protocol.version > 1 => {
            supply(argument, "legToBeCreated", leg_id(occasion, 3));
            supply(argument, "newCallSegment", 2.into());
        }
        "splitLeg" => supply(argument, "newCallSegment", 2.into()),
        "callInformationRequest" => {
            if let Some(Value::List(types)) = argument.get_mut("requestedInformationTypeList") {
                drop_repeats(types, Value::clone);
            }
        }
        "callInformationReport" => {
            if let Some(Value::List(items)) = argument.get_mut("requestedInformationList") {
                drop_repeats(items, |it| alternative(it.get("requestedInformationValue")).map(str::to_owned));
            }
        }
        // It is the one report that an announcement and a prompt can both give (§11.30.2.1).
        "specializedResourceReport" if argument.contains("allAnnouncementsComplete") => {
            replace(argument, "firstAnnouncementStarted", true.into());
        }
        "initialDP" => fit_initial_dp(occasion, argument),
        "initialDPSMS" => fit_initial_dp_sms(argument),
        "initialDPGPRS" => keep_among(argument, "gPRSEventType", &GPRS_TRIGGERS),
        "eventReportSMS" => follow_details(argument, "eventTypeSMS", "eventSpecificInformationSMS"),
        "eventReportGPRS" => {
            follow_details(argument, "gPRSEventType", "gPRSEventSpecificInformation");
            if text(argument, "gPRSEventType").is_some_and(|event| GPRS_SESSION_EVENTS.contains(&event)) {
                argument.remove("pDPID");
            }
        }
        _ => {}
    }
}

/// The rules for a structure wherever it stands.
pub(super) fn fit_part(occasion: Occasion<'_>, name: &str, fields: &mut Map) {
    let is_to_switch = occasion.harness.target == Target::Ssp;
    match (text(fields, "monitorMode"), is_to_switch) {
        // A switch that is monitoring takes no new EDP-R (§11.27.2.1), and a disarmed event is not reported.
        (Some("interrupted"), true) if occasion.state == State::Monitoring => {
            fields.insert("monitorMode", "notifyAndContinue");
        }
        (Some("transparent"), false) => fields.insert("monitorMode", "notifyAndContinue"),
        _ => {}
    }
    match name {
        "collectedDigits" => order(fields, "minimumNbOfDigits", "maximumNbOfDigits"),
        "midCallControlInfo" => order(fields, "minimumNumberOfDigits", "maximumNumberOfDigits"),
        "inbandInfo" if fields.get("numberOfRepetitions").and_then(Value::as_int).is_none_or(|it| it < 2) => {
            fields.remove("interval");
        }
        "aChChargingAddress" if occasion.state != State::Interaction && fields.contains("srfConnection") => {
            replace(fields, "legID", leg_id(occasion, 1));
        }
        "timeDurationChargingResult" if fields.get("legActive") != Some(&false.into()) => {
            fields.remove("callLegReleasedAtTcpExpiry");
        }
        "requestedInformationList" => {
            let value = alternative(fields.get("requestedInformationValue"));
            if let Some(kind) = value.and_then(|name| name.strip_suffix("Value")).map(str::to_owned) {
                fields.insert("requestedInformationType", kind);
            }
        }
        "sCIBillingChargingCharacteristics" => fit_advice_of_charge(occasion, fields),
        _ => {}
    }
}

/// An invocation can be cancelled while it plays, and all requests at other times (§11.8).
fn fit_cancel(occasion: Occasion<'_>, argument: &mut Map) {
    if occasion.state != State::Interaction {
        replace(argument, "allRequests", true.into());
    } else if let Some(Value::Map(fields)) = argument.get_mut("callSegmentToCancel") {
        fields.insert("invokeID", ANNOUNCEMENT_ID);
    } else {
        replace(argument, "invokeID", ANNOUNCEMENT_ID.into());
    }
}

/// One list is for a call with no active leg or resource, and the other for the rest (§11.29.1.1).
fn fit_advice_of_charge(occasion: Occasion<'_>, choice: &mut Map) {
    let is_connected = matches!(occasion.state, State::Monitoring | State::Interaction);
    let elements = |list: &str, name: &str| choice.get(list)?.get(name).cloned();
    if is_connected && let Some(elements) = elements("aOCBeforeAnswer", "aOCInitial") {
        replace(choice, "aOCAfterAnswer", map! { "cAI-GSM0224" => elements });
    } else if !is_connected && let Some(elements) = elements("aOCAfterAnswer", "cAI-GSM0224") {
        replace(choice, "aOCBeforeAnswer", map! { "aOCInitial" => elements });
    }
}

fn fit_initial_dp(occasion: Occasion<'_>, argument: &mut Map) {
    let protocol = occasion.harness.protocol;
    // Phases 1 and 2 trigger only at the start of a call model.
    if protocols::is_cap(protocol) && protocol.version < 3 {
        keep_among(argument, "eventTypeBCSM", &["collectedInfo", "termAttemptAuthorized"]);
    } else {
        keep_among(argument, "eventTypeBCSM", &CALL_TRIGGERS);
    }
    if !matches!(text(argument, "eventTypeBCSM"), Some("routeSelectFailure" | "tBusy")) {
        argument.remove("cause");
    }
    if !argument.contains("calledPartyBCDNumber") {
        let number = &occasion.harness.lab.service_for(protocol).number;
        supply(argument, "calledPartyNumber", number.to_string().into());
    }
}

/// A short message is sent or received, and by way of an MSC or an SGSN (§12.5.1.1).
fn fit_initial_dp_sms(argument: &mut Map) {
    keep_among(argument, "eventTypeSMS", &SMS_TRIGGERS);
    let is_sent = text(argument, "eventTypeSMS") == Some(SMS_TRIGGERS[0]);
    argument.remove(if is_sent { "calledPartyNumber" } else { "destinationSubscriberNumber" });
    if argument.contains("mscAddress") {
        argument.retain(|name, _| !["sgsn-Number", "locationInformationGPRS", "gPRSMSClass"].contains(&name));
    } else if argument.contains("sgsn-Number") || argument.contains("locationInformationGPRS") {
        argument.remove("locationInformationMSC");
    }
}

fn follow_details(report: &mut Map, event: &'static str, details: &str) {
    let details = alternative(report.get(details));
    if let Some(row) = DETAILS.iter().find(|row| Some(row.0) == details) {
        report.insert(event, row.1);
    }
}

/// Gives a field the first of these values, unless it has one of them.
fn keep_among(fields: &mut Map, name: &'static str, values: &[&'static str]) {
    if text(fields, name).is_none_or(|value| !values.contains(&value)) {
        fields.insert(name, values[0]);
    }
}

fn order(fields: &mut Map, least: &'static str, most: &'static str) {
    let number = |name| fields.get(name).and_then(Value::as_int);
    if let (Some(low), Some(high)) = (number(least), number(most))
        && low > high
    {
        fields.insert(least, high);
        fields.insert(most, low);
    }
}

fn supply(fields: &mut Map, name: &'static str, value: Value) {
    if !fields.contains(name) {
        fields.insert(name, value);
    }
}

/// Makes a CHOICE take this alternative.
fn replace(choice: &mut Map, name: &'static str, value: Value) {
    *choice = Map::from_iter([(name, value)]);
}
