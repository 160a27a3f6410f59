//! Frames as tshark prints them.

mod dump;
mod json;

use std::io::{self, BufRead, BufReader, Read};
use std::time::{Duration, UNIX_EPOCH};

use crate::file::{Input, Record};
use crate::start::Start;

type Source<'a> = BufReader<Input<'a>>;

/// A frame, with what the text says of it.
#[derive(Default)]
pub(crate) struct Printed {
    pub(crate) number: Option<u32>,
    pub(crate) since_epoch: Option<Duration>,
    /// Wireshark's number for the link type.
    encapsulation: Option<u16>,
    /// `None` if the text does not say, and the bytes do not show it.
    pub(crate) start: Option<Start>,
    pub(crate) data: Vec<u8>,
    /// What is wrong with its text.
    pub(crate) fault: Option<String>,
}

pub(crate) struct Text<'a> {
    form: Form<'a>,
    /// The first frame, which was read to learn that this is a capture.
    first: Option<Printed>,
    last_start: Option<Start>,
}

enum Form<'a> {
    Dump(dump::Dump<'a>),
    Json(Source<'a>),
}

impl<'a> Text<'a> {
    /// `None` if `input`, which starts with `head`, has no frames in either form.
    pub(crate) fn open(head: &[u8], input: Input<'a>) -> io::Result<Option<Self>> {
        let is_utf16 = head.starts_with(&[0xff, 0xfe]);
        let mut source: Source =
            BufReader::new(if is_utf16 { Box::new(Utf16(BufReader::new(input))) } else { input });
        // A byte order mark is all that can be there outside ASCII.
        skip(&mut source, |octet| !octet.is_ascii())?;
        let is_json = source.fill_buf()?.trim_ascii_start().starts_with(b"[");
        let mut form = if is_json { Form::Json(source) } else { Form::Dump(dump::Dump::new(source)) };
        let first = match &mut form {
            Form::Dump(dump) => dump.next_frame()?,
            Form::Json(source) => match json::next_frame(source) {
                Err(error) if error.kind() == io::ErrorKind::InvalidData => None,
                // tshark prints an empty list if no frame passes its filter.
                Ok(None) => return Ok(Some(Self { form, first: None, last_start: None })),
                other => other?,
            },
        };
        Ok(first.is_some().then_some(Self { form, first, last_start: None }))
    }

    pub(crate) fn next_record(&mut self) -> io::Result<Option<Record<'static>>> {
        let next = match (self.first.take(), &mut self.form) {
            (Some(first), _) => Some(first),
            (None, Form::Dump(dump)) => dump.next_frame()?,
            (None, Form::Json(source)) => json::next_frame(source)?,
        };
        let Some(mut frame) = next else { return Ok(None) };
        frame.start = match frame.encapsulation {
            Some(number) => Start::of_encapsulation(number),
            None => Start::guess(&frame.data, self.last_start),
        };
        self.last_start = frame.start;
        if frame.start.is_none() && frame.fault.is_none() {
            frame.fault = Some(match frame.encapsulation {
                Some(number) => format!("encapsulation {number} is not one that is read"),
                None => "the dump names no link type, and the bytes show none".into(),
            });
        }
        Ok(Some(Record::Printed(frame)))
    }
}

/// Passes over the octets that are `unwanted`, and gives the next without taking it.
fn skip(source: &mut Source, unwanted: impl Fn(u8) -> bool) -> io::Result<Option<u8>> {
    loop {
        match source.fill_buf()?.first() {
            Some(&octet) if unwanted(octet) => source.consume(1),
            next => return Ok(next.copied()),
        }
    }
}

/// Seconds with a fraction, a date and a time of day, or a time of day. The zone is taken to be UTC.
fn parse_time(text: &str) -> Option<Duration> {
    if text.contains(':') {
        let date = if text.contains('-') { "" } else { "1970-01-01 " };
        return humantime::parse_rfc3339_weak(&format!("{date}{text}")).ok()?.duration_since(UNIX_EPOCH).ok();
    }
    // The decimal mark is that of the user's locale.
    let (seconds, fraction) = text.split_once(['.', ','])?;
    Some(Duration::new(seconds.parse().ok()?, format!("{fraction:0<9.9}").parse().ok()?))
}

/// The ASCII in little-endian UTF-16, which is what Windows PowerShell makes of a program's output.
struct Utf16<'a>(Source<'a>);

impl Read for Utf16<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.fill_buf()?.len().div_ceil(2).min(buffer.len());
        for octet in &mut buffer[..count] {
            let mut unit = [0; 2];
            self.0.read_exact(&mut unit)?;
            *octet = if unit[1] == 0 { unit[0] } else { 0xff };
        }
        Ok(count)
    }
}
