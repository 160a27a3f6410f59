//! Walks BER against a schema, keeping and flagging whatever does not fit.

use inbench_notation::{DecodeError, Deviation, Key, Map, Reading, Value};

use crate::ber::{Element, Elements};
use crate::codec::{Codec, MAX_LENGTH};
use crate::constructed;
use crate::primitive::{integer_length, read_bits, read_integer, read_object_identifier, write_bits};
use crate::schema::{Bounds, Field, Inner, Kind, Members, Names, Type, name_of};

/// The most elements that are read from one SEQUENCE or list. The largest real one has under 100.
const MAX_ELEMENTS: usize = 1024;

pub(crate) struct Reader<'a> {
    codec: &'a Codec,
    pub(crate) deviations: Vec<Deviation>,
}

pub(crate) struct Read {
    pub(crate) value: Value,
    /// Whether writing the value gives the bytes back. If not, the nearest table keeps them as `hex`.
    exact: bool,
}

/// Why an element cannot be of the type that its place gives it.
type Misfit = String;

impl Read {
    fn exact(value: impl Into<Value>) -> Self {
        Self { value: value.into(), exact: true }
    }

    fn keeping(self, bytes: &[u8]) -> Self {
        match self.value {
            Value::Map(_) | Value::Hex(_) if !self.exact => Self::exact(self.value.with_raw(bytes)),
            _ => self,
        }
    }
}

impl<'a> Reader<'a> {
    pub(crate) fn new(codec: &'a Codec) -> Self {
        Self { codec, deviations: Vec::new() }
    }

    /// Reads a whole encoding, such as an argument, which stands at `offset` in the input.
    pub(crate) fn whole(&mut self, ty: &Type, bytes: &[u8], offset: usize) -> Result<Value, DecodeError> {
        let element = Element::parse(bytes, offset)?;
        let mut read = self.element(ty, &element).unwrap_or_else(|misfit| self.unreadable(&element, misfit));
        if element.encoding.len() < bytes.len() {
            let message = format!("{} octets follow the end", bytes.len() - element.encoding.len());
            self.deviations.push(Deviation::violation(offset + element.encoding.len(), "", message));
            read.exact = false;
        }
        let has_raw = matches!(read.value, Value::Hex(_)) || read.value.get("hex").is_some();
        Ok(if read.exact && !has_raw { read.value } else { read.value.with_raw(bytes) })
    }

    pub(crate) fn element(&mut self, ty: &Type, element: &Element<'_>) -> Result<Read, Misfit> {
        match ty.tag() {
            Some(tag) if tag != element.tag => Err(format!("expected the tag {tag}, found {}", element.tag)),
            _ => self.contents(ty, element),
        }
    }

    /// Reads an element whose tag has been checked.
    pub(crate) fn contents(&mut self, ty: &Type, element: &Element<'_>) -> Result<Read, Misfit> {
        let read = match &ty.of_contents().kind {
            Kind::Tagged { inner, .. } => return self.element(inner, &only_child(element)?),
            Kind::Any => return Ok(Read::exact(Value::Hex(element.encoding.to_vec()))),
            Kind::Choice(members) => return Ok(self.choice(members, element).keeping(element.encoding)),
            Kind::Sequence(members) => self.sequence(members, element),
            Kind::List { size, item, .. } => self.list(*size, item, element),
            Kind::OctetString { size, inner } => self.octet_string(*size, inner, element),
            kind => self.scalar(kind, element).unwrap_or_else(|| self.unreadable(element, "is malformed")),
        };
        Ok(read.keeping(element.contents))
    }

    fn scalar(&mut self, kind: &Kind, element: &Element<'_>) -> Option<Read> {
        let contents = element.contents;
        Some(match kind {
            Kind::Null if contents.is_empty() => Read::exact(true),
            Kind::Boolean if contents.len() == 1 => {
                Read { value: (contents[0] != 0).into(), exact: matches!(contents[0], 0 | 0xff) }
            }
            Kind::Integer { range, names } => {
                let (number, is_minimal) = self.integer(element)?;
                let value = name_of(names, number).map_or(number.into(), Value::from);
                Read { value, exact: self.holds(element, range.check_value(number)) && is_minimal }
            }
            Kind::Enumerated { names, lacking, extensible } => {
                self.enumerated(names, lacking, *extensible, element)?
            }
            Kind::BitString { size, names } => {
                let (length, value) = read_bits(contents, names)?;
                self.holds(element, size.check(length, "bits"));
                let mut again = Vec::new();
                let exact = write_bits(&mut again, &value, *size, names).is_ok() && again == contents;
                Read { value, exact }
            }
            Kind::Text(size) if contents.is_ascii() => Read {
                value: String::from_utf8_lossy(contents).into_owned().into(),
                exact: self.holds(element, size.check(contents.len(), "characters")),
            },
            Kind::ObjectIdentifier => Read::exact(read_object_identifier(contents)?),
            _ => return None,
        })
    }

    fn integer(&mut self, element: &Element<'_>) -> Option<(i64, bool)> {
        let number = read_integer(element.contents)?;
        let is_minimal = integer_length(number) == element.contents.len();
        if !is_minimal {
            self.violation(element, "the integer is not in its shortest form (X.690 §8.3.2)");
        }
        Some((number, is_minimal))
    }

    fn enumerated(
        &mut self,
        names: Names,
        lacking: Names,
        extensible: bool,
        element: &Element<'_>,
    ) -> Option<Read> {
        let (number, exact) = self.integer(element)?;
        if let Some(name) = name_of(names, number) {
            return Some(Read { value: name.into(), exact });
        }
        let value = name_of(lacking, number).map_or(number.into(), Value::from);
        self.addition(element, extensible, format!("{} has no value {value}", self.codec.module.name));
        Some(Read { value, exact: false })
    }

    fn octet_string(&mut self, size: Bounds, inner: &Inner, element: &Element<'_>) -> Read {
        let bytes = element.contents;
        let exact = self.holds(element, size.check(bytes.len(), "octets"));
        let (value, problem) = match inner {
            Inner::Format(name) if let Some(format) = (self.codec.formats)(name) => format.read(bytes),
            Inner::Ber(ty) => match self.whole(ty, bytes, element.contents_offset) {
                Ok(value) => (value, None),
                Err(error) => (Value::Hex(bytes.to_vec()), Some(error.message)),
            },
            _ => (Value::Hex(bytes.to_vec()), None),
        };
        self.holds(element, problem.map_or(Ok(()), Err));
        Read { value, exact }
    }

    fn list(&mut self, size: Bounds, item: &Type, element: &Element<'_>) -> Read {
        let (count, mut exact) = self.count(element.children());
        exact &= self.holds(element, size.check(count, "items"));
        let mut items = Vec::with_capacity(count);
        for (index, ref child) in (0..count).zip(element.children().sound()) {
            let known = self.deviations.len();
            let read = self.element(item, child).unwrap_or_else(|misfit| {
                self.violation(child, misfit);
                Read { value: Value::Hex(child.encoding.to_vec()), exact: false }
            });
            if self.deviations.len() > known {
                self.place(known, &format!("[{}]", index + 1));
            }
            exact &= read.exact;
            items.push(read.value);
        }
        Read { value: items.into(), exact }
    }

    fn choice(&mut self, members: &Members, element: &Element<'_>) -> Read {
        let field = members.claiming(element.tag).next().map(|place| &members.fields[place]);
        let (key, read) = self.member(members, field, element);
        Read { value: Value::Map(vec![(key, read.value)].into()), exact: read.exact }
    }

    fn sequence(&mut self, members: &Members, element: &Element<'_>) -> Read {
        let (count, mut exact) = self.count(element.children());
        let mut fields: Vec<(Key, Value)> = Vec::with_capacity(count);
        let (mut next, mut follows_unknown) = (0, false);
        for (number, ref child) in (0..count).zip(element.children().sound()) {
            let claiming = || members.claiming(child.tag);
            let index = claiming().find(|index| *index >= next).or_else(|| claiming().next());
            let field = index.map(|index| &members.fields[index]);
            let (mut key, read) = self.member(members, field, child);
            let is_repeated = fields.iter().any(|(earlier, _)| *earlier == key);
            let is_late = index.is_some_and(|index| index < next);
            if is_repeated || is_late {
                let message = if is_repeated { "is repeated" } else { "is out of order" };
                self.deviations.push(Deviation::violation(child.offset, &*key, message));
            }
            if is_repeated {
                key = format!("{key} #{}", number + 1).into();
            }
            // Unknown fields are written last, so one that stood earlier needs the bytes kept.
            let is_displaced = is_repeated || is_late || (follows_unknown && field.is_some());
            exact &= read.exact && !is_displaced;
            follows_unknown |= field.is_none();
            next = next.max(index.map_or(0, |index| index + 1));
            fields.push((key, read.value));
        }
        let fields = Map::from(fields);
        for field in members.missing(&fields) {
            self.deviations.push(Deviation::violation(element.offset, field.name, "is missing"));
            exact = false;
        }
        Read { value: Value::Map(fields), exact }
    }

    /// Reads an element as `field`, else as a field of another version, else as unknown under its tag.
    fn member(
        &mut self,
        members: &Members,
        field: Option<&'static Field>,
        element: &Element<'_>,
    ) -> (Key, Read) {
        let known = self.deviations.len();
        let unknown = |exact| {
            let value = Value::Hex(element.contents.to_vec());
            (Key::from(element.tag.to_string()), Read { value, exact })
        };
        let (key, read) = match field.map(|field| (field.name, self.element(field.ty, element))) {
            Some((name, Ok(read))) => (name.into(), read),
            Some((name, Err(_)))
                if let Some(value) = field.and_then(|it| constructed::read(it.ty, element)) =>
            {
                self.violation(element, "is constructed, where the standard has an octet string");
                (name.into(), Read::exact(value))
            }
            Some((name, Err(misfit))) => {
                self.deviations.push(Deviation::violation(element.offset, name, misfit));
                return unknown(false);
            }
            None if let Some((name, value)) = self.lacking(members, element) => {
                self.addition(
                    element,
                    members.extensible,
                    format!("{} has no such field", self.codec.module.name),
                );
                (name.into(), Read { value, exact: false })
            }
            None => {
                self.addition(element, members.extensible, "unknown field");
                unknown(true)
            }
        };
        if self.deviations.len() > known {
            self.place(known, &key);
        }
        (key, read)
    }

    /// The element as a field that only other versions have, if it is a sound one.
    #[cold]
    fn lacking(&self, members: &Members, element: &Element<'_>) -> Option<(&'static str, Value)> {
        members.lacking.iter().filter(|field| field.ty.claims(element.tag)).find_map(|field| {
            let mut attempt = Reader::new(self.codec);
            let read = attempt.element(field.ty, element).ok()?;
            attempt
                .deviations
                .iter()
                .all(|deviation| deviation.is_extension)
                .then_some((field.name, read.value))
        })
    }

    /// How many of the elements can be told apart, and whether that is all of them.
    fn count(&mut self, mut children: Elements<'_>) -> (usize, bool) {
        let count = std::iter::from_fn(|| children.next_sound()).take(MAX_ELEMENTS).count();
        match children.next() {
            None => return (count, true),
            Some(Ok(child)) => {
                self.violation(&child, format!("has more elements than the limit of {MAX_ELEMENTS}"));
            }
            Some(Err(error)) => self.deviations.push(Deviation::violation(error.offset, "", error.message)),
        }
        (count, false)
    }

    /// Says of the deviations from number `first` on that they are within `key`.
    #[cold]
    fn place(&mut self, first: usize, key: &str) {
        for deviation in &mut self.deviations[first..] {
            *deviation = deviation.clone().within(0, key);
        }
    }

    #[cold]
    fn unreadable(&mut self, element: &Element<'_>, message: impl Into<String>) -> Read {
        self.violation(element, message);
        Read::exact(Value::Hex(element.contents.to_vec()))
    }

    fn holds(&mut self, element: &Element<'_>, rule: Result<(), String>) -> bool {
        rule.map_err(|message| self.violation(element, message)).is_ok()
    }

    fn violation(&mut self, element: &Element<'_>, message: impl Into<String>) {
        self.addition(element, false, message);
    }

    #[cold]
    fn addition(&mut self, element: &Element<'_>, is_extension: bool, message: impl Into<String>) {
        self.deviations.push(Deviation { is_extension, ..Deviation::violation(element.offset, "", message) });
    }
}

fn only_child<'a>(element: &Element<'a>) -> Result<Element<'a>, Misfit> {
    let child = Element::parse(element.contents, element.contents_offset).map_err(|error| error.message)?;
    if child.encoding.len() == element.contents.len() {
        Ok(child)
    } else {
        Err("holds more than one element".into())
    }
}

impl Codec {
    /// Reads what it can and lists each deviation. [`write`](Self::write) turns the value back into the
    /// same bytes, but for the form of their lengths.
    ///
    /// # Errors
    /// The bytes do not start with a BER element, or there are more than [`MAX_LENGTH`].
    pub fn read(&self, ty: &Type, bytes: &[u8]) -> Result<Reading, DecodeError> {
        if bytes.len() > MAX_LENGTH {
            return Err(DecodeError::new(
                0,
                "",
                format!("{} octets are more than the limit of {MAX_LENGTH}", bytes.len()),
            ));
        }
        let mut reader = Reader::new(self);
        let value = reader.whole(ty, bytes, 0)?;
        let mut deviations = reader.deviations;
        if deviations.is_empty()
            && let Some(Err(reason)) = ty.strict.map(|strict| strict(bytes))
        {
            deviations.push(Deviation::violation(0, "", reason));
        }
        Ok(Reading { value, deviations })
    }

    /// The value that [`read`](Self::read) gives, for bytes that have been judged already.
    pub fn read_value(&self, ty: &Type, bytes: &[u8]) -> Option<Value> {
        Reader::new(self).whole(ty, bytes, 0).ok()
    }

    /// One field of a SEQUENCE that [`accepts`](Self::accepts) took, with the others left unread.
    pub fn read_field(&self, ty: &Type, bytes: &[u8], name: &str) -> Option<Value> {
        let field = ty.field(name)?;
        let is_told_by_tag = matches!((&ty.kind, &field.ty.kind), (Kind::Sequence(_), Kind::Tagged { .. }));
        if !is_told_by_tag {
            return self.read_value(ty, bytes)?.as_map_mut()?.remove(name);
        }
        let element = Element::parse(bytes, 0).ok()?.children().sound().find(|it| field.ty.claims(it.tag))?;
        Reader::new(self).element(field.ty, &element).ok().map(|read| read.value)
    }
}
