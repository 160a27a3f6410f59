//! The records of pcap and pcapng files and of tshark's text, plain or gzipped.
//!
//! Records are taken raw, because Wireshark reads many that a strict check refuses: longer than the snapshot
//! length, say, or with a comment that is not UTF-8.

use std::borrow::Cow;
use std::io::{self, Cursor, ErrorKind, Read};
use std::time::Duration;

use flate2::read::MultiGzDecoder;
use pcap_file::pcap::{PcapReadError, PcapReader, PcapTsResolution};

use crate::pcapng::PcapNg;
use crate::text::{Printed, Text};

/// Four times the largest packet that libpcap writes.
pub(crate) const MAX_RECORD: usize = 1 << 20;

/// Why a capture cannot be read, or not any further.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input starts in another way.
    #[error("it is neither pcap nor pcapng, nor the output of tshark -x")]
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

pub(crate) type Input<'a> = Box<dyn Read + 'a>;

pub(crate) enum File<'a> {
    Pcap(PcapReader<Input<'a>>),
    PcapNg(PcapNg<'a>),
    Text(Text<'a>),
}

pub(crate) enum Record<'a> {
    Packet(Packet<'a>),
    Printed(Printed),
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
            [0x0a, 0x0d, 0x0d, 0x0a] => Some(Self::PcapNg(PcapNg::open(input)?)),
            [0xa1, 0xb2, _, _] | [_, _, 0xb2, 0xa1] => {
                Some(Self::Pcap(PcapReader::with_capacity(input, MAX_RECORD).map_err(from_pcap)?))
            }
            _ => Text::open(&magic, input)?.map(Self::Text),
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
            Self::PcapNg(file) => file.next_record(),
            Self::Text(text) => text.next_record(),
        }
    }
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
