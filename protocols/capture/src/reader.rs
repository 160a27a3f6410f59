//! From a file to its frames.

use std::collections::VecDeque;
use std::io::Read;
use std::time::UNIX_EPOCH;

use inbench_sigtran::Variant;

use crate::file::{Error, File, Record};
use crate::frame::{Content, Frame, Output, Stamp};
use crate::link::Links;
use crate::start::Start;
use crate::text::Printed;

/// Streams the frames of a pcap or pcapng file, or of the output of `tshark -x` or `tshark -T json -x`. It may be
/// gzipped. An error is the last item.
///
/// Frames come in the order of the file, but for those behind a gap in a TCP stream: they come once it is
/// known that the gap stays.
///
/// Its memory is bounded. Past these limits, what has been idle longest is forgotten:
///
/// | State | Limit |
/// |---|---|
/// | Unfinished IP datagrams | 256, each for 30 seconds |
/// | SCTP fragments | 1,024 |
/// | SCTP chunks whose retransmission is recognised | 65,536, each for 2 minutes |
/// | Directions of TCP connections | 1,024, each with 64 segments or 64 KiB behind a gap |
pub struct Reader<'a> {
    /// `None` once it has ended.
    file: Option<File<'a>>,
    error: Option<Error>,
    links: Links,
    output: Output,
}

impl<'a> Reader<'a> {
    /// Reads the head of the file. The reader has its own buffer.
    ///
    /// # Errors
    /// The input is no capture, or ends or fails within its head.
    pub fn new(input: impl Read + 'a) -> Result<Self, Error> {
        let file = File::open(Box::new(input)).map_err(|error| Error::after(0, &error))?;
        Ok(Self {
            file: Some(file.ok_or(Error::NotACapture)?),
            error: None,
            links: Links::new(),
            output: Output {
                variant: Variant::Itu,
                stamp: Stamp { number: 0, time: UNIX_EPOCH },
                found: VecDeque::new(),
            },
        })
    }

    /// Reads the routing labels of MTP3 as `variant` has them, in place of ITU.
    #[must_use]
    pub fn in_variant(mut self, variant: Variant) -> Self {
        self.output.variant = variant;
        self
    }
}

impl Start {
    /// What one frame holds that starts at this layer, in a network of `variant`.
    pub fn unwrap(self, variant: Variant, frame: &[u8]) -> Vec<Content> {
        let mut links = Links::new();
        let mut output =
            Output { variant, stamp: Stamp { number: 1, time: UNIX_EPOCH }, found: VecDeque::new() };
        links.receive(self, frame, &mut output);
        links.finish(&mut output);
        output.found.into_iter().map(|frame| frame.content).collect()
    }
}

impl Iterator for Reader<'_> {
    type Item = Result<Frame, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let Self { file, error, links, output } = self;
        while output.found.is_empty()
            && let Some(open) = file
        {
            match open.next_record() {
                Ok(Some(record)) => take_in(record, links, output),
                end => {
                    *error = end.err().map(|error| Error::after(output.stamp.number, &error));
                    *file = None;
                    links.finish(output);
                }
            }
        }
        output.found.pop_front().map(Ok).or_else(|| error.take().map(Err))
    }
}

fn take_in(record: Record, links: &mut Links, output: &mut Output) {
    output.stamp.number += u64::from(!matches!(record, Record::Unnumbered));
    match record {
        Record::Packet(packet) => {
            output.stamp.time = UNIX_EPOCH.checked_add(packet.since_epoch).unwrap_or(UNIX_EPOCH);
            match Start::of_link_type(packet.link_type) {
                Some(start) => links.receive(start, &packet.data, output),
                None => output.problem(format!("link type {} is not one that is read", packet.link_type)),
            }
        }
        Record::Printed(Printed { number, since_epoch, start, data, fault, .. }) => {
            output.stamp.number = number.map_or(output.stamp.number, u64::from);
            let time = since_epoch.and_then(|it| UNIX_EPOCH.checked_add(it));
            output.stamp.time = time.unwrap_or(output.stamp.time);
            if let Some(fault) = fault {
                output.problem(fault);
            } else if let Some(start) = start {
                links.receive(start, &data, output);
            }
        }
        Record::Broken => output.problem("the packet block has a wrong length or an unknown interface"),
        Record::Numbered => output.other("pcapng block without a packet"),
        Record::Unnumbered => {}
    }
}
