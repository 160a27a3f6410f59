//! IP, SCTP, TCP and the adaptation layers.

use super::packets::*;
use super::{circuits, decode_file, json_lines};

fn over_ip(protocol: u8, payloads: &[Vec<u8>]) -> Vec<u8> {
    pcap(RAW_IP, &payloads.iter().map(|payload| ipv4(protocol, payload)).collect::<Vec<_>>())
}

#[test]
fn adaptation_layers_are_told_by_their_identifier_in_either_order_or_by_their_header() {
    for (ppid, message) in [(3u32, m3ua_release(7)), (2, m2ua(&mtp3_release(7))), (5, m2pa(&mtp3_release(7)))]
    {
        let packets = [(1, ppid), (2, ppid.swap_bytes()), (3, 0), (4, 46)];
        let packets = packets.map(|(tsn, ppid)| sctp(&[chunk(3, tsn, ppid, &message)]));
        assert_eq!(circuits(&over_ip(SCTP, &packets)), [(1, 7), (2, 7), (3, 7)]);
    }
}

#[test]
fn bundled_chunks_are_all_read() {
    let sack = octets("0300 0010 00000001 0000ffff 00000000");
    let chunks = [sack, chunk(3, 1, 5, &m2pa(&mtp3_release(1))), chunk(3, 2, 3, &m3ua_release(2))];
    assert_eq!(circuits(&over_ip(SCTP, &[sctp(&chunks)])), [(1, 1), (1, 2)]);
}

#[test]
fn sctp_fragments_are_joined_in_any_order_and_across_the_wrap() {
    let message = m3ua_release(7);
    let parts = [(2, u32::MAX, 0..9), (0, 0, 9..30), (1, 1, 30..40)];
    let parts = parts.map(|(flags, tsn, range)| sctp(&[chunk(flags, tsn, 3, &message[range])]));
    for order in [[0, 1, 1, 2], [2, 0, 0, 1]] {
        assert_eq!(circuits(&over_ip(SCTP, &order.map(|index| parts[index].clone()))), [(4, 7)]);
    }
}

#[test]
fn an_sctp_retransmission_is_not_shown_twice_even_on_another_path() {
    let again = ipv6(SCTP, &sctp_release(1));
    let same_tsn_other_data = ipv4(SCTP, &sctp(&[chunk(3, 1, 3, &m3ua_release(2))]));
    let file = pcap(RAW_IP, &[ipv4(SCTP, &sctp_release(1)), again, same_tsn_other_data]);
    assert_eq!(circuits(&file), [(1, 1), (3, 2)]);
    assert_eq!(decode_file(&file, &[]).stderr, "passed over: SCTP retransmission (1)\n");
}

#[test]
fn ip_fragments_are_joined() {
    let packet = sctp_release(7);
    for fragment in [ipv4_fragment, ipv6_fragment] {
        let frames = [fragment(SCTP, 32, false, &packet[32..]), fragment(SCTP, 0, true, &packet[..32])];
        assert_eq!(circuits(&pcap(RAW_IP, &frames)), [(2, 7)]);
    }
}

/// Parts of a stream of messages that have 40 octets each, whose sequence numbers wrap.
fn over_tcp(parts: &[(usize, usize)]) -> Vec<u8> {
    let stream: Vec<u8> = (1..=4).flat_map(m3ua_release).collect();
    let segment =
        |&(from, to): &(usize, usize)| tcp((u32::MAX - 50).wrapping_add(from as u32), &stream[from..to]);
    over_ip(TCP, &parts.iter().map(segment).collect::<Vec<_>>())
}

#[test]
fn tcp_is_put_in_order_without_its_retransmissions() {
    let split_and_bundled = over_tcp(&[(0, 3), (3, 90), (90, 160)]);
    assert_eq!(circuits(&split_and_bundled), [(2, 1), (2, 2), (3, 3), (3, 4)]);
    let repeated = over_tcp(&[(0, 40), (0, 40), (20, 80)]);
    assert_eq!(circuits(&repeated), [(1, 1), (3, 2)]);
    let overtaken = over_tcp(&[(0, 50), (100, 120), (70, 100), (50, 70)]);
    assert_eq!(circuits(&overtaken), [(1, 1), (4, 2), (4, 3)]);
}

#[test]
fn tcp_that_starts_within_a_message_is_read_from_the_next() {
    for start in 1..40 {
        assert_eq!(circuits(&over_tcp(&[(start, 43), (43, 80)])), [(2, 2)], "from octet {start}");
    }
}

#[test]
fn a_gap_in_tcp_is_reported_and_what_follows_is_read() {
    let lines = json_lines(decode_file(&over_tcp(&[(0, 50), (70, 120), (120, 150)]), &["--json"]));
    assert_eq!(lines[1]["problem"], "TCP: 20 octets before this were not captured");
    assert_eq!((&lines[2]["frame"], &lines[2]["isup"]["cic"]), (&2.into(), &3.into()));
    assert_eq!(lines[3]["problem"], "TCP: a stream ends 30 octets into an M3UA message");
}

#[test]
fn other_tcp_is_passed_over() {
    let finished = decode_file(&over_ip(TCP, &[tcp(1, b"GET / HTTP/1.1\r\n\x01\0"), tcp(99, b"\r\n")]), &[]);
    assert_eq!((finished.stdout.as_str(), finished.stderr.as_str()), ("", "passed over: TCP (2)\n"));
}
