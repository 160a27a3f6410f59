//! From the SCF's instructions to an IAM.

use inbench_notation::{Map, Value, map};

use super::treatment::Treatment;
use crate::control::{Objection, Refusal, bounded, missing, unreadable};
use crate::parameters::{
    self, CALLED, CALLING, GENERIC_NUMBER, address, at, digits, discard, fields, is_well_formed, occurrences,
    qualifier,
};

/// The fields of any instruction that replace an IAM parameter as they are.
const REPLACING: [(&[&str], &str); 12] = [
    (&["callingPartyNumber"], CALLING),
    (&["callingPartysCategory"], "callingPartysCategory"),
    (&["originalCalledPartyID"], "originalCalledNumber"),
    (&["redirectingPartyID"], "redirectingNumber"),
    (&["redirectionInformation"], "redirectionInformation"),
    (&["forwardCallIndicators"], "forwardCallIndicators"),
    (&["iSDNAccessRelatedInformation"], "accessTransport"),
    (&["locationNumber"], "locationNumber"),
    (&["carrier", "transitNetworkSelection"], "transitNetworkSelection"),
    (&["forwardGVNS"], "forwardGVNS"),
    (&["correlationID"], "correlationId"),
    (&["scfID"], "scfId"),
];

/// The called IN number, and usually at most one parameter more.
const ADDED_BY_CONNECT: usize = 2;

/// An IAM as an originating exchange would make it (TS 102 112-1 table 3).
pub(crate) fn originated(called: Value) -> Map {
    fields! {
        "natureOfConnectionIndicators" => map! {},
        "forwardCallIndicators" => map! { "isupAllTheWay" => true, "isupPreference" => "required" },
        "callingPartysCategory" => "ordinary",
        "transmissionMediumRequirement" => "audio3k1",
        CALLED => called,
    }
}

/// Puts the fields of `instruction` in the place of the parameters that they stand for.
pub(crate) fn overlay(mut iam: Map, instruction: &Map) -> Result<Map, Refusal> {
    for (path, parameter) in &REPLACING {
        if let Some(value) = at(instruction, path) {
            iam.insert(*parameter, checked(path[0], parameter, value)?.clone());
        }
    }
    if let Some(numbers) = instruction.get("genericNumbers") {
        let numbers = checked("genericNumbers", GENERIC_NUMBER, numbers)?
            .as_list()
            .ok_or_else(|| unreadable("genericNumbers"))?;
        discard(&mut iam, GENERIC_NUMBER, |old| numbers.iter().any(|new| qualifier(new) == qualifier(old)));
        iam.insert(GENERIC_NUMBER, [numbers, occurrences(&iam, GENERIC_NUMBER)].concat());
    }
    Ok(iam)
}

/// The first of the destinations of Connect or InitiateCallAttempt.
pub(crate) fn destination(instruction: &Map) -> Result<Value, Refusal> {
    const FIELD: &str = "destinationRoutingAddress";
    checked(FIELD, CALLED, occurrences(instruction, FIELD).first().ok_or_else(|| missing(FIELD))?).cloned()
}

/// The called party number for EstablishTemporaryConnection (TS 102 112-1 table 7).
pub(crate) fn assisting_address(instruction: &Map) -> Result<Value, Refusal> {
    const FIELD: &str = "assistingSSPIPRoutingAddress";
    let number = instruction.get(FIELD).ok_or_else(|| missing(FIELD))?;
    address(GENERIC_NUMBER, number).map(Value::Map).ok_or_else(|| unreadable(FIELD))
}

/// The IAM that Connect makes of the one that was received.
pub(crate) fn connected(received: &Map, connect: &Map) -> Result<Map, Refusal> {
    let mut iam = overlay(received.clone_with_room(ADDED_BY_CONNECT), connect)?;
    iam.insert(CALLED, destination(connect)?);
    if let Some(cut) = connect.get("cutAndPaste") {
        let kept = digits(received.get(CALLED)).get(bounded("cutAndPaste", Some(cut), 0..=22)? as usize..);
        let kept = kept
            .ok_or_else(|| Objection::UnexpectedDataValue.because("cutAndPaste is longer than the number"))?;
        let pasted = [digits(iam.get(CALLED)), kept].concat();
        parameters::set_field(&mut iam, CALLED, "digits", pasted);
    }
    Ok(iam)
}

/// Records in `iam` the number that triggered the service. That of an earlier service moves aside.
pub(crate) fn add_called_in_number(iam: &mut Map, received: &Map, treatment: &Treatment) {
    let Some(mut number) = received.get(CALLED).and_then(|it| address(CALLED, it)) else { return };
    if let Some(earlier) = iam.get("calledINNumber").cloned() {
        if treatment.switch("calledINNumberOverriding") == Some(false) {
            return;
        }
        if !iam.contains("originalCalledINNumber") {
            iam.insert("originalCalledINNumber", earlier);
        }
    }
    let is_allowed = treatment.switch("allowCdINNoPresentationInd") == Some(true);
    number.insert("presentation", if is_allowed { "allowed" } else { "restricted" });
    iam.insert("calledINNumber", number);
}

/// The `field` of an instruction, if it can be sent as `parameter`.
pub(crate) fn checked<'a>(field: &str, parameter: &str, value: &'a Value) -> Result<&'a Value, Refusal> {
    is_well_formed(parameter, value).then_some(value).ok_or_else(|| unreadable(field))
}
