//! Lua source text, laid out as the built-in scripts are. Nothing that is given as text can become code.

use std::fmt::Write;

const WIDTH: usize = 110;
const INDENT: usize = 2;
/// The most characters of a string that stand on one line.
const STRING_PIECE: usize = 64;

const KEYWORDS: [&str; 22] = [
    "and", "break", "do", "else", "elseif", "end", "false", "for", "function", "goto", "if", "in", "local",
    "nil", "not", "or", "repeat", "return", "then", "true", "until", "while",
];

#[derive(Clone)]
pub(super) enum Expression {
    /// Written as it is, so never anything from a capture.
    Code(String),
    Text(String),
    /// Items of a list have no key.
    Table(Vec<(Option<String>, Expression)>),
    /// `function(arguments)`. The function may have code before it, such as `local x = `.
    Call(String, Vec<Expression>),
    /// `function { … }`
    Apply(String, Box<Expression>),
}

pub(super) enum Line {
    Blank,
    Comment(String),
    Statement(Expression),
    /// Keeps the place for a statement that may turn out to be needed.
    Reserved,
}

pub(super) fn code(code: impl Into<String>) -> Expression {
    Expression::Code(code.into())
}

pub(super) fn text(text: impl Into<String>) -> Expression {
    Expression::Text(text.into())
}

pub(super) fn fields<'a>(fields: impl IntoIterator<Item = (&'a str, Expression)>) -> Expression {
    Expression::Table(fields.into_iter().map(|(key, value)| (Some(key.to_owned()), value)).collect())
}

pub(super) fn list(items: impl IntoIterator<Item = Expression>) -> Expression {
    Expression::Table(items.into_iter().map(|item| (None, item)).collect())
}

/// A call with one argument, which needs no brackets if it is a table.
pub(super) fn apply(function: impl Into<String>, argument: Expression) -> Expression {
    match argument {
        Expression::Table(_) => Expression::Apply(function.into(), Box::new(argument)),
        _ => Expression::Call(function.into(), vec![argument]),
    }
}

/// Appends `lines`, `depth` levels in.
pub(super) fn write(out: &mut String, lines: &[Line], depth: usize) {
    let indent = depth * INDENT;
    for line in lines {
        match line {
            Line::Blank => out.push('\n'),
            Line::Comment(comment) => write_comment(out, comment, indent),
            Line::Statement(statement) => {
                out.push_str(&" ".repeat(indent));
                statement.write(out, indent, 0);
                out.push('\n');
            }
            Line::Reserved => {}
        }
    }
}

/// The space after the dashes keeps a comment from being a long one, so only a line break could end it.
fn write_comment(out: &mut String, comment: &str, indent: usize) {
    let is_plain = |character: char| character.is_ascii_graphic() || " §".contains(character);
    let comment = comment.replace(|character| !is_plain(character), "?").replace("luacheck:", "luacheck");
    let characters: Vec<char> = comment.chars().collect();
    let words = characters.split(|it| *it == ' ').flat_map(|word| word.chunks(STRING_PIECE));
    let start = format!("{}--", " ".repeat(indent));
    out.push_str(&start);
    for word in words.map(String::from_iter) {
        if column(out) + 1 + word.len() > WIDTH {
            let _ = write!(out, "\n{start}");
        }
        let _ = write!(out, " {word}");
    }
    out.push('\n');
}

fn column(out: &str) -> usize {
    out.len() - out.rfind('\n').map_or(0, |at| at + 1)
}

fn new_line(out: &mut String, indent: usize) {
    out.push('\n');
    out.push_str(&" ".repeat(indent));
}

fn escaped(octet: u8) -> String {
    match octet {
        b'"' | b'\\' => format!("\\{}", char::from(octet)),
        b' '..=b'~' => char::from(octet).into(),
        _ => format!("\\x{octet:02x}"),
    }
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.bytes().map(escaped).collect::<String>())
}

/// What stands before the value of a table's entry.
fn label(key: Option<&str>) -> String {
    let is_name = |key: &str| {
        key.starts_with(|first: char| first.is_ascii_alphabetic())
            && key.chars().all(|it| it.is_ascii_alphanumeric() || it == '_')
            && !KEYWORDS.contains(&key)
    };
    match key {
        Some(key) if is_name(key) => format!("{key} = "),
        Some(key) => format!("[{}] = ", quoted(key)),
        None => String::new(),
    }
}

impl Expression {
    fn on_one_line(&self) -> String {
        match self {
            Self::Code(code) => code.clone(),
            Self::Text(text) => quoted(text),
            Self::Table(entries) if entries.is_empty() => "{}".into(),
            Self::Table(entries) => {
                let entries = entries.iter().map(|(key, value)| label(key.as_deref()) + &value.on_one_line());
                format!("{{ {} }}", entries.collect::<Vec<_>>().join(", "))
            }
            Self::Call(function, arguments) => {
                format!(
                    "{function}({})",
                    arguments.iter().map(Self::on_one_line).collect::<Vec<_>>().join(", ")
                )
            }
            Self::Apply(function, table) => format!("{function} {}", table.on_one_line()),
        }
    }

    /// Appends it to a line that is indented by `indent`, and that must have room for `following` characters more.
    fn write(&self, out: &mut String, indent: usize, following: usize) {
        let line = self.on_one_line();
        if column(out) + line.len() + following <= WIDTH {
            return out.push_str(&line);
        }
        match self {
            Self::Code(code) => {
                out.truncate(out.trim_end().len());
                new_line(out, indent + INDENT);
                out.push_str(code);
            }
            Self::Text(text) => write_long_text(out, text, indent + INDENT),
            Self::Table(entries) => write_table(out, entries, indent),
            Self::Call(function, arguments) => {
                let _ = write!(out, "{function}(");
                for (index, argument) in arguments.iter().enumerate() {
                    out.push_str(if index == 0 { "" } else { ", " });
                    let later =
                        arguments[index + 1..].iter().map(|it| 2 + it.on_one_line().len()).sum::<usize>();
                    // It is the table that is spread over lines, not a name before it.
                    let is_short =
                        matches!(argument, Self::Text(it) | Self::Code(it) if it.len() <= STRING_PIECE);
                    argument.write(out, indent, if is_short { 2 } else { later + 1 + following });
                }
                out.push(')');
            }
            Self::Apply(function, table) => {
                let _ = write!(out, "{function} ");
                table.write(out, indent, following);
            }
        }
    }
}

/// Plain values share their lines, as the fields of a number do.
fn write_table(out: &mut String, entries: &[(Option<String>, Expression)], indent: usize) {
    let is_plain = |value: &Expression| matches!(value, Expression::Code(_) | Expression::Text(_));
    let shares_lines =
        entries.iter().filter(|(key, _)| key.as_deref() != Some("hex")).all(|it| is_plain(&it.1));
    out.push('{');
    for (index, (key, value)) in entries.iter().enumerate() {
        let label = label(key.as_deref());
        if shares_lines && index > 0 && column(out) + label.len() + value.on_one_line().len() + 2 <= WIDTH {
            out.push(' ');
        } else {
            new_line(out, indent + INDENT);
        }
        out.push_str(&label);
        value.write(out, indent + INDENT, 1);
        out.push(',');
    }
    new_line(out, indent);
    out.push('}');
}

/// `\z` skips the line break and the indent, and would skip a space of the text too.
fn write_long_text(out: &mut String, text: &str, indent: usize) {
    out.push('"');
    let mut length = STRING_PIECE;
    for octet in text.bytes() {
        if length >= STRING_PIECE {
            out.push_str("\\z");
            new_line(out, indent);
            length = 0;
        }
        let piece = if octet == b' ' && length == 0 { "\\x20".into() } else { escaped(octet) };
        length += piece.len();
        out.push_str(&piece);
    }
    out.push('"');
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn text_stays_text_in_strings_keys_and_comments() {
        let telling =
            prop::sample::select(vec!["\"", "\\", "\n", "\r", "]]", "[[", "--", " ", "\0", "\u{1b}", "é"]);
        let piece = prop_oneof![telling.prop_map(str::to_owned), ".{0,30}", Just("error()".to_owned())];
        let lua = mlua::Lua::new();
        inbench_properties::check(500, prop::collection::vec(piece, 0..20), |pieces| {
            let given = pieces.concat();
            let key: String = given.chars().take(5).collect();
            let table = fields([(key.as_str(), text(&given))]);
            let mut source = String::new();
            write(&mut source, &[Line::Comment(given.clone()), Line::Statement(apply("return", table))], 0);
            let table: mlua::Table = lua.load(&source).eval().unwrap();
            assert_eq!(table.get::<String>(key).unwrap(), given);
            assert!(
                source.lines().all(|line| line.len() <= WIDTH && !line.contains(char::is_control)),
                "{source}"
            );
        });
    }
}
