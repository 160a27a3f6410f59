//! The blocks of a pcapng file.
//!
//! Only what places a packet is looked at. Libraries also check the text options, the reserved fields and the
//! time resolution of sections and interfaces, and so refuse files that Wireshark reads.

use std::io::{self, BufRead, BufReader, Read};
use std::time::Duration;

use crate::file::{Input, MAX_RECORD, Packet, Record};

const SECTION: u32 = 0x0a0d_0d0a;
const INTERFACE: u32 = 1;
const OLD_PACKET: u32 = 2;
const SIMPLE_PACKET: u32 = 3;
const ENHANCED_PACKET: u32 = 6;
/// A journal entry and the two custom blocks.
const NUMBERED: [u32; 3] = [9, 0x0000_0bad, 0x4000_0bad];
const BYTE_ORDER_MAGIC: u32 = 0x1a2b_3c4d;
const END_OF_OPTIONS: u16 = 0;
const TIME_RESOLUTION: u16 = 9;
const TIME_OFFSET: u16 = 14;
const MAX_INTERFACES: usize = 1024;

pub(crate) struct PcapNg<'a> {
    input: BufReader<Input<'a>>,
    is_big_endian: bool,
    interfaces: Vec<Interface>,
    /// Of the last block, without the lengths around it.
    body: Vec<u8>,
}

struct Interface {
    link_type: u16,
    ticks_a_second: u128,
    offset_seconds: i64,
}

impl<'a> PcapNg<'a> {
    /// `input` starts with the type of a section header.
    pub(crate) fn open(input: Input<'a>) -> io::Result<Self> {
        let input = BufReader::with_capacity(1 << 16, input);
        let mut file = Self { input, is_big_endian: false, interfaces: Vec::new(), body: Vec::new() };
        file.read_block()?;
        Ok(file)
    }

    pub(crate) fn next_record(&mut self) -> io::Result<Option<Record<'_>>> {
        if self.input.fill_buf()?.is_empty() {
            return Ok(None);
        }
        Ok(Some(match self.read_block()? {
            SECTION => {
                self.interfaces.clear();
                Record::Unnumbered
            }
            INTERFACE if self.interfaces.len() == MAX_INTERFACES => {
                return Err(io::Error::other(format!("it has more than {MAX_INTERFACES} interfaces")));
            }
            INTERFACE => {
                let short = || io::Error::other("an interface block is too short");
                self.interfaces.push(self.interface().ok_or_else(short)?);
                Record::Unnumbered
            }
            kind @ (ENHANCED_PACKET | OLD_PACKET | SIMPLE_PACKET) => match self.packet(kind) {
                Some(packet) => Record::Packet(packet),
                None => Record::Broken,
            },
            kind if NUMBERED.contains(&kind) => Record::Numbered,
            _ => Record::Unnumbered,
        }))
    }

    /// Reads the next block into `body`, and gives its type.
    fn read_block(&mut self) -> io::Result<u32> {
        // The shortest block has three words, and in a section header the third tells the byte order.
        let mut head = [[0; 4]; 3];
        self.input.read_exact(head.as_flattened_mut())?;
        let kind = self.number(head[0]);
        if kind == SECTION {
            self.is_big_endian = head[2] == BYTE_ORDER_MAGIC.to_be_bytes();
            if self.number(head[2]) != BYTE_ORDER_MAGIC {
                return Err(io::Error::other("a section header tells no byte order"));
            }
        }
        let claimed = self.number(head[1]) as usize;
        if claimed < 12 {
            return Err(io::Error::other(format!("a block claims {claimed} octets, and the least is 12")));
        }
        if claimed > MAX_RECORD {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        // Some writers leave the padding out of the length.
        let length = claimed.next_multiple_of(4);
        self.body.clear();
        self.body.extend(head[2]);
        self.body.resize(length - 8, 0);
        self.input.read_exact(&mut self.body[4..])?;
        let repeated = self.word(length - 12).unwrap_or(0) as usize;
        if ![claimed, length].contains(&repeated) {
            return Err(io::Error::other(format!(
                "a block starts with the length {claimed} and ends with {repeated}"
            )));
        }
        self.body.truncate(length - 12);
        Ok(kind)
    }

    fn interface(&self) -> Option<Interface> {
        self.word(4)?;
        let mut interface =
            Interface { link_type: self.half(0)?, ticks_a_second: 1_000_000, offset_seconds: 0 };
        let mut at = 8;
        while let (Some(code), Some(length)) = (self.half(at), self.half(at + 2))
            && let Some(value) = self.body[at + 4..].get(..length.into())
        {
            match (code, value) {
                (END_OF_OPTIONS, _) => break,
                (TIME_RESOLUTION, &[resolution]) => {
                    let base: u128 = if resolution & 0x80 == 0 { 10 } else { 2 };
                    interface.ticks_a_second = base.saturating_pow((resolution & 0x7f).into());
                }
                (TIME_OFFSET, _) if let Ok(octets) = value.try_into() => {
                    let order = if self.is_big_endian { i64::from_be_bytes } else { i64::from_le_bytes };
                    interface.offset_seconds = order(octets);
                }
                _ => {}
            }
            at += 4 + value.len().next_multiple_of(4);
        }
        Some(interface)
    }

    fn packet(&self, kind: u32) -> Option<Packet<'_>> {
        let index = match kind {
            SIMPLE_PACKET => 0,
            OLD_PACKET => self.half(0)?.into(),
            _ => self.word(0)?,
        };
        let interface = self.interfaces.get(index as usize)?;
        let (since_epoch, data) = if kind == SIMPLE_PACKET {
            let padded = self.body.get(4..)?;
            (Duration::ZERO, padded.get(..self.word(0)? as usize).unwrap_or(padded))
        } else {
            let ticks = u64::from(self.word(4)?) << 32 | u64::from(self.word(8)?);
            (interface.time(ticks), self.body.get(20..)?.get(..self.word(12)? as usize)?)
        };
        Some(Packet { link_type: interface.link_type, since_epoch, data: data.into() })
    }

    fn number(&self, octets: [u8; 4]) -> u32 {
        if self.is_big_endian { u32::from_be_bytes(octets) } else { u32::from_le_bytes(octets) }
    }

    fn word(&self, at: usize) -> Option<u32> {
        Some(self.number(*self.body.get(at..)?.first_chunk()?))
    }

    fn half(&self, at: usize) -> Option<u16> {
        let octets = *self.body.get(at..)?.first_chunk()?;
        Some(if self.is_big_endian { u16::from_be_bytes(octets) } else { u16::from_le_bytes(octets) })
    }
}

impl Interface {
    fn time(&self, ticks: u64) -> Duration {
        let (seconds, rest) =
            (u128::from(ticks) / self.ticks_a_second, u128::from(ticks) % self.ticks_a_second);
        let nanoseconds = rest * 1_000_000_000 / self.ticks_a_second;
        Duration::new((seconds as u64).saturating_add_signed(self.offset_seconds), nanoseconds as u32)
    }
}
