//! Every difference is reported, and a waiver accepts just one.

use serde_json::json;

use super::deviant::{self, Deviant};
use super::{cases, run_steps};
use crate::support::{Finished, Folder, assert_contains, inbench};

const ROUTING: &str = "
[[waiver]]
message = 'IAM'
field = 'calledPartyNumber.internalRoutingNotAllowed'
reason = 'National rule.'";
const LOCATION: &str =
    "\n[[waiver]]\nmessage = 'REL'\nfield = 'causeIndicators.location'\nreason = 'Its own.'";
const CHARGE: &str = "\n[[waiver]]\nmessage = 'CRG'\nport = 'a'\nreason = 'National charging.'";
const IDLE: &str = "\n[[waiver]]\nmessage = 'ACM'\nfield = 'hopCounter'\nreason = 'Never seen.'";

fn run(switch: &Deviant, keys: &str) -> Finished {
    switch.meet(
        &["run", "*_N_03", "*_CLIP_01", "--quick", "--jobs", "6", "--out", &switch.folder.path("out")],
        keys,
    )
}

#[test]
fn a_case_goes_on_after_a_wrong_field_and_the_summary_groups_the_causes() {
    let switch = Deviant::start("", deviant::national);
    let output = run(&switch, "").exits_with(1).stdout;
    let causes = [
        "IAM on b: calledPartyNumber.internalRoutingNotAllowed",
        "CRG on a: not called for",
        "REL on b: causeIndicators.location",
        "REL on a: causeIndicators.location",
    ];
    for cause in causes {
        assert_contains(&output, &format!("\n  {cause}, 6 purposes\n"));
        for case in cases(&switch.folder) {
            assert!(case["causes"].as_array().unwrap().iter().any(|it| it["cause"] == cause), "{case:#}");
        }
    }
}

#[test]
fn waivers_make_a_pass_that_says_so_in_run_and_in_check() {
    let (switch, all) = (Deviant::start("", deviant::national), [ROUTING, LOCATION, CHARGE, IDLE].concat());
    let folder = &switch.folder;
    let output = run(&switch, &all).exits_with(0).stdout;
    assert_contains(&output, "verdict: pass with waivers");
    assert_contains(&output, "CRG on a, 6 purposes (National charging.)");
    assert_contains(&output, "unused: ACM: hopCounter (Never seen.)");
    for case in cases(folder) {
        assert_eq!((&case["verdict"], case["waived"].as_array().unwrap().len()), (&json!("pass"), 3));
    }
    assert_contains(&folder.read("out/junit.xml"), "National rule.");

    let check =
        |keys: &str| inbench(&["check", &folder.path("out/run.pcapng"), "--lab", &folder.lab("check", keys)]);
    let output = check(&all).exits_with(0).stdout;
    assert_contains(&output, "verdict: pass with waivers");
    assert_contains(&output, "unused: ACM: hopCounter");
    assert_contains(&check(&[LOCATION, CHARGE].concat()).exits_with(1).stdout, "internalRoutingNotAllowed");
}

#[test]
fn a_waiver_covers_nothing_else() {
    const STEPS: &str = "t.a:send('IAM', calls.plain_iam(t)) t.scf:expect('initialDP')
        t.scf:invoke('releaseCall', { cause = { value = 21, location = 'transit' } }) t.scf:close()
        t.a:expect('REL', { causeIndicators = { value = 21, location = 'user' } })";
    let status = |steps: &str, waiver: &str| {
        let folder = Folder::new();
        run_steps(&folder, steps, &["--lab", &folder.lab("lab", waiver)]).status
    };
    assert_eq!(status(STEPS, LOCATION), 0);
    assert_eq!(status(STEPS, &format!("{LOCATION}\nport = 'a'\npurposes = ['T*']")), 0);
    assert_eq!(status(STEPS, &format!("{LOCATION}\nport = 'b'")), 1);
    assert_eq!(status(STEPS, &format!("{LOCATION}\npurposes = ['GG_*']")), 1);
    assert_eq!(status(STEPS, &LOCATION.replace("REL", "ACM")), 1);
    assert_eq!(status(STEPS, &LOCATION.replace("location", "value")), 1);
    assert_eq!(status(STEPS, "[[waiver]]\nmessage = 'REL'\nreason = 'The message, not its fields.'"), 1);
    assert_eq!(
        status(&STEPS.replace("value = 21, location = 'user'", "value = 16, location = 'user'"), LOCATION),
        1
    );
    assert_eq!(status(&format!("{STEPS} t.a:expect('REL')"), LOCATION), 1);
}

#[test]
fn a_field_that_is_malformed_can_be_waived() {
    let switch = Deviant::start("", |mut message| {
        if message.name == "IAM" {
            message.parameters.insert("hopCounter", inbench_notation::Value::Hex(vec![1, 2]));
        }
        vec![message]
    });
    let run = |keys| switch.meet(&["run", "GG_N_01", "--quick"], keys);
    assert_contains(&run("").exits_with(1).stdout, "IAM on b: hopCounter is malformed, 1 purpose");
    run("[[waiver]]\nmessage = 'IAM'\nfield = 'hopCounter'\nreason = 'Two octets.'").exits_with(0);
}

#[test]
fn a_wrong_waiver_is_refused_with_its_line() {
    for (keys, error) in [
        ("message = 'REL'", "missing field `reason`"),
        ("message = 'RLE'\nreason = 'r'", "unknown message"),
        ("message = 'REL'\nreason = 'r'\nfield = 'causeIndicators.locaton'", "`location`"),
        ("message = 'initialDP'\nreason = 'r'\nfield = 'servicekey'", "`serviceKey`"),
        ("message = 'REL'\nreason = 'r'\nport = 'c'", "unknown port"),
        ("message = 'REL'\nreason = ' '", "needs a reason"),
    ] {
        let folder = Folder::new();
        let refused =
            inbench(&["list", "--lab", &folder.lab("lab", &format!("[[waiver]]\n{keys}"))]).exits_with(2);
        assert_contains(&refused.stderr, error);
        assert_contains(&refused.stderr, "lab.toml:");
    }
}

#[test]
fn a_failure_names_the_item_or_key_that_could_explain_it() {
    let switch = Deviant::start("cap.service_key = 7", |mut message| {
        message.parameters.remove("conferenceTreatmentIndicators");
        vec![message]
    });
    let run = |keys| switch.meet(&["run", "GG_N_02", "--quick"], keys);
    let output = run("").exits_with(1).stdout;
    assert_contains(&output, "serviceKey, 1 purpose: GG_N_02; look at cap.service_key");
    let line = output.lines().find(|line| line.starts_with("  IAM on b: conferenceTreatmentIndicators"));
    assert_contains(line.unwrap(), "pics.conference");
    run("cap.service_key = 7\npics.conference = false").exits_with(0);
}

#[test]
fn cases_that_cannot_be_told_apart_run_alone() {
    let switch = Deviant::start("", |mut message| {
        message.parameters.remove("correlationId");
        message.parameters.remove("scfId");
        vec![message]
    });
    let arguments = ["run", "*_I_03/VA_0?", "--jobs", "8", "--out", &switch.folder.path("out")];
    switch.meet(&arguments, "pics.correlation_id_parameter = false").exits_with(0);
    assert_eq!(cases(&switch.folder).iter().filter(|case| case["verdict"] == "pass").count(), 6);
}
