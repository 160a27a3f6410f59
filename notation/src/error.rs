use std::fmt;

use crate::{Value, printable};

/// Why a value cannot be written, and which field is at fault.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Fault>);

/// Boxed, since every step of writing returns a `Result` and nearly none fails.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Fault {
    path: String,
    message: String,
}

/// Why bytes cannot be read at all.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DecodeError {
    /// Octets from the start of the input.
    pub offset: usize,
    /// The field being read.
    pub path: String,
    /// The cause.
    pub message: String,
}

/// Something that was read although the standard does not provide for it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Deviation {
    /// Octets from the start of the input.
    pub offset: usize,
    /// The field concerned.
    pub path: String,
    /// What is odd.
    pub message: String,
    /// An unknown field or value where the standard lets a sender add one. Otherwise a rule is broken.
    pub is_extension: bool,
}

/// What tolerant reading gives.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reading<T = Value> {
    /// What was read.
    pub value: T,
    /// Each way in which the bytes left the standard.
    pub deviations: Vec<Deviation>,
}

impl Error {
    /// An error in the value at hand.
    #[cold]
    pub fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Fault { path: String::new(), message: message.into() }))
    }

    /// The field, such as `bcsmEvents[2].monitorMode`. Lists count from 1, as in Lua.
    pub fn path(&self) -> &str {
        &self.0.path
    }

    /// The cause.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The value has the wrong shape.
    #[cold]
    pub fn expected(what: impl fmt::Display, found: &Value) -> Self {
        Self::new(format!("expected {what}, found {}", found.brief()))
    }

    /// `name` is no known `kind` of thing. The message gives the nearest valid name.
    #[cold]
    pub fn unknown<'a>(kind: &str, name: &str, valid: impl IntoIterator<Item = &'a str>) -> Self {
        let valid: Vec<&str> = valid.into_iter().collect();
        let hint = match nearest(name, valid.iter().copied()) {
            Some(near) if valid.len() <= 6 && valid.len() > 1 => {
                format!("; did you mean `{near}`? (one of {})", valid.join(", "))
            }
            Some(near) => format!("; did you mean `{near}`?"),
            None => String::new(),
        };
        Self::new(format!("unknown {kind} `{}`{hint}", printable(name)))
    }

    /// The same error, seen from the map that holds the field `key`.
    #[cold]
    pub fn within(mut self, key: &str) -> Self {
        self.0.path = join(key, self.path());
        self
    }

    /// The same error, seen from the list that holds it at `index` (counted from 0).
    #[cold]
    pub fn within_item(self, index: usize) -> Self {
        self.within(&format!("[{}]", index + 1))
    }
}

impl DecodeError {
    /// An error at `offset` in the field `path`.
    #[cold]
    pub fn new(offset: usize, path: impl Into<String>, message: impl Into<String>) -> Self {
        Self { offset, path: path.into(), message: message.into() }
    }

    /// The same error, seen from a message that holds the input at `offset` as its field `key`.
    pub fn within(self, offset: usize, key: &str) -> Self {
        Self { offset: self.offset + offset, path: join(key, &self.path), ..self }
    }
}

impl Deviation {
    /// A rule of the standard is broken.
    #[cold]
    pub fn violation(offset: usize, path: impl Into<String>, message: impl Into<String>) -> Self {
        Self { offset, path: path.into(), message: message.into(), is_extension: false }
    }

    /// Something unknown stands where the standard allows additions.
    pub fn extension(offset: usize, path: impl Into<String>, message: impl Into<String>) -> Self {
        Self { is_extension: true, ..Self::violation(offset, path, message) }
    }

    /// The same deviation, seen from a message that holds the input at `offset` as its field `key`.
    pub fn within(self, offset: usize, key: &str) -> Self {
        Self { offset: self.offset + offset, path: join(key, &self.path), ..self }
    }
}

/// The name in `valid` that is most like `name`.
pub fn nearest<'a>(name: &str, valid: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name: String = name.chars().take(100).flat_map(char::to_lowercase).collect();
    let likeness = |other: &str| {
        let other = other.to_lowercase();
        strsim::normalized_damerau_levenshtein(&name, &other) + strsim::jaro_winkler(&name, &other)
    };
    valid
        .into_iter()
        .map(|other| (likeness(other), other))
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|best| best.1)
}

fn join(outer: &str, inner: &str) -> String {
    let dot = if outer.is_empty() || inner.is_empty() || inner.starts_with('[') { "" } else { "." };
    format!("{outer}{dot}{inner}")
}

fn located(f: &mut fmt::Formatter<'_>, offset: usize, path: &str, message: &str) -> fmt::Result {
    let gap = if path.is_empty() { "" } else { " " };
    write!(f, "{path}{gap}at offset {offset}: {message}")
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let colon = if self.path().is_empty() { "" } else { ": " };
        write!(f, "{}{colon}{}", printable(self.path()), self.message())
    }
}

impl fmt::Display for DecodeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        located(f, self.offset, &self.path, &self.message)
    }
}

impl fmt::Display for Deviation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        located(f, self.offset, &self.path, &self.message)
    }
}

impl std::error::Error for Error {}
impl std::error::Error for DecodeError {}
