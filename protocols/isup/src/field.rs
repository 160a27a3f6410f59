//! A run of bits and the value that stands for it.

use inbench_notation::{Error, Value, is_same};

/// The codes of an enumeration that have names.
pub(crate) type Names = &'static [(u8, &'static str)];

#[derive(Clone, Copy)]
pub(crate) enum Coding {
    Flag,
    Number,
    Named(Names),
}

#[derive(Clone, Copy)]
pub(crate) struct Field {
    pub(crate) name: &'static str,
    /// A mask above `0xFF` spans several octets, the most significant first.
    pub(crate) mask: u32,
    pub(crate) coding: Coding,
    /// The code that is sent when the field is left out. Without one the field is required.
    pub(crate) default: Option<u32>,
}

pub(crate) const fn flag(name: &'static str, mask: u32) -> Field {
    Field { name, mask, coding: Coding::Flag, default: Some(0) }
}

pub(crate) const fn number(name: &'static str, mask: u32) -> Field {
    Field { name, mask, coding: Coding::Number, default: Some(0) }
}

pub(crate) const fn named(name: &'static str, mask: u32, names: Names) -> Field {
    Field { name, mask, coding: Coding::Named(names), default: Some(0) }
}

impl Field {
    pub(crate) const fn or(self, code: u32) -> Self {
        Self { default: Some(code), ..self }
    }

    pub(crate) const fn required(self) -> Self {
        Self { default: None, ..self }
    }

    pub(crate) fn max(&self) -> u32 {
        self.mask >> self.mask.trailing_zeros()
    }

    /// The field's value in the octets `bits`.
    pub(crate) fn read(&self, bits: u32) -> Value {
        self.value((bits & self.mask) >> self.mask.trailing_zeros())
    }

    /// The field's share of its octets.
    #[inline]
    pub(crate) fn write(&self, value: Option<&Value>) -> Result<u32, Error> {
        let code = match (value, self.default) {
            (None, Some(default)) => default,
            _ => self.code_or_default(value)?,
        };
        Ok(code << self.mask.trailing_zeros())
    }

    pub(crate) fn value(&self, code: u32) -> Value {
        match self.coding {
            Coding::Flag => (code != 0).into(),
            Coding::Number => code.into(),
            Coding::Named(names) => {
                names.iter().find(|row| u32::from(row.0) == code).map_or(code.into(), |row| row.1.into())
            }
        }
    }

    pub(crate) fn code_or_default(&self, value: Option<&Value>) -> Result<u32, Error> {
        match value {
            Some(value) => self.code(value).map_err(|error| error.within(self.name)),
            None => self.default.ok_or_else(|| Error::new(format!("the field `{}` is missing", self.name))),
        }
    }

    pub(crate) fn code(&self, value: &Value) -> Result<u32, Error> {
        match (self.coding, value) {
            (Coding::Flag, _) => value.to_bool().map(u32::from),
            (_, Value::Int(code)) => u32::try_from(*code)
                .ok()
                .filter(|code| *code <= self.max())
                .ok_or_else(|| Error::new(format!("{code} is out of range (0 to {})", self.max()))),
            (Coding::Named(names), Value::Text(name)) => names
                .iter()
                .find(|row| is_same(row.1, name))
                .map(|row| row.0.into())
                .ok_or_else(|| Error::unknown("value", name, names.iter().map(|row| row.1))),
            (Coding::Named(_), _) => Err(Error::expected("a name or a whole number", value)),
            (Coding::Number, _) => Err(Error::expected("a whole number", value)),
        }
    }
}
