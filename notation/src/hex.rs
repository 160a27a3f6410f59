//! Bytes as hexadecimal text.

use crate::Error;

/// Lower-case digits, two an octet.
pub fn encode(bytes: &[u8]) -> String {
    const DIGITS: &[u8; 16] = b"0123456789abcdef";
    bytes
        .iter()
        .flat_map(|byte| [byte >> 4, byte & 15])
        .map(|half| char::from(DIGITS[usize::from(half)]))
        .collect()
}

/// Reads digits of either case. White space and colons are passed over.
///
/// # Errors
/// There is another character, or half an octet is left over.
pub fn decode(text: &str) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::with_capacity(text.len() / 2);
    let mut high = None;
    for (index, character) in text.chars().enumerate().filter(|(_, c)| !c.is_whitespace() && *c != ':') {
        let digit = character.to_digit(16).ok_or_else(|| {
            Error::new(format!("{character:?} (character {}) is not a hex digit", index + 1))
        })?;
        match high.take() {
            Some(high) => bytes.push((high << 4 | digit) as u8),
            None => high = Some(digit),
        }
    }
    match high {
        Some(_) => {
            Err(Error::new(format!("{} hex digits are no whole number of octets", bytes.len() * 2 + 1)))
        }
        None => Ok(bytes),
    }
}
