//! The events that may be armed and reported in a call (TS 29.078 tables 11-1 and 11-2).

use inbench_asn1::schema::Kind;
use inbench_notation::{Map, Value};

use super::parties::{leg_id, leg_number};
use super::{Occasion, alternative, drop_repeats, text};
use crate::State;

/// The no answer timer has to be shorter than the network's (§11.27.1.1), and long enough to ring.
const NO_ANSWER_SECONDS: (i64, i64) = (10, 40);

struct Event {
    name: &'static str,
    legs: &'static [i64],
    phase: Phase,
    /// Its alternative of DpSpecificCriteria.
    criteria: &'static str,
    /// Its alternative of EventSpecificInformationBCSM, or its field of dpSpecificInfoAlt.
    details: &'static str,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    /// It cannot be met once the call is answered.
    SetUp,
    Active,
    /// It can be met again and again.
    Recurring,
}

const fn row(
    name: &'static str,
    legs: &'static [i64],
    phase: Phase,
    criteria: &'static str,
    details: &'static str,
) -> Event {
    Event { name, legs, phase, criteria, details }
}

static ORIGINATING: &[Event] = &[
    row("routeSelectFailure", &[2], Phase::SetUp, "", "routeSelectFailureSpecificInfo"),
    row("oCalledPartyBusy", &[2], Phase::SetUp, "", "oCalledPartyBusySpecificInfo"),
    row("oNoAnswer", &[2], Phase::SetUp, "applicationTimer", "oNoAnswerSpecificInfo"),
    row("oTermSeized", &[2], Phase::SetUp, "", "oTermSeizedSpecificInfo"),
    row("oAnswer", &[2], Phase::SetUp, "", "oAnswerSpecificInfo"),
    row("oAbandon", &[1], Phase::SetUp, "", "oAbandonSpecificInfo"),
    row("oDisconnect", &[1, 2], Phase::Active, "", "oDisconnectSpecificInfo"),
    row("oSuspended", &[2], Phase::Active, "", "oSuspended"),
    row("oMidCall", &[1], Phase::Recurring, "midCallControlInfo", "oMidCallSpecificInfo"),
    row(
        "oChangeOfPosition",
        &[1],
        Phase::Recurring,
        "dpSpecificCriteriaAlt",
        "oChangeOfPositionSpecificInfo",
    ),
    row("oServiceChange", &[1], Phase::Recurring, "", "oServiceChangeSpecificInfo"),
];

static TERMINATING: &[Event] = &[
    row("tBusy", &[2], Phase::SetUp, "", "tBusySpecificInfo"),
    row("tNoAnswer", &[2], Phase::SetUp, "applicationTimer", "tNoAnswerSpecificInfo"),
    row("callAccepted", &[2], Phase::SetUp, "", "callAcceptedSpecificInfo"),
    row("tAnswer", &[2], Phase::SetUp, "", "tAnswerSpecificInfo"),
    row("tAbandon", &[1], Phase::SetUp, "", "tAbandon"),
    row("tDisconnect", &[1, 2], Phase::Active, "", "tDisconnectSpecificInfo"),
    row("tSuspended", &[2], Phase::Active, "", "tSuspended"),
    row("tMidCall", &[2], Phase::Recurring, "midCallControlInfo", "tMidCallSpecificInfo"),
    row(
        "tChangeOfPosition",
        &[2],
        Phase::Recurring,
        "dpSpecificCriteriaAlt",
        "tChangeOfPositionSpecificInfo",
    ),
    row("tServiceChange", &[2], Phase::Recurring, "", "tServiceChangeSpecificInfo"),
];

pub(super) fn fit(occasion: Occasion<'_>, argument: &mut Map) {
    if occasion.operation.name == "eventReportBCSM" {
        fit_report(occasion, argument);
    } else if let Some(Value::List(requests)) = argument.get_mut("bcsmEvents") {
        for request in requests.iter_mut().filter_map(Value::as_map_mut) {
            fit_request(occasion, request);
        }
        drop_repeats(requests, |request| {
            let name = request.get("eventTypeBCSM").cloned();
            let has_two_legs =
                matches!(name.as_ref().and_then(Value::as_str), Some("oDisconnect" | "tDisconnect"));
            (name, request.get("legID").filter(|_| has_two_legs).cloned())
        });
    }
}

fn fit_request(occasion: Occasion<'_>, request: &mut Map) {
    let mut possible = of_call(occasion);
    possible.retain(|event| occasion.state != State::Monitoring || event.phase != Phase::SetUp);
    let criteria = alternative(request.get("dpSpecificCriteria")).map(str::to_owned);
    let suits = |event: &Event| Some(event.criteria) == criteria.as_deref();
    let Some(event) = settle(occasion, request, &possible, suits) else { return };
    if !suits(event) {
        request.remove("dpSpecificCriteria");
    }
    if event.phase != Phase::Recurring {
        request.remove("automaticRearm");
    }
    let Some(Value::Map(criteria)) = request.get_mut("dpSpecificCriteria") else { return };
    if let Some(Value::Int(seconds)) = criteria.get_mut("applicationTimer") {
        *seconds = (*seconds).clamp(NO_ANSWER_SECONDS.0, NO_ANSWER_SECONDS.1);
    }
    // The other fields are for Collected_Info.
    if let Some(Value::Map(fields)) = criteria.get_mut("dpSpecificCriteriaAlt") {
        fields.retain(|name, _| name == "changeOfPositionControlInfo");
    }
}

fn fit_report(occasion: Occasion<'_>, report: &mut Map) {
    const DETAILS: &str = "eventSpecificInformationBCSM";
    let mut possible = of_call(occasion);
    if occasion.state == State::Interaction {
        // A caller who is with a resource can only go away.
        possible.retain(|event| event.name.ends_with("Abandon"));
    }
    if let Some(Value::Map(details)) = report.get_mut(DETAILS)
        && let Some(Value::Map(fields)) = details.get_mut("dpSpecificInfoAlt")
    {
        fields.retain(|name, _| possible.iter().any(|event| event.details == name));
    }
    let details = report.get(DETAILS).map(|details| details.get("dpSpecificInfoAlt").unwrap_or(details));
    let details = alternative(details).map(str::to_owned);
    // INAP calls some alternatives after their events.
    let suits = |event: &Event| details.as_deref().is_some_and(|it| it == event.details || it == event.name);
    if !settle(occasion, report, &possible, suits).is_some_and(suits) {
        report.remove(DETAILS);
    }
}

/// The events of the call's model that this version has.
fn of_call(occasion: Occasion<'_>) -> Vec<&'static Event> {
    let ty = occasion.harness.protocol.codec.module.get("EventTypeBCSM");
    let Some(Kind::Enumerated { names, .. }) = ty.map(|ty| ty.base()) else { return Vec::new() };
    let model = if occasion.is_terminating() { TERMINATING } else { ORIGINATING };
    model.iter().filter(|event| names.iter().any(|name| name.0 == event.name)).collect()
}

/// Gives `fields` a possible event and a leg that it has. An event that suits the other fields is preferred,
/// so that these need not go.
fn settle(
    occasion: Occasion<'_>,
    fields: &mut Map,
    possible: &[&'static Event],
    suits: impl Fn(&Event) -> bool,
) -> Option<&'static Event> {
    let name = text(fields, "eventTypeBCSM").unwrap_or_default();
    // Any number will do that spreads the wrong events over the right ones.
    let place = name.bytes().map(usize::from).sum::<usize>().checked_rem(possible.len())?;
    let suited = possible.iter().find(|event| suits(event));
    let event = *suited.or(possible.iter().find(|event| event.name == name)).unwrap_or(&possible[place]);
    fields.insert("eventTypeBCSM", event.name);
    let leg = fields.get("legID").and_then(leg_number);
    // Disconnect has no default leg, and in INAP either party may act in mid-call.
    let needs_leg = event.legs.len() > 1 || event.name.ends_with("MidCall");
    if leg.map_or(needs_leg, |leg| !event.legs.contains(&leg)) {
        fields.insert("legID", leg_id(occasion, event.legs[0]));
    }
    Some(event)
}
