//! `inbench doctor` on whole calls, and `--learn`.

use super::deviant::{self, Deviant};
use crate::support::{Folder, assert_contains, inbench};

#[test]
fn a_switch_that_would_fail_most_purposes_is_not_ready() {
    let doctor =
        Deviant::start("", deviant::national).meet(&["doctor", "--only", "cap"], "").exits_with(1).stdout;
    assert_contains(&doctor, "ok    route: ");
    assert_contains(&doctor, "difference: CRG on a: not called for\n");
    assert_contains(&doctor, "difference: REL on b: causeIndicators.location\n");
    assert_contains(&doctor, "FAIL  second number: as above (GG_N_04/VA_01)\n");
    assert_contains(&doctor, "the lab is not ready");
}

#[test]
fn each_number_of_the_lab_is_tried() {
    for (provisioning, step, key) in [
        ("cap.second_service_key = 9", "second number", "cap.second_service_key"),
        ("numbers.second_destination = '+4977'", "second destination", "numbers.second_destination"),
        ("numbers.resource = '+4977'", "resource", "numbers.resource"),
        ("cap.assist_number = '077'", "assist", "cap.assist_number"),
    ] {
        let switch = Deviant::start(provisioning, |message| vec![message]);
        let lab = switch.folder.lab("lab", "timers = { response = 3, quiet = 0.05 }");
        let doctor =
            inbench(&["doctor", "--only", "cap", "--lab", &lab, "--connect", &switch.url]).exits_with(1);
        assert_eq!(doctor.stdout.matches("FAIL").count(), 1, "{}", doctor.stdout);
        assert_contains(doctor.stdout.split_once(&format!("FAIL  {step}: ")).unwrap().1, key);
    }
}

#[test]
fn what_is_learned_and_the_suggested_waivers_make_a_run_pass() {
    let provisioning = "network_indicator = 'international'\ninteraction.digits = '9876'
        [inap]\nssn = 106\nservice_key = 7\nsecond_service_key = 8\ndetection_point = 'analyzedInformation'";
    let switch = Deviant::start(provisioning, |mut message| {
        message.parameters.remove("closedUserGroupInterlockCode");
        if let Some(digits) =
            message.parameters.get("calledPartyNumber").and_then(|it| it.get("digits")?.as_str())
            && let Some(rest) = digits.strip_prefix("49").map(str::to_owned)
            && message.parameters.get("calledPartyNumber").and_then(|it| it.get("plan")?.as_str())
                == Some("isdn")
        {
            deviant::set(&mut message, "IAM", "calledPartyNumber", "digits", rest.into());
            deviant::set(&mut message, "IAM", "calledPartyNumber", "nature", "national".into());
        }
        deviant::national(message)
    });
    let folder = &switch.folder;
    let keys = "timers = { response = 3, quiet = 0.02 } # Ours.\npics.overlap = false";
    let (old, new) = (folder.lab("old", keys), folder.path("new.toml"));
    let doctor =
        inbench(&["doctor", "--only", "inap", "--lab", &old, "--connect", &switch.url, "--learn", &new]);
    assert_contains(
        &doctor.exits_with(1).stdout,
        "set   inap.service_key = 7: the InitialDP has service key 7",
    );

    let text = folder.read("new.toml");
    assert_contains(&text, "quiet = 0.02 } # Ours.");
    let expected = format!(
        "format = 1\ntimers = {{ response = 3, quiet = 0.02 }}\nlink = [{{ connect = '{}' }}]
        numbers.country_code = '49'\npics = {{ overlap = true, closed_user_group = false }}
        {provisioning}\nssp_ssn = 106",
        switch.url
    );
    assert_eq!(text.parse::<toml::Table>().unwrap(), expected.parse().unwrap(), "{text}");

    let run = |lab: &str| inbench(&["run", "II_N_0[1-4]", "--quick", "--jobs", "4", "--lab", lab]);
    run(&new).exits_with(1);
    let (head, waivers) = text.split_at(text.find("#[[waiver]]").unwrap());
    let accepted = folder.write("accepted.toml", head.to_owned() + &waivers.replace('#', ""));
    assert_contains(&run(&accepted).exits_with(2).stderr, "a waiver needs a reason");
    folder.write("accepted.toml", folder.read("accepted.toml").replace("reason = \"\"", "reason = 'Known.'"));
    assert_contains(&run(&accepted).exits_with(0).stdout, "pass with waivers");
}

#[test]
fn learning_overwrites_nothing_and_keeps_the_scripts_of_the_lab() {
    let (folder, elsewhere) = (Folder::new(), Folder::new());
    inbench(&["init", &folder.path("")]).exits_with(0);
    let (old, text, new) = (folder.path("lab.toml"), folder.read("lab.toml"), elsewhere.path("new.toml"));
    assert_contains(
        &inbench(&["doctor", "--lab", &old, "--learn", &old]).exits_with(2).stderr,
        "exists already",
    );
    assert_eq!(folder.read("lab.toml"), text);

    inbench(&["doctor", "--lab", &old, "--protocol", "cap4", "--learn", &new]).exits_with(0);
    let learned = elsewhere.read("new.toml");
    assert_contains(&learned, "[cap]\nprotocol = \"cap4\"\n# cap1 to cap4\n");
    assert_contains(&learned, &folder.path("scripts"));
    inbench(&["run", "GG_N_03", "--quick", "--lab", &new]).exits_with(0);
}

#[test]
fn no_lab_is_written_for_a_switch_that_routes_no_call() {
    let switch = Deviant::start("cap.number = '077'", |message| vec![message]);
    let new = switch.folder.path("new.toml");
    assert_contains(&switch.meet(&["doctor", "--learn", &new], "").exits_with(1).stdout, "is not written");
    assert!(!std::path::Path::new(&new).exists());
}
