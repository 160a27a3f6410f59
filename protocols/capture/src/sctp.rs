//! The user messages of SCTP (RFC 9260 §3), also interleaved (RFC 8260 §2.1).

use std::time::{Duration, SystemTime};

use hashlink::LruCache;
use inbench_sigtran::Variant;

use crate::adaptation;
use crate::frame::{Content, Output};

const DATA: u8 = 0;
const INTERLEAVED_DATA: u8 = 64;
const UNORDERED: u8 = 4;
const BEGINS: u8 = 2;
const ENDS: u8 = 1;

const MAX_FRAGMENTS: usize = 1024;
const MAX_REMEMBERED: usize = 65_536;
/// Twice RTO.Max (§16).
const RETRANSMITTED_WITHIN: Duration = Duration::from_secs(120);

/// One direction of an association. The addresses are no part of it, since a multi-homed peer retransmits
/// on another path.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Direction {
    ports: [u16; 2],
    tag: u32,
}

/// Fragments that are numbered in a row: those of one direction by TSN, or those of one I-DATA message.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Series {
    direction: Direction,
    /// The stream, whether it is unordered, and the message identifier.
    message: Option<(u16, bool, u32)>,
}

/// A DATA or I-DATA chunk.
struct Chunk<'a> {
    flags: u8,
    tsn: u32,
    series: Series,
    /// Its place in the series.
    number: u32,
    /// I-DATA has it only in the first fragment.
    ppid: u32,
    data: &'a [u8],
}

struct Fragment {
    flags: u8,
    ppid: u32,
    data: Vec<u8>,
}

impl<'a> Chunk<'a> {
    fn parse(direction: Direction, kind: u8, flags: u8, value: &'a [u8]) -> Option<Self> {
        let (header, data) = value.split_at_checked(if kind == DATA { 12 } else { 16 })?;
        let word = |index: usize| u32::from_be_bytes(header.as_chunks().0[index]);
        let (message, number, ppid) = if kind == DATA {
            (None, word(0), word(2))
        } else {
            let message = Some(((word(1) >> 16) as u16, flags & UNORDERED != 0, word(2)));
            if flags & BEGINS == 0 { (message, word(3), 0) } else { (message, 0, word(3)) }
        };
        Some(Self { flags, tsn: word(0), series: Series { direction, message }, number, ppid, data })
    }
}

pub(crate) struct Sctp {
    /// When each chunk was seen, by TSN and a checksum of its data.
    seen: LruCache<(Direction, u32, u32), SystemTime>,
    fragments: LruCache<(Series, u32), Fragment>,
}

impl Sctp {
    pub(crate) fn new() -> Self {
        Self { seen: LruCache::new(MAX_REMEMBERED), fragments: LruCache::new(MAX_FRAGMENTS) }
    }

    pub(crate) fn receive(&mut self, packet: &[u8], output: &mut Output) {
        let Some((&[a, b, c, d, tag @ .., _, _, _, _], mut chunks)) = packet.split_first_chunk::<12>() else {
            return output.problem("SCTP: the packet ends within its header");
        };
        let ports = [[a, b], [c, d]].map(u16::from_be_bytes);
        let direction = Direction { ports, tag: u32::from_be_bytes(tag) };
        let found_before = output.found.len();
        while let Some(&[kind, flags, length @ ..]) = chunks.first_chunk::<4>() {
            let (length, left) = (usize::from(u16::from_be_bytes(length)), chunks.len());
            let Some(value) = chunks.get(4..length) else {
                return output
                    .problem(format!("SCTP: a chunk claims {length} octets, and {left} were captured"));
            };
            if [DATA, INTERLEAVED_DATA].contains(&kind) {
                match Chunk::parse(direction, kind, flags, value) {
                    Some(chunk) => output.push(self.data(output.variant, &chunk, output.stamp.time)),
                    None => output.problem("SCTP: a DATA chunk ends within its header"),
                }
            }
            chunks = &chunks[length.next_multiple_of(4).min(left)..];
        }
        if output.found.len() == found_before {
            output.other("SCTP control");
        }
    }

    fn data(&mut self, variant: Variant, chunk: &Chunk, now: SystemTime) -> Content {
        let &Chunk { flags, tsn, series, number, ppid, data } = chunk;
        let ports = series.direction.ports;
        if self.is_retransmission(series.direction, tsn, data, now) {
            return Content::Other("SCTP retransmission");
        }
        if flags & (BEGINS | ENDS) == BEGINS | ENDS {
            return adaptation::read(variant, ppid, ports, data);
        }
        self.fragments.insert((series, number), Fragment { flags, ppid, data: data.to_vec() });
        match self.join(series, number) {
            Some((ppid, message)) => adaptation::read(variant, ppid, ports, &message),
            None => Content::Other("SCTP fragment"),
        }
    }

    /// Tools that make up SCTP headers repeat one TSN, mostly under the tag 0 that no real DATA has.
    fn is_retransmission(&mut self, direction: Direction, tsn: u32, data: &[u8], now: SystemTime) -> bool {
        let earlier = self.seen.insert((direction, tsn, crc32c::crc32c(data)), now);
        let age = earlier.map(|time| now.duration_since(time).unwrap_or_else(|ahead| ahead.duration()));
        direction.tag != 0 && age.is_some_and(|age| age < RETRANSMITTED_WITHIN)
    }

    /// The message that a fragment is in, with its payload protocol, if it is whole (§6.9).
    fn join(&mut self, series: Series, number: u32) -> Option<(u32, Vec<u8>)> {
        let seek = |step: i32, flag: u8| {
            let mut number = number;
            while self.fragments.peek(&(series, number))?.flags & flag == 0 {
                number = number.wrapping_add_signed(step);
            }
            Some(number)
        };
        let (last, first) = (seek(1, ENDS)?, seek(-1, BEGINS)?);
        let ppid = self.fragments.peek(&(series, first))?.ppid;
        let parts = (0..=last.wrapping_sub(first))
            .filter_map(|index| self.fragments.remove(&(series, first.wrapping_add(index))));
        Some((ppid, parts.flat_map(|fragment| fragment.data).collect()))
    }
}
