use crate::{Error, Value};

/// What a field reads as. A pattern of another sort could never match, and so under "none of" never fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sort {
    /// `true` or `false`.
    Flag,
    /// A whole number.
    Integer,
    /// Digits, a name or other text.
    Text,
    /// `{ hex = "…" }`.
    Bytes,
    /// A telephone number: a table for whose `digits` text may stand.
    Number,
    /// A cause: a table for whose `value` a whole number may stand.
    Cause,
    /// Any other named fields.
    Table,
    /// Values in order.
    List,
}

impl Sort {
    /// The sort of a value that was read.
    pub fn of(value: &Value) -> Self {
        match value {
            Value::Bool(_) => Self::Flag,
            Value::Int(_) => Self::Integer,
            Value::Text(_) => Self::Text,
            Value::Hex(_) => Self::Bytes,
            Value::List(_) => Self::List,
            Value::Map(map) if map.contains("digits") => Self::Number,
            Value::Map(map) if map.get("value").is_some_and(|it| it.as_int().is_some()) => Self::Cause,
            Value::Map(_) => Self::Table,
        }
    }

    /// Makes sure that `pattern` can apply to a field of this sort. It does not look inside tables and lists.
    ///
    /// # Errors
    /// It cannot.
    pub fn admit(self, pattern: &Value) -> Result<(), Error> {
        let is_text = matches!(self, Self::Text | Self::Number);
        let is_integer = matches!(self, Self::Integer | Self::Cause);
        let (fits, what) = match (matcher_name(pattern), pattern) {
            (Some("starts_with"), _) => (is_text, "match.starts_with"),
            (Some("between"), _) => (is_integer, "match.between"),
            (Some("contains"), _) => (self == Self::List, "match.contains"),
            (Some(_), _) | (None, Value::Bool(false) | Value::Hex(_)) => return Ok(()),
            (None, Value::Map(map)) if map.is_empty() => return Ok(()),
            (None, Value::Bool(true)) => (self == Self::Flag, "true"),
            (None, Value::Int(_)) => (is_integer, "a whole number"),
            (None, Value::Text(_)) => (is_text, "text"),
            (None, Value::List(_)) => (self == Self::List, "a list or match.contains"),
            (None, Value::Map(_)) => (matches!(self, Self::Number | Self::Cause | Self::Table), "a table"),
        };
        if fits { Ok(()) } else { Err(Error::new(format!("{what} cannot apply to {}", self.noun()))) }
    }

    /// The same for a field that reads as one of `names` where its code has one, and else as the code.
    ///
    /// # Errors
    /// The pattern is of another sort, or asks for a code that has a name.
    pub fn admit_named<'a>(
        pattern: &Value,
        names: impl IntoIterator<Item = (i64, &'a str)>,
    ) -> Result<(), Error> {
        let codes = match (pattern, pattern.get("$between").and_then(Value::as_list)) {
            (Value::Int(code), _) => *code..=*code,
            (_, Some([Value::Int(low), Value::Int(high)])) => *low..=*high,
            _ => return Self::Text.admit(pattern),
        };
        match names.into_iter().find(|(code, _)| codes.contains(code)) {
            Some((code, name)) => Err(Error::new(format!("{code} reads as \"{name}\"; write the name"))),
            None => Ok(()),
        }
    }

    fn noun(self) -> &'static str {
        match self {
            Self::Flag => "a flag",
            Self::Integer => "a whole number",
            Self::Text => "text",
            Self::Bytes => "bytes",
            Self::Number => "a telephone number",
            Self::Cause => "a cause",
            Self::Table => "a table of fields",
            Self::List => "a list",
        }
    }
}

/// A matcher is a table whose key starts with `$`.
fn matcher_name(pattern: &Value) -> Option<&str> {
    pattern.as_map()?.iter().find_map(|(key, _)| key.strip_prefix('$'))
}
