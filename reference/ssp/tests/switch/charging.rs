//! Call periods and call information.

use inbench_cap::{CAP2, CAP3, CAP4};
use inbench_inap::CS1;
use inbench_notation::{Value, map};

use crate::lab::*;

fn grant(terms: Value) -> (&'static str, Value) {
    (
        "applyCharging",
        map! { "aChBillingChargingCharacteristics" => map! { "timeDurationCharging" => terms } },
    )
}

#[track_caller]
fn report(lab: &mut Lab) -> Value {
    lab.scf.hears("applyChargingReport").get("timeDurationChargingResult").unwrap().clone()
}

#[test]
fn periods_follow_each_other_without_a_gap_and_count_from_the_tariff_switch() {
    let mut lab = Lab::triggered(&CAP3);
    let first = grant(map! { "maxCallPeriodDuration" => 300, "tariffSwitchInterval" => 15 });
    lab.instruct(&[arm(&[("oDisconnect", "interrupted", 1)]), first, proceed()]);
    lab.wait(5);
    lab.answer();
    lab.wait(30);
    let first = report(&mut lab);
    check(
        &first,
        "timeInformation.timeIfTariffSwitch",
        map! { "timeSinceTariffSwitch" => 200, "tariffSwitchInterval" => 100 },
    );
    check(&first, "legActive", true);
    lab.wait(2);
    lab.instruct(&[grant(map! { "maxCallPeriodDuration" => 100 })]);
    lab.wait(8);
    check(&report(&mut lab), "timeInformation.timeIfTariffSwitch", map! { "timeSinceTariffSwitch" => 300 });
    lab.instruct(&[grant(map! { "maxCallPeriodDuration" => 600, "tariffSwitchInterval" => 50 })]);
    lab.wait(7);
    lab.hang_up(B, 16);
    let last = report(&mut lab);
    check(&last, "timeInformation.timeIfTariffSwitch.timeSinceTariffSwitch", 370);
    check(&last, "legActive", false);
}

#[test]
fn every_phase_releases_the_call_when_the_credit_is_used_up() {
    for (protocol, release) in [(&CAP2, map! { "tone" => true }), (&CAP3, true.into()), (&CAP4, true.into())]
    {
        let mut lab = Lab::triggered(protocol);
        lab.instruct(&[
            grant(map! { "maxCallPeriodDuration" => 600, "releaseIfdurationExceeded" => release }),
            proceed(),
        ]);
        lab.answer();
        lab.wait(59);
        lab.assert_silent();
        lab.wait(1);
        let report = report(&mut lab);
        check(&report, "timeInformation.timeIfNoTariffSwitch", 600);
        check(&report, "legActive", false);
        lab.scf.hears("end");
        lab.expect_release(A, 31);
        lab.expect_release(B, 31);
        lab.assert_idle();
    }
}

#[test]
fn a_call_that_is_granted_no_further_period_gets_default_handling() {
    let mut lab = Lab::triggered(&CAP3);
    let period = grant(map! { "maxCallPeriodDuration" => 100 });
    lab.instruct(&[period.clone(), period]);
    lab.scf.hears("taskRefused");
    lab.instruct(&[proceed()]);
    lab.answer();
    lab.wait(19);
    report(&mut lab);
    lab.assert_silent();
    lab.wait(1);
    lab.scf.hears("abort");
    lab.expect_release(A, 31);
}

#[test]
fn call_information_tells_the_times_and_the_cause() {
    for (protocol, stop) in [(&CAP2, "1970-01-01T00:00:34"), (&CS1, "70-01-01T00:00:34")] {
        let mut lab = Lab::triggered(protocol);
        let kinds = ["callAttemptElapsedTime", "callStopTime", "callConnectedElapsedTime", "releaseCause"];
        let request = map! { "requestedInformationTypeList" => kinds.map(Value::from).to_vec() };
        lab.instruct(&[("callInformationRequest", request), proceed()]);
        lab.wait(4);
        lab.answer();
        lab.wait(30);
        lab.hang_up(B, 16);
        let report = lab.scf.hears("callInformationReport");
        let path = |index: usize| {
            format!("requestedInformationList.{index}.requestedInformationValue.{}Value", kinds[index])
        };
        check(&report, &path(0), 4);
        check(&report, &path(1), stop);
        check(&report, &path(2), 300);
        check(&report, &(path(3) + ".value"), 16);
    }
}

#[test]
fn cancelling_all_requests_ends_the_dialogue() {
    let mut lab = Lab::triggered(&CAP3);
    lab.instruct(&[
        grant(map! { "maxCallPeriodDuration" => 100 }),
        arm(&[("oDisconnect", "interrupted", 1)]),
        proceed(),
    ]);
    lab.answer();
    lab.instruct(&[("cancel", map! { "allRequests" => true })]);
    lab.scf.hears("end");
    lab.wait(60);
    lab.assert_silent();
}
