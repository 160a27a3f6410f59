//! Messages, packets and files, put together octet by octet.

use inbench_notation::hex;
use inbench_sigtran::{Msu, m3ua};

pub(super) const ETHERNET: u32 = 1;
pub(super) const RAW_IP: u32 = 101;
pub(super) const MTP3: u32 = 141;
pub(super) const TCP: u8 = 6;
pub(super) const SCTP: u8 = 132;
pub(super) const CAP2: &str = "04000001003201";

pub(super) fn octets(text: &str) -> Vec<u8> {
    hex::decode(text).unwrap()
}

fn element(tag: u8, parts: &[&[u8]]) -> Vec<u8> {
    let contents = parts.concat();
    [&[tag, i8::try_from(contents.len()).unwrap() as u8], &contents[..]].concat()
}

/// InitialDP with service key 7 and the called number +4930123456.
pub(super) fn begin(id: u8, context: Option<&str>) -> Vec<u8> {
    let dialogue = context.map(|context| {
        let request = element(0x60, &[&element(0xa1, &[&element(6, &[&octets(context)])])]);
        element(0x6b, &[&element(0x28, &[&octets("0607 00118605010101"), &element(0xa0, &[&request])])])
    });
    let invoke = octets("6c16 a114 020101 020100 300c 800107 8207 04109403214365");
    element(0x62, &[&[0x48, 1, id], &dialogue.unwrap_or_default(), &invoke])
}

/// ReleaseCall with cause 17.
pub(super) fn end(id: u8) -> Vec<u8> {
    element(0x64, &[&[0x49, 1, id], &octets("6c0c a10a 020101 020116 0402 8091")])
}

pub(super) fn udt(ssn: u8, data: &[u8]) -> Vec<u8> {
    [&[9, 1, 3, 5, 7, 2, 0x42, ssn, 2, 0x42, ssn, data.len() as u8], data].concat()
}

pub(super) fn xudt_segment(is_first: bool, remaining: u8, data: &[u8]) -> Vec<u8> {
    let length = data.len() as u8;
    let head = [0x11, 1, 15, 4, 6, 8, 8 + length, 2, 0x42, 146, 2, 0x42, 146, length];
    [&head, data, &[0x10, 4, u8::from(is_first) << 7 | remaining, 1, 2, 3, 0]].concat()
}

/// REL with cause 16.
pub(super) fn release(cic: u8) -> Vec<u8> {
    vec![cic, 0, 0x0c, 2, 0, 2, 0x80, 0x90]
}

pub(super) fn mtp3(service: u8, [opc, dpc]: [u32; 2], data: &[u8]) -> Vec<u8> {
    [&[service][..], &(opc << 14 | dpc).to_le_bytes(), data].concat()
}

pub(super) fn mtp3_release(cic: u8) -> Vec<u8> {
    mtp3(Msu::ISUP, [1, 2], &release(cic))
}

pub(super) fn m3ua_data(service: u8, data: Vec<u8>) -> Vec<u8> {
    let mut message = Vec::new();
    m3ua::wrap_data(&Msu { opc: 1, dpc: 2, service, data, ..Msu::default() }, Some(1), None, &mut message)
        .unwrap();
    message
}

pub(super) fn m3ua_release(cic: u8) -> Vec<u8> {
    m3ua_data(Msu::ISUP, release(cic))
}

pub(super) fn padded(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.resize(bytes.len().next_multiple_of(4), 0);
    bytes
}

pub(super) fn adaptation(class: u8, body: &[u8]) -> Vec<u8> {
    [&[1, 0, class, 1], &(8 + body.len() as u32).to_be_bytes(), body].concat()
}

pub(super) fn m2ua(frame: &[u8]) -> Vec<u8> {
    let interface = octets("0001 0008 00000005");
    adaptation(6, &padded([&interface[..], &[3, 0, 0, 4 + frame.len() as u8], frame].concat()))
}

pub(super) fn m2pa(frame: &[u8]) -> Vec<u8> {
    adaptation(11, &[&[0; 9], frame].concat())
}

/// The `flags` are 2 for the first part of a message, 1 for the last and 3 for both.
pub(super) fn chunk(flags: u8, tsn: u32, ppid: u32, data: &[u8]) -> Vec<u8> {
    let length = (16 + data.len() as u16).to_be_bytes();
    padded([&[0, flags][..], &length, &tsn.to_be_bytes(), &[0; 4], &ppid.to_be_bytes(), data].concat())
}

/// Between ports that say nothing of the protocol.
pub(super) fn sctp(chunks: &[Vec<u8>]) -> Vec<u8> {
    [octets("1000 1001 0000beef 00000000"), chunks.concat()].concat()
}

pub(super) fn sctp_release(cic: u8) -> Vec<u8> {
    sctp(&[chunk(3, cic.into(), 3, &m3ua_release(cic))])
}

pub(super) fn tcp(sequence: u32, data: &[u8]) -> Vec<u8> {
    [&octets("1000 1001")[..], &sequence.to_be_bytes(), &octets("00000000 5018 ffff 00000000"), data].concat()
}

pub(super) fn ipv4(protocol: u8, payload: &[u8]) -> Vec<u8> {
    ipv4_fragment(protocol, 0, false, payload)
}

pub(super) fn ipv4_fragment(protocol: u8, offset: u16, has_more: bool, payload: &[u8]) -> Vec<u8> {
    let length = (20 + payload.len() as u16).to_be_bytes();
    let place = ((u16::from(has_more) << 13) | (offset / 8)).to_be_bytes();
    [&[0x45, 0], &length, &[0, 9], &place, &[64, protocol], &octets("0000 7f000001 7f000002")[..], payload]
        .concat()
}

pub(super) fn ipv6(protocol: u8, payload: &[u8]) -> Vec<u8> {
    let address = 1u128.to_be_bytes();
    [
        &[0x60, 0, 0, 0][..],
        &(payload.len() as u16).to_be_bytes(),
        &[protocol, 64],
        &address,
        &address,
        payload,
    ]
    .concat()
}

pub(super) fn ipv6_fragment(protocol: u8, offset: u16, has_more: bool, payload: &[u8]) -> Vec<u8> {
    ipv6(
        44,
        &[&[protocol, 0], &(offset | u16::from(has_more)).to_be_bytes(), &[0, 0, 0, 9][..], payload].concat(),
    )
}

/// `types` is the EtherType with any VLAN tags before it.
pub(super) fn ethernet(types: &str, packet: &[u8]) -> Vec<u8> {
    [&[2; 12], &octets(types)[..], packet].concat()
}

pub(super) type ByteOrder = fn(u32) -> [u8; 4];

fn words(order: ByteOrder, words: &[u32]) -> Vec<u8> {
    words.iter().copied().flat_map(order).collect()
}

/// Two numbers of 16 bits as the word that has them in this order.
fn pair(order: ByteOrder, first: u32, second: u32) -> u32 {
    if order(1)[0] == 1 { second << 16 | first } else { first << 16 | second }
}

pub(super) fn pcap(link_type: u32, frames: &[Vec<u8>]) -> Vec<u8> {
    pcap_as(u32::to_le_bytes, 0xa1b2_c3d4, link_type, frames)
}

/// Each frame is at second 1000 and fraction 500.
pub(super) fn pcap_as(order: ByteOrder, magic: u32, link_type: u32, frames: &[Vec<u8>]) -> Vec<u8> {
    let mut file = words(order, &[magic, pair(order, 2, 4), 0, 0, 65_535, link_type]);
    for frame in frames {
        file.extend(words(order, &[1000, 500, frame.len() as u32, frame.len() as u32]));
        file.extend(frame);
    }
    file
}

pub(super) fn block(order: ByteOrder, kind: u32, head: &[u32], data: &[u8]) -> Vec<u8> {
    let body = padded([&words(order, head), data].concat());
    let length = 12 + body.len() as u32;
    [words(order, &[kind, length]), body, order(length).into()].concat()
}

/// A section with an interface for each frame, which is at second 1000 and 500 µs.
pub(super) fn pcapng(order: ByteOrder, frames: &[(u32, Vec<u8>)]) -> Vec<u8> {
    let mut file = block(order, 0x0a0d_0d0a, &[0x1a2b_3c4d, pair(order, 1, 0), !0, !0], &[]);
    for (interface, (link_type, frame)) in (0..).zip(frames) {
        let length = frame.len() as u32;
        file.extend(block(order, 1, &[pair(order, *link_type, 0), 0], &[]));
        file.extend(block(order, 6, &[interface, 0, 1_000_000_500, length, length], frame));
    }
    file
}
