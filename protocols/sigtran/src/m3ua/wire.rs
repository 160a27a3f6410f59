//! The common header and the tag-length-value parameters (RFC 4666 §3.1, §3.2).

use std::ops::Range;

use inbench_notation::{DecodeError, Error};

use super::codes::{ErrorCode, Kind, Tag};
use crate::{Msu, Variant};

/// The most octets in one message. The largest in real use, a LUDT, has about 4,000.
pub const MAX_MESSAGE: usize = 65_536;
/// The most user data that fits a DATA message with every parameter that we send.
pub(super) const MAX_DATA: usize = MAX_MESSAGE - 40;
const VERSION: u8 = 1;
const HEADER: usize = 8;
const PARAMETER_HEADER: usize = 4;

/// What is wrong with a message, and the code of the ERR that says so.
#[derive(Debug)]
pub(super) struct Fault {
    pub(super) code: ErrorCode,
    pub(super) error: DecodeError,
    /// The parameter whose values the ERR must quote (§3.8.1).
    pub(super) quote: Option<(Tag, Vec<u32>)>,
}

impl Fault {
    pub(super) fn new(
        code: ErrorCode,
        offset: usize,
        path: impl ToString,
        message: impl Into<String>,
    ) -> Self {
        Self { code, error: DecodeError::new(offset, path.to_string(), message), quote: None }
    }
}

impl From<Fault> for DecodeError {
    fn from(fault: Fault) -> Self {
        fault.error
    }
}

#[derive(Clone, Copy)]
pub(super) struct Message<'a> {
    pub(super) kind: Kind,
    pub(super) parameters: Parameters<'a>,
}

impl<'a> Message<'a> {
    pub(super) fn parse(bytes: &'a [u8]) -> Result<Self, Fault> {
        let bad_length = |text| Fault::new(ErrorCode::PROTOCOL_ERROR, bytes.len().min(4), "length", text);
        let Some(&[version, _, class, number, length @ ..]) = bytes.first_chunk::<HEADER>() else {
            return Err(bad_length(format!("{} octets are fewer than the 8 of the header", bytes.len())));
        };
        if version != VERSION {
            let text = format!("version {version} is not M3UA's version 1");
            return Err(Fault::new(ErrorCode::INVALID_VERSION, 0, "version", text));
        }
        let length = checked_length(length).map_err(bad_length)?;
        // §3.1.4: the length may leave out the padding of the last parameter.
        if !(length..=length.next_multiple_of(4)).contains(&bytes.len()) {
            return Err(bad_length(format!(
                "the header says {length} octets, and there are {}",
                bytes.len()
            )));
        }
        let parameters = Parameters::parse(&bytes[HEADER..], HEADER)?;
        Ok(Self { kind: Kind(u16::from_be_bytes([class, number])), parameters })
    }

    /// The content of a DATA message. Only that of the early drafts has a label, which is read as in `variant`.
    pub(super) fn msu(self, variant: Variant) -> Result<Msu, Fault> {
        let parameter = self.parameters.require(Tag::PROTOCOL_DATA);
        let parameter = parameter.or_else(|missing| self.parameters.get(Tag::MTP3_FRAME).ok_or(missing))?;
        let too_short =
            || parameter.fault(ErrorCode::PARAMETER_FIELD_ERROR, "it ends within the routing label");
        if parameter.tag == Tag::MTP3_FRAME {
            return variant.parse_mtp3(parameter.value).map_err(|_| too_short());
        }
        let (label, data) = parameter.value.split_at_checked(12).ok_or_else(too_short)?;
        let &[opc, dpc, [service, network, priority, sls]] = label.as_chunks().0 else {
            return Err(too_short());
        };
        let (opc, dpc) = (u32::from_be_bytes(opc), u32::from_be_bytes(dpc));
        Ok(Msu { opc, dpc, service, network, priority, sls, data: data.to_vec() })
    }
}

fn checked_length(field: [u8; 4]) -> Result<usize, String> {
    match u32::from_be_bytes(field) as usize {
        length @ HEADER..=MAX_MESSAGE => Ok(length),
        length => Err(format!("{length} is not between {HEADER} and {MAX_MESSAGE}")),
    }
}

/// The parameters of a message or of a routing key, known to be well delimited.
#[derive(Clone, Copy)]
pub(super) struct Parameters<'a> {
    rest: &'a [u8],
    offset: usize,
}

impl<'a> Parameters<'a> {
    fn parse(bytes: &'a [u8], offset: usize) -> Result<Self, Fault> {
        let all = Self { rest: bytes, offset };
        let mut walk = all;
        while walk.next().is_some() {}
        let (path, text) = match *walk.rest {
            [] => return Ok(all),
            [a, b, c, d, ..] => (
                Tag(u16::from_be_bytes([a, b])).to_string(),
                format!(
                    "the length {} is not between 4 and the {} octets left",
                    u16::from_be_bytes([c, d]),
                    walk.rest.len()
                ),
            ),
            _ => ("parameters".into(), "the bytes end within a parameter's header".into()),
        };
        Err(Fault::new(ErrorCode::PARAMETER_FIELD_ERROR, walk.offset, path, text))
    }

    pub(super) fn get(mut self, tag: Tag) -> Option<Parameter<'a>> {
        self.find(|parameter| parameter.tag == tag)
    }

    pub(super) fn require(self, tag: Tag) -> Result<Parameter<'a>, Fault> {
        let missing =
            || Fault::new(ErrorCode::MISSING_PARAMETER, self.offset, tag, "the parameter is missing");
        self.get(tag).ok_or_else(missing)
    }

    pub(super) fn number(self, tag: Tag) -> Result<Option<u32>, Fault> {
        self.get(tag).map(Parameter::number).transpose()
    }
}

impl<'a> Iterator for Parameters<'a> {
    type Item = Parameter<'a>;

    fn next(&mut self) -> Option<Self::Item> {
        let &[a, b, c, d] = self.rest.first_chunk()?;
        let length = usize::from(u16::from_be_bytes([c, d]));
        let value = self.rest.get(PARAMETER_HEADER..length)?;
        let parameter = Parameter { tag: Tag(u16::from_be_bytes([a, b])), value, offset: self.offset };
        let padded = length.next_multiple_of(4).min(self.rest.len());
        *self = Self { rest: &self.rest[padded..], offset: self.offset + padded };
        Some(parameter)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Parameter<'a> {
    pub(super) tag: Tag,
    pub(super) value: &'a [u8],
    /// Where the tag stands in the message.
    pub(super) offset: usize,
}

impl<'a> Parameter<'a> {
    pub(super) fn fault(self, code: ErrorCode, message: impl Into<String>) -> Fault {
        Fault::new(code, self.offset, self.tag, message)
    }

    pub(super) fn number(self) -> Result<u32, Fault> {
        self.value.try_into().map(u32::from_be_bytes).map_err(|_| self.wrong_size("4"))
    }

    pub(super) fn numbers(self) -> Result<impl ExactSizeIterator<Item = u32> + Clone, Fault> {
        match self.value.as_chunks() {
            (words @ [_, ..], []) => Ok(words.iter().copied().map(u32::from_be_bytes)),
            _ => Err(self.wrong_size("one or more groups of 4")),
        }
    }

    pub(super) fn nested(self) -> Result<Parameters<'a>, Fault> {
        Parameters::parse(self.value, self.offset + PARAMETER_HEADER)
    }

    fn wrong_size(self, due: &str) -> Fault {
        self.fault(ErrorCode::PARAMETER_FIELD_ERROR, format!("it has {} octets, not {due}", self.value.len()))
    }
}

/// Appends parameters to a message. The caller keeps the whole within [`MAX_MESSAGE`].
pub(super) struct Writer<'a>(pub(super) &'a mut Vec<u8>);

impl Writer<'_> {
    /// Appends a message with the parameters that `fill` writes.
    pub(super) fn message(out: &mut Vec<u8>, kind: Kind, fill: impl FnOnce(&mut Writer)) {
        let start = out.len();
        let [class, number] = kind.0.to_be_bytes();
        out.extend_from_slice(&[VERSION, 0, class, number, 0, 0, 0, 0]);
        fill(&mut Writer(out));
        let length = (out.len() - start) as u32;
        out[start + 4..start + HEADER].copy_from_slice(&length.to_be_bytes());
    }

    /// A parameter with the value that `fill` writes.
    pub(super) fn parameter(&mut self, tag: Tag, fill: impl FnOnce(&mut Self)) {
        let start = self.0.len();
        let [high, low] = tag.0.to_be_bytes();
        self.0.extend_from_slice(&[high, low, 0, 0]);
        fill(self);
        let length = self.0.len() - start;
        self.0[start + 2..start + PARAMETER_HEADER].copy_from_slice(&(length as u16).to_be_bytes());
        self.0.resize(start + length.next_multiple_of(4), 0);
    }

    pub(super) fn bytes(&mut self, tag: Tag, value: &[u8]) {
        self.parameter(tag, |writer| writer.0.extend_from_slice(value));
    }

    /// A parameter of 32-bit numbers, left out if there are none.
    pub(super) fn numbers(&mut self, tag: Tag, numbers: impl IntoIterator<Item = u32>) {
        let mut numbers = numbers.into_iter().peekable();
        if numbers.peek().is_some() {
            self.parameter(tag, |writer| writer.0.extend(numbers.flat_map(u32::to_be_bytes)));
        }
    }

    /// The parameters of DATA.
    pub(super) fn data(&mut self, msu: &Msu, routing_context: Option<u32>, network_appearance: Option<u32>) {
        self.numbers(Tag::NETWORK_APPEARANCE, network_appearance);
        self.numbers(Tag::ROUTING_CONTEXT, routing_context);
        self.parameter(Tag::PROTOCOL_DATA, |writer| {
            let rest = [msu.service, msu.network, msu.priority, msu.sls];
            writer.0.extend_from_slice([msu.opc.to_be_bytes(), msu.dpc.to_be_bytes(), rest].as_flattened());
            writer.0.extend_from_slice(&msu.data);
        });
    }
}

/// The content of `message` if it is DATA, also in the form of the drafts before RFC 3332.
///
/// # Errors
/// The message is malformed.
pub fn unwrap_data(message: &[u8]) -> Result<Option<Msu>, DecodeError> {
    unwrap_data_in(Variant::Itu, message)
}

/// As [`unwrap_data`], where those drafts have the routing label of `variant`.
///
/// # Errors
/// The message is malformed.
pub fn unwrap_data_in(variant: Variant, message: &[u8]) -> Result<Option<Msu>, DecodeError> {
    let message = Message::parse(message)?;
    Ok((message.kind == Kind::DATA).then(|| message.msu(variant)).transpose()?)
}

/// Appends `msu` to `out` as a DATA message.
///
/// # Errors
/// The message might exceed [`MAX_MESSAGE`].
pub fn wrap_data(
    msu: &Msu,
    routing_context: Option<u32>,
    network_appearance: Option<u32>,
    out: &mut Vec<u8>,
) -> Result<(), Error> {
    if msu.data.len() > MAX_DATA {
        return Err(Error::new(format!(
            "{} octets are more than the {MAX_DATA} that DATA holds",
            msu.data.len()
        )));
    }
    Writer::message(out, Kind::DATA, |writer| writer.data(msu, routing_context, network_appearance));
    Ok(())
}

/// Where the first message of a byte stream lies, once all of it is there.
///
/// Padding that the message before it did not count in its length (§3.1.4) is passed over.
///
/// # Errors
/// The length is below 8 or above [`MAX_MESSAGE`]. The rest of the stream cannot be read then.
pub fn frame(stream: &[u8]) -> Result<Option<Range<usize>>, DecodeError> {
    let start = stream.iter().take(4).position(|&octet| octet != 0);
    let start = start.filter(|&start| stream[start] == VERSION).unwrap_or(0);
    let Some(&[_, _, _, _, length @ ..]) = stream[start..].first_chunk::<HEADER>() else { return Ok(None) };
    let end = start + checked_length(length).map_err(|text| DecodeError::new(start + 4, "length", text))?;
    Ok((end <= stream.len()).then_some(start..end))
}
