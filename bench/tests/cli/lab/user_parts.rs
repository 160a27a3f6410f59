//! DUPU and SSP: a user part or a subsystem of the peer that is unavailable.

use inbench_sigtran::Msu;
use serde_json::json;

use super::logging_results;
use super::scripted::{A, Scripted};
use crate::client::Client;
use crate::server::Server;
use crate::support::{Folder, assert_contains};

fn dupu(point_code: u32, service: u8) -> String {
    format!("0100020500000018 00120008{point_code:08x} 02040008 0002{service:04x}")
}

/// A run whose first case has been met with DUPU.
fn interrupted(service: u8) -> Scripted {
    let mut switch = Scripted::run(2, "t.a:expect('REL')");
    switch.take_first_call("0000");
    switch.link.send_m3ua(&dupu(1, service));
    switch
}

fn goes_on(mut switch: Scripted, user_part: &str) {
    let cic = switch.take_first_call("0000");
    switch.release(A, cic);
    let verdicts = switch.verdicts();
    assert!(verdicts[0].starts_with("inconclusive"), "{verdicts:?}");
    assert_contains(
        &verdicts[0],
        &format!("{user_part} at point code 1 as unavailable: inaccessibleRemoteUser"),
    );
    assert_eq!(verdicts[1], "pass");
}

#[test]
fn isup_is_sent_nothing_but_tests_until_it_answers() {
    let mut switch = interrupted(Msu::ISUP);
    switch.expect(A, "UPT");
    switch.link.send_m3ua(&dupu(1, Msu::ISUP));
    let (cic, _) = switch.expect(A, "UPT");
    switch.send(A, cic, "UPA", json!({}));
    goes_on(switch, "ISUP");
}

#[test]
fn sccp_is_back_when_a_test_draws_no_further_dupu() {
    let mut switch = interrupted(Msu::SCCP);
    // ISUP still flows, and clears the call.
    let test = std::iter::repeat_with(|| switch.link.receive_msu()).find(|msu| msu.service == Msu::SCCP);
    assert!(test.unwrap().data.ends_with(&[3, 1, 1, 0, 0]), "an SST for SCCP management at point code 1");
    goes_on(switch, "SCCP");
}

#[test]
fn another_user_part_or_point_code_stops_nothing() {
    let mut switch = Scripted::run(1, "t.a:expect('REL')");
    let cic = switch.take_first_call("0000");
    switch.link.send_m3ua(&dupu(77, Msu::ISUP));
    switch.link.send_m3ua(&dupu(1, 4));
    switch.bench.wait_for("user part 4 at point code 1");
    switch.release(A, cic);
    assert_eq!(switch.verdicts(), ["pass"]);
}

#[test]
fn a_prohibited_subsystem_leaves_a_case_inconclusive_and_is_named() {
    let mut switch = Scripted::run(1, "t.scf:expect('initialDP')");
    let cic = switch.take_first_call("0000");
    switch.link.prohibit_subsystem(1, 2);
    while switch.link.receive_msu().service != Msu::ISUP {}
    switch.send(A, cic, "RLC", json!({}));
    let verdicts = switch.verdicts();
    assert!(verdicts[0].starts_with("inconclusive"), "{verdicts:?}");
    assert_contains(&verdicts[0], "subsystem 146 at point code 1 is prohibited");
}

#[test]
fn a_prohibited_subsystem_leaves_a_call_of_the_ssf_inconclusive_and_is_named() {
    let folder = Folder::new();
    let model = folder.write(
        "model.lua",
        "return function(call) sleep(1) call:dial { iam = { calledPartyNumber = '123' } } call:routed() end",
    );
    let mut ssf = Server::listening(&mut logging_results(&["ssf", &model, "--listen", "tcp://127.0.0.1:0"]));
    let mut scp = Client::connect(&ssf, &inbench_cap::CAP3);
    scp.prohibit_subsystem(2, 1);
    assert_contains(&ssf.wait_for("inconclusive"), "subsystem 146 at point code 2 is prohibited");
}
