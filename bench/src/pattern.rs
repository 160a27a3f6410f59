//! What a script expects of a message, and whether the message is like that.
//!
//! A pattern is a value with any part left out. `false` asks for a field to be absent or false, and a
//! table with one `$` key is one of the matchers that `script/sandbox.lua` builds.

use inbench_notation::{Error, Map, Value};
use serde::Serialize;

/// One field held against what was expected of it.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Check {
    /// The name that the script gave it, such as a row of a table in a specification.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) name: Option<String>,
    pub(crate) field: String,
    pub(crate) expected: String,
    pub(crate) actual: String,
    pub(crate) holds: bool,
}

/// The innermost place where a value departs from a pattern.
struct Mismatch<'a> {
    /// Only its path is used.
    place: Error,
    name: Option<&'a str>,
    pattern: &'a Value,
    actual: Option<&'a Value>,
}

const ABSENT: &Value = &Value::Bool(false);

pub(crate) fn matches(pattern: &Value, actual: Option<&Value>) -> bool {
    compare(pattern, actual).is_ok()
}

/// One check for each field that `pattern` names. One that does not hold names the innermost field at fault.
pub(crate) fn checks(pattern: &Value, actual: Option<&Value>) -> Vec<Check> {
    match (matcher(pattern), pattern.as_map(), actual) {
        (Some(("all_of", parts)), ..) => parts.iter().flat_map(|part| checks(part, actual)).collect(),
        (None, Some(fields), Some(actual @ Value::Map(_))) => {
            named_fields(fields).map(|(key, pattern)| check(key, pattern, actual.get(key))).collect()
        }
        _ => vec![check("", pattern, actual)],
    }
}

fn check(field: &str, pattern: &Value, actual: Option<&Value>) -> Check {
    let outcome = compare(pattern, actual);
    let holds = outcome.is_ok();
    let shown =
        outcome.err().unwrap_or_else(|| Mismatch { name: name_of(pattern), ..mismatch(pattern, actual) });
    Check {
        name: shown.name.map(str::to_owned),
        field: shown.place.within(field).path().to_owned(),
        expected: describe(shown.pattern),
        actual: shown.actual.map_or_else(|| "absent".into(), Value::to_string),
        holds,
    }
}

fn mismatch<'a>(pattern: &'a Value, actual: Option<&'a Value>) -> Mismatch<'a> {
    Mismatch { place: Error::new(""), name: None, pattern, actual }
}

fn compare<'a>(pattern: &'a Value, actual: Option<&'a Value>) -> Result<(), Mismatch<'a>> {
    let holds = match (pattern, actual) {
        _ if let Some((kind, operands)) = matcher(pattern) => {
            return compare_matcher(pattern, kind, operands, actual);
        }
        (Value::Bool(false), None) => true,
        (_, None) => false,
        (Value::Map(fields), Some(actual)) if actual.as_map().is_some() => {
            return named_fields(fields).try_for_each(|(key, pattern)| {
                compare(pattern, actual.get(key)).map_err(|it| Mismatch { place: it.place.within(key), ..it })
            });
        }
        (Value::List(patterns), Some(Value::List(items))) if patterns.len() == items.len() => {
            return patterns.iter().zip(items).enumerate().try_for_each(|(index, (pattern, item))| {
                compare(pattern, Some(item))
                    .map_err(|it| Mismatch { place: it.place.within_item(index), ..it })
            });
        }
        (Value::Text(number), Some(actual))
            if let Some(digits) = actual.get("digits").and_then(Value::as_str) =>
        {
            let is_international = actual.get("nature").and_then(Value::as_str) == Some("international");
            number.trim_start_matches('+') == digits && number.starts_with('+') == is_international
        }
        (Value::Int(_), Some(cause @ Value::Map(_))) => cause.get("value") == Some(pattern),
        (Value::Hex(bytes), Some(actual)) => actual.raw().is_ok_and(|raw| raw.as_deref() == Some(bytes)),
        (_, Some(actual)) => pattern == actual,
    };
    if holds { Ok(()) } else { Err(mismatch(pattern, actual)) }
}

fn compare_matcher<'a>(
    pattern: &'a Value,
    kind: &str,
    operands: &'a [Value],
    actual: Option<&'a Value>,
) -> Result<(), Mismatch<'a>> {
    let is_met = |operand| matches(operand, actual);
    let holds = match (kind, operands) {
        ("named", [name, inner]) => {
            return compare(inner, actual).map_err(|it| Mismatch { name: it.name.or(name.as_str()), ..it });
        }
        ("all_of", _) => return operands.iter().try_for_each(|operand| compare(operand, actual)),
        ("one_of", [only, Value::Bool(false)]) if actual.is_some() && !is_met(ABSENT) => {
            return compare(only, actual);
        }
        ("exactly", [inner]) => {
            compare(inner, actual)?;
            let fields = actual.and_then(Value::as_map).into_iter().flat_map(named_fields);
            return fields.filter(|(key, _)| inner.get(key).is_none()).try_for_each(|(key, extra)| {
                compare(ABSENT, Some(extra)).map_err(|it| Mismatch { place: it.place.within(key), ..it })
            });
        }
        ("one_of", _) => operands.iter().any(is_met),
        ("none_of", _) => !operands.iter().any(is_met),
        ("present", _) => actual.is_some(),
        ("contains", _) => {
            let items = actual.and_then(Value::as_list).unwrap_or_default();
            operands.iter().all(|operand| items.iter().any(|item| matches(operand, Some(item))))
        }
        ("between", [Value::Int(low), Value::Int(high)]) => {
            actual.and_then(Value::as_int).is_some_and(|it| (*low..=*high).contains(&it))
        }
        ("starts_with", [Value::Text(start)]) => {
            actual.and_then(Value::as_str).is_some_and(|text| text.starts_with(&**start))
        }
        _ => false,
    };
    if holds { Ok(()) } else { Err(mismatch(pattern, actual)) }
}

/// `hex` beside other fields only repeats them.
fn named_fields(map: &Map) -> impl Iterator<Item = (&str, &Value)> {
    map.iter().map(|(key, value)| (&**key, value)).filter(|(key, _)| *key != "hex" || map.len() == 1)
}

fn matcher(pattern: &Value) -> Option<(&str, &[Value])> {
    let (key, operands) = pattern.as_map()?.iter().next()?;
    Some((key.strip_prefix('$')?, operands.as_list()?))
}

fn name_of(pattern: &Value) -> Option<&str> {
    matcher(pattern).filter(|(kind, _)| *kind == "named")?.1.first()?.as_str()
}

fn describe(pattern: &Value) -> String {
    let list = |items: &[Value], joint| items.iter().map(describe).collect::<Vec<_>>().join(joint);
    match (matcher(pattern), pattern) {
        (Some(("named", [_, inner])), _) => describe(inner),
        (Some(("one_of", operands)), _) => list(operands, " or "),
        (Some(("all_of", operands)), _) => list(operands, " and "),
        (Some(("none_of", operands)), _) => format!("not {}", list(operands, " nor ")),
        (Some(("between", operands)), _) => list(operands, " to "),
        (Some(("contains", operands)), _) => format!("a list with {}", list(operands, " and ")),
        (Some((kind, operands)), _) => {
            format!("{} {}", kind.replace('_', " "), list(operands, ", ")).trim_end().into()
        }
        (None, Value::Bool(false)) => "absent or false".into(),
        (None, Value::List(items)) => format!("{{ {} }}", list(items, ", ")),
        (None, Value::Map(fields)) if !fields.is_empty() => {
            let fields: Vec<_> =
                named_fields(fields).map(|(key, value)| format!("{key} = {}", describe(value))).collect();
            format!("{{ {} }}", fields.join(", "))
        }
        (None, plain) => plain.to_string(),
    }
}

/// Makes sure that `pattern` has no misspelt name, which could never match or, worse, never fail.
/// `check_names` is given plain values that between them hold every branch of every matcher.
pub(crate) fn validate(
    pattern: &Value,
    check_names: impl Fn(&Value) -> Result<(), Error>,
) -> Result<(), Error> {
    branches(pattern)?.iter().try_for_each(check_names)
}

fn branches(pattern: &Value) -> Result<Vec<Value>, Error> {
    let of_each = |operands: &[Value]| operands.iter().map(branches).collect::<Result<Vec<_>, _>>();
    let count = |parts: &[Vec<Value>]| parts.iter().map(Vec::len).max().unwrap_or(0).max(1);
    let pick = |part: &Vec<Value>, index: usize| part.get(index).unwrap_or(ABSENT).clone();
    Ok(match (matcher(pattern), pattern) {
        (Some(("one_of" | "all_of" | "none_of", operands @ [_, ..]) | ("exactly", operands @ [_])), _) => {
            of_each(operands)?.concat()
        }
        (Some(("named", [Value::Text(_), inner])), _) => branches(inner)?,
        (Some(("contains", operands @ [_, ..])), _) => vec![of_each(operands)?.concat().into()],
        (
            Some(
                ("present", [])
                | ("between", [Value::Int(_), Value::Int(_)])
                | ("starts_with", [Value::Text(_)]),
            ),
            _,
        ) => Vec::new(),
        (Some((kind, _)), _) => return Err(Error::new(format!("match.{kind} has the wrong arguments"))),
        (None, Value::List(items)) => vec![of_each(items)?.concat().into()],
        (None, Value::Map(fields)) => {
            let parts = fields.iter().map(|(key, value)| branches(value).map_err(|error| error.within(key)));
            let parts = parts.collect::<Result<Vec<_>, _>>()?;
            let branch = |index| {
                fields
                    .iter()
                    .zip(&parts)
                    .map(|((key, _), part)| (key.clone(), pick(part, index)))
                    .collect::<Vec<_>>()
            };
            (0..count(&parts)).map(|index| Value::Map(branch(index).into())).collect()
        }
        (None, plain) => vec![plain.clone()],
    })
}
