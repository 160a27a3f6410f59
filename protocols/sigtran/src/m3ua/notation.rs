//! M3UA messages in the value notation.

use inbench_notation::{DecodeError, Deviation, Error, Fields, Map, Reading, Value, map};

use super::codes::{
    DeregistrationStatus, ErrorCode, Kind, Notification, RegistrationStatus, Tag, TrafficMode,
    UnavailabilityCause,
};
use super::wire::{MAX_MESSAGE, Message, Parameter, Parameters, Writer};
use crate::codes::Names;
use crate::exact;

/// A big-endian number: its name, its octets and the names of its values.
type Field = (&'static str, usize, Names);

/// How the value of a parameter is laid out.
#[derive(Clone, Copy)]
enum Shape {
    /// A number in the last so many of four octets. The others are reserved.
    Number(usize, Names),
    /// Numbers of so many octets each.
    Numbers(usize, Names),
    Record(&'static [Field]),
    Records(&'static [Field]),
    ProtocolData,
    Text,
    Nested,
    Opaque,
}

const SERVICES: Names =
    Names(&[(0, "snm"), (1, "mtn"), (2, "mtns"), (3, "sccp"), (4, "tup"), (5, "isup"), (13, "bicc")]);
const NETWORKS: Names =
    Names(&[(0, "international"), (1, "internationalSpare"), (2, "national"), (3, "nationalSpare")]);
const POINT_CODE: &[Field] = &[("mask", 1, Names::NONE), ("pointCode", 3, Names::NONE)];
const USER_CAUSE: &[Field] = &[("cause", 2, UnavailabilityCause::NAMES), ("user", 2, SERVICES)];
const LABEL: &[Field] = &[
    ("opc", 4, Names::NONE),
    ("dpc", 4, Names::NONE),
    ("service", 1, SERVICES),
    ("network", 1, NETWORKS),
    ("priority", 1, Names::NONE),
    ("sls", 1, Names::NONE),
];

fn shape(tag: Tag) -> Shape {
    match tag {
        Tag::ASP_IDENTIFIER | Tag::CORRELATION_ID | Tag::NETWORK_APPEARANCE | Tag::LOCAL_RK_IDENTIFIER => {
            Shape::Number(4, Names::NONE)
        }
        Tag::TRAFFIC_MODE_TYPE => Shape::Number(4, TrafficMode::NAMES),
        Tag::ERROR_CODE => Shape::Number(4, ErrorCode::NAMES),
        Tag::STATUS => Shape::Number(4, Notification::NAMES),
        Tag::REGISTRATION_STATUS => Shape::Number(4, RegistrationStatus::NAMES),
        Tag::DEREGISTRATION_STATUS => Shape::Number(4, DeregistrationStatus::NAMES),
        Tag::CONCERNED_DESTINATION => Shape::Number(3, Names::NONE),
        Tag::CONGESTION_INDICATIONS => Shape::Number(1, Names::NONE),
        Tag::ROUTING_CONTEXT => Shape::Numbers(4, Names::NONE),
        Tag::SERVICE_INDICATORS => Shape::Numbers(1, SERVICES),
        Tag::DESTINATION_POINT_CODE => Shape::Record(POINT_CODE),
        Tag::USER_CAUSE => Shape::Record(USER_CAUSE),
        Tag::AFFECTED_POINT_CODE | Tag::ORIGINATING_POINT_CODE_LIST => Shape::Records(POINT_CODE),
        Tag::ROUTING_KEY | Tag::REGISTRATION_RESULT | Tag::DEREGISTRATION_RESULT => Shape::Nested,
        Tag::PROTOCOL_DATA => Shape::ProtocolData,
        Tag::INFO_STRING => Shape::Text,
        _ => Shape::Opaque,
    }
}

/// Reads a message as `{ type = "ASPAC", parameters = { { routingContext = { 1 } }, … } }`.
///
/// The parameters are a list since they come in any order and may repeat. An unknown one is
/// `{ tag = 4660, value = { hex = "…" } }`, and an unknown message has numbers for `class` and `type`.
///
/// # Errors
/// The version is not 1, or the lengths do not add up.
pub fn decode(bytes: &[u8]) -> Result<Reading, DecodeError> {
    let Message { kind, parameters } = Message::parse(bytes)?;
    let mut deviations = Vec::new();
    let mut fields = Map::new();
    if let Some(name) = Kind::NAMES.name(kind.0) {
        fields.insert("type", name);
    } else {
        fields.insert("class", kind.0 >> 8);
        fields.insert("type", kind.0 & 0xff);
        deviations.push(Deviation::violation(2, "type", "RFC 4666 §3.1.2 has no such message"));
    }
    for missing in kind.mandatory().iter().filter_map(|&tag| parameters.require(tag).err()) {
        deviations.push(Deviation::violation(
            missing.error.offset,
            missing.error.path,
            missing.error.message,
        ));
    }
    fields.insert("parameters", open_list(parameters, false, &mut deviations));
    let value = exact::keep(fields.into(), bytes, close);
    if value.get("hex").is_some() {
        let text = "padding is missing, or padding or a reserved field is not zero (RFC 4666 §3.1, §3.2)";
        deviations.push(Deviation::violation(0, "", text));
    }
    Ok(Reading { value, deviations })
}

fn open_list(parameters: Parameters, is_nested: bool, deviations: &mut Vec<Deviation>) -> Value {
    let open_item = |parameter: Parameter| {
        let raw = || Value::Hex(parameter.value.to_vec());
        let Some(name) = Tag::NAMES.name(parameter.tag.0) else {
            let text = format!("unknown parameter {:#06x}", parameter.tag.0);
            deviations.push(Deviation::extension(parameter.offset, "parameters", text));
            return map! { "tag" => parameter.tag.0, "value" => raw() };
        };
        let value = open_value(parameter, is_nested, deviations).unwrap_or_else(|| {
            let text =
                format!("its {} octets do not have the layout of this parameter", parameter.value.len());
            deviations.push(Deviation::violation(parameter.offset, name, text));
            raw()
        });
        map! { name => value }
    };
    Value::List(parameters.map(open_item).collect())
}

fn open_value(parameter: Parameter, is_nested: bool, deviations: &mut Vec<Deviation>) -> Option<Value> {
    let bytes = parameter.value;
    let items =
        |size: usize| (!bytes.is_empty() && bytes.len().is_multiple_of(size)).then(|| bytes.chunks(size));
    Some(match shape(parameter.tag) {
        Shape::Number(size, names) if bytes.len() == 4 => names.value(number(&bytes[4 - size..])),
        Shape::Numbers(size, names) => {
            Value::List(items(size)?.map(|item| names.value(number(item))).collect())
        }
        Shape::Record(layout) if bytes.len() == size_of(layout) => open_record(layout, bytes).into(),
        Shape::Records(layout) => {
            Value::List(items(size_of(layout))?.map(|item| open_record(layout, item).into()).collect())
        }
        Shape::ProtocolData => {
            let (label, data) = bytes.split_at_checked(size_of(LABEL))?;
            let mut fields = open_record(LABEL, label);
            fields.insert("data", Value::Hex(data.to_vec()));
            fields.into()
        }
        Shape::Text => str::from_utf8(bytes).ok()?.to_owned().into(),
        Shape::Nested if !is_nested => open_list(parameter.nested().ok()?, true, deviations),
        Shape::Opaque => Value::Hex(bytes.to_vec()),
        _ => return None,
    })
}

fn size_of(layout: &[Field]) -> usize {
    layout.iter().map(|field| field.1).sum()
}

fn number(bytes: &[u8]) -> u32 {
    bytes.iter().fold(0, |number, &octet| number << 8 | u32::from(octet))
}

fn open_record(layout: &[Field], mut bytes: &[u8]) -> Map {
    let open_field = |&(name, size, names): &Field| {
        let field;
        (field, bytes) = bytes.split_at(size);
        (name, names.value(number(field)))
    };
    layout.iter().map(open_field).collect()
}

/// Writes a message that is given as [`decode`] shows it.
///
/// # Errors
/// A field is unknown, missing or out of range, or the message exceeds [`MAX_MESSAGE`].
pub fn encode(value: &Value) -> Result<Vec<u8>, Error> {
    exact::write(value, decode, close)
}

fn close(value: &Value) -> Result<Vec<u8>, Error> {
    let fields = Fields::of(value, ["type", "class", "parameters"])?;
    let kind = match fields.optional("class", Value::to_int)? {
        Some(class) => u16::from_be_bytes([class, fields.required("type", Value::to_int)?]),
        None => fields.required("type", |name| Kind::NAMES.code(name, 16))?,
    };
    let parameters = fields.optional("parameters", close_list)?.unwrap_or_default();
    let mut out = Vec::new();
    Writer::message(&mut out, Kind(kind), |writer| writer.0.extend(parameters));
    if out.len() > MAX_MESSAGE {
        return Err(Error::new(format!("{} octets are more than the {MAX_MESSAGE} of a message", out.len())));
    }
    Ok(out)
}

fn close_list(list: &Value) -> Result<Vec<u8>, Error> {
    let mut out = Vec::new();
    list.to_list(|item| close_parameter(item).map(|(tag, bytes)| Writer(&mut out).bytes(tag, &bytes)))?;
    Ok(out)
}

fn close_parameter(item: &Value) -> Result<(Tag, Vec<u8>), Error> {
    if item.get("tag").is_some() {
        let fields = Fields::of(item, ["tag", "value"])?;
        return Ok((Tag(fields.required("tag", Value::to_int)?), fields.required("value", Value::to_bytes)?));
    }
    let only = item.as_map().filter(|map| map.len() == 1).and_then(|map| map.iter().next());
    let (name, value) = only.ok_or_else(|| Error::expected("a table with one parameter", item))?;
    let tag = Tag(Tag::NAMES.code(&Value::Text(name.clone()), 16)?);
    Ok((tag, close_value(shape(tag), value).map_err(|error| error.within(name))?))
}

fn close_value(shape: Shape, value: &Value) -> Result<Vec<u8>, Error> {
    let keys = |layout: &'static [Field]| layout.iter().map(|field| field.0);
    match shape {
        _ if matches!(value, Value::Hex(_)) => value.to_bytes(),
        Shape::Number(size, names) => Ok(names.code::<u32>(value, size * 8)?.to_be_bytes().into()),
        Shape::Numbers(size, names) => Ok(value.to_list(|item| close_number(item, size, names))?.concat()),
        Shape::Record(layout) => close_record(layout, Fields::of(value, keys(layout))?),
        Shape::Records(layout) => {
            Ok(value.to_list(|item| close_value(Shape::Record(layout), item))?.concat())
        }
        Shape::ProtocolData => {
            let fields = Fields::of(value, keys(LABEL).chain(["data"]))?;
            Ok([close_record(LABEL, fields)?, fields.required("data", Value::to_bytes)?].concat())
        }
        Shape::Text => Ok(value.to_str()?.into()),
        Shape::Nested => close_list(value),
        Shape::Opaque => value.to_bytes(),
    }
}

fn close_number(value: &Value, size: usize, names: Names) -> Result<Vec<u8>, Error> {
    Ok(names.code::<u32>(value, size * 8)?.to_be_bytes()[4 - size..].into())
}

fn close_record(layout: &[Field], fields: Fields) -> Result<Vec<u8>, Error> {
    let mut out = Vec::new();
    for &(name, size, names) in layout {
        out.extend(fields.required(name, |value| close_number(value, size, names))?);
    }
    Ok(out)
}
