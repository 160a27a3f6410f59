//! No damage to a capture makes the decoder panic or lose its place.

use fastrand::Rng;
use inbench_capture::Reader;

use super::decode_file;
use super::packets::*;
use crate::support::assert_contains;

/// IP packets with every kind of state behind them. `turn` keeps them from being retransmissions.
fn sound_packets(turn: u32) -> Vec<Vec<u8>> {
    let (id, tsn) = (turn as u8, turn * 16);
    let whole = |number, ppid, message: Vec<u8>| sctp(&[chunk(3, tsn + number, ppid, &message)]);
    let (opening, release) = (begin(id, Some(CAP2)), m3ua_release(id));
    let split = whole(0, 3, release.clone());
    let over_sctp = [
        whole(1, 3, m3ua_data(3, udt(146, &opening))),
        whole(2, 2, m2ua(&mtp3(3, [2, 1], &udt(146, &end(id))))),
        whole(3, 5, m2pa(&mtp3(3, [1, 2], &udt(241, &begin(id, None))))),
        whole(4, 3, m3ua_data(3, xudt_segment(true, 1, &opening[..20]))),
        whole(5, 3, m3ua_data(3, xudt_segment(false, 0, &opening[20..]))),
        sctp(&[chunk(2, tsn + 6, 3, &release[..20]), chunk(1, tsn + 7, 3, &release[20..])]),
    ];
    let others = [
        ipv4(TCP, &tcp(turn * 40, &release[..25])),
        ipv4(TCP, &tcp(turn * 40 + 25, &release[25..])),
        ipv6_fragment(SCTP, 0, true, &split[..32]),
        ipv6_fragment(SCTP, 32, false, &split[32..]),
    ];
    over_sctp.iter().map(|packet| ipv4(SCTP, packet)).chain(others).collect()
}

fn mutate(rng: &mut Rng, mut bytes: Vec<u8>) -> Vec<u8> {
    for _ in 0..rng.usize(1..4) {
        let at = rng.usize(..bytes.len());
        match rng.u8(..20) {
            0 => bytes.truncate(at + 1),
            1 => bytes.insert(at, rng.u8(..)),
            2..6 => bytes[at] = rng.choice([0, 0x7f, 0x80, 0xff]).unwrap(),
            6..12 => bytes[at] = rng.u8(..),
            _ => bytes[at] ^= 1 << rng.u8(..8),
        }
    }
    bytes
}

fn survives(seed: u64, frames: u32) {
    let rng = &mut Rng::with_seed(seed);
    let mut packets: Vec<_> = (0..frames / 10).flat_map(sound_packets).map(|it| mutate(rng, it)).collect();
    packets.push(ipv4(SCTP, &sctp(&[chunk(3, u32::MAX, 3, &m3ua_release(7))])));
    let option = ["--json", "--verbose"][seed as usize % 2];
    let output = decode_file(&pcap(RAW_IP, &packets), &[option]).exits_with(0).stdout;
    let last = [format!("{{\"frame\":{},", frames + 1), format!("{:>6} ", frames + 1)];
    assert_contains(&output, &last[seed as usize % 2]);
}

#[test]
fn mutated_frames_are_survived() {
    for seed in 0..2 {
        survives(seed, 1000);
    }
}

#[test]
#[ignore = "needs two minutes of CPU"]
fn a_million_mutated_frames_are_survived() {
    for seed in 2..52 {
        survives(seed, 20_000);
    }
}

#[test]
fn mutated_files_are_read_to_an_end() {
    let signal_unit = [&[0x80, 0x80, 13], &mtp3_release(7)[..]].concat();
    let tagged = ethernet("8100 0005 0800", &ipv4(SCTP, &sctp_release(7)));
    let links = [(140, signal_unit.clone()), (139, [&[0; 4], &signal_unit[..]].concat()), (ETHERNET, tagged)];
    let files =
        [pcapng(u32::to_le_bytes, &links), pcapng(u32::to_be_bytes, &links), pcap(140, &[signal_unit])];
    let rng = &mut Rng::with_seed(1);
    for file in files.iter().cycle().take(6000) {
        let file = mutate(rng, file.clone());
        let Ok(reader) = Reader::new(file.as_slice()) else { continue };
        let items: Vec<_> = reader.take(file.len()).collect();
        assert!(items.len() < file.len() && items.iter().rev().skip(1).all(Result::is_ok), "{file:02x?}");
    }
}
