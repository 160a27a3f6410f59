//! Octet strings that the network operator defines, and that some equipment sends as constructed elements.
//!
//! In the notation such a field is `{ constructed = true, hex = "…" }`, with its contents as the hex.

use inbench_notation::{Error, Value, hex, map};

use crate::ber::{self, Element};
use crate::schema::Type;

/// The name that a module gives to the type of such strings.
const OPERATOR_SPECIFIC: &str = "OperatorSpecific";
const KEY: &str = "constructed";

/// The value of `element`, if it is a constructed one in the place of such a string.
pub(crate) fn read(ty: &Type, element: &Element<'_>) -> Option<Value> {
    let is_one = element.tag.constructed && ty.of_contents().name == OPERATOR_SPECIFIC;
    is_one.then(|| map! { KEY => true, "hex" => hex::encode(element.contents) })
}

/// Whether `value` is such a string, and asks for the constructed form.
pub(crate) fn is_asked(ty: &Type, value: &Value) -> bool {
    value.get(KEY).and_then(Value::as_bool) == Some(true) && ty.of_contents().name == OPERATOR_SPECIFIC
}

/// Appends a value of which [`is_asked`] holds.
#[cold]
pub(crate) fn write(out: &mut Vec<u8>, ty: &Type, value: &Value) -> Result<(), Error> {
    let (Some(tag), Some(contents)) = (ty.tag(), value.raw()?) else {
        return Err(Error::new("`constructed` needs the contents as `hex` beside it"));
    };
    value.check_raw(|| map! { KEY => true })?;
    ber::write_bytes(out, tag.constructed(), &contents);
    Ok(())
}
