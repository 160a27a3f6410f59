use inbench_notation::Format;

use crate::schema::Module;

/// The longest encoding that is read. SCCP carries at most 3,952 octets.
pub const MAX_LENGTH: usize = 65_535;

/// Reads and writes the types of one module.
///
/// `{ hex = … }` in place of a field gives its contents, and the tag and length are added. In place of a
/// whole value, a CHOICE or an open type, it gives the whole encoding.
#[derive(Clone, Copy, Debug)]
pub struct Codec {
    /// The types.
    pub module: &'static Module,
    /// The formats that the module's `format=` marks name.
    pub formats: fn(&str) -> Option<&'static Format>,
}

pub(crate) fn strict<T: rasn::Decode>(bytes: &[u8]) -> Result<(), String> {
    match rasn::ber::decode_with_remainder::<T>(bytes) {
        Ok((_, [])) => Ok(()),
        Ok(_) => Err("octets are left over".into()),
        Err(error) => Err(error.kind.to_string()),
    }
}
