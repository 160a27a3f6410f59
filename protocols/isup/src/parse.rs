//! Bytes to a message (Q.763 §1).

use inbench_notation::{DecodeError, Deviation, Key, Map, Reading, Value};

use crate::elements;
use crate::message::Message;
use crate::parameter::{Parameter, code_name, take_with_length};
use crate::tables::messages::{BODY, Body, END_OF_OPTIONAL_PART, MAX_CIC, MAX_LENGTH, MESSAGES, MessageType};

pub(crate) fn message(bytes: &[u8]) -> Result<Reading<Message>, DecodeError> {
    if bytes.len() > MAX_LENGTH {
        return Err(DecodeError::new(
            MAX_LENGTH,
            "",
            format!("the message is over {MAX_LENGTH} octets long"),
        ));
    }
    let mut parser = Parser { bytes, position: 0, end: 0, parameters: Map::new(), deviations: Vec::new() };
    let cic = parser.take(2, "cic")?;
    let cic = u16::from_le_bytes([cic[0], cic[1]]) & MAX_CIC;
    let name = parser.type_and_body(false)?;
    let end = parser.end.max(parser.position);
    if end < bytes.len() {
        parser.violation(end, "", format!("{} octets follow the end of the message", bytes.len() - end));
    }
    Ok(Reading { value: Message::new(cic, name, parser.parameters), deviations: parser.deviations })
}

struct Parser<'a> {
    bytes: &'a [u8],
    /// The next octet of the fixed part or the pointers.
    position: usize,
    /// The end of the furthest parameter that a pointer led to.
    end: usize,
    parameters: Map,
    deviations: Vec<Deviation>,
}

impl<'a> Parser<'a> {
    fn violation(&mut self, offset: usize, path: impl Into<String>, message: impl Into<String>) {
        self.deviations.push(Deviation::violation(offset, path, message));
    }

    fn take(&mut self, length: usize, path: &str) -> Result<&'a [u8], DecodeError> {
        let taken = self.bytes.get(self.position..self.position + length);
        let taken =
            taken.ok_or_else(|| DecodeError::new(self.position, path, "the message ends too soon"))?;
        self.position += length;
        Ok(taken)
    }

    fn type_and_body(&mut self, is_passed_along: bool) -> Result<Key, DecodeError> {
        let offset = self.position;
        let code = self.take(1, "message")?[0];
        let Some(kind) = MESSAGES.iter().find(|kind| kind.code == code) else {
            self.deviations.push(Deviation::extension(offset, "message", "unknown message type"));
            self.opaque_body();
            return Ok(code_name(code).into());
        };
        match kind.body {
            Body::Mandatory | Body::WithOptional => self.parameters(kind)?,
            Body::National => self.opaque_body(),
            Body::PassAlong if is_passed_along => {
                self.violation(offset, "message", "a pass-along message carries another");
                self.opaque_body();
            }
            Body::PassAlong => {
                let name = self.type_and_body(true)?;
                let inner = std::mem::take(&mut self.parameters);
                self.parameters.insert("message", Value::Text(name));
                self.parameters.insert("parameters", Value::Map(inner));
            }
        }
        Ok(kind.name.into())
    }

    fn opaque_body(&mut self) {
        self.parameters.insert(BODY, Value::Hex(self.bytes[self.position..].to_vec()));
        self.end = self.bytes.len();
    }

    fn parameters(&mut self, kind: &MessageType) -> Result<(), DecodeError> {
        for parameter in kind.fixed.iter().copied().map(Parameter::by_code) {
            let offset = self.position;
            let contents = self.take(
                parameter.shape.parts().iter().map(|part| usize::from(part.width)).sum(),
                parameter.name,
            )?;
            self.add(parameter, offset, contents);
        }
        for parameter in kind.variable.iter().copied().map(Parameter::by_code) {
            let offset = self.position;
            let target = self.pointer(parameter.name)?;
            let target =
                target.ok_or_else(|| DecodeError::new(offset, parameter.name, "its pointer is 0"))?;
            self.with_length(parameter, target)?;
        }
        if kind.body == Body::WithOptional {
            if self.position == self.bytes.len() {
                self.violation(self.position, "", "the pointer to the optional part is missing");
            } else if let Some(start) = self.pointer("")? {
                self.optional_part(start)?;
            }
        }
        Ok(())
    }

    /// Where the next pointer leads, unless it is 0.
    fn pointer(&mut self, path: &str) -> Result<Option<usize>, DecodeError> {
        let offset = self.position;
        match usize::from(self.take(1, path)?[0]) {
            0 => Ok(None),
            distance if offset + distance <= self.bytes.len() => Ok(Some(offset + distance)),
            _ => Err(DecodeError::new(offset, path, "a pointer leads past the end of the message")),
        }
    }

    fn optional_part(&mut self, mut offset: usize) -> Result<(), DecodeError> {
        while let Some(&code) = self.bytes.get(offset) {
            if code == END_OF_OPTIONAL_PART {
                self.end = self.end.max(offset + 1);
                return Ok(());
            }
            offset = self.with_length(Parameter::by_code(code), offset + 1)?;
        }
        self.violation(offset, "", "the optional part has no end marker");
        Ok(())
    }

    /// Reads the parameter whose length octet is at `offset`, and says where it ends.
    fn with_length(&mut self, parameter: Parameter, offset: usize) -> Result<usize, DecodeError> {
        let contents = take_with_length(&mut &self.bytes[offset..]).ok_or_else(|| {
            DecodeError::new(offset, parameter.key(), "it runs past the end of the message")
        })?;
        self.add(parameter, offset + 1, contents);
        let end = offset + 1 + contents.len();
        self.end = self.end.max(end);
        Ok(end)
    }

    fn add(&mut self, parameter: Parameter, offset: usize, contents: &[u8]) {
        let key = parameter.key();
        let value = self.open(parameter, offset, contents);
        match (self.parameters.get_mut(&key), parameter.may_repeat()) {
            (None, true) if parameter.is_known() => self.parameters.insert(key, vec![value]),
            (None, _) => self.parameters.insert(key, value),
            (Some(Value::List(earlier)), true) => earlier.push(value),
            (Some(first), true) => *first = vec![first.clone(), value].into(),
            (Some(_), false) => {
                self.violation(offset, key, format!("it may not repeat, and comes again as {value}"))
            }
        }
    }

    fn open(&mut self, parameter: Parameter, offset: usize, contents: &[u8]) -> Value {
        let (value, fault) = parameter.format.read(contents);
        if !parameter.is_known() {
            self.deviations.push(Deviation::extension(offset, parameter.key(), "unknown parameter"));
        }
        if let Some(fault) = fault {
            self.violation(offset, parameter.name, fault);
        }
        for (index, name) in elements::malformed(value.as_list().unwrap_or_default()) {
            self.violation(offset, format!("{}[{}].{name}", parameter.name, index + 1), "it is malformed");
        }
        value
    }
}
