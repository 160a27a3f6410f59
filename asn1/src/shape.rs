//! Questions about a value in the notation that need its type, but no bytes.

use inbench_notation::{Error, Sort, Value};

use crate::ber::Tag;
use crate::constructed;
use crate::primitive::bit_number;
use crate::schema::{Inner, Kind, Names, Presence, Type, number_of};
use crate::write::named_number;

impl Type {
    /// Adds the DEFAULT of each field that was left out. Fields beside `hex` are then no longer what the
    /// bytes open to, so this is for values that are read, not sent on.
    pub fn fill_defaults(&self, value: &mut Value) {
        match (self.base(), value) {
            (Kind::OctetString { inner: Inner::Ber(ty), .. }, value) => ty.fill_defaults(value),
            (Kind::List { item, .. }, Value::List(items)) => {
                for it in items.iter_mut() {
                    item.fill_defaults(it);
                }
            }
            (Kind::Sequence(members) | Kind::Choice(members), Value::Map(map)) => {
                for (name, value) in map.iter_mut() {
                    if let Some(field) = members.get(name) {
                        field.ty.fill_defaults(value);
                    }
                }
                for field in members.defaulted() {
                    if let (false, Presence::Default(default)) = (map.contains(field.name), &field.presence) {
                        map.insert(field.name, default());
                    }
                }
            }
            _ => {}
        }
    }

    /// Whether a value that was read with deviations still has all that it must have, in a form that can
    /// be acted on. Optional fields may be in any state.
    pub fn is_usable(&self, value: &Value) -> bool {
        match (self.base(), value) {
            (Kind::OctetString { inner: Inner::Ber(ty), .. }, _) => ty.is_usable(value),
            (Kind::OctetString { .. } | Kind::Any, _) => true,
            (Kind::Sequence(members), Value::Map(map)) => {
                (members.fields.iter().filter(|field| field.is_required()))
                    .all(|field| map.get(field.name).is_some_and(|value| field.ty.is_usable(value)))
            }
            (Kind::Choice(members), Value::Map(map)) => members
                .fields
                .iter()
                .any(|field| map.get(field.name).is_some_and(|value| field.ty.is_usable(value))),
            (Kind::List { item, size, .. }, Value::List(items)) => {
                items.len() as i64 >= size.min && items.iter().all(|it| item.is_usable(it))
            }
            (_, value) => !matches!(value, Value::Hex(_)),
        }
    }

    /// Makes sure that every name in `pattern`, a value with any part left out, exists in some version.
    ///
    /// `check_format` does the same inside octet strings. `false` stands for anything, and so does a table with
    /// a key that starts with `$` (a matcher) that can apply to the [`Sort`] of its field.
    ///
    /// # Errors
    /// A name is misspelt, or a part of the pattern is of another sort than its field.
    pub fn check_pattern(
        &self,
        pattern: &Value,
        check_format: fn(&str, &Value) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let entries =
            || pattern.as_map().into_iter().flat_map(|map| map.iter()).filter(|(key, _)| *key != "hex");
        if matches!(pattern, Value::Bool(false) | Value::Hex(_)) || constructed::is_asked(self, pattern) {
            return Ok(());
        }
        let is_matcher = entries().any(|(key, _)| key.starts_with('$'));
        let codes = |names: Names| names.iter().map(|(name, code)| (*code, *name));
        match self.base() {
            Kind::Null | Kind::Boolean => Sort::Flag.admit(pattern),
            Kind::Integer { names: [], .. } => Sort::Integer.admit(pattern),
            Kind::Integer { names, .. } => Sort::admit_named(pattern, codes(names)),
            Kind::Text(_) | Kind::ObjectIdentifier => Sort::Text.admit(pattern),
            Kind::OctetString { inner: Inner::Opaque, .. } => Sort::Bytes.admit(pattern),
            Kind::Sequence(_) | Kind::Choice(_) | Kind::BitString { .. } if is_matcher => {
                Sort::Table.admit(pattern)
            }
            Kind::List { .. } if is_matcher => Sort::List.admit(pattern),
            Kind::Enumerated { names, .. } if is_matcher || pattern.as_int().is_some() => {
                Sort::admit_named(pattern, codes(names))
            }
            Kind::Sequence(_) | Kind::Choice(_) if pattern.as_map().is_none() => {
                Err(Error::expected("a table of fields", pattern))
            }
            Kind::Sequence(members) | Kind::Choice(members) => {
                entries().try_for_each(|(key, value)| match members.find(key) {
                    Some(field) => {
                        field.ty.check_pattern(value, check_format).map_err(|error| error.within(key))
                    }
                    None if key.parse::<Tag>().is_ok() => Ok(()),
                    None => Err(Error::unknown("field", key, members.fields.iter().map(|field| field.name))),
                })
            }
            Kind::List { item, .. } => pattern.to_list(|it| item.check_pattern(it, check_format)).map(drop),
            Kind::Enumerated { lacking, .. }
                if pattern.as_str().is_some_and(|it| number_of(lacking, it).is_some()) =>
            {
                Ok(())
            }
            Kind::Enumerated { names, .. } => named_number(names, pattern).map(drop),
            Kind::BitString { names, .. } => entries()
                .filter(|(key, _)| *key != "length")
                .try_for_each(|(key, _)| bit_number(names, key).map(drop)),
            Kind::OctetString { inner: Inner::Ber(ty), .. } => ty.check_pattern(pattern, check_format),
            Kind::OctetString { inner: Inner::Format(name), .. } => check_format(name, pattern),
            _ => Ok(()),
        }
    }
}
