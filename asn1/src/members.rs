//! The fields of a type, indexed so that work on a value goes by the few fields that it has.

use inbench_notation::{Map, Value, is_same};

use crate::ber::Tag;
use crate::schema::{Kind, Type};

/// The most fields that one type may have. More stop the build.
pub(crate) const MAX_FIELDS: usize = u64::BITS as usize;
/// A search by name or by tag looks at one of this many groups of fields.
const GROUPS: usize = 16;

/// The fields of a SEQUENCE or the alternatives of a CHOICE.
#[derive(Debug)]
pub struct Members {
    /// Those of this version, in order.
    pub fields: &'static [Field],
    /// Those that only other versions have.
    pub lacking: &'static [Field],
    /// Whether a sender may add others.
    pub extensible: bool,
    required: Places,
    defaulted: Places,
    by_name: [Places; GROUPS],
    by_tag: [Places; GROUPS],
    /// Those with no tag of their own are in every search by tag.
    untagged: Places,
}

/// A field or an alternative.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct Field {
    pub name: &'static str,
    pub ty: &'static Type,
    pub presence: Presence,
}

/// Whether a field must be there.
#[derive(Debug)]
#[allow(missing_docs)]
pub enum Presence {
    Required,
    Optional,
    Default(fn() -> Value),
}

/// A set of places in [`Members::fields`], which gives them in order.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Places(u64);

impl Field {
    /// Whether the field must be there.
    pub fn is_required(&self) -> bool {
        matches!(self.presence, Presence::Required)
    }
}

impl Members {
    pub(crate) const fn new(fields: &'static [Field], lacking: &'static [Field], extensible: bool) -> Self {
        let [mut required, mut defaulted, mut untagged] = [Places::NONE; 3];
        let [mut by_name, mut by_tag] = [[Places::NONE; GROUPS]; 2];
        let mut place = 0;
        while place < fields.len() {
            by_name[group_of(fields[place].name)].insert(place);
            match fields[place].ty.kind {
                Kind::Tagged { tag, .. } => by_tag[tag.number as usize % GROUPS].insert(place),
                _ => untagged.insert(place),
            }
            match fields[place].presence {
                Presence::Required => required.insert(place),
                Presence::Default(_) => defaulted.insert(place),
                Presence::Optional => {}
            }
            place += 1;
        }
        assert!(fields.len() <= MAX_FIELDS);
        Self { fields, lacking, extensible, required, defaulted, by_name, by_tag, untagged }
    }

    /// The field called `name`, if this version has it.
    #[inline]
    pub fn get(&self, name: &str) -> Option<&'static Field> {
        self.place_of(name).map(|place| &self.fields[place])
    }

    /// The required fields that are not in `map`.
    pub fn missing(&self, map: &Map) -> impl Iterator<Item = &'static Field> {
        self.at(self.required).filter(|field| !map.contains(field.name))
    }

    /// The first required field that is not among `given`.
    pub(crate) fn first_missing(&self, given: Places) -> Option<&'static Field> {
        self.at(Places(self.required.0 & !given.0)).next()
    }

    pub(crate) fn defaulted(&self) -> impl Iterator<Item = &'static Field> {
        self.at(self.defaulted)
    }

    pub(crate) fn place_of(&self, name: &str) -> Option<usize> {
        let mut candidates = self.by_name[group_of(name)];
        candidates.find(|place| is_same(self.fields[*place].name, name))
    }

    /// The places of the fields that an element with `tag` is meant to be.
    #[inline]
    pub(crate) fn claiming(&self, tag: Tag) -> impl Iterator<Item = usize> {
        let candidates = Places(self.by_tag[tag.number as usize % GROUPS].0 | self.untagged.0);
        candidates.filter(move |place| self.fields[*place].ty.claims(tag))
    }

    /// The field called `name` in any version.
    pub(crate) fn find(&self, name: &str) -> Option<&'static Field> {
        self.get(name).or_else(|| self.lacking.iter().find(|field| field.name == name))
    }

    fn at(&self, places: Places) -> impl Iterator<Item = &'static Field> {
        places.map(|place| &self.fields[place])
    }
}

const fn group_of(name: &str) -> usize {
    match name.as_bytes() {
        [.., last] => (name.len() + *last as usize) % GROUPS,
        [] => 0,
    }
}

impl Places {
    pub(crate) const NONE: Self = Self(0);

    pub(crate) const fn insert(&mut self, place: usize) {
        self.0 |= 1 << place;
    }

    pub(crate) fn contains(self, place: usize) -> bool {
        self.0 & (1 << place) != 0
    }
}

impl Iterator for Places {
    type Item = usize;

    fn next(&mut self) -> Option<usize> {
        let first = (self.0 != 0).then_some(self.0.trailing_zeros() as usize)?;
        self.0 &= self.0 - 1;
        Some(first)
    }
}
