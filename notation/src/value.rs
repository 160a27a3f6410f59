use std::borrow::Cow;

use crate::{Error, hex};

/// A field name, or the name of an enumerated value.
pub type Key = Cow<'static, str>;

/// A message, a parameter or a part of one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    /// A flag. ASN.1 `NULL` is `true`.
    Bool(bool),
    /// A whole number, or an enumerated value that has no name.
    Int(i64),
    /// The name of an enumerated value, digits, an object identifier or text.
    Text(Key),
    /// Bytes as they are, written `{ hex = "8390" }`.
    Hex(Vec<u8>),
    /// Values in order.
    List(Vec<Value>),
    /// Named fields. A `CHOICE` has exactly one.
    Map(Map),
}

/// Named fields in the order they were added. The order takes no part in comparisons.
#[derive(Clone, Debug, Default, Eq)]
pub struct Map(Vec<(Key, Value)>);

/// Builds a [`Value::Map`]: `map! { "digits" => "4930123456", "nature" => "international" }`.
#[macro_export]
macro_rules! map {
    ($($key:expr => $value:expr),* $(,)?) => {
        $crate::Value::Map($crate::Map::from(vec![
            $(($crate::Key::from($key), $crate::Value::from($value))),*
        ]))
    };
}

impl Map {
    /// A map with no fields.
    pub const fn new() -> Self {
        Self(Vec::new())
    }

    /// The field called `key`.
    #[inline]
    pub fn get(&self, key: &str) -> Option<&Value> {
        self.0.iter().find(|(name, _)| is_same(name, key)).map(|(_, value)| value)
    }

    /// The field called `key`, to change it.
    pub fn get_mut(&mut self, key: &str) -> Option<&mut Value> {
        self.0.iter_mut().find(|(name, _)| is_same(name, key)).map(|(_, value)| value)
    }

    /// The value of the field at `place` in the order, to change it.
    pub fn value_at(&mut self, place: usize) -> Option<&mut Value> {
        self.0.get_mut(place).map(|(_, value)| value)
    }

    /// Whether there is a field called `key`.
    pub fn contains(&self, key: &str) -> bool {
        self.get(key).is_some()
    }

    /// Sets a field. One that is already there keeps its place.
    pub fn insert(&mut self, key: impl Into<Key>, value: impl Into<Value>) {
        let key = key.into();
        match self.get_mut(&key) {
            Some(old) => *old = value.into(),
            None => self.0.push((key, value.into())),
        }
    }

    /// Takes a field out.
    pub fn remove(&mut self, key: &str) -> Option<Value> {
        let index = self.0.iter().position(|(name, _)| is_same(name, key))?;
        Some(self.0.remove(index).1)
    }

    /// Keeps the fields for which `keep` holds, and lets it change them.
    pub fn retain(&mut self, mut keep: impl FnMut(&str, &mut Value) -> bool) {
        self.0.retain_mut(|(key, value)| keep(key, value));
    }

    /// The fields in order.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (&Key, &Value)> + ExactSizeIterator {
        self.0.iter().map(|(key, value)| (key, value))
    }

    /// The fields in order, to change their values.
    pub fn iter_mut(&mut self) -> impl Iterator<Item = (&Key, &mut Value)> {
        self.0.iter_mut().map(|(key, value)| (&*key, value))
    }

    /// A copy that takes `more` further fields without growing.
    pub fn clone_with_room(&self, more: usize) -> Self {
        let mut fields = Vec::with_capacity(self.len() + more);
        fields.extend_from_slice(&self.0);
        Self(fields)
    }

    /// The number of fields.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there are no fields.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

/// `==` for names. Most that are equal are the same constant, and most others differ in length or in their
/// first letter.
#[inline]
pub fn is_same(name: &str, key: &str) -> bool {
    name.len() == key.len()
        && (name.as_ptr() == key.as_ptr() || name.bytes().next() == key.bytes().next() && name == key)
}

impl PartialEq for Map {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.iter().all(|(key, value)| other.get(key) == Some(value))
    }
}

/// The keys must differ from each other.
impl From<Vec<(Key, Value)>> for Map {
    fn from(fields: Vec<(Key, Value)>) -> Self {
        Self(fields)
    }
}

impl<K: Into<Key>> FromIterator<(K, Value)> for Map {
    fn from_iter<I: IntoIterator<Item = (K, Value)>>(fields: I) -> Self {
        let fields = fields.into_iter();
        let mut map = Self(Vec::with_capacity(fields.size_hint().0));
        for (key, value) in fields {
            map.insert(key, value);
        }
        map
    }
}

impl IntoIterator for Map {
    type Item = (Key, Value);
    type IntoIter = std::vec::IntoIter<(Key, Value)>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl Value {
    /// The field called `key`, if this is a map that has it.
    pub fn get(&self, key: &str) -> Option<&Value> {
        self.as_map()?.get(key)
    }

    /// The value at the end of a chain of field names.
    pub fn at(&self, path: &[&str]) -> Option<&Value> {
        path.iter().try_fold(self, |value, key| value.get(key))
    }

    /// The flag, if this is one.
    pub fn as_bool(&self) -> Option<bool> {
        if let Self::Bool(flag) = self { Some(*flag) } else { None }
    }

    /// The number, if this is one.
    pub fn as_int(&self) -> Option<i64> {
        if let Self::Int(number) = self { Some(*number) } else { None }
    }

    /// The text, if this is one.
    pub fn as_str(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    /// The items, if this is a list. Lua has one empty table, so an empty map counts too.
    pub fn as_list(&self) -> Option<&[Value]> {
        match self {
            Self::List(items) => Some(items),
            Self::Map(map) if map.is_empty() => Some(&[]),
            _ => None,
        }
    }

    /// The fields, if this is a map. Lua has one empty table, so an empty list counts too.
    pub fn as_map(&self) -> Option<&Map> {
        static EMPTY: Map = Map::new();
        match self {
            Self::Map(map) => Some(map),
            Self::List(items) if items.is_empty() => Some(&EMPTY),
            _ => None,
        }
    }

    /// The fields, to change them.
    pub fn as_map_mut(&mut self) -> Option<&mut Map> {
        if let Self::Map(map) = self { Some(map) } else { None }
    }

    /// The bytes, if they are given as `hex`, alone or beside the fields that they open to.
    ///
    /// # Errors
    /// `hex` is there and is not hexadecimal text.
    #[inline]
    pub fn raw(&self) -> Result<Option<Cow<'_, [u8]>>, Error> {
        match self {
            Self::Hex(bytes) => Ok(Some(Cow::Borrowed(bytes))),
            Self::Map(map) if let Some(digits) = map.get("hex") => {
                digits.as_hex_digits().map(|it| Some(it.into()))
            }
            _ => Ok(None),
        }
    }

    #[cold]
    fn as_hex_digits(&self) -> Result<Vec<u8>, Error> {
        let text = self.as_str().ok_or_else(|| Error::expected("hex digits in quotes", self));
        text.and_then(hex::decode).map_err(|error| error.within("hex"))
    }

    /// This reading of `bytes` with the bytes beside it, for what the fields alone would not write back.
    #[cold]
    pub fn with_raw(self, bytes: &[u8]) -> Self {
        match self {
            Self::Map(mut map) if !map.is_empty() => {
                map.insert("hex", hex::encode(bytes));
                Self::Map(map)
            }
            _ => Self::Hex(bytes.to_vec()),
        }
    }

    /// Makes sure that fields written beside `hex` are what the bytes `open` to, so that no edit is lost.
    ///
    /// # Errors
    /// A field disagrees with the bytes.
    pub fn check_raw(&self, open: impl FnOnce() -> Value) -> Result<(), Error> {
        let Some(map) = self.as_map().filter(|map| map.len() > 1) else { return Ok(()) };
        let opened = open();
        match map.iter().find(|(key, value)| *key != "hex" && opened.get(key) != Some(value)) {
            Some((key, _)) => {
                Err(Error::new("disagrees with the `hex` beside it; remove one of them").within(key))
            }
            None => Ok(()),
        }
    }
}

/// A map whose only field is valid `hex` becomes [`Value::Hex`].
impl From<Map> for Value {
    fn from(map: Map) -> Self {
        if let [(key, Self::Text(text))] = map.0.as_slice()
            && key == "hex"
            && let Ok(bytes) = hex::decode(text)
        {
            return Self::Hex(bytes);
        }
        Self::Map(map)
    }
}

macro_rules! value_from {
    ($($source:ty => $variant:ident),* $(,)?) => {$(
        impl From<$source> for Value {
            fn from(value: $source) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}

value_from! {
    bool => Bool, i64 => Int, i32 => Int, i8 => Int, u32 => Int, u16 => Int, u8 => Int,
    &'static str => Text, String => Text, Vec<Value> => List,
}
