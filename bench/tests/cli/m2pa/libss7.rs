//! The bench against libss7's MTP3 and ISUP. That library is under the GPL, so it runs as a process of its own.

use std::process::Command;

use crate::server::Server;
use crate::support::{Folder, assert_contains, command, finish, inbench, repository};

const LAB: &str = "
timers = { response = 20, quiet = 0.05 }
trunk.a = { point_code = 3, circuits = '1-15' }
trunk.b = { point_code = 3, circuits = '17-31' }";

fn beside(name: &str) -> String {
    repository("bench/tests/cli/m2pa").join(name).display().to_string()
}

fn exchange(folder: &Folder, transport: &str, variant: &str, slc: u8) -> Server {
    let program = folder.path("exchange");
    finish(Command::new("cc").args([&beside("exchange.c"), "-lss7", "-o", &program]), b"").exits_with(0);
    Server::listening(Command::new(program).args([transport, variant, &slc.to_string()]))
}

fn lab(folder: &Folder, exchange: &Server, variant: &str, slc: u8) -> String {
    let link = format!("connect = '{}'\npoint_code = 3\nslc = {slc}\nack_timeout = 20", exchange.url);
    folder.lab("lab", &format!("variant = '{variant}'{LAB}\n[[link]]\n{link}"))
}

/// Gives the folder with the results.
fn calls_complete(transport: &str, slc: u8) -> Folder {
    let folder = Folder::new();
    let mut exchange = exchange(&folder, transport, "itu", slc);
    let lab = lab(&folder, &exchange, "itu", slc);
    let run = inbench(&["run", &beside("calls.lua"), "--lab", &lab, "--out", &folder.path("out")]);
    assert_contains(&run.exits_with(0).stdout, "cases: 4 pass\n");
    exchange.wait_for("the connection has ended");
    for event in ["IAM", "ACM", "ANM", "REL"] {
        assert_eq!(exchange.log().matches(&format!("ISUP_EVENT_{event}\n")).count(), 4, "{}", exchange.log());
    }
    assert!(!exchange.log().contains("libss7 error: "), "{}", exchange.log());
    folder
}

#[test]
#[ignore = "needs libss7 and tshark"]
fn calls_complete_in_both_directions_and_the_capture_is_read() {
    let folder = calls_complete("tcp", 5);
    let capture = folder.path("out/run.pcapng");
    let decoded = inbench(&["decode", &capture]).exits_with(0).stdout;
    assert_eq!(decoded.matches("ANM").count(), 8, "{decoded}");
    let fields =
        ["-Y", "isup.called", "-T", "fields", "-e", "mtp3.opc", "-e", "mtp3.dpc", "-e", "isup.called"];
    let iams = finish(Command::new("tshark").args(["-r", &capture]).args(fields), b"").exits_with(0).stdout;
    assert_eq!(iams.replace('F', ""), "3\t1\t4930123456\n1\t3\t4930123456\n".repeat(4));
}

#[test]
#[ignore = "needs a kernel with SCTP, and libss7"]
fn calls_complete_in_both_directions_under_sctp_kernel() {
    calls_complete("sctp", 0);
}

#[test]
#[ignore = "needs libss7"]
fn doctor_names_a_wrong_link_code() {
    let folder = Folder::new();
    let exchange = exchange(&folder, "tcp", "itu", 0);
    let doctor = inbench(&["doctor", "--lab", &lab(&folder, &exchange, "itu", 5)]).exits_with(3).stdout;
    assert_contains(&doctor, "ok    alignment: M2PA is in service\nFAIL  link test: ");
    assert_contains(&doctor, "a message came with SLC 0, not 5");
}

/// No call is tried, as the bench's ISUP is that of ITU.
#[test]
#[ignore = "needs libss7"]
fn an_ansi_link_comes_into_service_and_its_circuits_are_reset() {
    let folder = Folder::new();
    let exchange = exchange(&folder, "tcp", "ansi", 5);
    let mut doctor = command(&["doctor", "--lab", &lab(&folder, &exchange, "ansi", 5)]);
    let report = finish(&mut doctor, b"").stdout;
    assert_contains(&report, "ok    traffic restart: MTP3 carries traffic\n");
    assert_contains(&report, "ok    circuits: ");
}
