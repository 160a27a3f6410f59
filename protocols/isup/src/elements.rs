//! The Q.931 information elements in an access transport parameter (Q.763 §3.3), as one-key tables.

use inbench_notation::{Error, Value, map};

use crate::parameter::{self, Parameter, code_name};
use crate::shape::needs_no_check;
use crate::tables::q931::ELEMENTS;

/// An element with this bit in its identifier has no length and no contents (Q.931 §4.5.1).
const SINGLE_OCTET: u8 = 0x80;

pub(crate) fn open(mut bytes: &[u8]) -> Result<Value, String> {
    let mut elements = Vec::new();
    let (mut locked_codeset, mut codeset) = (0, 0);
    while let Some(&code) = bytes.split_off_first() {
        let contents = match code & SINGLE_OCTET {
            0 => parameter::take_with_length(&mut bytes),
            _ => Some(&[][..]),
        };
        let contents = contents.ok_or_else(|| format!("element {} is cut off", elements.len() + 1))?;
        elements.push(match ELEMENTS.iter().find(|known| known.code == code && codeset == 0) {
            Some(known) => map! { known.name => known.format.read(contents).0 },
            None => map! { code_name(code) => Value::Hex(contents.to_vec()) },
        });
        // After a shift (§4.5.3, §4.5.4) the identifiers mean something else.
        if let 0x90..=0x97 = code {
            locked_codeset = code & 7;
        }
        codeset = if let 0x98..=0x9F = code { code & 7 } else { locked_codeset };
    }
    Ok(elements.into())
}

/// The index and name of each element in an opened list that did not fit its format.
pub(crate) fn malformed(elements: &[Value]) -> impl Iterator<Item = (usize, &'static str)> {
    elements.iter().enumerate().filter_map(|(index, element)| {
        let known = ELEMENTS.iter().find(|known| matches!(element.get(known.name), Some(Value::Hex(_))))?;
        Some((index, known.name))
    })
}

pub(crate) fn close(element: &Value, out: &mut Vec<u8>) -> Result<(), Error> {
    let (name, known, value) = split(element)?;
    let contents = known.format.write(value).map_err(|error| error.within(name))?;
    out.push(known.code);
    match known.code & SINGLE_OCTET {
        0 => parameter::put_with_length(&contents, out),
        _ if contents.is_empty() => Ok(()),
        _ => Err(Error::new("a single-octet element has no contents")),
    }
    .map_err(|error| error.within(name))
}

pub(crate) fn check_pattern(element: &Value) -> Result<(), Error> {
    if needs_no_check(element) {
        return Ok(());
    }
    let (name, known, pattern) = split(element)?;
    known.shape.check_pattern(pattern).map_err(|error| error.within(name))
}

fn split(element: &Value) -> Result<(&str, Parameter, &Value), Error> {
    let (name, value) = element
        .as_map()
        .filter(|map| map.len() == 1)
        .and_then(|map| map.iter().next())
        .ok_or_else(|| Error::expected("a table with one key, the element's name", element))?;
    Ok((name, parameter::by_name("element", name, ELEMENTS.iter())?, value))
}
