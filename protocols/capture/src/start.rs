//! The layer that the bytes of a frame start at, from a link type or from their look.

use inbench_sigtran::sccp;

use crate::adaptation;
use crate::exported::Pdu;
use crate::tunnel::{Inner, half, is_whole_ip, is_whole_sctp};

/// The service information octet and the routing label, in the ITU, the Japanese and the 24-bit forms.
const MTP3_HEADS: [usize; 3] = [5, 6, 8];

/// The outermost layer of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Start {
    /// An Ethernet header.
    Ethernet,
    /// The header of a capture on Linux's interface `any`.
    LinuxCooked,
    /// The second version of that.
    LinuxCooked2,
    /// The four octets of a BSD loopback interface.
    Loopback,
    /// PPP or Cisco HDLC.
    Serial,
    /// An MPLS label.
    Mpls,
    /// The tags of a PDU that Wireshark exported.
    ExportedPdu,
    /// IPv4 or IPv6.
    Ip,
    /// SCTP's common header.
    Sctp,
    /// An M2UA message.
    M2ua,
    /// An M2PA message.
    M2pa,
    /// An M3UA message.
    M3ua,
    /// An SUA message.
    Sua,
    /// The pseudo-header before an MTP2 signal unit.
    Mtp2WithHeader,
    /// An MTP2 signal unit, from its backward sequence number.
    Mtp2,
    /// The service information octet of MTP3.
    Mtp3,
    /// An SCCP message.
    Sccp,
}

/// Each with its link types in tcpdump's registry, and its encapsulations in Wireshark. Systems have written
/// raw IP as 12 and 14 too.
const LINKS: [(Start, &[u16], &[u16]); 13] = [
    (Start::Ethernet, &[1], &[1]),
    (Start::Ip, &[101, 228, 229, 12, 14], &[7, 129, 130]),
    (Start::LinuxCooked, &[113], &[25]),
    (Start::LinuxCooked2, &[276], &[210]),
    (Start::Mtp2, &[140], &[42]),
    (Start::Mtp2WithHeader, &[139], &[]),
    (Start::Mtp3, &[141], &[43]),
    (Start::Sccp, &[142], &[101]),
    (Start::Sctp, &[248], &[149]),
    (Start::ExportedPdu, &[252], &[155]),
    (Start::Loopback, &[0, 108], &[15, 174]),
    (Start::Serial, &[9, 50, 104], &[4, 28]),
    (Start::Mpls, &[219], &[]),
];

impl Start {
    pub(crate) fn of_link_type(number: u16) -> Option<Self> {
        LINKS.iter().find(|link| link.1.contains(&number)).map(|link| link.0)
    }

    pub(crate) fn of_encapsulation(number: u16) -> Option<Self> {
        // Wireshark takes the pseudo-header off before it shows the bytes.
        const MTP2_WITH_HEADER: u16 = 75;
        let link = LINKS.iter().find(|link| link.2.contains(&number)).map(|link| link.0);
        link.or((number == MTP2_WITH_HEADER).then_some(Self::Mtp2))
    }

    /// The layer whose header `bytes` start with, among those that have a telling one: all but MTP and SCCP.
    pub fn recognise(bytes: &[u8]) -> Option<Self> {
        let has_ip = |start: &Self| match start.under_header(bytes) {
            // A packet that was cut short is known by the header before it.
            Some(Inner::Ip(packet)) if *start != Self::Loopback => matches!(packet, [0x45 | 0x60..=0x6f, ..]),
            Some(Inner::Ip(packet)) => {
                matches!(bytes, [_, 0, 0, 0, ..] | [0, 0, 0, ..]) && is_whole_ip(packet)
            }
            _ => false,
        };
        let is_tagged =
            matches!(half(bytes, 0), Some(10..=40)) && Pdu::parse(bytes).is_some_and(|it| it.is_named());
        if let Some(adaptation) = adaptation::recognise(bytes) {
            Some(adaptation)
        } else if is_tagged {
            Some(Self::ExportedPdu)
        } else if is_whole_ip(bytes) {
            Some(Self::Ip)
        } else {
            let links = [Self::Ethernet, Self::LinuxCooked, Self::LinuxCooked2, Self::Loopback, Self::Serial];
            links.into_iter().find(has_ip).or(is_whole_sctp(bytes).then_some(Self::Sctp))
        }
    }

    /// For a frame of a dump that names no link type. `earlier` is that of the frame before it.
    pub(crate) fn guess(frame: &[u8], earlier: Option<Self>) -> Option<Self> {
        if let Some(start) = Self::recognise(frame) {
            Some(start)
        } else if is_sccp(frame) {
            Some(Self::Sccp)
        } else if frame.get(3..).is_some_and(is_mtp3) && earlier != Some(Self::Mtp3) {
            Some(Self::Mtp2)
        } else if is_mtp3(frame) && earlier != Some(Self::Mtp2) {
            Some(Self::Mtp3)
        } else if earlier.is_some() {
            earlier
        } else if let [_, _, length @ 0..=2, rest @ ..] = frame {
            [0, 2].contains(&rest.len().wrapping_sub((*length).into())).then_some(Self::Mtp2)
        } else {
            // ARP, LLDP and the like, which a capture often starts with.
            matches!(half(frame, 12), Some(0x0806 | 0x8809 | 0x88cc)).then_some(Self::Ethernet)
        }
    }
}

fn is_mtp3(frame: &[u8]) -> bool {
    let is_of_service = |data: &[u8]| match (frame[0] & 15, data) {
        (1 | 2, [0x11 | 0x21, length, pattern @ ..]) => usize::from(length >> 4) == pattern.len(),
        (3, _) => is_sccp(data),
        (5, _) => is_isup(data),
        _ => false,
    };
    // MTP2's check bits may follow.
    let data = |head: usize| [frame.get(head..), frame.get(head..frame.len().saturating_sub(2))];
    MTP3_HEADS.into_iter().flat_map(data).flatten().any(is_of_service)
}

/// Whether a connectionless message has lengths that add up, or no other fault than that they do not.
fn is_sccp(message: &[u8]) -> bool {
    sccp::decode(message).is_ok_and(|read| {
        let adds_up = read.deviations.iter().all(|it| !it.path.is_empty());
        read.value.get("calledPartyAddress").is_some() && (adds_up || read.deviations.len() == 1)
    })
}

fn is_isup(message: &[u8]) -> bool {
    inbench_isup::Message::parse_fields(message)
        .is_ok_and(|read| read.deviations.iter().all(|it| !["", "message"].contains(&it.path.as_str())))
}
