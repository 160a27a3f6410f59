//! The kinds of value that a parameter opens to, and their short forms.

use inbench_notation::{Error, Fields, Key, Map, Sort, Value};

use crate::elements;
use crate::field::{Coding, Field};
use crate::layout::{self, Content, Given, Part, Rest};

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
            Self::Bare(parts) => layout::write(parts, Given::Short(&[(BARE, value)]), &mut out)?,
            Self::Table(parts) => close_table(parts, value, &mut out)?,
            Self::List(parts) => drop(value.to_list(|item| close_table(parts, item, &mut out))?),
            Self::Elements => drop(value.to_list(|item| elements::close(item, &mut out))?),
        }
        Ok(out)
    }

    /// Whether this is a number with no spare bit set, and with the usual filler.
    pub(crate) fn is_plain(&self, bytes: &[u8]) -> bool {
        self.holds_for_number(bytes).unwrap_or(false)
    }

    fn holds_for_number(&self, bytes: &[u8]) -> Option<bool> {
        let Self::Table([header @ .., Part { content: Content::Rest(_, coding), condition: None, .. }]) =
            self
        else {
            return None;
        };
        let (octets, [.., last]) = bytes.split_at_checked(header.len())? else { return None };
        let (odd_at, odd_mask) = match *coding {
            Rest::Digits { odd_at, odd_mask } if octets.get(odd_at)? & odd_mask == 0 || last >> 4 == 0 => {
                (odd_at, odd_mask)
            }
            Rest::Tbcd if last & 0xF != 0xF => (0, 0),
            _ => return None,
        };
        Some(header.iter().zip(octets).enumerate().all(|(index, (part, octet))| {
            part.covers(if index == odd_at { octet & !odd_mask } else { *octet })
        }))
    }

    pub(crate) fn check_pattern(&self, pattern: &Value) -> Result<(), Error> {
        match self {
            Self::Opaque if needs_no_check(pattern) => Sort::Bytes.admit(pattern),
            Self::Opaque => pattern.to_bytes().map(drop),
            Self::Bare(parts) => check_field(parts, BARE, pattern),
            Self::Table(parts) => check_table(parts, pattern),
            _ if needs_no_check(pattern) => Sort::List.admit(pattern),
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
    static INTERNATIONAL: Value = Value::Text(Key::Borrowed("international"));
    if let Some(name) = short_for(parts, value) {
        let international = value.as_str().and_then(|text| text.strip_prefix('+'));
        return match international.filter(|_| has(parts, "nature")).map(|digits| digits.to_owned().into()) {
            Some(digits) => {
                layout::write(parts, Given::Short(&[(name, &digits), ("nature", &INTERNATIONAL)]), out)
            }
            None => layout::write(parts, Given::Short(&[(name, value)]), out),
        };
    }
    match value.as_map().filter(|map| map.iter().all(|(key, _)| has(parts, key))) {
        Some(map) => layout::write(parts, Given::Table(map), out),
        None => Fields::of(value, layout::names(parts)).map(drop),
    }
}

/// Text is short for `digits`, and a whole number for a cause's `value`.
fn short_for(parts: &[Part], value: &Value) -> Option<&'static str> {
    match value {
        Value::Int(_) if has(parts, "value") => Some("value"),
        Value::Text(_) if has(parts, "digits") => Some("digits"),
        _ => None,
    }
}

#[inline]
fn has(parts: &[Part], name: &str) -> bool {
    parts.iter().any(|part| part.has(name))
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
    if needs_no_check(pattern) {
        return match (has(parts, "digits"), has(parts, "value")) {
            (true, _) => Sort::Number.admit(pattern),
            (_, true) => Sort::Cause.admit(pattern),
            _ => Sort::Table.admit(pattern),
        };
    }
    if short_for(parts, pattern).is_some() {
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
        Some(first) if fields.all(|other| check_bits(other, pattern).is_err()) => check_bits(first, pattern),
        Some(_) => Ok(()),
        None => check_rest(parts, name, pattern),
    }
}

fn check_bits(field: &Field, pattern: &Value) -> Result<(), Error> {
    if !needs_no_check(pattern) {
        field.code(pattern)?;
    }
    match field.coding {
        Coding::Flag => Sort::Flag.admit(pattern),
        Coding::Number => Sort::Integer.admit(pattern),
        Coding::Named(names) => Sort::admit_named(pattern, names.iter().map(|row| (row.0.into(), row.1))),
    }
}

fn check_rest(parts: &[Part], name: &str, pattern: &Value) -> Result<(), Error> {
    let is_bytes = |part: &Part| matches!(part.content, Content::Rest(own, Rest::Bytes) if own == name);
    if parts.iter().any(is_bytes) { Sort::Bytes.admit(pattern) } else { Sort::Text.admit(pattern) }
}
