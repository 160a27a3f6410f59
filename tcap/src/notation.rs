//! Whole messages in the notation, with operations named and their arguments opened.

use inbench_asn1::Codec;
use inbench_asn1::ber::Element;
use inbench_asn1::modules::TCAP;
use inbench_asn1::schema::Type;
use inbench_notation::{DecodeError, Deviation, Error, Map, Reading, Value, map};

use crate::{Payload, Protocol, user_information};

const CODEC: Codec = Codec { module: &TCAP, formats: |_| None };

/// The part of a component that holds a code and a parameter.
#[derive(Clone, Copy, PartialEq)]
enum Holder {
    Invoke,
    Result,
    Error,
}

/// Reads a message. With no `protocol`, codes stay numbers and parameters stay `hex`.
///
/// # Errors
/// The bytes do not start with a BER element.
pub fn decode(bytes: &[u8], protocol: Option<&Protocol>) -> Result<Reading, DecodeError> {
    let mut reading = CODEC.read(message_type(), bytes)?;
    if reading.deviations.is_empty()
        && let Some(externals) = externals(&mut reading.value)
    {
        user_information::open(externals);
    }
    if let Some(protocol) = protocol {
        open(protocol, &mut reading, bytes);
    }
    Ok(reading)
}

/// Writes what [`decode`] gives.
///
/// # Errors
/// A field is unknown, missing or out of range, or an operation is named and there is no `protocol`.
pub fn encode(message: &Value, protocol: Option<&Protocol>) -> Result<Vec<u8>, Error> {
    let mut message = message.clone();
    if let Some(externals) = externals(&mut message) {
        user_information::close(externals).map_err(|error| error.within("user-information"))?;
    }
    for (path, holder, fields) in holders(&mut message) {
        close(protocol, holder, fields).map_err(|error| error.within(&path))?;
    }
    CODEC.write(message_type(), &message)
}

fn message_type() -> &'static Type {
    TCAP.get("TCMessage").expect("the TCAP module defines TCMessage")
}

fn open(protocol: &Protocol, reading: &mut Reading, bytes: &[u8]) {
    let mut search_from = 0;
    // A message with deviations keeps its bytes, and its parameters must go on agreeing with them.
    let keeps_bytes = !reading.deviations.is_empty();
    for (path, holder, fields) in holders(&mut reading.value) {
        // A name could not say that a code is oddly encoded, so such a one stays as it is.
        let code = fields.get(holder.code_key()).filter(|code| code.get("hex").is_none());
        let Some(code) = code.and_then(|code| code.get("localValue")?.as_int()) else {
            continue;
        };
        let parameter = fields.get("parameter").and_then(|parameter| parameter.to_bytes().ok());
        let offset = parameter
            .as_ref()
            .and_then(|parameter| locate(bytes, parameter, search_from))
            .unwrap_or(search_from);
        search_from = offset + parameter.as_ref().map_or(0, Vec::len);
        let mut flag = |key: &str, message: String| {
            reading.deviations.push(Deviation::violation(offset, key, message).within(0, &path));
        };
        let Some((name, _, payload)) = holder.rows(protocol).find(|row| row.1 == code) else {
            flag(holder.code_key(), format!("{} has no code {code}", protocol.name));
            continue;
        };
        fields.insert(holder.code_key(), name);
        match (protocol.type_of(payload), parameter) {
            (Some(ty), Some(parameter)) if let Ok(opened) = protocol.codec.read(ty, &parameter) => {
                let value = if keeps_bytes { opened.value.with_raw(&parameter) } else { opened.value };
                fields.insert("parameter", value);
                let place = format!("{path}.parameter");
                reading.deviations.extend(opened.deviations.into_iter().map(|it| it.within(offset, &place)));
            }
            (_, Some(_)) => flag("parameter", format!("{name} has none")),
            (Some(_), None) if matches!(payload, Payload::Required(_)) => {
                flag("parameter", "is missing".into())
            }
            (_, None) => {}
        }
    }
}

/// Where the element `wanted` starts in `message`, from `from` on.
fn locate(message: &[u8], wanted: &[u8], from: usize) -> Option<usize> {
    fn search(element: Element<'_>, wanted: &[u8], from: usize, depth: usize) -> Option<usize> {
        if element.offset >= from && element.encoding == wanted {
            return Some(element.offset);
        }
        let is_worth_entering =
            depth > 0 && element.tag.constructed && element.offset + element.encoding.len() > from;
        let mut children = is_worth_entering.then(|| element.children())?.flatten();
        children.find_map(|child| search(child, wanted, from, depth - 1))
    }
    search(Element::parse(message, 0).ok()?, wanted, from, 4)
}

fn close(protocol: Option<&Protocol>, holder: Holder, fields: &mut Map) -> Result<(), Error> {
    let key = holder.code_key();
    let Some(name) = fields.get(key).and_then(Value::as_str) else { return Ok(()) };
    let protocol = protocol.ok_or_else(|| Error::new("a name needs a protocol").within(key))?;
    let unknown = || Error::unknown("name", name, holder.rows(protocol).map(|row| row.0)).within(key);
    let (_, code, payload) = holder.rows(protocol).find(|row| row.0 == name).ok_or_else(unknown)?;
    fields.insert(key, map! { "localValue" => code });
    if let Some(parameter) = fields.remove("parameter")
        && let Some(bytes) =
            protocol.write(payload, Some(&parameter)).map_err(|error| error.within("parameter"))?
    {
        fields.insert("parameter", Value::Hex(bytes));
    }
    Ok(())
}

impl Holder {
    fn code_key(self) -> &'static str {
        if self == Self::Error { "errorCode" } else { "operationCode" }
    }

    /// The name, code and payload of each operation or error.
    fn rows(self, protocol: &Protocol) -> impl Iterator<Item = (&'static str, i64, Payload)> {
        let operations = protocol.operations().filter(move |_| self != Self::Error).map(move |it| {
            (
                it.name,
                it.code,
                if self == Self::Invoke { it.argument } else { it.result.unwrap_or(Payload::None) },
            )
        });
        operations.chain(
            protocol.errors().filter(move |_| self == Self::Error).map(|it| (it.name, it.code, it.parameter)),
        )
    }
}

/// The name and the fields of the alternative that a CHOICE has.
fn chosen(choice: &mut Value) -> Option<(String, &mut Map)> {
    let choice = choice.as_map_mut()?;
    let key = choice.iter().map(|(key, _)| key.to_string()).find(|key| key != "hex")?;
    choice.get_mut(&key)?.as_map_mut().map(|fields| (key, fields))
}

/// The user information in a message.
fn externals(message: &mut Value) -> Option<&mut Value> {
    let (_, portions) = chosen(message)?;
    let key = if portions.contains("dialoguePortion") { "dialoguePortion" } else { "u-abortCause" };
    let (_, pdu) = chosen(portions.get_mut(key)?.as_map_mut()?.get_mut("dialogue")?)?;
    pdu.get_mut("user-information")
}

/// The holders in a message, each with its path.
fn holders(message: &mut Value) -> Vec<(String, Holder, &mut Map)> {
    let Some((kind, portions)) = chosen(message) else { return Vec::new() };
    let Some(Value::List(components)) = portions.get_mut("components") else { return Vec::new() };
    let holders = components.iter_mut().enumerate().filter_map(|(index, component)| {
        let (key, fields) = chosen(component)?;
        let path = format!("{kind}.components[{}].{key}", index + 1);
        match key.as_str() {
            "invoke" => Some((path, Holder::Invoke, fields)),
            "returnError" => Some((path, Holder::Error, fields)),
            _ => Some((path + ".result", Holder::Result, fields.get_mut("result")?.as_map_mut()?)),
        }
    });
    holders.collect()
}
