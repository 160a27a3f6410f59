//! A line of a user's file, shown as a compiler would.

use std::fmt;

use serde::{Deserialize, Serialize};

const MAX_SHOWN: usize = 200;

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub struct Excerpt {
    pub file: String,
    pub line: usize,
    pub text: String,
}

impl Excerpt {
    /// Line number `line` of `source`, counted from 1.
    pub fn new(file: &str, source: &str, line: usize) -> Self {
        let text = source.lines().nth(line.saturating_sub(1)).unwrap_or_default();
        Self {
            file: file.to_owned(),
            line,
            text: text.trim().replace('\t', " ").chars().take(MAX_SHOWN).collect(),
        }
    }
}

impl fmt::Display for Excerpt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { file, line, text } = self;
        write!(f, "   --> {file}:{line}\n{line:>4} | {text}")
    }
}
