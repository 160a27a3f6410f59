//! The output of `tshark -x` and `tshark -T json -x` as a capture.

use std::fmt::Write;
use std::fs;

use inbench_capture::{Content, Reader};
use inbench_notation::hex;
use inbench_properties::{check, mutants};
use proptest::prelude::*;
use serde_json::{Value as Json, json};

use super::encapsulations::{files, tshark};
use super::packets::*;
use super::{circuits, decode_file, json_lines};
use crate::support::{assert_contains, command, finish, shared};

fn dump(frame: &[u8]) -> String {
    let mut text = String::new();
    for (index, row) in frame.chunks(16).enumerate() {
        let digits: String = row.iter().map(|octet| format!("{octet:02x} ")).collect();
        let shown: String =
            row.iter().map(|&it| if matches!(it, 32..127) { it.into() } else { '.' }).collect();
        writeln!(text, "{:04x}  {digits:48}  {shown}", index * 16).unwrap();
    }
    text
}

fn frame(cic: u8) -> Vec<u8> {
    ethernet("0800", &ipv4(SCTP, &sctp_release(cic)))
}

fn as_json(number: u32, encapsulation: u16, frame: &[u8]) -> String {
    let fields = json!({
        "frame.encap_type": encapsulation.to_string(),
        "frame.time_epoch": "1000.25",
        "frame.number": number.to_string(),
    });
    let layers = json!({"frame_raw": [hex::encode(frame), 0, frame.len(), 0, 1], "frame": fields});
    format!("{:#}", json!({"_index": "packets", "_source": {"layers": layers}}))
}

#[test]
fn dumps_are_frames_and_what_wireshark_made_of_them_is_not() {
    let (first, second, third) = (dump(&frame(1)), dump(&frame(2)), dump(&frame(3)));
    let joined = dump(&frame(9));
    let text =
        format!("{first}\nFrame (102 bytes):\n{second}Reassembled SCCP (102 bytes):\n{joined}\n{third}");
    let utf16: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    for file in [text.as_bytes(), windows.as_bytes(), &utf16] {
        assert_eq!(circuits(file), [(1, 1), (2, 2), (3, 3)]);
    }
    assert_eq!(
        finish(&mut command(&["decode", "-"]), text.as_bytes()).exits_with(0).stdout.lines().count(),
        3
    );
    for text in [text, format!("1 0.5 a b\n\n{first}"), format!("[{}]", as_json(1, 1, &frame(1)))] {
        let as_hex = finish(&mut command(&["decode", "--layer", "auto"]), text.as_bytes());
        assert_contains(&as_hex.exits_with(2).stderr, "as tshark prints it: leave out --layer");
    }
}

#[test]
fn numbers_and_times_are_taken_from_the_text() {
    for (head, time) in [
        (" 1017   2.500000    1 → 2   ISUP(ITU) 102 REL", "2.500000000"),
        ("\x1b[38;2;18;39;46m\x1b[48;2;1;2;3m 1017 2.5 1 → 2 ISUP(ITU) 102 REL\x1b[0m", "2.500000000"),
        (" 1017 2,5 1 → 2 ISUP(ITU) 102 REL", "2.500000000"),
        (" 1017 1970-01-02 00:00:02.500000 1 → 2 ISUP(ITU) 102 REL", "86402.500000000"),
        (" 1017 01:00:02.500000 1 → 2 ISUP(ITU) 102 REL", "3602.500000000"),
        (
            "Frame 1017: 102 bytes\n    Epoch Time: 1000.250000000 seconds\n    Frame Number: 1017",
            "1000.250000000",
        ),
    ] {
        let lines = json_lines(decode_file(format!("{head}\n\n{}", dump(&frame(7))).as_bytes(), &["--json"]));
        assert_eq!(json!([lines[0]["frame"], lines[0]["time"]]), json!([1017, time]), "{head}");
    }
}

#[test]
fn a_faulty_dump_is_reported_and_the_next_is_read() {
    let gap = dump(&frame(1)).replace("0020 ", "0030 ");
    let text = format!("{}\n{gap}\n{}", dump(b"nothing that a link carries"), dump(&frame(3)));
    let lines = json_lines(decode_file(text.as_bytes(), &["--json"]));
    assert_eq!(lines[0]["problem"], "the dump names no link type, and the bytes show none");
    assert_eq!(lines[1]["problem"], "line 6 of the dump has the offset 0030, where 0020 is due");
    assert_eq!(lines[2]["isup"]["cic"], 3);
}

#[test]
fn json_is_read_as_far_as_it_goes() {
    let text = format!("[\n{},\n{}\n]\n", as_json(4, 1, &frame(1)), as_json(9, 43, &mtp3_release(2)));
    assert_eq!(circuits(text.as_bytes()), [(4, 1), (9, 2)]);
    assert_eq!(json_lines(decode_file(text.as_bytes(), &["--json"]))[1]["time"], "1000.250000000");
    let cut = &text.as_bytes()[..text.len() - 20];
    assert_contains(&decode_file(cut, &[]).exits_with(0).stderr, "cut off after frame 4");
    let without_bytes = decode_file(text.replace("frame_raw", "other").as_bytes(), &[]);
    assert_contains(&without_bytes.exits_with(2).stderr, "give tshark -x as well");
    assert_contains(&decode_file(b"[1, 2]", &[]).exits_with(2).stderr, "nor the output of tshark -x");
}

#[test]
fn any_bytes_come_back_from_their_dump() {
    let like_hex = prop::sample::select(b"ab 01".as_slice());
    check(2000, prop::collection::vec(prop_oneof![like_hex, any::<u8>()], 0..80), |data| {
        let text = format!("Encapsulation type: SS7 MTP3 (43)\n{}", dump(&mtp3(4, [1, 2], &data)));
        let frames: Vec<_> = Reader::new(text.as_bytes()).unwrap().map(|it| it.unwrap().content).collect();
        assert!(matches!(&frames[..], [Content::Msu(msu)] if msu.data == data), "{text}");
    });
}

#[test]
fn damaged_text_is_read_to_an_end() {
    let texts = [
        format!("1 0.5 a b\n\n{}\n2 2020-01-01 00:00:00.5 a\n\n{}", dump(&frame(1)), dump(&mtp3_release(2))),
        format!("[{},{}]", as_json(1, 1, &frame(1)), as_json(2, 43, &mtp3_release(2))),
    ];
    check(10_000, mutants(texts.map(String::into_bytes).into()), |file| {
        let Ok(reader) = Reader::new(file.as_slice()) else { return };
        let items: Vec<_> = reader.take(file.len()).collect();
        assert!(items.len() < file.len() && items.iter().rev().skip(1).all(Result::is_ok));
    });
}

/// Checks that tshark's text of `file`, printed with `options`, decodes as the file does.
#[track_caller]
fn assert_same(name: &str, file: &[u8], options: &[&str]) {
    const MAX_FRAMES: u64 = 60;
    let has_times = options != ["-x"];
    let lines = |file: &[u8]| {
        let mut lines = json_lines(decode_file(file, &["--json"]));
        lines.retain(|line| line["frame"].as_u64() <= Some(MAX_FRAMES));
        for line in lines.iter_mut().filter(|_| !has_times) {
            line["time"] = Json::Null;
        }
        lines
    };
    let text = tshark(file, &[&["-c", &MAX_FRAMES.to_string()], options].concat());
    assert_eq!(lines(text.as_bytes()), lines(file), "{name} {options:?}");
}

#[test]
#[ignore = "needs tshark and ../shared"]
fn what_tshark_prints_decodes_as_the_capture_does() {
    let samples = fs::read_to_string(shared("data/captures/SOURCES.tsv")).unwrap();
    let names =
        samples.lines().skip(1).map(|line| format!("data/captures/{}", line.split('\t').next().unwrap()));
    for name in names.chain(["reports/xudts-segments.pcap".into()]) {
        for options in [&["-x"][..], &["-x", "-P", "-t", "ad"], &["-x", "-V"], &["-x", "-T", "json"]] {
            assert_same(&name, &fs::read(shared(&name)).unwrap(), options);
        }
    }
    // One form for each link type.
    let mut link_types = std::collections::HashSet::new();
    for (name, file) in files().iter().filter(|(_, file)| link_types.insert(file[20..24].to_vec())) {
        assert_same(name, file, &["-x"]);
        assert_same(name, file, &["-x", "-T", "json"]);
    }
}
