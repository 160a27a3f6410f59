use inbench_notation::{DecodeError, Deviation, Error, Format, Key, Reading, Value};

use crate::ber::{self, Element};
use crate::read::Reader;
use crate::schema::{Kind, Module, Type};
use crate::write::Writer;

/// The longest encoding that is read. SCCP carries at most 3,952 octets.
pub const MAX_LENGTH: usize = 65_535;

/// Reads and writes the types of one module.
///
/// `{ hex = … }` in place of a field gives its contents, and the tag and length are added. In place of a
/// whole value, a CHOICE or an open type, it gives the whole encoding.
#[derive(Clone, Copy, Debug)]
pub struct Codec {
    /// The types.
    pub module: &'static Module,
    /// The formats that the module's `format=` marks name.
    pub formats: fn(&str) -> Option<&'static Format>,
}

pub(crate) fn strict<T: rasn::Decode>(bytes: &[u8]) -> Result<(), String> {
    match rasn::ber::decode_with_remainder::<T>(bytes) {
        Ok((_, [])) => Ok(()),
        Ok(_) => Err("octets are left over".into()),
        Err(error) => Err(error.kind.to_string()),
    }
}

/// Whether each element is primitive or constructed as its type asks. rasn does not look, and would take
/// the encoding of a whole element for the contents of an integer.
fn has_form_of(ty: &Type, element: &Element<'_>) -> bool {
    ty.tag().map_or_else(
        || holds_forms_of(ty, element),
        |tag| tag == element.tag && (!tag.constructed || holds_forms_of(ty, element)),
    )
}

fn holds_forms_of(ty: &Type, element: &Element<'_>) -> bool {
    match &ty.of_contents().kind {
        Kind::Tagged { inner, .. } | Kind::List { item: inner, .. } => {
            all_children(element, |child| has_form_of(inner, child))
        }
        Kind::Choice(members) => members
            .claiming(element.tag)
            .next()
            .is_some_and(|place| has_form_of(members.fields[place].ty, element)),
        Kind::Sequence(members) => {
            let mut next = 0;
            all_children(element, |child| {
                let Some(place) = members.claiming(child.tag).find(|place| *place >= next) else {
                    return false;
                };
                next = place + 1;
                has_form_of(members.fields[place].ty, child)
            })
        }
        _ => true,
    }
}

fn all_children(element: &Element<'_>, mut holds: impl FnMut(&Element<'_>) -> bool) -> bool {
    let mut children = element.children();
    std::iter::from_fn(|| children.next_sound()).all(|child| holds(&child)) && children.rest().is_empty()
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

    /// Whether the generated decoder takes `bytes` as they are. This is the quick way to know that
    /// nothing is missing; it does not look inside octet strings.
    pub fn accepts(&self, ty: &Type, bytes: &[u8]) -> bool {
        let is_in_form = |element| has_form_of(ty, &element);
        bytes.len() <= MAX_LENGTH
            && Element::parse(bytes, 0).is_ok_and(is_in_form)
            && ty.strict.is_some_and(|strict| strict(bytes).is_ok())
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
        if let Some(strict) = ty.strict.filter(|_| !writer.wrote_unchecked) {
            strict(&out).map_err(Error::new)?;
        }
        Ok(out)
    }
}
