//! Writes the notation as BER.

use inbench_notation::{Error, Key, Map, Value};

use crate::ber::{self, Element, Tag};
use crate::codec::Codec;
use crate::constructed;
use crate::members::{MAX_FIELDS, Places};
use crate::primitive::{write_bits, write_integer, write_object_identifier};
use crate::read::Reader;
use crate::schema::{Bounds, Field, Inner, Kind, Members, Names, Type, name_of, number_of};

pub(crate) struct Writer<'a> {
    codec: &'a Codec,
    /// Whether bytes went out as the user gave them, so that the result may break the schema on purpose.
    pub(crate) wrote_unchecked: bool,
}

impl<'a> Writer<'a> {
    pub(crate) fn new(codec: &'a Codec) -> Self {
        Self { codec, wrote_unchecked: false }
    }

    /// Appends a whole encoding, such as an argument.
    pub(crate) fn whole(&mut self, out: &mut Vec<u8>, ty: &Type, value: &Value) -> Result<(), Error> {
        let Some(bytes) = value.raw()? else { return self.element(out, ty, value) };
        value.check_raw(|| Reader::new(self.codec).whole(ty, &bytes, 0).unwrap_or(Value::Bool(false)))?;
        self.wrote_unchecked = true;
        out.extend_from_slice(&bytes);
        Ok(())
    }

    fn element(&mut self, out: &mut Vec<u8>, ty: &Type, value: &Value) -> Result<(), Error> {
        match ty.tag() {
            Some(tag) => ber::write(out, tag, |out| self.contents(out, ty, value)),
            None => self.contents(out, ty, value),
        }
    }

    fn contents(&mut self, out: &mut Vec<u8>, ty: &Type, value: &Value) -> Result<(), Error> {
        let ty = ty.of_contents();
        match &ty.kind {
            Kind::Alias(inner) | Kind::Tagged { inner, .. } => return self.element(out, inner, value),
            Kind::Choice(_) | Kind::Any if value.raw()?.is_some() => return self.whole(out, ty, value),
            _ if let Some(bytes) = value.raw()? => return self.raw_contents(out, ty, value, &bytes),
            Kind::Null if value.as_bool() == Some(true) || value.as_map().is_some_and(Map::is_empty) => {}
            Kind::Null => return Err(Error::expected("true", value)),
            Kind::Boolean => out.push(if value.to_bool()? { 0xff } else { 0 }),
            Kind::Integer { range, names } => {
                let number = if names.is_empty() { value.to_int()? } else { named_number(names, value)? };
                range.check_value(number).map_err(Error::new)?;
                write_integer(out, number);
            }
            Kind::Enumerated { names, lacking, .. } => {
                write_integer(out, self.enumerated(names, lacking, value)?)
            }
            Kind::OctetString { size, inner } => self.octet_string(out, *size, inner, value)?,
            Kind::BitString { size, names } => write_bits(out, value, *size, names)?,
            Kind::Text(size) => {
                let text = value.as_str().filter(|text| text.is_ascii());
                let text = text.ok_or_else(|| Error::expected("ASCII text", value))?;
                size.check(text.len(), "characters").map_err(Error::new)?;
                out.extend_from_slice(text.as_bytes());
            }
            Kind::ObjectIdentifier => write_object_identifier(out, value.to_str()?)?,
            Kind::Any => out.extend(value.to_bytes()?),
            Kind::Sequence(members) => {
                let map = value.as_map().ok_or_else(|| Error::expected("a table of fields", value))?;
                self.sequence(out, members, map.iter())?;
            }
            Kind::Choice(members) => self.choice(out, members, value)?,
            Kind::List { size, item, .. } => {
                let items = value.to_list(|it| self.element(out, item, it))?;
                size.check(items.len(), "items").map_err(Error::new)?;
            }
        }
        Ok(())
    }

    fn raw_contents(
        &mut self,
        out: &mut Vec<u8>,
        ty: &Type,
        value: &Value,
        bytes: &[u8],
    ) -> Result<(), Error> {
        value.check_raw(|| {
            let element =
                Element { tag: Tag::NULL, contents: bytes, encoding: bytes, offset: 0, contents_offset: 0 };
            Reader::new(self.codec).contents(ty, &element).map_or(Value::Bool(false), |read| read.value)
        })?;
        // Hex is the only way to write an opaque string, and no licence to skip the checks on the rest.
        self.wrote_unchecked |=
            !matches!(&ty.kind, Kind::OctetString { size, .. } if size.contains(bytes.len() as i64));
        out.extend_from_slice(bytes);
        Ok(())
    }

    fn enumerated(&self, names: Names, lacking: Names, value: &Value) -> Result<i64, Error> {
        if let Some(number) = value.as_str().and_then(|name| number_of(names, name)) {
            return Ok(number);
        }
        if value.as_str().is_some_and(|name| number_of(lacking, name).is_some()) {
            return Err(self.lacks(&format!("the value {value}")));
        }
        let number = named_number(names, value)?;
        name_of(names, number).map(|_| number).ok_or_else(|| self.lacks(&format!("the value {number}")))
    }

    fn octet_string(
        &mut self,
        out: &mut Vec<u8>,
        size: Bounds,
        inner: &Inner,
        value: &Value,
    ) -> Result<(), Error> {
        let start = out.len();
        match inner {
            Inner::Format(name) if let Some(format) = (self.codec.formats)(name) => {
                out.extend_from_slice(&format.write(value)?)
            }
            Inner::Ber(ty) => {
                let mut inner = Writer::new(self.codec);
                inner.whole(out, ty, value)?;
                if inner.wrote_unchecked {
                    self.wrote_unchecked = true;
                    return Ok(());
                }
            }
            _ => out.extend(value.to_bytes()?),
        }
        size.check(out.len() - start, "octets").map_err(Error::new)
    }

    /// Appends the contents of a SEQUENCE.
    pub(crate) fn sequence<'v>(
        &mut self,
        out: &mut Vec<u8>,
        members: &Members,
        fields: impl Iterator<Item = (&'v Key, &'v Value)>,
    ) -> Result<(), Error> {
        let (mut values, mut given, mut strangers) = ([None; MAX_FIELDS], Places::NONE, Vec::new());
        for (key, value) in fields {
            match members.place_of(key) {
                Some(place) => {
                    values[place] = Some(value);
                    given.insert(place);
                }
                None => strangers.push((key, value)),
            }
        }
        let stand_ins = take_stand_ins(members, &mut given, &mut strangers);
        for place in given {
            if let Some(value) = values[place] {
                self.field(out, &members.fields[place], value)?;
            } else if let Some((_, key, value)) = stand_ins.iter().find(|it| it.0 == place) {
                self.stranger(out, members, key, value)?;
            }
        }
        strangers.into_iter().try_for_each(|(key, value)| self.stranger(out, members, key, value))?;
        let missing = members.first_missing(given);
        missing.map_or(Ok(()), |field| Err(Error::new(format!("the field `{}` is missing", field.name))))
    }

    fn choice(&mut self, out: &mut Vec<u8>, members: &Members, value: &Value) -> Result<(), Error> {
        let Some((key, chosen)) =
            value.as_map().filter(|map| map.len() == 1).and_then(|map| map.iter().next())
        else {
            let names: Vec<_> = members.fields.iter().map(|field| field.name).collect();
            return Err(Error::expected(format!("a table with one of {}", names.join(", ")), value));
        };
        match members.get(key) {
            Some(field) => self.field(out, field, chosen),
            None => self.stranger(out, members, key, chosen),
        }
    }

    fn field(&mut self, out: &mut Vec<u8>, field: &Field, value: &Value) -> Result<(), Error> {
        let written = if constructed::is_asked(field.ty, value) {
            self.wrote_unchecked = true;
            constructed::write(out, field.ty, value)
        } else {
            self.element(out, field.ty, value)
        };
        written.map_err(|error| error.within(field.name))
    }

    /// Appends a field that this version does not have, named by its tag or as another version names it.
    #[cold]
    fn stranger(
        &mut self,
        out: &mut Vec<u8>,
        members: &Members,
        key: &str,
        value: &Value,
    ) -> Result<(), Error> {
        self.wrote_unchecked = true;
        match (members.find(key), key.parse::<Tag>()) {
            (Some(field), _) if value.raw().map_err(|error| error.within(key))?.is_some() => {
                self.field(out, field, value)
            }
            (Some(_), _) => Err(self.lacks("this field").within(key)),
            (None, Ok(tag)) => {
                ber::write_bytes(out, tag, &value.to_bytes().map_err(|error| error.within(key))?);
                Ok(())
            }
            (None, Err(())) => {
                Err(Error::unknown("field", key, members.fields.iter().map(|field| field.name)))
            }
        }
    }

    #[cold]
    fn lacks(&self, what: &str) -> Error {
        Error::new(format!(
            "{} lacks {what}; to send it all the same, give it as {{ hex = \"…\" }}",
            self.codec.module.name
        ))
    }
}

/// Takes out the strangers that have the tag of a required field that is not given. Each is written in
/// that field's place, and counts as it.
fn take_stand_ins<'v>(
    members: &Members,
    given: &mut Places,
    strangers: &mut Vec<(&'v Key, &'v Value)>,
) -> Vec<(usize, &'v Key, &'v Value)> {
    let mut stand_ins = Vec::new();
    for (key, value) in std::mem::take(strangers) {
        let is_open = |place: &usize| members.fields[*place].is_required() && !given.contains(*place);
        match key.parse().ok().and_then(|tag| members.claiming(tag).find(is_open)) {
            Some(place) => {
                given.insert(place);
                stand_ins.push((place, key, value));
            }
            None => strangers.push((key, value)),
        }
    }
    stand_ins
}

pub(crate) fn named_number(names: Names, value: &Value) -> Result<i64, Error> {
    match value {
        Value::Text(name) => number_of(names, name)
            .ok_or_else(|| Error::unknown("value", name, names.iter().map(|entry| entry.0))),
        _ => value.as_int().ok_or_else(|| Error::expected("a name in quotes", value)),
    }
}

impl Codec {
    /// The encoding of `value`.
    ///
    /// # Errors
    /// A field is unknown, missing, out of range or not in this version, and is not given as `hex`.
    pub fn write(&self, ty: &Type, value: &Value) -> Result<Vec<u8>, Error> {
        self.checked(ty, |writer, out| writer.whole(out, ty, value))
    }

    /// The encoding of a SEQUENCE whose fields are not in one table.
    ///
    /// # Errors
    /// As for [`write`](Self::write), or the type is no SEQUENCE.
    pub fn write_fields<'v>(
        &self,
        ty: &Type,
        fields: impl Iterator<Item = (&'v Key, &'v Value)>,
    ) -> Result<Vec<u8>, Error> {
        let (Some(tag), Kind::Sequence(members)) = (ty.tag(), &ty.of_contents().kind) else {
            return Err(Error::new(format!("{} is no SEQUENCE", ty.name)));
        };
        self.checked(ty, |writer, out| ber::write(out, tag, |out| writer.sequence(out, members, fields)))
    }

    fn checked(
        &self,
        ty: &Type,
        write: impl FnOnce(&mut Writer<'_>, &mut Vec<u8>) -> Result<(), Error>,
    ) -> Result<Vec<u8>, Error> {
        let mut out = Vec::with_capacity(128);
        let mut writer = Writer::new(self);
        write(&mut writer, &mut out)?;
        if let Some(strict) = ty.strict
            && !writer.wrote_unchecked
        {
            strict(&out).map_err(Error::new)?;
        }
        Ok(out)
    }
}
