//! Wireshark's exported PDUs: tags that name a dissector and the ends, and then the bytes for that dissector.

use inbench_sigtran::Msu;

use crate::start::Start;
use crate::tunnel::half;

const END: u16 = 0;
const DISSECTOR: u16 = 12;
const HEURISTIC_DISSECTOR: u16 = 13;
const TABLE: u16 = 14;
const SOURCE_PORT: u16 = 25;
const DESTINATION_PORT: u16 = 26;
const OPC: u16 = 28;
const DPC: u16 = 29;
const TABLE_VALUE: u16 = 32;

#[derive(Default)]
pub(crate) struct Pdu<'a> {
    dissector: &'a [u8],
    table: &'a [u8],
    table_value: u32,
    pub(crate) ports: [u16; 2],
    /// As much of a routing label as the tags give.
    pub(crate) label: Msu,
    pub(crate) data: &'a [u8],
}

/// What the data of a PDU is.
pub(crate) enum Payload {
    Layer(Start),
    SctpMessage { ppid: u32 },
    UserPart { service: u8 },
    Tcap,
    Other,
}

impl<'a> Pdu<'a> {
    pub(crate) fn parse(mut frame: &'a [u8]) -> Option<Self> {
        let mut pdu = Self::default();
        loop {
            let (tag, length) = (half(frame, 0)?, half(frame, 2)?);
            let value;
            (value, frame) = frame[4..].split_at_checked(length.into())?;
            let name = value.split(|octet| *octet == 0).next()?;
            let number = value.first_chunk().copied().map_or(0, u32::from_be_bytes);
            match tag {
                END => return Some(Self { data: frame, ..pdu }),
                DISSECTOR | HEURISTIC_DISSECTOR => pdu.dissector = name,
                TABLE => pdu.table = name,
                TABLE_VALUE => pdu.table_value = number,
                SOURCE_PORT => pdu.ports[0] = number as u16,
                DESTINATION_PORT => pdu.ports[1] = number as u16,
                // The point code is followed by two octets for its standard, and the network indicator.
                OPC => (pdu.label.opc, pdu.label.network) = (number, value.get(6).map_or(0, |it| it & 3)),
                DPC => pdu.label.dpc = number,
                _ => {}
            }
        }
    }

    pub(crate) fn is_named(&self) -> bool {
        let name = if self.dissector.is_empty() { self.table } else { self.dissector };
        !name.is_empty() && name.iter().all(u8::is_ascii_graphic)
    }

    pub(crate) fn payload(&self) -> Payload {
        match (self.dissector, self.table) {
            (b"eth" | b"eth_withoutfcs" | b"eth_withfcs" | b"eth_maybefcs", _) => {
                Payload::Layer(Start::Ethernet)
            }
            (b"ip" | b"ipv4" | b"ipv6" | b"raw_ip", _) => Payload::Layer(Start::Ip),
            (b"sctp", _) => Payload::Layer(Start::Sctp),
            (b"m3ua", _) => Payload::Layer(Start::M3ua),
            (b"m2ua", _) => Payload::Layer(Start::M2ua),
            (b"m2pa", _) => Payload::Layer(Start::M2pa),
            (b"sua", _) => Payload::Layer(Start::Sua),
            (b"mtp2" | b"mtp2_with_crc", _) => Payload::Layer(Start::Mtp2),
            (b"mtp2_with_phdr", _) => Payload::Layer(Start::Mtp2WithHeader),
            (b"mtp3", _) => Payload::Layer(Start::Mtp3),
            (b"sccp", _) => Payload::UserPart { service: Msu::SCCP },
            (b"isup", _) => Payload::UserPart { service: Msu::ISUP },
            (b"tcap", _) => Payload::Tcap,
            (_, b"sctp.ppi") => Payload::SctpMessage { ppid: self.table_value },
            (_, b"sctp.port") => Payload::SctpMessage { ppid: 0 },
            (_, b"mtp3.service_indicator") => Payload::UserPart { service: self.table_value as u8 },
            _ => Payload::Other,
        }
    }
}

/// A TCAP message that came alone, as SCCP unitdata between addresses that name nothing (Q.713 §4.10, §4.20).
pub(crate) fn unitdata(tcap: &[u8]) -> Option<Vec<u8>> {
    const ADDRESSES: [u8; 4] = [1, 0x40, 1, 0x40];
    Some(match u8::try_from(tcap.len()) {
        Ok(length) => [&[0x09, 0, 3, 4, 5][..], &ADDRESSES, &[length], tcap].concat(),
        Err(_) => {
            let length = u16::try_from(tcap.len()).ok()?.to_le_bytes();
            [&[0x13, 0, 15, 7, 0, 7, 0, 7, 0, 0, 0][..], &ADDRESSES, &length, tcap].concat()
        }
    })
}
