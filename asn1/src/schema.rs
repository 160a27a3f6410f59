//! ASN.1 types as tables.

use std::fmt;
use std::sync::OnceLock;

use inbench_notation::is_same;
use rustc_hash::FxHashMap;

use crate::ber::{Class, Tag};
pub use crate::members::{Field, Members, Presence};

/// The types of one protocol version.
#[derive(Debug)]
pub struct Module {
    pub(crate) name: &'static str,
    types: &'static [&'static Type],
    by_name: OnceLock<FxHashMap<&'static str, &'static Type>>,
}

/// Runs a generated rasn decoder.
pub(crate) type Strict = fn(&[u8]) -> Result<(), String>;

/// A named or an inline type.
#[derive(Debug)]
pub struct Type {
    /// Empty for an inline type.
    pub name: &'static str,
    /// Its structure.
    pub kind: Kind,
    /// Only types that no other type uses have one: arguments, results and the like.
    pub(crate) strict: Option<Strict>,
}

/// Names with their numbers.
pub type Names = &'static [(&'static str, i64)];

/// The structure of a type. `lacking` lists what only other versions of the protocol have.
#[derive(Debug)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Kind {
    Null,
    Boolean,
    Integer { range: Bounds, names: Names },
    Enumerated { names: Names, lacking: Names, extensible: bool },
    OctetString { size: Bounds, inner: Inner },
    BitString { size: Bounds, names: Names },
    Text(Bounds),
    ObjectIdentifier,
    Any,
    Sequence(&'static Members),
    Choice(&'static Members),
    List { is_set: bool, size: Bounds, item: &'static Type },
    Tagged { tag: Tag, explicit: bool, inner: &'static Type },
    Alias(&'static Type),
}

/// What an octet string holds.
#[derive(Debug)]
pub enum Inner {
    /// Nothing that we know of.
    Opaque,
    /// The protocol's format of this name.
    Format(&'static str),
    /// The BER of this type.
    Ber(&'static Type),
}

/// A range of values or sizes, with both ends in it.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Bounds {
    pub min: i64,
    pub max: i64,
}

impl Module {
    pub(crate) const fn new(name: &'static str, types: &'static [&'static Type]) -> Self {
        Self { name, types, by_name: OnceLock::new() }
    }

    /// The type called `name`.
    pub fn get(&self, name: &str) -> Option<&'static Type> {
        self.by_name.get_or_init(|| self.types.iter().map(|ty| (ty.name, *ty)).collect()).get(name).copied()
    }

    /// Every named type.
    pub fn types(&self) -> &'static [&'static Type] {
        self.types
    }
}

impl Type {
    /// The structure under any aliases and tags.
    #[inline]
    pub fn base(&self) -> &Kind {
        let mut kind = &self.kind;
        while let Kind::Alias(inner) | Kind::Tagged { inner, .. } = kind {
            kind = &inner.kind;
        }
        kind
    }

    /// The type under any aliases and implicit tags, whose contents octets this one has.
    #[inline]
    pub(crate) fn of_contents(&self) -> &Self {
        let mut ty = self;
        while let Kind::Alias(inner) | Kind::Tagged { explicit: false, inner, .. } = ty.kind {
            ty = inner;
        }
        ty
    }

    /// The field or alternative called `name`, if this version has it.
    pub fn field(&self, name: &str) -> Option<&'static Field> {
        match self.base() {
            Kind::Sequence(members) | Kind::Choice(members) => members.get(name),
            _ => None,
        }
    }

    /// The outermost tag. An untagged CHOICE and ANY have none.
    #[inline]
    pub fn tag(&self) -> Option<Tag> {
        if let Kind::Tagged { tag, .. } = self.kind { Some(tag) } else { self.implied_tag() }
    }

    fn implied_tag(&self) -> Option<Tag> {
        let universal = |number| Tag::new(Class::Universal, number);
        Some(match &self.kind {
            Kind::Boolean => universal(1),
            Kind::Integer { .. } => Tag::INTEGER,
            Kind::BitString { .. } => universal(3),
            Kind::OctetString { .. } => universal(4),
            Kind::Null => Tag::NULL,
            Kind::ObjectIdentifier => Tag::OBJECT_IDENTIFIER,
            Kind::Enumerated { .. } => universal(10),
            Kind::Sequence(_) | Kind::List { is_set: false, .. } => Tag::SEQUENCE,
            Kind::List { is_set: true, .. } => universal(17).constructed(),
            Kind::Text(_) => universal(22),
            Kind::Tagged { tag, .. } => *tag,
            Kind::Alias(inner) => inner.tag()?,
            Kind::Choice(_) | Kind::Any => return None,
        })
    }

    /// Whether an element with `tag` is meant to be of this type, be it in the right form or not.
    #[inline]
    pub fn claims(&self, tag: Tag) -> bool {
        if let Kind::Tagged { tag: own, .. } = self.kind {
            own.is_like(tag)
        } else {
            self.claims_untagged(tag)
        }
    }

    fn claims_untagged(&self, tag: Tag) -> bool {
        match &self.kind {
            Kind::Alias(inner) => inner.claims(tag),
            Kind::Choice(members) => members.claiming(tag).next().is_some(),
            _ => self.tag().is_none_or(|own| own.is_like(tag)),
        }
    }
}

impl Bounds {
    pub(crate) fn contains(self, value: i64) -> bool {
        (self.min..=self.max).contains(&value)
    }

    #[inline]
    pub(crate) fn check_value(self, value: i64) -> Result<(), String> {
        if self.contains(value) { Ok(()) } else { Err(self.outside(value)) }
    }

    #[inline]
    pub(crate) fn check(self, size: usize, unit: &str) -> Result<(), String> {
        if self.contains(size as i64) { Ok(()) } else { Err(self.wrong_size(size, unit)) }
    }

    #[cold]
    fn outside(self, value: i64) -> String {
        format!("{value} is outside {self}")
    }

    #[cold]
    fn wrong_size(self, size: usize, unit: &str) -> String {
        format!("has {size} {unit}, where the standard allows {self}")
    }
}

impl fmt::Display for Bounds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self { min, max } if min == max => write!(f, "{min}"),
            Self { min, max: i64::MAX } => write!(f, "{min} or more"),
            Self { min, max } => write!(f, "{min} to {max}"),
        }
    }
}

pub(crate) fn name_of(names: Names, number: i64) -> Option<&'static str> {
    names.iter().find(|entry| entry.1 == number).map(|entry| entry.0)
}

pub(crate) fn number_of(names: Names, name: &str) -> Option<i64> {
    names.iter().find(|entry| is_same(entry.0, name)).map(|entry| entry.1)
}
