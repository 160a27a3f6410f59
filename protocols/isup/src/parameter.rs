//! Parameters and information elements, by name and by code.

use std::sync::LazyLock;

use inbench_notation::{Error, Format, Key, Value};
use rustc_hash::FxHashMap;

use crate::shape::Shape;
use crate::tables::in_formats::IN_FORMATS;
use crate::tables::parameters::{PARAMETERS, REPEATABLE};
use crate::tables::q931::ELEMENTS;

/// A parameter, or a Q.931 element.
#[derive(Clone, Copy)]
pub(crate) struct Parameter {
    pub(crate) code: u8,
    /// Empty if the code is unknown.
    pub(crate) name: &'static str,
    pub(crate) shape: &'static Shape,
    pub(crate) format: Format,
}

/// A [`Parameter`]. It takes a macro because the functions in a [`Format`] can capture nothing.
macro_rules! parameter {
    ($code:expr, $name:expr, $shape:expr) => {
        $crate::parameter::Parameter {
            code: $code,
            name: $name,
            shape: &$shape,
            format: inbench_notation::Format {
                open: |bytes| $shape.open(bytes),
                close: |value| $shape.close(value),
                is_plain: |bytes| $shape.is_plain(bytes),
            },
        }
    };
}
pub(crate) use parameter;

impl Parameter {
    fn unknown(code: u8) -> Self {
        parameter!(code, "", Shape::Opaque)
    }

    pub(crate) fn by_code(code: u8) -> Self {
        PARAMETERS.iter().find(|known| known.code == code).copied().unwrap_or(Self::unknown(code))
    }

    pub(crate) fn is_known(&self) -> bool {
        !self.name.is_empty()
    }

    pub(crate) fn key(&self) -> Key {
        if self.is_known() { self.name.into() } else { code_name(self.code).into() }
    }

    /// Whether a list stands for the parameter several times over.
    pub(crate) fn may_repeat(&self) -> bool {
        !self.is_known() || REPEATABLE.contains(&self.name)
    }
}

/// The one in `table` that is called `name`, or bytes under a code such as `0xF4`.
pub(crate) fn by_name(
    kind: &str,
    name: &str,
    table: impl Iterator<Item = &'static Parameter> + Clone,
) -> Result<Parameter, Error> {
    let known = table.clone().find(|known| known.name == name).copied();
    known
        .or_else(|| named_code(name).map(Parameter::unknown))
        .ok_or_else(|| Error::unknown(kind, name, table.map(|known| known.name)))
}

/// The name for a message type, parameter or element that has no other.
pub(crate) fn code_name(code: u8) -> String {
    format!("0x{code:02X}")
}

/// The reverse of [`code_name`].
pub(crate) fn named_code(name: &str) -> Option<u8> {
    let digits = name.strip_prefix("0x").filter(|digits| digits.len() == 2 && !digits.starts_with('+'))?;
    u8::from_str_radix(digits, 16).ok()
}

/// Takes a length octet and that many octets from the front of `bytes`.
pub(crate) fn take_with_length<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = usize::from(*bytes.split_off_first()?);
    bytes.split_off(..length)
}

pub(crate) fn put_with_length(contents: &[u8], out: &mut Vec<u8>) -> Result<(), Error> {
    let length = contents.len();
    out.push(length.try_into().map_err(|_| Error::new(format!("{length} octets are too many; 255 fit")))?);
    out.extend_from_slice(contents);
    Ok(())
}

/// The names of all Q.763 parameters.
pub fn parameter_names() -> impl Iterator<Item = &'static str> + Clone {
    PARAMETERS.iter().map(|known| known.name)
}

pub(crate) fn formats() -> impl DoubleEndedIterator<Item = &'static Parameter> + Clone {
    IN_FORMATS.iter().chain(PARAMETERS).chain(ELEMENTS)
}

/// The format of the contents of a parameter, of a Q.931 element such as `bearerCapability`, or of an octet
/// string that both CAP and INAP have, such as `legType`.
///
/// For a parameter that may repeat, it is the format of one occurrence.
pub fn format(name: &str) -> Option<&'static Format> {
    // Of two with one name, the first counts.
    static BY_NAME: LazyLock<FxHashMap<&str, &Format>> =
        LazyLock::new(|| formats().rev().map(|known| (known.name, &known.format)).collect());
    BY_NAME.get(name).copied()
}

/// Checks that the keys and enumeration names in `pattern` exist in the [`format`] called `format_name`.
///
/// No field is required. The value `false` ("absent") is good anywhere, and so is a table with a key that starts
/// with `$` (a matcher) unless its field is of the wrong [sort](inbench_notation::Sort). For a parameter that may repeat, `pattern` is one occurrence or a list of them.
///
/// # Errors
/// A name is unknown, or a value is one that its field can never have.
pub fn check_pattern(format_name: &str, pattern: &Value) -> Result<(), Error> {
    let parameter = by_name("parameter", format_name, formats())?;
    let check = |occurrence| parameter.shape.check_pattern(occurrence);
    match pattern {
        Value::List(_) if parameter.may_repeat() => pattern.to_list(check).map(drop),
        _ => check(pattern),
    }
}
