//! The legs, call segments and PDP contexts that an argument may name.

use inbench_lab::protocols;
use inbench_notation::{Value, map};
use inbench_signalling::Target;

use super::{Occasion, alternative};
use crate::State;

/// The operations that may name the called party before the call is routed.
const AHEAD_OF_ROUTING: [&str; 6] = [
    "applyCharging",
    "callInformationRequest",
    "disconnectLeg",
    "furnishChargingInformation",
    "requestNotificationChargingEvent",
    "requestReportBCSMEvent",
];

pub(super) fn fit(occasion: Occasion<'_>, name: &str, value: &mut Value) {
    // INAP gives the first party of a new call the ids that are its defaults.
    let is_first_party = occasion.state == State::Idle && !protocols::is_cap(occasion.harness.protocol);
    match name {
        "callSegmentID" | "csID" | "srfConnection" | "sourceCallSegment" | "targetCallSegment" => {
            *value = 1.into();
        }
        "newCallSegment" if is_first_party && occasion.operation.name == "initiateCallAttempt" => {
            *value = 1.into();
        }
        "newCallSegment" => *value = 2.into(),
        "pDPID" | "pdpID" => *value = 1.into(),
        _ if matches!(alternative(Some(value)), Some("sendingSideID" | "receivingSideID")) => {
            let number = match (name, occasion.operation.name) {
                ("legToBeCreated", "initiateCallAttempt") if is_first_party => 1,
                ("legToBeCreated", "initiateCallAttempt") if occasion.state != State::Idle => 3,
                ("legToBeCreated" | "legToBeConnected", _) => 2,
                _ => existing_leg(occasion, leg_number(value).unwrap_or(1)),
            };
            *value = leg_id(occasion, number);
        }
        _ => {}
    }
}

fn existing_leg(occasion: Occasion<'_>, wanted: i64) -> i64 {
    let name = occasion.operation.name;
    // Advice of charge goes to the served subscriber (§11.29.1.1).
    if name == "sendChargingInformation" && protocols::is_cap(occasion.harness.protocol) {
        return if occasion.is_terminating() { 2 } else { 1 };
    }
    let has_called_party = match occasion.state {
        State::Monitoring => true,
        State::Waiting => AHEAD_OF_ROUTING.contains(&name),
        State::Idle | State::Interaction | State::Assist => false,
    };
    if has_called_party && wanted % 2 == 0 { 2 } else { 1 }
}

pub(super) fn leg_number(leg_id: &Value) -> Option<i64> {
    leg_id.get("sendingSideID").or(leg_id.get("receivingSideID"))?.as_int()
}

/// The SCF names the sending side, and the SSF the receiving side (§11.27.1.1, §11.18.1.1).
pub(super) fn leg_id(occasion: Occasion<'_>, number: i64) -> Value {
    match occasion.harness.target {
        Target::Ssp => map! { "sendingSideID" => number },
        Target::Scp => map! { "receivingSideID" => number },
    }
}
