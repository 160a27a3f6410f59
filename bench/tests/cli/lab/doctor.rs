//! `inbench doctor`, with the usual mistakes.

use std::path::Path;

use serde_json::json;

use super::exit_status;
use super::scripted::{A, B, Scripted};
use crate::server::Server;
use crate::support::{Finished, Folder, assert_contains, inbench};

/// Nothing that is expected can come too late.
const PATIENT: &str = "timers = { response = 60, quiet = 0.05 }";

/// Examines a switch that is set up as `switch` says, with a lab file that says `bench`.
fn examine(switch: &str, bench: &str) -> Finished {
    let folder = Folder::new();
    let switch = Server::start(&["ssp", "--lab", &folder.lab("switch", switch)]);
    let lab = folder.lab("bench", &format!("{PATIENT}\n{bench}"));
    inbench(&["doctor", "--lab", &lab, "--connect", &switch.url])
}

#[track_caller]
fn names(doctor: Finished, status: i32, finding: &str, key: &str) {
    let report = doctor.exits_with(status).stdout;
    let (passed, failed) = report.split_once("FAIL  ").expect(&report);
    let (step, seen) = finding.split_once(": ").unwrap();
    assert!(failed.starts_with(step), "{report}");
    assert_contains(failed, seen);
    assert_contains(failed, &format!("look at: {key}"));
    let steps = ["association", "ASP active", "destination", "subsystem", "circuits", "trigger"];
    for earlier in steps.iter().take_while(|earlier| **earlier != step) {
        assert_contains(passed, &format!("ok    {earlier}: "));
    }
}

#[test]
fn a_sound_lab_passes_every_layer() {
    let expected = "\
ok    association: every link is connected
ok    ASP active: M3UA carries traffic
ok    destination: point code 1 is reachable
ok    subsystem: SSN 146 and 241 in service
ok    circuits: all are reset
ok    trigger: a call to 08001234567 brings an InitialDP in cap3
ok    route: a call that is connected to +4930123456 comes out on trunk b
ok    trigger: a call to 08002234567 brings an InitialDP in inap-cs3
ok    route: a call that is connected to +4930123456 comes out on trunk b
ok    call: Continue, answer, and release from each side (GG_N_01/VA_01)
ok    call: Connect, answer, and release from each side (GG_N_03/VA_01)
ok    second number: it triggers after Connect (GG_N_04/VA_01)
ok    second destination: it takes a call that was busy (GG_N_06/VA_01)
ok    announcement: the switch holds a dialogue with the caller (GG_I_02/VA_01)
ok    resource: a temporary connection reaches trunk ip (GG_I_03/VA_01)
ok    assist: the assist number opens a dialogue (GG_I_04/VA_01)
ok    call: Continue, answer, and release from each side (II_N_01/VA_01)
ok    call: Connect, answer, and release from each side (II_N_03/VA_01)
ok    second number: it triggers after Connect (II_N_04/VA_01)
ok    second destination: it takes a call that was busy (II_N_06/VA_01)
ok    announcement: the switch holds a dialogue with the caller (II_I_02/VA_01)
ok    resource: a temporary connection reaches trunk ip (II_I_03/VA_01)
ok    assist: the assist number opens a dialogue (II_I_04/VA_01)
the lab is ready for `inbench run`
";
    assert_eq!(examine("", "").exits_with(0).stdout, expected);
    assert_eq!(inbench(&["doctor"]).exits_with(0).stdout, expected);
}

#[test]
fn a_wrong_network_indicator_is_named() {
    let folder = Folder::new();
    let switch = Server::start(&["ssp"]);
    let lab = folder.lab("bench", "network_indicator = 'international'\ntimers.response = 3");
    let doctor = inbench(&["doctor", "--lab", &lab, "--connect", &switch.url]);
    names(doctor, 3, "destination: network indicator 2", "network_indicator");
}

#[test]
fn every_version_and_detection_point_passes_on_the_built_in_switch() {
    for (cap, inap, point) in [
        ("cap1", "inap-cs1", "collectedInfo"),
        ("cap2", "inap-cs2", "termAttemptAuthorized"),
        ("cap4", "inap-cs1", "analyzedInformation"),
    ] {
        inbench(&["doctor", "--protocol", cap, "--protocol", inap, "--detection-point", point]).exits_with(0);
    }
}

#[test]
fn a_wrong_port() {
    // The near end of a connection has a port that is ours, and on which nobody listens.
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let connection = std::net::TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    let doctor = inbench(&["doctor", "--connect", &format!("tcp://{}", connection.local_addr().unwrap())]);
    names(doctor, 3, "association: a wrong address or port", "link.connect");
}

#[test]
fn a_wrong_routing_context() {
    let doctor = examine("[[link]]\nlisten = 'tcp://127.0.0.1:0'\nrouting_contexts = [7]", "");
    names(doctor, 3, "ASP active: ERR noConfiguredAsForAsp", "link.routing_contexts");
}

#[test]
fn a_wrong_point_code() {
    names(examine("ssp.point_code = 9", ""), 3, "destination: point code 1 as unavailable", "ssp.point_code");
}

#[test]
fn a_switch_that_answers_nothing_is_not_reached() {
    let folder = Folder::new();
    let lab = folder.lab("lab", "timers = { response = 0.1, quiet = 0.1, recovery = 60 }");
    let mut doctor = Server::listening(&mut super::logging_results(&[
        "doctor",
        "--lab",
        &lab,
        "--listen",
        "tcp://127.0.0.1:0",
    ]));
    let _mute = crate::client::Client::connect(&doctor, &inbench_cap::CAP3);
    doctor.wait_for("FAIL  destination: point code 1 answers neither SCCP nor ISUP");
    assert_eq!(exit_status(&mut doctor), 3);
}

#[test]
fn a_wrong_subsystem_number() {
    names(examine("inap.ssn = 106", ""), 1, "subsystem: not for SSN 241", "inap.ssn");
    names(examine("cap = { ssn = 147, ssp_ssn = 146 }", ""), 1, "trigger: calls SSN 147", "cap.ssn");
}

#[test]
fn a_wrong_application_context() {
    let doctor = examine("inap.context = '1.3.6.1.4.1.32473.1'", "");
    names(doctor, 1, "trigger: unknown application context 1.3.6.1.4.1.32473.1", "inap.context");
    names(examine("cap.protocol = 'cap2'", ""), 1, "trigger: protocol cap2, not cap3", "cap.protocol");
}

#[test]
fn a_wrong_circuit_range() {
    let trunks = |circuits| {
        format!(
            "trunk.a = {{ point_code = 3, circuits = '1-9' }}\ntrunk.b = {{ point_code = 4, circuits = '{circuits}' }}"
        )
    };
    names(examine(&trunks("1-30"), &trunks("1-31")), 1, "circuits: has no circuit 31", "trunk.b.circuits");
    names(examine(&trunks("1-30"), &trunks("5-30")), 1, "route: comes out on circuit 1 ", "trunk.b.circuits");
}

/// A switch that has acknowledged the doctor's resets, with these circuits of trunk `a` blocked.
fn blocking(status: &str) -> Scripted {
    let mut switch = Scripted::start(Folder::new(), &["doctor", "--only", "cap"]);
    switch.answer_subsystem_tests(2);
    for (trunk, status) in [(A, status), (B, "0000")] {
        switch.expect(trunk, "GRS");
        switch.acknowledge(trunk, status);
        let (cic, _) = switch.expect(trunk, "RSC");
        switch.send(trunk, cic, "RLC", json!({}));
    }
    switch
}

#[test]
fn blocked_circuits() {
    let mut switch = blocking("1111");
    switch.bench.wait_for("FAIL  circuits: trunk a: the switch has blocked every circuit");
    assert_eq!(exit_status(&mut switch.bench), 1);

    let mut switch = blocking("0101");
    assert_eq!(switch.take_call(), 1);
    switch.release(A, 1);
    switch.bench.wait_for("ok    circuits: all are reset; trunk a has 2 blocked, from circuit 2");
}

#[test]
fn no_trigger() {
    let doctor = examine("cap.number = '08009999999'", "");
    names(doctor, 1, "trigger: 08001234567 is released with cause 1 and no InitialDP", "cap.number");
    let doctor = examine("cap.number = '08009999999'\nnumbers.second_destination = '08001234567'", "");
    names(doctor, 1, "trigger: is routed on with no InitialDP", "cap.number");
}

#[test]
fn a_trigger_that_is_set_up_otherwise() {
    names(examine("inap.service_key = 7", ""), 1, "trigger: service key 7, not 200", "inap.service_key");
    let doctor = examine("cap.detection_point = 'termAttemptAuthorized'", "");
    names(doctor, 1, "trigger: termAttemptAuthorized, not collectedInfo", "cap.detection_point");
}

#[test]
fn no_route() {
    let doctor = examine("numbers.destination = '+4950111222'", "");
    names(doctor, 1, "route: +4930123456 is released with cause 1", "numbers.destination");
}

#[test]
fn no_sctp_in_the_kernel() {
    let folder = Folder::new();
    let lab = folder.lab("lab", "timers.recovery = 0.1");
    let doctor = inbench(&["doctor", "--lab", &lab, "--listen", "sctp://127.0.0.1:0"]);
    let finding = match Path::new("/proc/net/sctp").exists() {
        true => "association: nobody has connected to sctp://",
        false => "association: this kernel has no SCTP; on Linux load it with `sudo modprobe sctp`",
    };
    names(doctor, 3, finding, "link.connect or link.listen");
}
