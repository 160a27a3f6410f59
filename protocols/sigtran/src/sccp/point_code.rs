//! Point codes in addresses and in management messages, whose width depends on the variant.

use inbench_notation::{Error, Value};

use crate::Variant;

/// The `Format` of two functions that take the variant first. A format's own functions can hold no state.
macro_rules! format_in {
    ($variant:expr, $open:ident, $close:ident) => {
        format_in!($variant, $open, $close, Itu Ansi China Japan)
    };
    ($variant:expr, $open:ident, $close:ident, $($name:ident)*) => {
        match $variant {
            $(Variant::$name => Format::new(|it| $open(Variant::$name, it), |it| $close(Variant::$name, it)),)*
        }
    };
}
pub(super) use format_in;

/// Takes a point code off the front of `bytes`, without its spare bits.
pub(super) fn take(variant: Variant, bytes: &mut &[u8]) -> Option<u32> {
    let octets = bytes.split_off(..variant.point_code_length())?;
    Some(octets.iter().rfold(0, |code, &octet| code << 8 | u32::from(octet)) & variant.max_point_code())
}

pub(super) fn octets(variant: Variant, code: u32) -> Result<impl Iterator<Item = u8>, Error> {
    let max = variant.max_point_code();
    if code > max {
        return Err(Error::new(format!("{code} is out of range (0 to {max})")).within("pointCode"));
    }
    Ok(code.to_le_bytes().into_iter().take(variant.point_code_length()))
}

/// A number, or text such as `1-2-3`.
pub(super) fn from_value(variant: Variant, value: &Value) -> Result<u32, Error> {
    value.as_str().map_or_else(|| value.to_int(), |text| variant.parse_point_code(text))
}
