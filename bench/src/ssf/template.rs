//! What a call or a short message starts with. It is converted once, and filled in for each call.

use clap::ValueEnum;
use inbench_asn1::ber::Element;
use inbench_asn1::schema::Type;
use inbench_notation::{Error, Fields, Key, Map, Value};
use inbench_tcap::Protocol;
use mlua::{Lua, Table, UserData};

use super::exchange::Serial;
use crate::lab::DetectionPoint;
use crate::script::{convert, raise, unmetered};

const KEYS: [&str; 5] = ["iam", "initial_dp", "service_key", "detection_point", "digits"];

pub(super) struct Template {
    iam: Map,
    initial_dp: Map,
    pub(super) service_key: Option<u32>,
    pub(super) detection_point: Option<DetectionPoint>,
    pub(super) digits: Option<String>,
}

impl UserData for Template {}

impl Template {
    pub(super) fn new(setup: &Value) -> Result<Self, Error> {
        let fields = Fields::of(setup, KEYS)?;
        let table = |value: &Value| value.as_map().cloned().ok_or_else(|| Error::expected("a table", value));
        Ok(Self {
            iam: fields.optional("iam", |iam| table(iam).and_then(checked_iam))?.unwrap_or_default(),
            initial_dp: fields.optional("initial_dp", table)?.unwrap_or_default(),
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
    pub(super) fn fill(&self, lua: &Lua, values: Option<&Table>, serial: Serial) -> mlua::Result<(Map, Map)> {
        let value_in = |values: &Table, name: &str| match unmetered(lua, || values.raw_get(name))? {
            mlua::Value::Nil if values.has_metatable() => values.get(name),
            value => Ok(value),
        };
        let look_up = |name: &str| match values.map(|values| value_in(values, name)).transpose()? {
            None | Some(mlua::Value::Nil) if name == "reference" => {
                Ok(Value::Hex(serial.to_be_bytes().into()))
            }
            None | Some(mlua::Value::Nil) => Err(raise(format!("no value is given for ${name}"))),
            Some(value) => convert::from_lua(&value).map_err(|error| raise(error.within(name))),
        };
        Ok((fill_fields(&self.iam, &look_up)?, fill_fields(&self.initial_dp, &look_up)?))
    }
}

/// The switch passes over a parameter that it does not know, so a misspelt one must be caught here.
fn checked_iam(iam: Map) -> Result<Map, Error> {
    iam.get("calledPartyNumber").ok_or_else(|| Error::new("the field `calledPartyNumber` is missing"))?;
    let any_number = |_: &str| Ok::<_, Error>("1".into());
    let mut whole = fill_fields(&iam, &any_number)?;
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
    let constant = fill(value, &|_| Err(())).ok().filter(|it| *it != Value::Bool(false))?;
    let encoding = protocol.codec.write(argument.field(name)?.ty, &constant).ok()?;
    let contents = Value::Hex(Element::parse(&encoding, 0).ok()?.contents.to_vec());
    let in_place = |value: &Value| {
        let fields = Map::from_iter([("serviceKey".into(), 0.into()), (name.clone(), value.clone())]);
        protocol.codec.write(argument, &Value::Map(fields)).ok()
    };
    (in_place(&contents)? == in_place(&constant)?).then_some(contents)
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

fn fill_fields<E>(map: &Map, look_up: &impl Fn(&str) -> Result<Value, E>) -> Result<Map, E> {
    let mut fields = Vec::with_capacity(map.len());
    for (key, value) in map.iter() {
        fields.push((key.clone(), fill(value, look_up)?));
    }
    Ok(fields.into())
}

/// A copy of `value` in which each `"$name"` is what `look_up` gives for the name.
fn fill<E>(value: &Value, look_up: &impl Fn(&str) -> Result<Value, E>) -> Result<Value, E> {
    match value {
        Value::Text(text) if let Some(name) = text.strip_prefix('$') => look_up(name),
        Value::Map(map) => fill_fields(map, look_up).map(Value::Map),
        Value::List(items) => {
            items.iter().map(|item| fill(item, look_up)).collect::<Result<_, _>>().map(Value::List)
        }
        plain => Ok(plain.clone()),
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
