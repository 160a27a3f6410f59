use inbench_notation::{DecodeError, Deviation, Error, Format, Reading, Value};

use crate::ber::Element;
use crate::read::Reader;
use crate::schema::{Field, Kind, Module, Type};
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
    let is_meant = |field: &&Field, element: &Element<'_>| field.ty.claims(element.tag);
    match &ty.kind {
        Kind::Alias(inner) | Kind::Tagged { explicit: false, inner, .. } => holds_forms_of(inner, element),
        Kind::Tagged { inner, .. } | Kind::List { item: inner, .. } => {
            element.children().all(|child| child.is_ok_and(|child| has_form_of(inner, &child)))
        }
        Kind::Choice(members) => members
            .fields
            .iter()
            .find(|it| is_meant(it, element))
            .is_some_and(|it| has_form_of(it.ty, element)),
        Kind::Sequence(members) => {
            let mut fields = members.fields.iter();
            let mut is_next_field =
                |child| fields.find(|it| is_meant(it, &child)).is_some_and(|it| has_form_of(it.ty, &child));
            element.children().all(|child| child.is_ok_and(&mut is_next_field))
        }
        _ => true,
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
        let element =
            Element::parse(bytes, 0).ok()?.children().flatten().find(|it| field.ty.claims(it.tag))?;
        Reader::new(self).element(field.ty, &element).ok().map(|read| read.value)
    }

    /// The encoding of `value`.
    ///
    /// # Errors
    /// A field is unknown, missing, out of range or not in this version, and is not given as `hex`.
    pub fn write(&self, ty: &Type, value: &Value) -> Result<Vec<u8>, Error> {
        let mut out = Vec::with_capacity(128);
        let mut writer = Writer::new(self);
        writer.whole(&mut out, ty, value)?;
        if let Some(strict) = ty.strict.filter(|_| !writer.wrote_unchecked) {
            strict(&out).map_err(Error::new)?;
        }
        Ok(out)
    }
}
