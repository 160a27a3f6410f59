//! One parameter that the switch sent is changed, in each of many calls.

use std::collections::BTreeMap;
use std::ops::Range;

use inbench_notation::Value;

use super::trace::{A, B, IP, Packet, SCF, Trace, at};
use super::{INTERLEAVED, QUICK};
use crate::support::inbench;

/// Who gets the message, its name, the field, and its value before and after. `*` is any value, `-` none.
const ALTERATIONS: &[(u32, &str, &str, &str, &str)] = &[
    (SCF, "initialDP", "calledPartyNumber.digits", "*", "08009999999"),
    (SCF, "initialDP", "calledPartyNumber.nature", "national", "subscriber"),
    (SCF, "initialDP", "callingPartyNumber.digits", "*", "498955509999"),
    (SCF, "initialDP", "callingPartyNumber.presentation", "allowed", "restricted"),
    (SCF, "initialDP", "callingPartysCategory", "payphone", "ordinary"),
    (SCF, "initialDP", "locationNumber", "*", "-"),
    (SCF, "initialDP", "originalCalledPartyID.digits", "*", "4930999"),
    (SCF, "initialDP", "redirectionInformation.counter", "2", "1"),
    (SCF, "initialDP", "additionalCallingPartyNumber", "*", "-"),
    (SCF, "initialDP", "forwardCallIndicators.isdnAccess", "true", "false"),
    (SCF, "eventReportBCSM", "miscCallInfo.messageType", "notification", "request"),
    (
        SCF,
        "eventReportBCSM",
        "eventSpecificInformationBCSM.oDisconnectSpecificInfo.releaseCause.value",
        "*",
        "41",
    ),
    (B, "IAM", "calledPartyNumber.digits", "4930123456", "4930123457"),
    (B, "IAM", "calledPartyNumber.digits", "08002234567", "08002234568"),
    (B, "IAM", "callingPartyNumber.digits", "*", "498955508888"),
    (B, "IAM", "callingPartyNumber.presentation", "restricted", "allowed"),
    (B, "IAM", "callingPartysCategory", "priority", "payphone"),
    (B, "IAM", "redirectingNumber", "*", "-"),
    (B, "IAM", "transmissionMediumRequirement", "speech", "audio3k1"),
    (B, "IAM", "conferenceTreatmentIndicators", "reject", "-"),
    (B, "IAM", "callDiversionTreatmentIndicators", "notAllowed", "-"),
    (B, "IAM", "userToUserInformation", "*", "-"),
    (B, "REL", "causeIndicators.value", "16", "31"),
    (B, "REL", "causeIndicators.value", "63", "16"),
    (B, "IRS", "chargedPartyIdentification", "*", "-"),
    (B, "FAC", "callTransferNumber", "*", "-"),
    (IP, "IAM", "correlationId.digits", "*", "123456"),
    (IP, "IAM", "callingPartysCategory", "ordinary", "payphone"),
    (IP, "REL", "causeIndicators.value", "31", "16"),
    (A, "ACM", "backwardCallIndicators.calledPartysStatus", "noIndication", "subscriberFree"),
    (A, "ACM", "backwardCallIndicators.isupAllTheWay", "true", "false"),
    (A, "ACM", "uidActionIndicators.stopT9", "true", "false"),
    (A, "ACM", "conferenceTreatmentIndicators", "reject", "-"),
    (A, "ACM", "userToUserIndicators", "*", "-"),
    (A, "CPG", "eventInformation.event", "alerting", "inbandInformation"),
    (A, "CPG", "redirectionNumber", "*", "-"),
    (A, "ANM", "connectedNumber.presentation", "restricted", "allowed"),
    (A, "ANM", "connectedNumber.digits", "*", "4930999"),
    (A, "CON", "backwardCallIndicators.isupAllTheWay", "true", "false"),
    (A, "REL", "causeIndicators.value", "21", "31"),
    (A, "REL", "causeIndicators.value", "65", "31"),
    (A, "REL", "causeIndicators.value", "29", "31"),
    (A, "REL", "causeIndicators.location", "publicRemote", "transit"),
    (A, "REL", "causeIndicators.ccbsIndicator", "notPossible", "possible"),
    (A, "FRJ", "userToUserIndicators.service3", "notProvided", "provided"),
];

fn alter(packet: &mut Packet, &(to, name, path, before, after): &(u32, &str, &str, &str, &str)) -> bool {
    let is_as_before = |value: &Value| before == "*" || value.to_string().trim_matches('"') == before;
    let change = |message: &mut Value| {
        let Some(value) = at(message, path).filter(|value| is_as_before(value)) else { return false };
        *value = match (&*value, after) {
            (_, "-") => return message.as_map_mut().unwrap().remove(path).is_some(),
            (Value::Int(_), _) => Value::Int(after.parse().unwrap()),
            (Value::Bool(_), _) => Value::Bool(after.parse().unwrap()),
            _ => after.to_owned().into(),
        };
        true
    };
    packet.msu.dpc == to && packet.edit(name, change)
}

fn is_inap(iam: &Packet) -> bool {
    iam.clone().edit("IAM", |it| it.at(&["calledPartyNumber", "digits"]) == Some(&"08002234567".into()))
}

#[track_caller]
fn assert_names(case: &serde_json::Value, frame: usize, field: &str) {
    let reason = case["reason"].as_str().unwrap();
    assert!(reason.contains(&format!("in frame {frame}: {field} is ")), "{field} in frame {frame}: {case:#}");
    assert_eq!(case["failed_checks"][0]["field"], field);
    assert!(case["script"][0]["file"].as_str().unwrap().starts_with("scripts/check/"), "{case:#}");
}

/// Makes each alteration in a call of its own, the `choice` among those that it fits.
pub(super) fn fails_just_the_altered_calls(original: &Trace, choice: usize) {
    let (mut trace, calls) = (original.clone(), original.calls());
    let mut altered = BTreeMap::new();
    for alteration in ALTERATIONS.iter().rev() {
        // Only INAP's purposes name the cause that ends a temporary connection.
        let is_judged = |call: &Range<usize>| {
            (alteration.0, alteration.1) != (IP, "REL") || is_inap(&original.0[call.start])
        };
        let places = calls
            .iter()
            .filter(|call| !altered.contains_key(&call.start) && is_judged(call))
            .filter_map(|call| {
                let fits = |index: &usize| alter(&mut original.0[*index].clone(), alteration);
                Some((call.start, call.clone().find(fits)?))
            });
        let (call, index) = places.take(choice + 1).last().unwrap_or_else(|| panic!("no {alteration:?}"));
        alter(&mut trace.0[index], alteration);
        altered.insert(call, (index, alteration.2));
    }
    let checked = trace.check(&[]);
    let counts = [calls.len() - altered.len(), altered.len(), 0];
    for (call, (index, field)) in altered {
        let is_it = |case: &&serde_json::Value| {
            case["id"].as_str().unwrap().starts_with(&format!("frame {} ", call + 1))
        };
        assert_names(checked.cases.iter().find(is_it).unwrap(), index + 1, field);
    }
    let checked = checked.counts(counts);
    // With no report to write, calls are first judged the quick way.
    let plain = inbench(&["check", &checked.folder.write("again.pcapng", trace.bytes())]).exits_with(1);
    assert_eq!(plain.stdout, checked.output.stdout);
}

#[test]
fn an_altered_parameter_fails_its_call_and_names_its_field() {
    fails_just_the_altered_calls(&QUICK, 0);
}

#[test]
fn a_wrong_number_is_found_among_interleaved_calls() {
    let is_of_a_party = |path: &str| path.ends_with("PartyNumber.digits");
    for alteration in ALTERATIONS.iter().filter(|it| is_of_a_party(it.2)).skip(1).take(2) {
        let mut trace = INTERLEAVED.clone();
        let index = trace.0.iter_mut().position(|packet| alter(packet, alteration)).unwrap();
        let checked = trace.check(&[]).counts([trace.calls().len() - 1, 1, 0]);
        assert_names(checked.with("fail")[0], index + 1, alteration.2);
    }
}
