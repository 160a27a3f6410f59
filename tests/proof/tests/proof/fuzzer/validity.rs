//! What the fuzzer calls valid is valid for the call.

use inbench_emulators::built_in;
use inbench_fuzzer::{Choice, Kind, Rule, State};
use inbench_lab::{DetectionPoint, protocols};
use inbench_notation::Value;
use inbench_signalling::Target;
use inbench_tcap::{Component, Problem};

use super::faulty::{Effect, Planted, of_scp, of_ssp};
use super::{Bench, only, seeded, summaries};

fn valid(choice: Choice) -> Choice {
    Choice { kinds: vec![Kind::Valid], ..choice }
}

/// Each version in each call model.
fn benches(target: Target) -> Vec<Bench> {
    let mut benches = Vec::new();
    for protocol in protocols::all() {
        for point in [DetectionPoint::CollectedInfo, DetectionPoint::TermAttemptAuthorized] {
            let mut bench = Bench::new(target, protocol);
            (bench.lab.cap.detection_point, bench.lab.inap.detection_point) = (point, point);
            benches.push(bench);
        }
    }
    benches
}

/// Every field with this name, at any depth.
fn fields<'a>(value: &'a Value, name: &str) -> Vec<&'a Value> {
    let mut found: Vec<_> = value.get(name).into_iter().collect();
    let in_fields = value.as_map().into_iter().flat_map(|map| map.iter()).map(|it| it.1);
    for part in in_fields.chain(value.as_list().unwrap_or_default()) {
        found.extend(fields(part, name));
    }
    found
}

/// What the built-in switch does not offer, and so refuses however it is asked.
fn is_unsupported(operation: &str) -> bool {
    const UNSUPPORTED: &str = "activateServiceFiltering createCallSegmentAssociation manageTriggerData \
        promptAndReceiveMessage requestNotificationChargingEvent requestReportUTSI scriptRun sendSTUI";
    UNSUPPORTED.split(' ').any(|name| name == operation)
}

#[test]
fn the_built_in_switch_takes_every_valid_case_of_what_it_offers() {
    let mut refusals = Vec::new();
    for bench in benches(Target::Ssp) {
        let mut switch = built_in(bench.target, &bench.lab, bench.clock).unwrap();
        let mut refused = bench.fuzz(&mut *switch, valid(seeded(1)), 400).coverage.refused();
        refused.retain(|operation| !is_unsupported(operation));
        refusals.extend(refused.iter().map(|operation| format!("{operation} in {}", bench.protocol.name)));
    }
    assert_eq!(refusals, [""; 0]);
}

#[test]
fn valid_cases_name_only_what_the_call_has() {
    for bench in benches(Target::Ssp).into_iter().chain(benches(Target::Scp)) {
        let mut generator = bench.generator(valid(seeded(1)));
        let is_terminating = bench.lab.cap.detection_point == DetectionPoint::TermAttemptAuthorized;
        let (own, other) = match bench.target {
            Target::Ssp => ("sendingSideID", "receivingSideID"),
            Target::Scp => ("receivingSideID", "sendingSideID"),
        };
        for _ in 0..500 {
            let case = generator.next_case(&[]).unwrap();
            let (stimulus, name) = (case.stimulus(), case.operation.name);
            let about = format!("{}: {:?}", bench.protocol.name, stimulus.to_lua(bench.protocol));
            assert!(stimulus.is_valid(&generator.harness), "{about}");
            let Some(argument) = stimulus.reading(bench.protocol).map(|it| it.value) else { continue };
            let all_are =
                |name, allowed: &[Value]| fields(&argument, name).iter().all(|it| allowed.contains(it));
            let new_leg = if name == "initiateCallAttempt" { 3 } else { 2 };
            assert!(all_are(own, &[1.into(), 2.into(), new_leg.into()]) && all_are(other, &[]), "{about}");
            assert!(all_are("callSegmentID", &[1.into()]), "{about}");
            assert!(all_are("criticality", &["ignore".into()]), "{about}");
            if bench.target == Target::Ssp && case.state == State::Monitoring {
                assert!(
                    all_are("monitorMode", &["notifyAndContinue".into(), "transparent".into()]),
                    "{about}"
                );
            }
            if name == "eventReportBCSM" {
                assert_is_of_model(&argument, is_terminating, &about);
            }
            for request in argument.get("bcsmEvents").and_then(Value::as_list).unwrap_or_default() {
                assert_is_of_model(request, is_terminating, &about);
            }
        }
    }
}

/// Tables 11-1 and 11-2 of TS 29.078.
fn assert_is_of_model(event: &Value, is_terminating: bool, about: &str) {
    let name = event.get("eventTypeBCSM").and_then(Value::as_str).unwrap();
    assert_eq!(name.starts_with('t') || name == "callAccepted", is_terminating, "{about}");
    let leg = event.get("legID").and_then(|it| it.as_map()?.iter().next()?.1.as_int());
    let allowed = match name {
        "oDisconnect" | "tDisconnect" => [Some(1), Some(2)],
        "oAbandon" | "tAbandon" | "oMidCall" | "oChangeOfPosition" | "oServiceChange" => [Some(1), None],
        _ => [Some(2), None],
    };
    assert!(allowed.contains(&leg), "{about}");
}

#[test]
fn a_peer_may_call_a_leg_that_no_call_has_mistyped() {
    static MANNER: Planted = of_ssp(
        "legs 1 and 2 only",
        Rule::ValidRefused,
        Effect::Reply(|id| Component::Reject { id: Some(id), problem: Problem::MISTYPED_ARGUMENT }),
        |it| {
            let mut legs = it.reading.iter().flat_map(|it| fields(&it.value, "sendingSideID"));
            legs.any(|leg| !matches!(leg.as_int(), Some(1 | 2)))
        },
    );
    let bench = Bench::new(Target::Ssp, &inbench_cap::CAP3);
    let choice = Choice {
        kinds: vec![Kind::Valid, Kind::Format],
        ..only(&["applyCharging", "callInformationRequest"])
    };
    assert_eq!(summaries(&bench.fuzz(&mut bench.faulty([&MANNER]), choice, 300)), [""; 0]);
}

#[test]
fn the_report_of_a_resource_is_linked_to_what_it_is_about() {
    static MANNER: Planted = of_scp(
        "no report without a linked id",
        Rule::ValidRefused,
        Effect::End(|id| Component::Reject { id: Some(id), problem: Problem::MISTYPED_ARGUMENT }),
        |it| it.name == "specializedResourceReport" && !it.is_linked,
    );
    let bench = Bench::new(Target::Scp, &inbench_cap::CAP3);
    let campaign = bench.fuzz(&mut bench.faulty([&MANNER]), valid(only(&["specializedResourceReport"])), 10);
    assert_eq!(campaign.coverage.refused(), [""; 0]);
}
