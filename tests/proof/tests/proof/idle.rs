//! A switch that does not do its part passes no purpose.

use inbench_reports::Verdict;
use inbench_ssp::{Config, Route};

use super::harness::{Execution, Harness, assert_none};
use super::link::{Packet, Tamper};

/// Runs the cases, each of which must get the verdict.
fn assert_all(verdict: Verdict, tamper: Tamper<'_>, provision: fn(&mut Config)) -> Vec<Execution> {
    let harness = Harness::new();
    let executions: Vec<_> =
        harness.cases.iter().map(|case| harness.run_provisioned(case, tamper, provision)).collect();
    let others =
        executions.iter().map(|execution| &execution.case).filter(|case| case.judgement.verdict != verdict);
    assert_none(
        &others.map(|case| format!("{}: {:?}", case.description.id, case.judgement)).collect::<Vec<_>>(),
    );
    executions
}

#[test]
fn a_silent_switch_leaves_every_purpose_inconclusive() {
    assert_all(Verdict::Inconclusive, &|_, _| Vec::new(), |_| {});
}

#[test]
fn a_switch_that_only_maintains_its_circuits_fails_every_purpose() {
    let is_maintenance = |packet: &&Packet| matches!(&*packet.name(), "GRS" | "GRA" | "RSC" | "RLC");
    assert_all(
        Verdict::Fail,
        &|packet, _| [packet].into_iter().filter(is_maintenance).cloned().collect(),
        |_| {},
    );
}

#[test]
fn a_switch_that_passes_calls_on_without_triggering_fails_every_purpose() {
    let as_transit_exchange = |config: &mut Config| {
        config.triggers.clear();
        let route = |prefix: String| Route { min_digits: prefix.len(), prefix, trunk: "b".into() };
        config.routes.extend(config.assists.drain(..).map(|assist| route(assist.prefix)));
    };
    for execution in assert_all(Verdict::Fail, &|packet, _| vec![packet.clone()], as_transit_exchange) {
        let is_passed_on = execution.packets.iter().any(|it| it.port == "b" && it.name() == "IAM");
        assert!(is_passed_on, "{}: the call did not reach b", execution.case.description.id);
    }
}
