//! Numbers that have names.

use inbench_notation::{Error, Value};

/// The names that the notation gives to the values of a field.
#[derive(Clone, Copy)]
pub(crate) struct Names(pub(crate) &'static [(u32, &'static str)]);

impl Names {
    pub(crate) const NONE: Self = Self(&[]);

    pub(crate) fn name(self, code: impl Into<u32>) -> Option<&'static str> {
        let code = code.into();
        self.0.iter().find(|entry| entry.0 == code).map(|entry| entry.1)
    }

    /// The name of `code`, or else its number.
    pub(crate) fn value(self, code: impl Into<u32>) -> Value {
        let code = code.into();
        self.name(code).map_or(code.into(), Value::from)
    }

    /// The code that `value` gives by name or by number, in a field of `bits` bits.
    pub(crate) fn code<T: TryFrom<i64>>(self, value: &Value, bits: usize) -> Result<T, Error> {
        let code = match value.as_str() {
            Some(name) if !self.0.is_empty() => match self.0.iter().find(|entry| entry.1 == name) {
                Some(entry) => entry.0.into(),
                None => return Err(Error::unknown("name", name, self.0.iter().map(|entry| entry.1))),
            },
            _ => value.to_int()?,
        };
        let most = (1i64 << bits) - 1;
        let fitting = if (0..=most).contains(&code) { T::try_from(code).ok() } else { None };
        fitting.ok_or_else(|| Error::new(format!("{code} is out of range (0 to {most})")))
    }
}

/// Declares a field whose known values have constants and names, and whose other values are kept.
macro_rules! codes {
    (
        $(#[$doc:meta])*
        $vis:vis $kind:ident($number:ty) { $($constant:ident = $code:literal $name:literal,)* }
    ) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        $vis struct $kind($vis $number);

        impl $kind {
            $(#[doc = concat!("`", $name, "`")] $vis const $constant: Self = Self($code);)*

            pub(crate) const NAMES: $crate::codes::Names =
                $crate::codes::Names(&[$((Self::$constant.0 as u32, $name)),*]);
        }

        /// The name that the notation uses.
        impl std::fmt::Display for $kind {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                match Self::NAMES.name(self.0) {
                    Some(name) => f.write_str(name),
                    None => write!(f, "code {:#x}", self.0),
                }
            }
        }
    };
}

pub(crate) use codes;
