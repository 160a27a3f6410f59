//! A silence is a finding only where an answer is due, and says which.

use std::time::Duration;

use inbench_fuzzer::{Choice, Kind, Rule};
use inbench_tcap::{Component, Problem};

use super::faulty::{Effect, FAULTS, Planted, of_scp, of_ssp};
use super::{Bench, assert_found, only, seeded, summaries};

fn assert_lawful(manner: &'static Planted, choice: Choice, cases: u64) {
    let bench = Bench::new(manner.target, &inbench_cap::CAP3);
    assert_eq!(
        summaries(&bench.fuzz(&mut bench.faulty([manner]), choice, cases)),
        [""; 0],
        "{}",
        manner.name
    );
}

#[test]
fn a_silence_names_the_answer_the_reason_and_the_clause() {
    static DEAF: Planted = of_scp("deafness", Rule::Silence, Effect::Discard, |it| {
        ["initialDPSMS", "eventReportGPRS"].contains(&it.name) && it.is_in_begin
    });
    static UNAWARE: Planted = of_scp("no check of the context", Rule::Silence, Effect::Discard, |it| {
        it.name == "eventReportGPRS" && !it.is_in_begin
    });
    for (fault, operation, kind, answer, why) in [
        (
            &FAULTS[2],
            "continue",
            Kind::Tcap,
            "reject",
            "the operation code is unknown (TS 29.078 §14.1.1.4.1)",
        ),
        (&FAULTS[3], "continue", Kind::Tcap, "result of activityTest", "(TS 29.078 §11.1, Q.774 §3.3.4)"),
        (&FAULTS[10], "initialDP", Kind::Missing, "error or reject", "is faulty (TS 29.078 §14.1.1.4.1)"),
        (&DEAF, "initialDPSMS", Kind::Valid, "instruction or error", "for instructions (TS 29.078 §12.5)"),
        (&DEAF, "eventReportGPRS", Kind::Untimely, "result or error", "and failure (TS 29.078 §14.1.1.4.1)"),
        (
            &UNAWARE,
            "eventReportGPRS",
            Kind::Untimely,
            "reject",
            "application context (TS 29.078 §14.1.1.4.1)",
        ),
    ] {
        let campaign =
            assert_found(fault.target, &[fault], Choice { kinds: vec![kind], ..only(&[operation]) }, 100);
        let found = &campaign.findings.all[0].fault;
        assert_eq!(found.summary, format!("no {answer} comes where one is due"));
        assert!(found.detail.ends_with(why), "{}", found.detail);
    }
}

#[test]
fn operations_that_report_nothing_owe_nothing() {
    static SWITCH: Planted = of_ssp("classes 2 and 4", Rule::Silence, Effect::Discard, |it| {
        ["resetTimer", "releaseCall"].contains(&it.name)
    });
    static SCP: Planted =
        of_scp("class 4", Rule::Silence, Effect::Discard, |it| it.name == "eventReportBCSM");
    assert_lawful(&SWITCH, only(&["resetTimer", "releaseCall"]), 200);
    assert_lawful(&SCP, only(&["eventReportBCSM"]), 100);
}

#[test]
fn an_operation_of_class_3_may_fail_in_silence() {
    static MANNER: Planted = of_ssp("no relationship to test", Rule::Silence, Effect::Discard, |it| {
        it.name == "activityTest" && it.is_in_begin
    });
    assert_lawful(&MANNER, only(&["activityTest"]), 100);
}

#[test]
fn a_result_may_take_as_long_as_the_timer_of_its_operation() {
    static MANNER: Planted = of_ssp("slowness", Rule::Silence, Effect::Delay(Duration::from_secs(9)), |it| {
        it.name == "activityTest"
    });
    let choice = Choice { kinds: vec![Kind::Valid], ..only(&["furnishChargingInformation", "activityTest"]) };
    assert_lawful(&MANNER, choice, 20);
}

#[test]
fn an_scp_may_end_the_dialogue_with_its_reject() {
    static MANNER: Planted = of_scp(
        "rejects in a TC-END",
        Rule::Silence,
        Effect::End(|id| Component::Reject { id: Some(id), problem: Problem::UNRECOGNIZED_OPERATION }),
        |it| it.name.is_empty() || it.name.ends_with("GPRS") || it.name.ends_with("SMS"),
    );
    assert_lawful(&MANNER, seeded(1), 500);
}
