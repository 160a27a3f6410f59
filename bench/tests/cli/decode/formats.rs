//! Files and link types.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use super::packets::*;
use super::{circuits, decode_file, json_lines};
use crate::support::{assert_contains, command, finish};

fn gzip(file: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::none());
    encoder.write_all(file).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn every_format_is_read_in_both_byte_orders_and_gzipped() {
    for order in [u32::to_le_bytes as ByteOrder, u32::to_be_bytes] {
        for (file, time) in [
            (pcap_as(order, 0xa1b2_c3d4, MTP3, &[mtp3_release(7)]), "1000.000500000"),
            (pcap_as(order, 0xa1b2_3c4d, MTP3, &[mtp3_release(7)]), "1000.000000500"),
            (pcapng(order, &[(MTP3, mtp3_release(7))]), "1000.000500000"),
        ] {
            for file in [gzip(&file), file] {
                assert_eq!(circuits(&file), [(1, 7)]);
                assert_eq!(json_lines(decode_file(&file, &["--json"]))[0]["time"], time);
            }
        }
    }
}

#[test]
fn frames_are_counted_across_sections_interfaces_and_kinds_of_block() {
    let order = u32::to_le_bytes;
    let file = [
        pcapng(u32::to_be_bytes, &[(RAW_IP, ipv4(17, &[0; 8])), (RAW_IP, ipv4(SCTP, &sctp_release(1)))]),
        pcapng(order, &[(MTP3, mtp3_release(2))]),
        block(order, 5, &[0, 0, 0], &[]),
        block(order, 3, &[13], &mtp3_release(3)),
        block(order, 2, &[0, 0, 0, 13, 13], &mtp3_release(4)),
    ];
    assert_eq!(circuits(&file.concat()), [(2, 1), (3, 2), (4, 3), (5, 4)]);
    assert_eq!(decode_file(&file.concat(), &[]).stderr, "passed over: UDP (1)\n");
}

#[test]
fn every_link_type_is_read() {
    let (v4, v6) = (ipv4(SCTP, &sctp_release(7)), ipv6(SCTP, &sctp_release(7)));
    let after = |head: &str, rest: &[u8]| [&octets(head), rest].concat();
    for (link_type, frame) in [
        (ETHERNET, [ethernet("0800", &v4), vec![0xff; 4]].concat()),
        (ETHERNET, ethernet("86dd", &v6)),
        (ETHERNET, ethernet("8100 0005 0800", &v4)),
        (ETHERNET, ethernet("88a8 0006 8100 0005 86dd", &v6)),
        (113, after("0000 0001 0006 0202020202020000 0800", &v4)),
        (276, after("0800 0000 00000001 0001 00 06 0202020202020000", &v4)),
        (0, after("02000000", &v4)),
        (108, after("00000002", &v4)),
        (RAW_IP, v4.clone()),
        (RAW_IP, v6.clone()),
        (228, v4.clone()),
        (229, v6.clone()),
        (139, after("00000000 80800d", &mtp3_release(7))),
        (139, after("00010000 008000800d00", &mtp3_release(7))),
        (140, after("80800d", &mtp3_release(7))),
        (MTP3, mtp3_release(7)),
    ] {
        assert_eq!(circuits(&pcap(link_type, &[frame])), [(1, 7)], "link type {link_type}");
    }
}

#[test]
fn mtp2_check_bits_are_told_from_the_length_indicator_or_else_by_their_value() {
    let long = mtp3(5, [1, 2], &[&[8, 0, 0x0c, 2, 0, 62, 0x80, 0x90][..], &[0; 60]].concat());
    let unit = |length: u8, body: &[u8], check: &[u8]| [&[0x80, 0x80, length], body, check].concat();
    let units = [unit(0, &[], &[1, 1]), unit(63, &long, &[1, 1]), unit(13, &mtp3_release(7), &[1, 1])];
    assert_eq!(circuits(&pcap(140, &units)), [(2, 8), (3, 7)]);
    assert_eq!(circuits(&pcap(140, &[unit(63, &long, &[0x58, 0xdf])])), [(1, 8)]);
    assert_eq!(circuits(&pcap(140, &[unit(63, &long, &[])])), [(1, 8)]);
}

#[test]
fn a_cut_off_file_gives_what_it_holds_and_says_where_it_ends() {
    let frames = [mtp3_release(1), mtp3_release(2), mtp3_release(3)];
    let (old, new) = (pcap(MTP3, &frames), pcapng(u32::to_le_bytes, &frames.clone().map(|it| (MTP3, it))));
    for file in [gzip(&old), old, new] {
        let cut = &file[..file.len() - 12];
        assert_eq!(circuits(cut), [(1, 1), (2, 2)]);
        assert_contains(&decode_file(cut, &[]).stderr, "the capture is cut off after frame 2");
    }
}

#[test]
fn what_is_no_capture_is_refused() {
    assert_contains(&decode_file(b"frame,cic\n", &[]).exits_with(2).stderr, "neither pcap nor pcapng");
    assert_contains(&decode_file(b"", &[]).exits_with(2).stderr, "neither pcap nor pcapng");
    assert_contains(&decode_file(&pcap(MTP3, &[])[..10], &[]).exits_with(2).stderr, "before its first frame");
}

#[test]
fn a_frame_that_cannot_be_read_is_reported_and_the_next_is_read() {
    let snapped = ipv4(SCTP, &sctp_release(1))[..60].to_vec();
    let frames = [
        (RAW_IP, snapped),
        (147, vec![0; 9]),
        (MTP3, mtp3(5, [1, 2], &release(2)[..6])),
        (MTP3, mtp3_release(3)),
    ];
    let lines = json_lines(decode_file(&pcapng(u32::to_le_bytes, &frames), &["--json"]));
    assert_eq!(lines[0]["problem"], "SCTP: a chunk claims 56 octets, and 28 were captured");
    assert_eq!(lines[1]["problem"], "link type 147 is not one that is read");
    assert_eq!(lines[2]["deviations"][0]["field"], "isup.causeIndicators");
    assert_eq!(lines[2]["mtp3"]["data"]["hex"], "02000c020002");
    assert_eq!(lines[3]["isup"]["cic"], 3);
}

#[test]
fn a_capture_on_stdin_gives_a_line_a_message_or_the_fields() {
    let file = pcap(MTP3, &[mtp3(3, [1, 2], &udt(146, &begin(1, Some(CAP2)))), mtp3_release(7)]);
    let expected = [
        "     1    0.000000      1 → 2      cap2 begin otid=01 initialDP(key=7 called=+4930123456)\n",
        "     2    0.000000      1 → 2      ISUP REL cic=7 cause=16 [normal clearing]\n",
    ];
    assert_eq!(finish(&mut command(&["decode", "-"]), &file).exits_with(0).stdout, expected.concat());
    assert_contains(&decode_file(&file, &["--verbose"]).stdout, "\n            serviceKey: 7\n");
}
