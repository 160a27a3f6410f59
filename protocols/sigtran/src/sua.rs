//! SUA (RFC 3868): its connectionless messages, read as the SCCP messages that they stand for.

use inbench_notation::{DecodeError, Map, Value, map};

use crate::{Msu, Variant, sccp};

const HEADER: usize = 8;
const CLDT: [u8; 2] = [7, 1];
const CLDR: [u8; 2] = [7, 2];
const RETURN_ON_ERROR: u8 = 0x80;
const ROUTE_ON_GLOBAL_TITLE: u16 = 1;

/// The number and the name of a parameter (§3.10).
#[derive(Clone, Copy)]
struct Tag(u16, &'static str);

const HOP_COUNTER: Tag = Tag(0x0101, "hopCounter");
const SOURCE: Tag = Tag(0x0102, "sourceAddress");
const DESTINATION: Tag = Tag(0x0103, "destinationAddress");
const CAUSE: Tag = Tag(0x0106, "sccpCause");
const DATA: Tag = Tag(0x010b, "data");
const IMPORTANCE: Tag = Tag(0x0113, "importance");
const PRIORITY: Tag = Tag(0x0114, "messagePriority");
const PROTOCOL_CLASS: Tag = Tag(0x0115, "protocolClass");
const SEQUENCE_CONTROL: Tag = Tag(0x0116, "sequenceControl");
const SEGMENTATION: Tag = Tag(0x0117, "segmentation");
const GLOBAL_TITLE: Tag = Tag(0x8001, "globalTitle");
const POINT_CODE: Tag = Tag(0x8002, "pointCode");
const SUBSYSTEM: Tag = Tag(0x8003, "ssn");

/// The SCCP message that a gateway would make of a CLDT or a CLDR. Other messages give `None`.
///
/// It is a UDT or UDTS if that can say everything, else the extended or the long form. Its routing label has
/// the point codes of the two addresses, and 0 for one that has none. IP addresses and host names are left out,
/// and so is a point code that an address of `variant` has no room for.
///
/// # Errors
/// The message is malformed, lacks an address or its data, or says what SCCP cannot.
pub fn unwrap_data(variant: Variant, message: &[u8]) -> Result<Option<Msu>, DecodeError> {
    let Some(&[1, _, class, kind, length @ ..]) = message.first_chunk::<HEADER>() else {
        return Err(DecodeError::new(0, "version", "there is no header of version 1"));
    };
    let length = u32::from_be_bytes(length) as usize;
    let Some(body) = message.get(HEADER..length) else {
        let text = format!("the header says {length} octets, and there are {}", message.len());
        return Err(DecodeError::new(4, "length", text));
    };
    match [class, kind] {
        CLDT => connectionless(variant, &Parameters::parse(body, HEADER)?, false).map(Some),
        CLDR => connectionless(variant, &Parameters::parse(body, HEADER)?, true).map(Some),
        _ => Ok(None),
    }
}

fn connectionless(variant: Variant, parameters: &Parameters, is_returned: bool) -> Result<Msu, DecodeError> {
    let (opc, calling) = address(variant, parameters, SOURCE)?;
    let (dpc, called) = address(variant, parameters, DESTINATION)?;
    // A returned message need not bring its data back (§3.2.2).
    let data = if is_returned && parameters.get(DATA).is_none() { &[] } else { parameters.require(DATA)?.1 };
    let mut fields = Map::new();
    fields.insert("calledPartyAddress", called);
    fields.insert("callingPartyAddress", calling);
    fields.insert("data", Value::Hex(data.to_vec()));
    let class = parameters.last_octet(PROTOCOL_CLASS)?.unwrap_or(0);
    if is_returned {
        let cause = parameters.last_octet(CAUSE)?.ok_or_else(|| parameters.missing(CAUSE))?;
        fields.insert("returnCause", cause);
    } else {
        fields.insert("protocolClass", class & 3);
        fields.insert("returnOnError", class & RETURN_ON_ERROR != 0);
    }
    let basic_fields = fields.len();
    if let Some(hops) = parameters.last_octet(HOP_COUNTER)? {
        fields.insert("hopCounter", hops);
    }
    if let Some([flags, high, middle, low]) = parameters.word(SEGMENTATION)? {
        let place = map! {
            "first" => flags & 0x80 != 0,
            "class" => class & 1,
            "remaining" => flags & 0x7f,
            "reference" => u32::from_be_bytes([0, high, middle, low]),
        };
        fields.insert("segmentation", place);
    }
    if let Some(importance) = parameters.last_octet(IMPORTANCE)? {
        fields.insert("importance", importance & 7);
    }
    let [plain, extended, long] =
        if is_returned { ["UDTS", "XUDTS", "LUDTS"] } else { ["UDT", "XUDT", "LUDT"] };
    let short = if fields.len() == basic_fields { plain } else { extended };
    let encode = |kind: &'static str| {
        let mut fields = fields.clone();
        fields.insert("type", kind);
        sccp::encode_in(variant, &fields.into())
    };
    let data = encode(short).or_else(|_| encode(long));
    Ok(Msu {
        opc,
        dpc,
        service: Msu::SCCP,
        network: 0,
        priority: parameters.last_octet(PRIORITY)?.unwrap_or(0) & 3,
        sls: parameters.last_octet(SEQUENCE_CONTROL)?.unwrap_or(0),
        data: data.map_err(|error| DecodeError::new(HEADER, error.path(), error.message()))?,
    })
}

/// The point code of an address (§3.10.2), and the address in the notation of SCCP.
fn address(variant: Variant, parameters: &Parameters, tag: Tag) -> Result<(u32, Value), DecodeError> {
    let (offset, value) = parameters.require(tag)?;
    parse_address(variant, value).map_err(|error| error.within(offset + 4, tag.1))
}

fn parse_address(variant: Variant, value: &[u8]) -> Result<(u32, Value), DecodeError> {
    let Some((&[high, low, _, _], parts)) = value.split_first_chunk() else {
        return Err(DecodeError::new(0, "", "it ends within its indicators"));
    };
    let parts = Parameters::parse(parts, 4)?;
    let mut fields = Map::new();
    let is_on_title = u16::from_be_bytes([high, low]) == ROUTE_ON_GLOBAL_TITLE;
    fields.insert("routeOn", if is_on_title { "globalTitle" } else { "ssn" });
    let point_code = parts.word(POINT_CODE)?.map(u32::from_be_bytes);
    // ANSI has its own format for addresses, but only for titles without a nature of address.
    let has_nature = parts.get(GLOBAL_TITLE).is_some_and(|(_, title)| !matches!(title.get(3), Some(2 | 3)));
    let layout = if variant == Variant::Ansi && has_nature { Variant::Itu } else { variant };
    if layout == Variant::Ansi {
        fields.insert("national", true);
    }
    if let Some(point_code) = point_code.filter(|code| *code <= layout.max_point_code()) {
        fields.insert("pointCode", point_code);
    }
    if let Some(ssn) = parts.last_octet(SUBSYSTEM)? {
        fields.insert("ssn", ssn);
    }
    if let Some((offset, title)) = parts.get(GLOBAL_TITLE) {
        let short = || DecodeError::new(offset, GLOBAL_TITLE.1, "it ends before its last digit");
        fields.insert("globalTitle", global_title(title).ok_or_else(short)?);
    }
    Ok((point_code.unwrap_or(0), fields.into()))
}

/// §3.10.2.3. Every field is there, and the indicator says which of them mean something.
fn global_title(value: &[u8]) -> Option<Value> {
    let (&[_, _, _, form, count, translation, plan, nature], octets) = value.split_first_chunk()?;
    let halves =
        octets.get(..usize::from(count).div_ceil(2))?.iter().flat_map(|octet| [octet & 15, octet >> 4]);
    let digits: String =
        halves.take(count.into()).filter_map(|half| char::from_digit(half.into(), 16)).collect();
    let mut fields = Map::new();
    if form != 1 {
        fields.insert("translationType", translation);
    }
    if !matches!(form, 1 | 2) {
        fields.insert("plan", plan);
    }
    if !matches!(form, 2 | 3) {
        fields.insert("nature", nature);
    }
    fields.insert("digits", digits);
    Some(fields.into())
}

/// The parameters of a message or of an address.
struct Parameters<'a> {
    /// The tag, the offset and the value of each.
    items: Vec<(u16, usize, &'a [u8])>,
    start: usize,
}

impl<'a> Parameters<'a> {
    fn parse(mut bytes: &'a [u8], start: usize) -> Result<Self, DecodeError> {
        let (mut items, mut offset) = (Vec::new(), start);
        while let Some(&[high, low, length @ ..]) = bytes.first_chunk::<4>() {
            let (length, left) = (usize::from(u16::from_be_bytes(length)), bytes.len());
            let Some(value) = bytes.get(4..length) else {
                let text = format!("the length {length} is not between 4 and the {left} octets left");
                return Err(DecodeError::new(offset, "parameters", text));
            };
            items.push((u16::from_be_bytes([high, low]), offset, value));
            let padded = length.next_multiple_of(4).min(left);
            (bytes, offset) = (&bytes[padded..], offset + padded);
        }
        Ok(Self { items, start })
    }

    fn get(&self, tag: Tag) -> Option<(usize, &'a [u8])> {
        self.items.iter().find(|item| item.0 == tag.0).map(|&(_, offset, value)| (offset, value))
    }

    fn require(&self, tag: Tag) -> Result<(usize, &'a [u8]), DecodeError> {
        self.get(tag).ok_or_else(|| self.missing(tag))
    }

    fn missing(&self, tag: Tag) -> DecodeError {
        DecodeError::new(self.start, tag.1, "the parameter is missing")
    }

    fn word(&self, tag: Tag) -> Result<Option<[u8; 4]>, DecodeError> {
        let Some((offset, value)) = self.get(tag) else { return Ok(None) };
        let wrong_size = |_| DecodeError::new(offset, tag.1, format!("it has {} octets, not 4", value.len()));
        value.try_into().map(Some).map_err(wrong_size)
    }

    fn last_octet(&self, tag: Tag) -> Result<Option<u8>, DecodeError> {
        Ok(self.word(tag)?.map(|word| word[3]))
    }
}
