//! The key `variant` of a lab, on links.

use inbench_notation::hex;
use inbench_sigtran::Msu;
use inbench_sigtran::sccp::{Address, Endpoint, GlobalTitle, Unitdata};

use super::{NETWORKS, TIMERS, at_once, keys};
use crate::client::Client;
use crate::server::Server;
use crate::support::{Folder, assert_contains, inbench};

#[test]
fn doctor_run_and_fuzz_reach_a_switch_in_each_variant() {
    at_once(NETWORKS, |(variant, written, _)| {
        let folder = Folder::new();
        let lab = folder.lab("lab", &(keys(variant, written) + TIMERS));
        let switch = Server::start(&["ssp", "--lab", &lab]);
        let link = ["--lab", &lab, "--connect", &switch.url];
        let doctor = inbench(&[&["doctor", "--only", "cap"], &link[..]].concat()).exits_with(0).stdout;
        assert_contains(&doctor, &format!("point code {} is reachable", written[0]));
        assert_contains(&doctor, "SSN 146 in service");
        let run = inbench(&[&["run", "[GI]G_N_03", "--quick"], &link[..]].concat());
        assert_contains(&run.exits_with(0).stdout, "cases: 2 pass\n");
        inbench(&["fuzz", "--seed", "1", "--cases", "30", "--lab", &lab]).exits_with(0);
        assert_contains(&inbench(&["provision", "--lab", &lab]).stdout, &format!("({})", written[0]));
    });
}

#[test]
fn an_ssf_calls_an_scp_in_each_variant() {
    for (variant, written, _) in NETWORKS {
        for titles in ["", "ssp.global_title = '+12025550100'\nscf.global_title = '+12025550101'\n"] {
            let folder = Folder::new();
            let lab = folder.lab("lab", &(keys(variant, written) + titles));
            let mut scp = Server::start(&["scp", "prepaid", "--trace", "--lab", &lab]);
            inbench(&["ssf", "originating", "--lab", &lab, "--connect", &scp.url]).exits_with(0);
            assert_contains(&scp.wait_for("initialDP"), &format!("{}→{}", written[0], written[1]));
        }
    }
}

#[test]
fn a_subsystem_test_in_the_ansi_format_is_answered_in_it() {
    let folder = Folder::new();
    let scp =
        Server::start(&["scp", "prepaid", "--lab", &folder.lab("lab", &keys("ansi", ["244-2-1", "5-6-7"]))]);
    let mut client = Client::connect(&scp, &inbench_cap::CAP2);
    let data = hex::decode("09 00 03 08 0d 05 c3 01 070605 05 c3 01 0102f4 06 03 92 070605 00").unwrap();
    client.send_msu(&Msu { opc: 0xf4_0201, dpc: 0x05_0607, service: Msu::SCCP, data, ..Msu::default() });
    let allowed = hex::decode("09 00 03 08 0d 05 c3 01 0102f4 05 c3 01 070605 06 01 92 070605 00").unwrap();
    assert_eq!(client.receive_msu().data, allowed);
}

#[test]
fn a_peer_in_another_variant_is_pointed_out() {
    let mut scp = Server::start(&["scp", "prepaid"]);
    let data = hex::decode("09 00 03 05 07 02 c1 01 02 c1 01 06 03 92 020000 00").unwrap();
    let mut client = Client::connect(&scp, &inbench_cap::CAP2);
    client.send_msu(&Msu { opc: 1, dpc: 2, service: Msu::SCCP, data, ..Msu::default() });
    scp.wait_for("try variant = \"ansi\" in the lab file");
}

#[test]
fn a_lab_is_held_to_its_variant() {
    let folder = Folder::new();
    for (keys, error) in [
        ("variant = 'etsi'", "\"etsi\" is not itu, ansi, china or japan"),
        ("ssp.point_code = '244-2-1'", "or set `variant` to ansi, china or japan"),
        (
            "variant = 'japan'\nssp.point_code = 65536",
            "is no Japanese point code; write 0 to 65535, or 7-4-5",
        ),
        ("variant = 'ansi'\nssp.global_title = { digits = '1', nature = 3 }", "has no `nature`"),
    ] {
        assert_contains(
            &inbench(&["provision", "--lab", &folder.lab("lab", keys)]).exits_with(2).stderr,
            error,
        );
    }
}

#[test]
fn an_scp_keeps_apart_two_switches_that_use_one_id() {
    let folder = Folder::new();
    let service = "return function(d) d:receive() d:invoke('continue') d:receive() end";
    let scp = Server::start(&["scp", &folder.write("service.lua", service)]);
    let mut client = Client::connect(&scp, &inbench_cap::CAP2);
    let [one, other, called] = ["493055500001", "493055500009", "493055500002"]
        .map(|digits| Address::global(GlobalTitle::international(digits).unwrap(), Some(146)));
    let begin = hex::decode("621b 480111 6c16 a114 020101 020100 300c 800107 8207 04109403214365").unwrap();
    let answers = [one, other].map(|calling| {
        let unitdata = Unitdata::new(9, 2, called, calling, begin.clone());
        client.send_msu(&Endpoint::new([]).send(&unitdata).unwrap().next().unwrap());
        let answer = client.receive_unitdata();
        assert_eq!(answer.called, calling);
        inbench_tcap::Message::parse(&answer.data).unwrap().message
    });
    assert!(answers.iter().all(|answer| answer.kind == inbench_tcap::Kind::Continue));
    assert_eq!(answers[0].destination, answers[1].destination);
    assert_ne!(answers[0].origin, answers[1].origin);
}
