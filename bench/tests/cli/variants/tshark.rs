//! What the bench writes in each variant, as tshark reads it.

use std::process::Command;

use super::{NETWORKS, TIMERS, at_once, captured_run, keys, with_labels};
use crate::server::Server;
use crate::support::{Folder, finish, inbench};

const STANDARDS: [&str; 3] = ["ANSI", "Chinese ITU", "Japan"];

/// The fields of each frame that `filter` takes, with a space between them. Of a field's forms, the first counts.
fn read(standard: &str, capture: &str, filter: &str, fields: &[&str]) -> Vec<String> {
    let mut command = Command::new("tshark");
    command.args(["-n", "-o", &format!("mtp3.standard:{standard}"), "-r", capture, "-Y", filter]);
    command.args(["-T", "fields", "-E", "occurrence=f"]).args(fields.iter().flat_map(|field| ["-e", field]));
    finish(&mut command, b"").exits_with(0).stdout.lines().map(|line| line.replace('\t', " ")).collect()
}

/// The name of tshark's field for a point code in SCCP, and how it shows this one.
fn point_code_field(variant: &str, written: &str, number: u32) -> (&'static str, String) {
    match variant {
        "ansi" => ("ansi_pc", written.into()),
        "china" => ("chinese_pc", written.into()),
        _ => ("pc", number.to_string()),
    }
}

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_the_labels_and_addresses_of_each_variant() {
    for ((variant, written, [switch, scp]), standard) in NETWORKS.into_iter().zip(STANDARDS) {
        let folder = Folder::new();
        let m3ua = captured_run(&folder, &(keys(variant, written) + "ssp.global_title = '+12025550100'"));
        let (field, shown) = point_code_field(variant, written[1], scp);
        let called = format!("sccp.called.{field}");
        let fields =
            ["mtp3.opc", "mtp3.dpc", &called, "sccp.called.ssn", "sccp.calling.digits", "camel.serviceKey"];
        for capture in [with_labels(&folder, variant, &m3ua), m3ua] {
            let begins = read(standard, &capture, "tcap.begin_element", &fields);
            assert_eq!(begins[0], format!("{switch} {scp} {shown} 146 12025550100 100"), "{standard}");
            assert_eq!(read(standard, &capture, "sccp && _ws.malformed", &["frame.number"]), [""; 0]);
        }
    }
}

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_the_management_of_each_variant() {
    at_once(NETWORKS.into_iter().zip(STANDARDS), |((variant, written, numbers), standard)| {
        let folder = Folder::new();
        let (lab, capture) =
            (folder.lab("lab", &(keys(variant, written) + TIMERS)), folder.path("switch.pcapng"));
        let mut switch = Server::start(&["ssp", "--lab", &lab, "--pcap", &capture]);
        inbench(&["doctor", "--only", "cap", "--lab", &lab, "--connect", &switch.url]).exits_with(0);
        switch.interrupt();
        let (field, shown) = point_code_field(variant, written[0], numbers[0]);
        let fields = ["sccpmg.message_type", &format!("sccpmg.{field}")];
        let tested = read(standard, &capture, "sccpmg.ssn == 146", &fields);
        assert_eq!(tested, [format!("0x03 {shown}"), format!("0x01 {shown}")], "{standard}");
    });
}
