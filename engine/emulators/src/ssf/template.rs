//! What a call or a short message starts with. It is converted once, and filled in for each call.

use std::sync::Arc;

use clap::ValueEnum;
use inbench_asn1::ber::Element;
use inbench_asn1::schema::Type;
use inbench_lab::DetectionPoint;
use inbench_lua::{convert, raise};
use inbench_notation::{Error, Fields, Key, Map, Value};
use inbench_tcap::Protocol;
use mlua::{Lua, LuaString, Table, UserData};

use super::call::{Added, Serial};

const KEYS: [&str; 7] =
    ["iam", "initial_dp", "service_key", "detection_point", "digits", "added", "charging_result"];

pub(super) struct Template {
    /// The parameters of the IAM and the fields of the InitialDP, as they were last filled in.
    parts: [Map; 2],
    blanks: Vec<Blank>,
    pub(super) service_key: Option<u32>,
    pub(super) detection_point: Option<DetectionPoint>,
    pub(super) digits: Option<Arc<str>>,
    pub(super) added: Added,
    pub(super) charging_result: Option<Vec<u8>>,
}

/// A `$name`, with each place where it stands.
struct Blank {
    name: String,
    key: LuaString,
    paths: Vec<Path>,
}

/// A part, and then the number of a field or an item at each level.
type Path = Vec<usize>;

impl UserData for Template {}

impl Template {
    pub(super) fn new(lua: &Lua, setup: &Value) -> Result<Self, Error> {
        let fields = Fields::of(setup, KEYS)?;
        let table = |value: &Value| value.as_map().cloned().ok_or_else(|| Error::expected("a table", value));
        let iam = fields.optional("iam", |iam| table(iam).and_then(checked_iam))?.unwrap_or_default();
        let initial_dp = fields.optional("initial_dp", table)?.unwrap_or_default();
        let parts = [iam, initial_dp];
        Ok(Self {
            blanks: blanks_in(lua, &parts).map_err(|error| Error::new(error.to_string()))?,
            parts,
            service_key: fields.optional("service_key", Value::to_int)?,
            detection_point: fields.optional("detection_point", detection_point)?,
            digits: fields.optional("digits", digits)?.map(Into::into),
            added: fields.optional("added", added)?.unwrap_or(Added::Answers),
            charging_result: fields.optional("charging_result", Value::to_bytes)?,
        })
    }

    /// Does once what would be done for every call: it encodes the fields of an InitialDP that never
    /// change, and keeps all text for the rest of the process, so that a copy need not allocate any.
    pub(super) fn prepared(self, protocol: &Protocol) -> Self {
        let [iam, initial_dp] = self.parts;
        let operation = if iam.is_empty() { None } else { protocol.operation("initialDP").ok() };
        let argument = operation.and_then(|operation| protocol.type_of(operation.argument));
        let encode = |(name, value): (Key, Value)| {
            let encoded = argument.and_then(|ty| as_bytes(protocol, ty, &name, &value));
            let known = argument.and_then(|ty| ty.field(&name));
            (known.map_or(name, |field| field.name.into()), encoded.unwrap_or(value))
        };
        Self { parts: [iam, initial_dp.into_iter().map(encode).collect()].map(leak_map), ..self }
    }

    /// Puts the values of one call in the places of their names.
    pub(super) fn fill(&mut self, values: Option<&Table>, serial: Serial) -> mlua::Result<()> {
        for Blank { name, key, paths } in &self.blanks {
            let value = match values.map_or(Ok(mlua::Nil), |values| values.get(key))? {
                mlua::Value::Nil if name == "reference" => Value::Hex(serial.to_be_bytes().into()),
                mlua::Value::Nil => return Err(raise(format!("no value is given for ${name}"))),
                value => convert::from_lua(&value).map_err(|error| raise(error.within(name)))?,
            };
            for (path, value) in paths.iter().zip(std::iter::repeat_n(value, paths.len())) {
                *follow(&mut self.parts, path).expect("filling in leaves the way to a blank as it is") =
                    value;
            }
        }
        Ok(())
    }

    pub(super) fn iam(&self) -> &Map {
        &self.parts[0]
    }

    pub(super) fn initial_dp(&self) -> &Map {
        &self.parts[1]
    }
}

fn blanks_in(lua: &Lua, parts: &[Map]) -> mlua::Result<Vec<Blank>> {
    let mut found = Vec::new();
    for (part, map) in parts.iter().enumerate() {
        for (field, (_, value)) in map.iter().enumerate() {
            find_names(value, &[part, field], &mut found);
        }
    }
    let mut blanks: Vec<Blank> = Vec::new();
    for (name, path) in found {
        match blanks.iter_mut().find(|blank| blank.name == name) {
            Some(blank) => blank.paths.push(path),
            None => {
                blanks.push(Blank { name: name.into(), key: lua.create_string(name)?, paths: vec![path] })
            }
        }
    }
    Ok(blanks)
}

/// Notes each `"$name"` in `value`, which is at `path`.
fn find_names<'a>(value: &'a Value, path: &[usize], found: &mut Vec<(&'a str, Path)>) {
    let mut within = |place, value| find_names(value, &[path, &[place]].concat(), found);
    match value {
        Value::Text(text) if let Some(name) = text.strip_prefix('$') => found.push((name, path.to_vec())),
        Value::Map(map) => {
            for (place, (_, field)) in map.iter().enumerate() {
                within(place, field);
            }
        }
        Value::List(items) => {
            for (place, item) in items.iter().enumerate() {
                within(place, item);
            }
        }
        _ => {}
    }
}

fn follow<'a>(parts: &'a mut [Map], path: &[usize]) -> Option<&'a mut Value> {
    let [part, field, further @ ..] = path else { return None };
    further.iter().try_fold(parts.get_mut(*part)?.value_at(*field)?, |value, place| match value {
        Value::Map(map) => map.value_at(*place),
        Value::List(items) => items.get_mut(*place),
        _ => None,
    })
}

/// The switch passes over a parameter that it does not know, so a misspelt one must be caught here.
fn checked_iam(iam: Map) -> Result<Map, Error> {
    iam.get("calledPartyNumber").ok_or_else(|| Error::new("the field `calledPartyNumber` is missing"))?;
    let mut whole = iam.clone();
    for (_, value) in whole.iter_mut() {
        fill_with_ones(value);
    }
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

fn fill_with_ones(value: &mut Value) {
    match value {
        Value::Text(text) if text.starts_with('$') => *text = "1".into(),
        Value::Map(map) => {
            for (_, value) in map.iter_mut() {
                fill_with_ones(value);
            }
        }
        Value::List(items) => {
            for item in items.iter_mut() {
                fill_with_ones(item);
            }
        }
        _ => {}
    }
}

/// The `hex` that is written just as `value` is in a field of InitialDP, unless that is to be filled in or
/// is `false`.
fn as_bytes(protocol: &Protocol, argument: &Type, name: &Key, value: &Value) -> Option<Value> {
    let mut names = Vec::new();
    find_names(value, &[], &mut names);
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

fn added(value: &Value) -> Result<Added, Error> {
    match (value.as_str(), value.as_int()) {
        (Some("answer"), _) => Ok(Added::Answers),
        (Some("script"), _) => Ok(Added::Scripted),
        (_, Some(cause @ 1..=127)) => Ok(Added::Releases(cause as u8)),
        _ => Err(Error::expected("answer, script, or a cause from 1 to 127", value)),
    }
}

pub(super) fn digits(value: &Value) -> Result<String, Error> {
    let text = value.to_str()?;
    let is_keys = text.chars().all(|key| key.is_ascii_digit() || "*#,".contains(key));
    is_keys.then(|| text.to_owned()).ok_or_else(|| Error::expected("the keys 0 to 9, * and #", value))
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
    match text {
        Key::Owned(text) => Key::Borrowed(text.leak()),
        constant => constant,
    }
}
