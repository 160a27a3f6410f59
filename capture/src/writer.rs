//! Messages as a pcapng file that Wireshark opens with no settings.

use std::collections::HashMap;
use std::io::{self, Write};
use std::time::{SystemTime, UNIX_EPOCH};

use etherparse::{IpNumber, Ipv4Header};
use inbench_sigtran::{Msu, m3ua};
use pcap_file::DataLink;
use pcap_file::pcapng::blocks::enhanced_packet::{EnhancedPacketBlock, EnhancedPacketOption};
use pcap_file::pcapng::blocks::interface_description::InterfaceDescriptionBlock;
use pcap_file::pcapng::blocks::opt_common::CommonOption;
use pcap_file::pcapng::{PcapNgWriteError, PcapNgWriter};

const M3UA_PORT: u16 = 2905;
const M3UA_PPID: u32 = 3;
/// Stream 0 is for management (RFC 4666 §1.4.7).
const STREAM: u16 = 1;
/// A longer message is split, so that each chunk fits an IP packet.
const MAX_CHUNK: usize = 32_768;
const MAX_COMMENT: usize = 4096;
/// With more pairs of point codes than this, the numbering starts afresh under new tags.
const MAX_DIRECTIONS: usize = 65_536;

/// Writes each [`Msu`] as M3UA DATA in SCTP in IPv4. Point code 258 gets the address 127.0.1.2.
///
/// It writes in small pieces, so give it a buffered output.
pub struct Writer<W: Write> {
    file: PcapNgWriter<W>,
    directions: HashMap<(u32, u32), Direction>,
    last_tag: u32,
}

/// The SCTP numbering from one point code to another.
struct Direction {
    /// Wireshark tells associations apart by port and verification tag, not by address.
    tag: u32,
    tsn: u32,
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
        let mut message = Vec::new();
        m3ua::wrap_data(msu, None, None, &mut message).map_err(io::Error::other)?;
        if self.directions.len() == MAX_DIRECTIONS {
            self.directions.clear();
        }
        let direction = self.directions.entry((msu.opc, msu.dpc)).or_insert_with(|| {
            self.last_tag = self.last_tag.wrapping_add(1);
            Direction { tag: self.last_tag, tsn: 0, sequence: 0 }
        });
        let comment = comment.map(|text| &text[..text.floor_char_boundary(MAX_COMMENT)]);
        let comment = comment.map(|text| EnhancedPacketOption::Common(CommonOption::Comment(text.into())));
        let last = (message.len() - 1) / MAX_CHUNK;
        for (index, part) in message.chunks(MAX_CHUNK).enumerate() {
            let packet = ip_packet(msu, &direction.sctp_packet(part, index == 0, index == last))?;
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

    /// Flushes the output, which then holds a whole file.
    ///
    /// # Errors
    /// Those of the output.
    pub fn flush(&mut self) -> io::Result<()> {
        self.file.get_mut().flush()
    }
}

impl Direction {
    /// A packet with one DATA chunk (RFC 9260 §3.1, §3.3.1). M3UA has already padded `part`.
    fn sctp_packet(&mut self, part: &[u8], is_first: bool, is_last: bool) -> Vec<u8> {
        let flags = u8::from(is_first) << 1 | u8::from(is_last);
        let fields: [&[u8]; _] = [
            &M3UA_PORT.to_be_bytes(),
            &M3UA_PORT.to_be_bytes(),
            &self.tag.to_be_bytes(),
            &[0; 4],
            &[0, flags],
            &(16 + part.len() as u16).to_be_bytes(),
            &self.tsn.to_be_bytes(),
            &STREAM.to_be_bytes(),
            &self.sequence.to_be_bytes(),
            &M3UA_PPID.to_be_bytes(),
            part,
        ];
        let mut packet = fields.concat();
        let checksum = crc32c::crc32c(&packet);
        packet[8..12].copy_from_slice(&checksum.to_le_bytes());
        self.tsn = self.tsn.wrapping_add(1);
        self.sequence = self.sequence.wrapping_add(is_last.into());
        packet
    }
}

fn ip_packet(msu: &Msu, sctp: &[u8]) -> io::Result<Vec<u8>> {
    let address = |point_code: u32| (127 << 24 | point_code & 0xff_ffff).to_be_bytes();
    let mut header =
        Ipv4Header::new(sctp.len() as u16, 64, IpNumber::SCTP, address(msu.opc), address(msu.dpc))
            .map_err(io::Error::other)?;
    header.header_checksum = header.calc_header_checksum();
    Ok([&header.to_bytes(), sctp].concat())
}

fn into_io(error: PcapNgWriteError) -> io::Error {
    match error {
        PcapNgWriteError::Io(error) => error,
        other => io::Error::other(other),
    }
}
