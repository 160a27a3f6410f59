//! `inbench script`: what it prints is run, and must send what was captured.

mod anonymous;
mod dialogues;
mod purposes;
mod samples;
mod usage;

use std::collections::BTreeSet;
use std::fs::File;
use std::time::{Duration, Instant, UNIX_EPOCH};

use inbench_capture::{Content, Reader, Writer};
use inbench_notation::hex;
use inbench_sigtran::Msu;
use inbench_sigtran::sccp::Reassembler;
use inbench_tcap::{Component, DialoguePdu, Kind, Message};
use serde_json::{Value as Json, json};

use crate::support::{Finished, Folder, command, finish, inbench};

/// `inbench` with the words of `line`, in `folder`.
fn run(folder: &Folder, line: &str) -> Finished {
    finish(command(&line.split_whitespace().collect::<Vec<_>>()).current_dir(folder.path("")), b"")
}

/// A folder whose `call.pcapng` has what `inbench ssf` does with these options.
fn captured(options: &str) -> Folder {
    let folder = Folder::new();
    run(&folder, &format!("ssf {options} --pcap call.pcapng")).exits_with(0);
    folder
}

/// Writes `SIDE.lua` from `call.pcapng`, and gives its text.
#[track_caller]
fn script(folder: &Folder, side: &str, options: &str) -> String {
    let text = run(folder, &format!("script call.pcapng --as {side} {options}")).exits_with(0).stdout;
    folder.write(&format!("{side}.lua"), &text);
    text
}

/// Plays the two scripts against each other, into `again.pcapng`.
fn play(folder: &Folder, options: &str) -> Finished {
    run(folder, &format!("ssf ssf.lua --scp scp.lua --pcap again.pcapng {options}"))
}

/// Writes both scripts, which must pass against each other.
#[track_caller]
fn replay(folder: &Folder, options: &str) {
    let scripts = ["ssf", "scp"].map(|side| script(folder, side, options)).join("\n");
    let played = play(folder, "");
    assert_eq!(played.status, 0, "{scripts}\n{}\n{}", played.stdout, played.stderr);
    assert!(!played.stderr.contains("scp.lua:"), "{scripts}\n{}", played.stderr);
}

fn decoded(capture: &str) -> Vec<Json> {
    let lines = inbench(&["decode", "--json", capture]).exits_with(0).stdout;
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// A TCAP message without its transaction ids. Its parameters are bytes.
#[derive(Debug, PartialEq)]
struct Sent {
    kind: Kind,
    context: Option<String>,
    components: Vec<Component>,
}

/// The TCAP messages of a capture or of one of its dialogues, each with the seconds since the first.
fn messages(capture: &str, dialogue: Option<u64>) -> (Vec<Sent>, Vec<f64>) {
    let is_wanted = |line: &&Json| dialogue.is_none_or(|number| line["dialogue"] == number);
    let frames: BTreeSet<_> =
        decoded(capture).iter().filter(is_wanted).map(|line| line["frame"].as_u64().unwrap()).collect();
    let (mut reassembler, mut start, mut found) = (Reassembler::default(), None, (Vec::new(), Vec::new()));
    for frame in Reader::new(File::open(capture).unwrap()).unwrap().map(Result::unwrap) {
        if let Content::Msu(msu) = frame.content
            && msu.service == Msu::SCCP
            && let Ok(Some(unitdata)) = reassembler.receive(Instant::now(), msu)
            && frames.contains(&frame.number)
        {
            let Message { kind, dialogue, components, .. } = Message::parse(&unitdata.data).unwrap().message;
            let context = match dialogue {
                Some(DialoguePdu::Request { context, .. } | DialoguePdu::Response { context, .. }) => {
                    Some(context.to_string())
                }
                _ => None,
            };
            found.0.push(Sent { kind, context, components });
            found.1.push(frame.time.duration_since(*start.get_or_insert(frame.time)).unwrap().as_secs_f64());
        }
    }
    assert!(!found.0.is_empty(), "{capture}");
    found
}

/// The times are virtual, and only the pauses that are too short to keep make them differ.
#[track_caller]
fn assert_same_times(again: &[f64], captured: &[f64]) {
    assert!(again.iter().zip(captured).all(|(a, b)| (a - b).abs() < 0.05), "{again:?}, not {captured:?}");
}

#[track_caller]
fn assert_sent_again(folder: &Folder) {
    let [captured, again] = ["call.pcapng", "again.pcapng"].map(|name| messages(&folder.path(name), None));
    assert_eq!(again.0, captured.0, "{}", folder.read("ssf.lua"));
    assert_same_times(&again.1, &captured.1);
}

/// A folder whose `call.pcapng` has these TCAP messages: the second, whether the switch sends it, and its hex.
fn handmade(messages: &[(u64, bool, String)]) -> Folder {
    let mut bytes = Vec::new();
    let mut writer = Writer::new(&mut bytes).unwrap();
    for (second, is_from_switch, message) in messages {
        let (message, (opc, dpc)) =
            (hex::decode(message).unwrap(), if *is_from_switch { (1, 2) } else { (2, 1) });
        let udt = [9, 1, 3, 5, 7, 2, 0x42, 146, 2, 0x42, 146, u8::try_from(message.len()).unwrap()];
        let msu = Msu { opc, dpc, service: Msu::SCCP, data: [&udt[..], &message].concat(), ..Msu::default() };
        writer.write(UNIX_EPOCH + Duration::from_secs(*second), &msu, None).unwrap();
    }
    let folder = Folder::new();
    folder.write("call.pcapng", bytes);
    folder
}

fn encoded(protocol: &str, message: Json) -> String {
    let mut encode = command(&["encode", "--layer", "tcap", "--protocol", protocol]);
    finish(&mut encode, json!({ "tcap": message }).to_string().as_bytes()).exits_with(0).stdout.trim().into()
}

fn invoke(id: i8, operation: &str, argument: Json) -> Json {
    let mut invoke = json!({ "invokeID": id, "operationCode": operation });
    if !argument.is_null() {
        invoke["parameter"] = argument;
    }
    json!({ "invoke": invoke })
}

/// The switch's transaction id is 0a, and the SCP's 0b.
fn begin(protocol: &str, components: Json) -> String {
    encoded(protocol, json!({ "begin": { "otid": { "hex": "0a" }, "components": components } }))
}

fn onward(protocol: &str, is_from_switch: bool, components: Json) -> String {
    let [otid, dtid] =
        if is_from_switch { ["0a", "0b"] } else { ["0b", "0a"] }.map(|id| json!({ "hex": id }));
    encoded(protocol, json!({ "continue": { "otid": otid, "dtid": dtid, "components": components } }))
}

fn end(protocol: &str, components: Json) -> String {
    encoded(protocol, json!({ "end": { "dtid": { "hex": "0a" }, "components": components } }))
}
