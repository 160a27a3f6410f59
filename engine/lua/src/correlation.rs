//! The two codings of the correlation id in AssistRequestInstructions.
//!
//! TS 29.078 makes the field a generic number. TS 102 112-1 lets it hold the contents of the IAM's
//! parameter, which are generic digits. Nothing in the bytes tells which is meant.

use inbench_notation::{Error, Value};

/// What the bytes of `value`, in the ISUP format `from`, read as in the format `to`.
pub fn recode(value: &Value, from: &str, to: &str) -> Result<Value, Error> {
    let format = |name| {
        inbench_isup::format(name)
            .ok_or_else(|| Error::unknown("parameter", name, inbench_isup::parameter_names()))
    };
    Ok(format(to)?.read(&format(from)?.write(value)?).0)
}

/// The digits of a correlation id that was read as a generic number, if it is generic digits instead.
pub fn as_generic_digits(id: &Value) -> Option<String> {
    Some(recode(id, "genericNumber", "correlationId").ok()?.get("digits")?.as_str()?.to_owned())
}
