//! What may stand between a link header and an IP packet, and the tunnels that IP carries.
//!
//! Each function gives `None` if the bytes end within a header.

const IPV4: u16 = 0x0800;
const IPV6: u16 = 0x86dd;
const VLAN: [u16; 3] = [0x8100, 0x88a8, 0x9100];
pub(crate) const MPLS: u16 = 0x8847;
const MPLS_MULTICAST: u16 = 0x8848;
const BRIDGED_ETHERNET: u16 = 0x6558;
const ERSPAN_1_OR_2: u16 = 0x88be;
const ERSPAN_3: u16 = 0x22eb;

const GRE_PORT: u16 = 4754;
/// The assigned port, and the one that Linux takes unless it is told.
const VXLAN_PORTS: [u16; 2] = [4789, 8472];
const VXLAN_GPE_PORT: u16 = 4790;
const GENEVE_PORT: u16 = 6081;
const MPLS_PORT: u16 = 6635;
/// RFC 6951.
const SCTP_PORT: u16 = 9899;

/// What is under the headers.
#[derive(Clone, Copy)]
pub(crate) enum Inner<'a> {
    Ip(&'a [u8]),
    Sctp(&'a [u8]),
    Other(&'static str),
}

const NOT_IP: Inner = Inner::Other("not IP");

pub(crate) fn ethernet(frame: &[u8]) -> Option<Inner<'_>> {
    ether_payload(BRIDGED_ETHERNET, frame)
}

/// Reads `payload` as its EtherType says, past any VLAN tags, MPLS labels and bridged Ethernet headers.
pub(crate) fn ether_payload(mut ether_type: u16, mut payload: &[u8]) -> Option<Inner<'_>> {
    loop {
        (ether_type, payload) = match ether_type {
            IPV4 | IPV6 => return Some(Inner::Ip(payload)),
            BRIDGED_ETHERNET => (half(payload, 12)?, payload.get(14..)?),
            MPLS | MPLS_MULTICAST => under_labels(payload)?,
            _ if VLAN.contains(&ether_type) => (half(payload, 2)?, payload.get(4..)?),
            _ => return Some(NOT_IP),
        };
    }
}

/// MPLS does not say what it carries (RFC 3032 §2.2): IP, or Ethernet with or without a control word (RFC 4448).
fn under_labels(stack: &[u8]) -> Option<(u16, &[u8])> {
    let bottom = stack.as_chunks::<4>().0.iter().position(|label| label[2] & 1 == 1)?;
    let payload = &stack[4 * (bottom + 1)..];
    let is_ethernet_at = |at: usize| {
        half(payload, at + 12).is_some_and(|it| [IPV4, IPV6, MPLS].contains(&it) || VLAN.contains(&it))
    };
    Some(match payload.first()? >> 4 {
        0 if is_ethernet_at(4) => (BRIDGED_ETHERNET, &payload[4..]),
        _ if !is_whole_ip(payload) && is_ethernet_at(0) => (BRIDGED_ETHERNET, payload),
        4 | 6 => (IPV4, payload),
        _ => (0, payload),
    })
}

/// Whether `packet` starts with an IP header whose length leaves no more than a link's padding.
pub(crate) fn is_whole_ip(packet: &[u8]) -> bool {
    let length = match packet.first() {
        Some(0x45..=0x4f) => half(packet, 2).map(usize::from).filter(|length| *length >= 20),
        Some(0x60..=0x6f) => half(packet, 4).map(|length| usize::from(length) + 40),
        _ => None,
    };
    length.is_some_and(|length| (length..=length.max(46) + 4).contains(&packet.len()))
}

/// RFC 2784 and RFC 2890, with Cisco's ERSPAN.
pub(crate) fn gre(packet: &[u8]) -> Option<Inner<'_>> {
    const ROUTING_AND_VERSION: u16 = 0x4007;
    const CHECKSUM_KEY_AND_SEQUENCE: u16 = 0xb000;
    const SEQUENCE: u16 = 0x1000;
    let (flags, protocol) = (half(packet, 0)?, half(packet, 2)?);
    if flags & ROUTING_AND_VERSION != 0 {
        return Some(Inner::Other("GRE"));
    }
    let payload = packet.get(4 + 4 * (flags & CHECKSUM_KEY_AND_SEQUENCE).count_ones() as usize..)?;
    match protocol {
        // Type I has no header, and is told by having no sequence number.
        ERSPAN_1_OR_2 if flags & SEQUENCE == 0 => ethernet(payload),
        ERSPAN_1_OR_2 => ethernet(payload.get(8..)?),
        ERSPAN_3 => {
            let last = half(payload, 10)?;
            let (frame_type, has_subheader) = (last >> 10 & 0x1f, last & 1 == 1);
            let frame = payload.get(if has_subheader { 20 } else { 12 }..)?;
            if frame_type == 2 { Some(Inner::Ip(frame)) } else { ethernet(frame) }
        }
        _ => ether_payload(protocol, payload),
    }
}

/// Any program may use a tunnel's port, so what does not fit is plain UDP and no fault.
pub(crate) fn udp(datagram: &[u8]) -> Inner<'_> {
    tunnel_in_udp(datagram).unwrap_or(Inner::Other("UDP"))
}

fn tunnel_in_udp(datagram: &[u8]) -> Option<Inner<'_>> {
    let (source, destination, payload) = (half(datagram, 0)?, half(datagram, 2)?, datagram.get(8..)?);
    match destination {
        _ if VXLAN_PORTS.contains(&destination) => ethernet(payload.get(8..)?),
        VXLAN_GPE_PORT => match payload.get(3)? {
            1 | 2 => Some(Inner::Ip(payload.get(8..)?)),
            0 | 3 => ethernet(payload.get(8..)?),
            5 => ether_payload(MPLS, payload.get(8..)?),
            _ => None,
        },
        GENEVE_PORT => {
            let options = 4 * usize::from(payload.first()? & 0x3f);
            ether_payload(half(payload, 2)?, payload.get(8 + options..)?)
        }
        GRE_PORT => gre(payload),
        MPLS_PORT => ether_payload(MPLS, payload),
        _ if [source, destination].contains(&SCTP_PORT) => {
            starts_sctp(payload).then_some(Inner::Sctp(payload))
        }
        _ => (is_whole_sctp(payload) && has_sctp_checksum(payload)).then_some(Inner::Sctp(payload)),
    }
}

/// Whether a chunk of a known type and a possible length follows the common header.
fn starts_sctp(packet: &[u8]) -> bool {
    matches!(packet.get(12), Some(0..=15 | 64 | 128..=132 | 192..=194)) && half(packet, 14) >= Some(4)
}

/// Whether the lengths of the chunks add up to the packet.
pub(crate) fn is_whole_sctp(packet: &[u8]) -> bool {
    if !starts_sctp(packet) {
        return false;
    }
    let mut chunks = &packet[12..];
    while let Some(length @ 4..) = half(chunks, 2).map(usize::from)
        && length <= chunks.len()
    {
        chunks = chunks.get(length.next_multiple_of(4)..).unwrap_or_default();
    }
    chunks.is_empty()
}

/// `packet` has at least its common header.
fn has_sctp_checksum(packet: &[u8]) -> bool {
    let checksum = [&packet[..8], &[0; 4], &packet[12..]].into_iter().fold(0, crc32c::crc32c_append);
    checksum.to_le_bytes() == packet[8..12]
}

/// The big-endian number of two octets `at` an offset.
pub(crate) fn half(bytes: &[u8], at: usize) -> Option<u16> {
    Some(u16::from_be_bytes(*bytes.get(at..)?.first_chunk()?))
}
