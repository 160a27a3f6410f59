//! Each sample from public bug reports, run as it was reported.

use std::fs;

use inbench_cap::CAP4;
use inbench_notation::hex;
use inbench_sigtran::Msu;
use serde_json::Value;

use crate::client::{Client, gist};
use crate::server::Server;
use crate::support::{Finished, command, finish, shared};

/// The id of a sample, the exit status, what must be said, and what must not.
const RIGHT: [(&str, i32, &[&str], &[&str]); 14] = [
    ("same-tid-1", 0, &["2 pass"], &["inconclusive"]),
    ("time-order", 0, &["1 pass"], &["inconclusive"]),
    ("t-trigger-prepaid", 0, &["tDisconnect"], &["oDisconnect", "oAnswer"]),
    ("context-scp-cs1plus", 0, &["end continue", "1.2.826.0.1249.51.1.1.1.0.1"], &["abort"]),
    ("context-decode-cs1plus", 0, &["inap-cs1plus begin", "inap-cs1plus end"], &["cap", "?"]),
    ("constructed-charging-decode", 0, &["sCIBillingChargingCharacteristics"], &["is missing"]),
    ("constructed-charging-encode", 0, &["300ca005a003810101a103800101"], &[]),
    ("best-fit-1", 0, &["cap", "genericNumbers[1]"], &["inap", "unknown field"]),
    ("ansi-address", 0, &["--variant ansi"], &[]),
    ("label-24bit", 0, &["--variant china"], &[]),
    ("xudts-segments", 0, &["begin", "initialDP"], &["! ", "other than TCAP"]),
    ("paste-frame", 2, &["whole frame", "cap2 begin", "initialDP(key=110"], &[]),
    ("paste-mtp3", 2, &["--layer mtp3"], &[]),
    ("paste-sip-i", 2, &["CIC"], &[]),
];

fn run(sample: &Value) -> Finished {
    let arguments: Vec<_> = sample["args"].as_array().unwrap().iter().filter_map(Value::as_str).collect();
    if arguments[0] == "scp" {
        let server = Server::start(&arguments);
        let mut client = Client::connect(&server, &CAP4);
        let data = hex::decode(sample["hex"].as_str().unwrap()).unwrap();
        client.send_msu(&Msu { opc: 1, dpc: 2, service: Msu::SCCP, data, ..Msu::default() });
        let answer = client.receive();
        return Finished { status: 0, stdout: format!("{} {answer}", gist(&answer)), stderr: String::new() };
    }
    let mut inbench = command(&arguments);
    inbench.current_dir(shared("reports"));
    match sample["file"].as_str() {
        Some(file) if sample["stdin"] == true => {
            finish(&mut inbench, &fs::read(shared("reports").join(file)).unwrap())
        }
        file => finish(inbench.arg(file.or(sample["hex"].as_str()).unwrap()), b""),
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_sample_gives_its_right_result() {
    let samples = fs::read_to_string(shared("reports/failing.jsonl")).unwrap();
    assert_eq!(samples.lines().count(), RIGHT.len());
    let mut wrong = Vec::new();
    for sample in samples.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()) {
        let (id, right_status, due, banned) = RIGHT.iter().find(|it| sample["id"] == it.0).unwrap();
        let Finished { status, stdout, stderr } = run(&sample);
        let said = stdout + &stderr;
        let has = |part: &&str| said.contains(part);
        if status != *right_status || !due.iter().all(has) || banned.iter().any(has) {
            wrong.push(format!("{id} exits with {status}:\n{said}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}
