//! The ways in which CAP, INAP and MAP pack digits. The first of two is in the low half of its octet.

use inbench_notation::{Error, Value};

/// TS 29.002 §17.7.8. The code that is left fills the last octet.
const TBCD: &str = "0123456789*#abc";
const FILLER: u8 = 0xF;

/// TS 29.078 §5.1 gives `*` and `#` the codes 11 and 12.
const KEYS: &str = "0123456789A*#DEF";

pub(crate) fn read_tbcd(bytes: &[u8]) -> Result<String, String> {
    let mut codes = halves(bytes);
    while codes.pop_if(|code| *code == FILLER).is_some() {}
    spell(&codes, TBCD).ok_or_else(|| "a filler stands before a digit".into())
}

pub(crate) fn write_tbcd(value: &Value, out: &mut Vec<u8>) -> Result<(), Error> {
    let text = value.to_str()?;
    if !pack_if_decimal(text, FILLER, out) {
        pack(codes(text, TBCD)?, out);
    }
    Ok(())
}

/// The quick way for the usual number, whose digits have the same codes in every alphabet.
pub(crate) fn pack_if_decimal(text: &str, filler: u8, out: &mut Vec<u8>) -> bool {
    let (pairs, last) = text.as_bytes().as_chunks();
    let (start, mut is_decimal) = (out.len(), last.iter().all(u8::is_ascii_digit));
    for [low, high] in pairs {
        is_decimal &= low.is_ascii_digit() & high.is_ascii_digit();
        out.push(low & 0xF | high << 4);
    }
    if let Some(low) = last.first() {
        out.push(low & 0xF | filler << 4);
    }
    if !is_decimal {
        out.truncate(start);
    }
    is_decimal
}

/// One key of a telephone an octet.
pub(crate) fn read_keys(bytes: &[u8]) -> String {
    bytes.iter().map(|octet| char::from(KEYS.as_bytes()[usize::from(octet & 0xF)])).collect()
}

pub(crate) fn write_keys(value: &Value, out: &mut Vec<u8>) -> Result<(), Error> {
    out.extend(codes(value.to_str()?, KEYS)?);
    Ok(())
}

/// The digits in place of the zeros of the one of `pictures` that has as many.
pub(crate) fn read_decimal(bytes: &[u8], pictures: &[&str]) -> Result<String, String> {
    let picture = pictures.iter().find(|picture| picture.matches('0').count() == bytes.len() * 2);
    let picture = picture.ok_or_else(|| format!("{} octets do not fill {}", bytes.len(), pictures[0]))?;
    let digits = spell(&halves(bytes), &TBCD[..10]).ok_or("a digit is not decimal")?;
    let mut digits = digits.chars();
    Ok(picture.chars().filter_map(|place| if place == '0' { digits.next() } else { Some(place) }).collect())
}

pub(crate) fn write_decimal(value: &Value, pictures: &[&str], out: &mut Vec<u8>) -> Result<(), Error> {
    let zeroed = |letter: u8| if letter.is_ascii_digit() { b'0' } else { letter };
    let is_pictured =
        |text: &&str| pictures.iter().any(|picture| picture.bytes().eq(text.bytes().map(zeroed)));
    let text = value.as_str().filter(is_pictured);
    let text =
        text.ok_or_else(|| Error::expected(format!("text like \"{}\"", pictures.join("\" or \"")), value))?;
    pack(text.bytes().filter(u8::is_ascii_digit).map(|digit| digit - b'0'), out);
    Ok(())
}

fn halves(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().flat_map(|octet| [octet & 0xF, octet >> 4]).collect()
}

fn pack(mut codes: impl Iterator<Item = u8>, out: &mut Vec<u8>) {
    while let Some(first) = codes.next() {
        out.push(first | codes.next().unwrap_or(FILLER) << 4);
    }
}

fn spell(codes: &[u8], alphabet: &str) -> Option<String> {
    codes.iter().map(|code| alphabet.as_bytes().get(usize::from(*code)).copied().map(char::from)).collect()
}

/// Every alphabet starts with the ten digits.
fn codes(text: &str, alphabet: &str) -> Result<impl Iterator<Item = u8>, Error> {
    let code = |letter: char| letter.to_digit(10).or_else(|| Some(alphabet.find(letter)? as u32));
    match text.chars().enumerate().find(|(_, letter)| code(*letter).is_none()) {
        Some((index, letter)) => {
            Err(Error::new(format!("{letter:?} (character {}) is none of {alphabet}", index + 1)))
        }
        None => Ok(text.chars().filter_map(code).map(|code| code as u8)),
    }
}
