//! Values as Lua source text.

use std::borrow::Cow;
use std::fmt::{self, Write};

use crate::{Value, hex};

const LUA_KEYWORDS: [&str; 22] = [
    "and", "break", "do", "else", "elseif", "end", "false", "for", "function", "goto", "if", "in", "local",
    "nil", "not", "or", "repeat", "return", "then", "true", "until", "while",
];

/// `text` with the characters that could steer a terminal spelt out as escapes.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(steers_terminal) {
        return text.into();
    }
    let mut safe = String::new();
    for character in text.chars() {
        if steers_terminal(character) {
            safe.extend(character.escape_default());
        } else {
            safe.push(character);
        }
    }
    safe.into()
}

fn steers_terminal(character: char) -> bool {
    character.is_control() || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

fn write_quoted(f: &mut fmt::Formatter<'_>, text: &str) -> fmt::Result {
    write!(f, "\"{}\"", printable(&text.replace('\\', "\\\\").replace('"', "\\\"")))
}

fn is_lua_name(key: &str) -> bool {
    key.starts_with(|first: char| !first.is_ascii_digit())
        && key.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !LUA_KEYWORDS.contains(&key)
}

impl Value {
    /// The value as text, cut to the length of a message line.
    pub fn brief(&self) -> String {
        let mut text = self.to_string();
        if let Some((cut, _)) = text.char_indices().nth(120) {
            text.truncate(cut);
            text.push('…');
        }
        text
    }
}

/// One line of Lua that gives the value back.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let opening = |index: usize| if index == 0 { "{ " } else { ", " };
        let closing = |empty: bool| if empty { "{}" } else { " }" };
        match self {
            Self::Bool(flag) => write!(f, "{flag}"),
            Self::Int(number) => write!(f, "{number}"),
            Self::Text(text) => write_quoted(f, text),
            Self::Hex(bytes) => write!(f, "{{ hex = \"{}\" }}", hex::encode(bytes)),
            Self::List(items) => {
                for (index, item) in items.iter().enumerate() {
                    write!(f, "{}{item}", opening(index))?;
                }
                f.write_str(closing(items.is_empty()))
            }
            Self::Map(map) => {
                for (index, (key, value)) in map.iter().enumerate() {
                    f.write_str(opening(index))?;
                    if is_lua_name(key) {
                        f.write_str(key)?;
                    } else {
                        f.write_char('[')?;
                        write_quoted(f, key)?;
                        f.write_char(']')?;
                    }
                    write!(f, " = {value}")?;
                }
                f.write_str(closing(map.is_empty()))
            }
        }
    }
}
