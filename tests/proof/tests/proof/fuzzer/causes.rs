//! One fault gives one finding, however many ways lead to it, and two faults give two.

use std::fs;

use inbench_fuzzer::{Choice, Kind, Rule, State};
use inbench_reports::Verdict;
use inbench_signalling::Target;
use inbench_tcap::Component;

use super::faulty::{ETC_FAILED, Effect, FAULTS, Planted, of_scp, of_ssp};
use super::{Bench, assert_found, only, summaries};

const SEVERAL: [&str; 3] = ["connect", "resetTimer", "applyCharging"];

fn assert_found_once(fault: &'static Planted, choice: Choice, cases: u64) {
    let campaign = assert_found(fault.target, &[fault], choice, cases);
    let [finding] = &campaign.findings.all[..] else { panic!("{:#?}", summaries(&campaign)) };
    assert!(finding.count > 1, "{} was met only once", fault.name);
}

#[test]
fn a_fault_of_the_decoder_is_one_in_all_operations() {
    static FAULT: Planted = of_ssp("a crash on a field twice", Rule::Down, Effect::Crash, |it| {
        it.deviates(it.name, "", "repeated")
    });
    assert_found_once(&FAULT, only(&SEVERAL), 600);
}

#[test]
fn a_fault_in_a_field_is_one_in_all_operations_that_have_it() {
    static FAULT: Planted = of_ssp("a crash on extensions", Rule::Down, Effect::Crash, |it| {
        it.reading.as_ref().is_some_and(|it| it.value.get("extensions").is_some())
    });
    assert_found_once(&FAULT, only(&SEVERAL), 300);
}

#[test]
fn dropping_faulty_arguments_is_one_fault_whatever_is_wrong_with_them() {
    static FAULT: Planted =
        of_scp("no refusal", Rule::Silence, Effect::Discard, |it| !it.name.is_empty() && it.is_faulty());
    assert_found_once(&FAULT, only(&["initialDP", "initialDPSMS", "assistRequestInstructions"]), 400);
}

#[test]
fn twists_that_come_to_the_same_are_one_fault() {
    assert_found_once(&FAULTS[2], Choice { kinds: vec![Kind::Tcap], ..only(&["continue"]) }, 150);
}

#[test]
fn the_same_wrong_error_is_one_fault_in_all_operations() {
    static FAULT: Planted = of_ssp(
        "one error for all that is faulty",
        Rule::WrongAnswer,
        Effect::Reply(|id| Component::Error { id, error: ETC_FAILED, parameter: None }),
        |it| it.is_faulty(),
    );
    assert_found_once(&FAULT, only(&SEVERAL), 100);
}

#[test]
fn a_stuck_call_is_one_fault_under_all_rules() {
    static FAULT: Planted = of_ssp("a frozen call", Rule::Silence, Effect::Freeze, |it| it.is_doubled);
    let states = vec![State::Monitoring];
    assert_found_once(&FAULT, Choice { kinds: vec![Kind::Tcap], states, ..only(&["resetTimer"]) }, 150);
}

#[test]
fn a_fault_of_a_state_is_not_blamed_on_each_operation() {
    static FAULT: Planted =
        of_ssp("a circuit kept by arming", Rule::CircuitHangs, Effect::KeepCircuit, |it| {
            it.name == "requestReportBCSMEvent"
        });
    assert_found_once(&FAULT, Choice { states: vec![State::Monitoring], ..only(&SEVERAL) }, 60);
}

#[test]
fn lost_messages_give_one_inconclusive_finding_and_leave_no_other_files() {
    static FAULT: Planted =
        of_ssp("a lossy link", Rule::Silence, Effect::Lose(20), |it| it.name == "activityTest");
    let bench = Bench::new(Target::Ssp, &inbench_cap::CAP3);
    let campaign = bench.fuzz(&mut bench.faulty([&FAULT]), only(&SEVERAL), 300);
    let [finding] = &campaign.findings.all[..] else { panic!("{:#?}", summaries(&campaign)) };
    assert_eq!((finding.verdict, finding.count > 1), (Verdict::Inconclusive, true));
    let names = fs::read_dir(bench.folder.path()).unwrap().map(|it| it.unwrap().file_name());
    assert_eq!(names.filter(|it| it.to_string_lossy().starts_with("silence")).count(), 2);
}

#[test]
fn two_faults_in_one_operation_with_one_symptom_stay_two() {
    static FAULT: Planted = of_ssp("a crash on fields out of order", Rule::Down, Effect::Crash, |it| {
        it.deviates("applyCharging", "", "out of order")
    });
    let campaign = assert_found(Target::Ssp, &[&FAULTS[0], &FAULT], only(&["applyCharging"]), 600);
    assert_eq!(campaign.findings.all.len(), 2, "{:#?}", summaries(&campaign));
}

#[test]
fn faults_in_the_fields_of_two_operations_stay_two() {
    static FAULT: Planted = of_ssp("overflow in a timer", Rule::Down, Effect::Crash, |it| {
        it.deviates("resetTimer", "timervalue", "is outside")
    });
    let campaign = assert_found(Target::Ssp, &[&FAULTS[0], &FAULT], only(&SEVERAL[1..]), 1_200);
    assert_eq!(campaign.findings.all.len(), 2, "{:#?}", summaries(&campaign));
}
