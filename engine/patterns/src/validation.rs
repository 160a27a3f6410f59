//! Finds the mistakes in a pattern that would make it never match or, worse, never fail.

use inbench_notation::{Error, Sort, Value};

use super::{ABSENT, matcher, matches, named_fields};

/// For a message, whose schema `check_plain` knows. It is given values with no matchers that choose or combine,
/// which between them hold every branch of `pattern`.
pub fn validate(pattern: &Value, check_plain: impl Fn(&Value) -> Result<(), Error>) -> Result<(), Error> {
    branches(pattern)?.iter().try_for_each(check_plain)
}

/// For a value with no schema, which must itself tell what its fields are.
pub fn validate_against(pattern: &Value, actual: Option<&Value>) -> Result<(), Error> {
    branches(pattern)?;
    check_matchers(pattern, actual)
}

fn check_matchers(pattern: &Value, actual: Option<&Value>) -> Result<(), Error> {
    // Where a peer has sent something malformed, that reads as bytes and is no fault of the script.
    let Some(actual) = actual.filter(|it| !matches!(it, Value::Hex(_) | Value::Bool(false))) else {
        return Ok(());
    };
    let items = actual.as_list().unwrap_or_default();
    match (matcher(pattern), pattern) {
        (Some(("contains", operands)), _) if actual.as_list().is_some() => operands
            .iter()
            .try_for_each(|operand| items.iter().try_for_each(|item| check_matchers(operand, Some(item)))),
        (Some(("contains" | "between" | "starts_with", _)), _) => Sort::of(actual).admit(pattern),
        (Some(("one_of", _)), _) if matches(pattern, Some(actual)) => Ok(()),
        (Some((_, operands)), _) => operands.iter().try_for_each(|it| check_matchers(it, Some(actual))),
        (None, Value::Map(fields)) => named_fields(fields)
            .try_for_each(|(key, it)| check_matchers(it, actual.get(key)).map_err(|error| error.within(key))),
        (None, Value::List(patterns)) => {
            patterns.iter().zip(items).enumerate().try_for_each(|(index, it)| {
                check_matchers(it.0, Some(it.1)).map_err(|error| error.within_item(index))
            })
        }
        (None, _) => Ok(()),
    }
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
        (Some(("present", [])), _) => Vec::new(),
        (Some(("between", [Value::Int(_), Value::Int(_)]) | ("starts_with", [Value::Text(_)])), _) => {
            vec![pattern.clone()]
        }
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
