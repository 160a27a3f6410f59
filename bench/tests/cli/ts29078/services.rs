//! Every built-in service passes the switch in every version that it is for.

use crate::ssf::ssf;
use crate::support::assert_contains;

const ALL: &str = "cap1 cap2 cap3 cap4 inap-cs1 inap-cs1plus inap-cs2 inap-cs3";
const FROM_PHASE_2: &str = "cap2 cap3 cap4 inap-cs1 inap-cs1plus inap-cs2 inap-cs3";
const CALLS: &[&str] = &[
    "originating --set talk=200",
    "originating --set talk=5 --set hang_up=called",
    "terminating --set callee=busy,answer",
    "forwarded --set callee=abandon --set ring=1",
];

/// Each with its versions, and the models that it is tried with.
const SERVICES: [(&str, &str, &[&str]); 13] = [
    ("assist", FROM_PHASE_2, CALLS),
    ("barring", ALL, CALLS),
    (
        "collect",
        "cap4 inap-cs1 inap-cs2 inap-cs3",
        &["trunk --set destination=+4930123456", "trunk --set more=4 --set expect=releaseCall"],
    ),
    (
        "conference",
        "cap4 inap-cs2 inap-cs3",
        &[
            "three-party --set expect=splitLeg,initiateCallAttempt,moveLeg,moveLeg,releaseCall --set destination=+49407654321",
            "three-party --set hang_up=called",
            "three-party --set hang_up=third",
            "three-party --set third=busy --set expect=moveLeg",
            "three-party --set third=no-answer --set expect=moveLeg",
            "originating --set hang_up=called",
            "originating --set callee=busy",
        ],
    ),
    (
        "gprs",
        "cap3 cap4",
        &["gprs", "gprs --set trigger=session", "gprs --scp-set apn=other --set expect=connectGPRS"],
    ),
    ("menu", FROM_PHASE_2, CALLS),
    ("number-translation", ALL, CALLS),
    (
        "portability",
        ALL,
        &[
            "originating --set dialled=030123456 --set destination=D00230123456",
            "terminating --set dialled=+4930123400 --set destination=D00130123400",
            "forwarded --set dialled=030123500 --set expect=continue",
        ],
    ),
    ("prepaid", FROM_PHASE_2, CALLS),
    ("reconnect", FROM_PHASE_2, CALLS),
    ("sampler", ALL, CALLS),
    ("sms", "cap3 cap4", &["sms"]),
    (
        "vpn",
        ALL,
        &[
            "originating --set dialled=456 --set destination=+4930123456",
            "originating --set dialled=09001 --set expect=releaseCall",
            "terminating --set expect=continue",
            "forwarded --set dialled=9 --set destination=+498955501200",
        ],
    ),
];

#[test]
fn every_service_passes_in_every_version_that_it_offers() {
    let built_in =
        inbench_scripts::FILES.iter().filter_map(|file| file.0.strip_prefix("scp/")?.strip_suffix(".lua"));
    assert_eq!(built_in.collect::<Vec<_>>(), SERVICES.map(|row| row.0));
    let mut failures = Vec::new();
    for (service, protocols, models) in SERVICES {
        for (protocol, model) in
            protocols.split(' ').flat_map(|it| models.iter().map(move |model| (it, model)))
        {
            let run = ssf(model, &["--scp", service, "--protocol", protocol]);
            if run.status != 0 || run.stderr.contains("dialogue 0") {
                failures.push(format!("{service} in {protocol} with {model}:\n{}{}", run.stdout, run.stderr));
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn prepaid_charges_what_was_used_in_inap() {
    for protocol in ["inap-cs1", "inap-cs2", "inap-cs1plus"] {
        let run = ssf(
            "originating --scp prepaid --trace --set talk=40 --calls 4 --limit 1 --protocol",
            &[protocol],
        );
        let trace = run.exits_with(0).stdout;
        // 90 s of credit are two whole calls and a third that is cut short.
        assert_eq!(
            trace.matches(" applyCharging ").count() + trace.matches(" applyCharging(").count(),
            3,
            "{trace}"
        );
        assert_contains(&trace, "releaseCall(cause=21");
    }
}
