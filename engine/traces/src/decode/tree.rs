//! A value with one field a line.

use inbench_notation::{Value, hex, printable};

/// The lines for `value` under the heading `name`, each ended and indented by `depth` steps or more.
///
/// Items count from 1 and a chain of lone fields is joined by dots, as in the paths of deviations.
pub fn render(name: &str, value: &Value, depth: usize) -> String {
    let indent = "  ".repeat(depth);
    let name = printable(name);
    let branches: Vec<(String, &Value)> = match value {
        Value::Map(fields) => fields.iter().map(|(key, field)| (key.to_string(), field)).collect(),
        Value::List(items) => (1..).zip(items).map(|(number, item)| (format!("[{number}]"), item)).collect(),
        _ => Vec::new(),
    };
    match branches.as_slice() {
        [] => format!("{indent}{name}: {}\n", leaf(value)),
        [(key, only)] if value.as_map().is_some() => render(&format!("{name}.{key}"), only, depth),
        _ => {
            let lines: String = branches.iter().map(|(key, branch)| render(key, branch, depth + 1)).collect();
            format!("{indent}{name}\n{lines}")
        }
    }
}

/// A value without the quotes and braces that only Lua needs.
pub(super) fn leaf(value: &Value) -> String {
    match value {
        Value::Text(text) if !text.is_empty() => printable(text).into_owned(),
        Value::Hex(bytes) if !bytes.is_empty() => format!("0x{}", hex::encode(bytes)),
        other => other.to_string(),
    }
}
