//! What a script expects of a message, and whether the message is like that.
//!
//! A pattern is a value with any part left out. `false` asks for a field to be absent or false, and a
//! table with one `$` key is one of the matchers that the sandbox builds.
//!
//! This crate is internal to inbench, and offers no API: any release may change it.

#![allow(missing_docs, clippy::missing_errors_doc)]

mod checks;
mod validation;

use inbench_notation::{Map, Value};

pub use checks::{Check, checks, checks_excusing};
pub use validation::{validate, validate_against};

const ABSENT: &Value = &Value::Bool(false);

pub fn matches(pattern: &Value, actual: Option<&Value>) -> bool {
    match (pattern, actual) {
        _ if let Some((kind, operands)) = matcher(pattern) => meets(kind, operands, actual),
        (Value::Bool(false), None) => true,
        (_, None) => false,
        (Value::Map(fields), Some(actual)) if actual.as_map().is_some() => {
            named_fields(fields).all(|(key, pattern)| matches(pattern, actual.get(key)))
        }
        (Value::List(patterns), Some(Value::List(items))) => {
            patterns.len() == items.len()
                && patterns.iter().zip(items).all(|(pattern, item)| matches(pattern, Some(item)))
        }
        (Value::Text(number), Some(actual)) if let Some(digits) = digits_of(actual) => {
            number.trim_start_matches('+') == digits && number.starts_with('+') == is_international(actual)
        }
        (Value::Int(_), Some(cause @ Value::Map(_))) => cause.get("value") == Some(pattern),
        (Value::Hex(bytes), Some(actual)) => actual.raw().is_ok_and(|raw| raw.as_deref() == Some(bytes)),
        (_, Some(actual)) => pattern == actual,
    }
}

fn meets(kind: &str, operands: &[Value], actual: Option<&Value>) -> bool {
    let is_met = |operand| matches(operand, actual);
    match (kind, operands) {
        ("named", [_, inner]) => is_met(inner),
        ("all_of", _) => operands.iter().all(is_met),
        ("one_of", _) => operands.iter().any(is_met),
        ("none_of", _) => !operands.iter().any(is_met),
        ("exactly", [inner]) => is_met(inner) && extra_fields(inner, actual).next().is_none(),
        ("present", _) => actual.is_some(),
        ("contains", _) => {
            let items = actual.and_then(Value::as_list).unwrap_or_default();
            operands.iter().all(|operand| items.iter().any(|item| matches(operand, Some(item))))
        }
        ("between", [Value::Int(low), Value::Int(high)]) => {
            let number = actual.and_then(|it| it.get("value").unwrap_or(it).as_int());
            number.is_some_and(|it| (*low..=*high).contains(&it))
        }
        ("starts_with", [Value::Text(start)]) => actual.is_some_and(|it| starts_with(it, start)),
        _ => false,
    }
}

/// Of a telephone number, this is about its digits. A `+` also asks for it to be international.
fn starts_with(actual: &Value, start: &str) -> bool {
    match (digits_of(actual), start.strip_prefix('+')) {
        (Some(digits), Some(start)) => is_international(actual) && digits.starts_with(start),
        (Some(digits), None) => digits.starts_with(start),
        (None, _) => actual.as_str().is_some_and(|text| text.starts_with(start)),
    }
}

fn digits_of(number: &Value) -> Option<&str> {
    number.get("digits")?.as_str()
}

fn is_international(number: &Value) -> bool {
    number.get("nature").and_then(Value::as_str) == Some("international")
}

/// The fields of `actual` that `match.exactly(pattern)` has no place for.
fn extra_fields<'a>(
    pattern: &'a Value,
    actual: Option<&'a Value>,
) -> impl Iterator<Item = (&'a str, &'a Value)> {
    let fields = actual.and_then(Value::as_map).into_iter().flat_map(named_fields);
    fields.filter(|(key, field)| pattern.get(key).is_none() && *field != ABSENT)
}

/// `hex` beside other fields only repeats them.
fn named_fields(map: &Map) -> impl Iterator<Item = (&str, &Value)> {
    map.iter().map(|(key, value)| (&**key, value)).filter(|(key, _)| *key != "hex" || map.len() == 1)
}

fn matcher(pattern: &Value) -> Option<(&str, &[Value])> {
    let (key, operands) = pattern.as_map()?.iter().next()?;
    Some((key.strip_prefix('$')?, operands.as_list()?))
}
