//! The commands on M2PA links.

mod doctor;
mod libss7;
mod variants;

use std::process::Command;

use crate::server::Server;
use crate::support::{Folder, assert_contains, command, inbench};

const TCP: &str = "m2pa+tcp://127.0.0.1:0";
/// Nothing that is expected can come too late.
const PATIENT: &str = "timers = { response = 60, quiet = 0.05, recovery = 60 }";

/// A lab file with one link, which has these further keys.
fn lab(folder: &Folder, name: &str, opening: &str, url: &str, keys: &str) -> String {
    folder.lab(name, &format!("{PATIENT}\n[[link]]\n{opening} = '{url}'\nack_timeout = 60\n{keys}"))
}

fn listening(folder: &Folder, arguments: &[&str], url: &str, keys: &str) -> Server {
    Server::listening(command(arguments).args(["--lab", &lab(folder, "listening", "listen", url, keys)]))
}

fn connecting(folder: &Folder, arguments: &[&str], server: &Server, keys: &str) -> Command {
    let mut command = command(arguments);
    command.args(["--lab", &lab(folder, "connecting", "connect", &server.url, keys)]);
    command
}

fn run_to_end(mut command: Command, status: i32) -> String {
    crate::support::finish(&mut command, b"").exits_with(status).stdout
}

fn number_translation_passes(url: &str) {
    let folder = Folder::new();
    let switch = listening(&folder, &["ssp"], url, "");
    assert!(switch.url.starts_with(url.trim_end_matches('0')));
    // The second run finds the link free again.
    for _ in 0..2 {
        let run = connecting(&folder, &["run", "??_N_0[1-46]", "--quick", "-j8"], &switch, "");
        assert_contains(&run_to_end(run, 0), "purposes: 15 pass\n");
    }
}

#[test]
fn purposes_pass_over_tcp() {
    number_translation_passes(TCP);
}

#[test]
#[ignore = "needs a kernel with SCTP"]
fn purposes_pass_over_sctp_under_sctp_kernel() {
    number_translation_passes("m2pa+sctp://127.0.0.1:0");
}

#[test]
fn an_ssf_calls_an_scp_with_no_lab_file_and_a_second_peer_is_refused() {
    let mut scp = Server::listening(&mut command(&["scp", "sampler", "--listen", TCP]));
    inbench(&["ssf", "originating", "--set", "talk=0.01", "--connect", &scp.url]).exits_with(0);
    scp.wait_for("is lost");
    let _first = Server::spawn(&mut command(&["ssp", "--connect", &scp.url]));
    scp.wait_for("MTP3 carries traffic");
    let second = inbench(&["doctor", "--connect", &scp.url]).exits_with(3);
    assert_contains(&second.stdout, "closed it at once");
    scp.wait_for("this M2PA link has its peer already");
}

#[test]
fn one_file_serves_both_ends_of_a_link_that_the_fuzzer_listens_on() {
    let folder = Folder::new();
    let lab = lab(&folder, "lab", "listen", TCP, "point_code = 77\nslc = 9");
    let arguments = ["fuzz", "--seed", "1", "--cases", "10", "--lab", &lab, "--out", &folder.path("out")];
    let mut fuzzer = Server::listening(command(&arguments).stdout(std::process::Stdio::null()));
    let mut switch = Server::spawn(&mut command(&["ssp", "--lab", &lab, "--connect", &fuzzer.url]));
    switch.wait_for("point code 77: MTP3 carries traffic");
    assert_eq!(fuzzer.child.wait().unwrap().code(), Some(0));
}

#[test]
fn a_link_set_a_link_of_its_own_and_m3ua_work_side_by_side() {
    let links = [(TCP, "['a']"), (TCP, "['a']"), (TCP, "['b', 'ip']"), ("tcp://127.0.0.1:0", "['scf']")];
    let link = |opening, url: &str, ports| format!("[[link]]\n{opening} = '{url}'\nports = {ports}\n");
    let folder = Folder::new();
    let keys = links.map(|(url, ports)| link("listen", url, ports)).concat();
    let mut switch = Server::spawn(&mut command(&["ssp", "--lab", &folder.lab("switch", &keys)]));
    // M3UA's links are opened first.
    let keys = [3, 0, 1, 2].map(|place| {
        link("connect", switch.wait_for("listening on ").rsplit(' ').next().unwrap(), links[place].1)
    });
    let lab = folder.lab("bench", &format!("{PATIENT}\n{}", keys.concat()));
    let doctor = inbench(&["doctor", "--only", "cap", "--lab", &lab]).exits_with(0);
    assert_contains(&doctor.stdout, "ok    ASP active: M3UA carries traffic\nok    alignment: ");
    assert_eq!(doctor.stderr.matches("the M2PA link is in service").count(), 3);
    assert_eq!(doctor.stderr.matches("MTP3 carries traffic").count(), 2);
}

#[test]
fn a_lost_link_comes_back() {
    let folder = Folder::new();
    let first = listening(&folder, &["scp", "sampler"], TCP, "");
    let mut switch = Server::spawn(&mut connecting(&folder, &["ssp"], &first, ""));
    switch.wait_for("MTP3 carries traffic");
    let url = first.url.clone();
    drop(first);
    switch.wait_for("is lost");
    let run = inbench(&["run", "GG_N_03", "--quick", "--lab", &lab(&folder, "run", "listen", &url, "")]);
    assert_contains(&run.exits_with(0).stdout, "cases: 1 pass\n");
}

#[test]
fn the_provisioning_sheet_has_each_link_with_its_ends_and_code() {
    let folder = Folder::new();
    let link = "[[link]]\nconnect = 'm2pa+sctp://127.0.0.1:3565'\nadjacent_point_code = 9\n";
    let sheet = inbench(&["provision", "--lab", &folder.lab("lab", &link.repeat(2))]).exits_with(0).stdout;
    let sheet = sheet.split_whitespace().collect::<Vec<_>>().join(" ");
    assert_contains(&sheet, "ISUP, over M2PA");
    for slc in 0..2 {
        let ends = "The bench's end point code 2 (0-000-2) The other end point code 9 (0-001-1)";
        assert_contains(&sheet, &format!("{ends} Signalling link code {slc} Routes"));
    }
    assert!(!sheet.contains("M3UA") && !sheet.contains("Routing contexts"));

    for (keys, remedy) in
        [(format!("{link}slc = 1\n{link}"), "`slc`"), (format!("{link}point_code = 9"), "its own")]
    {
        assert_contains(
            &inbench(&["provision", "--lab", &folder.lab("lab", &keys)]).exits_with(2).stderr,
            remedy,
        );
    }
}
