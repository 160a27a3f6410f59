//! What may be typed at one place in the argument of an operation.

use crate::catalogue::Catalogue;
use crate::node::{Form, Node};

/// What may stand in the field at the end of `path`, which passes over lists.
#[derive(Default)]
pub struct Suggestions<'a> {
    /// Inside its braces.
    pub fields: Vec<&'a str>,
    /// After its `=`.
    pub values: Vec<&'a str>,
}

pub fn suggestions<'a>(catalogue: &'a Catalogue, operation: &str, path: &[&str]) -> Suggestions<'a> {
    let resolve = |node: &'a Node| match &node.form {
        Form::Type(name) => &catalogue.types[name][..],
        _ => std::slice::from_ref(node),
    };
    let parts = catalogue.messages.iter().filter(|it| it.name == operation).flat_map(|it| &it.parts);
    let mut nodes: Vec<&Node> = parts.filter(|part| part.name == "argument").flat_map(resolve).collect();
    for key in path {
        let fields = nodes.into_iter().flat_map(Node::fields);
        nodes = fields.filter(|field| field.name == *key).flat_map(resolve).collect();
    }
    let mut suggestions = Suggestions::default();
    for node in nodes {
        let names = node.children.iter().map(|child| child.name.as_str());
        match node.form {
            Form::Names => suggestions.values.extend(names),
            Form::Plain(_, "boolean") => suggestions.values.extend(["true", "false"]),
            _ => suggestions.fields.extend(names),
        }
    }
    suggestions
}
