//! What a call or a short message starts with. It is converted once, and filled in for each call.

use clap::ValueEnum;
use inbench_asn1::ber::Element;
use inbench_asn1::schema::Type;
use inbench_notation::{Error, Fields, Key, Map, Value};
use inbench_tcap::Protocol;
use mlua::{Lua, LuaString, Table, UserData};

use super::exchange::Serial;
use crate::lab::DetectionPoint;
use crate::script::{convert, raise};

const KEYS: [&str; 5] = ["iam", "initial_dp", "service_key", "detection_point", "digits"];

pub(super) struct Template {
    iam: Map,
    initial_dp: Map,
    /// Each `$name` in them, once.
    names: Vec<(String, LuaString)>,
    pub(super) service_key: Option<u32>,
    pub(super) detection_point: Option<DetectionPoint>,
    pub(super) digits: Option<String>,
}

impl UserData for Template {}

impl Template {
    pub(super) fn new(lua: &Lua, setup: &Value) -> Result<Self, Error> {
        let fields = Fields::of(setup, KEYS)?;
        let table = |value: &Value| value.as_map().cloned().ok_or_else(|| Error::expected("a table", value));
        let iam = fields.optional("iam", |iam| table(iam).and_then(checked_iam))?.unwrap_or_default();
        let initial_dp = fields.optional("initial_dp", table)?.unwrap_or_default();
        let mut names = Vec::new();
        iam.iter().chain(initial_dp.iter()).for_each(|(_, value)| note_names(value, &mut names));
        let in_lua = |name: &str| Ok((name.to_owned(), lua.create_string(name)?));
        let names = names.into_iter().map(in_lua).collect::<mlua::Result<_>>();
        Ok(Self {
            names: names.map_err(|error| Error::new(error.to_string()))?,
            iam,
            initial_dp,
            service_key: fields.optional("service_key", Value::to_int)?,
            detection_point: fields.optional("detection_point", detection_point)?,
            digits: fields.optional("digits", digits)?,
        })
    }

    /// Does once what would be done for every call: it encodes the fields of an InitialDP that never
    /// change, and keeps all text for the rest of the process, so that a copy need not allocate any.
    pub(super) fn prepared(self, protocol: &Protocol) -> Self {
        let operation = protocol.operation("initialDP").ok().filter(|_| !self.iam.is_empty());
        let argument = operation.and_then(|operation| protocol.type_of(operation.argument));
        let encode = |(name, value): (Key, Value)| {
            let encoded = argument.and_then(|ty| as_bytes(protocol, ty, &name, &value));
            (name, encoded.unwrap_or(value))
        };
        let initial_dp = self.initial_dp.into_iter().map(encode).collect();
        Self { iam: leak_map(self.iam), initial_dp: leak_map(initial_dp), ..self }
    }

    /// The parameters of the IAM and the fields of the InitialDP, for one call.
    pub(super) fn fill(&self, values: Option<&Table>, serial: Serial) -> mlua::Result<(Map, Map)> {
        let mut given = Vec::with_capacity(self.names.len());
        for (name, key) in &self.names {
            given.push(match values.map_or(Ok(mlua::Nil), |values| values.get(key))? {
                mlua::Value::Nil if name == "reference" => Value::Hex(serial.to_be_bytes().into()),
                mlua::Value::Nil => return Err(raise(format!("no value is given for ${name}"))),
                value => convert::from_lua(&value).map_err(|error| raise(error.within(name)))?,
            });
        }
        let look_up = |name: &str| {
            let place = self.names.iter().position(|known| known.0 == name);
            given[place.expect("every name is noted")].clone()
        };
        Ok((fill_fields(&self.iam, &look_up), fill_fields(&self.initial_dp, &look_up)))
    }
}

fn note_names<'a>(value: &'a Value, names: &mut Vec<&'a str>) {
    match value {
        Value::Text(text) => names.extend(text.strip_prefix('$').filter(|name| !names.contains(name))),
        Value::Map(map) => map.iter().for_each(|(_, value)| note_names(value, names)),
        Value::List(items) => items.iter().for_each(|item| note_names(item, names)),
        _ => {}
    }
}

/// The switch passes over a parameter that it does not know, so a misspelt one must be caught here.
fn checked_iam(iam: Map) -> Result<Map, Error> {
    iam.get("calledPartyNumber").ok_or_else(|| Error::new("the field `calledPartyNumber` is missing"))?;
    let mut whole = fill_fields(&iam, &|_| "1".into());
    for (name, default) in [
        ("natureOfConnectionIndicators", Value::Map(Map::new())),
        ("forwardCallIndicators", Value::Map(Map::new())),
        ("callingPartysCategory", "ordinary".into()),
        ("transmissionMediumRequirement", "speech".into()),
    ] {
        if !whole.contains(name) {
            whole.insert(name, default);
        }
    }
    inbench_isup::Message::new(0, "IAM", whole).emit().map(|_| iam)
}

/// The `hex` that is written just as `value` is in a field of InitialDP, unless that is to be filled in or
/// is `false`.
fn as_bytes(protocol: &Protocol, argument: &Type, name: &Key, value: &Value) -> Option<Value> {
    let mut names = Vec::new();
    note_names(value, &mut names);
    let constant = Some(value).filter(|it| names.is_empty() && **it != Value::Bool(false))?;
    let encoding = protocol.codec.write(argument.field(name)?.ty, constant).ok()?;
    let contents = Value::Hex(Element::parse(&encoding, 0).ok()?.contents.to_vec());
    let in_place = |value: &Value| {
        let fields = Map::from_iter([("serviceKey".into(), 0.into()), (name.clone(), value.clone())]);
        protocol.codec.write(argument, &Value::Map(fields)).ok()
    };
    (in_place(&contents)? == in_place(constant)?).then_some(contents)
}

fn detection_point(value: &Value) -> Result<DetectionPoint, Error> {
    let name = value.to_str()?;
    DetectionPoint::from_str(name, false).map_err(|_| {
        let known: Vec<_> =
            DetectionPoint::value_variants().iter().flat_map(|it| it.to_possible_value()).collect();
        Error::unknown("detection point", name, known.iter().map(|it| it.get_name()))
    })
}

pub(super) fn digits(value: &Value) -> Result<String, Error> {
    let text = value.to_str()?;
    let is_keys = text.chars().all(|key| key.is_ascii_digit() || "*#,".contains(key));
    is_keys.then(|| text.to_owned()).ok_or_else(|| Error::expected("the keys 0 to 9, * and #", value))
}

fn fill_fields(map: &Map, look_up: &impl Fn(&str) -> Value) -> Map {
    map.iter().map(|(key, value)| (key.clone(), fill(value, look_up))).collect::<Vec<_>>().into()
}

/// A copy of `value` in which each `"$name"` is what `look_up` gives for the name.
fn fill(value: &Value, look_up: &impl Fn(&str) -> Value) -> Value {
    match value {
        Value::Text(text) if let Some(name) = text.strip_prefix('$') => look_up(name),
        Value::Map(map) => Value::Map(fill_fields(map, look_up)),
        Value::List(items) => Value::List(items.iter().map(|item| fill(item, look_up)).collect()),
        plain => plain.clone(),
    }
}

fn leak_map(map: Map) -> Map {
    map.into_iter().map(|(key, value)| (leak_text(key), leak(value))).collect()
}

fn leak(value: Value) -> Value {
    match value {
        Value::Text(text) => Value::Text(leak_text(text)),
        Value::Map(map) => Value::Map(leak_map(map)),
        Value::List(items) => Value::List(items.into_iter().map(leak).collect()),
        plain => plain,
    }
}

fn leak_text(text: Key) -> Key {
    Key::Borrowed(text.into_owned().leak())
}
