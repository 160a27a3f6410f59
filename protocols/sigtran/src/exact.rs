//! Whole messages that write back to the bytes they were read from.

use inbench_notation::{DecodeError, Error, Reading, Value};

/// `value`, with `hex` beside its fields unless they alone `close` to `bytes`.
pub(crate) fn keep(value: Value, bytes: &[u8], close: impl Fn(&Value) -> Result<Vec<u8>, Error>) -> Value {
    if close(&value).is_ok_and(|again| again == bytes) { value } else { value.with_raw(bytes) }
}

/// The bytes of a message that is given as fields, as `hex` or as both.
pub(crate) fn write(
    value: &Value,
    decode: impl Fn(&[u8]) -> Result<Reading, DecodeError>,
    close: impl Fn(&Value) -> Result<Vec<u8>, Error>,
) -> Result<Vec<u8>, Error> {
    let Some(bytes) = value.raw()? else { return close(value) };
    value.check_raw(|| decode(&bytes).map_or(Value::Hex(Vec::new()), |reading| reading.value))?;
    Ok(bytes.into_owned())
}
