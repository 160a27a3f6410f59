//! Reads and writes the fields of a parameter, as a list of [`Part`]s describes them.

use inbench_notation::{Error, Map, Value, is_same};

use crate::bcd;
use crate::field::Field;

/// Set in the last octet of a group (Q.931 §4.5.1).
const LAST_OCTET: u8 = 0x80;
const LAYER_MASK: u8 = 0x60;

/// An octet of bit fields, or all the octets that remain.
#[derive(Clone, Copy)]
pub(crate) struct Part {
    pub(crate) content: Content,
    pub(crate) condition: Option<Condition>,
    /// The number of octets that its bit fields span.
    pub(crate) width: u8,
}

/// The fields to write: those of a table, or the one or two that a short form stands for.
#[derive(Clone, Copy)]
pub(crate) enum Given<'a> {
    Table(&'a Map),
    Short(&'a [(&'static str, &'a Value)]),
}

impl<'a> Given<'a> {
    #[inline]
    fn get(self, name: &str) -> Option<&'a Value> {
        match self {
            Self::Table(map) => map.get(name),
            Self::Short(fields) => fields.iter().find(|field| is_same(field.0, name)).map(|field| field.1),
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Content {
    Bits(Octet, &'static [Field]),
    Rest(&'static str, Rest),
}

/// When an octet is there, and whether its bit 8 is an extension indicator.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Octet {
    Plain,
    /// A plain octet that the parameter may end before.
    Optional,
    /// No octet of its own: more fields in the one before.
    Shared,
    /// Bit 8 is sent as 1, and no extension follows whatever it says.
    Unextended,
    /// Starts a group.
    Group,
    /// Starts an optional group that these bits 7 and 6 identify.
    Layer(u8),
    /// Continues a group.
    Extension,
}

#[derive(Clone, Copy)]
pub(crate) enum Rest {
    /// Two address signals an octet; `odd_mask` in the octet `odd_at` says that the last is a filler.
    Digits {
        odd_at: usize,
        odd_mask: u8,
    },
    Tbcd,
    Keys,
    /// Decimal digits, shown in place of the zeros in one of these pictures.
    Decimal(&'static [&'static str]),
    Ia5,
    Bytes,
    /// One bit a circuit, for as many as the first octet says (Q.763 §3.43).
    Status,
}

/// Makes a part depend on an earlier field.
#[derive(Clone, Copy)]
pub(crate) struct Condition {
    pub(crate) field: &'static Field,
    pub(crate) codes: &'static [u32],
    pub(crate) negated: bool,
}

pub(crate) const fn bits(octet: Octet, fields: &'static [Field]) -> Part {
    let (mut mask, mut unseen) = (1, fields);
    while let [field, others @ ..] = unseen {
        (mask, unseen) = (mask | field.mask, others);
    }
    Part { content: Content::Bits(octet, fields), condition: None, width: mask.ilog2() as u8 / 8 + 1 }
}

pub(crate) const fn octet(fields: &'static [Field]) -> Part {
    bits(Octet::Plain, fields)
}

pub(crate) const fn group(fields: &'static [Field]) -> Part {
    bits(Octet::Group, fields)
}

pub(crate) const fn extension(fields: &'static [Field]) -> Part {
    bits(Octet::Extension, fields)
}

pub(crate) const fn rest(name: &'static str, coding: Rest) -> Part {
    Part { content: Content::Rest(name, coding), condition: None, width: 1 }
}

impl Part {
    pub(crate) const fn when(self, field: &'static Field, codes: &'static [u32]) -> Self {
        Self { condition: Some(Condition { field, codes, negated: false }), ..self }
    }

    pub(crate) const fn unless(self, field: &'static Field, codes: &'static [u32]) -> Self {
        Self { condition: Some(Condition { field, codes, negated: true }), ..self }
    }

    pub(crate) fn fields(&self) -> &'static [Field] {
        if let Content::Bits(_, fields) = self.content { fields } else { &[] }
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &'static str> + Clone + use<> {
        let rest = if let Content::Rest(name, _) = self.content { Some(name) } else { None };
        self.fields().iter().map(|field| field.name).chain(rest)
    }

    #[inline]
    pub(crate) fn has(&self, name: &str) -> bool {
        match self.content {
            Content::Bits(_, fields) => fields.iter().any(|field| is_same(field.name, name)),
            Content::Rest(own, _) => is_same(own, name),
        }
    }

    /// Whether this is always one octet, and its fields give all of `octet` back.
    pub(crate) fn covers(&self, octet: u8) -> bool {
        let spare = self.fields().iter().fold(u32::from(octet), |spare, field| spare & !field.mask);
        let expected = match self.content {
            Content::Bits(Octet::Plain, _) => 0,
            Content::Bits(Octet::Unextended, _) => LAST_OCTET,
            _ => return false,
        };
        self.condition.is_none() && self.width == 1 && spare == expected.into()
    }

    fn is_extension(&self) -> bool {
        matches!(self.content, Content::Bits(Octet::Extension, _))
    }

    fn is_given(&self, map: Given<'_>) -> bool {
        self.names().any(|name| map.get(name).is_some())
    }

    #[inline]
    fn applies(&self, map: Given<'_>) -> bool {
        self.condition.is_none_or(|Condition { field, codes, negated }| {
            field.code_or_default(map.get(field.name)).is_ok_and(|code| codes.contains(&code)) != negated
        })
    }
}

/// The names of all the fields in `parts`.
pub(crate) fn names(parts: &[Part]) -> impl Iterator<Item = &'static str> + Clone {
    parts.iter().flat_map(Part::names)
}

/// Reads `parts` from the front of `bytes`, and gives the octets after them too.
pub(crate) fn read<'a>(parts: &[Part], bytes: &'a [u8]) -> Result<(Map, &'a [u8]), String> {
    let mut map = Map::from(Vec::with_capacity(parts.iter().map(|part| part.fields().len().max(1)).sum()));
    let mut reader = Reader { bytes, unread: bytes, last: 0, in_group: false };
    for part in parts {
        if !part.applies(Given::Table(&map)) {
            continue;
        }
        if !part.is_extension() {
            reader.finish_group()?;
        }
        match part.content {
            Content::Bits(octet, fields) => {
                if let Some(bits) = reader.next(octet, part.width.into())? {
                    for field in fields.iter() {
                        map.insert(field.name, field.read(bits));
                    }
                }
            }
            Content::Rest(name, coding) => {
                if let Some(value) = coding.read(bytes, std::mem::take(&mut reader.unread))? {
                    map.insert(name, value);
                }
            }
        }
    }
    reader.finish_group()?;
    Ok((map, reader.unread))
}

struct Reader<'a> {
    bytes: &'a [u8],
    unread: &'a [u8],
    last: u32,
    /// The last octet announced an extension.
    in_group: bool,
}

impl Reader<'_> {
    fn next(&mut self, octet: Octet, width: usize) -> Result<Option<u32>, String> {
        let is_there = match octet {
            Octet::Shared => return Ok(Some(self.last)),
            Octet::Plain | Octet::Unextended | Octet::Group => true,
            Octet::Optional => !self.unread.is_empty(),
            Octet::Layer(layer) => self.unread.first().is_some_and(|next| next & LAYER_MASK == layer << 5),
            Octet::Extension => self.in_group,
        };
        if !is_there {
            return Ok(None);
        }
        let taken = self.unread.split_off(..width);
        let taken = taken.ok_or_else(|| format!("octet {} is missing", self.bytes.len() + 1))?;
        self.last = taken.iter().fold(0, |bits, byte| bits << 8 | u32::from(*byte));
        self.in_group = octet.is_extensible() && taken[0] & LAST_OCTET == 0;
        Ok(Some(self.last))
    }

    /// Passes over the extension octets that have no fields here.
    fn finish_group(&mut self) -> Result<(), String> {
        while self.next(Octet::Extension, 1)?.is_some() {}
        Ok(())
    }
}

/// Appends the octets for the fields in `map`, whose keys are all among those of `parts`.
pub(crate) fn write(parts: &[Part], map: Given<'_>, out: &mut Vec<u8>) -> Result<(), Error> {
    for (index, part) in parts.iter().enumerate() {
        if !part.applies(map) {
            refuse_stray_fields(part, parts, map)?;
            continue;
        }
        match part.content {
            Content::Bits(octet, fields) => {
                let is_extended = || {
                    let mut later = parts[index + 1..].iter().take_while(|part| part.is_extension());
                    later.any(|part| part.is_given(map))
                };
                if !octet.is_optional() || part.is_given(map) || is_extended() {
                    let mut bits = 0;
                    for field in fields {
                        bits |= field.write(map.get(field.name))?;
                    }
                    octet.write(bits, part.width.into(), out);
                }
            }
            Content::Rest(name, coding) => {
                if let Some(value) = map.get(name) {
                    coding.write(value, out).map_err(|error| error.within(name))?;
                }
            }
        }
    }
    Ok(())
}

/// A field of the part that is `left_out` would be lost, unless another part has the same field.
fn refuse_stray_fields(left_out: &Part, parts: &[Part], map: Given<'_>) -> Result<(), Error> {
    let has_place = |name| parts.iter().any(|part| part.applies(map) && part.has(name));
    match (left_out.names().find(|name| map.get(name).is_some() && !has_place(*name)), left_out.condition) {
        (Some(name), Some(condition)) => Err(Error::new(format!("applies only {condition}")).within(name)),
        _ => Ok(()),
    }
}

impl std::fmt::Display for Condition {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let values: Vec<_> = self.codes.iter().map(|code| self.field.value(*code).to_string()).collect();
        let not = if self.negated { "not " } else { "" };
        write!(f, "when `{}` is {not}{}", self.field.name, values.join(" or "))
    }
}

impl Octet {
    pub(crate) fn is_optional(self) -> bool {
        matches!(self, Self::Optional | Self::Layer(_) | Self::Extension)
    }

    fn is_extensible(self) -> bool {
        matches!(self, Self::Group | Self::Layer(_) | Self::Extension)
    }

    fn write(self, bits: u32, width: usize, out: &mut Vec<u8>) {
        let low = bits as u8;
        match (self, out.last_mut()) {
            (Self::Shared, Some(last)) => *last |= low,
            (Self::Extension, Some(last)) => {
                *last &= !LAST_OCTET;
                out.push(LAST_OCTET | low);
            }
            (Self::Unextended | Self::Group, _) => out.push(LAST_OCTET | low),
            (Self::Layer(layer), _) => out.push(LAST_OCTET | layer << 5 | low),
            _ if width == 1 => out.push(low),
            _ => out.extend_from_slice(&bits.to_be_bytes()[4 - width..]),
        }
    }
}

impl Rest {
    /// The value of `rest`, which is the end of `whole`.
    fn read(self, whole: &[u8], rest: &[u8]) -> Result<Option<Value>, String> {
        let text = match self {
            Self::Digits { odd_at, odd_mask } => read_digits(rest, whole[odd_at] & odd_mask != 0),
            Self::Tbcd => bcd::read_tbcd(rest)?,
            Self::Keys => bcd::read_keys(rest),
            Self::Decimal(pictures) => bcd::read_decimal(rest, pictures)?,
            Self::Ia5 if rest.is_ascii() => rest.iter().copied().map(char::from).collect(),
            Self::Ia5 => return Err("an IA5 character has bit 8 set".into()),
            Self::Bytes | Self::Status if rest.is_empty() => return Ok(None),
            Self::Bytes => return Ok(Some(Value::Hex(rest.to_vec()))),
            Self::Status => read_status(rest, usize::from(whole[0]) + 1)?,
        };
        Ok(Some(text.into()))
    }

    fn write(self, value: &Value, out: &mut Vec<u8>) -> Result<(), Error> {
        match self {
            Self::Digits { odd_at, odd_mask } => {
                let digits = value.to_str()?;
                out[odd_at] |= if digits.len() % 2 == 1 { odd_mask } else { 0 };
                if !bcd::pack_if_decimal(digits, 0, out) {
                    pack(digits, 4, "an address signal (0 to 9, A to F)", out)?;
                }
            }
            Self::Tbcd => bcd::write_tbcd(value, out)?,
            Self::Keys => bcd::write_keys(value, out)?,
            Self::Decimal(pictures) => bcd::write_decimal(value, pictures, out)?,
            Self::Ia5 => {
                let text = value.as_str().filter(|text| text.is_ascii());
                out.extend(text.ok_or_else(|| Error::expected("ASCII text", value))?.bytes());
            }
            Self::Bytes => out.extend(value.to_bytes()?),
            Self::Status => {
                let (status, circuits) = (value.to_str()?, usize::from(out[0]) + 1);
                if status.len() != circuits {
                    return Err(Error::expected(format!("0 or 1 for each of {circuits} circuits"), value));
                }
                pack(status, 1, "0 or 1", out)?;
            }
        }
        Ok(())
    }
}

fn read_digits(bytes: &[u8], is_odd: bool) -> String {
    unpack(bytes, 4, (bytes.len() * 2).saturating_sub(is_odd.into()))
}

fn read_status(bytes: &[u8], circuits: usize) -> Result<String, String> {
    if bytes.len() != circuits.div_ceil(8) {
        return Err(format!("a status of {} octets does not fit {circuits} circuits", bytes.len()));
    }
    Ok(unpack(bytes, 1, circuits))
}

/// The first `count` digits of `size` bits in `bytes`, from the low end of each octet.
#[inline]
fn unpack(bytes: &[u8], size: usize, count: usize) -> String {
    let digit = |bit: usize| usize::from(bytes[bit / 8] >> (bit % 8)) & ((1 << size) - 1);
    let text = (0..count).map(|index| b"0123456789ABCDEF"[digit(index * size)]).collect();
    String::from_utf8(text).expect("digits are ASCII")
}

/// The reverse of [`unpack`]. The last octet is filled with zeros.
#[inline]
fn pack(digits: &str, size: usize, what: &str, out: &mut Vec<u8>) -> Result<(), Error> {
    for (index, character) in digits.chars().enumerate() {
        let digit = character
            .to_digit(1 << size)
            .ok_or_else(|| Error::new(format!("{character:?} (character {}) is not {what}", index + 1)))?;
        match (index * size % 8, out.last_mut()) {
            (shift @ 1.., Some(last)) => *last |= (digit as u8) << shift,
            _ => out.push(digit as u8),
        }
    }
    Ok(())
}
