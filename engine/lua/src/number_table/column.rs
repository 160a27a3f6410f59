//! The kinds of column, and what their cells may hold.

use inbench_io::numbers::{self, Span};
use inbench_notation::{Error, Value};

/// Between the cells of a row. No number and no trimmed line of text has it.
pub(super) const SEPARATOR: char = '\0';

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Number,
    /// A number that may end in `x`s.
    Mask,
    Integer,
    Text,
}

#[derive(PartialEq)]
pub(super) struct Column {
    pub(super) name: String,
    pub(super) kind: Kind,
}

/// A cell of a key column.
pub(super) enum Key<'a> {
    Digits(Span),
    Name(&'a str),
}

impl Column {
    pub(super) fn parse(value: &Value) -> Result<Self, Error> {
        let text = value.to_str()?;
        let (name, kind) = match text.split_once(':') {
            None => (text, Kind::Number),
            Some((name, "integer")) => (name, Kind::Integer),
            Some((name, "mask")) => (name, Kind::Mask),
            Some((name, "text")) => (name, Kind::Text),
            Some((_, other)) => {
                return Err(Error::unknown("kind of column", other, ["integer", "mask", "text"]));
            }
        };
        Ok(Self { name: name.to_owned(), kind })
    }

    pub(super) fn clean(&self, cell: &str) -> Result<String, String> {
        let cleaned = match self.kind {
            Kind::Text => Ok(cell.replace(SEPARATOR, "")),
            _ if cell.is_empty() => Err("the cell is empty".into()),
            Kind::Number => numbers::number(cell),
            Kind::Mask => {
                let stem = cell.trim_end_matches(['x', 'X', ' ']);
                let open_digits = cell[stem.len()..].replace(' ', "").to_lowercase();
                numbers::number(stem).map(|stem| stem + &open_digits)
            }
            Kind::Integer => integer(cell).map(|it| it.to_string()),
        };
        cleaned.map_err(|cause| format!("{}: {cause}", self.name))
    }

    pub(super) fn key<'a>(&self, cell: &'a str) -> Result<Key<'a>, String> {
        let key = match self.kind {
            _ if cell.is_empty() => Err("the cell is empty; * stands for any".into()),
            Kind::Integer if !cell.ends_with('*') => integer_span(cell).map(Key::Digits),
            Kind::Text if is_name(cell.strip_suffix('*').unwrap_or(cell)) => match cell.ends_with('*') {
                true => Err(format!("{cell:?} is a prefix, which only digits can be")),
                false => Ok(Key::Name(cell)),
            },
            _ => numbers::span(cell).map(Key::Digits),
        };
        key.map_err(|cause| format!("{}: {cause}", self.name))
    }
}

pub(super) fn is_name(text: &str) -> bool {
    !text.trim_start_matches('+').bytes().all(|byte| byte.is_ascii_digit())
}

/// Digits of one length for every whole number, and in the same order.
pub(super) fn digits_of(integer: i64) -> String {
    format!("{:020}", integer.abs_diff(i64::MIN))
}

fn integer(cell: &str) -> Result<i64, String> {
    cell.trim().parse().map_err(|_| format!("{cell:?} is no whole number"))
}

fn integer_span(cell: &str) -> Result<Span, String> {
    let (first, last) = numbers::ends(cell).unwrap_or((cell, cell));
    let (first, last) = (integer(first)?, integer(last)?);
    if first > last {
        return Err(format!("the range {cell:?} runs backwards"));
    }
    Ok(Span { first: digits_of(first), last: (first < last).then(|| digits_of(last)), is_prefix: false })
}
