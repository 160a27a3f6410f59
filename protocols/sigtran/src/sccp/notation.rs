//! SCCP messages in the value notation.

use inbench_notation::{DecodeError, Deviation, Error, Fields, Format, Map, Reading, Value, map};

use super::management::{Management, SCMG};
use super::wire::{
    CALLED, CALLING, END_OF_OPTIONAL, IMPORTANCE, Kind, MAX_HOPS, Message, RETURN_ON_ERROR, SEGMENTATION,
    Segmentation,
};
use super::{Address, ReturnCause};
use crate::codes::Names;
use crate::{Variant, exact};

/// The optional parameters of connectionless messages, in the order that they are written.
const OPTIONS: [(u8, &str, Format); 2] = [
    (SEGMENTATION, "segmentation", Format::new(open_segmentation, close_segmentation)),
    (IMPORTANCE, "importance", Format::new(open_importance, close_importance)),
];

/// Reads a message as `{ type = "UDT", calledPartyAddress = { … }, data = { hex = "…" }, … }`.
///
/// A message for subsystem 1 has `management` in place of `data`. A connection-oriented message has only
/// `type` and `hex`. `hex` also stands beside the fields where the parts are not in their usual order.
///
/// # Errors
/// A pointer or a length leads out of the message.
pub fn decode(bytes: &[u8]) -> Result<Reading, DecodeError> {
    decode_in(Variant::Itu, bytes)
}

/// As [`decode`], with the addresses and management of `variant`.
///
/// # Errors
/// As for [`decode`].
pub fn decode_in(variant: Variant, bytes: &[u8]) -> Result<Reading, DecodeError> {
    let mut reader = Reader::default();
    if let Some(&code) = bytes.first() {
        reader.fields.insert("type", Kind::NAMES.value(code));
        if Kind::NAMES.name(code).is_none() {
            reader.violation(0, "type", "Q.713 §2.1 has no such message");
        }
    }
    if bytes.first().is_none_or(|&code| Kind(code).is_connectionless()) {
        reader.message(variant, bytes)?;
    }
    let value = exact::keep(reader.fields.into(), bytes, |value| close(variant, value));
    Ok(Reading { value, deviations: reader.deviations })
}

#[derive(Default)]
struct Reader {
    fields: Map,
    deviations: Vec<Deviation>,
}

impl Reader {
    fn message(&mut self, variant: Variant, bytes: &[u8]) -> Result<(), DecodeError> {
        let (message, [called_at, calling_at, data_at, optional_at]) = Message::parse(bytes)?;
        self.fixed_part(&message);
        self.open(CALLED, Address::format(variant), message.called, called_at);
        self.open(CALLING, Address::format(variant), message.calling, calling_at);
        if Address::parse(variant, message.called).is_ok_and(|called| called.ssn == Some(SCMG)) {
            self.open("management", Management::format(variant), message.data, data_at);
        } else {
            self.fields.insert("data", Value::Hex(message.data.to_vec()));
        }
        self.optional_part(&message, optional_at);
        if message.length() != bytes.len() {
            self.violation(0, "", "the parameters overlap or leave octets unused (Q.713 §1.4)");
        }
        Ok(())
    }

    fn fixed_part(&mut self, message: &Message) {
        let octet = message.class_or_cause;
        if message.kind.is_returned() {
            self.fields.insert("returnCause", ReturnCause::NAMES.value(octet));
        } else {
            self.fields.insert("protocolClass", octet & 15);
            self.fields.insert("returnOnError", octet & RETURN_ON_ERROR != 0);
            if octet & !RETURN_ON_ERROR > 1 {
                self.violation(
                    1,
                    "protocolClass",
                    "the class is not 0 or 1, or the handling is spare (Q.713 §3.6)",
                );
            }
        }
        if message.kind.is_extended() {
            self.fields.insert("hopCounter", message.hop_counter);
            if !(1..=MAX_HOPS).contains(&message.hop_counter) {
                self.violation(2, "hopCounter", "it is not between 1 and 15 (Q.713 §3.18)");
            }
        }
    }

    fn optional_part(&mut self, message: &Message, start: usize) {
        let mut unknown = Vec::new();
        let mut offset = start;
        for (tag, bytes) in message.options() {
            match OPTIONS.iter().find(|option| option.0 == tag) {
                Some(&(_, name, _)) if self.fields.contains(name) => {
                    self.violation(offset, name, "it is repeated")
                }
                Some(&(_, name, format)) => self.open(name, format, bytes, offset),
                None => {
                    self.deviations.push(Deviation::extension(
                        offset,
                        "unknown",
                        format!("unknown parameter {tag}"),
                    ));
                    unknown.push(map! { "tag" => tag, "value" => Value::Hex(bytes.to_vec()) });
                }
            }
            offset += 2 + bytes.len();
        }
        if !unknown.is_empty() {
            self.fields.insert("unknown", unknown);
        }
        if start != 0 && offset == start + message.optional.len() {
            self.violation(offset, "optional", "the end marker is missing (Q.713 §1.6)");
        }
    }

    fn open(&mut self, name: &'static str, format: Format, bytes: &[u8], offset: usize) {
        let (value, problem) = format.read(bytes);
        self.fields.insert(name, value);
        if let Some(problem) = problem {
            self.violation(offset, name, &problem);
        }
    }

    fn violation(&mut self, offset: usize, path: &str, message: &str) {
        self.deviations.push(Deviation::violation(offset, path, message));
    }
}

/// Writes a message that is given as [`decode`] shows it.
///
/// # Errors
/// A field is unknown, missing, out of range or too long for the type of message.
pub fn encode(value: &Value) -> Result<Vec<u8>, Error> {
    encode_in(Variant::Itu, value)
}

/// As [`encode`], with the addresses and management of `variant`. A point code may be text, such as `1-2-3`.
///
/// # Errors
/// As for [`encode`].
pub fn encode_in(variant: Variant, value: &Value) -> Result<Vec<u8>, Error> {
    exact::write(value, |bytes| decode_in(variant, bytes), |value| close(variant, value))
}

fn close(variant: Variant, value: &Value) -> Result<Vec<u8>, Error> {
    let name = value.get("type").ok_or_else(|| Error::expected("a table with the field `type`", value))?;
    let kind = Kind(Kind::NAMES.code(name, 8).map_err(|error| error.within("type"))?);
    if !kind.is_connectionless() {
        return Err(
            Error::new(format!("{kind} is not connectionless, so it must be given as `hex`")).within("type")
        );
    }
    let payload = if value.get("management").is_some() { "management" } else { "data" };
    let mut keys = vec!["type", CALLED, CALLING, payload];
    keys.extend(if kind.is_returned() { &["returnCause"][..] } else { &["protocolClass", "returnOnError"] });
    if kind.is_extended() {
        keys.extend(["hopCounter", "segmentation", "importance", "unknown"]);
    }
    let fields = Fields::of(value, keys)?;
    let management = fields.optional("management", |value| Management::format(variant).write(value))?;
    let message = Message {
        kind,
        class_or_cause: close_class_or_cause(kind, fields)?,
        hop_counter: fields.optional("hopCounter", Value::to_int)?.unwrap_or(MAX_HOPS),
        called: &fields.required(CALLED, |address| Address::format(variant).write(address))?,
        calling: &fields.required(CALLING, |address| Address::format(variant).write(address))?,
        data: &management.map_or_else(|| fields.required("data", Value::to_bytes), Ok)?,
        optional: &close_optional_part(fields)?,
    };
    message.emit()
}

fn close_class_or_cause(kind: Kind, fields: Fields) -> Result<u8, Error> {
    if kind.is_returned() {
        return fields.required("returnCause", |cause| ReturnCause::NAMES.code(cause, 8));
    }
    let class = fields.optional("protocolClass", |class| Names::NONE.code(class, 4))?.unwrap_or(0);
    let returns = fields.optional("returnOnError", Value::to_bool)?.unwrap_or(false);
    Ok(if returns { class | RETURN_ON_ERROR } else { class })
}

fn close_optional_part(fields: Fields) -> Result<Vec<u8>, Error> {
    let mut out = Vec::new();
    let mut append = |tag: u8, bytes: Vec<u8>| {
        let length = u8::try_from(bytes.len()).map_err(|_| Error::new("has more than 255 octets"))?;
        out.extend([tag, length].into_iter().chain(bytes));
        Ok(())
    };
    for (tag, name, format) in OPTIONS {
        fields.optional(name, |value| append(tag, format.write(value)?))?;
    }
    let append_unknown = |item| {
        let fields = Fields::of(item, ["tag", "value"])?;
        append(fields.required("tag", Value::to_int)?, fields.required("value", Value::to_bytes)?)
    };
    fields.optional("unknown", |list| list.to_list(append_unknown))?;
    if !out.is_empty() {
        out.push(END_OF_OPTIONAL);
    }
    Ok(out)
}

fn open_segmentation(bytes: &[u8]) -> Result<Value, String> {
    let Segmentation { is_first, in_sequence, remaining, reference } = Segmentation::parse(bytes)?;
    let class = u8::from(in_sequence);
    Ok(map! { "first" => is_first, "class" => class, "remaining" => remaining, "reference" => reference })
}

fn close_segmentation(value: &Value) -> Result<Vec<u8>, Error> {
    let fields = Fields::of(value, ["first", "class", "remaining", "reference"])?;
    let segmentation = Segmentation {
        is_first: fields.required("first", Value::to_bool)?,
        in_sequence: fields.required("class", |class| Names::NONE.code::<u8>(class, 1))? == 1,
        remaining: fields.required("remaining", |count| Names::NONE.code(count, 4))?,
        reference: fields.required("reference", |reference| Names::NONE.code(reference, 24))?,
    };
    Ok(segmentation.emit().into())
}

fn open_importance(bytes: &[u8]) -> Result<Value, String> {
    match bytes {
        [importance] => Ok((importance & 7).into()),
        _ => Err(format!("it has {} octets, not 1", bytes.len())),
    }
}

fn close_importance(value: &Value) -> Result<Vec<u8>, Error> {
    Ok(vec![Names::NONE.code(value, 3)?])
}
