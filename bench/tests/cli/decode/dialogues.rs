//! How the messages of a capture get their protocol.

use serde_json::Value as Json;

use super::packets::*;
use super::{decode_file, encode, json_lines};
use crate::support::assert_contains;

const INAP_CS1: &str = "04000101010000";
const MAP: &str = "04000001000103";
const VENDOR: &str = "2a0304";

fn read(messages: &[([u32; 2], Vec<u8>)], options: &[&str]) -> Vec<Json> {
    let frames: Vec<_> = messages.iter().map(|(route, message)| mtp3(3, *route, message)).collect();
    json_lines(decode_file(&pcap(MTP3, &frames), &[&["--json"], options].concat()))
}

fn names(lines: &[Json]) -> Vec<&str> {
    lines.iter().map(|line| line["protocol"].as_str().or(line["other"].as_str()).unwrap()).collect()
}

#[test]
fn the_context_of_a_begin_decides_its_later_messages() {
    let begins =
        [(1, CAP2), (3, INAP_CS1), (4, MAP)].map(|(pc, it)| ([pc, 2], udt(146, &begin(9, Some(it)))));
    let ends = [1, 3, 4].map(|pc| ([2, pc], udt(146, &end(9))));
    let lines = read(&[begins, ends].concat(), &["--protocol", "cap4"]);
    assert_eq!(names(&lines), ["cap2", "inap-cs1", "MAP", "cap2", "inap-cs1", "MAP"]);
    assert_eq!(
        lines.iter().map(|line| line["dialogue"].as_u64().unwrap()).collect::<Vec<_>>(),
        [1, 2, 3, 1, 2, 3]
    );
}

#[test]
fn an_answer_through_another_transfer_point_finds_its_dialogue() {
    let lines = read(&[([1, 10], udt(146, &begin(9, Some(CAP2)))), ([11, 12], udt(146, &end(9)))], &[]);
    assert_eq!((&lines[1]["chosenBy"], &lines[1]["dialogue"]), (&"context".into(), &1.into()));
}

#[test]
fn without_a_context_the_subsystem_or_the_user_decides() {
    let messages = [146, 106, 241, 6].map(|ssn| ([1, 2], udt(ssn, &begin(1, None))));
    assert_eq!(names(&read(&messages, &[])), ["cap4", "inap-cs3", "inap-cs3", "MAP"]);
    assert_eq!(names(&read(&messages, &["--protocol", "cap2"])), ["cap2", "cap2", "cap2", "MAP"]);
}

#[test]
fn a_dialogue_whose_begin_was_missed_is_guessed_to_be_like_the_last() {
    let lines = read(&[([1, 2], udt(200, &begin(1, Some(CAP2)))), ([2, 1], udt(200, &end(9)))], &[]);
    assert_eq!((names(&lines)[1], &lines[1]["chosenBy"]), ("cap2", &"best fit".into()));
}

#[test]
fn a_vendor_context_can_be_given_a_protocol() {
    let messages = [([1, 2], udt(146, &begin(1, Some(VENDOR)))), ([2, 1], udt(146, &end(1)))];
    assert_eq!(names(&read(&messages, &["--context", "1.2.3.4=inap-cs2"])), ["inap-cs2", "inap-cs2"]);
}

#[test]
fn other_users_of_sccp_are_named() {
    let unknown_operation = octets("620d 480101 6c08 a106 020101 020102");
    let messages =
        [udt(7, &octets("e202c700")), udt(254, &[0, 1, 0x30]), udt(200, &unknown_operation), vec![5; 7]];
    let expected =
        ["ANSI TCAP", "SCCP user other than TCAP", "unknown TCAP user", "connection-oriented SCCP"];
    assert_eq!(names(&read(&messages.map(|message| ([1, 2], message)), &[])), expected);
}

#[test]
fn sccp_segments_are_joined() {
    let message = begin(1, Some(CAP2));
    let (first, last) = (xudt_segment(true, 1, &message[..20]), xudt_segment(false, 0, &message[20..]));
    let lines = read(&[([1, 2], first), ([1, 2], last.clone()), ([1, 2], last)], &[]);
    assert_eq!(lines[0]["sccp"]["segmentation"]["remaining"], 1);
    assert_contains(lines[2]["deviations"][0]["message"].as_str().unwrap(), "without the first");
    let joined = lines[1].to_string();
    assert_eq!(octets(&encode(&["--layer", "tcap"], &joined).exits_with(0).stdout), message);
    assert_contains(&encode(&["--layer", "sccp"], &joined).exits_with(2).stderr, "sccp.data: is also given");
}
