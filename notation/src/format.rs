use crate::{Error, Value};

/// The inner format of an octet string, such as a number or a cause.
#[derive(Clone, Copy, Debug)]
pub struct Format {
    /// Bytes to fields, or what is wrong with the bytes.
    pub open: fn(&[u8]) -> Result<Value, String>,
    /// Fields, or a short form of them, to bytes.
    pub close: fn(&Value) -> Result<Vec<u8>, Error>,
    /// A quick test that spares [`read`](Self::read) closing the fields again: if the bytes open, they
    /// say all of them. In doubt it gives `false`.
    pub is_plain: fn(&[u8]) -> bool,
}

impl Format {
    /// A format with no quick test.
    pub const fn new(
        open: fn(&[u8]) -> Result<Value, String>,
        close: fn(&Value) -> Result<Vec<u8>, Error>,
    ) -> Self {
        Self { open, close, is_plain: |_| false }
    }

    /// Opens `bytes` so that [`write`](Self::write) gives the same bytes back, whatever they are.
    ///
    /// Bytes that do not fit the format stay `hex` and come with the reason. Where the fields do not say
    /// everything (a spare bit is set, say), `hex` stands beside them.
    pub fn read(&self, bytes: &[u8]) -> (Value, Option<String>) {
        let says_all = |value: &Value| (self.close)(value).is_ok_and(|again| again == bytes);
        match (self.open)(bytes) {
            Ok(value) if (self.is_plain)(bytes) || says_all(&value) => {
                debug_assert!(says_all(&value), "{value} does not say all of {bytes:02x?}");
                (value, None)
            }
            Ok(value) => (value.with_raw(bytes), None),
            Err(reason) => (Value::Hex(bytes.to_vec()), Some(reason)),
        }
    }

    /// The bytes of `value`, which may also be given as `hex`.
    ///
    /// # Errors
    /// A field is unknown, missing or out of range.
    pub fn write(&self, value: &Value) -> Result<Vec<u8>, Error> {
        let Some(bytes) = value.raw()? else { return (self.close)(value) };
        value.check_raw(|| self.read(&bytes).0)?;
        Ok(bytes.into_owned())
    }
}
