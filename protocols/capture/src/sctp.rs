//! The user messages of SCTP (RFC 9260 §3).

use std::time::{Duration, SystemTime};

use hashlink::LruCache;
use inbench_sigtran::Variant;

use crate::adaptation;
use crate::frame::{Content, Output};

const DATA: u8 = 0;
const INTERLEAVED_DATA: u8 = 64;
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

pub(crate) struct Sctp {
    /// When each chunk was seen, by TSN and a checksum of its data.
    seen: LruCache<(Direction, u32, u32), SystemTime>,
    /// Flags and data, by TSN.
    fragments: LruCache<(Direction, u32), (u8, Vec<u8>)>,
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
            match kind {
                DATA => output.push(self.data(output.variant, direction, flags, value, output.stamp.time)),
                INTERLEAVED_DATA => output.other("SCTP I-DATA"),
                _ => {}
            }
            chunks = &chunks[length.next_multiple_of(4).min(left)..];
        }
        if output.found.len() == found_before {
            output.other("SCTP control");
        }
    }

    fn data(
        &mut self,
        variant: Variant,
        direction: Direction,
        flags: u8,
        chunk: &[u8],
        now: SystemTime,
    ) -> Content {
        let Some((&[a, b, c, d, _, _, _, _, ppid @ ..], data)) = chunk.split_first_chunk::<12>() else {
            return Content::Problem("SCTP: a DATA chunk ends within its header".into());
        };
        let tsn = u32::from_be_bytes([a, b, c, d]);
        let read =
            |message: &[u8]| adaptation::read(variant, u32::from_be_bytes(ppid), direction.ports, message);
        if self.is_retransmission(direction, tsn, data, now) {
            Content::Other("SCTP retransmission")
        } else if flags & (BEGINS | ENDS) == BEGINS | ENDS {
            read(data)
        } else {
            self.fragments.insert((direction, tsn), (flags, data.to_vec()));
            self.join(direction, tsn).map_or(Content::Other("SCTP fragment"), |message| read(&message))
        }
    }

    /// Tools that make up SCTP headers repeat one TSN, mostly under the tag 0 that no real DATA has.
    fn is_retransmission(&mut self, direction: Direction, tsn: u32, data: &[u8], now: SystemTime) -> bool {
        let earlier = self.seen.insert((direction, tsn, crc32c::crc32c(data)), now);
        let age = earlier.map(|time| now.duration_since(time).unwrap_or_else(|ahead| ahead.duration()));
        direction.tag != 0 && age.is_some_and(|age| age < RETRANSMITTED_WITHIN)
    }

    /// The message that the fragment `tsn` is in, if it is whole. Its TSNs are consecutive (§6.9).
    fn join(&mut self, direction: Direction, tsn: u32) -> Option<Vec<u8>> {
        let seek = |step: i32, flag: u8| {
            let mut tsn = tsn;
            while self.fragments.peek(&(direction, tsn))?.0 & flag == 0 {
                tsn = tsn.wrapping_add_signed(step);
            }
            Some(tsn)
        };
        let (last, first) = (seek(1, ENDS)?, seek(-1, BEGINS)?);
        let parts = (0..=last.wrapping_sub(first))
            .filter_map(|index| self.fragments.remove(&(direction, first.wrapping_add(index))));
        Some(parts.flat_map(|(_, data)| data).collect())
    }
}
