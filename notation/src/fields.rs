use crate::{Error, Map, Value};

/// Takes named fields out of a map that a user wrote, with errors that name the field.
#[derive(Clone, Copy, Debug)]
pub struct Fields<'a>(&'a Map);

impl<'a> Fields<'a> {
    /// Opens `value`, whose keys must all be among `valid`.
    ///
    /// # Errors
    /// The value is no map, or has a misspelt key.
    pub fn of<'k>(value: &'a Value, valid: impl IntoIterator<Item = &'k str> + Clone) -> Result<Self, Error> {
        let map = value.as_map().ok_or_else(|| Error::expected("a table of fields", value))?;
        match map.iter().find(|(key, _)| !valid.clone().into_iter().any(|name| name == *key)) {
            Some((key, _)) => Err(Error::unknown("field", key, valid)),
            None => Ok(Self(map)),
        }
    }

    /// The field `key` as `convert` reads it, if it is there.
    ///
    /// # Errors
    /// Those of `convert`, placed in the field.
    pub fn optional<T>(
        self,
        key: &str,
        convert: impl FnOnce(&'a Value) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        self.0.get(key).map(convert).transpose().map_err(|error| error.within(key))
    }

    /// The field `key` as `convert` reads it.
    ///
    /// # Errors
    /// The field is missing, or `convert` refuses it.
    pub fn required<T>(
        self,
        key: &str,
        convert: impl FnOnce(&'a Value) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.optional(key, convert)?.ok_or_else(|| Error::new(format!("the field `{key}` is missing")))
    }
}

/// Conversions for [`Fields::optional`] and [`Fields::required`].
impl Value {
    /// The flag.
    ///
    /// # Errors
    /// This is something else.
    pub fn to_bool(&self) -> Result<bool, Error> {
        self.as_bool().ok_or_else(|| Error::expected("true or false", self))
    }

    /// The number, in the type that the caller needs.
    ///
    /// # Errors
    /// This is no whole number, or does not fit.
    pub fn to_int<T: TryFrom<i64>>(&self) -> Result<T, Error> {
        let number = self.as_int().ok_or_else(|| Error::expected("a whole number", self))?;
        T::try_from(number).map_err(|_| Error::new(format!("{number} is out of range")))
    }

    /// The text.
    ///
    /// # Errors
    /// This is something else.
    pub fn to_str(&self) -> Result<&str, Error> {
        self.as_str().ok_or_else(|| Error::expected("text in quotes", self))
    }

    /// The bytes given as `hex`.
    ///
    /// # Errors
    /// This is something else.
    pub fn to_bytes(&self) -> Result<Vec<u8>, Error> {
        self.raw()?.map(Into::into).ok_or_else(|| Error::expected(r#"{ hex = "…" }"#, self))
    }

    /// Each item of the list as `convert` reads it.
    ///
    /// # Errors
    /// This is no list, or `convert` refuses an item.
    pub fn to_list<'a, T>(
        &'a self,
        mut convert: impl FnMut(&'a Value) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        let items = self.as_list().ok_or_else(|| Error::expected("a list", self))?;
        items
            .iter()
            .enumerate()
            .map(|(index, item)| convert(item).map_err(|error| error.within_item(index)))
            .collect()
    }
}
