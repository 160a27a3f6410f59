//! From the outermost header of a frame to what it carries.

use inbench_sigtran::{Msu, Variant};

use crate::adaptation;
use crate::exported::{self, Payload, Pdu};
use crate::frame::{Content, Output};
use crate::ip::Ip;
use crate::start::Start;
use crate::tunnel::{self, Inner, half};

pub(crate) struct Links {
    ip: Ip,
    /// What the last MTP2 frame that could tell said of the frame check sequence.
    has_check_bits: bool,
}

impl Links {
    pub(crate) fn new() -> Self {
        Self { ip: Ip::new(), has_check_bits: false }
    }

    pub(crate) fn receive(&mut self, start: Start, frame: &[u8], output: &mut Output) {
        if self.unwrap(start, frame, output).is_none() {
            output.problem("the frame ends within its link header");
        }
    }

    pub(crate) fn finish(&mut self, output: &mut Output) {
        self.ip.finish(output);
    }

    fn unwrap(&mut self, start: Start, frame: &[u8], output: &mut Output) -> Option<()> {
        let variant = output.variant;
        match start {
            Start::Mtp2 => output.push(self.signal_unit(variant, frame, false)?),
            Start::Mtp2WithHeader => {
                output.push(self.signal_unit(variant, frame.get(4..)?, frame[1] == 1)?)
            }
            Start::Mtp3 => output.push(adaptation::mtp3(variant, frame)),
            Start::Sccp => output.push(user_part(Msu::default(), Msu::SCCP, frame.to_vec())),
            Start::M2ua | Start::M2pa | Start::M3ua | Start::Sua => {
                output.push(adaptation::read_as(variant, start, frame)?)
            }
            Start::ExportedPdu => self.exported(Pdu::parse(frame)?, output)?,
            _ => self.ip.deliver(start.under_header(frame)?, 0, output),
        }
        Some(())
    }

    fn exported(&mut self, pdu: Pdu, output: &mut Output) -> Option<()> {
        match pdu.payload() {
            Payload::Layer(start) => self.unwrap(start, pdu.data, output)?,
            Payload::SctpMessage { ppid } => {
                output.push(adaptation::read(output.variant, ppid, pdu.ports, pdu.data))
            }
            Payload::UserPart { service } => output.push(user_part(pdu.label, service, pdu.data.to_vec())),
            Payload::Tcap => match exported::unitdata(pdu.data) {
                Some(data) => output.push(user_part(pdu.label, Msu::SCCP, data)),
                None => output.problem("an exported TCAP message has more than 65,535 octets"),
            },
            Payload::Other => output.other("exported PDU of another protocol"),
        }
        Some(())
    }

    /// Q.703 §2.2, or its annex A with extended sequence numbers.
    fn signal_unit(&mut self, variant: Variant, unit: &[u8], is_extended: bool) -> Option<Content> {
        let (indicated, body) = if is_extended {
            (usize::from(u16::from_le_bytes(*unit.get(4..)?.first_chunk()?) & 0x1ff), &unit[6..])
        } else {
            (usize::from(unit.get(2)? & 0x3f), &unit[3..])
        };
        // 63 stands for every length from there on (§2.3.3), and some tools write nonsense.
        let tells = (is_extended || indicated < 63) && [indicated, indicated + 2].contains(&body.len());
        if tells {
            self.has_check_bits = body.len() > indicated;
        }
        let has_check_bits = self.has_check_bits || !tells && ends_in_check_bits(unit);
        let body = &body[..body.len().saturating_sub(if has_check_bits { 2 } else { 0 })];
        Some(if body.len() < 3 {
            Content::Other("MTP2 fill-in or status")
        } else {
            adaptation::mtp3(variant, body)
        })
    }
}

impl Start {
    /// What follows the header of a link that carries IP. `None` if the frame ends before, or this is no such link.
    pub(crate) fn under_header(self, frame: &[u8]) -> Option<Inner<'_>> {
        match self {
            Self::Ethernet => tunnel::ethernet(frame),
            Self::LinuxCooked => tunnel::ether_payload(half(frame, 14)?, frame.get(16..)?),
            Self::LinuxCooked2 => tunnel::ether_payload(half(frame, 0)?, frame.get(20..)?),
            Self::Loopback => Some(Inner::Ip(frame.get(4..)?)),
            Self::Serial => serial(frame),
            Self::Mpls => tunnel::ether_payload(tunnel::MPLS, frame),
            Self::Ip => Some(Inner::Ip(frame)),
            Self::Sctp => Some(Inner::Sctp(frame)),
            _ => None,
        }
    }
}

/// Cisco HDLC, or PPP with or without its address and control octets (RFC 1662 §3).
fn serial(frame: &[u8]) -> Option<Inner<'_>> {
    if let [0x0f | 0x8f, 0, ..] = frame {
        return tunnel::ether_payload(half(frame, 2)?, frame.get(4..)?);
    }
    match frame.strip_prefix(&[0xff, 3]).unwrap_or(frame) {
        [0, 0x21 | 0x57, packet @ ..] => Some(Inner::Ip(packet)),
        [2, 0x81 | 0x83, stack @ ..] => tunnel::ether_payload(tunnel::MPLS, stack),
        _ => Some(Inner::Other("not IP")),
    }
}

fn user_part(label: Msu, service: u8, data: Vec<u8>) -> Content {
    Content::Msu(Msu { service, data, ..label })
}

/// Whether the CRC of Q.703 §4.2 leaves the remainder of a sound signal unit.
fn ends_in_check_bits(unit: &[u8]) -> bool {
    let shift = |crc: u16, _| if crc & 1 == 1 { crc >> 1 ^ 0x8408 } else { crc >> 1 };
    unit.iter().fold(0xffff, |crc, &octet| (0..8).fold(crc ^ u16::from(octet), shift)) == 0xf0b8
}
