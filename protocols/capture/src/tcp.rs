//! M3UA in TCP streams, on any port.

use std::net::{IpAddr, SocketAddr};

use etherparse::TcpSlice;
use hashlink::LruCache;
use inbench_sigtran::m3ua;

use crate::adaptation::{self, M3UA_CLASSES};
use crate::frame::{Content, Output, Stamp};

const MAX_STREAMS: usize = 1024;
const MAX_EARLY_SEGMENTS: usize = 64;
const MAX_EARLY_OCTETS: usize = 65_536;
/// A segment further back than this is no retransmission: it is of a new connection whose SYN was missed.
const MAX_WINDOW: i32 = 1 << 24;

pub(crate) struct Tcp {
    /// By sender and receiver.
    streams: LruCache<[SocketAddr; 2], Stream>,
}

#[derive(Default)]
struct Stream {
    /// The sequence number that is due.
    next: u32,
    /// The start of an unfinished message, or octets among which one may start.
    pending: Vec<u8>,
    /// Segments behind a gap, in order.
    early: Vec<Segment>,
    /// Whether `pending` is known to start with a message.
    is_in_step: bool,
    has_carried_m3ua: bool,
}

struct Segment {
    sequence: u32,
    data: Vec<u8>,
    stamp: Stamp,
}

impl Tcp {
    pub(crate) fn new() -> Self {
        Self { streams: LruCache::new(MAX_STREAMS) }
    }

    pub(crate) fn receive(&mut self, [from, to]: [IpAddr; 2], segment: &[u8], output: &mut Output) {
        let segment = match TcpSlice::from_slice(segment) {
            Ok(segment) => segment,
            Err(error) => return output.problem(format!("TCP: {error}")),
        };
        let (from, to) = ((from, segment.source_port()).into(), (to, segment.destination_port()).into());
        // What the peer acknowledges will not be sent again, so the capture has missed it.
        if let Some(opposite) = self.streams.peek_mut(&[to, from])
            && segment.ack()
        {
            let acknowledged = segment.acknowledgment_number();
            while opposite.early.first().is_some_and(|early| distance(early.sequence, acknowledged) >= 0) {
                opposite.skip_gap(output);
            }
        }
        let sequence = segment.sequence_number().wrapping_add(segment.syn().into());
        let stream = self.streams.entry([from, to]).or_insert_with(|| Stream::starting_at(sequence));
        if segment.syn() || distance(stream.next, sequence) < -MAX_WINDOW && !segment.payload().is_empty() {
            stream.finish(output);
            *stream = Stream::starting_at(sequence);
        }
        let found_before = output.found.len();
        stream.receive(sequence, segment.payload(), output);
        if output.found.len() == found_before {
            output.other("TCP");
        }
        // `entry` alone does not count as use.
        self.streams.get(&[from, to]);
    }

    pub(crate) fn finish(&mut self, output: &mut Output) {
        for (_, stream) in &mut self.streams {
            stream.finish(output);
        }
    }
}

impl Stream {
    fn starting_at(next: u32) -> Self {
        Self { next, ..Self::default() }
    }

    fn receive(&mut self, sequence: u32, data: &[u8], output: &mut Output) {
        if data.is_empty() {
            return;
        }
        let ahead = distance(self.next, sequence);
        let place = self.early.partition_point(|early| distance(self.next, early.sequence) <= ahead);
        self.early.insert(place, Segment { sequence, data: data.to_vec(), stamp: output.stamp });
        self.advance(Some(output.stamp), output);
        while self.early.len() > MAX_EARLY_SEGMENTS
            || self.early.iter().map(|early| early.data.len()).sum::<usize>() > MAX_EARLY_OCTETS
        {
            self.skip_gap(output);
        }
    }

    /// Reads the segments that are due, as part of the frame `stamp` or else each of its own.
    fn advance(&mut self, stamp: Option<Stamp>, output: &mut Output) {
        while self.early.first().is_some_and(|early| distance(self.next, early.sequence) <= 0) {
            let segment = self.early.remove(0);
            let repeated = self.next.wrapping_sub(segment.sequence) as usize;
            let fresh = segment.data.get(repeated..).unwrap_or_default();
            self.pending.extend_from_slice(fresh);
            self.next = self.next.wrapping_add(fresh.len() as u32);
            self.deliver(stamp.unwrap_or(segment.stamp), output);
        }
    }

    fn deliver(&mut self, stamp: Stamp, output: &mut Output) {
        let mut rest = self.pending.as_slice();
        loop {
            if !self.is_in_step {
                rest =
                    &rest[(0..rest.len()).find(|&at| may_start_message(&rest[at..])).unwrap_or(rest.len())..];
            }
            let (content, end) = match m3ua::frame(rest) {
                Ok(None) => break,
                Ok(Some(range)) => (adaptation::m3ua(output.variant, &rest[range.clone()]), range.end),
                Err(error) => (Content::Problem(format!("M3UA: {error}")), 0),
            };
            let is_sound = !matches!(content, Content::Problem(_));
            if is_sound || self.is_in_step {
                output.push_at(stamp, content);
            }
            self.is_in_step = is_sound;
            self.has_carried_m3ua |= is_sound;
            rest = &rest[if is_sound { end } else { 1 }..];
        }
        self.pending.drain(..self.pending.len() - rest.len());
    }

    fn skip_gap(&mut self, output: &mut Output) {
        let Some(&Segment { sequence, stamp, .. }) = self.early.first() else { return };
        if self.has_carried_m3ua {
            let text = format!("TCP: {} octets before this were not captured", distance(self.next, sequence));
            output.push_at(stamp, Content::Problem(text));
        }
        self.pending.clear();
        (self.next, self.is_in_step) = (sequence, false);
        self.advance(None, output);
    }

    fn finish(&mut self, output: &mut Output) {
        while !self.early.is_empty() {
            self.skip_gap(output);
        }
        if self.is_in_step && self.pending.iter().any(|&octet| octet != 0) {
            output.problem(format!("TCP: a stream ends {} octets into an M3UA message", self.pending.len()));
        }
    }
}

/// How far the sequence number `to` is ahead of `from`.
fn distance(from: u32, to: u32) -> i32 {
    to.wrapping_sub(from) as i32
}

/// Whether `bytes`, as far as they go, look like the header and the first tag of a message under 8 KiB.
fn may_start_message(bytes: &[u8]) -> bool {
    let is_bare = bytes.get(6..8) == Some(&[0, 8]);
    bytes.iter().take(if is_bare { 8 } else { 9 }).enumerate().all(|(index, octet)| match index {
        0 => *octet == 1,
        1 | 4 | 5 => *octet == 0,
        2 => M3UA_CLASSES.contains(octet),
        3 => *octet <= 6,
        6 => *octet < 0x20,
        8 => [0, 2].contains(octet),
        _ => true,
    })
}
