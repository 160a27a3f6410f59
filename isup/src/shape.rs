//! The kinds of value that a parameter opens to, and their short forms.

use inbench_notation::{Error, Fields, Map, Value};

use crate::elements;
use crate::layout::{self, Part};

/// The name of the one field in a [`Shape::Bare`].
pub(crate) const BARE: &str = "";

pub(crate) enum Shape {
    /// Bytes, with no inner format that we know of.
    Opaque,
    /// One field, with no table around it.
    Bare(&'static [Part]),
    Table(&'static [Part]),
    /// The same fields over and over.
    List(&'static [Part]),
    /// Q.931 information elements.
    Elements,
}

impl Shape {
    pub(crate) fn parts(&self) -> &'static [Part] {
        match self {
            Self::Bare(parts) | Self::Table(parts) | Self::List(parts) => parts,
            Self::Opaque | Self::Elements => &[],
        }
    }

    pub(crate) fn open(&self, bytes: &[u8]) -> Result<Value, String> {
        match self {
            Self::Opaque => Ok(Value::Hex(bytes.to_vec())),
            _ if bytes.is_empty() => Err("it is empty".into()),
            Self::Bare(parts) => {
                Ok(open_table(parts, bytes)?.remove(BARE).expect("a bare field is not optional"))
            }
            Self::Table(parts) => open_table(parts, bytes).map(Value::Map),
            Self::List(parts) => open_list(parts, bytes),
            Self::Elements => elements::open(bytes),
        }
    }

    pub(crate) fn close(&self, value: &Value) -> Result<Vec<u8>, Error> {
        let mut out = Vec::with_capacity(16);
        match self {
            Self::Opaque => out.extend(value.to_bytes()?),
            Self::Bare(parts) => layout::write(parts, &Map::from_iter([(BARE, value.clone())]), &mut out)?,
            Self::Table(parts) => close_table(parts, value, &mut out)?,
            Self::List(parts) => drop(value.to_list(|item| close_table(parts, item, &mut out))?),
            Self::Elements => drop(value.to_list(|item| elements::close(item, &mut out))?),
        }
        Ok(out)
    }

    pub(crate) fn check_pattern(&self, pattern: &Value) -> Result<(), Error> {
        match self {
            _ if needs_no_check(pattern) => Ok(()),
            Self::Opaque => pattern.to_bytes().map(drop),
            Self::Bare(parts) => check_field(parts, BARE, pattern),
            Self::Table(parts) => check_table(parts, pattern),
            Self::List(parts) => pattern.to_list(|item| check_table(parts, item)).map(drop),
            Self::Elements => pattern.to_list(elements::check_pattern).map(drop),
        }
    }
}

fn open_table(parts: &[Part], bytes: &[u8]) -> Result<Map, String> {
    match layout::read(parts, bytes)? {
        (map, []) => Ok(map),
        (_, extra) => {
            Err(format!("it has {} octets, and its fields take {}", bytes.len(), bytes.len() - extra.len()))
        }
    }
}

fn open_list(parts: &[Part], mut bytes: &[u8]) -> Result<Value, String> {
    let mut items = Vec::new();
    while !bytes.is_empty() {
        let (item, unread) =
            layout::read(parts, bytes).map_err(|reason| format!("item {}: {reason}", items.len() + 1))?;
        items.push(Value::Map(item));
        bytes = unread;
    }
    Ok(items.into())
}

fn close_table(parts: &[Part], value: &Value, out: &mut Vec<u8>) -> Result<(), Error> {
    if let Some(map) = expand_short_form(parts, value) {
        return layout::write(parts, &map, out);
    }
    Fields::of(value, layout::names(parts))?;
    value.as_map().map_or(Ok(()), |map| layout::write(parts, map, out))
}

/// Text is short for `digits`, and a whole number for a cause's `value`.
fn expand_short_form(parts: &[Part], value: &Value) -> Option<Map> {
    let has = |key| parts.iter().any(|part| part.has(key));
    match value {
        Value::Int(_) if has("value") => Some(Map::from_iter([("value", value.clone())])),
        Value::Text(text) if has("digits") => Some(match text.strip_prefix('+') {
            Some(digits) if has("nature") => {
                vec![("digits".into(), digits.to_owned().into()), ("nature".into(), "international".into())]
                    .into()
            }
            _ => vec![("digits".into(), value.clone())].into(),
        }),
        _ => None,
    }
}

/// Whether `pattern` is bytes, "absent" or a matcher such as `{ ["$anyOf"] = … }`, which has no names of ours.
pub(crate) fn needs_no_check(pattern: &Value) -> bool {
    match pattern {
        Value::Bool(false) | Value::Hex(_) => true,
        Value::Map(map) => map.iter().any(|(key, _)| key.starts_with('$')),
        _ => false,
    }
}

fn check_table(parts: &[Part], pattern: &Value) -> Result<(), Error> {
    if needs_no_check(pattern) || expand_short_form(parts, pattern).is_some() {
        return Ok(());
    }
    let fields = Fields::of(pattern, layout::names(parts).chain(["hex"]))?;
    layout::names(parts)
        .try_for_each(|name| fields.optional(name, |value| check_field(parts, name, value)).map(drop))
}

/// Where a condition chooses between fields of one name, the values of each are good.
fn check_field(parts: &[Part], name: &str, pattern: &Value) -> Result<(), Error> {
    let mut fields = parts.iter().flat_map(Part::fields).filter(|field| field.name == name);
    match fields.next() {
        Some(first) if !needs_no_check(pattern) && fields.all(|other| other.code(pattern).is_err()) => {
            first.code(pattern).map(drop)
        }
        _ => Ok(()),
    }
}
