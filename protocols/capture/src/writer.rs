//! Messages as a pcapng file that Wireshark opens with no settings.

use std::collections::HashMap;
use std::io::{self, Write};
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::time::{SystemTime, UNIX_EPOCH};

use etherparse::{IpHeaders, IpNumber, Ipv4Header, Ipv6Header, PacketBuilder};
use inbench_sigtran::{Msu, m3ua};
use pcap_file::DataLink;
use pcap_file::pcapng::blocks::enhanced_packet::{EnhancedPacketBlock, EnhancedPacketOption};
use pcap_file::pcapng::blocks::interface_description::InterfaceDescriptionBlock;
use pcap_file::pcapng::blocks::opt_common::CommonOption;
use pcap_file::pcapng::{PcapNgWriteError, PcapNgWriter};

use crate::{IpMessage, Transport};

const M3UA_PORT: u16 = 2905;
const M3UA: Transport = Transport::Sctp { payload_protocol: 3 };
/// Stream 0 is for management (RFC 4666 §1.4.7).
const STREAM: u16 = 1;
/// A longer message is split, so that each chunk fits an IP packet.
const MAX_CHUNK: usize = 32_768;
const MAX_COMMENT: usize = 4096;
const HOP_LIMIT: u8 = 64;
/// With more pairs of ends than this, the numbering starts afresh under new tags.
const MAX_DIRECTIONS: usize = 65_536;

/// Writes each [`Msu`] as M3UA DATA in SCTP in IPv4, where point code 258 gets the address 127.0.1.2, and each
/// [`IpMessage`] on its own transport.
///
/// It writes in small pieces, so give it a buffered output.
pub struct Writer<W: Write> {
    file: PcapNgWriter<W>,
    directions: HashMap<(Transport, SocketAddr, SocketAddr), Direction>,
    last_tag: u32,
}

/// The numbering from one end to another.
struct Direction {
    /// Wireshark tells associations apart by port and verification tag, not by address.
    tag: u32,
    /// SCTP's TSN, or TCP's sequence number.
    next: u32,
    sequence: u16,
}

impl<W: Write> Writer<W> {
    /// Writes the head of the file.
    ///
    /// # Errors
    /// Those of `output`.
    pub fn new(output: W) -> io::Result<Self> {
        let mut file = PcapNgWriter::new(output).map_err(into_io)?;
        file.write_pcapng_block(InterfaceDescriptionBlock::new(DataLink::RAW, 0)).map_err(into_io)?;
        Ok(Self { file, directions: HashMap::new(), last_tag: 0 })
    }

    /// Adds a frame. Wireshark shows the `comment`, of which 4,096 octets are kept.
    ///
    /// # Errors
    /// Those of the output, or the message is too long for M3UA.
    pub fn write(&mut self, time: SystemTime, msu: &Msu, comment: Option<&str>) -> io::Result<()> {
        let mut data = Vec::new();
        m3ua::wrap_data(msu, None, None, &mut data).map_err(io::Error::other)?;
        let end = |point_code: u32| (Ipv4Addr::from(127 << 24 | point_code & 0xff_ffff), M3UA_PORT).into();
        let message = IpMessage { stream: STREAM, ..IpMessage::new(M3UA, end(msu.opc), end(msu.dpc), data) };
        self.write_frames(time, &message, comment)
    }

    /// Adds a frame, or several for a long message on TCP or SCTP.
    ///
    /// # Errors
    /// Those of the output, or a datagram is too long for UDP.
    pub fn write_ip(&mut self, time: SystemTime, message: &IpMessage) -> io::Result<()> {
        self.write_frames(time, message, None)
    }

    fn write_frames(
        &mut self,
        time: SystemTime,
        message: &IpMessage,
        comment: Option<&str>,
    ) -> io::Result<()> {
        let IpMessage { transport, from, to, ref data, .. } = *message;
        if self.directions.len() == MAX_DIRECTIONS {
            self.directions.clear();
        }
        let acknowledged = self.directions.get(&(transport, to, from)).map_or(0, |opposite| opposite.next);
        let direction = self.directions.entry((transport, from, to)).or_insert_with(|| {
            self.last_tag = self.last_tag.wrapping_add(1);
            Direction { tag: self.last_tag, next: 0, sequence: 0 }
        });
        let comment = comment.map(|text| &text[..text.floor_char_boundary(MAX_COMMENT)]);
        let comment = comment.map(|text| EnhancedPacketOption::Common(CommonOption::Comment(text.into())));
        let parts: Vec<&[u8]> =
            if transport == Transport::Udp { vec![data] } else { data.chunks(MAX_CHUNK).collect() };
        for (index, part) in parts.iter().enumerate() {
            let (ip, mut packet) = (PacketBuilder::ip(ip_headers(from.ip(), to.ip())), Vec::new());
            match transport {
                Transport::Udp => ip.udp(from.port(), to.port()).write(&mut packet, part),
                Transport::Tcp => {
                    let segment = ip.tcp(from.port(), to.port(), direction.next, u16::MAX).ack(acknowledged);
                    direction.next = direction.next.wrapping_add(part.len() as u32);
                    segment.psh().write(&mut packet, part)
                }
                Transport::Sctp { .. } => {
                    let sctp = direction.sctp_packet(message, part, index == 0, index + 1 == parts.len());
                    ip.write(&mut packet, IpNumber::SCTP, &sctp)
                }
            }
            .map_err(io::Error::other)?;
            let block = EnhancedPacketBlock {
                interface_id: 0,
                timestamp: time.duration_since(UNIX_EPOCH).unwrap_or_default(),
                original_len: packet.len() as u32,
                data: packet.into(),
                options: comment.iter().cloned().collect(),
            };
            self.file.write_pcapng_block(block).map_err(into_io)?;
        }
        Ok(())
    }

    /// The output.
    pub fn get_mut(&mut self) -> &mut W {
        self.file.get_mut()
    }

    /// Flushes the output, which then holds a whole file.
    ///
    /// # Errors
    /// Those of the output.
    pub fn flush(&mut self) -> io::Result<()> {
        self.file.get_mut().flush()
    }
}

impl Direction {
    /// A packet with one DATA chunk (RFC 9260 §3.1, §3.3.1).
    fn sctp_packet(&mut self, message: &IpMessage, part: &[u8], is_first: bool, is_last: bool) -> Vec<u8> {
        let flags = u8::from(is_first) << 1 | u8::from(is_last);
        let fields: [&[u8]; _] = [
            &message.from.port().to_be_bytes(),
            &message.to.port().to_be_bytes(),
            &self.tag.to_be_bytes(),
            &[0; 4],
            &[0, flags],
            &(16 + part.len() as u16).to_be_bytes(),
            &self.next.to_be_bytes(),
            &message.stream.to_be_bytes(),
            &self.sequence.to_be_bytes(),
            &message.transport.payload_protocol().to_be_bytes(),
            part,
            &[0; 3][..part.len().next_multiple_of(4) - part.len()],
        ];
        let mut packet = fields.concat();
        let checksum = crc32c::crc32c(&packet);
        packet[8..12].copy_from_slice(&checksum.to_le_bytes());
        self.next = self.next.wrapping_add(1);
        self.sequence = self.sequence.wrapping_add(is_last.into());
        packet
    }
}

/// The lengths, the protocol and the checksum are filled in as the packet is written.
fn ip_headers(from: IpAddr, to: IpAddr) -> IpHeaders {
    let as_v6 = |address| match address {
        IpAddr::V4(address) => address.to_ipv6_mapped().octets(),
        IpAddr::V6(address) => address.octets(),
    };
    if let (IpAddr::V4(from), IpAddr::V4(to)) = (from, to) {
        let (source, destination) = (from.octets(), to.octets());
        let header = Ipv4Header { source, destination, time_to_live: HOP_LIMIT, ..Ipv4Header::default() };
        return IpHeaders::Ipv4(header, Default::default());
    }
    let (source, destination) = (as_v6(from), as_v6(to));
    IpHeaders::Ipv6(
        Ipv6Header { source, destination, hop_limit: HOP_LIMIT, ..Ipv6Header::default() },
        Default::default(),
    )
}

fn into_io(error: PcapNgWriteError) -> io::Error {
    match error {
        PcapNgWriteError::Io(error) => error,
        other => io::Error::other(other),
    }
}
