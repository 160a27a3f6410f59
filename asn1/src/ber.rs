//! The tag, length and contents of BER elements (X.690 §8.1), with no regard to any schema.

use std::fmt;
use std::str::FromStr;

use inbench_notation::DecodeError;

pub use crate::primitive::{read_integer, read_object_identifier, write_integer, write_object_identifier};

/// How deep elements of indefinite length may nest. Real messages stay under 12.
pub const MAX_DEPTH: usize = 32;

/// The class of a tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Class {
    Universal,
    Application,
    Context,
    Private,
}

const CLASSES: [(Class, &str); 4] = [
    (Class::Universal, "UNIVERSAL "),
    (Class::Application, "APPLICATION "),
    (Class::Context, ""),
    (Class::Private, "PRIVATE "),
];

/// The identifier of an element. As text it is `[5]`, `[PRIVATE 1]` or `[5] constructed`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Tag {
    pub class: Class,
    pub number: u32,
    pub constructed: bool,
}

#[allow(missing_docs)]
impl Tag {
    pub const INTEGER: Self = Self::new(Class::Universal, 2);
    pub const NULL: Self = Self::new(Class::Universal, 5);
    pub const OBJECT_IDENTIFIER: Self = Self::new(Class::Universal, 6);
    pub const SEQUENCE: Self = Self::new(Class::Universal, 16).constructed();

    /// A primitive tag.
    pub const fn new(class: Class, number: u32) -> Self {
        Self { class, number, constructed: false }
    }

    #[inline]
    fn of(first_octet: u8, number: u32) -> Self {
        let class = match first_octet >> 6 {
            0 => Class::Universal,
            1 => Class::Application,
            2 => Class::Context,
            _ => Class::Private,
        };
        Self { class, number, constructed: first_octet & 0x20 != 0 }
    }

    /// The same tag in constructed form.
    pub const fn constructed(self) -> Self {
        Self { constructed: true, ..self }
    }

    /// Whether class and number agree, whatever the form.
    #[inline]
    pub(crate) fn is_like(self, other: Self) -> bool {
        (self.class, self.number) == (other.class, other.number)
    }
}

impl fmt::Display for Tag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let form = if self.constructed { " constructed" } else { "" };
        write!(f, "[{}{}]{form}", CLASSES[self.class as usize].1, self.number)
    }
}

impl FromStr for Tag {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        let (inside, form) = text.strip_prefix('[').and_then(|rest| rest.split_once(']')).ok_or(())?;
        let constructed = form == " constructed";
        let tag = |&(class, prefix): &(Class, &str)| {
            Some(Self { class, number: inside.strip_prefix(prefix)?.parse().ok()?, constructed })
        };
        CLASSES.iter().find_map(tag).filter(|_| constructed || form.is_empty()).ok_or(())
    }
}

/// One element, borrowed from the input.
#[derive(Clone, Copy, Debug)]
pub struct Element<'a> {
    /// Its identifier.
    pub tag: Tag,
    /// Its contents, without any end-of-contents octets.
    pub contents: &'a [u8],
    /// All of its octets.
    pub encoding: &'a [u8],
    /// Where it starts in the input.
    pub offset: usize,
    /// Where its contents start in the input.
    pub contents_offset: usize,
}

impl<'a> Element<'a> {
    /// The element at the start of `bytes`, which stand at `offset` in the input.
    ///
    /// # Errors
    /// The tag or the length is malformed, or the contents are cut off.
    #[inline]
    pub fn parse(bytes: &'a [u8], offset: usize) -> Result<Self, DecodeError> {
        Self::parse_short(bytes, offset).map_or_else(|| Self::parse_nested(bytes, offset, 0), Ok)
    }

    /// Nearly every element has one or two octets for its tag and one for its length.
    #[inline]
    fn parse_short(bytes: &'a [u8], offset: usize) -> Option<Self> {
        let (first, number, length, header) = match *bytes {
            [first, length @ ..0x80, ..] if first & 0x1f != 0x1f => (first, first & 0x1f, length, 2),
            [first, number @ 0x1f..0x80, length @ ..0x80, ..] if first & 0x1f == 0x1f => {
                (first, number, length, 3)
            }
            _ => return None,
        };
        let encoding = bytes.get(..header + usize::from(length))?;
        let tag = Tag::of(first, number.into());
        Some(Self { tag, contents: &encoding[header..], encoding, offset, contents_offset: offset + header })
    }

    /// As much as `bytes` hold of the element at their start, whatever its length says.
    pub fn salvage(bytes: &'a [u8], offset: usize) -> Option<Self> {
        let (tag, _, header) = parse_header(bytes).ok()?;
        Some(Self {
            tag,
            contents: &bytes[header..],
            encoding: bytes,
            offset,
            contents_offset: offset + header,
        })
    }

    #[cold]
    fn parse_nested(bytes: &'a [u8], offset: usize, depth: usize) -> Result<Self, DecodeError> {
        let fail = |message: String| DecodeError::new(offset, "", message);
        let (tag, length, header) = parse_header(bytes).map_err(|message| fail(message.into()))?;
        let rest = &bytes[header..];
        let (length, trailer) = match length {
            Some(length) if length <= rest.len() => (length, 0),
            Some(length) => {
                return Err(fail(format!("{tag} has length {length}, but {} octets remain", rest.len())));
            }
            None if !tag.constructed => {
                return Err(fail(format!("{tag} is primitive, but has an indefinite length")));
            }
            None if depth == MAX_DEPTH => return Err(fail(format!("elements nest deeper than {MAX_DEPTH}"))),
            None => {
                let mut length = 0;
                while !rest[length..].starts_with(&[0, 0]) {
                    length += Self::parse_nested(&rest[length..], offset + header + length, depth + 1)?
                        .encoding
                        .len();
                }
                (length, 2)
            }
        };
        let encoding = &bytes[..header + length + trailer];
        Ok(Self { tag, contents: &rest[..length], encoding, offset, contents_offset: offset + header })
    }

    /// The elements inside this one.
    pub fn children(&self) -> Elements<'a> {
        Elements { rest: self.contents, offset: self.contents_offset }
    }
}

/// Elements that follow each other. An error is the last item.
#[derive(Clone, Debug)]
pub struct Elements<'a> {
    rest: &'a [u8],
    offset: usize,
}

impl<'a> Elements<'a> {
    /// The octets not yet read.
    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    /// The next element, unless it is malformed: then it is left for [`next`](Self::next) to say why.
    #[inline]
    pub fn next_sound(&mut self) -> Option<Element<'a>> {
        let element = match Element::parse_short(self.rest, self.offset) {
            Some(element) => element,
            None if self.rest.is_empty() => return None,
            None => Element::parse_nested(self.rest, self.offset, 0).ok()?,
        };
        self.rest = &self.rest[element.encoding.len()..];
        self.offset += element.encoding.len();
        Some(element)
    }

    /// The elements before the first that is malformed.
    pub fn sound(mut self) -> impl Iterator<Item = Element<'a>> {
        std::iter::from_fn(move || self.next_sound())
    }
}

impl<'a> Iterator for Elements<'a> {
    type Item = Result<Element<'a>, DecodeError>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if self.rest.is_empty() {
            return None;
        }
        let element = Element::parse(self.rest, self.offset);
        let length = element.as_ref().map_or(self.rest.len(), |element| element.encoding.len());
        self.rest = &self.rest[length..];
        self.offset += length;
        Some(element)
    }
}

/// The tag, the length if it is definite, and the number of octets that they take.
fn parse_header(bytes: &[u8]) -> Result<(Tag, Option<usize>, usize), &'static str> {
    let mut octets = bytes.iter().copied();
    let mut next = || octets.next().ok_or("the data ends where a tag or a length is due");
    let first = next()?;
    let mut number = u32::from(first & 0x1f);
    if number == 0x1f {
        number = 0;
        loop {
            let octet = next()?;
            if number >> 21 != 0 || (number == 0 && octet == 0x80) {
                return Err("the tag number is too long");
            }
            number = number << 7 | u32::from(octet & 0x7f);
            if octet & 0x80 == 0 {
                break;
            }
        }
        if number < 0x1f {
            return Err("a tag number under 31 is in the long form");
        }
    }
    let length = match next()? {
        0x80 => None,
        short @ ..0x80 => Some(usize::from(short)),
        long @ ..=0x84 => {
            Some((0..long & 0x7f).try_fold(0, |length, _| Ok(length << 8 | usize::from(next()?)))?)
        }
        _ => return Err("the length takes more than 4 octets"),
    };
    Ok((Tag::of(first, number), length, bytes.len() - octets.len()))
}

/// Appends an element with the contents that `fill` appends, and the shortest definite length.
pub fn write<T>(out: &mut Vec<u8>, tag: Tag, fill: impl FnOnce(&mut Vec<u8>) -> T) -> T {
    write_header(out, tag);
    let start = out.len();
    let filled = fill(out);
    match out.len() - start {
        length @ ..0x80 => out[start - 1] = length as u8,
        _ => insert_long_length(out, start),
    }
    filled
}

/// The tag, and one octet for the length.
#[inline(never)]
fn write_header(out: &mut Vec<u8>, tag: Tag) {
    let first = (tag.class as u8) << 6 | u8::from(tag.constructed) << 5;
    match tag.number {
        ..0x1f => out.extend_from_slice(&[first | tag.number as u8, 0]),
        0x1f..0x80 => out.extend_from_slice(&[first | 0x1f, tag.number as u8, 0]),
        _ => {
            out.push(first | 0x1f);
            write_base_128(out, tag.number.into());
            out.push(0);
        }
    }
}

#[inline(never)]
fn insert_long_length(out: &mut Vec<u8>, start: usize) {
    let length = out.len() - start;
    let octets = &length.to_be_bytes()[length.leading_zeros() as usize / 8..];
    out[start - 1] = 0x80 | octets.len() as u8;
    out.extend_from_slice(octets);
    out[start..].rotate_right(octets.len());
}

/// Appends an element with these contents.
pub fn write_bytes(out: &mut Vec<u8>, tag: Tag, contents: &[u8]) {
    write(out, tag, |out| out.extend_from_slice(contents));
}

#[inline(never)]
pub(crate) fn write_base_128(out: &mut Vec<u8>, number: u64) {
    let more = number.checked_ilog2().unwrap_or(0) / 7;
    out.extend((0..=more).rev().map(|group| (number >> (7 * group)) as u8 & 0x7f | u8::from(group > 0) << 7));
}
