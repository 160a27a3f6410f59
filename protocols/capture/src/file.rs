//! The records of pcap and pcapng files, plain or gzipped.
//!
//! Records are taken raw, because Wireshark reads many that a strict check refuses: longer than the snapshot
//! length, say, or with a comment that is not UTF-8.

use std::borrow::Cow;
use std::io::{self, Cursor, ErrorKind, Read};
use std::time::Duration;

use flate2::read::MultiGzDecoder;
use pcap_file::Endianness;
use pcap_file::pcap::{PcapReadError, PcapReader, PcapTsResolution};
use pcap_file::pcapng::blocks::{
    CUSTOM_BLOCK_COPIABLE, CUSTOM_BLOCK_NON_COPIABLE, ENHANCED_PACKET_BLOCK, PACKET_BLOCK,
    SIMPLE_PACKET_BLOCK, SYSTEMD_JOURNAL_EXPORT_BLOCK,
};
use pcap_file::pcapng::{PcapNgReadError, PcapNgReader, PcapNgState};

/// Four times the largest packet that libpcap writes.
const MAX_RECORD: usize = 1 << 20;
const MAX_INTERFACES: usize = 1024;

/// Why a capture cannot be read, or not any further.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input starts in another way.
    #[error("it is neither pcap nor pcapng")]
    NotACapture,
    /// The input ends within a record, or a record claims more than 1 MiB.
    #[error("the capture is cut off {}", place(*.frames))]
    CutOff {
        /// The whole frames before that.
        frames: u64,
    },
    /// The input fails, or the structure of the file is broken.
    #[error("the capture cannot be read {}: {cause}", place(*.frames))]
    Unreadable {
        /// The whole frames before that.
        frames: u64,
        /// What is wrong.
        cause: String,
    },
}

fn place(frames: u64) -> String {
    if frames == 0 { "before its first frame".into() } else { format!("after frame {frames}") }
}

impl Error {
    pub(crate) fn after(frames: u64, error: &io::Error) -> Self {
        match error.kind() {
            ErrorKind::UnexpectedEof => Self::CutOff { frames },
            _ => Self::Unreadable { frames, cause: error.to_string() },
        }
    }
}

type Input<'a> = Box<dyn Read + 'a>;

pub(crate) enum File<'a> {
    Pcap(PcapReader<Input<'a>>),
    PcapNg(PcapNgReader<Input<'a>>),
}

pub(crate) enum Record<'a> {
    Packet(Packet<'a>),
    /// A packet block that contradicts itself.
    Broken,
    /// A block that Wireshark numbers although it is no packet.
    Numbered,
    Unnumbered,
}

pub(crate) struct Packet<'a> {
    pub(crate) link_type: u16,
    pub(crate) since_epoch: Duration,
    pub(crate) data: Cow<'a, [u8]>,
}

impl<'a> File<'a> {
    /// `None` if the input is in no format that we know.
    pub(crate) fn open(input: Input<'a>) -> io::Result<Option<Self>> {
        let (mut magic, mut input) = peek(input)?;
        if magic.starts_with(&[0x1f, 0x8b]) {
            (magic, input) = peek(Box::new(MultiGzDecoder::new(input)))?;
        }
        Ok(match magic[..] {
            [0x0a, 0x0d, 0x0d, 0x0a] => {
                Some(Self::PcapNg(PcapNgReader::with_capacity(input, MAX_RECORD).map_err(from_pcapng)?))
            }
            [0xa1, 0xb2, _, _] | [_, _, 0xb2, 0xa1] => {
                Some(Self::Pcap(PcapReader::with_capacity(input, MAX_RECORD).map_err(from_pcap)?))
            }
            _ => None,
        })
    }

    pub(crate) fn next_record(&mut self) -> io::Result<Option<Record<'_>>> {
        match self {
            Self::Pcap(file) => {
                let header = file.header();
                let Some(raw) = file.next_raw_packet().transpose().map_err(from_pcap)? else {
                    return Ok(None);
                };
                let unit = if header.ts_resolution == PcapTsResolution::MicroSecond { 1000 } else { 1 };
                let fraction = Duration::from_nanos(u64::from(raw.ts_frac) * unit);
                Ok(Some(Record::Packet(Packet {
                    // The upper half of the field tells of a frame check sequence.
                    link_type: u32::from(header.datalink) as u16,
                    since_epoch: Duration::from_secs(raw.ts_sec.into()) + fraction,
                    data: raw.data,
                })))
            }
            Self::PcapNg(file) => {
                let next = file.next_raw_block().transpose().map_err(from_pcapng)?;
                let Some((block, state)) = next else { return Ok(None) };
                if state.interfaces().len() > MAX_INTERFACES {
                    return Err(io::Error::other(format!("it has more than {MAX_INTERFACES} interfaces")));
                }
                Ok(Some(match (block.type_, block.body) {
                    (
                        kind @ (ENHANCED_PACKET_BLOCK | PACKET_BLOCK | SIMPLE_PACKET_BLOCK),
                        Cow::Borrowed(body),
                    ) => packet_block(kind, body, state).map_or(Record::Broken, Record::Packet),
                    (SYSTEMD_JOURNAL_EXPORT_BLOCK | CUSTOM_BLOCK_COPIABLE | CUSTOM_BLOCK_NON_COPIABLE, _) => {
                        Record::Numbered
                    }
                    _ => Record::Unnumbered,
                }))
            }
        }
    }
}

fn packet_block<'a>(kind: u32, body: &'a [u8], state: &PcapNgState) -> Option<Packet<'a>> {
    let is_big = state.endianness() == Endianness::Big;
    let word = |index: usize| {
        let octets = *body.as_chunks().0.get(index)?;
        Some(if is_big { u32::from_be_bytes(octets) } else { u32::from_le_bytes(octets) })
    };
    let interface = match kind {
        SIMPLE_PACKET_BLOCK => 0,
        PACKET_BLOCK if is_big => word(0)? >> 16,
        PACKET_BLOCK => word(0)? & 0xffff,
        _ => word(0)?,
    };
    let (since_epoch, data) = if kind == SIMPLE_PACKET_BLOCK {
        let padded = body.get(4..)?;
        (Duration::ZERO, padded.get(..word(0)? as usize).unwrap_or(padded))
    } else {
        let time = state.decode_timestamp(interface, word(1)?, word(2)?).unwrap_or_default();
        (time, body.get(20..)?.get(..word(3)? as usize)?)
    };
    let link_type = u32::from(state.interfaces().get(interface as usize)?.linktype) as u16;
    Some(Packet { link_type, since_epoch, data: data.into() })
}

/// The first four octets, and an input that still starts with them.
fn peek(mut input: Input<'_>) -> io::Result<(Vec<u8>, Input<'_>)> {
    let mut magic = Vec::new();
    input.by_ref().take(4).read_to_end(&mut magic)?;
    Ok((magic.clone(), Box::new(Cursor::new(magic).chain(input))))
}

fn from_pcap(error: PcapReadError) -> io::Error {
    match error {
        PcapReadError::Io(error) => error,
        other => io::Error::other(other),
    }
}

fn from_pcapng(error: PcapNgReadError) -> io::Error {
    match error {
        PcapNgReadError::Io(error) => error,
        PcapNgReadError::InvalidFormat(cause) => io::Error::other(cause),
        other => io::Error::other(other),
    }
}
