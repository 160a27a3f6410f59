//! The output of `tshark -x`: a hex dump for each frame, after its summary line (`-P`) or its details (`-V`).

use std::io::{self, BufRead, Read};
use std::mem;

use super::{Printed, Source, parse_time};
use crate::file::MAX_RECORD;

/// A longer line is taken in pieces.
const MAX_LINE: u64 = 1 << 18;
/// An input that has no dump this far in is no capture.
const MAX_PREAMBLE: usize = 4 << 20;

pub(super) struct Dump<'a> {
    source: Source<'a>,
    line: Vec<u8>,
    line_number: u64,
    /// Whether `line` has ended a frame, and has yet to be looked at.
    is_line_left: bool,
    /// How much text has come without a frame, until the first one.
    preamble: Option<usize>,
}

impl<'a> Dump<'a> {
    pub(super) fn new(source: Source<'a>) -> Self {
        Self { source, line: Vec::new(), line_number: 0, is_line_left: false, preamble: Some(0) }
    }

    pub(super) fn next_frame(&mut self) -> io::Result<Option<Printed>> {
        let mut frame = Printed::default();
        // Whether the next dump is of something that Wireshark made, such as a reassembled message.
        let mut is_derived = false;
        while self.next_line()? {
            let line = String::from_utf8_lossy(&self.line);
            let row = parse_row(line.trim());
            let is_begun = !frame.data.is_empty();
            match row {
                // Copying and pasting may put an empty line after each.
                None if line.trim().is_empty() && frame.data.len().is_multiple_of(16) => {}
                None | Some((0, _)) if is_begun => {
                    self.is_line_left = true;
                    break;
                }
                None => is_derived = frame.heed(without_colours(&line).trim()),
                Some(_) if is_derived => is_derived = false,
                Some((offset, octets)) if is_begun || offset == 0 => {
                    frame.add_row(offset, octets, self.line_number)
                }
                Some(_) => {}
            }
        }
        if frame.data.is_empty() {
            return Ok(None);
        }
        self.preamble = None;
        Ok(Some(frame))
    }

    fn next_line(&mut self) -> io::Result<bool> {
        if mem::take(&mut self.is_line_left) {
            return Ok(true);
        }
        self.line.clear();
        self.line_number += 1;
        let length = self.source.by_ref().take(MAX_LINE).read_until(b'\n', &mut self.line)?;
        if let Some(preamble) = &mut self.preamble {
            *preamble += length;
            if *preamble > MAX_PREAMBLE || self.line.contains(&0) {
                return Ok(false);
            }
        }
        Ok(length > 0)
    }
}

impl Printed {
    fn add_row(&mut self, offset: usize, octets: Vec<u8>, line: u64) {
        let due = self.data.len();
        if self.fault.is_some() {
            return;
        }
        if offset != due {
            self.fault =
                Some(format!("line {line} of the dump has the offset {offset:04x}, where {due:04x} is due"));
        } else if due + octets.len() > MAX_RECORD {
            self.fault = Some(format!("at line {line} of the dump, the frame is longer than 1 MiB"));
        } else {
            self.data.extend(octets);
        }
    }

    /// Takes what a line before the dump says of the frame. True if it announces a dump of something else.
    fn heed(&mut self, line: &str) -> bool {
        if let Some(title) = line.strip_suffix(" bytes):").or(line.strip_suffix(" byte):")) {
            return !title.starts_with("Frame (") && !title.starts_with("Packet (");
        }
        let words: Vec<_> = line.split_whitespace().take(4).collect();
        match words[..] {
            ["Frame", "Number:", number] => self.number = number.parse().ok(),
            ["Epoch", "Time:", time, ..] | ["Epoch", "Arrival", "Time:", time] => {
                self.since_epoch = parse_time(time)
            }
            ["Encapsulation", "type:", ..] if self.encapsulation.is_none() => {
                let number = line.rsplit_once('(').and_then(|(_, number)| number.strip_suffix(')'));
                self.encapsulation = number.and_then(|number| number.parse().ok());
            }
            [number, first, second, ..] if let Ok(number) = number.parse() => {
                if let Some(time) = parse_time(first).or_else(|| parse_time(&format!("{first} {second}"))) {
                    (self.number, self.since_epoch) = (Some(number), Some(time));
                }
            }
            _ => {}
        }
        false
    }
}

/// `tshark --color` puts escape sequences around a summary line.
fn without_colours(line: &str) -> String {
    let mut parts = line.split('\x1b');
    let first = parts.next();
    first.into_iter().chain(parts.map(|part| part.split_once('m').map_or(part, |(_, text)| text))).collect()
}

/// The offset and the octets in a line of a dump. The text column may look like hex, but stands further apart.
fn parse_row(line: &str) -> Option<(usize, Vec<u8>)> {
    let (offset, rest) = line.split_once([' ', '\t'])?;
    let offset = usize::from_str_radix(offset, 16).ok().filter(|_| (4..=8).contains(&offset.len()))?;
    let (mut octets, mut gap) = (Vec::new(), 0);
    for word in rest.trim_start().split(' ') {
        gap += 1;
        if word.is_empty() {
            continue;
        }
        let is_near = gap == 1 || gap == 2 && octets.len() == 8;
        match u8::from_str_radix(word, 16) {
            Ok(octet) if is_near && word.len() == 2 && !word.starts_with('+') => octets.push(octet),
            _ => break,
        }
        gap = 0;
    }
    (!octets.is_empty()).then_some((offset, octets))
}
