//! Which dialogue a message belongs to, and what that dialogue speaks.

use std::time::{Duration, UNIX_EPOCH};

use inbench_capture::Writer;
use inbench_sigtran::Msu;
use inbench_sigtran::sccp::{Address, Endpoint, GlobalTitle, RouteOn, Unitdata};
use serde_json::Value as Json;

use super::packets::*;
use super::{decode_file, json_lines};
use crate::support::{Finished, Folder, assert_contains, inbench, repository};

const SCP: u32 = 2;
const STP: u32 = 9;

fn report(name: &str) -> String {
    repository("bench/tests/cli/reports").join(name).display().to_string()
}

fn titled(digits: &str) -> Address {
    Address::global(GlobalTitle::international(digits).unwrap(), Some(146))
}

fn parties() -> [Address; 3] {
    ["493055500001", "493055500009", "493055500002"].map(titled)
}

fn unit([opc, dpc]: [u32; 2], calling: Address, called: Address, data: &[u8]) -> Msu {
    Endpoint::new([]).send(&Unitdata::new(opc, dpc, called, calling, data.to_vec())).unwrap().next().unwrap()
}

/// With no components.
fn continued(origin: u8, destination: u8) -> Vec<u8> {
    vec![0x65, 6, 0x48, 1, origin, 0x49, 1, destination]
}

/// The units are 10 ms apart.
fn capture(units: &[Msu]) -> Vec<u8> {
    let mut file = Vec::new();
    let mut writer = Writer::new(&mut file).unwrap();
    for (index, unit) in (0..).zip(units) {
        writer.write(UNIX_EPOCH + Duration::from_millis(10 * index), unit, None).unwrap();
    }
    file
}

fn numbers(decoded: Finished) -> Vec<u64> {
    json_lines(decoded).iter().map(|line| line["dialogue"].as_u64().unwrap()).collect()
}

fn dialogues(units: &[Msu]) -> Vec<u64> {
    numbers(decode_file(&capture(units), &["--json"]))
}

fn check(units: &[Msu], options: &[&str]) -> Finished {
    let folder = Folder::new();
    inbench(&[&["check", &folder.write("trace.pcapng", capture(units))], options].concat())
}

#[test]
fn two_switches_behind_one_transfer_point_may_use_one_id() {
    let file = report("same-tid.pcap");
    assert_eq!(numbers(inbench(&["decode", "--json", &file])), [1, 2, 1, 2]);
    assert_contains(&inbench(&["check", "--verbose", &file]).exits_with(0).stdout, "calls: 2 pass\n");
}

#[test]
fn point_codes_in_the_addresses_tell_switches_apart_too() {
    let [one, other, scp] = [1, 3, SCP].map(|code| Address::subsystem(code, 146));
    let begins = [one, other].map(|switch| unit([STP, SCP], switch, scp, &begin(7, Some(CAP2))));
    let ends = [one, other].map(|switch| unit([SCP, STP], scp, switch, &end(7)));
    assert_eq!(dialogues(&[begins, ends].concat()), [1, 2, 1, 2]);
}

#[test]
fn an_answer_to_a_switch_whose_begin_was_missed_passes_no_other_call() {
    let [one, other, scp] = parties();
    let units = [unit([STP, SCP], one, scp, &begin(7, Some(CAP2))), unit([SCP, STP], scp, other, &end(7))];
    assert_eq!(dialogues(&units), [1, 2]);
    assert_contains(&check(&units, &[]).exits_with(3).stdout, "calls: 2 inconclusive\n");
}

#[test]
fn the_first_answer_may_come_from_another_address_than_was_called() {
    let ([one, other, scp], service, mate) = (parties(), titled("4980012345"), titled("493055500003"));
    let units = [
        unit([STP, SCP], one, service, &begin(7, Some(CAP2))),
        unit([STP, SCP], other, service, &begin(7, Some(CAP2))),
        unit([SCP, STP], scp, one, &continued(5, 7)),
        unit([SCP, STP], mate, other, &continued(5, 7)),
        unit([STP, SCP], one, scp, &end(5)),
        unit([STP, SCP], other, mate, &end(5)),
    ];
    assert_eq!(dialogues(&units), [1, 2, 1, 2, 1, 2]);
}

#[test]
fn a_title_may_be_translated_on_the_way() {
    let [switch, _, scp] = parties();
    let national = Address::global(GlobalTitle::new(Some(0), Some(1), Some(3), "3055500001").unwrap(), None);
    let replaced = Address { route_on: RouteOn::Ssn, ..titled("777") };
    for called in [national, replaced, Address::subsystem(1, 146)] {
        let units = [unit([1, STP], switch, scp, &begin(7, Some(CAP2))), unit([10, 1], scp, called, &end(7))];
        assert_eq!(dialogues(&units), [1, 1], "{called}");
    }
}

#[test]
fn a_message_on_both_sides_of_a_transfer_point_counts_once() {
    let [one, other, scp] = parties();
    let (asking, answer, at) = (begin(7, Some(CAP2)), end(7), |code| Address::subsystem(code, 146));
    let units = [
        unit([1, STP], one, scp, &asking),
        unit([3, STP], other, scp, &asking),
        unit([STP, SCP], one, at(SCP), &asking),
        unit([STP, SCP], other, at(SCP), &asking),
        unit([SCP, STP], scp, one, &answer),
        unit([SCP, STP], scp, other, &answer),
        unit([STP, 1], scp, at(1), &answer),
        unit([STP, 3], scp, at(3), &answer),
    ];
    assert_eq!(dialogues(&units), [1, 2, 1, 2, 1, 2, 1, 2]);
    assert_contains(&check(&units, &[]).stdout, "calls: 2 ");
    assert_contains(&check(&units, &["--ssp", "3"]).stdout, "calls: 1 ");
    assert_contains(&check(&units, &["--ssp", "9"]).stdout, "calls: 2 ");

    // A transfer point that translates nothing leaves the label as it is.
    let (there, back) = (unit([1, SCP], at(1), at(SCP), &asking), unit([SCP, 1], at(SCP), at(1), &answer));
    assert_eq!(dialogues(&[there.clone(), there.clone(), back.clone(), back, there]), [1, 1, 1, 1, 2]);
}

#[test]
fn frames_out_of_time_order_are_one_call() {
    let file = report("appended.pcap");
    assert_eq!(numbers(inbench(&["decode", "--json", &file])), [1; 6]);
    let checked = inbench(&["check", "--verbose", &file]).exits_with(0);
    assert_contains(&checked.stdout, "frame 3 from 555501234 to 0305550102");
    assert_contains(&checked.stdout, "calls: 1 pass\n");
    assert_contains(&inbench(&["check", "--file-order", &file]).exits_with(3).stdout, "inconclusive");
}

#[test]
fn check_takes_the_dialogue_numbers_of_decode_whatever_the_times() {
    let [one, other, scp] = parties();
    let mut file = Vec::new();
    let mut writer = Writer::new(&mut file).unwrap();
    // The first in the file is the later one, and gets no answer.
    for (seconds, unit) in [
        (60, unit([STP, SCP], one, scp, &begin(7, Some(CAP2)))),
        (0, unit([STP, SCP], other, scp, &begin(8, Some(CAP2)))),
        (1, unit([SCP, STP], scp, other, &end(8))),
    ] {
        writer.write(UNIX_EPOCH + Duration::from_secs(seconds), &unit, None).unwrap();
    }
    let folder = Folder::new();
    let file = folder.write("trace.pcapng", file);
    assert_eq!(numbers(inbench(&["decode", "--json", &file])), [1, 2, 2]);
    for (number, frame, other) in [("1", "frame 1", "frame 2"), ("2", "frame 2", "frame 1")] {
        let checked = inbench(&["check", "--verbose", "--dialogue", number, &file]).stdout;
        assert!(checked.contains(frame) && !checked.contains(other), "{checked}");
    }
}

#[test]
fn a_selection_has_the_segments_of_its_own_switch_only() {
    let ([one, other, scp], message) = (parties(), [begin(7, Some(CAP2)), vec![0; 300]].concat());
    let [ones, others] = [one, other].map(|switch| {
        let unitdata = Unitdata::new(STP, SCP, scp, switch, message.clone());
        Endpoint::new([]).send(&unitdata).unwrap().collect::<Vec<_>>()
    });
    let file = capture(&[&ones[0], &others[0], &ones[1], &others[1]].map(Msu::clone));
    let lines = json_lines(decode_file(&file, &["--json", "--dialogue", "2"]));
    assert_eq!(lines.iter().map(|line| &line["frame"]).collect::<Vec<_>>(), [2, 4]);
}

#[test]
fn returned_segments_are_joined() {
    let lines = json_lines(inbench(&["decode", "--json", &report("xudts-segments.pcap")]));
    assert!(lines.iter().all(|line| line.get("deviations").is_none() && line.get("other").is_none()));
    assert_eq!(lines[2]["tcap"]["begin"]["components"][0]["invoke"]["operationCode"], "initialDP");
    assert_eq!((lines.len(), &lines[0]["dialogue"], &lines[2]["dialogue"]), (3, &1.into(), &1.into()));
}

#[test]
fn a_first_segment_that_comes_back_alone_belongs_to_its_dialogue() {
    let message = begin(7, Some(CAP2));
    let (first, last) = (xudt_segment(true, 1, &message[..20]), xudt_segment(false, 0, &message[20..]));
    let returned = [&[0x12], &first[1..]].concat();
    let sent = [([1, 2], &first), ([1, 2], &first), ([1, 2], &last), ([2, 1], &returned)];
    let file = pcap(MTP3, &sent.map(|(route, message)| mtp3(3, route, message)));
    let lines = json_lines(decode_file(&file, &["--json"]));
    assert!(lines.iter().all(|line| line.get("deviations").is_none()), "{lines:?}");
    assert_eq!((&lines[2]["dialogue"], &lines[3]["dialogue"]), (&1.into(), &1.into()));
    assert_eq!(json_lines(decode_file(&file, &["--json", "--dialogue", "1"])), lines);
    let folder = Folder::new();
    let checked = inbench(&["check", &folder.write("returned.pcap", file)]).exits_with(3);
    assert_contains(&checked.stdout, "SCCP returned a message of the dialogue");
}

/// Connect, with a generic number of one octet.
const BAD_CONNECT: &str = "3010a009040704109403214365ae03040106";

#[test]
fn a_bad_field_does_not_make_cap_look_like_inap() {
    let decoded = inbench(&["decode", "--layer", "arg", "--operation", "connect", BAD_CONNECT]).exits_with(0);
    assert!(decoded.stdout.starts_with("cap4? connect"), "{}", decoded.stdout);
    assert_contains(&decoded.stdout, "! arg.genericNumbers[1] at offset 15: has 1 octets");

    let answer = octets(&format!("641f 490107 6c1a a118 020101 020114 {BAD_CONNECT}"));
    let frames = [mtp3(3, [1, 2], &udt(200, &begin(7, None))), mtp3(3, [2, 1], &udt(200, &answer))];
    for frames in [&frames[..], &frames[1..]] {
        let lines = json_lines(decode_file(&pcap(MTP3, frames), &["--json"]));
        assert!(lines.iter().all(|line| line["protocol"] == "cap4"), "{lines:?}");
        assert_contains(lines.last().unwrap()["deviations"][0]["field"].as_str().unwrap(), "genericNumbers");
    }
}

#[test]
fn a_guess_is_made_from_the_whole_dialogue() {
    // Only INAP has `cutAndPaste` in Connect.
    let answer = octets("641d 490107 6c18 a116 020101 020114 300e a009040704109403214365 830102");
    let messages = [([1, 2], begin(7, None)), ([1, 2], begin(8, None)), ([2, 1], answer), ([2, 1], end(8))];
    let file = pcap(MTP3, &messages.map(|(route, message)| mtp3(3, route, &udt(200, &message))));
    let protocols: Vec<Json> =
        json_lines(decode_file(&file, &["--json"])).iter().map(|line| line["protocol"].clone()).collect();
    assert_eq!(protocols, ["inap-cs3", "cap4", "inap-cs3", "cap4"]);
}

#[test]
fn an_early_draft_of_m3ua_has_the_label_of_the_variant() {
    let frame = [octets("83 030201 060504 07"), udt(146, &end(7))].concat();
    let mut message = [&[1, 0, 1, 1, 0, 0, 0, 0, 0, 2, 0, 4 + frame.len() as u8][..], &frame].concat();
    message.resize(message.len().next_multiple_of(4), 0);
    message[7] = message.len() as u8;
    let file = pcap(RAW_IP, &[ipv4(SCTP, &sctp(&[chunk(3, 1, 3, &message)]))]);
    assert_contains(&decode_file(&file, &[]).stdout, "try --variant china");
    let line = &json_lines(decode_file(&file, &["--json", "--variant", "china"]))[0];
    assert_eq!((&line["mtp3"]["opc"], line.get("deviations")), (&0x04_0506.into(), None));
}

#[test]
fn interleaved_dialogues_with_few_ids_stay_apart() {
    let (mut random, scp) = (fastrand::Rng::with_seed(4), parties()[2]);
    // For each switch and id: the number of the open dialogue, and the messages that it has had.
    let mut open = [[None::<(u64, u8)>; 2]; 20];
    let (mut units, mut expected, mut last_number) = (Vec::new(), Vec::new(), 0);
    for _ in 0..2000 {
        let (node, id) = (random.u8(..20), random.u8(..2));
        let (switch, scp_id) = (titled(&format!("4940555{node:02}")), 2 * node + id);
        let slot = &mut open[usize::from(node)][usize::from(id)];
        let (number, count) = slot.take().unwrap_or((last_number + 1, 0));
        last_number = last_number.max(number);
        let stp = STP + random.u32(..2);
        units.push(match count {
            0 => unit([stp, SCP], switch, scp, &begin(id, Some(CAP2))),
            1 => unit([SCP, stp], scp, switch, &continued(scp_id, id)),
            2 => unit([stp, SCP], switch, scp, &continued(id, scp_id)),
            _ if random.bool() => unit([SCP, stp], scp, switch, &end(id)),
            _ => unit([stp, SCP], switch, scp, &end(scp_id)),
        });
        *slot = (count < 3).then_some((number, count + 1));
        expected.push(number);
    }
    assert_eq!(dialogues(&units), expected);
}
