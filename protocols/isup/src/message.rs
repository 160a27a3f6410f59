use inbench_notation::{DecodeError, Error, Fields, Key, Map, Reading, Value, map};

use crate::parameter::Parameter;
use crate::tables::messages::MESSAGES;
use crate::{emit, parse};

/// An ISUP message.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    /// The circuit identification code.
    pub cic: u16,
    /// The type's acronym, such as `IAM`, or a code such as `0xE5`.
    pub name: Key,
    /// The parameters by name. Optional ones are sent in this order.
    ///
    /// A message of an unknown or national format has only `body`, its bytes. A pass-along message has the
    /// `message` and `parameters` of what it carries.
    pub parameters: Map,
    /// The bytes that were read, if the fields above would not write them back.
    original: Option<Vec<u8>>,
}

impl Message {
    /// A message to send. [`emit`](Self::emit) checks it.
    pub fn new(cic: u16, name: impl Into<Key>, parameters: Map) -> Self {
        Self { cic, name: name.into(), parameters, original: None }
    }

    /// Reads a message that starts with its CIC.
    ///
    /// # Errors
    /// A parameter runs past the end, or the message is longer than 4096 octets.
    pub fn parse(bytes: &[u8]) -> Result<Reading<Self>, DecodeError> {
        let mut reading = parse::message(bytes)?;
        if !emit::message(&reading.value).is_ok_and(|again| again == bytes) {
            reading.value.original = Some(bytes.to_vec());
        }
        Ok(reading)
    }

    /// Like [`parse`](Self::parse) and quicker, for a message that need not be written back as it came.
    ///
    /// # Errors
    /// As there.
    pub fn parse_fields(bytes: &[u8]) -> Result<Reading<Self>, DecodeError> {
        parse::message(bytes)
    }

    /// The bytes, CIC first. A message that was read and not changed gives the very bytes that were read.
    ///
    /// # Errors
    /// A name is unknown, a mandatory parameter is missing, or a value does not fit.
    pub fn emit(&self) -> Result<Vec<u8>, Error> {
        self.unchanged_original().map_or_else(|| emit::message(self), |bytes| Ok(bytes.to_vec()))
    }

    /// `{ cic, message, parameters }`, with `hex` beside them where they do not say everything.
    pub fn to_value(&self) -> Value {
        let value = map! {
            "cic" => self.cic,
            "message" => Value::Text(self.name.clone()),
            "parameters" => Value::Map(self.parameters.clone()),
        };
        match self.unchanged_original() {
            Some(bytes) => value.with_raw(bytes),
            None => value,
        }
    }

    /// The reverse of [`to_value`](Self::to_value). [`emit`](Self::emit) checks the parameters.
    ///
    /// # Errors
    /// The value has another shape, or its `hex` is no message or disagrees with the fields beside it.
    pub fn from_value(value: &Value) -> Result<Self, Error> {
        if let Some(bytes) = value.raw()? {
            return Self::from_raw(&bytes, value);
        }
        let fields = Fields::of(value, ["cic", "message", "parameters"])?;
        let (name, parameters) = name_and_parameters(fields)?;
        Ok(Self::new(fields.required("cic", Value::to_int)?, name.to_owned(), parameters))
    }

    fn from_raw(bytes: &[u8], value: &Value) -> Result<Self, Error> {
        let message = Self::parse(bytes).map_err(|error| Error::new(error.to_string()).within("hex"))?.value;
        with_empty_maps(value).check_raw(|| message.to_value())?;
        Ok(message)
    }

    fn unchanged_original(&self) -> Option<&[u8]> {
        self.original.as_deref().filter(|bytes| {
            parse::message(bytes).is_ok_and(|Reading { value: read, .. }| {
                (read.cic, &read.name, &read.parameters) == (self.cic, &self.name, &self.parameters)
            })
        })
    }
}

/// Lua has one empty table, which may come back as a list. A message that was read has no empty lists.
fn with_empty_maps(value: &Value) -> Value {
    match value.as_map() {
        Some(map) => {
            Value::Map(map.iter().map(|(key, value)| (key.clone(), with_empty_maps(value))).collect())
        }
        None => value.clone(),
    }
}

pub(crate) fn name_and_parameters(fields: Fields<'_>) -> Result<(&str, Map), Error> {
    let parameters = fields.optional("parameters", |value| {
        value.as_map().cloned().ok_or_else(|| Error::expected("a table of parameters", value))
    })?;
    Ok((fields.required("message", Value::to_str)?, parameters.unwrap_or_default()))
}

/// The acronyms of all Q.763 message types.
pub fn message_names() -> impl Iterator<Item = &'static str> + Clone {
    MESSAGES.iter().map(|kind| kind.name)
}

/// The names of the mandatory parameters of the message type `name`, if that is known.
pub fn mandatory_parameters(name: &str) -> Option<impl Iterator<Item = &'static str> + Clone + use<>> {
    let kind = MESSAGES.iter().find(|kind| kind.name == name)?;
    Some(kind.mandatory().map(|code| Parameter::by_code(code).name))
}
