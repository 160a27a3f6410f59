//! Link layers, by their numbers in tcpdump's registry of link types.

use inbench_sigtran::Variant;

use crate::adaptation;
use crate::frame::{Content, Output};
use crate::ip::Ip;

const BSD_LOOPBACK: u16 = 0;
const ETHERNET: u16 = 1;
const RAW_IP: u16 = 101;
const OPENBSD_LOOPBACK: u16 = 108;
const LINUX_COOKED: u16 = 113;
const MTP2_WITH_HEADER: u16 = 139;
const MTP2: u16 = 140;
const MTP3: u16 = 141;
const IPV4: u16 = 228;
const IPV6: u16 = 229;
const LINUX_COOKED_2: u16 = 276;

const IP_ETHER_TYPES: [u16; 2] = [0x0800, 0x86dd];
const VLAN_ETHER_TYPES: [u16; 3] = [0x8100, 0x88a8, 0x9100];

pub(crate) struct Links {
    ip: Ip,
    /// What the last MTP2 frame that could tell said of the frame check sequence.
    has_check_bits: bool,
}

impl Links {
    pub(crate) fn new() -> Self {
        Self { ip: Ip::new(), has_check_bits: false }
    }

    pub(crate) fn receive(&mut self, link_type: u16, frame: &[u8], output: &mut Output) {
        if self.unwrap(link_type, frame, output).is_none() {
            output.problem("the frame ends within its link header");
        }
    }

    pub(crate) fn finish(&mut self, output: &mut Output) {
        self.ip.finish(output);
    }

    fn unwrap(&mut self, link_type: u16, frame: &[u8], output: &mut Output) -> Option<()> {
        match link_type {
            ETHERNET => self.ether_payload(frame.get(12..)?, frame.get(14..)?, output)?,
            LINUX_COOKED => self.ether_payload(frame.get(14..)?, frame.get(16..)?, output)?,
            LINUX_COOKED_2 => self.ether_payload(frame, frame.get(20..)?, output)?,
            BSD_LOOPBACK | OPENBSD_LOOPBACK => self.ip.receive(frame.get(4..)?, output),
            RAW_IP | IPV4 | IPV6 => self.ip.receive(frame, output),
            MTP2 => output.push(self.signal_unit(output.variant, frame, false)?),
            MTP2_WITH_HEADER => {
                output.push(self.signal_unit(output.variant, frame.get(4..)?, frame[1] == 1)?)
            }
            MTP3 => output.push(adaptation::mtp3(output.variant, frame)),
            _ => output.problem(format!("link type {link_type} is not one that is read")),
        }
        Some(())
    }

    /// Reads `payload` as the EtherType at the start of `field` says, past any VLAN tags.
    fn ether_payload<'a>(
        &mut self,
        field: &'a [u8],
        mut payload: &'a [u8],
        output: &mut Output,
    ) -> Option<()> {
        let mut ether_type = u16::from_be_bytes(*field.first_chunk()?);
        while VLAN_ETHER_TYPES.contains(&ether_type) {
            let (&[_, _, inner @ ..], rest) = payload.split_first_chunk::<4>()?;
            (ether_type, payload) = (u16::from_be_bytes(inner), rest);
        }
        if IP_ETHER_TYPES.contains(&ether_type) {
            self.ip.receive(payload, output);
        } else {
            output.other("not IP");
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

/// Whether the CRC of Q.703 §4.2 leaves the remainder of a sound signal unit.
fn ends_in_check_bits(unit: &[u8]) -> bool {
    let shift = |crc: u16, _| if crc & 1 == 1 { crc >> 1 ^ 0x8408 } else { crc >> 1 };
    unit.iter().fold(0xffff, |crc, &octet| (0..8).fold(crc ^ u16::from(octet), shift)) == 0xf0b8
}
