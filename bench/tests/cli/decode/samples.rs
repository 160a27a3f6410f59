//! Other people's bytes, and tshark's reading of them and of ours.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, UNIX_EPOCH};

use inbench_capture::{Content, Reader, Writer};
use inbench_sigtran::Msu;
use serde_json::{Value as Json, json};

use super::packets::{CAP2, begin, end, release, udt};
use super::{encode, json_lines};
use crate::support::{finish, inbench, shared};

#[test]
#[ignore = "needs ../shared"]
fn every_vector_is_decoded_and_encoded_back() {
    let vectors = fs::read_to_string(shared("data/vectors.jsonl")).unwrap();
    assert!(vectors.lines().count() > 200);
    for vector in vectors.lines().map(|line| serde_json::from_str::<Json>(line).unwrap()) {
        let text = |key: &str| vector[key].as_str();
        let (layer, bytes) = (text("layer").unwrap().rsplit('-').next().unwrap(), text("hex").unwrap());
        let mut options = vec!["decode", "--json", "--layer", layer];
        options
            .extend(text("protocol").filter(|name| *name != "map").iter().flat_map(|it| ["--protocol", it]));
        options.extend(text("operation").iter().flat_map(|name| ["--operation", name]));
        let decode = |bytes| inbench(&[&options[..], &[bytes]].concat()).exits_with(0).stdout;
        let json = decode(bytes);
        let again = encode(&["--layer", layer], &json).exits_with(0).stdout;
        if again.trim() != bytes {
            assert_eq!(vector["indefinite_length"], true, "{}", vector["id"]);
            assert_eq!(decode(&again), json, "{}", vector["id"]);
        }
        let read: Json = serde_json::from_str(&json).unwrap();
        assert!(text("protocol") != Some("map") || read["other"] == "MAP", "{}", vector["id"]);
    }
}

/// tshark's fields, and the ends of the paths that have the same in our JSON.
const FIELDS: &[(&str, &[&str])] = &[
    ("mtp3.opc", &["mtp3.opc"]),
    ("mtp3.dpc", &["mtp3.dpc"]),
    ("sccp.called.ssn", &["calledPartyAddress.ssn"]),
    ("sccp.called.digits", &["calledPartyAddress.globalTitle.digits"]),
    ("sccp.calling.digits", &["callingPartyAddress.globalTitle.digits"]),
    ("tcap.otid", &["otid.hex"]),
    ("tcap.dtid", &["dtid.hex"]),
    ("camel.local", &["operationCode"]),
    ("camel.serviceKey", &["serviceKey"]),
    ("isup.cic", &["isup.cic"]),
    ("isup.cause_indicator", &["causeIndicators.value"]),
    ("camel.cause_indicator", &["cause.value", "failureCause.value"]),
    ("isup.called", &["calledPartyNumber.digits", "destinationRoutingAddress.digits"]),
    ("isup.calling", &["callingPartyNumber.digits"]),
    ("gsm_a.dtap.cld_party_bcd_num", &["calledPartyBCDNumber.digits"]),
];

/// What tshark has to be told of these captures, and we do not.
const PREFERENCES: &[(&str, &str)] = &[
    ("camel.pcap", "camel.tcap.ssn:146,152,200"),
    ("isup.cap", "m3ua.version:Internet Draft version 6"),
    ("isup_load_generator.pcap", "mtp2.capture_contains_frame_check_sequence:TRUE"),
];

/// The values of `fields` in each frame that passes `filter`.
fn tshark(capture: &Path, preferences: &[&str], filter: &str, fields: &[&str]) -> Vec<Vec<String>> {
    let mut command = Command::new("tshark");
    command.arg("-r").arg(capture).args(["-Y", filter, "-T", "fields"]);
    command.args(preferences.iter().flat_map(|it| ["-o", it])).args(fields.iter().flat_map(|it| ["-e", it]));
    let output = finish(&mut command, b"").exits_with(0).stdout;
    output.lines().map(|line| line.split('\t').map(String::from).collect()).collect()
}

/// Adds the text of each leaf whose path has one of `ends`. Operations are given by code, as tshark does.
fn leaves(json: &Json, path: &str, ends: &[&str], found: &mut Vec<String>) {
    match json {
        Json::Object(fields) => {
            for (key, it) in fields.iter() {
                leaves(it, &format!("{path}.{key}"), ends, found);
            }
        }
        Json::Array(items) => {
            for item in items.iter() {
                leaves(item, path, ends, found);
            }
        }
        _ if !ends.iter().any(|end| path.ends_with(&format!(".{end}"))) => {}
        Json::String(text) => {
            found.push(inbench_cap::CAP2.operation(text).map_or(text.clone(), |it| it.code.to_string()))
        }
        other => found.push(other.to_string()),
    }
}

/// The called BCD number in camel.pcap has bit 8 clear in its first octet. tshark then takes two digits for an
/// octet 3a, which TS 24.008 §10.5.4.7 does not give that number.
fn mended(capture: &str, field: &str, value: &str) -> String {
    let has_lost_digits = capture == "camel.pcap" && field.ends_with("bcd_num") && !value.is_empty();
    format!("{}{value}", if has_lost_digits { "41" } else { "" })
}

/// The names of a line's message types, as words of tshark's summary.
fn message_types(line: &Json) -> Vec<String> {
    let names = [&line["isup"]["message"], &line["m3ua"]["type"], &line["sccp"]["management"]["type"]];
    names.iter().filter_map(|name| Some(name.as_str()?.replace(' ', "_"))).collect()
}

#[test]
#[ignore = "needs tshark and ../shared"]
fn the_sample_captures_agree_with_tshark_frame_by_frame() {
    let sources = fs::read_to_string(shared("data/captures/SOURCES.tsv")).unwrap();
    let mut compared = BTreeMap::<&str, usize>::new();
    for name in sources.lines().skip(1).map(|line| line.split('\t').next().unwrap()) {
        let path = shared("data/captures").join(name);
        let mut ours = BTreeMap::<u64, Vec<Json>>::new();
        for line in json_lines(inbench(&["decode", "--json", path.to_str().unwrap()])) {
            ours.entry(line["frame"].as_u64().unwrap()).or_default().push(line);
        }
        let preferences: Vec<_> = PREFERENCES.iter().filter(|it| it.0 == name).map(|it| it.1).collect();
        let mut fields = vec!["frame.number", "_ws.col.Info", "frame.protocols"];
        fields.extend(FIELDS.iter().map(|field| field.0));
        let theirs = tshark(&path, &preferences, "mtp3 || m3ua", &fields);
        assert_eq!(ours.len(), theirs.len(), "{name}");
        for ((frame, lines), row) in ours.iter().zip(&theirs) {
            assert_eq!(frame.to_string(), row[0], "{name}");
            for kind in lines.iter().flat_map(message_types) {
                assert!(
                    row[1].split(' ').any(|word| word == kind),
                    "{name} frame {frame}: {kind}, {}",
                    row[1]
                );
                *compared.entry("message types").or_default() += 1;
            }
            assert!(!row[2].contains("gsm_map") || lines[0]["other"] == "MAP", "{name} frame {frame}");
            for ((field, ends), value) in FIELDS.iter().zip(&row[3..]) {
                let mut found = Vec::new();
                leaves(&json!(lines), "", ends, &mut found);
                // tshark leaves TCAP closed at a subsystem that it does not know.
                if !(row[2].ends_with(":data") && field.starts_with("tcap")) {
                    assert_eq!(found.join(","), mended(name, field, value), "{name} frame {frame}: {field}");
                    *compared.entry(field).or_default() += found.len();
                }
            }
        }
    }
    println!("{compared:?}");
    assert!(compared.len() > FIELDS.len() && compared.values().all(|count| *count > 0), "{compared:?}");
}

#[test]
#[ignore = "needs tshark"]
fn tshark_finds_nothing_to_remark_in_what_is_written() {
    let msu = |opc, dpc, service, data| Msu { opc, dpc, service, data, ..Msu::default() };
    let call = [
        msu(1, 2, Msu::SCCP, udt(146, &begin(1, Some(CAP2)))),
        msu(2, 1, Msu::SCCP, udt(146, &end(1))),
        msu(1, 3, Msu::ISUP, release(7)),
        msu(1, 3, Msu::ISUP, release(7)),
    ];
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut writer = Writer::new(file.as_file()).unwrap();
    for (second, msu) in (0..).zip(&call) {
        writer
            .write(UNIX_EPOCH + Duration::from_secs(second), msu, (second == 1).then_some("the answer"))
            .unwrap();
    }
    let checks = ["sctp.checksum:CRC 32c", "ip.check_checksum:TRUE", "sctp.tsn_analysis:TRUE"];
    let fields = ["ip.dst", "sctp.checksum.status", "camel.local", "isup.cic", "_ws.expert.message"];
    let expected = [
        ["127.0.0.2", "1", "0", "", ""],
        ["127.0.0.1", "1", "22", "", "the answer"],
        ["127.0.0.3", "1", "", "7", ""],
        ["127.0.0.3", "1", "", "7", ""],
    ];
    assert_eq!(tshark(file.path(), &checks, "m3ua", &fields), expected);
}

#[test]
fn a_message_too_long_for_one_packet_is_written_and_read_back() {
    let msu = Msu { service: Msu::SCCP, data: vec![7; 65_496], ..Msu::default() };
    let mut file = Vec::new();
    Writer::new(&mut file).unwrap().write(UNIX_EPOCH, &msu, None).unwrap();
    let last = Reader::new(file.as_slice()).unwrap().last().unwrap().unwrap();
    assert_eq!((last.number, last.content), (2, Content::Msu(msu)));
}
