//! The codecs against other people's bytes and another decoder.

use std::fs;
use std::process::Command;

use inbench_notation::hex;
use inbench_sigtran::{Msu, m3ua, sccp};

use crate::{bytes, json, samples, through_json, unitdata};

const DATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../../shared/data");

/// The vectors that break a rule, and so must be flagged as well as kept.
const FLAGGED: &[(&str, &str)] = &[("sccp-045", OVERLAP), ("sccp-046", OVERLAP)];
/// In both, the pointer to the data leads to the last octet of the calling address.
const OVERLAP: &str = "at offset 0: the parameters overlap or leave octets unused (Q.713 §1.4)";

#[test]
#[ignore = "needs ../shared"]
fn every_vector_writes_back_through_json() {
    let mut flagged = Vec::new();
    let mut count = 0;
    for vector in fs::read_to_string(format!("{DATA}/vectors.jsonl")).unwrap().lines().map(json) {
        let field = |key| vector.get(key).unwrap().as_str().unwrap();
        let message = bytes(field("hex"));
        let (reading, encode): (_, fn(&_) -> _) = match field("layer") {
            "m3ua" => (m3ua::decode(&message), m3ua::encode),
            "sccp" => (sccp::decode(&message), sccp::encode),
            _ => continue,
        };
        let reading = reading.unwrap_or_else(|error| panic!("{}: {error}", field("id")));
        assert_eq!(encode(&through_json(&reading.value)), Ok(message), "{}", field("id"));
        flagged.extend(
            reading.deviations.iter().map(|deviation| (field("id").to_owned(), deviation.to_string())),
        );
        count += 1;
    }
    assert!(count > 70, "only {count} vectors");
    assert_eq!(flagged.iter().map(|(id, text)| (id.as_str(), text.as_str())).collect::<Vec<_>>(), FLAGGED);
}

#[test]
#[ignore = "needs ../shared"]
fn the_draft_form_in_a_real_capture_is_read() {
    let capture = fs::read(format!("{DATA}/captures/isup.cap")).unwrap();
    // The headers of the file, the record, Ethernet, IPv4, SCTP and the DATA chunk.
    let stream = &capture[24 + 16 + 14 + 20 + 12 + 16..];
    let msu = m3ua::unwrap_data(&stream[m3ua::frame(stream).unwrap().unwrap()]).unwrap().unwrap();
    assert_eq!((msu.opc, msu.dpc, msu.service, msu.sls, msu.data.len()), (11522, 12163, Msu::ISUP, 5, 64));
}

/// Asserts that tshark finds each message well formed and with its `field=value` pairs.
fn assert_tshark_reads(protocol: &str, cases: &[(Vec<u8>, &str)]) {
    let folder = tempfile::tempdir().unwrap();
    let line = |message: &[u8]| {
        message.iter().fold("000000".to_owned(), |line, octet| format!("{line} {octet:02x}")) + "\n"
    };
    fs::write(folder.path().join("dump"), cases.iter().map(|case| line(&case.0)).collect::<String>())
        .unwrap();
    let run = |command: &mut Command| {
        let output = command.current_dir(&folder).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        output.stdout
    };
    run(Command::new("text2pcap").args(["-S", "2905,2905,3", "dump", "capture"]));
    let full =
        |name: &str| if name.starts_with(protocol) { name.to_owned() } else { format!("{protocol}.{name}") };
    let pairs = |text: &str| -> Vec<_> {
        text.split(' ')
            .map(|pair| pair.split_once('=').unwrap())
            .map(|(name, value)| (full(name), value.to_owned()))
            .collect()
    };
    let mut names: Vec<_> = cases.iter().flat_map(|case| pairs(case.1)).map(|pair| pair.0).collect();
    names.sort();
    names.dedup();
    let mut tshark = Command::new("tshark");
    tshark.args(["-r", "capture", "-T", "fields", "-Y", "!_ws.malformed"]);
    let table = String::from_utf8(run(tshark.args(names.iter().flat_map(|name| ["-e", name])))).unwrap();
    assert_eq!(table.lines().count(), cases.len(), "some are malformed");
    for (row, (message, expected)) in table.lines().zip(cases) {
        for (name, value) in pairs(expected) {
            let found = row.split('\t').nth(names.binary_search(&name).unwrap());
            assert_eq!(found, Some(value.as_str()), "{name} in {}", hex::encode(message));
        }
    }
}

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_our_m3ua() {
    let cases: Vec<_> =
        samples::M3UA.iter().map(|&(text, fields)| (m3ua::encode(&json(text)).unwrap(), fields)).collect();
    assert_tshark_reads("m3ua", &cases);
}

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_our_sccp_and_joins_our_segments() {
    let wrap = |data| {
        let mut out = Vec::new();
        m3ua::wrap_data(
            &Msu { opc: 1, dpc: 2, service: Msu::SCCP, data, ..Msu::default() },
            None,
            None,
            &mut out,
        )
        .unwrap();
        out
    };
    let mut cases: Vec<_> = samples::SCCP
        .iter()
        .map(|&(text, fields)| (wrap(sccp::encode(&json(text)).unwrap()), fields))
        .collect();
    let no_user = sccp::Address::subsystem(2, 99);
    let long = sccp::Unitdata { called: no_user, calling: no_user, ..unitdata(1, 2, 600) };
    let segments = sccp::Endpoint::new([]).send(&long).unwrap().map(|msu| wrap(msu.data));
    cases.extend(segments.zip([
        "segmentation.first=0x01",
        "segmentation.remaining=0x01",
        "msg.reassembled.length=600",
    ]));
    assert_tshark_reads("sccp", &cases);
}
