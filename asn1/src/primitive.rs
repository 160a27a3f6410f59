//! The contents of integers, object identifiers and bit strings (X.690 §8.3, §8.19, §8.6).

use std::fmt::Write;

use inbench_notation::{Error, Map, Value};

use crate::ber::write_base_128;
use crate::schema::{Bounds, Names, name_of, number_of};

/// The longest bit string that is opened. Real ones have at most 64 bits.
const MAX_BITS: usize = 1024;

/// The value of an integer's contents, if they have 1 to 8 octets.
pub fn read_integer(contents: &[u8]) -> Option<i64> {
    let (first, rest) = contents.split_first().filter(|(_, rest)| rest.len() < 8)?;
    Some(rest.iter().fold(i64::from(*first as i8), |number, octet| number << 8 | i64::from(*octet)))
}

pub(crate) fn integer_length(number: i64) -> usize {
    let magnitude = if number < 0 { !number } else { number };
    (64 - magnitude.leading_zeros() as usize) / 8 + 1
}

/// Appends the contents of an integer.
pub fn write_integer(out: &mut Vec<u8>, number: i64) {
    out.extend_from_slice(&number.to_be_bytes()[8 - integer_length(number)..]);
}

/// The dotted form of an object identifier's contents, if they are well formed.
pub fn read_object_identifier(contents: &[u8]) -> Option<String> {
    contents.last().filter(|last| *last & 0x80 == 0)?;
    let mut text = String::new();
    for group in contents.split_inclusive(|octet| octet & 0x80 == 0) {
        let arc =
            group.iter().try_fold(0u32, |arc, octet| Some(arc.checked_mul(128)? | u32::from(octet & 0x7f)));
        let arc = arc.filter(|_| group[0] != 0x80)?;
        let root = (arc / 40).min(2);
        if text.is_empty() { write!(text, "{root}.{}", arc - 40 * root) } else { write!(text, ".{arc}") }
            .ok()?;
    }
    Some(text)
}

/// Appends the contents of the object identifier in dotted `text`.
///
/// # Errors
/// The text is no object identifier.
pub fn write_object_identifier(out: &mut Vec<u8>, text: &str) -> Result<(), Error> {
    let arcs: Vec<u32> = text.split('.').map(str::parse).collect::<Result<_, _>>().unwrap_or_default();
    match arcs[..] {
        [root, second, ref rest @ ..]
            if (root < 2 && second < 40) || (root == 2 && second < u32::MAX - 80) =>
        {
            for arc in [40 * root + second].iter().chain(rest) {
                write_base_128(out, (*arc).into());
            }
            Ok(())
        }
        _ => {
            Err(Error::expected("an object identifier such as \"0.4.0.0.1.0.50.1\"", &text.to_owned().into()))
        }
    }
}

/// The number of bits, and the set ones by name: `{ phase1 = true, bit7 = true, length = 8 }`.
pub(crate) fn read_bits(contents: &[u8], names: Names) -> Option<(usize, Value)> {
    let (unused, octets) = contents.split_first().filter(|(unused, _)| **unused < 8)?;
    let length = (octets.len() * 8).checked_sub(usize::from(*unused)).filter(|length| *length <= MAX_BITS)?;
    let mut bits = Map::new();
    for bit in (0..length).filter(|bit| octets[bit / 8] & (0x80 >> (bit % 8)) != 0) {
        match name_of(names, bit as i64) {
            Some(name) => bits.insert(name, true),
            None => bits.insert(format!("bit{bit}"), true),
        }
    }
    bits.insert("length", length as i64);
    Some((length, Value::Map(bits)))
}

pub(crate) fn bit_number(names: Names, key: &str) -> Result<usize, Error> {
    let number =
        number_of(names, key).map(|number| number as usize).or_else(|| key.strip_prefix("bit")?.parse().ok());
    let valid = names.iter().map(|(name, _)| *name).chain(["length"]);
    number.filter(|number| *number < MAX_BITS).ok_or_else(|| Error::unknown("bit", key, valid))
}

pub(crate) fn write_bits(out: &mut Vec<u8>, value: &Value, size: Bounds, names: Names) -> Result<(), Error> {
    let map = value.as_map().ok_or_else(|| Error::expected("a table of named bits", value))?;
    let mut set = Vec::new();
    for (key, flag) in map.iter().filter(|(key, _)| *key != "length") {
        let bit = bit_number(names, key)?;
        set.extend(flag.to_bool().map_err(|error| error.within(key))?.then_some(bit));
    }
    let needed = set.iter().max().map_or(0, |bit| bit + 1);
    let length = match map.get("length") {
        Some(length) => length.to_int().map_err(|error| error.within("length"))?,
        None => needed.max(size.min as usize),
    };
    if !(needed..=MAX_BITS).contains(&length) {
        return Err(Error::new(format!("must be from {needed} to {MAX_BITS}")).within("length"));
    }
    size.check(length, "bits").map_err(Error::new)?;
    out.push((length.next_multiple_of(8) - length) as u8);
    let start = out.len();
    out.resize(start + length.div_ceil(8), 0);
    for bit in set.iter() {
        out[start + bit / 8] |= 0x80 >> (bit % 8);
    }
    Ok(())
}
